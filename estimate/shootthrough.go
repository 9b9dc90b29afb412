package estimate

import "math"

// spike is the highest current that a sensor saw at one edge.
type spike struct {
	rows      span
	row       int
	peakA     float64
	overRange bool
	baseA     float64 // the higher of the settled currents on either side
	diodeA    float64 // what a diode carried before the edge: the step of the current, if that is upwards
}

// ratio is the overshoot in units of √(diode's current · rating). By charge control a diode's recovery peak
// is √(2·Qrr·di/dt), and Qrr grows no faster than its current, so one ratio holds for all loads. At a light
// load, capacitance and the diode's own charge leave a floor.
func (k *spike) ratio(peakA, ratingA float64) float64 {
	return (peakA - k.baseA) / math.Sqrt(max(k.diodeA, lightRecoveryShare*ratingA)*ratingA)
}

// recoveryWatch is the largest spike.ratio of a sensor's recent healthy edges.
type recoveryWatch struct {
	ratio, lastS, busV float64
	edges              int
}

// holds is false after a pause or a rise of the bus, either of which may bring a higher recovery peak.
func (w *recoveryWatch) holds(atS, busV float64) bool {
	return atS-w.lastS < idleS && !(busV > recoveryBusRatio*w.busV)
}

// findShootThrough looks for an overshoot at either edge that reverse recovery does not explain: one past the
// limit and beyond any diode's, or one past the rating and well beyond this leg's own.
func (l *Leg) findShootThrough(p *pulse) (Trip, bool) {
	for _, isOn := range [...]bool{true, false} {
		s, k := l.credibleSpike(p, isOn)
		if s == nil {
			continue
		}
		if l.beyondRecovery(p, s, &k, k.peakA) && l.beyondRecovery(p, s, &k, l.confirmedA(s, &k)) {
			trip := Trip{AtS: l.rows.timeS[k.row], Cause: ShootThrough, PeakA: k.peakA, TjC: l.junction.latest.C}
			trip.OverRange = k.overRange || l.rows.stepBeforeS(k.row) > spikeStepS
			if passed := findExcess(s.amps, k.rows, l.params.Limits.TripA).passed; passed >= 0 {
				trip.AtS = l.rows.timeS[passed]
			}
			return trip, true
		}
		if k.diodeA > lightRecoveryShare*l.diodeRatingA() && l.rows.stepBeforeS(k.row) <= spikeStepS {
			s.reading.recoveryRatio = max(s.reading.recoveryRatio, k.ratio(k.peakA, l.diodeRatingA()), math.SmallestNonzeroFloat32)
		}
	}
	return Trip{}, false
}

// diodeRatingA is the whole limit where no rating is known, since a user may set one far under the rating.
func (l *Leg) diodeRatingA() float64 {
	if l.params.RatedA > 0 {
		return l.params.RatedA
	}
	return l.params.Limits.TripA
}

func (l *Leg) beyondRecovery(p *pulse, s *sensor, k *spike, peakA float64) bool {
	ratingA, own := l.diodeRatingA(), &s.recovery
	ratio := k.ratio(peakA, ratingA)
	if peakA > l.params.Limits.TripA && ratio > maxRecoveryRatio {
		return true
	}
	return peakA > ratingA && ratio > max(minShootRatio, shootMargin*own.ratio) &&
		own.edges >= recoveryEdges && own.holds(p.onS, l.held[SignalVBus].at(p.onS))
}

// credibleSpike is that of the best sensor that stayed in range, or else the highest bound.
func (l *Leg) credibleSpike(p *pulse, isOn bool) (believed *sensor, seen spike) {
	for _, s := range l.sensors.forWaveform {
		k, found := l.spikeAt(p, s, isOn)
		switch {
		case !found || s.setAside:
		case !k.overRange && k.peakA >= seen.peakA/2: // Far under a clipped sensor's bound, this one is dead.
			k.overRange = believed != nil && !s.Calibrated
			return s, k
		case k.peakA > seen.peakA:
			believed, seen = s, k
		}
	}
	return believed, seen
}

// spikeAt reads one edge. A pulse that ends within its recovery has only one, and no level of its own.
func (l *Leg) spikeAt(p *pulse, s *sensor, isOn bool) (k spike, found bool) {
	b, r, widthS := &l.rows, &s.reading, p.offS-p.onS
	beforeA, afterA := 0.0, r.onA
	switch {
	case isOn && p.hasOn:
		k.rows = span{p.on.from, min(p.own.to, b.rowAt(p.onS+recoveryS))}
		if l.state.signal != SignalGate {
			k.rows.from = max(p.own.from, b.rowAt(p.onS-lateSignS)) // The voltage falls only after the peak.
		}
		if widthS < settleS || !known(afterA) {
			afterA = max(or(afterA, 0), or(l.conduction.lastA, l.diodeRatingA()))
		}
	case !isOn && p.hasOff && widthS >= recoveryS:
		k.rows, beforeA, afterA = span{p.on.to, p.own.to}, r.offA, or(s.amps[p.own.to-1], 0)
	}
	if k.rows.size() <= 0 {
		return k, false
	}
	k.row = k.rows.from + indexOfPeak(k.rows.of(s.amps))
	k.peakA, k.overRange = s.boundedA(k.row), math.IsInf(s.amps[k.row], 1)
	k.baseA, k.diodeA = max(beforeA, afterA), afterA-beforeA
	return k, known(k.peakA + k.baseA)
}

// boundedA is a row's current, or the least that it was if the sensor clipped.
func (s *sensor) boundedA(row int) float64 {
	if math.IsInf(s.amps[row], 1) {
		return s.reading.boundA
	}
	return s.amps[row]
}

// confirmedA is as much of a peak as a neighbouring sample or another sensor saw too, since glitches are not
// removed at an edge.
func (l *Leg) confirmedA(s *sensor, k *spike) float64 {
	secondA := 0.0
	for _, row := range [...]int{k.row - 1, k.row + 1} {
		if row >= k.rows.from && row < k.rows.to {
			secondA = max(secondA, or(s.boundedA(row), 0))
		}
	}
	for _, other := range l.sensors.all {
		if other != s && !other.setAside {
			secondA = max(secondA, or(other.boundedA(k.row), 0))
		}
	}
	return min(k.peakA, secondA)
}

// learnRecovery takes the edges of a healthy pulse.
func (l *Leg) learnRecovery(p *pulse) {
	for _, s := range l.sensors.all {
		if s.reading.recoveryRatio == 0 {
			continue
		}
		w, busV := &s.recovery, l.held[SignalVBus].at(p.onS)
		if w.edges == 0 || !w.holds(p.onS, busV) {
			*w = recoveryWatch{busV: busV}
		}
		w.ratio, w.lastS = max(w.ratio*(1-1.0/recoveryMemory), s.reading.recoveryRatio), p.onS
		w.edges = min(w.edges+1, recoveryEdges)
	}
}
