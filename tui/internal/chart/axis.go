package chart

import (
	"math"
	"slices"
	"strconv"

	"gatescope/internal/text/number"
)

// clockSteps replace 1, 2, 5 from half a minute on.
var clockSteps = []float64{30, 60, 120, 300, 600, 1200, 1800, 3600}

// RoundUpTime is RoundUp with the steps of a clock.
func RoundUpTime(timeS float64) float64 {
	for _, stepS := range clockSteps {
		if timeS > 20 && timeS <= stepS {
			return stepS
		}
	}
	return number.RoundUp(timeS)
}

// StepSpan returns the next longer or shorter round span.
func StepSpan(spanS float64, longer bool) float64 {
	if longer {
		return RoundUpTime(spanS * 1.01)
	}
	shorterS := RoundUpTime(spanS / 10)
	for nextS := shorterS; nextS < spanS*0.99; nextS = StepSpan(nextS, true) {
		shorterS = nextS
	}
	return shorterS
}

// Axis is the range of a chart with some number of rows. Each multiple of step lies on the second
// dot from the bottom of a row, so that the labels are true and evenly spaced.
type Axis struct {
	Extent
	rows int
	Step float64
}

// NewAxis returns the tightest axis that covers a range, which must not be empty.
func NewAxis(data Extent, rows int) Axis {
	if data == (Extent{}) {
		data.High = 1
	}
	// A label has room for four digits.
	finestStep := max(math.Abs(data.High)*1e-3, 1e-15)
	data = data.AtLeast(5 * finestStep)
	if rows < 2 { // It has no ticks, and its ends are round.
		step := number.RoundUp(data.Size() / 5)
		return Axis{Extent{math.Floor(data.Low/step+0.25) * step, math.Ceil(data.High/step) * step}, rows, step}
	}
	var steps []float64
	for step := number.RoundUp(max(data.Size()/float64(rows), finestStep)); step < 8*data.Size(); step = number.RoundUp(step * 1.01) {
		steps = append(steps, step)
	}
	return tightest(data, rows, steps)
}

// newAxisThrough is NewAxis with a label at a mark, such as a limit, if that costs little height.
func newAxisThrough(data Extent, rows int, mark float64) Axis {
	const mostGrowth = 1.7
	usual := NewAxis(data, rows)
	if rows < 2 || !(mark > 0 && mark >= usual.Low && mark <= usual.High) {
		return usual
	}
	var steps []float64
	for _, step := range []float64{mark, mark / 2, mark / 3, usual.Step / 2, usual.Step, number.RoundUp(usual.Step * 1.01)} {
		if step == math.Trunc(step) && math.Mod(mark, step) == 0 && step >= usual.Step/2 {
			steps = append(steps, step)
		}
	}
	if through := tightest(data, rows, steps); through.Size() < mostGrowth*usual.Size() {
		return through
	}
	return usual
}

// tightest has no end if none of the steps will do.
func tightest(data Extent, rows int, steps []float64) Axis {
	best, fewestLabels := Axis{Extent: Extent{0, math.Inf(1)}}, clamp(rows/3+1, 2, 3)
	for _, step := range steps {
		for stepRows := clamp(rows/3, 1, 2); stepRows <= 6; stepRows++ {
			dot := step / float64(stepRows*DotRows)
			low := (math.Floor((data.Low/dot+1.5)/DotRows)*DotRows - 1) * dot
			a := Axis{Extent{low, low + float64(rows*DotRows-1)*dot}, rows, step}
			if a.covers(data) && a.Size() < best.Size() && len(a.Ticks()) >= fewestLabels {
				best = a
			}
		}
	}
	return best
}

// covers allows the half dot that rounding takes anyway.
func (a Axis) covers(data Extent) bool {
	halfDot := 0.5001 * a.Size() / float64(max(a.rows, 1)*DotRows-1)
	return data.Low >= a.Low-halfDot && data.High <= a.High+halfDot
}

// Axes remembers the charts' axes by name. One stays as it is while its data fits and fills a fair
// part of it, which is easier on both the eye and the link.
type Axes map[string]Axis

// Steady returns the named chart's axis for its new data.
func (all Axes) Steady(name string, data Extent, rows int) Axis {
	return all.SteadyThrough(name, data, rows, 0)
}

// SteadyThrough is Steady for a chart with a limit, which gets a label of its own where it can.
func (all Axes) SteadyThrough(name string, data Extent, rows int, limit float64) Axis {
	old, seen := all[name]
	fresh := newAxisThrough(data, rows, limit)
	if seen && old.rows == rows && old.covers(data) && fresh.Size() > 0.55*old.Size() {
		return old
	}
	all[name] = fresh
	return fresh
}

// Ticks returns the values that get a label.
func (a Axis) Ticks() (values []float64) {
	if a.rows < 2 {
		return nil
	}
	for n := math.Ceil(a.Low / a.Step); n*a.Step <= a.High; n++ {
		values = append(values, n*a.Step)
	}
	return values
}

// Label writes a tick with the digits that the step needs.
func (a Axis) Label(value float64) string {
	if math.Abs(value) < a.Step/2 {
		return "0"
	}
	size, scale, prefix := max(-a.Low, a.High), 1.0, ""
	switch {
	case size >= 1e9 || size < 1e-9:
		return strconv.FormatFloat(value, 'g', 4, 64)
	case size >= 1e6:
		scale, prefix = 1e6, "M"
	case size >= 1e5:
		scale, prefix = 1e3, "k"
	case size < 1e-6:
		scale, prefix = 1e-9, "n"
	case size < 1e-3:
		scale, prefix = 1e-6, "µ"
	case size < 0.1 || size < 1 && a.Step < 1e-3:
		scale, prefix = 1e-3, "m"
	}
	decimals := max(math.Ceil(-math.Log10(a.Step/scale)-1e-6), 0)
	return strconv.FormatFloat(value/scale, 'f', int(decimals), 64) + prefix
}

// Exact writes a value between two ticks, with as many more digits as it needs, up to two.
func (a Axis) Exact(value float64) string {
	for range 2 {
		if math.Abs(math.Remainder(value, a.Step)) > 1e-6*a.Step {
			a.Step = math.Pow10(int(math.Ceil(math.Log10(a.Step)-1e-6)) - 1)
		}
	}
	return a.Label(value)
}

// Contradicts is true if a value's row has the label of another.
func (a Axis) Contradicts(value float64) bool {
	return slices.ContainsFunc(a.Ticks(), func(tick float64) bool { return a.Row(tick) == a.Row(value) && math.Abs(tick-value) > 1e-6*a.Step })
}

// DotRow is the row of dots in which a value lies, from the top.
func (a Axis) DotRow(value float64) int { return a.rows*DotRows - 1 - a.Place(value, a.rows*DotRows) }

// Row is the row of cells in which a value lies, from the top.
func (a Axis) Row(value float64) int { return a.DotRow(value) / DotRows }
