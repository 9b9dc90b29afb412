package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gatescope/internal/source/series"
	"gatescope/internal/text/clock"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/vocab"
)

// use is what a column of the block is for.
type use int

const (
	asSignal use = iota
	asTime
	asPartOfTime // The date or the milliseconds, beside a clock time.
	asIndex
	asLeg
	asCopy // Repeats the time column.
)

// field is a column of the block.
type field struct {
	title
	aliases    []string
	place      int
	isLabelled bool // Its name stands before each value, and not in a title.
	use        use
	clock      *clockColumn // Set for dates and clock times.
	calendar   *calendar    // Set for a column of minutes that has the other parts beside it.
	dates      int          // How many the head has.
	sample     []float64    // The values in the head.
	fraction   int          // How many bytes follow the decimal mark, if that is so in all of the head.
	words      wordUse
	markers    number.Markers
	timeUnit   timeUnit
	started    time.Time // Of a time column that gives the date.
	values     series.Series
}

func (c *field) label() string {
	if c.whole == "" {
		return fmt.Sprint(c.place + 1)
	}
	return c.whole
}

// findFields returns the block's columns of numbers, and the number of cells that a row may have.
func (f *file) findFields(b *block) (fields []*field, width int, err error) {
	names, units := b.findTitles(f)
	rows := b.rows()
	if err := f.settleDecimal(b); err != nil {
		return nil, 0, err
	}
	if err := f.checkCommas(b, names); err != nil {
		return nil, 0, err
	}
	width = max(len(b.shape), len(names))
	for _, cells := range rows {
		if names == nil || slices.ContainsFunc(cells, func(cell string) bool { return kindOf(cell) == textCell }) {
			width = max(width, len(cells))
		}
	}
	isName := keepsItsName(names)
	for place := b.firstColumn(names); place < width; place++ {
		heading := cellAt(names, place)
		if place == b.key && factOf(heading) == channelNames && units != nil {
			heading = ""
		}
		if names == nil {
			heading = b.labelBefore(place)
		}
		c := &field{title: parseTitle(heading, isName).withUnitCell(cellAt(units, place)), place: place}
		c.aliases, c.isLabelled = []string{c.whole, b.labelOf(c.name)}, names == nil && heading != ""
		if parts := labelled().FindStringSubmatch(c.name); parts != nil {
			c.aliases = append(c.aliases, parts[1:]...)
		}
		c.clock = b.clockAt(c)
		if c.clock != nil {
			c.readClockSample(rows)
			fields = append(fields, c)
			continue
		}
		named := heading != "" && factOf(heading) == noFact && !strings.Contains(heading, "=")
		if named {
			c.words = f.findWordUse(c, rows)
		}
		numbers, texts := c.readSample(rows, f.dialect)
		f.warnOfMega(c, cellAt(rows[0], place))
		switch {
		case b.filled(place), named && texts <= numbers, names == nil && numbers > 0 && !hasText(rows, place-1) && texts == 0:
			fields = append(fields, c)
		case len(fields) > 0 && fields[len(fields)-1].hasHalfAt(place), names == nil && b.labelBefore(place+1) != "":
		case named, kindAt(b.shape, place) == textCell && heading == "" && plain(cellAt(b.cells[b.first], place)) != "":
			f.warnOfText(c, rows)
		}
	}
	return fields, width, nil
}

// firstColumn is left of the first number only if a titled column of words stands there.
func (b *block) firstColumn(names []string) int {
	if len(names) == len(b.shape) && factOf(names[0]) == noFact && (strings.Count(b.shape[:b.key], string(textCell)) == b.key || vocab.Alarm.Has(names[0]) || isStateName(names[0])) {
		return 0
	}
	return b.key
}

// labelBefore returns the word that stands before a column's value in every row, as in "ic,100.5,v_bus,600".
func (b *block) labelBefore(place int) string {
	if place == 0 || !b.filled(place) || b.shape[place-1] != textCell || !b.filled(len(b.shape)-1) {
		return "" // In "1.2,V,3.4,A" the words are units.
	}
	rows := b.rows()
	label, others := cellAt(rows[len(rows)/2], place-1), 0
	for _, cells := range rows {
		if cellAt(cells, place-1) != label {
			others++
		}
	}
	if len(rows) < 2 || plain(label) == "" || b.filled(place+1) || others > len(rows)/8 {
		return ""
	}
	return strings.TrimRight(label, ":= ")
}

// labelled matches a data logger's "101 <heat sink>".
var labelled = lazyregexp.New(`^(\d+) ?<(.+)>$`)

func hasText(rows [][]string, place int) bool {
	return slices.ContainsFunc(rows, func(cells []string) bool { return kindOf(cellAt(cells, place)) == textCell })
}

func (f *file) settleDecimal(b *block) error {
	var votes markVotes
	for n := b.first; n < len(b.cells); n++ {
		for place, cell := range b.cells[n] {
			if b.filled(place) {
				votes.add(cell, f.head[n].number)
			}
		}
	}
	return f.dialect.settle(votes)
}

// checkCommas refuses rows that commas have cut into more whole numbers than there are titles, or into
// pieces such as "005".
func (f *file) checkCommas(b *block, names []string) error {
	if f.dialect.separator != ',' || f.dialect.decimal != 0 || f.settings.dialect.separator != 0 {
		return nil
	}
	const wayOut = "so commas may be decimal marks; save it with semicolons, or use --decimal comma for one column, or --separator comma"
	if b.first > 0 {
		above := b.cells[b.first-1]
		if names != nil {
			above = names
		}
		if len(above) > 0 && len(above) < len(b.shape) && 2*len(above) >= len(b.shape) && factOf(above[0]) == noFact {
			return fmt.Errorf("line %d has %d numbers under %s, %s", f.head[b.first].number, len(b.shape), number.Count(len(above), "title"), wayOut)
		}
	}
	for n := b.first; n < len(b.cells) && names == nil; n++ {
		if cells := b.cells[n]; len(cells) > 1 && slices.ContainsFunc(cells[1:], fractionDigits().MatchString) {
			return fmt.Errorf("line %d has a number with leading zeros, %s", f.head[n].number, wayOut)
		}
	}
	return nil
}

var fractionDigits = lazyregexp.New(`^0\d+([eE][-+]?\d+)?$`)

func (c *field) readSample(rows [][]string, d dialect) (numbers, texts int) {
	c.markers.Unit = c.symbol()
	for n, cells := range rows {
		cell := cellAt(cells, c.place)
		value, isNumber := c.read([]byte(cell), &d)
		c.markers.Accept(value)
		value = number.Unmark(value)
		if !isNumber {
			value = math.NaN()
			texts++
		} else if !math.IsNaN(value) {
			numbers++
		}
		c.sample = append(c.sample, value)
		if n == 0 {
			c.fraction = fractionBytes([]byte(cell), d.decimal)
			if _, symbol, _ := d.numberWithUnit(cell); symbol != "" {
				c.unitText = symbol
			}
		} else if n+1 < len(rows) && c.fraction != fractionBytes([]byte(cell), d.decimal) {
			c.fraction = 0
		}
	}
	const enoughRows = 20
	if len(rows) < enoughRows {
		c.fraction = 0
	}
	return numbers, texts
}

func (c *field) hasHalfAt(place int) bool {
	return c.clock != nil && c.clock.hasHalf && place == c.place+1
}

func (c *field) readClockSample(rows [][]string) {
	for _, cells := range rows {
		before := c.clock.today
		if clockS, _ := c.clock.read(cellAt(cells, c.place), cellAt(cells, c.place+1)); !math.IsNaN(clockS) {
			c.sample = append(c.sample, clockS)
		}
		if c.clock.today != before {
			c.dates++
		}
	}
	if c.sample == nil {
		c.sample = []float64{0}
	}
	c.clock.today = clock.Date{}
}

func fractionBytes(cell []byte, decimal byte) int {
	if at := slices.Index(cell, decimal); at >= 0 {
		return len(cell) - at - 1
	}
	return 0
}

// isWhole reports whether the head holds only whole numbers in this column.
func (c *field) isWhole() bool {
	return !slices.ContainsFunc(c.sample, func(value float64) bool { return number.Finite(value) && value != math.Trunc(value) })
}

// counts reports whether the column goes up by one from row to row.
func (c *field) counts() bool {
	for n, value := range c.sample {
		if value != math.Trunc(c.sample[0])+float64(n) {
			return false
		}
	}
	return len(c.sample) > 1
}

// meanStep returns the mean change from row to row, or 0 unless the column keeps one direction.
func (c *field) meanStep() float64 {
	values := slices.DeleteFunc(slices.Clone(c.sample), math.IsNaN)
	if len(values) < 2 {
		return 0
	}
	step := (values[len(values)-1] - values[0]) / float64(len(values)-1)
	for n := 1; n < len(values); n++ {
		if (values[n]-values[n-1])*step < 0 {
			return 0
		}
	}
	return step
}

// runs reports whether the column behaves like time: it keeps one direction and seldom stands still.
func (c *field) runs() bool {
	return c.meanStep() != 0 && 3*len(slices.Compact(slices.Clone(c.sample))) > len(c.sample)
}
