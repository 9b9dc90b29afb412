package table

import (
	"slices"
	"strings"
)

// findTitles returns the rows of names and of units that stand above the block. Either may be nil.
func (b *block) findTitles(f *file) (names, units []string) {
	if names = b.listedNames(); names != nil {
		return names, nil
	}
	remarks := 0
	for n := b.first - 1; n >= 0; n-- {
		cells := b.titleCells(f, n)
		switch {
		case strings.Trim(strings.Join(cells, ""), "-=_*") == "":
		case factOf(cellAt(cells, 0)) == unused:
			return nil, units
		case units == nil && b.isUnitRow(cells, n > 0 && len(b.cells[n-1]) >= len(b.shape)):
			units = cells
		case b.isNameRow(cells, units != nil):
			return cells, units
		case remarks < 2 && len(cells) == 1 && len(b.shape) > 1 && factOf(cells[0]) == noFact:
			remarks++ // Such as LTspice's "Step Information".
		default:
			return nil, units
		}
	}
	return nil, units
}

// listedNames returns the names that a header lists by the columns' numbers, one a line, as in "2,Phase U [A]".
func (b *block) listedNames() []string {
	var names []string
	for _, cells := range b.cells[:b.first] {
		switch isEntry := len(cells) == 2 && kindOf(cells[1]) == textCell; {
		case len(names) == len(b.shape):
		case isEntry && valueOf(cells[0]) == float64(len(names)+1):
			names = append(names, cells[1])
		default:
			names = nil
		}
	}
	if len(names) < max(2, len(b.shape)) {
		return nil
	}
	return names
}

// titleCells splits a line that may hold titles. It may be marked as a comment, and it may use
// another separator than the rows do.
func (b *block) titleCells(f *file, n int) []string {
	text := f.head[n].text
	bare := []byte(strings.TrimLeft(string(text), "#%/ "))
	cells := b.cells[n]
	if len(bare) < len(text) && len(cells) > 0 && (cells[0] != "#" || len(cells) > len(b.shape) && f.dialect.separator == ' ') {
		cells = f.dialect.cells(bare)
	}
	if len(cells) == len(b.shape) && len(cells) > 1 && !slices.ContainsFunc(cells, func(cell string) bool { return !strings.HasSuffix(cell, ":") }) {
		cells = slices.Clone(cells)
		for n := range cells {
			cells[n] = strings.TrimSuffix(cells[n], ":") // Arduino's plotter takes its labels so.
		}
	}
	if at := strings.Index(b.shape, "cc"); at >= 0 && f.dialect.separator == ' ' && len(cells) == len(b.shape)-1 {
		return slices.Insert(slices.Clone(cells), at, "date") // One title covers the date and the clock time.
	}
	if at := strings.Index(b.shape, "cn") + 1; at > 0 && f.dialect.separator == ',' && len(cells) == len(b.shape)-1 && b.holdsThreeDigits(at) {
		return slices.Insert(slices.Clone(cells), at, "ms") // The comma of 12:00:00,250 has cut the time in two.
	}
	if len(cells) == len(b.shape) || len(cells) > 1 && f.dialect.separator != ' ' {
		return cells
	}
	wideGaps := []byte(wideGap().ReplaceAllString(strings.TrimSpace(string(bare)), "\t"))
	for _, separator := range separators[:len(separators)-1] {
		if other := (dialect{separator: separator}).cells(wideGaps); len(other) == len(b.shape) {
			return other
		}
	}
	if f.dialect.separator == ' ' && len(cells) > len(b.shape) {
		return cells[:1:1] // A sentence, not titles.
	}
	return cells
}

func (b *block) holdsThreeDigits(place int) bool {
	return !slices.ContainsFunc(b.rows(), func(cells []string) bool {
		return len(cellAt(cells, place)) != 3 || strings.Trim(cells[place], "0123456789") != ""
	})
}

// isUnitRow reports whether cells are units. Below a full line, which may hold the names, it is
// enough that the first cell is a unit of time or of counting.
func (b *block) isUnitRow(cells []string, belowFullLine bool) bool {
	first := cellAt(cells, b.key)
	if _, isTime := parseTimeUnit(strings.Trim(first, "()[]")); belowFullLine && (isTime || plain(first) == "sequence") &&
		slices.ContainsFunc(cells[b.key+1:], isUnitCell) {
		return true
	}
	if belowFullLine && b.hasUnitsBesideClock(cells) {
		return true
	}
	found := 0
	for place := b.key; place < len(b.shape); place++ {
		if cell := cellAt(cells, place); b.filled(place) && cell != "" {
			if !isUnitCell(cell) {
				return false
			}
			found++
		}
	}
	return found > 0
}

// hasUnitsBesideClock is for a logger's row of units, which has words such as "NO." and "Time" among them.
func (b *block) hasUnitsBesideClock(cells []string) bool {
	balance := 0
	for place := range b.shape {
		switch cell := cellAt(cells, place); {
		case b.shape[place] != numberCell || cell == "":
		case isUnitCell(cell):
			balance += 2
		default:
			balance--
		}
	}
	return balance > 0 && strings.ContainsRune(b.shape, clockCell) && factOf(cellAt(cells, 0)) == noFact
}

// isNameRow tells titles from the last line of a header of keys and values.
func (b *block) isNameRow(cells []string, aboveUnits bool) bool {
	key, _, _ := strings.Cut(cellAt(cells, b.key), ":")
	if fact := factOf(key); fact != noFact && fact != channelNames {
		return false
	}
	// Beside a title of time, others may be formulas or bare channel numbers. Elsewhere those are a key's values.
	first := &field{title: parseTitle(cellAt(cells, b.key), isRoleOrTime)}
	besideTime := aboveUnits || b.shape[b.key] == clockCell && cellAt(cells, b.key) != "" && factOf(key) == noFact ||
		first.hasTimeName() || first.hasTimeUnit() || first.isNameless()
	for place := range b.shape {
		cell := cellAt(cells, place)
		switch kind := kindOf(cell); {
		case !b.filled(place), cell == "" && (place == b.key && place+1 < len(b.shape) || aboveUnits):
		case cell == "", kind == clockCell, strings.HasSuffix(cell, ":"), kind == numberCell && (len(cell) > 2 || !besideTime),
			strings.Contains(cell, "=") && !strings.Contains(cell, "(") && (place == b.key || !besideTime):
			return false
		}
	}
	return true
}
