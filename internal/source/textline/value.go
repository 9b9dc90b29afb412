package textline

import (
	"cmp"
	"math"
	"regexp"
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

// parseDecimal reads a decimal number, or what printf and Arduino's print write in place of one.
func parseDecimal(text string) (float64, bool) {
	if text == "" || strings.ContainsAny(text, "xX_") {
		return 0, false
	}
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case err == nil || math.IsInf(value, 0):
		return value, true
	case strings.EqualFold(text, "-nan"), strings.EqualFold(text, "+nan"), text == "ovf": // ovf hides the sign.
		return math.NaN(), true
	}
	return 0, false
}

var withUnit = regexp.MustCompile(`^([-+]?) ?((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?([\pL°%℃℉][\pL/²]*)?$`)

// parseNumber also reads 0x1F, 0b101 and a number with its unit, as in "1840mV".
func parseNumber(text string) (value float64, unit string, ok bool) {
	if value, ok := parseDecimal(text); ok {
		return value, "", true
	}
	if len(text) > 2 && text[0] == '0' && strings.ContainsRune("xXbB", rune(text[1])) {
		bits, err := strconv.ParseUint(text, 0, 64)
		return float64(bits), "", err == nil
	}
	parts := withUnit.FindStringSubmatch(strings.Replace(text, "−", "-", 1))
	if parts == nil || len(parts[3]) > maxUnitBytes {
		return 0, "", false
	}
	value, ok = parseDecimal(parts[1] + parts[2])
	return value, parts[3], ok
}

// otherUnits are left as they are. Some would pass for an SI unit with a prefix, as Pa for picoamperes.
var otherUnits = wordSet("rpm pa kpa hpa mpa ph h min bar mbar psi deg ° rad rad/s nm mm cm km/h m/s l/min lpm db dbm wh kwh ah mah va kva var " +
	"a/us a/µs v/us v/µs v/ns vdc vac vrms arms vpp apk lsb counts cnt ticks pu bytes kb ppm")

func isUnit(text string) bool {
	_, known := number.ParseUnit(text)
	return known || otherUnits[strings.ToLower(text)]
}

// inBaseUnit takes the prefix off a unit.
func inBaseUnit(value float64, written string) (float64, string) {
	switch written {
	case "MA", "MV", "MS": // from firmware that prints capitals: no bench has megavolts
		written = "m" + written[1:]
	case "k":
		return value * 1000, ""
	}
	unit, known := number.ParseUnit(written)
	if !known || written != "pA" && otherUnits[strings.ToLower(written)] {
		return value, written
	}
	if unit.Symbol == "C" {
		unit.Symbol = "°C"
	}
	return unit.Apply(value), unit.Symbol
}

var labelUnit = regexp.MustCompile(`^(.+?) ?[(\[]([^()\[\]]+)[)\]]$`)

// parseLabel reads any name, with the unit that it may end in: "Phase current (mA)".
func parseLabel(text string) (Field, bool) {
	if field, isName := parseName(text); isName {
		return field, true
	}
	field := Field{Name: text}
	if parts := labelUnit.FindStringSubmatch(text); parts != nil && isUnit(parts[2]) {
		field = Field{Name: parts[1], Unit: parts[2]}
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
	c.Value, c.Unit = inBaseUnit(value, c.Unit)
	factor, offset, fits := rows.Convert(c.Unit, c.Name)
	switch {
	case c.hasRole() && fits:
		c.Value, c.Unit = c.Value*factor+offset, ""
	case c.hasRole(), c.Name == timeName && c.Unit != "s":
		c.Name += " (" + c.Unit + ")"
	}
	return c
}
