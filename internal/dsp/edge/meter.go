// Package edge finds the switching edges in vce and ic, and measures their energy. It is the one way
// in which the estimators and the double-pulse analysis do so. Once its storage has grown, it allocates nothing.
//
// An edge is a passage of vce between its on-state level and the bus voltage. The switched current is
// the load current at that moment, free of recovery and ringing. At each edge one quantity rises and
// the other falls; the limits say where on each of them the energy's integral starts and ends.
package edge

import "math"

const (
	// SettledSpans of an edge away from it, its settled values are read. The current's zero is
	// read furthest away, after an IGBT's tail.
	SettledSpans = 30
	zeroSpans    = 100
	// ClearSigmas of its noise set a level apart from a signal's rest.
	ClearSigmas = 3
	// largeOffset is the share of its swing from which a probe's offset would defeat the limits. A smaller
	// one stays in, as it does on the oscilloscope: it cannot be told from a tail current or a converter's step.
	largeOffset = 0.1
)

// Levels are the settled values beside an edge.
type Levels struct {
	BusV, OnV, CurrentA, IdleA float64 // Less
	ZeroV, ZeroA               float64 // the offsets that are removed.
	NoiseV, NoiseA             float64
	FloorA                     float64 // A current up to this is next to none.
}

// Meter measures one edge at a time, after [Meter.Read] or [Meter.Assume].
type Meter struct {
	Passage
	Levels
	Vce, IC Wave
	// SmoothVce and SmoothIC are for finding levels and peaks: around the edge, with the offsets removed.
	SmoothVce, SmoothIC Wave
	Load                Line // The load current.
	Rough               bool // The signals have little time to settle beside the edge.

	vceStorage, icStorage []float64
}

// Assume takes an edge whose levels are known, with no offset.
func (m *Meter) Assume(vce, ic Wave, p Passage, levels Levels) {
	m.Passage, m.Levels, m.Load, m.Rough = p, levels, Line{value: levels.CurrentA}, false
	m.Vce, m.IC, m.SmoothVce, m.SmoothIC = vce, ic, vce, ic
}

// Read takes an edge and reads its levels from the samples, whose highest current is topA. It
// reports false if they leave no room for that.
func (m *Meter) Read(vce, ic Wave, p Passage, topA float64) bool {
	m.Assume(vce, ic, p, Levels{})
	offS, onS, onShare := p.AfterS, -p.BeforeS, 0.0
	if p.IsOn {
		offS, onS, onShare = -p.BeforeS, p.AfterS, 1.0/3
	}
	conducting, loaded := m.window(vce, 0, onS, SettledSpans, 1.0/3), m.window(ic, 0, onS, SettledSpans, onShare)
	busyS := m.currentOutlasts(offS, loaded.Level())
	blocking, idle := m.window(vce, busyS, offS, SettledSpans, 1.0/3), m.window(ic, busyS, offS, zeroSpans, 0.5)
	roomS := min(p.BeforeS, p.AfterS)
	if roomS < p.SpanS || min(len(blocking.Values), len(conducting.Values), len(idle.Values), len(loaded.Values)) == 0 {
		return false
	}
	m.Load = loaded.ramp(p.MiddleS)
	m.Levels = Levels{
		BusV: blocking.Level(), OnV: conducting.Level(), CurrentA: m.Load.At(p.MiddleS), IdleA: idle.Level(),
		NoiseV: conducting.Noise(), NoiseA: idle.Noise(),
	}
	m.Rough = roomS < 2*p.SpanS || p.AfterS < 8*p.SpanS ||
		math.Abs(onS) < SettledSpans*p.SpanS && loaded.rampSpread(p.MiddleS) > 0.05*max(math.Abs(m.CurrentA), topA/4)
	m.removeLargeOffsets()
	m.smooth()
	m.FloorA = max(ClearSigmas*m.NoiseA, 0.02*(topA-m.ZeroA), 0.05*m.SmoothIC.Top())
	return true
}

// window returns the far part of the room from startS to endS, or of as many spans of it. Both times
// count from the middle of the edge, and are negative before it.
func (m *Meter) window(w Wave, startS, endS, spans, nearShare float64) Wave {
	farS := min(math.Abs(endS-startS), spans*m.SpanS)
	nearS := max(farS*nearShare, m.SpanS)
	if nearS >= farS {
		nearS = 0.75 * farS
	}
	at := func(awayS float64) float64 { return m.MiddleS + startS + math.Copysign(awayS, endS) }
	if far := w.Between(at(nearS), at(farS)); len(far.Values) > 0 {
		return far
	}
	// A board may sample only close to its edges. Then the far half of those samples must do.
	near := w.Between(at(m.SpanS), at(farS))
	size := len(near.Values)
	if endS < 0 {
		return near.rows(0, (size+1)/2)
	}
	return near.rows(size/2, size)
}

// currentOutlasts returns how far into the blocking side, up to offS, half of the load current still
// flows. Where the current moves more slowly than the voltage, that is many spans.
func (m *Meter) currentOutlasts(offS, loadA float64) float64 {
	far := m.window(m.IC, 0, offS, zeroSpans, 0.9)
	restA := far.Level()
	if !(loadA-restA > 10*far.Noise()) {
		return 0
	}
	inwards, farS := Backwards, far.TimeS[0]
	if m.IsOn {
		inwards, farS = Forwards, far.TimeS[len(far.TimeS)-1]
	}
	busyS := m.IC.Between(farS, m.MiddleS).Reaches((restA+loadA)/2, Above, farS, inwards) - m.MiddleS
	if math.IsNaN(busyS) {
		return 0
	}
	return busyS
}

func (m *Meter) removeLargeOffsets() {
	if m.OnV < -largeOffset*m.BusV {
		m.ZeroV, m.BusV, m.OnV = m.OnV, m.BusV-m.OnV, 0
	}
	if math.Abs(m.IdleA) > largeOffset*math.Abs(m.CurrentA-m.IdleA) {
		m.ZeroA, m.CurrentA, m.IdleA = m.IdleA, m.CurrentA-m.IdleA, 0
		m.Load.value -= m.ZeroA
	}
}

func (m *Meter) smooth() {
	fromS, toS := m.MiddleS-min(m.BeforeS, zeroSpans*m.SpanS), m.MiddleS+min(m.AfterS, zeroSpans*m.SpanS)
	m.SmoothVce = m.Vce.Between(fromS, toS).smoothed(m.vceStorage, m.smoothingS(m.NoiseV/m.BusV), m.ZeroV)
	m.SmoothIC = m.IC.Between(fromS, toS).smoothed(m.icStorage, m.smoothingS(m.NoiseA/m.CurrentA), m.ZeroA)
	m.vceStorage, m.icStorage = m.SmoothVce.Values, m.SmoothIC.Values
}

// smoothingS returns the half width of the mean that brings a relative noise down to 0.5 %, but
// never so wide that it rounds the edge.
func (m *Meter) smoothingS(relativeNoise float64) float64 {
	stepS := m.SpanS / float64(len(m.Vce.Between(m.MiddleS-m.SpanS/2, m.MiddleS+m.SpanS/2).TimeS)+1)
	samples := relativeNoise * relativeNoise / (0.005 * 0.005)
	widestS := m.SpanS / 40
	if !(samples*stepS/2 < widestS) {
		return widestS
	}
	return samples * stepS / 2
}

// FlatTops returns the values at which vce and ic seem to have run off the screen near the edge, or NaN.
func (m *Meter) FlatTops() (topV, topA float64) {
	fromS, toS := m.SmoothVce.TimeS[0], m.SmoothVce.TimeS[len(m.SmoothVce.TimeS)-1]
	return m.Vce.Between(fromS, toS).flatTop(m.NoiseV), m.IC.Between(fromS, toS).flatTop(m.NoiseA)
}
