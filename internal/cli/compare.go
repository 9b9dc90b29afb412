package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"time"

	"gatescope/internal/analysis/compare"
	"gatescope/internal/analysis/report"
	"gatescope/internal/text/safetext"
)

type compareCommand struct {
	A      string        `arg:"" name:"a" help:"A board or a file: the good unit, or the one before the repair."`
	B      string        `arg:"" name:"b" help:"The one to compare with it. The flags apply to both."`
	JSON   bool          `help:"Write JSON."`
	Output string        `short:"o" help:"Also write a page that overlays their plots. An existing file is never overwritten." placeholder:"FILE.html"`
	For    time.Duration `help:"Stop each after this long, such as 30s. Without it: 5s of a live board, or the whole of a file." placeholder:"TIME"`

	sourceFlags `embed:""`
	curveFlags  `embed:""`
}

// comparison is the result of one way to compare two sources. As it is, it is the JSON.
type comparison interface{ Text() string }

func (c *compareCommand) Run(a *app) error {
	switch {
	case c.A == "-" && c.B == "-":
		return errors.New("standard input can be only one of the two sources: save the other in a file")
	case c.Output == "-":
		return errors.New("standard output takes the comparison itself, so give -o the name of a file")
	}
	if err := tryOutput(c.Output, "-o"); err != nil {
		return err
	}
	result, writePage, err := c.compareSources(a)
	if err != nil {
		return err
	}
	if c.Output != "" {
		var page bytes.Buffer
		if err := writePage(&page); err != nil {
			return err
		}
		if err := a.writeOutput(c.Output, "-o", page.Bytes()); err != nil {
			return err
		}
	}
	if c.JSON {
		return a.printJSON(result)
	}
	return a.print(result.Text())
}

// compareSources compares two thermal curves, or else the measurements and findings of two converters.
func (c *compareCommand) compareSources(a *app) (result comparison, writePage func(io.Writer) error, err error) {
	curves := curvePair{options: c.thermalOptions(nil)}
	var sides [2]report.Compared
	for n, name := range [...]string{c.A, c.B} {
		flags, gathered := listenFlags{Sources: []string{name}, For: c.For, sourceFlags: c.sourceFlags}, report.New()
		gathered.Engine.Observe(curves.observer(n))
		about, err := flags.listen(a, gathered.Engine)
		if err != nil {
			return nil, nil, err
		}
		if a.ctx.Err() != nil {
			return nil, nil, fmt.Errorf("interrupted while reading %s, so nothing was compared", safetext.Line(name))
		}
		sides[n] = report.Compared{Report: gathered, Check: gathered.Judge(about)}
	}
	if parted, err := curves.compare(sides); parted != nil || err != nil {
		return parted, func(page io.Writer) error { return report.WriteThermalComparison(page, parted, Version()) }, err
	}
	checks := compare.Checks(&sides[0].Check, &sides[1].Check)
	return checks, func(page io.Writer) error { return report.WriteComparison(page, checks, sides, Version()) }, nil
}
