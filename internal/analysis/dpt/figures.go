package dpt

import (
	"math"

	"gatescope/internal/dsp"
	"gatescope/internal/dsp/edge"
	"gatescope/internal/text/number"
)

// loopsApart is the ratio of two inductances of one loop that noise and an 8-bit converter do not explain.
const loopsApart = 1.25

// duration returns toS − fromS, or NaN if the samples do not resolve it.
func (m *meter) duration(fromS, toS float64) float64 {
	if m.reader.Samples(fromS, toS) < 2 {
		return math.NaN()
	}
	return toS - fromS
}

func (m *meter) startAt(atS float64) {
	if number.Finite(atS) {
		m.TimeS = atS
	}
}

func (m *meter) measureVoltage() {
	e := m.reader
	lowS, highS := e.VceAt(0.1), e.VceAt(0.9)
	m.DvDtVPerS = figure((edge.Threshold(0.9, e.OnV, e.BusV) - edge.Threshold(0.1, e.OnV, e.BusV)) / m.duration(lowS, highS))
	if !e.IsOn {
		m.startAt(lowS)
		_, peakV := e.SmoothVce.Between(e.MiddleS, e.MiddleS+edge.SettledSpans*e.SpanS).Peak()
		m.OvershootV = figure(max(peakV-e.BusV, 0))
	}
}

func (m *meter) measureCurrent() {
	e := m.reader
	if e.ZeroA != 0 {
		m.note("ic reads %.3g A while the switch blocks; that is removed as the probe's offset", e.ZeroA)
	}
	lowS, highS := e.CurrentAt(0.1), e.CurrentAt(0.9)
	m.DiDtAPerS = figure(0.8 * e.CurrentA / m.duration(lowS, highS))
	if e.IsOn {
		m.startAt(lowS)
		m.RiseS = figure(m.duration(lowS, highS))
		m.measureDelay(lowS)
		m.measureLoop(lowS, highS)
		m.measureRecovery(lowS)
		return
	}
	m.FallS = figure(m.duration(highS, lowS))
	m.measureDelay(highS)
	m.measureLoop(e.SmoothVce.Reaches(e.BusV, edge.Above, e.MiddleS, edge.Forwards), lowS)
}

// measureDelay sets td(on), from 10 % of the gate to 10 % of ic, or td(off), from 90 % to 90 %.
func (m *meter) measureDelay(currentS float64) {
	if !m.hasGate {
		return
	}
	gateS := m.gateAt(0.1)
	switch {
	case math.IsNaN(gateS):
		m.note("the gate does not switch with this edge; check which signal it is, and its polarity")
	case gateS >= currentS:
		m.note("ic moves before the gate does; check the probes' deskew")
	default:
		m.DelayS = figure(m.duration(gateS, currentS))
	}
}

// gateAt returns when the gate has moved by a share of its on-state level: up from zero at a turn-on,
// and down from that level at a turn-off. The search comes from the settled side, since the gate rings
// once the switch moves.
func (m *meter) gateAt(share float64) float64 {
	e := m.reader
	fromS := e.MiddleS - e.BeforeS
	before := m.gate.Between(fromS, e.MiddleS-e.BeforeS/2)
	after := m.gate.Between(e.MiddleS+e.AfterS/4, e.MiddleS+e.AfterS*3/4)
	offV, onV, side := before.Level(), after.Level(), edge.Above
	if !e.IsOn {
		offV, onV, side, share = onV, offV, edge.Below, 1-share
	}
	if !(onV-offV > 10*before.Noise() && onV > 2*offV) {
		return math.NaN()
	}
	const wellPast = 0.2 // of the level: more than crosstalk, and less than the first swing of a ringing gate
	movedS := m.gate.Reaches(edge.Threshold(share+side*wellPast, offV, onV), side, max(fromS, m.gate.TimeS[0]), edge.Forwards)
	return m.gate.Reaches(edge.Threshold(share, offV, onV), -side, min(movedS, e.MiddleS), edge.Backwards)
}

// measureLoop sets L = ∫(bus − vce) dt / Δic, over a time in which the diode conducts.
func (m *meter) measureLoop(fromS, toS float64) {
	e := m.reader
	durationS := m.duration(fromS, toS)
	changeA := e.SmoothIC.At(toS) - e.SmoothIC.At(fromS)
	fluxVS := e.BusV*durationS - e.SmoothVce.Area(fromS, toS)
	standsOut := math.Abs(fluxVS/durationS) > max(5*e.NoiseV/math.Sqrt(float64(m.reader.Samples(fromS, toS))), 0.005*e.BusV)
	if standsOut && math.Abs(changeA) > 0.2*e.CurrentA && fluxVS/changeA > 0 {
		m.LoopH = figure(fluxVS / changeA)
	}
}

// compareLoops notes where turn-ons and turn-offs give two inductances for the one loop.
func compareLoops(edges []Edge) {
	loopsH := map[string][]float64{}
	for _, e := range edges {
		if e.LoopH != nil {
			loopsH[e.Kind] = append(loopsH[e.Kind], *e.LoopH)
		}
	}
	if len(loopsH) < 2 {
		return
	}
	onH, offH := dsp.Median(loopsH["on"]), dsp.Median(loopsH["off"])
	if max(onH, offH) < loopsApart*min(onH, offH) {
		return
	}
	note := "the loop inductance is " + number.Format(offH, "H") + " at turn-off but " + number.Format(onH, "H") +
		" at turn-on, although it is the same loop; check the deskew, and trust neither until they agree"
	for n, e := range edges {
		if e.LoopH != nil {
			edges[n].Notes = append(e.Notes, note)
		}
	}
}

// measureRecovery sets the peak of ic above the load current, and Qrr = ∫(ic − load) dt over that
// first excursion, until it is down to 2 % of the peak.
func (m *meter) measureRecovery(risingS float64) {
	e := m.reader
	near := e.SmoothIC.Between(risingS, e.MiddleS+edge.SettledSpans*e.SpanS/3)
	excess := edge.Wave{TimeS: near.TimeS, Values: make([]float64, len(near.Values))}
	for n, value := range near.Values {
		excess.Values[n] = value - e.Load.At(near.TimeS[n])
	}
	peakS, peakA := excess.Peak()
	if peakA < 4*e.NoiseA || peakA < 0.01*e.CurrentA {
		m.note("no reverse recovery stands out of the noise")
		return
	}
	m.RecoveryPeakA = figure(peakA)
	fromS, toS := excess.Reaches(0, edge.Below, peakS, edge.Backwards), excess.Reaches(0.02*peakA, edge.Below, peakS, edge.Forwards)
	if !math.IsNaN(m.duration(fromS, toS)) {
		m.RecoveryChargeC = figure(excess.Area(fromS, toS))
	}
}
