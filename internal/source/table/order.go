package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/text/number"
)

// putInOrder makes a trace's times run forwards.
func (f *file) putInOrder(t *trace, legs []*field) error {
	if len(legs) > 0 && len(legs[0].store.last) > 0 {
		return t.splitLegs(legs[0].store.take())
	}
	t.dropUntimed()
	var back, still int
	for row := 1; row < len(t.timeS); row++ {
		if t.timeS[row] < t.timeS[row-1] {
			back++
		} else if t.timeS[row] == t.timeS[row-1] {
			still++
		}
	}
	const wayOut = "sort the rows by time, name another --time-column, or keep their order with --sample-interval"
	switch {
	case back == 0 && still > 0 && still == len(t.timeS)-1:
		return errors.New("all rows have the same time; name another --time-column, or give the --sample-interval")
	case 2*back > len(t.timeS)-1-still && back > 0:
		return errors.New("time runs backwards, so either the rows or the times are reversed; " + wayOut)
	case back > 0:
		if row := t.chainRuns(back + 1); row >= 0 {
			return fmt.Errorf("time steps back from %g s to %g s at row %d of the numbers; %s", t.timeS[row-1], t.timeS[row], row+1, wayOut)
		}
		f.warn("time starts again %s; the runs are laid end to end, with a gap between them", number.Times(back))
	case still > len(t.timeS)/4 && !t.hasSteps():
		t.spreadRepeats()
		f.warn("many rows share a time (too few digits, or pairs of minimum and maximum); they are spread evenly")
	}
	return nil
}

// dropUntimed removes rows with no time, as at the end of the shorter of two traces side by side.
func (t *trace) dropUntimed() {
	kept := 0
	for row, timeS := range t.timeS {
		if !number.Finite(timeS) {
			continue
		}
		if kept < row {
			t.timeS[kept] = timeS
			for _, column := range t.columns {
				column.Values[kept] = column.Values[row]
			}
		}
		kept++
	}
	t.timeS = t.timeS[:kept]
	for n := range t.columns {
		t.columns[n].Values = t.columns[n].Values[:kept]
	}
}

// chainRuns lays segments, or the runs of a stepped simulation, end to end with an empty row between
// them. It returns the first row that steps back without starting such a run, or -1.
func (t *trace) chainRuns(runs int) (badRow int) {
	const shortestRun = 3
	starts := make([]int, 1, runs+1)
	for row := 1; row < len(t.timeS); row++ {
		if t.timeS[row] >= t.timeS[row-1] {
			continue
		}
		if row-starts[len(starts)-1] < shortestRun || row+shortestRun > len(t.timeS) || t.timeS[row] > t.timeS[1] {
			return row
		}
		starts = append(starts, row)
	}
	starts = append(starts, len(t.timeS))
	withGaps := func(values []float64) []float64 {
		joined := make([]float64, 0, len(values)+runs)
		for run := range runs {
			joined = append(append(joined, values[starts[run]:starts[run+1]]...), math.NaN())
		}
		return joined[:len(joined)-1]
	}
	for n := range t.columns {
		t.columns[n].Values = withGaps(t.columns[n].Values)
	}
	t.timeS = withGaps(t.timeS)
	stepS, shiftS := (t.timeS[starts[1]-1]-t.timeS[0])/float64(starts[1]-1), 0.0
	for row, timeS := range t.timeS {
		if math.IsNaN(timeS) {
			t.timeS[row] = t.timeS[row-1] + stepS
			shiftS = t.timeS[row] + stepS - t.timeS[row+1]
		} else if row > 0 {
			t.timeS[row] = max(timeS+shiftS, t.timeS[row-1])
		}
	}
	return -1
}

// hasSteps reports whether two rows with one time are the corners of a step, as a simulator writes it. Some
// signal then jumps between such rows, and holds its value while time moves on.
func (t *trace) hasSteps() bool {
	return slices.ContainsFunc(t.columns, func(c Column) bool {
		jumps, ramps, triples := 0, 0, 0
		for row := 1; row < len(t.timeS); row++ {
			switch isStill := t.timeS[row] == t.timeS[row-1]; {
			case isStill && row > 1 && t.timeS[row-2] == t.timeS[row]:
				triples++
			case !(math.Abs(c.Values[row]-c.Values[row-1]) > 0):
			case isStill:
				jumps++
			default:
				ramps++
			}
		}
		return jumps > max(10*ramps, 4*triples, len(t.timeS)/16, 1)
	})
}

// spreadRepeats spaces rows that share a time evenly up to the next time.
func (t *trace) spreadRepeats() {
	stepS := 0.0
	for first, next := 0, 0; first < len(t.timeS); first = next {
		for next < len(t.timeS) && t.timeS[next] == t.timeS[first] {
			next++
		}
		if next < len(t.timeS) {
			stepS = (t.timeS[next] - t.timeS[first]) / float64(next-first)
		}
		for row := first + 1; row < next; row++ {
			t.timeS[row] = t.timeS[first] + float64(row-first)*stepS
		}
	}
}

// splitLegs turns rows that each name their leg, as gatescope exports them, into columns for each leg.
func (t *trace) splitLegs(legOfRow []float64) error {
	var order []int
	var slots [maxLeg + 1]int // One more than the place of each leg among those present.
	for row, leg := range legOfRow {
		if !(leg >= 0 && leg <= maxLeg) || leg != math.Trunc(leg) {
			return fmt.Errorf("row %d of the numbers has the leg %g; legs count from 0 to %d", row+1, leg, maxLeg)
		}
		if number.Finite(t.timeS[row]) {
			order, slots[int(leg)] = append(order, row), 1
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(t.timeS[a], t.timeS[b]) })
	var columns []Column
	for leg := range slots {
		if slots[leg] == 0 {
			continue
		}
		slots[leg] = len(columns)
		for _, column := range t.columns {
			column.Leg, column.Values = leg, nil
			if leg > 0 {
				column.Name, column.aliases = fmt.Sprint(column.Name, ".", leg), nil
			}
			columns = append(columns, column)
		}
	}
	if len(order) > maxNumbers/max(len(columns), 1) {
		return fmt.Errorf("its legs make more than %d numbers; export a shorter stretch or fewer legs", maxNumbers)
	}
	var timeS []float64
	var usedAt [maxLeg + 1]int // How many rows there were when each leg last got a value.
	for _, row := range order {
		leg := int(legOfRow[row])
		if usedAt[leg] == len(timeS) || timeS[len(timeS)-1] != t.timeS[row] {
			timeS = append(timeS, t.timeS[row])
			for n := range columns {
				columns[n].Values = append(columns[n].Values, math.NaN())
			}
		}
		usedAt[leg] = len(timeS)
		for n, column := range t.columns {
			columns[slots[leg]+n].Values[len(timeS)-1] = column.Values[row]
		}
	}
	t.timeS, t.columns, t.byLeg = timeS, columns, len(columns) > len(t.columns)
	return nil
}
