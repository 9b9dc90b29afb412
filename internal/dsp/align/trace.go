// Package align finds a board's shots in a probe's current that was captured on another clock.
//
// The board's turn-offs are matched to the steps of the probe's current, and then each is placed to a fraction of a
// sample by correlation with one of the board's own sensors. Each shot gets its own offset and clock rate.
package align

import (
	"math"
	"slices"
	"sort"
)

// maxRuns bounds a Trace at about 4 MB.
const maxRuns = 1 << 17

// run is neighbouring samples of about one value. It lasts until the next run starts.
type run struct{ fromS, sum, count float64 }

// Trace is a probe's current in bounded memory. When it is full, samples that lie within a tolerance of their
// run's mean are merged, so edges keep their time, and idle stretches take no room.
type Trace struct {
	runs       []run // a count of 0 marks a gap
	toleranceA float64

	samples, lastS, lastA float64
	spanS, steps          float64 // of the steps between neighbours, without the gaps
	movedA, resolutionA   float64 // their sum, and the least that is not zero
	lowA, highA           float64
	atHigh, overRange     float64 // numbers of samples

	charge []float64 // ∫i dt up to each run
}

// Add takes the next samples. NaN is missing, and ±Inf over range.
func (t *Trace) Add(timeS, currentA []float64, afterGap bool) {
	for n, amps := range currentA {
		atS := timeS[n]
		if math.IsNaN(amps) || t.samples > 0 && atS <= t.lastS {
			continue
		}
		if math.IsInf(amps, 0) {
			t.overRange++
			amps = t.lastA
		}
		switch {
		case t.samples == 0:
			t.lowA, t.highA, t.resolutionA = amps, amps, math.Inf(1)
			t.runs = append(t.runs, run{fromS: atS})
		case afterGap:
			t.runs = append(t.runs, run{fromS: t.lastS}, run{fromS: atS})
		default:
			t.step(atS, amps)
		}
		last := &t.runs[len(t.runs)-1]
		last.sum, last.count = last.sum+amps, last.count+1
		t.watchRange(amps)
		t.samples, t.lastS, t.lastA, afterGap = t.samples+1, atS, amps, false
		if len(t.runs) >= maxRuns {
			t.shrink()
		}
	}
}

func (t *Trace) step(atS, amps float64) {
	movedA := math.Abs(amps - t.lastA)
	if movedA < t.resolutionA && movedA > 0 {
		t.resolutionA = movedA
	}
	t.spanS, t.steps, t.movedA = t.spanS+atS-t.lastS, t.steps+1, t.movedA+movedA
	if last := &t.runs[len(t.runs)-1]; math.Abs(amps*last.count-last.sum) > t.toleranceA*last.count {
		t.runs = append(t.runs, run{fromS: (t.lastS + atS) / 2})
	}
}

func (t *Trace) watchRange(amps float64) {
	switch {
	case amps > t.highA:
		t.highA, t.atHigh = amps, 1
	case amps == t.highA:
		t.atHigh++
	case amps < t.lowA:
		t.lowA = amps
	}
}

// shrink frees a quarter of the room. If gaps alone fill it, the oldest runs go.
func (t *Trace) shrink() {
	for len(t.runs) > maxRuns*3/4 {
		if t.toleranceA >= t.highA-t.lowA && t.toleranceA > 0 {
			t.runs = slices.Delete(t.runs, 0, maxRuns/4)
			return
		}
		t.toleranceA = max(1.25*t.toleranceA, t.noiseA(), 1e-6*(t.highA-t.lowA), math.SmallestNonzeroFloat32)
		kept := t.runs[:1]
		for _, r := range t.runs[1:] {
			last := &kept[len(kept)-1]
			if r.count > 0 && last.count > 0 && math.Abs(r.sum/r.count-last.sum/last.count) <= t.toleranceA/math.Sqrt(min(r.count, last.count)) {
				last.sum, last.count = last.sum+r.sum, last.count+r.count
			} else {
				kept = append(kept, r)
			}
		}
		t.runs = kept
	}
}

// Samples is how many were added.
func (t *Trace) Samples() int { return int(t.samples) }

func (t *Trace) stepS() float64 { return t.spanS / max(t.steps, 1) }

// noiseA is the standard deviation of white noise, from the steps between neighbours.
func (t *Trace) noiseA() float64 { return t.movedA / max(t.steps, 1) * math.SqrtPi / 2 }

// clippedS is the time spent over range, or at the very highest value, since many oscilloscopes mark nothing.
func (t *Trace) clippedS() float64 {
	if t.highA <= math.Abs(t.lowA) {
		return t.overRange * t.stepS()
	}
	return max(t.overRange, t.atHigh-1) * t.stepS()
}

func (t *Trace) integrate() {
	t.charge = make([]float64, len(t.runs))
	for n, r := range t.runs[:len(t.runs)-1] {
		t.charge[n+1] = t.charge[n] + r.sum/max(r.count, 1)*(t.runs[n+1].fromS-r.fromS)
	}
}

// runAt is the run that holds a time, or -1 if that was not captured.
func (t *Trace) runAt(atS float64) int {
	n := sort.Search(len(t.runs), func(n int) bool { return t.runs[n].fromS > atS }) - 1
	if n < 0 || !(atS <= t.lastS) || t.runs[n].count == 0 {
		return -1
	}
	return n
}

func (t *Trace) chargeAt(atS float64) float64 {
	n := t.runAt(atS)
	if n < 0 {
		return math.NaN()
	}
	r := t.runs[n]
	return t.charge[n] + r.sum/r.count*(atS-r.fromS)
}

// mean is the current between two times, or NaN if one of them was not captured.
func (t *Trace) mean(fromS, toS float64) float64 {
	return (t.chargeAt(toS) - t.chargeAt(fromS)) / (toS - fromS)
}

// around is the mean over a width. Over one sample's step that is linear interpolation.
func (t *Trace) around(atS, widthS float64) float64 {
	widthS = max(widthS, t.stepS())
	return t.mean(atS-widthS/2, atS+widthS/2)
}

// smooth is the value at a time of a straight line through the widest window that still agrees with all narrower
// ones, within their noise: the rule of the intersection of confidence intervals. The window reaches at most backS
// and aheadS.
func (t *Trace) smooth(atS, leastS, backS, aheadS float64) float64 {
	const sigmas = 3
	amps, lowA, highA := t.around(atS, leastS), math.Inf(-1), math.Inf(1)
	for reachS := max(leastS, t.stepS()); reachS < 2*max(backS, aheadS) && backS > 0; reachS *= 2 {
		fromS, toS := max(atS-min(reachS, backS), t.runs[0].fromS), min(atS+min(reachS, aheadS), t.lastS)
		middleS, halfS := (fromS+toS)/2, (toS-fromS)/2
		earlyA, lateA, offCentre := t.mean(fromS, middleS), t.mean(middleS, toS), (atS-middleS)/halfS
		lineA := (earlyA+lateA)/2 + (lateA-earlyA)*offCentre
		// A converter's steps and merged runs make a staircase, which is no noise that averages.
		stairA := (t.toleranceA + t.resolutionA) / float64(t.runAt(toS)-t.runAt(fromS)+1)
		marginA := (sigmas*t.noiseA()*math.Sqrt(t.stepS()/(2*halfS)) + stairA) * math.Hypot(1, 2*offCentre)
		if !(lineA-marginA <= highA && lineA+marginA >= lowA) {
			break
		}
		lowA, highA = max(lowA, lineA-marginA), min(highA, lineA+marginA)
		amps = min(max(lineA, lowA), highA)
		if fromS == t.runs[0].fromS && toS == t.lastS {
			break
		}
	}
	return amps
}

// jump is a step of the current.
type jump struct{ atS, sizeA float64 }

// jumpAt compares the means A, B, C and D of four windows in a row, so that a ramp gives nothing:
//
//	(C − B) − ((B − A) + (D − C))/2
func (t *Trace) jumpAt(atS, widthS float64) float64 {
	var q [5]float64
	for k := range q {
		q[k] = t.chargeAt(atS + float64(k-2)*widthS)
	}
	return (-q[0]/2 + 2*q[1] - 3*q[2] + 2*q[3] - q[4]/2) / widthS
}

// jumps are the steps that stand out of the noise, each the largest within a few widths.
func (t *Trace) jumps(widthS float64) []jump {
	const kernelNoise, noiseSigmas, leastShare, apartWidths = 2.24, 5.5, 0.03, 2.5
	leastA := noiseSigmas * kernelNoise * t.noiseA() * math.Sqrt(t.stepS()/widthS)
	var found []jump
	largestA, nextS := 0.0, math.Inf(-1)
	for _, r := range t.runs {
		if r.fromS < nextS {
			continue
		}
		nextS = r.fromS + widthS/8
		j, last := jump{r.fromS, t.jumpAt(r.fromS, widthS)}, len(found)-1
		switch sizeA := math.Abs(j.sizeA); {
		case !(sizeA > leastA):
			continue
		case last < 0 || j.atS-found[last].atS > apartWidths*widthS:
			found = append(found, j)
		case sizeA > math.Abs(found[last].sizeA):
			found[last] = j
		}
		largestA = max(largestA, math.Abs(j.sizeA))
	}
	return slices.DeleteFunc(found, func(j jump) bool { return math.Abs(j.sizeA) < leastShare*largestA })
}
