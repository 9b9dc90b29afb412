package table

import (
	"slices"
	"strings"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
)

// fact is something that a header can state.
type fact int

const (
	noFact fact = iota
	sampleInterval
	sampleRate
	likelyInterval // Believed with a warning, if it has a unit of time.
	vagueInterval  // Also used for the time of a division, so never believed.
	startTime
	start // A time, unless startTime is stated too: then it is an index.
	triggerIndex
	channelNames
	channelTags // Names that the user gave, where the columns have no titles.
	channelLabels
	channelKinds // Min or Max, where a channel has a column for each.
	channelUnits
	overRangeValue
	voltsPerDivision
	countsFollow // Whole numbers after this key are ADC counts.
	unscaled     // The values are in a unit that the file does not name.
	blockFollows
	unused // A key whose line could pass for titles or units.
)

// vendorKeys holds each vendor's word for a fact, as plain returns it. A new dialect usually needs
// no more than a word here.
var vendorKeys = wordTable(map[fact]string{
	sampleInterval: "sampleinterval samplinginterval samplingperiod sampleperiod timeinterval interval " +
		"increment tinc xinc xincr xincrement hresolution deltax deltat dt horizinterval delta",
	likelyInterval:   "sp",
	vagueInterval:    "clock",
	sampleRate:       "samplerate samplingrate samplingfrequency samplefrequency",
	startTime:        "t0 x0 xorg xorigin xstart xzero hoffset",
	start:            "start",
	triggerIndex:     "zeroindex triggerpoint",
	channelNames:     "source channel tracename channeldata channelname signal ch",
	channelTags:      "tag tagcomment",
	channelLabels:    "label comment",
	channelKinds:     "kind",
	overRangeValue:   "plusover",
	channelUnits:     "verticalunits verticalunit vertunits vunit yunits yunit yunitlabel units unit",
	voltsPerDivision: "verticalscale",
	countsFollow:     "waveformdata",
	unscaled:         "voltbase",
	blockFollows:     "data",
	unused:           "hunit xunit xunits horizontalunits xlabel ylabel",
})

var (
	inlineValue = lazyregexp.New(`^([^:=]+)[:=]\s*(.*)$`)
	// perChannel matches each value of "CH1:V CH2:A".
	perChannel    = lazyregexp.New(`(?i)\b(?:CH?\d+|Analog):\s*(\S+)`)
	channelNumber = lazyregexp.New(`^(?:c|ch|chan|channel)\d+$`)
)

// cutKey splits a key such as "Sample Interval (s):".
func cutKey(key string) (name, unit string) {
	name, unit, _ = number.CutUnit(strings.TrimRight(key, ":= "))
	return name, unit
}

func factOf(key string) fact {
	name, _ := cutKey(key)
	return vendorKeys[plain(name)]
}

// statement is one value of a fact, at its place in its line.
type statement struct {
	text, keyUnit string
	place         int
}

// header holds what a file states, in the file's order.
type header map[fact][]statement

// readHeader finds vendors' keys above the block and beside its first rows. A key's value follows it
// in its own cell or in the next cells, or stands below it.
func readHeader(f *file, b *block) header {
	const linesBeside = 40
	h := header{}
	for n, cells := range b.cells[:min(b.first+linesBeside, len(b.cells))] {
		if f.dialect.separator == ' ' && n < b.first {
			cells = dialect{separator: ','}.cells(f.head[n].text)
		}
		if n < b.first && !h.states(channelNames) && namesChannels(cells) {
			h.add(channelNames, "", b.valuesOf(channelNames, cells, n, 0))
		}
		for place, cell := range cells {
			if kindOf(cell) != textCell {
				continue
			}
			key, inline := cell, ""
			if parts := inlineValue().FindStringSubmatch(cell); parts != nil {
				key, inline = parts[1], parts[2]
			}
			fact := factOf(key)
			if fact == noFact {
				continue
			}
			values := []statement{{text: inline, place: -1}}
			if inline == "" {
				values = b.valuesOf(fact, cells, n, place)
			}
			h.add(fact, key, values)
		}
	}
	return h
}

// labelOf returns the name that a logger's list of channels gives to one, in a column titled "Signal name".
func (b *block) labelOf(channel string) string {
	isListed := false
	for _, cells := range b.cells[:b.first] {
		if isListed && len(cells) > 1 && cells[0] == channel {
			return strings.Trim(cells[1], `" `)
		}
		isListed = isListed || plain(cellAt(cells, 1)) == "signalname"
	}
	return ""
}

// namesChannels reports whether a line is like ",CH2,CH4", above a header with a column for each channel.
func namesChannels(cells []string) bool {
	return len(cells) > 1 && cells[0] == "" &&
		!slices.ContainsFunc(cells[1:], func(cell string) bool { return !channelNumber().MatchString(plain(cell)) })
}

func (b *block) valuesOf(fact fact, cells []string, n, place int) (values []statement) {
	if place > 0 && n+1 < b.first && kindOf(cellAt(b.cells[n+1], place)) == numberCell &&
		kindOf(cellAt(cells, place+1)) != numberCell {
		return []statement{{text: b.cells[n+1][place], place: -1}}
	}
	besideBlock := n >= b.first || place < b.key-1
	for next := place + 1; next < len(cells) && factOf(cells[next]) != fact && (!besideBlock || next == place+1); next++ {
		if cells[next] != "" {
			values = append(values, statement{text: cells[next], place: next})
		}
	}
	return values
}

func (h header) add(fact fact, key string, values []statement) {
	if h[fact] == nil {
		h[fact] = []statement{}
	}
	for _, value := range values {
		_, value.keyUnit = cutKey(key)
		each := perChannel().FindAllStringSubmatch(value.text, -1)
		for _, parts := range each {
			h[fact] = append(h[fact], statement{parts[1], value.keyUnit, -1})
		}
		if each == nil {
			h[fact] = append(h[fact], value)
		}
	}
}

func (h header) states(fact fact) bool { return h[fact] != nil }

// number returns the first value of a fact, in SI units.
func (h header) number(fact fact, d dialect) (float64, bool) {
	for n, value := range h[fact] {
		if next := h[fact][min(n+1, len(h[fact])-1)]; next.place == value.place+1 && value.keyUnit == "" && isUnit(next.text) {
			value.keyUnit = next.text
		}
		text := strings.NewReplacer("(", "", ")", "").Replace(value.text)
		result, symbol, isNumber := d.numberWithUnit(text)
		if !isNumber { // The header need not share the block's decimal mark.
			other := dialect{decimal: map[bool]byte{true: '.', false: ','}[d.decimal == ',']}
			result, symbol, isNumber = other.numberWithUnit(text)
		}
		if unit, known := parseTimeUnit(value.keyUnit); known && symbol == "" {
			result = unit.toSeconds(result)
		} else if unit, known := number.ParseUnit(value.keyUnit); known && symbol == "" {
			result = unit.Apply(result)
		} else if value.keyUnit != "" && symbol == "" {
			continue
		}
		if isNumber && number.Finite(result) {
			return result, true
		}
	}
	return 0, false
}

// intervalS returns the stated time from row to row, or 0.
func (h header) intervalS(d dialect) float64 {
	if intervalS, _ := h.number(sampleInterval, d); intervalS > 0 {
		return intervalS
	}
	if rateHz, _ := h.number(sampleRate, d); rateHz > 0 {
		return 1 / rateHz
	}
	for _, value := range h[likelyInterval] {
		if intervalS, symbol, _ := number.ParseWithUnit(value.text); symbol == "s" && intervalS > 0 {
			return intervalS
		}
	}
	return 0
}

// startS returns the time of the sample with index 0.
func (h header) startS(d dialect, intervalS float64) float64 {
	for _, fact := range []fact{startTime, start} {
		if startS, stated := h.number(fact, d); stated {
			return startS
		}
	}
	index, _ := h.number(triggerIndex, d)
	return -index * intervalS
}

func isTimeCell(cell string) bool {
	_, isUnit := parseTimeUnit(cell)
	return isUnit || slices.Contains(timeNames, plain(cell))
}

// forChannel returns a fact's value for the nth of count channels, which stands at place in a row.
func (h header) forChannel(fact fact, n, count, place int) string {
	values := h[fact]
	if len(values) == count {
		return values[n].text
	}
	if len(values) == count+1 && values[0].place == 1 && isTimeCell(values[0].text) && place == n+1 {
		return values[n+1].text // A key before the time column's own value shifts them all by one place.
	}
	for _, value := range values {
		if value.place == place || len(values) == 1 && value.place < 0 && fact == channelUnits {
			return value.text
		}
	}
	return ""
}
