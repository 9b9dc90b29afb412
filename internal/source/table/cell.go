package table

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strings"

	"golang.org/x/text/width"

	"gatescope/internal/text/clock"
	"gatescope/internal/text/number"
)

// The kinds of cell. A row's shape is a string of them.
const (
	emptyCell  = '.'
	numberCell = 'n'
	clockCell  = 'c' // A date, a clock time or both.
	textCell   = 't'
)

const maxNumberBytes = 64

// kindOf tells a cell's kind under either decimal mark.
func kindOf(cell string) byte {
	if cell == "" {
		return emptyCell
	}
	for _, mark := range []byte{'.', ','} {
		if value, isNumber := (&dialect{decimal: mark}).number([]byte(cell)); isNumber {
			if math.IsNaN(value) {
				return emptyCell
			}
			return numberCell
		}
	}
	if isStamp(cell) {
		return clockCell
	}
	return textCell
}

// number reads a cell. An empty one is NaN, an over-range one ±Inf.
func (d *dialect) number(cell []byte) (float64, bool) {
	value, isNumber := d.writtenNumber(cell)
	return number.Unmark(value), isNumber
}

func (d *dialect) writtenNumber(cell []byte) (float64, bool) {
	if d.decimal == 0 && (bytes.IndexByte(cell, '.') >= 0 || bytes.IndexByte(cell, ',') >= 0) {
		var votes markVotes
		if votes.add(string(cell), 0); d.settle(votes) != nil {
			return 0, false
		}
	}
	value, isNumber := number.Decimal(cell, cmp.Or(d.decimal, '.'))
	if !isNumber {
		value, _, isNumber = d.numberWithUnit(string(cell))
	}
	return value, isNumber
}

// numberWithUnit reads the rarer cells: words for no value or over range, thousands marks, and a
// unit or prefix, which it applies. symbol is that unit's.
func (d *dialect) numberWithUnit(cell string) (value float64, symbol string, ok bool) {
	if len(cell) > maxNumberBytes {
		return 0, "", false
	}
	cell = strings.TrimPrefix(width.Fold.String(cell), "'")
	if value, isWord := number.Word(cell); isWord {
		return value, "", true
	}
	return number.ParseMarked(cell, cmp.Or(d.decimal, '.'))
}

func isStamp(cell string) bool {
	_, ok := clock.Parse(cell)
	return ok
}

// notANumber explains why number refused a cell.
func (d *dialect) notANumber(l line, column string, cell []byte) error {
	var votes markVotes
	votes.add(string(cell), l.number)
	if err := d.settle(votes); err != nil {
		return err
	}
	if kindOf(string(cell)) == numberCell {
		return fmt.Errorf("line %d: %s in column %s does not go with a decimal %s; use one mark throughout, and name it with --decimal",
			l.number, quote(string(cell)), quote(column), markNames[d.decimal])
	}
	return fmt.Errorf("line %d: %s in column %s is not a number; correct or empty that cell",
		l.number, quote(string(cell)), quote(column))
}
