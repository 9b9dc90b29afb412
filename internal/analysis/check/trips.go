package check

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/estimate"
	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// Cause explains a kind of trip.
type Cause struct{ Name, Meaning, Next string }

const keepOff = "Do not restart. "

var causes = map[string]Cause{
	string(estimate.HardShort): {
		"Hard short", "The switch carried a short-circuit current, and was out of saturation.",
		keepOff + "With the bus discharged, test the opposite switch, its diode, the busbars, the cable and the load for a short.",
	},
	string(estimate.ShootThrough): {
		"Shoot-through", "Both switches of the leg conducted at an edge: the current peaked far above the diode's recovery, and fell back.",
		"Stop the converter. Check the dead time, and the opposite gate's off voltage, resistor and Miller clamp.",
	},
	string(estimate.SoftShort): {
		"Soft short", "The current rose far faster than the load allows, as through a short at the end of a cable.",
		keepOff + "With the bus discharged, test the cable and the load for a short between phases or to earth.",
	},
	string(estimate.Overcurrent): {
		"Overcurrent", "The current passed its limit.",
		"Look at the current controller and its feedback, and for a stalled or saturated load.",
	},
	string(estimate.OverTemperature): {
		"Over-temperature", "The temperature passed its limit.",
		"Let the module cool, and check the coolant's flow, the fans and the load before restarting.",
	},
	protocol.CauseDesaturation.String(): {
		"Desaturation", "Vce rose while the gate was on.",
		keepOff + "With the bus discharged, look for a short, and check the gate supply and the blanking time.",
	},
	protocol.CauseUndervoltage.String(): {"Undervoltage", "A supply fell below its limit.", "Check the driver's supply and its cable under load."},
	protocol.CauseExternal.String():     {"External trip", "The board's trip input was raised.", "Find out which interlock or controller raised it."},
}

// tripKind is what the words for a trip depend on.
type tripKind struct {
	cause string
	onset estimate.Onset
}

// shorts replace the words in causes where the samples show when the short began.
var shorts = map[tripKind]Cause{
	{string(estimate.HardShort), estimate.AtTurnOn}: {
		"Hard short", "The switch turned on into a short circuit, which lasted until it turned off.",
		keepOff + "With the bus discharged, test the opposite switch, its diode and the busbars for a short, and whether the opposite gate is held on.",
	},
	{string(estimate.HardShort), estimate.UnderLoad}: {
		"Hard short under load", "The switch was carrying the load's current when a short circuit arose and pulled it out of saturation.", underLoadNext,
	},
	{string(estimate.SoftShort), estimate.UnderLoad}: {
		"Soft short under load", "The switch was carrying the load's current, which then rose far faster than the load allows.", underLoadNext,
	},
}

const underLoadNext = keepOff + "With the bus discharged, test the insulation of the cable and the load, and then whether the opposite switch has broken down."

// Explain gives the words for a trip.
func Explain(t *engine.Trip) Cause {
	if c, found := shorts[tripKind{t.Cause, t.Onset}]; found {
		return c
	}
	if c, found := causes[t.Cause]; found {
		return c
	}
	if t.HasOwnName() {
		return Cause{"Controller fault " + t.Cause, "The controller reported this fault itself.", "Look it up in the controller's manual, and find its cause before starting again."}
	}
	return Cause{"Trip of " + t.Cause, "The protocol does not define this cause.", "Look the number up in the firmware's manual."}
}

// Reading is what was measured at a trip, such as "The peak was ≥ 2900 A, …"; empty if nothing was.
func Reading(t *engine.Trip) string {
	var parts []string
	switch {
	case t.Cause == string(estimate.OverTemperature) || !number.Finite(t.PeakA):
	case t.OverRange:
		parts = append(parts, "The peak was at least "+amperes(math.Floor(t.PeakA))+".")
	case t.Cause == string(estimate.Overcurrent) || t.Cause == string(estimate.SoftShort):
		parts = append(parts, "The peak was "+amperes(t.PeakA)+", not counting reverse recovery at turn-on.")
	default:
		parts = append(parts, "The peak was "+amperes(t.PeakA)+".")
	}
	if number.Finite(t.TjC) && t.Cause == string(estimate.OverTemperature) {
		parts = append(parts, fmt.Sprintf("Tj reached %.0f °C.", t.TjC))
	} else if number.Finite(t.TjC) {
		parts = append(parts, fmt.Sprintf("Tj was %.0f °C before it.", t.TjC))
	}
	if t.BoardCause == "" {
		return strings.Join(append(parts, "The board did not report it: "+t.Outcome()+"."), " ")
	}
	cause := t.BoardCause
	if !t.HasOwnName() {
		cause = strings.ReplaceAll(cause, "_", "-")
	}
	return strings.Join(append(parts, "The board tripped on "+cause+"."), " ")
}

// judgeTrips gives one finding for each kind of trip on each leg.
func (w *Watch) judgeTrips(r *Result) {
	type kind struct {
		leg int
		tripKind
	}
	for k, trips := range group.By(w.Engine.Trips, func(t *engine.Trip) kind { return kind{t.Leg, tripKind{t.Cause, t.Onset}} }) {
		first, cause := trips[0], Explain(trips[0])
		f := Finding{
			ID: Trip, Cause: k.cause, Title: cause.Name, Evidence: cause.Meaning + " " + Reading(first) + w.caveatOf(r, first),
			Next: cause.Next, Figures: figures{"count": float64(len(trips)), "tj_c": first.TjC},
		}
		if first.OverRange {
			f.Figures["peak_at_least_a"] = first.PeakA
		} else {
			f.Figures["peak_a"] = first.PeakA
		}
		if !first.Wall.IsZero() {
			f.Evidence += " The clock read " + first.Wall.Format(WallFormat) + "."
		}
		if len(trips) > 1 {
			atLeast := ""
			if w.trips > len(w.Engine.Trips) {
				atLeast = "at least "
			}
			f.Title += ", " + atLeast + number.Times(len(trips))
			f.Evidence += " That was the first; the last was at " + Moment(trips[len(trips)-1].AtS) + "."
		}
		leg := k.leg
		if leg == protocol.AllLegs {
			leg = wholeBoard
		}
		r.add(leg, first.AtS, f)
	}
}

// caveatOf says why a trip's figures may be wrong.
func (w *Watch) caveatOf(r *Result, t *engine.Trip) string {
	switch leg := w.Engine.Leg(t.Leg); {
	case leg == nil:
	case len(r.SensorFaults(t.Leg)) > 0:
		return faultySensorCaveat
	case measure.Uncalibrated(leg.Status().IC):
		return " The current sensors are uncalibrated."
	}
	return ""
}

func (l *legWatch) trippedBefore(atS float64) bool {
	return slices.ContainsFunc(l.engine.Trips, func(t *engine.Trip) bool { return t.AtS <= atS && strikes(t, l.Number) })
}
