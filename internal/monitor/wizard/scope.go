package wizard

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/snapshot"
	"gatescope/internal/source"
	"gatescope/internal/source/table"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// scopeSeries is the current's calibration with the probe on an oscilloscope.
func (c *calibration) scopeSeries() series {
	s := c.currentSeries(false, "")
	s.title, s.onScope = c.title("Current, oscilloscope"), true
	s.connect = "Stop the converter and discharge the bus. Put the load inductor across the opposite switch, and the probe around this switch's collector lead. Arm the oscilloscope for a single capture of all pulses, at 10 MS/s or more. Then charge the bus."
	return s
}

// askReference asks for the oscilloscope's capture of a shot. A refusal keeps the shot, so another file can be named.
func (c *calibration) askReference(s series, shot calib.Capture, texts []string) {
	c.show(snapshot.Page{
		Title: s.title,
		Text: []string{"The board's shot is kept. Save the oscilloscope's capture of it, and name the file.",
			"Give the probe's column with its amperes per volt, such as CH2*1000. Leave that empty if the file has one column, in amperes."},
		Fields: []snapshot.Field{{Label: "File", Initial: safetext.Line(texts[0]), Path: true}, {Label: "Probe's column", Initial: safetext.Line(texts[1])}},
	}, option{snapshot.KeyEnter, "read it", func(texts []string) error {
		path := typedPath(texts[0])
		// Opening a port could reset a board, and a pipe could block.
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return fmt.Errorf("there is no plain file %q; check the name", safetext.Line(path))
		}
		c.align(s, shot, path, texts)
		return nil
	}}, goTo(snapshot.KeyBack, "repeat the shot", func() { c.prepare(s) }))
}

func (c *calibration) align(s series, shot calib.Capture, path string, texts []string) {
	var options table.Options
	if texts[1] != "" {
		options.Map = protocol.RoleIRef + "=" + texts[1]
	}
	again := func() { c.askReference(s, shot, texts) }
	c.show(snapshot.Page{Title: s.title, Waiting: "aligning"}, goTo(snapshot.KeyBack, "cancel", again))
	ctx, cancel := context.WithCancel(context.Background())
	c.release = cancel
	var aligned calibrate.Aligned
	c.await(func() error {
		reference, err := calibrate.ReadReference(ctx, path, source.Options{Table: options})
		if err == nil {
			aligned, err = reference.Align(shot)
		}
		if _, unnamed := errors.AsType[calibrate.ColumnError](err); unnamed {
			return fmt.Errorf("%w; type one of them", err)
		}
		return err
	}, func(err error) {
		if err != nil {
			c.retry(again)(err)
			return
		}
		s.aligned = append(slices.Clone(s.aligned), aligned)
		c.add(s, aligned.Capture)
	})
}
