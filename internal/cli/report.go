package cli

import (
	"bytes"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"gatescope/internal/analysis/report"
	"gatescope/internal/text/safetext"
)

type reportCommand struct {
	Output string `short:"o" required:"" help:"The page to write, or - for standard output. An existing file is never overwritten." placeholder:"FILE.html"`

	listenFlags `embed:""`
}

func (c *reportCommand) Run(a *app) error {
	toFile := c.Output != "-"
	// A trial, so that a name that will not do is refused before the work, and no file stands empty during it.
	if toFile {
		if err := writeNewPage(c.Output, nil); err != nil {
			return err
		}
		_ = os.Remove(c.Output)
	}
	debug.SetGCPercent(gcPercent)
	gathered := report.New()
	about, err := c.listen(a, gathered.Engine)
	if err != nil {
		return err
	}
	var page bytes.Buffer
	result, err := gathered.Write(&page, report.About{Source: about, Version: Version(), Now: time.Now()})
	if err != nil {
		return err
	}
	if !toFile {
		_, err = page.WriteTo(a.stdout)
		return err
	}
	if err := writeNewPage(c.Output, page.Bytes()); err != nil {
		return err
	}
	_, err = fmt.Fprintf(a.stdout, "%s: %s; %s\n", safetext.Line(c.Output), result.Extent(), strings.ToLower(result.Summary()))
	return err
}

// writeNewPage leaves a whole file or none.
func writeNewPage(path string, page []byte) error {
	file, err := createOutput(path)
	if err != nil {
		return err
	}
	_, err = file.Write(page)
	if err = closeOutput(file, err); err != nil {
		return fmt.Errorf("the report cannot be written, so name another place with -o: %w", err)
	}
	return nil
}
