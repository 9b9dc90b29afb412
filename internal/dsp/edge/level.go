package edge

import (
	"math"
	"slices"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
)

// mostSorted bounds the work for one statistic, so that the analysis stays linear and allocates nothing.
const mostSorted = 4096

// pick returns the nth of count rows that stand for size rows: one from each equal part, at a place
// in it that follows no period. A fixed stride could meet every period of a converter at one phase.
func pick(n, count, size int) int {
	if count == size {
		return n
	}
	first, end := int64(n)*int64(size)/int64(count), int64(n+1)*int64(size)/int64(count)
	scrambled := uint64(n) * 0x9e3779b97f4a7c15 // SplitMix64
	scrambled = (scrambled ^ scrambled>>30) * 0xbf58476d1ce4e5b9
	return int(first + int64(scrambled>>32)*(end-first)>>32)
}

// Level returns the mean of the middle 80 % of the values. Unlike a median, it resolves less than
// one step of an 8-bit converter.
func (w Wave) Level() float64 { return w.levelAbout(Line{}) }

// levelAbout is the Level of what a line leaves, from up to mostSorted evenly spread samples.
func (w Wave) levelAbout(line Line) float64 {
	var storage [mostSorted]float64
	sample := storage[:min(len(w.Values), mostSorted)]
	for n := range sample {
		row := pick(n, len(sample), len(w.Values))
		sample[n] = w.Values[row] - line.At(w.TimeS[row])
	}
	slices.Sort(sample)
	return dsp.Mean(sample[len(sample)/10 : len(sample)-len(sample)/10])
}

// Noise returns the RMS noise, from second differences: var(a − 2b + c) = 6σ². The largest twentieth,
// which holds the edges, is left out, and 0.87 makes up for that in Gaussian noise.
func (w Wave) Noise() float64 {
	var storage [mostSorted]float64
	squares := storage[:0]
	count := min(len(w.Values)-2, mostSorted)
	for k := range count {
		n := 2 + pick(k, count, len(w.Values)-2)
		bend := w.Values[n] - 2*w.Values[n-1] + w.Values[n-2]
		if number.Finite(bend) {
			squares = append(squares, bend*bend)
		}
	}
	if len(squares) == 0 {
		return 0
	}
	slices.Sort(squares)
	return math.Sqrt(dsp.Mean(squares[:len(squares)-len(squares)/20])/6) / 0.87
}

// Steady returns the median of sample n and its neighbours, which drops a one-sample spike.
func (w Wave) Steady(n int) float64 {
	last := len(w.Values) - 1
	n = min(max(n, 0), last)
	return dsp.Median3(w.Values[max(n-1, 0)], w.Values[n], w.Values[min(n+1, last)])
}

// Top returns the highest finite value that is no spike, or 0.
func (w Wave) Top() float64 {
	highest := 0.0
	for n := range w.Values {
		value := w.Steady(n)
		if number.Finite(value) {
			highest = max(highest, value)
		}
	}
	return highest
}

// Line is a straight one through a value at a time.
type Line struct{ atS, value, perS float64 }

// At returns its value at any time.
func (l Line) At(atS float64) float64 { return l.value + l.perS*(atS-l.atS) }

// ramp returns the line on which an inductor's current rises through these samples, for use at edgeS.
// A part of a ringing can look like a rise too, so a slope that changes the current at the edge by
// more than a tenth must be much the same in both halves.
func (w Wave) ramp(edgeS float64) Line {
	line := Line{atS: dsp.Mean(w.TimeS)}
	if third := len(w.Values) / 3; third > 0 {
		var timeS, values [3]float64
		for n := range 3 {
			part := w.rows(n*third, (n+1)*third)
			timeS[n], values[n] = dsp.Mean(part.TimeS), part.Level()
		}
		between := func(a, b int) float64 { return (values[b] - values[a]) / (timeS[b] - timeS[a]) }
		early, late, whole := between(0, 1), between(1, 2), between(0, 2)
		matters := math.Abs(whole*(edgeS-line.atS)) > 0.1*math.Abs(values[1])
		if whole > 0 && number.Finite(whole) && (!matters || min(early, late) > max(early, late)/2) {
			line.perS = whole
		}
	}
	line.value = w.levelAbout(line)
	return line
}

// rampSpread returns how far the ramp at edgeS moves when either end of the samples is left out. It
// is large while they still ring.
func (w Wave) rampSpread(edgeS float64) float64 {
	whole, size := w.ramp(edgeS).At(edgeS), len(w.Values)
	early, late := w.rows(0, size-size/4).ramp(edgeS).At(edgeS), w.rows(size/4, size).ramp(edgeS).At(edgeS)
	return max(math.Abs(early-whole), math.Abs(late-whole))
}

// flatTop returns the highest value if it stands still for longer than noise would let it, or else NaN.
// Most oscilloscopes do not mark samples that ran off the screen, but repeat their highest code. That
// can be told only where the noise spans the converter's steps.
func (w Wave) flatTop(noise float64) float64 {
	const fewestInARow = 6
	top, step := math.Inf(-1), math.Inf(1)
	for n, value := range w.Values {
		top = max(top, value)
		if n > 0 && math.Abs(value-w.Values[n-1]) > 0 {
			step = min(step, math.Abs(value-w.Values[n-1]))
		}
	}
	if !number.Finite(top) || !(noise >= max(0.4*step, 1e-4*math.Abs(top))) {
		return math.NaN()
	}
	atTop, justBelow, run, longestRun := 0, 0, 0, 0
	for _, value := range w.Values {
		if value == top {
			atTop, run = atTop+1, run+1
			longestRun = max(longestRun, run)
			continue
		}
		run = 0
		if value > top-2.5*step {
			justBelow++
		}
	}
	if longestRun < fewestInARow || atTop <= 2*justBelow {
		return math.NaN()
	}
	return top
}
