// Package dsp holds the signal conditioning that the estimators, the calibration and the screen must
// all do alike: telling on from off, and finding glitches. NaN is a missing sample, ±Inf one over range.
package dsp

import (
	"gatescope/internal/dsp/simd"
	"gatescope/internal/text/number"
)

const (
	// logicLevel is the protocol's threshold, for a gate sent as 0 and 1.
	logicLevel = 0.5
	// A gate in volts is on above onShare of its swing and off below offShare: around a switch's own
	// threshold, above a Miller spike and below the plateau.
	onShare, offShare = 0.4, 0.25
	// A gate that rests below biasV is a driver's output, and no on-level of one lies under minDriveV.
	biasV, minDriveV = -2, 4
	// levelRows in a row make a level, so that a spike is none.
	levelRows = 3
)

// Gate is a Schmitt trigger that finds its own levels. The zero value is ready, and off.
type Gate struct {
	on                bool
	onAbove, offBelow float64
	low, high         float64
	recent            [levelRows]float64
	rows              int
}

// Level is above which the gate turns on.
func (g *Gate) Level() float64 { return max(g.onAbove, logicLevel) }

// Step takes a sample and returns the state.
func (g *Gate) Step(value float64) bool {
	g.learn(value)
	g.on = value > g.onAbove || g.on && !(value <= g.offBelow)
	return g.on
}

// NextEdge takes samples up to the first that changes the state, and returns its index, or len(values).
func (g *Gate) NextEdge(values []float64) int {
	for k, was := 0, g.on; k < len(values); {
		// A value that has come levelRows times can change nothing more.
		value, first := values[k], k
		for ; k == first || k < min(first+levelRows, len(values)) && values[k] == value; k++ {
			if g.Step(value) != was {
				return k
			}
		}
		if k == first+levelRows {
			k += simd.FirstOutside(values[k:], value, value)
		}
	}
	return len(values)
}

// Preview finds the levels from samples still to come, unless both are known.
func (g *Gate) Preview(values []float64) {
	if g.high-g.low >= 1 {
		return
	}
	ahead := *g
	for len(values) > 0 {
		values = values[min(ahead.NextEdge(values)+1, len(values)):]
	}
	if ahead.rows >= levelRows {
		ahead.on, ahead.recent = g.on, [levelRows]float64{ahead.low, ahead.high}
		*g = ahead
	}
}

func (g *Gate) learn(value float64) {
	if g.rows == 0 {
		g.onAbove, g.offBelow = logicLevel, logicLevel
	}
	if !number.Finite(value) {
		return
	}
	g.recent, g.rows = [levelRows]float64{g.recent[1], g.recent[2], value}, min(g.rows+1, levelRows+1)
	low, high := max(g.recent[0], g.recent[1], value), min(g.recent[0], g.recent[1], value)
	switch {
	case g.rows < levelRows:
		return
	case g.rows == levelRows:
		g.low, g.high = low, high
	case low < g.low || high > g.high:
		g.low, g.high = min(g.low, low), max(g.high, high)
	default:
		return
	}
	offV := max(g.low, 0)
	switch swingV := g.high - offV; {
	case swingV >= 1:
		g.onAbove, g.offBelow = max(logicLevel, offV+onShare*swingV), max(logicLevel, offV+offShare*swingV)
	case g.low < biasV:
		g.onAbove = minDriveV
	}
}
