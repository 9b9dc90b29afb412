package check

import (
	"fmt"
	"math"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// A window takes this many periods of the busiest leg.
	ratePeriods = 32
	// With alternating current it also takes this many changes of sign in one leg, which is more than a
	// cycle: a modulator may rest each leg in turn.
	rateReversals = 3
	// A leg has stopped if the busiest switches this many times as often.
	rateRatio = 3
	// One leg's periods may come this much later than another's.
	legSkewS = 0.5
)

// pulseRates finds a leg that stops, or loses most of its pulses, while the others go on.
type pulseRates struct {
	w    *Watch
	legs [protocol.MaxLegs]legRate

	window      span
	busiest     int
	reversals   int
	judged      bool // any window
	alternating bool // some current has been negative, up to legSkewS ahead of the window
}

type legRate struct {
	queue queue[float64] // each period's current
	// The window's periods, the loaded ones among them, and the changes of sign.
	periods, loaded, reversals int
	negative, ran, keptUp      bool
	switched                   bool // ever
	lastS, peakA, lowestA      float64
}

func newPulseRates(w *Watch) boardJudge {
	return &pulseRates{w: w, window: span{math.NaN(), math.NaN()}}
}

func (k *pulseRates) period(leg *engine.Leg, p *estimate.Period) {
	if len(k.w.Engine.Legs) >= 3 {
		l := &k.legs[leg.Number]
		l.queue.push(p.StartS, p.IoA)
		if p.IoA < l.lowestA {
			l.lowestA = p.IoA
		}
	}
}

func (k *pulseRates) advance(nowS float64) { k.takeUpTo(nowS - legSkewS) }

func (k *pulseRates) finish() {
	k.takeUpTo(math.Inf(1))
	for _, leg := range k.w.Engine.Legs {
		if len(k.w.Engine.Legs) >= 3 && leg.Pace != nil && !k.judged {
			k.w.tracker.take(subject{id: LegStopped, leg: leg.Number}, k.window, unknown("it takes 32 periods, or three half waves of an alternating current"))
		}
	}
}

// takeUpTo goes through the legs' periods in the order of time.
func (k *pulseRates) takeUpTo(toS float64) {
	for legs := k.w.Engine.Legs; len(legs) >= 3; {
		var next *engine.Leg
		atS := toS
		for _, leg := range legs {
			if nextS := k.legs[leg.Number].queue.nextS(); nextS < atS {
				next, atS = leg, nextS
			}
		}
		if next == nil {
			return
		}
		k.legs[next.Number].queue.drain(math.Nextafter(atS, toS), func(amps *float64) { k.take(next, atS, *amps) })
	}
}

func (k *pulseRates) take(leg *engine.Leg, atS, amps float64) {
	l := &k.legs[leg.Number]
	if k.window.toS = atS; k.busiest == 0 {
		k.window.fromS = atS
	}
	l.periods, l.lastS, l.peakA, l.switched = l.periods+1, atS, largest(l.peakA, amps), true
	floorA := max(loadedShare*leg.Params.RatedA, 0.1*l.peakA)
	if math.Abs(amps) > floorA {
		if l.loaded++; l.negative != (amps < 0) && l.ran {
			l.reversals++
		}
		l.negative, l.ran, k.alternating = amps < 0, true, k.alternating || l.lowestA < -floorA
	}
	k.busiest, k.reversals = max(k.busiest, l.periods), max(k.reversals, l.reversals)
	if k.busiest >= ratePeriods && (!k.alternating || k.reversals >= rateReversals) {
		k.closeWindow()
	}
}

func (k *pulseRates) closeWindow() {
	loaded := false
	for _, leg := range k.w.Engine.Legs {
		loaded = loaded || 4*k.legs[leg.Number].loaded > k.busiest
	}
	for _, leg := range k.w.Engine.Legs {
		if leg.Pace != nil {
			k.w.tracker.take(subject{id: LegStopped, leg: leg.Number}, k.window, k.answer(leg, loaded))
		}
	}
	for _, leg := range k.w.Engine.Legs {
		l := &k.legs[leg.Number]
		l.periods, l.loaded, l.reversals = 0, 0, 0
	}
	k.busiest, k.reversals, k.judged = 0, 0, true
}

// otherPhasesSwitch tells a dead leg from a pulse test, which uses one leg, and from a braking chopper on a fourth.
func (k *pulseRates) otherPhasesSwitch(leg *engine.Leg) bool {
	if leg.Number > 2 || leg.Status().Reduced {
		return false
	}
	switches := func(other int) bool { return rateRatio*k.legs[other%3].periods > k.busiest }
	return switches(leg.Number+1) && switches(leg.Number+2)
}

func (k *pulseRates) answer(leg *engine.Leg, loaded bool) answer {
	l := &k.legs[leg.Number]
	own, most := l.periods, k.busiest
	switch {
	case rateRatio*own > most:
		// A logger's rows come at the same rate whether or not anything switches.
		if l.keptUp = true; leg.Status().Reduced {
			return inOrderBut("rows of values do not show the switching")
		}
		return inOrder()
	case !loaded:
		return unknown("no leg carried current")
	case k.w.Engine.Latched(leg.Number):
		return unknown("the leg has tripped")
	case !l.switched && k.otherPhasesSwitch(leg):
	// Legs that make no three-phase current may each have a rate of their own, and so may the rows of reduced legs.
	case !l.keptUp && (own == 0 || !k.alternating || leg.Status().Reduced):
		return unknown("it never switched as often as the others, and may not be meant to")
	}
	fromS, never := k.window.fromS, !l.switched
	if own == 0 && l.switched {
		fromS = l.lastS
	}
	return fault(float64(most)/float64(own+1), func() Finding {
		title := "A leg loses most of its pulses"
		if never {
			title = "A leg does not switch while the other two do"
		} else if own == 0 {
			title = "A leg has stopped while the others switch"
		}
		return Finding{
			Title: title, Evidence: fmt.Sprintf("It had %s in the time that another leg had %d.", number.Count(own, "period"), most),
			Next:    "Stop the converter. Check this leg's PWM signal or fibre, its driver's supply and its fault output.",
			Figures: figures{"periods": float64(own), "other_periods": float64(most)},
		}
	}).during(fromS, math.NaN())
}
