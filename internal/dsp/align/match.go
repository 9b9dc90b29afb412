package align

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// maxClockError allows for a board that runs on an RC oscillator.
	maxClockError = 0.02
	// slackWidths covers the switch's delays, which differ between turn-on and turn-off.
	slackWidths = 2.0
	// A step of more than strayShare of a shot's largest, at which the board has no edge, shows another shot.
	strayShare = 0.25
	// So does a first ramp that starts more than rampShare of its length away from the turn-on.
	rampShare  = 0.02
	maxMatches = 512
)

// clock turns the board's time into the reference's.
type clock struct{ boardS, referenceS, rate float64 }

func (c clock) reference(boardS float64) float64 { return c.referenceS + c.rate*(boardS-c.boardS) }
func (c clock) board(referenceS float64) float64 { return c.boardS + (referenceS-c.referenceS)/c.rate }

// clockThrough is the line through pairs of times. One pair says nothing of the rate.
func clockThrough(boardS, referenceS []float64) clock {
	c := clock{stat.Mean(boardS, nil), stat.Mean(referenceS, nil), 1}
	if len(boardS) > 1 {
		c.rate = stat.Covariance(boardS, referenceS, nil) / stat.Variance(boardS, nil)
	}
	return c
}

// match is a place in the reference at which a shot fits.
type match struct {
	*shot
	clock
	pairedS []float64 // the shot's turn-offs that the reference holds
}

// search looks for shots in a reference, which it takes times sign.
type search struct {
	board  Board
	trace  *Trace
	jumps  []jump
	widthS float64
	sign   float64
}

// matches tries each shot's first turn-off on every fall, and, for a reference that starts within the shot,
// the first falls on every turn-off.
func (s search) matches(shots []shot) []match {
	const firstFalls = 4
	var all []match
	falls := slices.DeleteFunc(slices.Clone(s.jumps), func(j jump) bool { return s.sign*j.sizeA > 0 })
	for n := range shots {
		for k, fall := range falls {
			offsS := shots[n].offsS
			if k >= firstFalls {
				offsS = offsS[:1]
			}
			for _, offS := range offsS {
				m, fits := s.try(&shots[n], clock{offS, fall.atS, 1})
				same := func(other match) bool {
					return other.shot == m.shot && math.Abs(other.reference(m.boardS)-m.referenceS) < slackWidths*s.widthS
				}
				if fits && !slices.ContainsFunc(all, same) {
					if all = append(all, m); len(all) == maxMatches {
						return all
					}
				}
			}
		}
	}
	return all
}

func (s search) between(fromS, toS float64) []jump {
	at := func(atS float64) int {
		n, _ := slices.BinarySearchFunc(s.jumps, atS, func(j jump, atS float64) int { return cmp.Compare(j.atS, atS) })
		return n
	}
	return s.jumps[at(fromS):at(toS)]
}

func (s search) holds(atS float64) bool { return !math.IsNaN(s.trace.jumpAt(atS, 1.5*s.widthS)) }

// try pairs each turn-off with a fall, starting from one pair.
func (s search) try(sh *shot, start clock) (match, bool) {
	var boardS, referenceS []float64
	largestA, slackS := 0.0, slackWidths*s.widthS
	for _, offS := range sh.offsS {
		atS, toleranceS := start.reference(offS), slackS+maxClockError*math.Abs(offS-start.boardS)
		var fall jump
		for _, j := range s.between(atS-toleranceS, atS+toleranceS) {
			if s.sign*j.sizeA < s.sign*fall.sizeA {
				fall = j
			}
		}
		switch {
		case fall.sizeA != 0:
			boardS, referenceS = append(boardS, offS), append(referenceS, fall.atS)
			start, largestA = clock{offS, fall.atS, 1}, max(largestA, math.Abs(fall.sizeA))
		case s.holds(atS-toleranceS) && s.holds(atS+toleranceS):
			return match{}, false
		}
	}
	if boardS == nil {
		return match{}, false
	}
	m := match{sh, clockThrough(boardS, referenceS), boardS}
	return m, math.Abs(m.rate-1) < 2*maxClockError && s.explainsSteps(m, largestA) && s.rampsWithGate(m)
}

// explainsSteps reports whether the board has an edge at each large step. At a turn-on, charge makes steps both ways.
func (s search) explainsSteps(m match, largestA float64) bool {
	slackS := slackWidths * s.widthS
	for _, j := range s.between(m.reference(s.board.TimeS[m.from])+slackS, m.reference(s.board.TimeS[m.to-1])-slackS) {
		atS, toleranceS := m.board(j.atS), slackS
		if len(m.pairedS) == 1 {
			toleranceS += maxClockError * math.Abs(atS-m.boardS)
		}
		if math.Abs(j.sizeA) > strayShare*largestA && !isNear(m.onsS, atS, toleranceS) && (s.sign*j.sizeA > 0 || !isNear(m.offsS, atS, toleranceS)) {
			return false
		}
	}
	return true
}

// rampsWithGate tells the shots of a sweep apart, which often differ only in the length of their first pulse. The
// current must not flow before that pulse, and its ramp must not start after it.
func (s search) rampsWithGate(m match) bool {
	if len(m.onsS) == 0 || m.onsS[0] > m.offsS[0] {
		return true
	}
	onS, offS := m.reference(m.onsS[0]), m.reference(m.offsS[0])
	lengthS, slackS := offS-onS, slackWidths*s.widthS
	restS := min(lengthS/2, (m.reference(s.board.TimeS[m.to-1])-offS)/2)
	if len(m.onsS) > 1 {
		restS = (m.reference(m.onsS[1]) - offS) / 2
	}
	zeroA := s.trace.mean(offS+restS, offS+1.5*restS)
	level := func(fromS, toS float64) float64 { return s.sign * (s.trace.mean(fromS, toS) - zeroA) }
	// The ramp's lower half is straight even if the inductor saturates.
	strideS := lengthS / 32
	lastBelow := func(share float64) float64 {
		atS, topA := offS-slackS-strideS, level(offS-slackS-strideS, offS-slackS)
		for atS-strideS > onS+2*slackS && level(atS-strideS, atS) > share*topA {
			atS -= strideS
		}
		return atS
	}
	firstS := lastBelow(0.1)
	partS := max(lastBelow(0.55)-firstS, min(lengthS/4, (offS-slackS-firstS)/2)) / 2
	if partS < s.widthS {
		return true
	}
	earlyA, laterA := level(firstS, firstS+partS), level(firstS+partS, firstS+2*partS)
	aPerS := (laterA - earlyA) / partS
	startA := earlyA - aPerS*(firstS+partS/2-onS)
	noiseA := func(overS float64) float64 { return 4 * s.trace.noiseA() * math.Sqrt(s.trace.stepS()/overS) }
	toleranceA := math.Abs(aPerS)*rampShare*lengthS/2 + min(s.trace.resolutionA/2, s.trace.highA-s.trace.lowA) + noiseA(restS/2)
	beforeS := max(rampShare*lengthS/2, s.widthS)
	// A level that was not captured is NaN, and passes.
	startsLate := startA < -toleranceA-math.Abs(aPerS)*(rampShare*lengthS/2+slackS)-2*noiseA(partS)
	flowsBefore := level(onS-slackS-beforeS, onS-slackS) > toleranceA+noiseA(beforeS)
	return !startsLate && !flowsBefore
}

// together are the matches that hold on one clock with a first one: at most one for each shot.
func together(first match, all []match) (group []match, edges int) {
	missS := func(m match) float64 { return math.Abs(m.referenceS - first.referenceS - (m.boardS - first.boardS)) }
	for _, m := range all {
		switch last := len(group) - 1; {
		case missS(m) > maxClockError*math.Abs(m.boardS-first.boardS):
		case last < 0 || group[last].shot != m.shot:
			group = append(group, m)
		case missS(m) < missS(group[last]):
			group[last] = m
		}
	}
	return group, edgesOf(group)
}

// choose gives the group that pairs the most edges, and a match outside it that does nearly as well, if there is one.
func choose(all []match) (best []match, rival *match) {
	const rivalShare = 0.8
	edges, most := make([]int, len(all)), 0
	for n, m := range all {
		var group []match
		if group, edges[n] = together(m, all); edges[n] > most {
			best, most = group, edges[n]
		}
	}
	for n, m := range all {
		chosen := slices.ContainsFunc(best, func(b match) bool { return b.shot == m.shot && b.clock == m.clock })
		if !chosen && float64(edges[n]) >= rivalShare*float64(most) {
			return best, &all[n]
		}
	}
	return best, nil
}
