package edge

import (
	"math"

	"gatescope/internal/text/number"
)

// The usual limits. The end is that of IEC 60747-9.
const (
	StartShare = 0.10
	EndShare   = 0.02
)

// FewSamples between the limits are the least that give more than a rough energy.
const FewSamples = 5

// Flaw is why an edge has no energy.
type Flaw string

// The flaws.
const (
	ClippedBus     Flaw = "vce is clipped where it should be settled, so the bus voltage is unknown"
	ClippedCurrent Flaw = "ic is clipped where it should be settled, so the current is unknown"
	NotSwitched    Flaw = "ic changes by less than it reads while the switch blocks: it is the load's current, or the probe is far from zero"
	Reverse        Flaw = "the current is negative: the diode carries it, or the probe is reversed"
	NoCurrent      Flaw = "switched with next to no current, so the limits of the energy are undefined"
	NotReached     Flaw = "a limit of the energy is not reached within the samples"
	NoOverlap      Flaw = "vce and ic do not overlap between the limits; check the probes' deskew"
	TooFast        Flaw = "the edge is too fast for the sample rate"
)

// LevelFlaw returns what keeps the levels from giving limits, or "".
func (m *Meter) LevelFlaw() Flaw {
	switch {
	case !number.Finite(m.BusV):
		return ClippedBus
	case !number.Finite(m.CurrentA):
		return ClippedCurrent
	case math.Abs(m.ZeroA) > max(math.Abs(m.CurrentA), m.FloorA) && math.Abs(m.CurrentA) > m.FloorA:
		return NotSwitched
	case m.CurrentA < -m.FloorA:
		return Reverse
	case m.CurrentA <= m.FloorA:
		return NoCurrent
	}
	return ""
}

// Threshold returns a share of full; or of the swing above rest, where rest is too high for that.
func Threshold(share, rest, full float64) float64 {
	if rest > 0.75*share*full {
		return rest + share*(full-rest)
	}
	return share * full
}

// VceAt returns when vce passes a share of the bus voltage, searching outwards from the middle.
func (m *Meter) VceAt(share float64) float64 {
	side, direction := Below, Backwards
	if share > 0.5 {
		side = Above
	}
	if m.IsOn == (share <= 0.5) {
		direction = Forwards
	}
	return m.SmoothVce.Reaches(Threshold(share, m.OnV, m.BusV), side, m.MiddleS, direction)
}

// CurrentAt returns when ic passes a share of the switched current. At a turn-on the search starts from
// well up its rise, and at a turn-off from the start of vce's, so that neither noise nor ringing counts.
func (m *Meter) CurrentAt(share float64) float64 {
	const wellUp = 0.6
	ic := m.SmoothIC
	levelA := func(share float64) float64 { return Threshold(share, m.IdleA, m.CurrentA) }
	switch {
	case m.IsOn:
		risenS := ic.Reaches(levelA(wellUp), Above, ic.TimeS[0], Forwards)
		if share < wellUp {
			return ic.Reaches(levelA(share), Below, risenS, Backwards)
		}
		return ic.Reaches(levelA(share), Above, risenS, Forwards)
	case share < wellUp:
		return ic.Reaches(levelA(share), Below, m.VceAt(StartShare), Forwards)
	}
	return ic.Reaches(levelA(share), Above, m.CurrentAt(StartShare), Backwards)
}

// RisingAt returns when the quantity that rises at this edge passes a share of its settled value.
func (m *Meter) RisingAt(share float64) float64 {
	if m.IsOn {
		return m.CurrentAt(share)
	}
	return m.VceAt(share)
}

// FallingAt returns when the other one is down to a share.
func (m *Meter) FallingAt(share float64) float64 {
	if m.IsOn {
		return m.VceAt(share)
	}
	return m.CurrentAt(share)
}

// Samples counts those between two times.
func (m *Meter) Samples(fromS, toS float64) int { return len(m.Vce.Between(fromS, toS).TimeS) }

// Energy returns E = ∫vce·ic dt between two limits, from the samples themselves.
func (m *Meter) Energy(startS, endS float64, fewestSamples int) (float64, Flaw) {
	switch {
	case math.IsNaN(startS + endS):
		return math.NaN(), NotReached
	case endS <= startS:
		return math.NaN(), NoOverlap
	case m.Samples(startS, endS) < fewestSamples:
		return math.NaN(), TooFast
	}
	return Product(m.Vce, m.ZeroV, m.IC, m.ZeroA, startS, endS), ""
}

// IsCoarse reports whether vce swings between so few samples that where they fall decides much of an
// energy: each step of time is worth up to V·I.
func (m *Meter) IsCoarse(energyJ float64) bool {
	samples := m.Samples(m.MiddleS-m.SpanS/2, m.MiddleS+m.SpanS/2)
	return samples < FewSamples && m.BusV*m.CurrentA*m.SpanS/float64(samples) > energyJ/2
}
