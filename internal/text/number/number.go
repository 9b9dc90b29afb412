// Package number reads numbers as people type them, and writes them as engineers read them.
package number

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"gatescope/internal/text/safetext"
)

var lookAlikes = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

// Parse reads a finite number with a decimal point or comma, and an optional exponent, SI prefix and
// unit: "20,66", "28.5u", "28.5 µs", "1.5kA", "1e-6". The result is in the unit without its prefix.
func Parse(text string) (float64, error) {
	value, _, err := ParseWithUnit(text)
	return value, err
}

// ParseIn is [Parse] for a quantity in a known unit, such as "A"; it refuses any other unit.
func ParseIn(text, symbol string) (float64, error) {
	value, written, err := ParseWithUnit(text)
	if err == nil && written != "" && written != symbol && (written != "C" || symbol != "°C") {
		if symbol == "" {
			return 0, fmt.Errorf("%s has a unit, but a plain number is needed", safetext.Quote(text))
		}
		return 0, fmt.Errorf("%s is in %s, but %s is needed", safetext.Quote(text), written, symbol)
	}
	return value, err
}

// ParseWithUnit is [Parse] that also returns the symbol of the unit, or "" if none was written.
func ParseWithUnit(text string) (value float64, symbol string, err error) {
	typed := strings.TrimSpace(text)
	switch mark, isSure := DecimalMark(typed); {
	case mark == ',' && !isSure:
		return 0, "", fmt.Errorf("%s is ambiguous: the comma may mark decimals or thousands; write %s or %s",
			safetext.Quote(text), strings.Replace(typed, ",", ".", 1), strings.Replace(typed, ",", "", 1))
	case mark == ',' || mark == 0 && strings.Contains(typed, "."):
		typed = strings.NewReplacer(",", ".", ".", ",").Replace(typed)
	}
	value, symbol, ok := ParseMarked(typed, '.')
	switch {
	case !ok:
		return 0, "", fmt.Errorf("%s is not a number; write it like 20.66, 1e-6 or 28.5u", safetext.Quote(text))
	case math.IsInf(value, 0):
		return 0, "", fmt.Errorf("%s is too large", safetext.Quote(text))
	}
	return value, symbol, nil
}

// ParseMarked is [ParseWithUnit] for a known decimal mark. Any other mark groups thousands.
func ParseMarked(text string, mark byte) (value float64, symbol string, ok bool) {
	text = lookAlikes.Replace(text)
	d, length := scan(text, mark, true)
	unit, isUnit := parseSuffix(strings.TrimSpace(text[length:]))
	d.exponent += unit.Exponent
	return d.value(), unit.Symbol, length > 0 && isUnit
}

// parseSuffix reads what follows the digits. A lone "k" is the prefix, a lone "K" the kelvin.
func parseSuffix(suffix string) (Unit, bool) {
	first, size := utf8.DecodeRuneInString(suffix)
	if exponent, isPrefix := prefixes[first]; suffix == "" || isPrefix && size == len(suffix) && first != 'K' {
		return Unit{Exponent: exponent}, true
	}
	return ParseUnit(suffix)
}

// Format writes value to 4 significant digits with an SI prefix, as "28.50 µs". Temperatures, per
// cents and numbers with no unit take no prefix. A value that is not finite is written as "?".
func Format(value float64, unit string) string {
	if !Finite(value) {
		return "?"
	}
	if value == 0 {
		return strings.TrimSpace("0 " + unit)
	}
	if unit == "s" && value >= 999.95 && value < maxClockS {
		return clock(value)
	}
	// Rounding comes first, because it may carry into the next prefix.
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(value, 'e', 3, 64), "e")
	exponent, _ := strconv.Atoi(power)
	const lowest = -15
	names := []string{"f", "p", "n", "µ", "m", "", "k", "M", "G", "T"}
	if !takesPrefix(unit) || exponent < lowest || exponent >= lowest+3*len(names) {
		return strings.TrimSpace(strconv.FormatFloat(value, 'g', 4, 64) + " " + unit)
	}
	step, shift := (exponent-lowest)/3, (exponent-lowest)%3
	whole, fraction, _ := strings.Cut(mantissa, ".")
	return whole + fraction[:shift] + "." + fraction[shift:] + " " + names[step] + unit
}
