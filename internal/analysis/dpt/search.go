package dpt

import (
	"math"
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// maxWaitingRows bounds the rows of vce that wait for their current, which comes up to a pulse later.
	maxWaitingRows = 1 << 21
	// A thermometer's readings wait for the edges of their time. Those that have moved by sameK are kept.
	maxReadings, sameK = 4096, 0.25
)

// Test is the edges of one leg in one source.
type Test struct {
	Source string
	Leg    int
	Edges  []Edge
}

// Search finds the edges of every leg of an engine that has a voltage and a current.
type Search struct {
	Source string
	Limits Limits
	// PreferProbe takes i_ref where there is one. Otherwise that only stands in for the estimated iC.
	PreferProbe bool
	MaxEdges    int
	// Stop, if set, is called when there is no use in reading on.
	Stop func()

	engine    *engine.Engine
	finders   [protocol.MaxLegs]*finder
	count     int
	lacksGate bool
}

// Skip is a stretch of a leg whose pulses gave no edges.
type Skip struct {
	Leg        int
	FromS, ToS float64
	Why        error
}

type voltageRow struct{ atS, vceV, gate float64 }

type reading struct{ ownS, tempC float64 }

// finder pairs one leg's vce with its current.
type finder struct {
	Test
	engine    *engine.Engine
	stream    Stream
	waiting   []voltageRow
	readings  []reading
	usesProbe bool
	skipped   Skip
}

// Follow must come before the engine's first entry.
func (s *Search) Follow(eng *engine.Engine) {
	s.engine = eng
	active := func(leg int) *finder {
		if s.Overran() {
			return nil
		}
		return s.finders[leg]
	}
	eng.Observe(engine.Observer{
		Layout: s.findLegs,
		Samples: func(samples *engine.Samples) {
			for leg := range s.finders {
				if f := active(leg); f != nil {
					f.takeSamples(samples)
				}
			}
		},
		Current: func(leg *engine.Leg, timeS, icA []float64) {
			if f := active(leg.Number); f != nil && !f.usesProbe {
				f.pair(timeS, icA)
			}
		},
		Break: func(leg *engine.Leg) {
			if f := active(leg.Number); f != nil {
				f.stream.Break()
			}
		},
	})
}

// Overran reports whether there were more edges than MaxEdges.
func (s *Search) Overran() bool { return s.count > s.MaxEdges }

// Results has a test for each leg that has the roles, once the engine has ended.
func (s *Search) Results() (tests []Test, skipped []Skip, err error) {
	if s.lacksGate {
		return nil, nil, ErrNoGate
	}
	for _, f := range s.finders {
		if f == nil {
			continue
		}
		if tests = append(tests, f.Test); f.skipped.Why != nil && len(f.Edges) > 0 {
			skipped = append(skipped, f.skipped)
		}
	}
	return tests, skipped, nil
}

func (s *Search) stop() {
	if s.Stop != nil {
		s.Stop()
	}
}

func (s *Search) findLegs() {
	for _, leg := range s.engine.Legs {
		hasProbe, hasEstimate, hasGate := leg.Roles[protocol.RoleIRef] != nil, leg.Status().IC.Name != "", leg.Roles[protocol.RoleGate] != nil
		if s.finders[leg.Number] != nil || leg.Roles[protocol.RoleVce] == nil || !hasProbe && !hasEstimate {
			continue
		}
		f := &finder{Test: Test{Source: s.Source, Leg: leg.Number}, engine: s.engine, usesProbe: !hasEstimate || hasProbe && s.PreferProbe}
		f.stream = Stream{Limits: s.Limits, HasGate: hasGate, Skipped: f.skip, Edge: func(edge Edge) { s.keep(f, edge) }}
		s.finders[leg.Number] = f
		if s.Limits.FromGate && !hasGate {
			s.lacksGate = true
			s.stop()
		}
	}
}

func (s *Search) keep(f *finder, edge Edge) {
	if s.count++; s.Overran() {
		s.stop()
		return
	}
	for n, r := range slices.Backward(f.readings) {
		if r.ownS <= edge.TimeS || n == 0 {
			edge.TempC = &r.tempC
			break
		}
	}
	if leg := s.engine.Leg(f.Leg); leg != nil && !f.usesProbe && leg.Status().IC.Name != protocol.RoleIC {
		edge.Sensor = leg.Status().IC
	}
	switch note := "ic is estimated from " + edge.Sensor.Name; {
	case edge.Sensor.Calibrated:
		edge.Notes = append(edge.Notes, note)
	case edge.Sensor.Name != "":
		edge.Notes = append(edge.Notes, note+", uncalibrated: it may be 30 % off")
	}
	f.Edges = append(f.Edges, edge)
}

func (f *finder) skip(fromS, toS float64, why error) {
	if f.skipped.Why == nil {
		f.skipped = Skip{Leg: f.Leg, FromS: fromS, Why: why}
	}
	f.skipped.ToS = toS
}

func (f *finder) takeSamples(s *engine.Samples) {
	column := func(role string) []float64 {
		for n, channel := range s.Channels {
			if channel.Leg == f.Leg && channel.Role == role {
				return s.Values[n]
			}
		}
		return nil
	}
	thermometer := protocol.RoleTCase
	if leg := f.engine.Leg(f.Leg); leg != nil && leg.Roles[protocol.RoleTRef] != nil {
		thermometer = protocol.RoleTRef
	}
	f.takeReadings(s.TimeS, column(thermometer))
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
		f.pair(s.TimeS, probeA)
	}
}

func (f *finder) takeReadings(timeS, tempsC []float64) {
	for n, tempC := range tempsC {
		last := len(f.readings) - 1
		if !number.Finite(tempC) || last >= 0 && math.Abs(tempC-f.readings[last].tempC) < sameK {
			continue
		}
		if len(f.readings) == maxReadings {
			f.readings = slices.Delete(f.readings, 0, maxReadings/2)
		}
		f.readings = append(f.readings, reading{f.engine.Timeline.Own(timeS[n]), tempC})
	}
}

func (f *finder) pair(timeS, icA []float64) {
	for row, atS := range timeS {
		for len(f.waiting) > 0 && f.waiting[0].atS <= atS {
			if next := f.waiting[0]; next.atS == atS {
				f.stream.Add(f.engine.Timeline.Own(atS), next.vceV, icA[row], next.gate)
			}
			f.waiting = f.waiting[1:]
		}
	}
}
