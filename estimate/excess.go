package estimate

import (
	"math"

	"gatescope/internal/dsp/simd"
)

// excess is what one sensor saw of a pulse, after reverse recovery.
type excess struct {
	peakA     float64
	overRange bool
	passed    int // the first row past the limit or over range; −1 if none
}

func findExcess(amps []float64, rows span, limitA float64) excess {
	amps, limitA = rows.of(amps), max(limitA, 0)
	least, most := simd.Extremes(amps)
	found := excess{peakA: max(0, most, -least), passed: -1}
	if found.peakA > limitA {
		found.passed = rows.from + simd.FirstOutside(amps, -limitA, limitA)
	}
	if !known(found.peakA) {
		found.peakA, found.overRange = 0, true
		for _, a := range amps {
			found.peakA = max(found.peakA, or(math.Abs(a), 0))
		}
	}
	return found
}

// crediblePeak picks the sensor to believe: a calibrated one that stayed in range, or else the one that saw most.
func (l *Leg) crediblePeak(rows span) (believed *sensor, seen excess) {
	clipped := false
	for _, s := range l.sensors.forWaveform {
		if s.setAside && believed != nil && !clipped {
			continue
		}
		found := findExcess(s.amps, rows, l.params.Limits.TripA)
		whole := known(s.reading.meanA)
		if found.overRange || !whole && known(s.reading.boundA) {
			found.peakA, found.overRange = max(found.peakA, or(s.reading.boundA, 0)), true
			if found.passed < 0 && s.reading.clippedRow >= rows.from && rows.size() > 0 {
				found.passed = min(s.reading.clippedRow, rows.to-1)
			}
		}
		// A clean reading near zero beside a clipped one is a dead sensor.
		if whole && !found.overRange && s.Calibrated && found.peakA >= seen.peakA/2 && !l.disagreement().Exceeded {
			return s, found
		}
		clipped = clipped || found.overRange
		switch {
		case believed == nil:
			believed, seen = s, found
		case found.peakA <= seen.peakA:
		case seen.passed >= 0 && (found.passed < 0 || math.IsNaN(s.amps[max(found.passed-1, 0)])):
			// It knows how high the current got, but not when or how fast.
			seen.peakA = found.peakA
		default:
			believed, seen = s, found
		}
	}
	seen.overRange = seen.overRange || clipped
	return believed, seen
}

// peakMayHide holds if the current leapt to its excess within one slow step, and so may have overshot unseen.
func (l *Leg) peakMayHide(s *sensor, seen excess) bool {
	row := seen.passed
	if row <= 0 || l.rows.stepBeforeS(row) < shortestFaultS {
		return s.reading.leapt
	}
	return s.reading.leapt || !(math.Abs(s.amps[row]-s.amps[row-1]) < closureShare*seen.peakA)
}

// startOfExcess is when the current passed the limit on its way to a row past it, or else the turn-on.
func (l *Leg) startOfExcess(s *sensor, p *pulse, row int) float64 {
	if row < 0 {
		row = findExcess(s.amps, p.on, l.params.Limits.TripA).passed
	}
	if row < 0 {
		return p.onS
	}
	for row > p.on.from && !(math.Abs(s.amps[row-1]) <= l.params.Limits.TripA) {
		row--
	}
	return l.rows.timeS[row]
}
