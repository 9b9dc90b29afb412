package number

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// Unit is a unit as it was written, split into a power of ten and a symbol: "mV" is {-3, "V"}.
type Unit struct {
	Exponent int
	Symbol   string
}

// symbols maps lower-case spellings to symbols.
var symbols = map[string]string{
	"v": "V", "volt": "V", "volts": "V", "в": "V",
	"a": "A", "amp": "A", "amps": "A", "ampere": "A", "amperes": "A", "а": "A",
	"s": "s", "sec": "s", "secs": "s", "second": "s", "seconds": "s", "с": "s",
	"w": "W", "watt": "W", "watts": "W", "j": "J", "ws": "J", "hz": "Hz", "h": "H", "f": "F", "c": "C",
	"ω": "Ω", "ohm": "Ω", "ohms": "Ω", "k": "K", "kelvin": "K", "%": "%",
	"°c": "°C", "ºc": "°C", "℃": "°C", "degc": "°C", "deg c": "°C", "° c": "°C", "celsius": "°C",
	"°f": "°F", "ºf": "°F", "℉": "°F", "degf": "°F", "deg f": "°F",
	"v/a": "V/A", "k/w": "K/W", "/k": "/K", "sa/s": "Hz", "s/s": "Hz", "sps": "Hz",
}

var prefixes = map[rune]int{
	'f': -15, 'p': -12, 'P': -12, 'n': -9, 'N': -9, 'н': -9, 'u': -6, 'U': -6, 'µ': -6, 'μ': -6, 'Μ': -6,
	'm': -3, 'м': -3, 'k': 3, 'K': 3, 'M': 6, 'G': 9, 'g': 9, 'T': 12,
}

// ParseUnit reads a unit such as "mV", "µs", "Volt" or "°C". The symbol may be in any letter case.
func ParseUnit(text string) (Unit, bool) {
	text = strings.Replace(strings.TrimSpace(text), "мк", "µ", 1)
	if symbol, known := symbols[strings.ToLower(text)]; known {
		return Unit{0, symbol}, true
	}
	first, size := utf8.DecodeRuneInString(text)
	exponent, isPrefix := prefixes[first]
	symbol, known := symbols[strings.ToLower(text[size:])]
	if !isPrefix || !known || !takesPrefix(symbol) && symbol != "K/W" && symbol != "V/A" {
		return Unit{}, false
	}
	return Unit{exponent, symbol}, true
}

// otherUnits are left as they are. Some would pass for an SI unit with a prefix, as Pa for picoamperes.
var otherUnits = strings.Fields("rpm pa kpa hpa mpa ph h min bar mbar psi deg ° rad rad/s nm mm cm km/h m/s l/min lpm db dbm wh kwh ah mah va kva var " +
	"a/us a/µs v/us v/µs v/ns vpp apk lsb counts cnt ticks pu bytes kb ppm")

// meterUnits are a multimeter's. "ADC" is left out, as it may mean counts.
var meterUnits = []string{"vdc", "vac", "vrms", "aac", "arms"}

// MeasuredUnit reads the unit of a logged signal. One that is not known comes back as it is written.
// Firmware and headings in capitals make "MV" and "MA" of milli, and no bench measures megavolts.
func MeasuredUnit(text string) (unit Unit, known bool) {
	lower := strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if text != "pA" && slices.Contains(otherUnits, lower) {
		return Unit{Symbol: text}, true
	}
	if slices.Contains(meterUnits, strings.TrimPrefix(lower, "m")) {
		text = text[:strings.IndexAny(text, "VAva")+1]
	}
	switch unit, known = ParseUnit(text); {
	case !known:
		unit.Symbol = text
	case unit == Unit{Symbol: "C"}:
		unit.Symbol = "°C"
	case unit.Exponent == 6 && (unit.Symbol == "V" || unit.Symbol == "A" || unit.Symbol == "s"):
		unit.Exponent = -3
	}
	return unit, known
}

// CutUnit splits a title such as "Phase current (mA)" or "t[s]" at its last brackets. Whether they hold a
// unit is for the caller to judge. A title with no name, or no such brackets, comes back whole.
func CutUnit(title string) (name, unit string, found bool) {
	last := len(title) - 1
	open := strings.LastIndexAny(title[:max(last, 0)], "()[]")
	if open < 1 || !strings.Contains("([", title[open:open+1]) || !strings.Contains(")]", title[last:]) {
		return title, "", false
	}
	return strings.TrimSpace(title[:open]), title[open+1 : last], true
}

// Apply returns value, given in u, without u's prefix. Dividing by an exact power of ten rounds
// once, so that 1733 mV is the very number that 1.733 V is.
func (u Unit) Apply(value float64) float64 {
	if u.Exponent < 0 {
		return value / math.Pow10(-u.Exponent)
	}
	return value * math.Pow10(u.Exponent)
}

func takesPrefix(symbol string) bool {
	switch symbol {
	case "", "°C", "°F", "K", "%", "/K", "1/K":
		return false
	}
	return true
}
