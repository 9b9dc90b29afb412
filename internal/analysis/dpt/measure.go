package dpt

import (
	"fmt"
	"math"

	"gatescope/internal/dsp/edge"
)

// meter gives one edge its figures and notes.
type meter struct {
	Edge
	reader *edge.Meter
	gate   edge.Wave
}

// measure returns the edges of samples that have no gap.
func (s Signals) measure(limits Limits) (edges []Edge) {
	vce, ic := edge.Wave{TimeS: s.TimeS, Values: s.VceV}, edge.Wave{TimeS: s.TimeS, Values: s.IcA}
	m, topA := meter{reader: &edge.Meter{}, gate: edge.Wave{TimeS: s.TimeS, Values: s.Gate}}, ic.Top()
	for _, p := range edge.Find(nil, vce) {
		m.Edge = Edge{Kind: "off", TimeS: p.MiddleS, Notes: []string{}, hasGate: s.Gate != nil}
		if p.IsOn {
			m.Kind = "on"
		}
		if m.reader.Read(vce, ic, p, topA) {
			m.measure(limits)
		} else {
			m.note("too close to another edge or to the end of the samples to be measured")
		}
		edges = append(edges, m.Edge)
	}
	return edges
}

func (m *meter) note(format string, values ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, values...))
}

func (m *meter) measure(limits Limits) {
	e := m.reader
	if e.Rough {
		m.note("the signals have little time to settle beside this edge, so its levels are rough")
	}
	if e.ZeroV != 0 {
		m.note("vce reads %.3g V while the switch conducts; that is removed as the probe's offset", e.ZeroV)
	}
	m.BusV, m.CurrentA = figure(e.BusV), figure(e.CurrentA)
	flaw := e.LevelFlaw()
	if flaw != "" {
		m.note("%s", flaw)
	}
	if flaw == edge.ClippedBus {
		return
	}
	m.measureVoltage()
	switch flaw {
	case edge.NotSwitched:
		m.CurrentA = nil
	case "":
		m.measureCurrent()
		m.measureEnergy(limits)
	}
	m.doubtClipping()
}

func (m *meter) measureEnergy(limits Limits) {
	e := m.reader
	startS, endS := e.RisingAt(limits.StartPercent/100), e.FallingAt(limits.EndPercent/100)
	if limits.FromGate {
		startS = m.gateAt(limits.StartPercent / 100)
	}
	m.noteLimits(limits)
	energyJ, flaw := e.Energy(startS, endS, 2)
	if flaw != "" {
		m.note("%s", flaw)
		return
	}
	m.StartS, m.EndS, m.EnergyJ = figure(startS), figure(endS), figure(energyJ)
	if samples := e.Samples(startS, endS); samples < edge.FewSamples {
		m.note("only %d samples lie between the limits, so the figures are rough", samples)
	} else if e.IsCoarse(energyJ) {
		m.note("vce swings within a few samples, so the figures are rough")
	}
	offsetJ := e.IdleA * e.SmoothVce.Area(startS, endS)
	if m.EnergyJ != nil && math.Abs(offsetJ) > 0.03*math.Abs(energyJ) {
		m.note("ic reads %.2g A while the switch blocks, which adds %+.0f %% to the energy; if that is no tail, zero the probe",
			e.IdleA, 100*offsetJ/(energyJ-offsetJ))
	}
}

func (m *meter) noteLimits(limits Limits) {
	e := m.reader
	rising, falling := limitOf{"vce", e.OnV, e.BusV, e.NoiseV}, limitOf{"ic", e.IdleA, e.CurrentA, e.NoiseA}
	if e.IsOn {
		rising, falling = falling, rising
	}
	if !limits.FromGate {
		m.noteLimit(rising, limits.StartPercent)
	}
	m.noteLimit(falling, limits.EndPercent)
}

// limitOf is a signal on which a limit lies.
type limitOf struct {
	name              string
	rest, full, noise float64
}

func (m *meter) noteLimit(s limitOf, percent float64) {
	limit := edge.Threshold(percent/100, s.rest, s.full)
	if limit != percent/100*s.full {
		m.note("%s rests at %.1f %%, so its %g %% limit is counted from there", s.name, 100*s.rest/s.full, percent)
	}
	if limit-s.rest < edge.ClearSigmas*s.noise {
		m.note("the %g %% limit of %s lies within the noise, so the energy is less sure", percent, s.name)
	}
}

// doubtClipping withdraws what rests on a signal that ran off the screen.
func (m *meter) doubtClipping() {
	e := m.reader
	topV, topA := e.FlatTops()
	for _, signal := range []struct {
		name                string
		isMarked            bool
		top, noise, settled float64
		level               **float64
		peaks               []**float64
	}{
		{"vce", e.SmoothVce.IsClipped(), topV, e.NoiseV, e.BusV + e.ZeroV, &m.BusV, []**float64{&m.OvershootV, &m.LoopH}},
		{"ic", e.SmoothIC.IsClipped(), topA, e.NoiseA, e.CurrentA + e.ZeroA, &m.CurrentA, []**float64{&m.RecoveryPeakA, &m.RecoveryChargeC}},
	} {
		if signal.isMarked {
			m.note("%s is clipped near this edge; figures that need those samples are unknown", signal.name)
		}
		if math.IsNaN(signal.top) || signal.settled <= 0 {
			continue
		}
		for _, peak := range signal.peaks {
			*peak = nil
		}
		if signal.top > signal.settled+2*signal.noise {
			m.note("%s flattens at %.4g, so it seems clipped: its peak is unknown, and the energy may be too low", signal.name, signal.top)
			continue
		}
		*signal.level, m.EnergyJ, m.DelayS, m.RiseS, m.FallS, m.DiDtAPerS, m.DvDtVPerS, m.LoopH = nil, nil, nil, nil, nil, nil, nil, nil
		m.note("%s flattens at %.4g where it should be settled, so it seems clipped; choose a wider range", signal.name, signal.top)
	}
}
