package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
)

// putInOrder makes a trace's times run forwards.
func (f *file) putInOrder(t *trace, legs []*field) error {
	if len(legs) > 0 && legs[0].values.Len() > 0 {
		return t.splitLegs(legs[0].values)
	}
	t.dropUntimed()
	back, still, beforeS := 0, 0, math.NaN()
	for _, timeS := range t.TimeS.All() {
		if timeS < beforeS {
			back++
		} else if timeS == beforeS {
			still++
		}
		beforeS = timeS
	}
	const wayOut = "sort the rows by time, name another --time-column, or keep their order with --sample-interval"
	switch {
	case back == 0 && still > 0 && still == t.TimeS.Len()-1:
		return errors.New("all rows have the same time; name another --time-column, or give the --sample-interval")
	case 2*back > t.TimeS.Len()-1-still && back > 0:
		return errors.New("time runs backwards, so either the rows or the times are reversed; " + wayOut)
	case back > 0:
		if row := t.chainRuns(); row >= 0 {
			return fmt.Errorf("time steps back from %g s to %g s at row %d of the numbers; %s", t.TimeS.At(row-1), t.TimeS.At(row), row+1, wayOut)
		}
		f.warn("time starts again %s; the runs are laid end to end, with a gap between them", number.Times(back))
	case still > t.TimeS.Len()/4 && !t.hasSteps():
		t.spreadRepeats()
		f.warn("many rows share a time (too few digits, or pairs of minimum and maximum); they are spread evenly")
	}
	return nil
}

// dropUntimed removes rows with no time, as at the end of the shorter of two traces side by side.
func (t *trace) dropUntimed() {
	if t.TimeS.Index(func(timeS float64) bool { return !number.Finite(timeS) }) < 0 {
		return
	}
	timed := func(values series.Series) series.Series {
		return t.store.Collect(func(add func(float64)) {
			timeS := t.TimeS.Cursor()
			for row, value := range values.All() {
				if number.Finite(timeS.At(row)) {
					add(value)
				}
			}
		})
	}
	for n := range t.Columns {
		t.Columns[n].Values = timed(t.Columns[n].Values)
	}
	t.TimeS = timed(t.TimeS)
}

// chainRuns lays segments, or the runs of a stepped simulation, end to end with an empty row between
// them. It returns the first row that steps back without starting such a run, or -1.
func (t *trace) chainRuns() (badRow int) {
	const shortestRun = 3
	timeS, chained := t.TimeS.Cursor(), t.store.NewWriter()
	firstS, secondS := timeS.At(0), timeS.At(1)
	start, stepS, shiftS, lastS := 0, 0.0, 0.0, firstS
	for row := range t.TimeS.Len() {
		if row > 0 && timeS.At(row) < timeS.At(row-1) {
			if row-start < shortestRun || row+shortestRun > t.TimeS.Len() || timeS.At(row) > secondS {
				return row
			}
			if start == 0 {
				stepS = (timeS.At(row-1) - firstS) / float64(row-1)
			}
			start, lastS = row, lastS+stepS
			shiftS = lastS + stepS - timeS.At(row)
			chained.Add(lastS)
		}
		lastS = max(timeS.At(row)+shiftS, lastS)
		chained.Add(lastS)
	}
	for n, column := range t.Columns {
		t.Columns[n].Values = t.store.Collect(func(add func(float64)) {
			for row, value := range column.Values.All() {
				if row > 0 && timeS.At(row) < timeS.At(row-1) {
					add(math.NaN())
				}
				add(value)
			}
		})
	}
	t.TimeS = chained.Series()
	return -1
}

// hasSteps reports whether two rows with one time are the corners of a step, as a simulator writes it. Some
// signal then jumps between such rows, and holds its value while time moves on.
func (t *trace) hasSteps() bool {
	return slices.ContainsFunc(t.Columns, func(c Column) bool {
		jumps, ramps, triples, timeS, values := 0, 0, 0, t.TimeS.Cursor(), c.Values.Cursor()
		for row := 1; row < t.TimeS.Len(); row++ {
			switch isStill := timeS.At(row) == timeS.At(row-1); {
			case isStill && row > 1 && timeS.At(row-2) == timeS.At(row):
				triples++
			case !(math.Abs(values.At(row)-values.At(row-1)) > 0):
			case isStill:
				jumps++
			default:
				ramps++
			}
		}
		return jumps > max(10*ramps, 4*triples, t.TimeS.Len()/16, 1)
	})
}

// spreadRepeats spaces rows that share a time evenly up to the next time.
func (t *trace) spreadRepeats() {
	timeS, spread, stepS := t.TimeS.Cursor(), t.store.NewWriter(), 0.0
	for first, next := 0, 0; first < t.TimeS.Len(); first = next {
		firstS := timeS.At(first)
		for next++; next < t.TimeS.Len() && timeS.At(next) == firstS; {
			next++
		}
		if next < t.TimeS.Len() {
			stepS = (timeS.At(next) - firstS) / float64(next-first)
		}
		spread.Add(firstS)
		for row := first + 1; row < next; row++ {
			spread.Add(firstS + float64(row-first)*stepS)
		}
	}
	t.TimeS = spread.Series()
}
