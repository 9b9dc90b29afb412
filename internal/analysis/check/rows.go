package check

import (
	"cmp"
	"fmt"
	"math"

	"gatescope/estimate"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// These rules are for a reduced leg, where current and Vce(on) can only be checked against each other.

const (
	// deadV is less than any conducting IGBT shows, and deadShare of the least load less than any current.
	deadV     = 0.03
	deadShare = 0.2
	// A current that moves by this share of the rating must move Vce(on).
	movedShare = 0.15
	// Vce(on) that moves this much needs a current that moves. Printed numbers are often rounded, or a
	// set point, so they get as much as heating can do.
	movedV, printedMovedV = 0.25, 1.0
)

func (l *legWatch) hasRowPair() bool {
	return l.Pace != nil && l.reduced() && l.roles[protocol.RoleIC] != nil && l.roles[protocol.RoleVceOn] != nil
}

func conducts(p *estimate.Period) bool {
	return number.Finite(p.VceOnAtA) && math.Abs(p.VceOnV) <= blockedV
}

func noRowPair(l *legWatch) judge {
	if !l.reduced() || l.hasRowPair() {
		return nil
	}
	return always(unknown("without waveforms, it takes both ic and vce_on to check one against the other"))
}

func (c *channelWatch) deadRows(w *window, t tally, total *tally, reads, while string) answer {
	switch total.merge(t); {
	case t.chances == 0:
		return w.whyNoLoad()
	case !t.persists():
		return inOrder()
	}
	return t.fault(func() Finding {
		return c.finding(DeadSensor, fmt.Sprintf("It read %s in %d of the %d rows in which %s.", reads, total.shown, total.chances, while), figures{"rows": float64(total.shown)})
	})
}

func noVoltageInRows(l *legWatch, c *channelWatch) judge {
	if c.Role != protocol.RoleVceOn || !l.hasRowPair() {
		return nil
	}
	var total tally
	return func(w *window) answer {
		var t tally
		for n := range w.periods {
			if p := &w.periods[n]; math.Abs(p.VceOnAtA) > w.floorA && conducts(p) {
				t.add(math.Abs(p.VceOnV) < deadV, p.StartS)
			}
		}
		if !l.surelyLoaded() && l.Params.RatedA <= 0 {
			t = tally{}
		}
		return c.deadRows(w, t, &total, "no voltage", "current flowed")
	}
}

// currentInRows finds a current that reads nothing, or only noise, while Vce(on) shows a load.
type currentInRows struct {
	l     *legWatch
	c     *channelWatch
	total tally
	// loadedV is the range of Vce(on) under a clear load, and noiseV its range while the current has been noise.
	loadedV, noiseV stretch
}

func noCurrentInRows(l *legWatch, c *channelWatch) judge {
	if c.Role != protocol.RoleIC || !l.hasRowPair() {
		return nil
	}
	return (&currentInRows{l: l, c: c, loadedV: emptyStretch(), noiseV: emptyStretch()}).judge
}

func (s *stretch) widen(value float64) {
	if value < s.low {
		s.low = value
	}
	if value > s.high {
		s.high = value
	}
}

func (k *currentInRows) judge(w *window) answer {
	var t tally
	onlyNoise, zeroKnown := k.onlyNoise(w), k.l.Params.RatedA > 0 || k.c.Step > 0
	for n := range w.periods {
		p := &w.periods[n]
		amps, volts := math.Abs(p.VceOnAtA), math.Abs(p.VceOnV)
		switch {
		case !conducts(p):
		case onlyNoise:
			t.add(true, p.StartS)
		case amps > w.floorA:
			if t.add(false, p.StartS); amps > 4*w.floorA && p.VceOnV > 0 {
				k.loadedV.widen(volts)
			}
		case volts <= loadedV:
		case amps <= deadShare*w.floorA && (zeroKnown || amps == 0), p.VceOnV >= k.loadedV.low && volts <= 1.2*k.loadedV.high && k.c.Max > -2*k.c.Min:
			t.add(true, p.StartS)
		}
	}
	return k.c.deadRows(w, t, &k.total, "no current", "Vce(on) shows a load")
}

// onlyNoise needs no rating: the current jumps about by much of its size, while Vce(on) moves and shows that it
// flows forwards. Noise on an offset keeps one sign, as ripple may, so Vce(on) must then move further, and smoothly.
func (k *currentInRows) onlyNoise(w *window) bool {
	ic, vceOn := &k.c.window, &k.l.roles[protocol.RoleVceOn].window
	if ic.samples < windowPeriods || vceOn.low <= loadedV || vceOn.high > blockedV || ic.swing() <= largest(ic.low, ic.high)/4 || !k.c.isFlat() {
		k.noiseV = emptyStretch()
		return false
	}
	k.noiseV.merge(vceOn)
	mustMoveV := movedV
	if min(ic.high, -ic.low) < ic.swing()/4 {
		mustMoveV = max(2*movedV, flatNoises*k.noiseV.noise())
	}
	return k.noiseV.swing() > mustMoveV && vceOn.swing() > 0 && (w.byCurrent == 0 || k.l.Params.RatedA <= 0)
}

// standstill follows a value that stays the same to the last digit while another moves.
type standstill struct {
	value, sinceS float64
	other         stretch
	rows          int
}

func stillInRows(l *legWatch, c *channelWatch) judge {
	if c.Role != protocol.RoleIC && c.Role != protocol.RoleVceOn || !l.hasRowPair() {
		return nil
	}
	ic, other, unit := l.roles[protocol.RoleIC], "the current", "A"
	if c == ic {
		other, unit = "Vce(on)", "V"
	}
	var s standstill
	return func(w *window) answer {
		mustMove := movedShare * cmp.Or(l.Params.RatedA, largest(ic.Min, ic.Max))
		if c == ic {
			if mustMove = movedV; ic.Step == 0 {
				mustMove = printedMovedV
			}
		}
		found, toS, moved := s.follow(w, c == ic, mustMove)
		switch {
		case found.rows > 0:
			return fault(float64(found.rows), func() Finding {
				return c.finding(StuckSensor, fmt.Sprintf("It read exactly %s for %d rows, while %s moved from %s to %s.", number.Format(found.value, c.Unit),
					found.rows, other, number.Format(found.other.low, unit), number.Format(found.other.high, unit)), figures{"value": found.value})
			}).during(found.sinceS, toS)
		case moved:
			return inOrder()
		}
		return unknown("")
	}
}

// movesThroughout looks at a few rows and those just before them, which is enough to rule out a long standstill.
func movesThroughout(w *window, ofCurrent bool) bool {
	for n := len(w.periods) - 1; n >= windowPeriods-1; n -= windowPeriods {
		p, same := &w.periods[n], true
		for back := 1; same && back < windowPeriods; back++ {
			before := &w.periods[n-back]
			same = ofCurrent && p.VceOnAtA == before.VceOnAtA || !ofCurrent && p.VceOnV == before.VceOnV
		}
		if same {
			return false
		}
	}
	return len(w.periods) > windowPeriods && w.loaded()
}

// follow takes a window's rows, and returns the standstill if it has proved a fault.
func (s *standstill) follow(w *window, ofCurrent bool, mustMove float64) (found standstill, toS float64, moved bool) {
	if s.rows < windowPeriods && movesThroughout(w, ofCurrent) {
		s.rows = 0
		return found, 0, true
	}
	for n := range w.periods {
		p := &w.periods[n]
		value, other := p.VceOnV, p.VceOnAtA
		if !(math.Abs(other) > w.floorA) || !conducts(p) || ofCurrent && math.Abs(value) <= minConductingV {
			continue
		}
		if ofCurrent {
			value, other = other, value
		}
		if value != s.value || s.rows == 0 {
			s.value, s.sinceS, s.rows, s.other.low, s.other.high, moved = value, p.StartS, 1, other, other, true
			continue
		}
		s.other.widen(other)
		if s.rows++; s.rows >= rowsToConfirm && s.other.swing() > mustMove {
			found, toS = *s, p.StartS
		}
	}
	return found, toS, moved
}
