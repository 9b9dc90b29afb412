package edge

import (
	"math"
	"slices"
)

// Passage is an edge as vce alone shows it.
type Passage struct {
	IsOn           bool
	MiddleS, SpanS float64 // SpanS is how long the whole swing would take at its mid-way slope.
	// BeforeS and AfterS are how far from the middle the signals are this edge's own.
	BeforeS, AfterS float64
}

// Find appends the edges of vce, if it has an on-state near zero and a bus clear of the noise.
func Find(passages []Passage, vce Wave) []Passage {
	// A third of the top is below the bus even when the overshoot is as large as the bus.
	topV := vce.Top()
	lowV, highV := vce.medianOfState(topV, false), vce.medianOfState(topV, true)
	if math.Abs(lowV) < highV/4 && highV-lowV > 10*vce.Noise() {
		return FindBetween(passages, vce, lowV, highV)
	}
	return passages
}

func (w Wave) medianOfState(topV float64, isHigh bool) float64 {
	count := 0
	for _, value := range w.Values {
		if value > topV/3 == isHigh {
			count++
		}
	}
	if count == 0 {
		return math.NaN()
	}
	var storage [mostSorted]float64
	kept, seen, wanted := storage[:0], 0, min(count, mostSorted)
	next := pick(0, wanted, count)
	for _, value := range w.Values {
		if value > topV/3 != isHigh {
			continue
		}
		if seen == next {
			kept = append(kept, min(value, topV))
			next = pick(len(kept), wanted, count)
		}
		seen++
	}
	slices.Sort(kept)
	return kept[len(kept)/2]
}

// FindBetween is [Find] for known states. It follows vce with hysteresis, from a quarter to three
// quarters of its swing.
func FindBetween(passages []Passage, vce Wave, lowV, highV float64) []Passage {
	first, swingV := len(passages), highV-lowV
	if !(swingV > 0) {
		return passages
	}
	levelV := func(side float64) float64 { return lowV + swingV*(0.5+side/4) }
	side := Above
	if len(vce.Values) > 0 && vce.Steady(0) < lowV+swingV/2 {
		side = Below
	}
	for n := vce.nextBeyond(levelV(side), side, 0, Forwards); n < len(vce.Values); {
		side = -side
		n = vce.nextBeyond(levelV(side), side, n+1, Forwards)
		if n < len(vce.Values) {
			left := vce.nextBeyond(levelV(-side), -side, n, Backwards)
			passages = addPassage(passages, first, newPassage(vce.rows(max(left, 0), n+1), lowV+swingV/2, side))
		}
	}
	shareRoom(passages[first:], vce)
	return passages
}

// nextBeyond returns the next sample on one side of a level that is no spike, or the index past the end.
func (w Wave) nextBeyond(level, side float64, n, direction int) int {
	n = w.next(level, side, n, direction)
	for w.has(n) && !((w.Values[n]-level)*side > 0 && (w.Steady(n)-level)*side > 0) {
		n = w.next(level, side, n+direction, direction)
	}
	return n
}

// newPassage takes the samples from the last in one state to the first in the other.
func newPassage(w Wave, middleV, side float64) Passage {
	firstS, lastS := w.TimeS[0], w.TimeS[len(w.TimeS)-1]
	middleS := w.Reaches(middleV, -side, lastS, Backwards)
	if math.IsNaN(middleS) {
		middleS = (firstS + lastS) / 2
	}
	return Passage{IsOn: side == Below, MiddleS: middleS, SpanS: 2 * (lastS - firstS)}
}

// addPassage appends p, unless it at once undoes a passage that closely followed an edge: that is ringing.
func addPassage(passages []Passage, first int, p Passage) []Passage {
	last := len(passages) - 1
	if last > first && p.MiddleS-passages[last].MiddleS < 2*max(p.SpanS, passages[last].SpanS) &&
		passages[last].MiddleS-passages[last-1].MiddleS < 5*passages[last-1].SpanS {
		return passages[:last]
	}
	return append(passages, p)
}

// shareRoom gives each edge the second half of the last state, which has settled, and the next state
// but for its end, which belongs to the next edge.
func shareRoom(passages []Passage, vce Wave) {
	for n := range passages {
		p := &passages[n]
		p.BeforeS, p.AfterS = p.MiddleS-vce.TimeS[0], vce.TimeS[len(vce.TimeS)-1]-p.MiddleS
		if n > 0 {
			p.BeforeS = 0.5 * (p.MiddleS - passages[n-1].MiddleS)
		}
		if n+1 < len(passages) {
			p.AfterS = 0.8 * (passages[n+1].MiddleS - p.MiddleS)
		}
	}
}
