package monitor

import (
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
)

// stretch is a part of the timeline.
type stretch struct{ fromS, toS float64 }

// followLatches notes when each leg's latch is set and cleared. A stretch that goes on has no end.
func (v *view) followLatches() {
	for _, leg := range v.engine.Legs {
		latched := v.engine.Latched(leg.Number)
		if !latched && len(v.engine.Trips) == 0 {
			continue
		}
		l, nowS := v.legs[leg.Number], v.engine.NowS
		last := len(l.latches) - 1
		wasLatched := last >= 0 && math.IsInf(l.latches[last].toS, 1)
		switch {
		case latched && !wasLatched && known(nowS):
			l.latches = engine.AppendBounded(l.latches, stretch{nowS, math.Inf(1)})
		case wasLatched && !latched:
			l.latches[last].toS = nowS
		}
	}
}

// notePulse remembers the first pulse of each trip.
func (l *legView) notePulse(p *estimate.Period) {
	if p.Trip != "" && !l.tripping && known(p.OnS) {
		l.trippedPulses = engine.AppendBounded(l.trippedPulses, stretch{p.StartS, p.StartS + p.OnS})
	}
	l.tripping = p.Trip != ""
}

// faultOf is the stretch that shows a trip best: the pulse, or its end if a short came late in it,
// or some periods for a fault that is slower than any pulse.
func (v *view) faultOf(trip *engine.Trip) (fromS, toS float64) {
	const (
		aroundShortS = 40e-6
		slowPeriods  = 2
	)
	l := v.legs[trip.Leg]
	if l == nil {
		return 0, 0
	}
	if trip.Cause == string(estimate.OverTemperature) && known(l.lastPeriodS) {
		return trip.AtS - slowPeriods*l.lastPeriodS, trip.AtS + l.lastPeriodS/2
	}
	for _, pulse := range l.trippedPulses {
		switch {
		case trip.AtS < pulse.fromS || trip.AtS > pulse.toS+aroundShortS:
		case trip.Cause == string(estimate.Overcurrent):
			return pulse.fromS, max(pulse.toS, trip.AtS)
		default:
			return max(pulse.fromS, trip.AtS-aroundShortS), min(max(pulse.toS, trip.AtS), trip.AtS+aroundShortS)
		}
	}
	return 0, 0
}

// isBetweenLegs is true of a fault that another switch of the board may have a part in.
func isBetweenLegs(trip *engine.Trip) bool { return trip.Cause == string(estimate.ShootThrough) }

// describeTrip says whether a leg goes on switching after its last trip, and whether it is still over the limit.
func (v *view) describeTrip(s *snapshot.Leg, stale bool) {
	for _, trip := range slices.Backward(v.engine.Trips) {
		if v.concerns(trip, s.Number) {
			l, pace := v.legs[s.Number], v.engine.Leg(s.Number).Pace
			s.Switching = !stale && s.Duty > 0 && l.periodS > trip.AtS
			s.OverLimit = trip.BoardCause == "" && pace != nil && v.engine.NowS-trip.LastS < max(recentS, 3*pace.IntervalS)
			return
		}
	}
}
