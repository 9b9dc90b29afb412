package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gatescope/internal/monitor"
	"gatescope/internal/text/safetext"
)

// screenReports writes the reports that are asked for on the screen, one at a time, into the current directory.
type screenReports struct {
	app      *app
	spec     specFlag
	replayed func() listenFlags // nil for a live source

	outcomes []string
}

func (s *screenReports) write(asked monitor.Report) (text string, err error) {
	c := &reportCommand{Title: strings.TrimSpace(asked.Title), markers: asked.Markers}
	c.specFlag, c.Operator, c.Sources = s.spec, os.Getenv("GATESCOPE_OPERATOR"), []string{asked.File}
	if s.replayed != nil {
		c.listenFlags = s.replayed()
	}
	if slices.Contains(c.Sources, "-") {
		return "", errors.New("standard input cannot be read again: open the file by its name")
	}
	if note := strings.TrimSpace(asked.Note); note != "" {
		c.Note = []string{note}
	}
	c.Output = freeReportName(c.Sources[0])
	// The screen has shown the source's warnings, and nothing may be printed over it.
	written, err := c.write(&app{ctx: s.app.ctx, job: s.app.job, progress: &progress{out: io.Discard}})
	if err != nil {
		s.outcomes = append(s.outcomes, safetext.Line("no report was written: "+err.Error()))
		return "", err
	}
	text = "wrote " + c.summary(written)
	s.outcomes = append(s.outcomes, text)
	return text, nil
}

func freeReportName(sourceName string) string {
	stem := strings.TrimSuffix(filepath.Base(sourceName), filepath.Ext(sourceName))
	name := stem + ".html"
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprintf("%s-%d.html", stem, n)
	}
}
