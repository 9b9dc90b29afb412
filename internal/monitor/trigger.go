package monitor

import (
	"slices"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
)

const (
	// holdOff spares the work of catching moments faster than a screen shows them.
	holdOff = 100 * time.Millisecond
	// maxCurrentLagS is how long a caught moment waits for iC, which comes up to a pulse after the samples.
	maxCurrentLagS = 0.01
)

// trigger waits for a moment, and then for the samples after it.
type trigger struct {
	snapshot.Trigger
	watched  *trace.Series
	gated    *engine.Leg // whose gate that is
	last     float64     // the watched signal's newest value
	pendingS float64     // NaN unless a moment waits for its samples
	checkedS float64     // the newest sample at the last look for silence

	caughtS  float64
	caughtAt time.Time
	caught   excerpt
}

func (t *trigger) waits() bool {
	return !known(t.pendingS) && (t.Kind == snapshot.OnTrip || time.Since(t.caughtAt) >= holdOff)
}

func (t *trigger) keeps(leg int) bool { return t.AllLegs || leg == t.Leg }

func (t *trigger) fire(atS float64) {
	if t.waits() {
		t.pendingS = atS
	}
}

// crosses is false across a gap.
func crosses(before, value, level float64, falling bool) bool {
	if falling {
		return before > level && value <= level
	}
	return before <= level && value > level
}

func (t *trigger) scan(timeS, values []float64) {
	level, before := t.Level, t.last
	if t.Kind == snapshot.OnGate {
		level = t.gated.Status().GateLevel
	}
	if t.last = values[len(values)-1]; !t.waits() {
		return
	}
	for row, value := range values {
		if crosses(before, value, level, t.Falling) {
			t.pendingS = timeS[row]
			return
		}
		before = value
	}
}

// gateLevel is above which a leg's gate is on, as the estimators have found it.
func (v *view) gateLevel(number int) float64 {
	leg := v.engine.Leg(number)
	if leg == nil {
		return nan
	}
	return leg.Status().GateLevel
}

// arm starts to wait anew. The samples last caught stay, since zooming in on them arms too.
func (v *view) arm(wanted snapshot.Trigger) {
	old := v.trigger
	v.trigger = trigger{Trigger: wanted, last: nan, pendingS: nan, checkedS: nan, caughtS: nan}
	if wanted.Kind == old.Kind && wanted.Leg == old.Leg {
		v.trigger.caught = old.caught
	}
	v.aimTrigger()
}

// aimTrigger finds the series that the trigger watches, if there is one.
func (v *view) aimTrigger() {
	t, leg := &v.trigger, v.engine.Leg(v.trigger.Leg)
	if t.watched = nil; leg == nil {
		return
	}
	samples := v.legs[t.Leg].samples
	if gate := leg.Roles[protocol.RoleGate]; t.Kind == snapshot.OnGate && gate != nil {
		t.watched, t.gated = samples.Find(channelPrefix+gate.Name), leg
	} else if t.Kind == snapshot.OnLevel {
		t.watched = samples.Find(t.Trace)
		for _, trace := range v.traces(t.Leg) {
			if trace.Name == t.Trace {
				t.watched = samples.Find(trace.series)
			}
		}
	}
}

// completeTrigger catches the pending moment if its samples are there, or if no more are coming.
func (v *view) completeTrigger(silent bool) (caught bool) {
	t := &v.trigger
	if !known(t.pendingS) || v.legs[t.Leg] == nil {
		return false
	}
	endS := t.pendingS + t.AfterS
	lags := func(leg *engine.Leg) bool {
		l := v.legs[leg.Number]
		return t.keeps(leg.Number) && !(l.currentS >= endS && l.periodS >= endS)
	}
	if !silent && !(v.engine.NowS >= endS+maxCurrentLagS) && slices.ContainsFunc(v.engine.Legs, lags) {
		return false
	}
	if v.frozen == nil {
		t.caught, t.caughtS, t.caughtAt = excerpt{}, t.pendingS, time.Now()
		for number, l := range v.legs {
			if t.keeps(number) {
				t.caught[number] = l.samples.Copy(t.pendingS-t.BeforeS, endS)
			}
		}
		if t.Single {
			v.freeze(v.engine.NowS)
		}
	}
	t.pendingS = nan
	return true
}
