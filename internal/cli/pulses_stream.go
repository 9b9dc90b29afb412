package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/protocol"
)

// maxWaitingRows bounds the rows of vce that wait for their current, which comes up to a pulse later.
const maxWaitingRows = 1 << 21

type voltageRow struct{ atS, vceV, gate float64 }

// edgeFinder pairs one leg's vce with its current.
type edgeFinder struct {
	legEdges
	stream    dpt.Stream
	waiting   []voltageRow
	usesProbe bool

	skipped                  error
	skippedFromS, skippedToS float64
}

// edgeSearch follows every leg of a source that has a voltage and a current.
type edgeSearch struct {
	source    string
	limits    dpt.Limits
	stop      func()
	engine    *engine.Engine
	finders   [protocol.MaxLegs]*edgeFinder
	count     int
	lacksGate bool
}

func (s *edgeSearch) findLegs() {
	for _, leg := range s.engine.Legs {
		usesProbe, hasGate := leg.Status().IC.Name == "", leg.Roles[protocol.RoleGate] != nil
		if s.finders[leg.Number] != nil || leg.Roles[protocol.RoleVce] == nil || usesProbe && leg.Roles[protocol.RoleIRef] == nil {
			continue
		}
		f := &edgeFinder{legEdges: legEdges{source: s.source, leg: leg.Number}, usesProbe: usesProbe}
		f.stream = dpt.Stream{Limits: s.limits, HasGate: hasGate, Skipped: f.skip, Edge: func(edge dpt.Edge) { s.keep(f, edge) }}
		s.finders[leg.Number] = f
		if s.limits.FromGate && !hasGate {
			s.lacksGate = true
			s.stop()
		}
	}
}

func (s *edgeSearch) keep(f *edgeFinder, edge dpt.Edge) {
	if s.count++; s.count > maxEdges {
		s.stop()
		return
	}
	edge.Notes = append(edge.Notes, currentNotes(s.engine.Leg(f.leg))...)
	f.edges = append(f.edges, edge)
}

func (s *edgeSearch) observer() engine.Observer {
	return engine.Observer{
		Layout: s.findLegs,
		Samples: func(samples *engine.Samples) {
			for _, f := range s.finders {
				if f != nil {
					f.takeSamples(s.engine, samples)
				}
			}
		},
		Current: func(leg *engine.Leg, timeS, icA []float64) {
			if f := s.finders[leg.Number]; f != nil {
				f.takeCurrent(s.engine, timeS, icA)
			}
		},
		Break: func(leg *engine.Leg) {
			if f := s.finders[leg.Number]; f != nil {
				f.stream.Break()
			}
		},
	}
}

func (c *pulsesCommand) analyseStream(a *app, src source.Source, limits dpt.Limits) ([]legEdges, error) {
	ctx, stop := context.WithCancel(a.ctx)
	defer stop()
	search := &edgeSearch{source: src.Name(), limits: limits, stop: stop}
	search.engine = engine.New(search.observer())
	if src.Live() && c.For <= 0 {
		a.progress.println("Listening to " + src.Name() + ". Press Ctrl-C when the test is over.")
	}
	limited := *a
	limited.ctx = ctx
	err := limited.estimate(src, search.engine, c.For)
	if search.lacksGate {
		return nil, dpt.ErrNoGate
	}
	if search.count > maxEdges {
		a.warn(fmt.Sprintf("%s: only the first %d edges are given; `gatescope export` has the energies of every period", src.Name(), maxEdges))
	} else if err != nil {
		return nil, err
	}
	var legs []legEdges
	for _, f := range search.finders {
		if f == nil {
			continue
		}
		legs = append(legs, f.legEdges)
		if f.skipped != nil && len(f.edges) > 0 {
			a.warn(fmt.Sprintf("%s: leg %d has pulses between %.6g s and %.6g s that are left out: %v", src.Name(), f.leg, f.skippedFromS, f.skippedToS, f.skipped))
		}
	}
	if len(legs) == 0 {
		return nil, errNoPulseRoles(src, search.engine)
	}
	return legs, nil
}

func currentNotes(leg *engine.Leg) []string {
	if leg == nil {
		return nil
	}
	switch sensor := leg.Status().IC; {
	case sensor.Name == "" || sensor.Name == protocol.RoleIC:
		return nil
	case sensor.Calibrated:
		return []string{"ic is estimated from " + sensor.Name}
	default:
		return []string{"ic is estimated from " + sensor.Name + ", uncalibrated: it may be 30 % off"}
	}
}

func errNoPulseRoles(src source.Source, eng *engine.Engine) error {
	var names []string
	for _, channel := range eng.Channels {
		if !slices.Contains(names, channel.Name) {
			names = append(names, channel.Name)
		}
	}
	const need = "the analysis needs vce and ic on one leg"
	switch found := strings.Join(names, ", "); {
	case found == "":
		return errors.New("found no channels; `gatescope check` says why")
	case src.Kind() == source.Table:
		return fmt.Errorf("%s, and the columns are %s. Name them with --map, as in --map vce=CH1,ic=CH3", need, found)
	default:
		return fmt.Errorf("%s (or kelvin, uee, coil or i_ref for ic), and the channels are %s", need, found)
	}
}

func (f *edgeFinder) skip(fromS, toS float64, why error) {
	if f.skipped == nil {
		f.skipped, f.skippedFromS = why, fromS
	}
	f.skippedToS = toS
}

func (f *edgeFinder) takeSamples(eng *engine.Engine, s *engine.Samples) {
	column := func(role string) []float64 {
		for n, channel := range s.Channels {
			if channel.Leg == f.leg && channel.Role == role {
				return s.Values[n]
			}
		}
		return nil
	}
	vceV := column(protocol.RoleVce)
	if vceV == nil {
		return
	}
	if len(f.waiting) > maxWaitingRows {
		f.waiting = nil
	}
	gate := column(protocol.RoleGate)
	for n, atS := range s.TimeS {
		row := voltageRow{atS, vceV[n], math.NaN()}
		if gate != nil {
			row.gate = gate[n]
		}
		f.waiting = append(f.waiting, row)
	}
	if probeA := column(protocol.RoleIRef); f.usesProbe && probeA != nil {
		f.pair(eng, s.TimeS, probeA)
	}
}

func (f *edgeFinder) takeCurrent(eng *engine.Engine, timeS, icA []float64) {
	if !f.usesProbe {
		f.pair(eng, timeS, icA)
	}
}

func (f *edgeFinder) pair(eng *engine.Engine, timeS, icA []float64) {
	for row, atS := range timeS {
		for len(f.waiting) > 0 && f.waiting[0].atS <= atS {
			if next := f.waiting[0]; next.atS == atS {
				f.stream.Add(eng.Timeline.Own(atS), next.vceV, icA[row], next.gate)
			}
			f.waiting = f.waiting[1:]
		}
	}
}
