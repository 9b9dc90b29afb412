package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/clock"
	"gatescope/internal/text/number"
)

const dayS = clock.DayS

// clockColumn is what is known of a column of dates or clock times.
type clockColumn struct {
	reader         clock.Parser
	form           clock.Form
	hasDate, inUTC bool
	hasHalf        bool // The next column says AM or PM.
	isSerial       bool // The dates are numbers: a spreadsheet's days, or 20240305.
	// The columns that hold the rest of a row's time, if any.
	dateColumn, fractionColumn *field

	today   clock.Date // Of the row being read.
	changes []dateChange
}

// dateChange is the first row of a date.
type dateChange struct {
	row  int
	text string
	date clock.Date
}

// clockAt returns a clock for a column that holds dates or clock times, and nil for any other.
func (b *block) clockAt(c *field) *clockColumn {
	cells := b.cells[b.first]
	cell, next := cellAt(cells, c.place), strings.ToUpper(cellAt(cells, c.place+1))
	switch kind := kindAt(b.shape, c.place); {
	case kind == clockCell, kind == numberCell && c.hasTimeName() && isStamp(cell):
		return &clockColumn{hasHalf: next == "AM" || next == "PM"}
	case kind == numberCell && slices.Contains(dateNames, plain(c.name)) && strings.ContainsRune(b.shape, clockCell) && clock.SerialDate(cell) != clock.Date{}:
		return &clockColumn{isSerial: true}
	}
	return nil
}

var dateNames = []string{"date", "datum", "fecha", "дата", "日期", "日付"}

// read returns a cell's seconds since midnight, and keeps its date.
func (c *clockColumn) read(cell, next string) (clockS float64, ok bool) {
	if c.hasHalf && cell != "" {
		cell += " " + next
	}
	s, ok := c.reader.Parse(cell)
	if c.isSerial {
		s.Date = clock.SerialDate(cell)
		ok = s.Date != clock.Date{}
	}
	if !ok {
		return math.NaN(), cell == ""
	}
	if s.Date != (clock.Date{}) {
		c.today, c.hasDate = s.Date, true
	}
	c.form, c.inUTC = max(c.form, s.Form), c.inUTC || s.InUTC
	return s.ClockS, true
}

// noteRow is called for each row that is kept.
func (c *clockColumn) noteRow(row int, cell []byte) {
	if c.today != (clock.Date{}) && (c.changes == nil || c.changes[len(c.changes)-1].date != c.today) {
		c.changes = append(c.changes, dateChange{row, string(cell), c.today})
	}
}

// findClock returns the column of clock times that moves, or else of dates, with the columns that complete it.
func findClock(fields []*field, chosen *field) *field {
	hasTime := func(c *field) bool { return c.clock != nil && c.clock.form != clock.None }
	main := chosen
	if main == nil || !hasTime(main) {
		main = firstField(fields, hasTime)
	}
	if main == nil {
		return firstField(fields, func(c *field) bool { return c.clock != nil && (c == chosen || c.dates > len(c.sample)/2+1) })
	}
	if !main.clock.hasDate {
		main.clock.dateColumn = firstField(fields, func(c *field) bool { return c.clock != nil && c.clock.form == clock.None })
	}
	main.clock.fractionColumn = firstField(fields, func(c *field) bool { return c.place == main.place+1 && c.isFractionOf(main) })
	if main != chosen && main.dates < 2 && len(main.sample) > 1 && main.spanS() == 0 && main.clock.fractionColumn == nil {
		return nil
	}
	return main
}

// isFractionOf reports whether the column is titled as "ms" and holds what a clock of whole seconds leaves out.
func (c *field) isFractionOf(main *field) bool {
	unit, isUnit := parseTimeUnit(c.name)
	if !isUnit || c.clock != nil || !main.isWhole() || unit.seconds != 1 {
		return false
	}
	c.timeUnit = unit
	outside := slices.ContainsFunc(c.sample, func(value float64) bool { return value < 0 || unit.toSeconds(value) >= 1 })
	countsOn := main.spanS() == 1 && c.runs() && c.meanStep() > 0 // It does not start again with the next second.
	return !outside && !countsOn
}

// spanS is the time that the head of a column of clock times covers, if that is less than a day.
func (c *field) spanS() float64 {
	return math.Mod(c.sample[len(c.sample)-1]-c.sample[0]+dayS, dayS)
}

// clockTimes returns each row's seconds from the first.
func (f *file) clockTimes(main *field) (series.Series, error) {
	timeS, c := main.values, main.clock
	if c.fractionColumn != nil {
		timeS = series.Combine(timeS.Len(), []series.Series{timeS, c.fractionColumn.values}, func(sumS []float64, terms [][]float64) {
			for row := range sumS {
				sumS[row] = terms[0][row] + c.fractionColumn.timeUnit.toSeconds(terms[1][row])
			}
		})
	}
	changes := c.changes
	if c.dateColumn != nil {
		changes = c.dateColumn.clock.changes
	}
	turnS := float64(dayS)
	switch unit := f.settings.timeUnit; {
	case c.form == clock.MinutesSeconds:
		turnS, changes = 3600, nil
	case c.form != clock.TwoFields || changes != nil:
	case unit == nil:
		f.warn("the times in column %s are taken as hours and minutes; if they are minutes and seconds, use --time-unit s", quote(main.label()))
	case unit.toSeconds(1) == 1:
		turnS = 3600
		timeS = timeS.Map(func(value float64) float64 { return value / 60 })
	}
	if changes == nil {
		timeS = unwind(timeS, turnS, f.store)
	} else {
		orders, err := f.findDateOrders(timeS, changes)
		if err != nil {
			return timeS, err
		}
		main.started = clock.Time{Date: changes[0].date, ClockS: timeS.At(0), InUTC: c.inUTC}.Wall(orders)
		timeS = addDays(timeS, changes, orders[0])
	}
	return countFromFirst(timeS, 1e9), nil
}

// unwind adds a turn of the clock wherever it steps back by more than half of one, as at midnight.
func unwind(timeS series.Series, turnS float64, store *series.Store) series.Series {
	return store.Collect(func(add func(float64)) {
		var rollover clock.Rollover
		for _, clockS := range timeS.All() {
			add(rollover.Next(clockS, turnS, turnS/2))
		}
	})
}

// countFromFirst also rounds to the resolution of the source, which the subtraction would blur.
func countFromFirst(timeS series.Series, ticksPerS float64) series.Series {
	at := timeS.Index(number.Finite)
	if at < 0 {
		return timeS
	}
	firstS := timeS.At(at)
	return timeS.Map(func(value float64) float64 { return math.Round((value-firstS)*ticksPerS) / ticksPerS })
}

func addDays(clockS series.Series, changes []dateChange, order clock.Order) series.Series {
	return clockS.Edit(func(from int, piece []float64) {
		next := max(sort.Search(len(changes), func(n int) bool { return changes[n].row > from })-1, 0)
		days := 0.0
		for n := range piece {
			if next < len(changes) && changes[next].row <= from+n {
				days = float64(changes[next].date.Day(order) - changes[0].date.Day(order))
				next++
			}
			piece[n] += days * dayS
		}
	})
}

// findDateOrders drops the orders that the dates speak against, until those left give the same times.
func (f *file) findDateOrders(clockS series.Series, changes []dateChange) ([]clock.Order, error) {
	orders, dates := clock.Orders(f.settings.DateOrder), []clock.Date{}
	for _, change := range changes {
		orders, dates = change.date.Possible(orders), append(dates, change.date)
		if len(orders) == 0 && f.settings.DateOrder != "" {
			return nil, fmt.Errorf("%s is no date under --date-order %s", quote(change.text), f.settings.DateOrder)
		} else if len(orders) == 0 {
			return nil, errors.New(quote(change.text) + " has its day and month in another order than the dates before it; " +
				"correct the dates, or give the --sample-interval")
		}
	}
	orders = clock.Likely(orders, dates, func(n int) bool { return runsThroughMidnight(clockS, changes[n].row) })
	daysTo := func(n int, order clock.Order) int { return dates[n].Day(order) - dates[n-1].Day(order) }
	for n := 1; n < len(changes); n++ {
		for _, other := range orders[1:] {
			if daysTo(n, other) != daysTo(n, orders[0]) {
				return nil, fmt.Errorf("from %s to %s may be %d or %d days; say how the dates are written, with --date-order %s or --date-order %s",
					quote(changes[n-1].text), quote(changes[n].text), daysTo(n, orders[0]), daysTo(n, other), orders[0], other)
			}
		}
	}
	return orders, nil
}

// runsThroughMidnight reports whether the clock goes on into row much as it went before.
func runsThroughMidnight(clockS series.Series, row int) bool {
	const shortPauseS = 3600
	stepS := clockS.At(row) + dayS - clockS.At(row-1)
	return stepS <= shortPauseS || row > 1 && stepS <= 2*(clockS.At(row-1)-clockS.At(row-2))
}
