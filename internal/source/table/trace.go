package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// trace is the signals of one file that share a time column.
type trace struct {
	Capture
	fileName string
}

func (f *file) newTrace() trace { return trace{Capture{store: f.store}, f.name} }

// traces reads the whole file.
func (f *file) traces() ([]trace, error) {
	b, err := f.findBlock()
	if err != nil {
		return nil, err
	}
	fields, width, err := f.findFields(b)
	if err != nil {
		return nil, err
	}
	h := readHeader(f, b)
	if err := f.findUses(b, fields, h); err != nil {
		return nil, err
	}
	if err := f.checkScale(withUse(fields, asSignal), h); err != nil {
		return nil, err
	}
	rows, err := f.readRows(b, fields, width)
	if err != nil {
		return nil, err
	}
	if f.beside.Count > 0 {
		f.warn("numbers to the right of the titles are left out of %s, from line %d on", number.Count(f.beside.Count, "row"), f.beside.FirstNumber)
	}
	return f.tracesOf(fields, rows, h)
}

// tracesOf gives each signal its times, once the fields have their values.
func (f *file) tracesOf(fields []*field, rows int, h header) (traces []trace, err error) {
	signals, times := withUse(fields, asSignal), withUse(fields, asTime)
	traces = slices.Repeat([]trace{f.newTrace()}, max(len(times), 1))
	var empty []string
	for n, c := range signals {
		// A signal belongs to the nearest time column on its left.
		owner := max(len(slices.DeleteFunc(slices.Clone(times), func(t *field) bool { return t.place > c.place }))-1, 0)
		if column := f.column(c, h, n, len(signals)); column.Values.Index(isValue) >= 0 {
			traces[owner].Columns = append(traces[owner].Columns, column)
		} else {
			empty = append(empty, quote(c.label()))
		}
	}
	if empty != nil {
		f.warn("columns with no values are left out: %s", list(empty))
	}
	for n := range traces {
		t := &traces[n]
		if len(times) == 0 || f.settings.IntervalS > 0 {
			t.TimeS = f.countedTimes(rows, fields[0], h)
			continue
		}
		if t.TimeS, err = f.times(times[n]); err != nil {
			return nil, err
		}
		t.Started = times[n].started
		if err := f.putInOrder(t, withUse(fields, asLeg)); err != nil {
			return nil, err
		}
	}
	traces = slices.DeleteFunc(traces, func(t trace) bool { return len(t.Columns) == 0 || t.TimeS.Len() == 0 })
	if len(traces) == 0 {
		return nil, errNoSignal
	}
	return traces, nil
}

var errNoSignal = errors.New("found times but no signal; export at least one channel")

// times returns a time column in seconds.
func (f *file) times(c *field) (series.Series, error) {
	if c.clock != nil {
		return f.clockTimes(c)
	}
	if c.calendar != nil {
		return c.calendar.times(f.store), nil
	}
	timeS := c.values
	if c.timeUnit != second {
		timeS = timeS.Map(c.timeUnit.toSeconds)
	}
	if c.timeUnit == day {
		timeS = countFromFirst(timeS, 1e3) // A spreadsheet keeps milliseconds.
	}
	return timeS, nil
}

func isValue(value float64) bool { return !math.IsNaN(value) }

func withUse(fields []*field, wanted use) []*field {
	return slices.DeleteFunc(slices.Clone(fields), func(c *field) bool { return c.use != wanted })
}

// checkScale refuses values that are known not to be volts, until the user gives their scale.
func (f *file) checkScale(signals []*field, h header) error {
	if f.settings.scale != 0 {
		return nil
	}
	if h.states(unscaled) {
		return errors.New("the file does not name the unit of its values, which on these oscilloscopes is usually millivolts; " +
			"give --scale 1m for millivolts or --scale 1 for volts")
	}
	if !h.states(countsFollow) || f.dialect.decimal != 0 && len(signals) > 0 && signals[0].fraction > 0 ||
		slices.ContainsFunc(signals, func(c *field) bool { return !c.isWhole() }) {
		return nil
	}
	hint := ""
	if volts, stated := h.number(voltsPerDivision, f.dialect); stated {
		hint = fmt.Sprintf(" (--scale %g if a division has 25 counts)", volts/25)
	}
	return fmt.Errorf("the values are ADC counts, and the file does not say how many make a division; give the volts for each count with --scale%s", hint)
}

// column makes a Column of the nth of count signals.
func (f *file) column(c *field, h header, n, count int) Column {
	stated := func(fact fact) string { return h.forChannel(fact, n, count, c.place) }
	statedUnit := strings.Trim(stated(channelUnits), "()[]")
	switch {
	case c.hasUnknownUnit() && statedUnit != "": // The brackets belong to the name, as in "Force (Trigger)".
		c.name, c.unitText = c.whole, statedUnit
	case c.unitText == "" && isUnit(statedUnit):
		c.unitText = statedUnit
	}
	if c.hasUnknownUnit() {
		f.warn("the unit %s of column %s is not known, so its values stay as they are", quote(c.unitText), quote(c.label()))
	}
	unit := c.unit()
	column := Column{Name: c.name, Unit: safetext.Short(unit.Symbol, 16), Values: c.values}
	column.aliases = slices.Concat(c.aliases, []string{stated(channelNames), stated(channelTags), stated(channelLabels)})
	if c.isLabelled {
		column.aliases = append(column.aliases, rows.ColumnName(n))
	}
	if name := cmp.Or(stated(channelTags), stated(channelNames)); slices.Contains(vagueNames, plain(c.name)) && name != "" {
		column.Name = name
	}
	if kind := stated(channelKinds); plain(kind) == "min" || plain(kind) == "max" {
		column.Name += " " + kind
		if plain(kind) == "min" {
			column.aliases = nil // The channel's own name means its maximum.
		}
	}
	if plain(column.Name) == "" {
		column.Name = rows.ColumnName(n)
	}
	column.Name = safetext.Short(column.Name, 64)
	if over, isStated := h.number(overRangeValue, f.dialect); isStated && over > 0 {
		column.change(func(value float64) float64 {
			if math.Abs(value) == over {
				return value * math.Inf(1)
			}
			return value
		})
	}
	if unit.Exponent != 0 {
		column.change(unit.Apply)
	}
	if scale := f.settings.scale; scale != 0 {
		column.change(func(value float64) float64 { return value * scale })
	}
	return column
}

// countedTimes returns start + index·interval for each row.
func (f *file) countedTimes(rows int, first *field, h header) series.Series {
	intervalS := f.settings.IntervalS
	if intervalS == 0 {
		intervalS = h.intervalS(f.dialect)
	}
	startS, firstIndex := h.startS(f.dialect, intervalS), 0.0
	if first.use == asIndex && number.Finite(first.sample[0]) {
		firstIndex = first.sample[0]
	}
	return evenTimes(rows, startS, firstIndex, intervalS)
}

func evenTimes(rows int, startS, firstIndex, intervalS float64) series.Series {
	return series.New(rows, func(from int, timeS []float64) {
		for n := range timeS {
			timeS[n] = startS + (firstIndex+float64(from+n))*intervalS
		}
	})
}
