package dsp

import (
	"math"

	"gatescope/internal/dsp/simd"
)

const (
	// GlitchSteps of a converter are well above its noise, and below any of its high bits.
	GlitchSteps = 16
	// GlitchLookahead rows after a sample decide whether it is a glitch.
	GlitchLookahead = 3
	// backShare of a glitch's height is how near to their level the samples around it stay.
	backShare = 1.0 / 3
	// overRangeHeights of the least height stand for that of a sample over range.
	overRangeHeights = 8
)

// NextLeap is the first row from a given one that differs from the row before by more than least, or len(values).
func NextLeap(values []float64, from int, least float64) int {
	from = max(from, 1)
	if from >= len(values) {
		return len(values)
	}
	if math.Abs(values[from]-values[from-1]) > least { // An edge is many leaps in a row.
		return from
	}
	return from - 1 + simd.FirstStepOutside(values[from-1:], -least, least)
}

// GlitchRows is how many samples from a leap on stand apart from a signal that was steady before
// and is back at that level after: 1 or 2, or 0 if the leap is a step or the start of a ringing.
func GlitchRows(values []float64, leap int, least float64) int {
	level := values[leap-1]
	height := math.Abs(values[leap] - level)
	if math.IsInf(height, 0) {
		height = overRangeHeights * least
	}
	near := func(row int) bool { return math.Abs(values[row]-level) < backShare*height }
	if !near(max(leap-2, 0)) {
		return 0
	}
	after := min(GlitchLookahead, len(values)-leap-1)
	back := 0
	for row := leap + 1; row <= leap+after; row++ {
		if near(row) {
			back++
		}
	}
	switch {
	case back < max(1, after-1):
		return 0
	case near(leap + 1):
		return 1
	case back == after-1 && after == GlitchLookahead:
		return 2
	}
	return 0
}

// Interpolate replaces some rows by the straight line between their neighbours.
func Interpolate(timeS, values []float64, from, rows int) {
	before, after := from-1, from+rows
	perS := (values[after] - values[before]) / max(timeS[after]-timeS[before], math.SmallestNonzeroFloat32)
	for k := from; k < after; k++ {
		values[k] = values[before] + perS*(timeS[k]-timeS[before])
	}
}
