package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/source"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// maxEdges is the most that is reported of one source.
const maxEdges = 10_000

type pulsesCommand struct {
	Sources     []string      `arg:"" name:"source" help:"Captures with vce and a current; or the files of one capture, one for each channel."`
	Limits      string        `help:"Where the energy's integral starts and ends, in per cent of the rising and the falling quantity, such as 10-10; or gate, to start at the gate's edge as IEC 60747-9 does." default:"10-2"`
	JSON        bool          `name:"json" help:"Print JSON."`
	For         time.Duration `help:"Stop after this long, such as 10s. Without it, a live source is read until Ctrl-C." placeholder:"TIME"`
	sourceFlags `embed:""`
}

// legEdges are the edges of one leg in one source.
type legEdges struct {
	source string
	leg    int
	edges  []dpt.Edge
}

func (c *pulsesCommand) Run(a *app) error {
	limits, err := dpt.ParseLimits(c.Limits)
	if err != nil {
		return err
	}
	if err := c.checkProfile(); err != nil {
		return err
	}
	var all []legEdges
	err = a.eachSource(c.Sources, c.options(a), func(src source.Source) error {
		legs, err := c.analyse(a, src, limits)
		if legs = slices.DeleteFunc(legs, func(l legEdges) bool { return len(l.edges) == 0 }); err == nil && len(legs) == 0 {
			err = dpt.ErrNoEdge
		}
		if err != nil {
			return fmt.Errorf("%s: %w", src.Name(), err)
		}
		all = append(all, legs...)
		return nil
	})
	a.progress.clear()
	if err != nil {
		return err
	}
	if c.JSON {
		return printEdgesJSON(a, all)
	}
	var blocks []string
	for _, l := range all {
		blocks = append(blocks, fmt.Sprintf("%s, leg %d, limits %v %%\n\n%s", safetext.Line(l.source), l.leg, limits, dpt.Table(l.edges)))
	}
	_, err = fmt.Fprint(a.stdout, strings.Join(blocks, "\n"))
	return err
}

// analyse takes a table's measured current as it is; any other current is the estimators'.
func (c *pulsesCommand) analyse(a *app, src source.Source, limits dpt.Limits) ([]legEdges, error) {
	var legs []legEdges
	if whole := source.CaptureOf(src); whole != nil {
		captures, err := tableCaptures(src.Name(), whole)
		if err != nil {
			return nil, err
		}
		for _, capture := range captures {
			vceV, icA := capture.Signals[protocol.RoleVce], capture.Signals[protocol.RoleIC]
			if icA == nil {
				icA = capture.Signals[protocol.RoleIRef]
			}
			if vceV == nil || icA == nil {
				continue
			}
			edges, err := dpt.Analyse(dpt.Signals{TimeS: capture.TimeS, VceV: vceV, IcA: icA, Gate: capture.Signals[protocol.RoleGate]}, limits)
			if err != nil && !errors.Is(err, dpt.ErrNoEdge) {
				return nil, err
			}
			legs = append(legs, legEdges{src.Name(), capture.Leg, edges})
		}
	}
	if len(legs) > 0 {
		return legs, nil
	}
	return c.analyseStream(a, src, limits)
}

func printEdgesJSON(a *app, all []legEdges) error {
	type entry struct {
		dpt.Edge
		Leg    int    `json:"leg"`
		Source string `json:"source"`
	}
	var entries []entry
	for _, l := range all {
		for _, edge := range l.edges {
			entries = append(entries, entry{edge, l.leg, safetext.Line(l.source)})
		}
	}
	return a.printJSON(entries)
}
