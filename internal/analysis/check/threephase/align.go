package threephase

const (
	// maxWaiting values of a leg wait for the other legs'. A frame of one leg holds fewer.
	maxWaiting = 1 << 14
	// Nothing is interpolated across more than maxMissing periods.
	maxMissing = 3
)

// Aligner puts the currents of three legs, which come in batches and on clocks of their own, on the
// times of leg 0. The zero value is ready.
type Aligner struct {
	// AtS and Amps are the row that Add or Next has last given.
	AtS  float64
	Amps [3]float64

	legs [3]queue
}

type reading struct{ atS, lengthS, amps float64 }

type queue struct {
	readings []reading
	head     int
	newestS  float64
}

// Add takes a leg's mean current over a period, at the period's middle. Its length may be NaN.
// It says whether that completes a row; Next then gives any further ones.
func (a *Aligner) Add(leg int, atS, lengthS, amps float64) bool {
	q := &a.legs[leg]
	if n := len(q.readings); atS <= q.newestS {
		q.readings, q.head = q.readings[:0], 0
	} else if n-q.head >= maxWaiting {
		q.head++
	}
	if q.head > 64 && 2*q.head > len(q.readings) {
		q.readings, q.head = append(q.readings[:0], q.readings[q.head:]...), 0
	}
	q.readings = append(q.readings, reading{atS, lengthS, amps})
	q.newestS = atS
	return a.Next()
}

// Next moves on to the oldest time for which all three currents have come, if there is one.
func (a *Aligner) Next() bool {
	for first := &a.legs[0]; first.head < len(first.readings); {
		r := &first.readings[first.head]
		if !a.legs[1].reaches(r.atS) || !a.legs[2].reaches(r.atS) {
			break
		}
		first.head++
		b, foundB := a.legs[1].at(r.atS)
		c, foundC := a.legs[2].at(r.atS)
		if foundB && foundC {
			a.AtS, a.Amps[0], a.Amps[1], a.Amps[2] = r.atS, r.amps, b, c
			return true
		}
	}
	return false
}

func (q *queue) reaches(atS float64) bool { return q.newestS >= atS && len(q.readings) > 0 }

// at interpolates at a time that the queue reaches, and drops what is older than it needs.
func (q *queue) at(atS float64) (amps float64, found bool) {
	for q.head+1 < len(q.readings) && q.readings[q.head+1].atS <= atS {
		q.head++
	}
	older := &q.readings[q.head]
	if older.atS >= atS {
		return older.amps, older.atS == atS
	}
	newer := &q.readings[q.head+1]
	if newer.atS-older.atS > (maxMissing+1.5)*newer.lengthS {
		return 0, false
	}
	return older.amps + (newer.amps-older.amps)*(atS-older.atS)/(newer.atS-older.atS), true
}
