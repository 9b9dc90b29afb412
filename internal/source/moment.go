package source

import (
	"fmt"
	"math"
	"strings"
	"time"

	"gatescope/internal/text/clock"
	"gatescope/internal/text/number"
)

// Moment is a place in a file: a time from its start, a time of day, or a date with a time. The zero value is none.
type Moment struct {
	text    string
	afterS  float64
	time    clock.Time
	isClock bool
}

// UnmarshalText reads such as 12s, 1m30s, 1,5 s, 03:12:05 or 2026-12-22 03:12. A clock time is local.
func (m *Moment) UnmarshalText(raw []byte) error {
	text := strings.TrimSpace(string(raw))
	*m = Moment{text: text}
	if t, ok := clock.Parse(text); ok {
		m.time, m.isClock = t, true
		if t.Date == (clock.Date{}) && t.Form != clock.MinutesSeconds && t.ClockS < clock.DayS || !m.dated().IsZero() {
			return nil
		}
	}
	length, err := number.ParseDuration(text)
	if err != nil {
		return fmt.Errorf("%q is neither a time from the file's start, such as 12s or 1h30m, nor a clock time, such as 03:12:05 or \"2026-12-22 03:12\"", text)
	}
	m.afterS = length.Seconds()
	return nil
}

// String is the moment as it was typed.
func (m Moment) String() string { return m.text }

func (m Moment) given() bool { return m.text != "" }

// dated is the zero time for a clock time with no date, or with one whose day and month could be swapped.
func (m Moment) dated() time.Time {
	if m.time.Date == (clock.Date{}) {
		return time.Time{}
	}
	return m.time.Wall(clock.Likely(m.time.Date.Possible(clock.Orders("")), []clock.Date{m.time.Date}, nil))
}

// wallFrom is a clock time's first occurrence from a time on. One within the second before counts as that time.
func (m Moment) wallFrom(from time.Time) time.Time {
	if wall := m.dated(); !wall.IsZero() {
		return wall
	}
	from = from.Local().Truncate(time.Second)
	for day := -1; ; day++ {
		wall := m.time.On(from.AddDate(0, 0, day))
		if !wall.Before(from) {
			return wall
		}
	}
}

// bound is a Moment as it lies in one file.
type bound struct {
	atS  float64
	wall time.Time // zero unless it is a clock time, whose atS follows the newest clock entry
}

func unbounded(sign int) bound { return bound{atS: math.Inf(sign)} }
