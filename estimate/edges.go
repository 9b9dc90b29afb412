package estimate

import (
	"math"

	"gatescope/internal/dsp/edge"
)

// edgeLoss is one edge's energy, measured as the double-pulse analysis does.
type edgeLoss struct {
	joules       float64
	startS, endS float64 // its limits
	onV          float64 // what vce reads beside it while the switch conducts
	flaw         edge.Flaw
}

const doubtful edge.Flaw = "a probe ran off the screen, or is far from zero"

func flawed(flaw edge.Flaw) edgeLoss { return edgeLoss{unknown, unknown, unknown, unknown, flaw} }

// edgeMeter keeps the storage that measuring needs.
type edgeMeter struct {
	edge.Meter
	passages []edge.Passage
	probeA   []float64
}

// measureEdges reads a probe's levels from its samples, since its zero is not tracked. Those of Kelvin
// and coil are known already.
func (l *Leg) measureEdges(p *pulse, waveform *sensor, r *reading) (on, off edgeLoss) {
	b, m := &l.rows, &l.edges
	waves := func(rows span) (vce, ic edge.Wave) {
		timeS := rows.of(b.timeS)
		return edge.Wave{TimeS: timeS, Values: rows.of(b.raw[SignalVce])}, edge.Wave{TimeS: timeS, Values: rows.of(waveform.amps)}
	}
	if waveform.kind == directSensor {
		// The neighbours' edges bound the room in which the levels are read, so their rows count too.
		rows := span{min(p.own.from, b.rowAt(p.onS-leadS)), max(p.own.to, b.rowAt(p.offS+tailS+deadS))}
		vce, ic := waves(rows)
		m.probeA = m.probeA[:0]
		for _, amps := range rows.of(b.raw[SignalIC]) {
			m.probeA = append(m.probeA, (amps-l.params.Direct.ZeroA)*(1+l.params.Direct.GainError))
		}
		ic.Values = m.probeA
		m.passages = edge.Find(m.passages[:0], vce)
		topA, noiseA := ic.Top(), max(r.noiseA, waveform.jumpA())
		return m.probed(vce, ic, topA, m.nearest(true, p.onS), r.onA, noiseA), m.probed(vce, ic, topA, m.nearest(false, p.offS), r.offA, noiseA)
	}
	on, off = flawed(edge.NotReached), flawed(edge.NotReached)
	if p.settled.size() <= 0 {
		return on, off
	}
	middle, floorA := (p.settled.from+p.settled.to)/2, edge.ClearSigmas*waveform.noiseA()
	if p.hasOn {
		vce, ic := waves(span{p.own.from, middle + 1})
		on = m.estimated(vce, ic, true, edge.Levels{BusV: vce.Steady(1), OnV: vce.Steady(len(vce.Values) - 2), CurrentA: r.onA, FloorA: floorA})
	}
	// Until the current has left, neither the bus nor its own zero is known.
	if p.hasOff && b.lastS()-p.offS >= min(commutationS, (p.offS-p.onS)/2) {
		vce, ic := waves(span{middle, p.own.to})
		off = m.estimated(vce, ic, false, edge.Levels{BusV: vce.Steady(len(vce.Values) - 2), OnV: vce.Steady(1), CurrentA: r.offA, FloorA: floorA})
	}
	return on, off
}

// nearest is the passage of one kind that belongs to the gate's edge at a time, or nil.
func (m *edgeMeter) nearest(isOn bool, gateS float64) (nearest *edge.Passage) {
	withinS := tailS
	for n, passage := range m.passages {
		if passage.IsOn == isOn && math.Abs(passage.MiddleS-gateS) < withinS {
			nearest, withinS = &m.passages[n], math.Abs(passage.MiddleS-gateS)
		}
	}
	return nearest
}

// probed takes the current that the pulse's ramp gives, for an edge at which vce does not swing.
func (m *edgeMeter) probed(vce, ic edge.Wave, topA float64, passage *edge.Passage, currentA, noiseA float64) edgeLoss {
	switch {
	case passage == nil && currentA < -noiseA:
		return flawed(edge.Reverse)
	case passage == nil && currentA <= noiseA:
		return flawed(edge.NoCurrent)
	case passage == nil || !m.Read(vce, ic, *passage, topA):
		return flawed(edge.NotReached)
	}
	if flaw := m.LevelFlaw(); flaw != "" {
		return flawed(flaw)
	}
	// The double-pulse analysis gives these with a note, for which a period has no room.
	flatV, flatA := m.FlatTops()
	if known(flatV) || known(flatA) || math.Abs(m.ZeroA) > m.CurrentA/2 {
		return flawed(doubtful)
	}
	return m.loss()
}

func (m *edgeMeter) estimated(vce, ic edge.Wave, isOn bool, levels edge.Levels) edgeLoss {
	m.Assume(vce, ic, edge.Passage{}, levels)
	if flaw := m.LevelFlaw(); flaw != "" {
		return flawed(flaw)
	}
	m.passages = edge.FindBetween(m.passages[:0], vce, levels.OnV, levels.BusV)
	for _, passage := range m.passages {
		if passage.IsOn == isOn {
			m.Passage = passage
			return m.loss()
		}
	}
	return flawed(edge.TooFast) // vce is stuck, or does not swing
}

func (m *edgeMeter) loss() edgeLoss {
	loss := edgeLoss{startS: m.RisingAt(edge.StartShare), endS: m.FallingAt(edge.EndShare), onV: m.OnV + m.ZeroV}
	loss.joules, loss.flaw = m.Energy(loss.startS, loss.endS, edge.FewSamples)
	if loss.flaw != "" {
		return flawed(loss.flaw)
	}
	if m.IsCoarse(loss.joules) {
		return flawed(edge.TooFast)
	}
	loss.joules = orUnknown(loss.joules)
	return loss
}
