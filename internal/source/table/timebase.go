package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/lazyregexp"
)

// ErrNoTimeBase is returned for a table whose rows cannot be given times.
var ErrNoTimeBase = errors.New("found no time column and no sample interval; give the time from row to row with --sample-interval")

// noTimeColumn is the --time-column that makes every column a signal.
const noTimeColumn = "none"

func isRoleOrTime(name string) bool {
	_, _, isRole := rows.RoleNamed(name)
	return isRole || slices.Contains(timeNames, plain(name)) && plain(name) != "times"
}

func (c *field) hasTimeName() bool {
	if isUnit(c.unitText) && !c.hasTimeUnit() {
		return false // T (°C)
	}
	_, nameIsUnit := parseTimeUnit(c.name)
	nameIsUnit = nameIsUnit && (len(c.name) > len("min") || strings.HasSuffix(c.name, "s") && c.name == strings.ToLower(c.name)) // Not "Us".
	_, isTime := parseTimeTitle(c.name)
	return isTime || slices.Contains(timeNames, plain(c.name)) || nameIsUnit
}

func (c *field) hasTimeUnit() bool {
	_, isTime := parseTimeUnit(c.unitText)
	return isTime
}

func (c *field) isNameless() bool { return plain(c.name) == "" || plain(c.name) == "x" }

// mayBeTemperature reports whether the title is a bare T.
func (c *field) mayBeTemperature() bool { return c.name == "T" && !c.hasTimeUnit() }

// repeats reports whether the column is the time column again, and not a signal that happens to equal it.
func (c *field) repeats(main *field) bool {
	const beyondChance = 100
	return (c.hasTimeName() || c.isNameless() || len(c.sample) > beyondChance && !c.isWhole() && !isRoleOrTime(c.name)) &&
		c != main && main.meanStep() != 0 && slices.Equal(c.sample, main.sample)
}

func firstField(fields []*field, matches func(*field) bool) *field {
	if at := slices.IndexFunc(fields, matches); at >= 0 {
		return fields[at]
	}
	return nil
}

// findUses marks the columns that are not signals. If none is time, the header or the user has
// given a sample interval.
func (f *file) findUses(b *block, fields []*field, h header) error {
	first := fields[0]
	if len(fields) > 1 && first.clock == nil && !strings.EqualFold(f.settings.timeColumn, noTimeColumn) && first.isIndex() {
		first.use = asIndex
	}
	for _, c := range fields {
		if c.clock != nil {
			c.use = asCopy
		}
	}
	main, err := f.findTime(b, fields, h)
	if err != nil {
		return err
	}
	if main == nil {
		return f.checkInterval(b, fields, h)
	}
	for _, part := range main.parts() {
		if part != nil {
			part.use = asPartOfTime
		}
	}
	main.use = asTime
	for _, c := range withUse(fields, asSignal) {
		switch {
		case plain(c.name) == "leg" && c.isWhole():
			c.use = asLeg
		case c.repeats(main):
			c.use = asCopy
		case c.place > main.place+1 && main.clock == nil && c.isAnotherTime(main, fields):
			c.use = asTime // Of the signals to its right.
		}
	}
	for _, c := range withUse(fields, asTime) {
		if c.timeUnit, err = f.findTimeUnit(c, h.intervalS(f.dialect)); err != nil {
			return err
		}
	}
	return nil
}

// isAnotherTime reports whether the column is titled as the time of the next one, or as the main time with another number.
func (c *field) isAnotherTime(main *field, fields []*field) bool {
	unnumbered := func(c *field) string { return strings.TrimRight(plain(c.name), "0123456789") }
	return c.runs() && (c.isTimeOfNext(fields) || unnumbered(c) == unnumbered(main) &&
		(c.hasTimeName() || c.hasTimeUnit() || slices.Contains(timeNames, unnumbered(c)) && len(unnumbered(c)) > 1))
}

// isTimeOfNext reads titles such as "Time t_case" and "CH2 time" before "t_case" and "CH2".
func (c *field) isTimeOfNext(fields []*field) bool {
	next := firstField(fields, func(other *field) bool { return other.place == c.place+1 })
	if next == nil || isUnit(c.unitText) && !c.hasTimeUnit() {
		return false
	}
	own, signal := plain(c.name), strings.TrimSuffix(strings.TrimSuffix(plain(next.name), "value"), "y")
	for _, rest := range []string{strings.TrimPrefix(own, signal), strings.TrimSuffix(own, signal)} {
		if rest != own && (slices.Contains(timeNames, rest) || rest == "x") && (len(rest) > 1 || c.hasTimeUnit()) {
			return true
		}
	}
	return false
}

// parts returns the columns that complete a time column. Some may be nil.
func (c *field) parts() []*field {
	switch {
	case c.clock != nil:
		return []*field{c.clock.dateColumn, c.clock.fractionColumn}
	case c.calendar != nil:
		return c.calendar[:]
	}
	return nil
}

func (c *field) isIndex() bool {
	if slices.Contains(indexNames, plain(c.name)) {
		return c.isWhole() && (len(c.sample) == 1 || c.sample[1] == c.sample[0]+1 || c.runs())
	}
	return c.isNameless() && c.counts() && !c.hasTimeUnit()
}

// checkInterval is for a table with no time column.
func (f *file) checkInterval(b *block, fields []*field, h header) error {
	intervalS, unread := h.intervalS(f.dialect), b.unreadStamp()
	switch {
	case f.settings.IntervalS > 0:
	case intervalS == 0 && unread != "":
		return fmt.Errorf("%w, or write times such as %s as 2024-03-05 12:00:00", ErrNoTimeBase, quote(unread))
	case intervalS == 0 && len(h[vagueInterval]) > 0:
		return fmt.Errorf("%w. The header's clock of %s may be that time, or the time of a division", ErrNoTimeBase, quote(h[vagueInterval][0].text))
	case intervalS == 0 && len(fields) > 1 && slices.ContainsFunc(fields, func(c *field) bool { return c.runs() && c.meanStep() > 0 }):
		return fmt.Errorf("%w, or name the column with --time-column", ErrNoTimeBase)
	case intervalS == 0:
		return ErrNoTimeBase
	case !h.states(sampleInterval) && !h.states(sampleRate):
		f.warn("the header's %s is taken as the time from row to row; if it is not, use --sample-interval", quote(h[likelyInterval][0].text))
	}
	return nil
}

var likeStamp = lazyregexp.New(`\d\D{1,3}\d\d\D{1,3}\d\d`)

// unreadStamp returns a cell of a column of text that looks like times in a spelling that is not known, or "".
func (b *block) unreadStamp() string {
	first, last := b.cells[b.first], b.cells[len(b.cells)-1]
	for place, cell := range first {
		if kindAt(b.shape, place) == textCell && likeStamp().MatchString(cell) && cell != cellAt(last, place) && likeStamp().MatchString(cellAt(last, place)) {
			return cell
		}
	}
	return ""
}

// findTime returns the time column, or nil. It warns of one that its title does not show to be time.
func (f *file) findTime(b *block, fields []*field, h header) (*field, error) {
	if f.settings.timeColumn != "" {
		return chosenTime(fields, f.settings.timeColumn)
	}
	clock, numbers := findClock(fields, nil), withUse(fields, asSignal)
	if clock != nil {
		return f.besideClock(clock, numbers), nil
	}
	if minutes := findCalendar(numbers); minutes != nil || len(numbers) == 0 {
		return minutes, nil
	}
	first := numbers[0]
	for _, isTime := range []func(*field) bool{
		func(c *field) bool {
			return (c.hasTimeName() || c == first && c.isTimeOfNext(fields)) && !c.mayBeTemperature() && (c == first || c.meanStep() != 0)
		},
		func(c *field) bool { return c.hasTimeUnit() && c.isNameless() && (c == first || c.runs()) },
		func(c *field) bool { return c.hasTimeName() && plain(c.name) != "t" },
	} {
		if found := firstField(numbers, isTime); found != nil {
			return found, nil
		}
	}
	guess := firstField(numbers, func(c *field) bool { return (c.hasTimeUnit() || c.mayBeTemperature() && c == first) && c.runs() })
	if guess == nil && f.settings.timeUnit != nil {
		return firstField(fields, func(c *field) bool { return c.clock == nil }), nil
	}
	if guess == nil && b.unreadStamp() == "" && len(numbers) > 1 && f.mayBeTime(first, h.intervalS(f.dialect)) {
		guess = first
	}
	if guess != nil && !f.isConfirmed(guess, numbers, h) {
		f.warn("column %s is taken as time; if it is not, name another --time-column, or give --time-column none and the --sample-interval",
			quote(guess.label()))
	}
	return guess, nil
}

// besideClock prefers a column that counts time, if it says in what unit or if the clock is too coarse for the rows.
func (f *file) besideClock(clock *field, numbers []*field) *field {
	isCoarse := clock.clock.fractionColumn == nil && len(slices.Compact(slices.Clone(clock.sample))) < len(clock.sample)
	counter := firstField(numbers, func(c *field) bool {
		if c == clock.clock.fractionColumn || !c.hasTimeName() || c.mayBeTemperature() || c.meanStep() <= 0 {
			return false
		}
		_, stated := c.statedTimeUnit()
		// Whole seconds may be out by one at each end.
		agrees := math.Abs(c.meanStep()*float64(len(c.sample)-1)-clock.spanS()) <= 2+clock.spanS()/20
		return stated || f.settings.timeUnit != nil || isCoarse && agrees
	})
	if counter != nil {
		return counter
	}
	return clock
}

// mayBeTime judges a first column whose title says nothing of time.
func (f *file) mayBeTime(c *field, intervalS float64) bool {
	_, _, isRole := rows.RoleNamed(c.name)
	switch {
	case isRole || c.unitText != "":
		return false
	case c.stepsBy(intervalS):
		return true
	}
	return c.runs() && intervalS == 0 && (c.isNameless() || f.settings.IntervalS == 0)
}

func (c *field) stepsBy(intervalS float64) bool {
	if intervalS == 0 {
		return false
	}
	ratio := c.meanStep() / intervalS
	inOtherUnit := slices.ContainsFunc([]float64{1e3, 1e6, 1e9}, func(perS float64) bool { return math.Abs(ratio/perS-1) < 0.05 })
	return math.Abs(ratio-1) < 0.5 || inOtherUnit && c.isNameless() && c.runs()
}

// isConfirmed reports whether the header, or a second copy of it, shows a column to be time.
func (f *file) isConfirmed(c *field, numbers []*field, h header) bool {
	return c.stepsBy(h.intervalS(f.dialect)) || c.isNameless() && (c.name != "" || h.states(unused)) ||
		slices.ContainsFunc(numbers, func(other *field) bool { return other.repeats(c) })
}

func chosenTime(fields []*field, name string) (*field, error) {
	place, _ := strconv.Atoi(name)
	chosen := firstField(fields, func(c *field) bool { return strings.EqualFold(c.whole, name) || strings.EqualFold(c.name, name) })
	if chosen == nil {
		chosen = firstField(fields, func(c *field) bool { return c.place+1 == place })
	}
	switch {
	case chosen != nil && chosen.clock != nil:
		return findClock(fields, chosen), nil
	case chosen != nil || strings.EqualFold(name, noTimeColumn):
		return chosen, nil
	}
	var labels []string
	for _, c := range fields {
		labels = append(labels, quote(c.label()))
	}
	return nil, fmt.Errorf("--time-column: no column of numbers or times is %s; found %s", quote(name), list(labels))
}

// list joins the first few names for a message.
func list(names []string) string {
	const most = 24
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
