package estimate

import (
	"slices"

	"gatescope/internal/dsp/simd"
)

// buffer holds a switching leg's rows until their pulse is complete.
type buffer struct {
	timeS []float64
	raw   [fastSignals][]float64 // nil for a signal that the leg lacks
	// stepChanges are the rows whose step from the row before is not that of the rows before them. The sensors'
	// loops run from one to the next with constant weights.
	stepChanges []int
	lastStepS   float64
}

func (b *buffer) size() int { return len(b.timeS) }

func (b *buffer) lastS() float64 { return b.timeS[len(b.timeS)-1] }

// middleS is the mean time of some rows, or NaN if there are none.
func (b *buffer) middleS(rows span) float64 {
	if rows.size() > 2 && sameStep(b.stepBeforeS(rows.from+1), b.stepBeforeS(rows.to-1)) {
		return (b.timeS[rows.from] + b.timeS[rows.to-1]) / 2
	}
	return mean(rows.of(b.timeS))
}

// stepBeforeS is the time since the row before; zero at either end of the buffer.
func (b *buffer) stepBeforeS(row int) float64 {
	if row <= 0 || row >= b.size() {
		return 0
	}
	return b.timeS[row] - b.timeS[row-1]
}

// evenRun is the first of some rows that share one step from the row before, and that step.
func (b *buffer) evenRun(rows span) (run span, stepS float64) {
	next, _ := slices.BinarySearch(b.stepChanges, rows.from+1)
	switch {
	case rows.from == 0:
		rows.to = 1
	case next < len(b.stepChanges):
		rows.to = min(rows.to, b.stepChanges[next])
	}
	return rows, b.stepBeforeS(rows.from)
}

// stepTolerance allows for the rounding of times.
const stepTolerance = 0.001

func sameStep(stepS, lastStepS float64) bool {
	return square(stepS-lastStepS) <= square(stepTolerance*lastStepS)
}

// findStepChanges looks at the rows from one on.
func (b *buffer) findStepChanges(from int) {
	for k := max(from, 1); k < b.size(); k++ {
		k += simd.FirstStepOutside(b.timeS[k-1:], (1-stepTolerance)*b.lastStepS, (1+stepTolerance)*b.lastStepS) - 1
		if k < b.size() {
			b.stepChanges, b.lastStepS = append(b.stepChanges, k), b.stepBeforeS(k)
		}
	}
}

// rowAt is the first row at or after a time. Windows often end just on a sample, and rounding must not decide.
func (b *buffer) rowAt(timeS float64) int {
	const roundingS = 1e-11
	row, _ := slices.BinarySearch(b.timeS, timeS-roundingS)
	return row
}

func (b *buffer) add(in *inputs, timeS []float64, columns []Column, sensors []*sensor) {
	b.timeS = append(b.timeS, timeS...)
	b.findStepChanges(b.size() - len(timeS))
	for signal := range fastSignals {
		if in[signal] == nil {
			continue
		}
		values := valuesOf(columns, signal)
		if values != nil {
			b.raw[signal] = append(b.raw[signal], values[:len(timeS)]...)
		} else {
			b.raw[signal] = lengthen(b.raw[signal], b.size())
			fill(b.raw[signal][b.size()-len(timeS):], unknown)
		}
	}
	for _, s := range sensors {
		s.amps = lengthen(s.amps, b.size())
	}
}

// resize hides the newest rows, or shows them again.
func (b *buffer) resize(rows int) {
	b.timeS = b.timeS[:rows]
	for signal, values := range b.raw {
		if values != nil {
			b.raw[signal] = values[:rows]
		}
	}
}

// drop removes the oldest rows, also from the sensors' currents, which run parallel.
func (b *buffer) drop(rows int, sensors []*sensor) {
	b.timeS = shift(b.timeS, rows)
	kept, _ := slices.BinarySearch(b.stepChanges, rows)
	b.stepChanges = slices.Delete(b.stepChanges, 0, kept)
	for n := range b.stepChanges {
		b.stepChanges[n] -= rows
	}
	for signal, values := range b.raw {
		b.raw[signal] = shift(values, rows)
	}
	for _, s := range sensors {
		s.amps = shift(s.amps, rows)
	}
}

func lengthen(values []float64, size int) []float64 {
	return slices.Grow(values[:min(size, len(values))], max(0, size-len(values)))[:size]
}

func shift(values []float64, rows int) []float64 {
	return values[:copy(values, values[min(rows, len(values)):])]
}
