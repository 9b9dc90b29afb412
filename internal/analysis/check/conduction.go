package check

import (
	"fmt"

	"gatescope/estimate"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// minLostPulses are more than a dead time or a zero crossing can swallow.
const minLostPulses = 4

// conductionWatch finds pulses in which the gate was on and the switch did not conduct.
type conductionWatch struct {
	l          *legWatch
	hasVoltage bool
	total      tally
	run        tally // the lost pulses since the last that conducted
	// lastA (its IOFF), lastOnA and lastOnS are those of that pulse.
	lastA, lastOnA, lastOnS float64
}

func noConduction(l *legWatch) judge {
	if l.gate == nil || l.reduced() {
		return always(unknown("it takes the waveforms of the gate and of a current"))
	}
	return (&conductionWatch{l: l, hasVoltage: l.roles[protocol.RoleVce] != nil || l.roles[protocol.RoleVceOn] != nil}).judge
}

func (k *conductionWatch) judge(w *window) answer {
	switch {
	case len(w.periods) == 0:
		return unknown(idle)
	case k.l.engine.Latched(k.l.Number) || k.l.trippedBefore(w.toS) && !w.loaded():
		k.run = tally{}
		return unknown("after a trip the driver holds the switch off, whatever the command")
	}
	lost := k.count(w)
	k.total.merge(tally{chances: len(w.periods), shown: lost.shown})
	switch {
	case lost.shown > 0:
		return lost.fault(k.describe)
	case w.byCurrent == 0 && w.byVoltage == 0:
		return unknown("no pulse carried current")
	case !k.hasVoltage:
		return inOrderBut("without vce or vce_on, a switch that stops conducting looks like one with no load")
	}
	return inOrder()
}

// count leaves out the few pulses that a zero crossing may swallow.
func (k *conductionWatch) count(w *window) (lost tally) {
	mostA := 0.0
	for n := range w.periods {
		mostA = max(mostA, largest(w.periods[n].IOffA))
	}
	take := func() {
		if lost.shown == 0 {
			lost.fromS = k.run.fromS
		}
		lost.shown, lost.toS, k.run.shown = lost.shown+k.run.shown, k.run.toS, 0
	}
	for n := range w.periods {
		p := &w.periods[n]
		amps := largest(p.IOffA)
		if !number.Finite(p.IOffA) {
			// Noise alone seldom fits a ramp, so a pulse without current may have one reading, or none.
			if amps = largest(p.IOnA); !number.Finite(p.IOnA) && !p.IgnoredGate {
				continue
			}
		}
		if p.IgnoredGate || k.carriesNothing(p, amps) {
			k.run.add(true, p.StartS)
			if p.IgnoredGate && (k.run.chances >= minLostPulses || k.lastA > 4*w.floorA) {
				take()
			}
			continue
		}
		// With no voltage to show it, a pulse counts as lost only between two at full load.
		if k.run.shown > 0 && k.run.chances < windowPeriods && min(k.lastA, p.IOffA) > max(2*w.floorA, 0.8*mostA) {
			take()
		}
		k.run, k.lastA, k.lastOnA, k.lastOnS = tally{}, p.IOffA, p.IOnA, p.OnS
	}
	return lost
}

func (k *conductionWatch) carriesNothing(p *estimate.Period, amps float64) bool {
	// A discontinuous current starts from zero too, so ION says something only where it had not.
	return p.OnS > k.lastOnS/2 && amps < 0.05*k.lastA && (number.Finite(p.IOffA) || k.lastOnA > k.lastA/4)
}

func (k *conductionWatch) describe() Finding {
	next := "Stop the converter. With the bus discharged, check the gate lead and its plug, the gate resistor and the driver's output stage."
	if k.l.loadedPeriods == 0 {
		next += " As no pulse carried current, an open lead of the voltage sensor would look the same."
	}
	saw := "no current flowed, though it did in the pulses before and after"
	if k.hasVoltage {
		saw = "its voltage stayed high through the whole pulse, and no current flowed"
	}
	return Finding{
		Title:    "The gate is on, but the switch does not conduct",
		Evidence: fmt.Sprintf("In %d of %s %s.", k.total.shown, number.Count(k.total.chances, "period"), saw),
		Next:     next, Figures: figures{"periods": float64(k.total.shown)},
	}
}

// noteGlitches is no finding: the samples were left out, and every reading stands.
func (l *legWatch) noteGlitches(r *Result) {
	count := l.Status().Glitches
	if count == 0 {
		return
	}
	text := fmt.Sprintf("Glitches on leg %d: %s left out, which the circuit could not have produced or another sensor contradicts. ",
		l.Number, number.Count(count, "spike"))
	text += "If they are many, check the ADC's data lines and the shield of the sensor leads."
	r.Notes = append(r.Notes, Note{ID: "glitches", Leg: l.Number, Count: count, Text: text})
}
