package table

import (
	"math"
	"slices"
	"strings"
	"time"

	"gatescope/internal/source/series"
)

// The parts of a moment that some loggers write in a column each.
const (
	yearPart = iota
	monthPart
	dayPart
	hourPart
	minutePart
	secondPart
)

var calendarTitles = [...]string{
	"year yy yyyy jahr", "month mon monat", "day dd tag", "hour hours hr hh h stunde", "minute minutes min mm m", "second seconds sec ss s sekunde",
}

// calendar is those columns. It has at least the hours and the minutes.
type calendar [len(calendarTitles)]*field

// findCalendar returns the column of minutes, which then stands for them all, or nil.
func findCalendar(fields []*field) *field {
	var parts calendar
	for part, titles := range calendarTitles {
		parts[part] = firstField(fields, func(c *field) bool { return slices.Contains(strings.Fields(titles), plain(c.whole)) })
	}
	isPast := func(c *field, last float64) bool { return c == nil || !c.isWhole() || slices.Max(c.sample) > last }
	if isPast(parts[hourPart], 24) || isPast(parts[minutePart], 59) || parts[minutePart].place != parts[hourPart].place+1 {
		return nil
	}
	parts[minutePart].calendar = &parts
	return parts[minutePart]
}

// times returns each row's seconds from the first.
func (c *calendar) times(store *series.Store) series.Series {
	rows, unstated := c[minutePart].values.Len(), [len(c)]float64{yearPart: 2001, monthPart: 1, dayPart: 1}
	parts := make([]series.Series, len(c))
	for part, column := range c {
		parts[part] = series.Generate(rows, func(int) float64 { return unstated[part] })
		if column != nil {
			parts[part] = column.values
		}
	}
	timeS := series.Combine(rows, parts, func(timeS []float64, values [][]float64) {
		for row := range timeS {
			var at [len(c)]float64
			for part := range values {
				at[part] = values[part][row]
			}
			midnight := time.Date(int(at[yearPart]), time.Month(at[monthPart]), int(at[dayPart]), 0, 0, 0, 0, time.UTC)
			timeS[row] = 3600*at[hourPart] + 60*at[minutePart] + at[secondPart]
			if slices.ContainsFunc(at[:], math.IsNaN) {
				timeS[row] = math.NaN()
			} else if c[dayPart] != nil {
				timeS[row] += float64(midnight.Unix())
			}
		}
	})
	if c[dayPart] == nil {
		timeS = unwind(timeS, dayS, store)
	}
	return countFromFirst(timeS, 1e6)
}
