package table

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
	"gatescope/internal/text/vocab"
	"gatescope/protocol"
)

// wordUse is what the words in a column stand for.
type wordUse int

const (
	noWords wordUse = iota
	truthWords
	faultWords
)

// findWordUse reads words as printed lines do: those of a fault flag, and on and off in any column.
func (f *file) findWordUse(c *field, rowCells [][]string) wordUse {
	role, _, _ := rows.RoleNamed(c.name)
	isMapped := slices.ContainsFunc(f.settings.Map, func(e rows.Entry) bool {
		return e.Role == protocol.RoleTrip && rows.Find([]string{c.name, c.whole}, e.Target) >= 0
	})
	if role == protocol.RoleTrip || isMapped || vocab.Alarm.Has(c.name) && hasText(rowCells, c.place) {
		return faultWords
	}
	use := noWords
	for _, cells := range rowCells {
		if cell := cellAt(cells, c.place); kindOf(cell) == textCell {
			if _, isTruth := vocab.Truth(cell); !isTruth {
				return noWords
			}
			use = truthWords
		}
	}
	return use
}

// read returns the number in a cell, or that which its word stands for. A marker is still as it was written.
func (c *field) read(cell []byte, d *dialect) (float64, bool) {
	value, isNumber := d.writtenNumber(cell)
	switch {
	case c.words == noWords || isNumber && number.Finite(value):
	case c.words == faultWords && (!math.IsNaN(value) || !isNumber || vocab.Calm.Has(string(cell))):
		return vocab.Fault(string(cell)), true
	case !isNumber:
		return vocab.Truth(string(cell))
	}
	return value, isNumber
}

// warnOfText names a column that is left out, and the way to use it if it tells of a fault.
func (f *file) warnOfText(c *field, rowCells [][]string) {
	if !slices.ContainsFunc(rowCells, func(cells []string) bool { return vocab.Alarm.In(cellAt(cells, c.place)) }) && !isStateName(c.name) || c.name == "" {
		f.warn("column %s holds text and is left out", quote(c.label()))
		return
	}
	f.warn("column %s holds text and is left out; if it tells of faults, use --map %s", quote(c.label()), quote("trip="+c.name))
}

func isStateName(name string) bool {
	return slices.Contains([]string{"state", "status"}, strings.ToLower(name))
}

// symbol is the unit of the column's title, or else of the role that it names.
func (c *field) symbol() string {
	role, _, _ := rows.RoleNamed(c.name)
	return cmp.Or(c.unit().Symbol, protocol.RoleNamed(role).Unit)
}

// keepsItsName tells the titles whose last letter is no unit.
func keepsItsName(titles []string) func(name string) bool {
	phases := rows.PhaseNames(titles)
	return func(name string) bool { return isRoleOrTime(name) || slices.Contains(phases, name) }
}

// warnOfMega is for a cell such as "40.00M", whose letter may be a mark of the logger's, in a column of volts or amperes.
func (f *file) warnOfMega(c *field, cell string) {
	letter := strings.TrimLeft(cell, "+-0123456789., ")
	isMega := letter != "" && letter != cell && strings.Contains("MGT", letter[:1]) && (len(letter) == 1 || letter[1:] == "A" || letter[1:] == "V")
	if symbol := c.symbol(); isMega && (symbol == "A" || symbol == "V" || symbol == "°C") {
		f.warn("%s in column %s is read with %s as its prefix; if that is no prefix, take it out of the file", quote(cell), quote(c.label()), letter[:1])
	}
}
