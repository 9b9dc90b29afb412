package cli

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/analysis/report"
	"gatescope/internal/source"
	"gatescope/internal/source/table"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// isSweep tells several double-pulse tests from the files of one capture: the first two are each a board's, or have
// a vce and a current of their own.
func (c *reportCommand) isSweep(a *app) bool {
	if len(c.Sources) < 2 {
		return false
	}
	options := c.options(a)
	options.Warn = nil
	return !slices.ContainsFunc(c.Sources[:2], func(name string) bool {
		if !isPlainFile(name) {
			return true
		}
		src, err := source.Open(a.ctx, []string{name}, options)
		if err != nil {
			return true
		}
		defer src.Close()
		whole := source.CaptureOf(src)
		has := func(roles ...string) bool {
			return slices.ContainsFunc(whole.Columns, func(c table.Column) bool { return c.Leg == 0 && slices.Contains(roles, c.Role) })
		}
		if whole == nil {
			return src.Kind() == source.Text
		}
		return !has(protocol.RoleVce) || !has(protocol.RoleIC, protocol.RoleIRef)
	})
}

func (c *reportCommand) runSweep(a *app) error {
	if c.Spec != nil {
		return errors.New("--spec judges one source, and these are the shots of a sweep; give one of them")
	}
	if err := c.checkProfile(); err != nil {
		return err
	}
	if err := tryOutput(c.Output, "-o"); err != nil {
		return err
	}
	s, err := (&sweepFlags{For: c.For, sourceFlags: c.sourceFlags, preferProbe: true}).measure(a, c.Sources)
	if err != nil {
		return fmt.Errorf("several sources are taken as the shots of a double-pulse sweep, but %w", err)
	}
	var page bytes.Buffer
	if err := report.WriteSweep(&page, s.tests, s.limits, c.about()); err != nil {
		return err
	}
	if err := a.writeOutput(c.Output, "-o", page.Bytes()); err != nil || c.Output == "-" {
		return err
	}
	_, err = fmt.Fprintf(a.stdout, "%s: %s of %s\n", safetext.Line(c.Output), number.Count(len(dpt.Rows(s.tests)), "edge"), number.Count(s.sources, "source"))
	return err
}
