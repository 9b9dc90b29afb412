package textline

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"unicode"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
)

const (
	maxLabelBytes = 60
	maxUnitBytes  = 8
)

// parseNumber also reads 0x1F, 0b101 and a number with its unit, as in "1840mV".
func parseNumber(text string) (value float64, unit string, ok bool) {
	if value, ok := number.Printed(text); ok {
		return value, "", true
	}
	if len(text) > 2 && text[0] == '0' && strings.ContainsRune("xXbB", rune(text[1])) {
		bits, err := strconv.ParseUint(text, 0, 64)
		return float64(bits), "", err == nil
	}
	text = strings.Replace(text, "−", "-", 1)
	value, length := number.Leading(text, '.')
	unit = strings.TrimPrefix(text[length:], " ")
	isOther := func(r rune) bool { return !unicode.IsLetter(r) && !strings.ContainsRune("°%℃℉/²", r) }
	return value, unit, length > 0 && len(unit) <= maxUnitBytes && !strings.HasPrefix(unit, "/") && !strings.ContainsFunc(unit, isOther)
}

func isUnit(text string) bool {
	_, known := number.MeasuredUnit(text)
	return known
}

// unitOf also reads the k of "4.7k".
func unitOf(written string) number.Unit {
	if written == "k" {
		return number.Unit{Exponent: 3}
	}
	unit, _ := number.MeasuredUnit(written)
	return unit
}

func isMissing(word string) bool {
	value, isWord := number.Word(word)
	return isWord && math.IsNaN(value)
}

// parseLabel reads any name, with the unit that it may end in: "Phase current (mA)".
func parseLabel(text string) (Field, bool) {
	if field, isName := parseName(text); isName {
		return field, true
	}
	field := Field{Name: text}
	if name, unit, _ := number.CutUnit(text); isUnit(unit) {
		field = Field{Name: name, Unit: unit}
	}
	if named, isName := parseName(field.Name); isName {
		field.Name, field.Leg = named.Name, named.Leg
	} else if role, leg, isRole := rows.RoleNamed(field.Name); isRole && leg <= maxLeg {
		field.Name, field.Leg = role, leg
	}
	isLabel := strings.ContainsFunc(field.Name, unicode.IsLetter) && !strings.ContainsFunc(field.Name, isNoText)
	return field, isLabel && len(field.Name) <= maxLabelBytes && (field.Name != timeName || field.Leg == 0)
}

func isNoText(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }

// newCell reads a value under its label.
func newCell(label Field, text string) cell {
	value, unit, isNumber := parseNumber(text)
	if !isNumber {
		label.Value, label.Unit = math.NaN(), ""
		return cell{Field: label, text: text, isWord: true}
	}
	return numberCell(label, text, value, unit)
}

// numberCell puts a value into its base unit, and a role's into the role's. A role's name on a value
// in another unit makes a plain signal, such as "ic (V)".
func numberCell(label Field, text string, value float64, unit string) cell {
	c := cell{Field: label, text: text}
	c.Value = value
	if c.Unit = cmp.Or(unit, label.Unit); c.Unit == "" {
		return c
	}
	c.scale.unit = unitOf(c.Unit)
	c.Unit = c.scale.unit.Symbol
	factor, offset, fits := rows.Convert(c.Unit, c.Name)
	switch {
	case c.hasRole() && fits:
		c.scale.factor, c.scale.offset, c.Unit = factor, offset, ""
	case c.hasRole(), c.Name == timeName && c.Unit != "s":
		c.Name += " (" + c.Unit + ")"
	}
	c.Value = c.scale.apply(value)
	return c
}
