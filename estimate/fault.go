package estimate

import "math"

type faultWatch struct {
	loadSlope runningMean // A/s, over healthy pulses
	largestA  [signalCount]float64
	hot       bool
}

// CheckPending looks for a fault in the pulse still under way. Call it when samples stop coming,
// since a short may well be what stopped them. It changes no other result.
func (l *Leg) CheckPending() {
	if !l.connected || l.in.reduced() || !l.cut.inPulse || l.cut.done >= l.rows.size() {
		return
	}
	p, _ := l.nextPulse(true)
	caseC := l.held[SignalTCase].latest(p.onS)
	l.followPulse(&p, l.junction.expected(caseC), caseC)
	trip, found := l.findFault(&p)
	if found && l.sink.Trip != nil {
		l.sink.Trip(trip)
	}
}

// findFault judges a pulse. Its conduction is held against the limit, and its two edges, where a healthy
// diode's recovery may pass that limit, against what recovery can reach.
func (l *Leg) findFault(p *pulse) (Trip, bool) {
	if l.params.Limits.TripA <= 0 {
		return Trip{}, false
	}
	if trip, found := l.faultInConduction(p); found {
		return trip, true
	}
	return l.findShootThrough(p)
}

// faultInConduction applies a gate driver's two protections after a blanking time: the current passes the
// limit, or Vce is out of saturation above the rated current. There are two exceptions:
//   - L·di/dt may hold vce_on at its clamp although the switch is saturated;
//   - a sensor that clips above the rating cannot show that the limit was kept, and so trips.
func (l *Leg) faultInConduction(p *pulse) (Trip, bool) {
	limitA, rows := l.params.Limits.TripA, l.afterBlanking(p)
	s, seen := l.crediblePeak(rows)
	if s == nil || seen.peakA <= min(limitA, l.params.ratingA()) {
		return Trip{}, false
	}
	voltage := l.saturationOf(p)
	if voltage == neverSaturated && l.rampHidesSaturation(s, rows, seen) {
		voltage = saturated
	}
	if seen.peakA <= limitA && !seen.overRange && voltage < neverSaturated {
		return Trip{}, false
	}

	trip := Trip{AtS: p.onS, PeakA: seen.peakA, OverRange: seen.overRange || l.peakMayHide(s, seen), TjC: l.junction.latest.C}
	switch {
	case seen.passed >= 0:
		trip.AtS = l.rows.timeS[seen.passed]
	case voltage == desaturated:
		trip.AtS = l.rows.timeS[rows.from+indexOfPeak(rows.of(s.amps))]
	}
	trip.Cause = l.nameFault(p, s, trip, voltage, l.tooSteep(s, rows, seen))
	fromTurnOn := trip.Cause == ShootThrough || trip.Cause == HardShort && voltage != desaturated
	if fromTurnOn {
		// What was blanked as reverse recovery was the fault itself.
		if _, whole := l.crediblePeak(span{p.on.from, rows.to}); whole.peakA > trip.PeakA {
			trip.PeakA, trip.OverRange = whole.peakA, whole.overRange
		}
	}
	if fromTurnOn || seen.passed == rows.from {
		trip.AtS = l.startOfExcess(s, p, seen.passed)
	}
	if trip.Cause == HardShort || trip.Cause == SoftShort {
		trip.Onset = l.onsetOf(p, s, trip.AtS, voltage)
	}
	return trip, true
}

// afterBlanking is the rows of a pulse from the end of its reverse recovery to its turn-off. A driver ends
// a short early, so a narrow pulse is blanked for less.
func (l *Leg) afterBlanking(p *pulse) span {
	rows := span{p.on.from, min(p.own.to, l.rows.rowAt(p.offS+switchDelayS))}
	if p.hasOn {
		rows.from = l.rows.rowAt(p.onS + min(recoveryS, max(0.75*(p.offS-p.onS), recoveryS/2)))
	}
	return rows
}

// nameFault goes by the voltage first: out of saturation, only the switch limits the current. Without a
// voltage, a current that is past the limit at once stands for that.
func (l *Leg) nameFault(p *pulse, s *sensor, trip Trip, voltage saturation, steep bool) Cause {
	atOnce := p.hasOn && trip.AtS-p.onS < settleS
	// No load's current leaps like that from one pulse to the next.
	leapt := trip.PeakA > leapRatio*math.Abs(or(l.period.IOffA, l.params.Limits.TripA))
	// A short lasts until the turn-off. With no voltage, a current that falls to zero may be the driver's doing.
	endA := s.reading.offA
	ended := math.Abs(endA) < min(l.params.Limits.TripA, trip.PeakA/2) && (voltage == saturated || math.Abs(endA) > loadShare*l.params.ratingA())
	switch {
	case voltage >= neverSaturated:
		return HardShort
	case atOnce && ended:
		return ShootThrough
	case atOnce && voltage == voltageNotSeen && (steep || leapt || !known(s.reading.onA)):
		return HardShort
	case steep:
		return SoftShort
	}
	return Overcurrent
}

// onsetOf tells a hard switching fault (type I) from a fault under load (type II). A short that is there at
// the turn-on drives the current up from the start. One that arises later leaves the load's own slope for at
// least the first half of the way to the trip.
func (l *Leg) onsetOf(p *pulse, s *sensor, tripS float64, voltage saturation) Onset {
	b, settledS := &l.rows, p.onS+settleS
	switch {
	case !p.hasOn:
		return UnderLoad
	case voltage == neverSaturated || tripS <= settledS:
		return AtTurnOn
	}
	first, middle := b.rowAt(settledS), b.rowAt((settledS+tripS)/2)-1
	for middle > first && !known(s.amps[middle]) {
		middle--
	}
	if middle <= first || !known(s.amps[first]) {
		return ""
	}
	if math.Abs(s.amps[middle]-s.amps[first]) < l.steepAPerS()*(b.timeS[middle]-b.timeS[first])+s.jumpA() {
		return UnderLoad
	}
	return AtTurnOn
}

// watchBlocking catches a current through a switch that should block.
func (l *Leg) watchBlocking(timeS, amps []float64) {
	limitA := l.params.Limits.TripA
	seen := findExcess(amps, span{0, len(amps)}, limitA)
	if limitA > 0 && seen.peakA > limitA {
		l.report(Trip{AtS: timeS[seen.passed], Cause: Overcurrent, PeakA: seen.peakA, OverRange: seen.overRange, TjC: l.junction.latest.C})
	}
}

// watchRow judges a reduced leg's row, which has no waveform to tell a short by. A range that is not
// known reaches at least to the largest current that the signal has shown.
func (l *Leg) watchRow(atS, currentA float64, signal Signal, rangeA float64) {
	limitA, largestA := l.params.Limits.TripA, &l.faults.largestA[signal]
	trip := Trip{AtS: atS, Cause: Overcurrent, PeakA: math.Abs(currentA), OverRange: math.IsInf(currentA, 0), TjC: l.junction.latest.C}
	if trip.OverRange {
		l.period.Clipped = true
		trip.PeakA, limitA = or(math.Abs(rangeA), *largestA), min(limitA, l.params.ratingA())
	} else if trip.PeakA > *largestA {
		*largestA = trip.PeakA
	}
	if limitA > 0 && trip.PeakA > limitA {
		l.report(trip)
	}
}

func (l *Leg) report(trip Trip) {
	if l.period.Trip == "" && (l.open.active || l.in.reduced()) {
		l.period.Trip = trip.Cause
	}
	if l.sink.Trip != nil {
		l.sink.Trip(trip)
	}
}
