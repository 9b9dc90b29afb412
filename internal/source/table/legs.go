package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
)

// legRows are the rows of one leg, in the order of their times.
type legRows struct {
	leg        int
	rows, next int
	timeS      *series.Cursor
	values     []*series.Cursor
}

// splitLegs turns rows that each name their leg, as gatescope exports them, into columns for each leg.
func (t *trace) splitLegs(legOfRow series.Series) error {
	legs, err := t.rowsByLeg(legOfRow)
	if err != nil {
		return err
	}
	if legOfRow.Len() > maxNumbers/max(len(legs)*len(t.Columns), 1) {
		return fmt.Errorf("its legs make more than %d numbers; export a shorter stretch or fewer legs", maxNumbers)
	}
	timeS, values := t.store.NewWriter(), newWriters(t.store, len(legs)*len(t.Columns))
	for atS := nextTimeS(legs); number.Finite(atS); atS = nextTimeS(legs) {
		timeS.Add(atS)
		for n, l := range legs {
			l.take(atS, values[n*len(t.Columns):])
		}
	}
	var columns []Column
	for _, l := range legs {
		for _, column := range t.Columns {
			column.Leg, column.Values = l.leg, values[len(columns)].Series()
			if l.leg > 0 {
				column.Name, column.aliases = fmt.Sprint(column.Name, ".", l.leg), nil
			}
			columns = append(columns, column)
		}
	}
	t.TimeS, t.Columns, t.RowsByLeg = timeS.Series(), columns, len(legs) > 1
	return nil
}

func newWriters(store *series.Store, count int) []*series.Writer {
	writers := make([]*series.Writer, count)
	for n := range writers {
		writers[n] = store.NewWriter()
	}
	return writers
}

// nextTimeS is the earliest time that some leg has left, or +Inf.
func nextTimeS(legs []*legRows) float64 {
	atS := math.Inf(1)
	for _, l := range legs {
		if l.next < l.rows {
			atS = min(atS, l.timeS.At(l.next))
		}
	}
	return atS
}

// take writes the leg's next row if that has this time, and else an empty one.
func (l *legRows) take(atS float64, to []*series.Writer) {
	if l.next == l.rows || l.timeS.At(l.next) != atS {
		for n := range l.values {
			to[n].Add(math.NaN())
		}
		return
	}
	for n, values := range l.values {
		to[n].Add(values.At(l.next))
	}
	l.next++
}

func (t *trace) rowsByLeg(legOfRow series.Series) (legs []*legRows, err error) {
	sources := []*series.Cursor{t.TimeS.Cursor()}
	for _, column := range t.Columns {
		sources = append(sources, column.Values.Cursor())
	}
	var writers [maxLeg + 1][]*series.Writer
	for row, leg := range legOfRow.All() {
		if !(leg >= 0 && leg <= maxLeg) || leg != math.Trunc(leg) {
			return nil, fmt.Errorf("row %d of the numbers has the leg %g; legs count from 0 to %d", row+1, leg, maxLeg)
		}
		if !number.Finite(sources[0].At(row)) {
			continue
		}
		if writers[int(leg)] == nil {
			writers[int(leg)] = newWriters(t.store, len(sources))
		}
		for n, source := range sources {
			writers[int(leg)][n].Add(source.At(row))
		}
	}
	for leg, own := range writers {
		if own == nil {
			continue
		}
		sorted := sorter(own[0].Series(), t.store)
		l := &legRows{leg: leg, rows: own[0].Len(), timeS: sorted(own[0].Series()).Cursor()}
		for _, w := range own[1:] {
			l.values = append(l.values, sorted(w.Series()).Cursor())
		}
		legs = append(legs, l)
	}
	return legs, nil
}

// sorter returns a function that puts a column into the order of its times. Only rows that are out of order
// need memory for it.
func sorter(timeS series.Series, store *series.Store) func(series.Series) series.Series {
	beforeS := math.Inf(-1)
	stepsBack := func(atS float64) (back bool) {
		back, beforeS = atS < beforeS, atS
		return back
	}
	if timeS.Index(stepsBack) < 0 {
		return func(values series.Series) series.Series { return values }
	}
	allS, order := timeS.Load(), make([]int, timeS.Len())
	for row := range order {
		order[row] = row
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(allS[a], allS[b]) })
	return func(values series.Series) series.Series {
		return store.Collect(func(add func(float64)) {
			all := values.Load()
			for _, row := range order {
				add(all[row])
			}
		})
	}
}
