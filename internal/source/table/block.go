package table

import (
	"errors"
	"fmt"
	"strings"

	"gatescope/internal/text/vocab"
)

// block is where a file's rows of numbers start, and what they look like.
type block struct {
	cells [][]string // Of each line of the head.
	first int        // The first row's index in the head.
	shape string     // The usual row: the kind of each cell.
	key   int        // The first place in a row that holds a number or a clock time.
}

func shapeOf(cells []string) string {
	shape := make([]byte, len(cells))
	for place, cell := range cells {
		shape[place] = kindOf(cell)
	}
	return strings.TrimRight(string(shape), string(emptyCell))
}

func kindAt(shape string, place int) byte {
	if place >= len(shape) {
		return emptyCell
	}
	return shape[place]
}

func cellAt(cells []string, place int) string {
	if place >= len(cells) {
		return ""
	}
	return cells[place]
}

// findBlock takes the commonest shape of row for the block's, and follows it up to the header.
func (f *file) findBlock() (*block, error) {
	b := &block{}
	shapes := make([]string, len(f.head))
	weights := map[string]int{}
	for n, l := range f.head {
		cells := f.dialect.cells(l.text)
		if len(cells) > maxColumns {
			return nil, fmt.Errorf("line %d has more than %d columns; a table has one row a sample", l.number, maxColumns)
		}
		b.cells = append(b.cells, cells)
		shapes[n] = shapeOf(cells)
		weight := strings.Count(shapes[n], string(numberCell))
		if !strings.ContainsRune(shapes[n], textCell) {
			weight *= 16 // A few rows of numbers outweigh a long header of keys and values.
		}
		if weights[shapes[n]] += weight; weights[shapes[n]] > weights[b.shape] {
			b.shape = shapes[n]
		}
	}
	if b.shape == "" {
		return nil, errors.New("found no rows of numbers; if it is a table, name its --separator or --encoding")
	}
	b.key = strings.IndexAny(b.shape, string(numberCell)+string(clockCell))
	b.findFirst(shapes)
	f.skipColumnNumbers(b)
	if b.key == 1 && factOf(b.cells[b.first][0]) != noFact {
		return nil, errors.New("found a header but no rows of numbers; export the waveform again")
	}
	return b, nil
}

// findFirst goes to the first run of usual rows, and from there up over any row that fits.
func (b *block) findFirst(shapes []string) {
	for n, shape := range shapes {
		if shape == b.shape {
			if b.first = n; n+1 == len(shapes) || b.fits(shapes[n+1]) || shapes[n+1] == "" {
				break
			}
		}
	}
	for n := b.first - 1; n >= 0 && (shapes[n] == "" || b.fits(shapes[n]) && !b.isListEntry(shapes[n])); n-- {
		if shapes[n] != "" {
			b.first = n
		}
	}
	// A first row with a damaged time would hide the titles above it.
	if above := b.first - 2; above >= 0 && strings.ContainsRune(shapes[above+1], numberCell) && len(shapes[above+1]) > 1 &&
		len(shapes[above]) >= max(len(b.shape), len(shapes[above+1])) && strings.Trim(shapes[above], string(textCell)) == "" && isTimeTitle(b.cells[above][b.key]) {
		b.first--
	}
}

func isTimeTitle(heading string) bool {
	c := &field{title: parseTitle(heading, isRoleOrTime)}
	return c.hasTimeName() || c.hasTimeUnit()
}

// valueOf reads a cell before the decimal mark is known.
func valueOf(cell string) float64 {
	value, _, _ := new(dialect).numberWithUnit(strings.Replace(cell, ",", ".", 1))
	return value
}

// skipColumnNumbers passes over a first row of 1, 2, 3 and so on, if the header lists the names of those
// columns, or if time starts below it.
func (f *file) skipColumnNumbers(b *block) {
	cells := b.cells[b.first]
	for place, cell := range cells {
		if valueOf(cell) != float64(place+1) {
			return
		}
	}
	if len(b.cells) < b.first+3 {
		return
	}
	second, third := valueOf(cellAt(b.cells[b.first+1], 0)), valueOf(cellAt(b.cells[b.first+2], 0))
	isListed := b.listedNames() != nil
	if !isListed && (len(cells) < 3 || second >= 1 || third <= second) {
		return
	}
	if !isListed {
		f.warn("line %d is taken as the columns' numbers, and is left out", f.head[b.first].number)
	}
	b.cells[b.first] = nil
	b.first++
}

// fits reports whether a row of this shape belongs to the block.
func (b *block) fits(shape string) bool {
	// Text just before the numbers makes them a key's values. Further left, it is a header beside the block.
	if kindAt(shape, b.key) != b.shape[b.key] || b.key == 1 && b.shape[0] != textCell && shape[0] == textCell && !b.startsWithFlag() {
		return false
	}
	balance := 0
	for place := range b.shape {
		if b.shape[place] == numberCell && kindAt(shape, place) == textCell {
			balance--
		} else if kindAt(shape, place) == b.shape[place] && b.shape[place] != emptyCell {
			balance++
		}
	}
	return balance >= 0
}

// startsWithFlag reports whether the first column, though mostly empty or "none", is titled as a fault flag.
func (b *block) startsWithFlag() bool { return vocab.Alarm.Has(cellAt(b.cells[0], 0)) }

// isListEntry reports whether a line above the block is like "4,Sector", with a word where a row has a number.
func (b *block) isListEntry(shape string) bool {
	return shape == string(numberCell)+string(textCell) && len(b.shape) > 2 && b.shape[1] == numberCell
}

// rows returns the head's rows of the block.
func (b *block) rows() [][]string {
	var rows [][]string
	for _, cells := range b.cells[b.first:] {
		if kindOf(cellAt(cells, b.key)) == b.shape[b.key] {
			rows = append(rows, cells)
		}
	}
	return rows
}

// filled reports whether the usual row has a number or a clock time at place.
func (b *block) filled(place int) bool {
	return kindAt(b.shape, place) == numberCell || kindAt(b.shape, place) == clockCell
}
