package rows

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// Probe is how a signal becomes a role's: value(t) = Factor · signal(t + DelayS) + Offset.
type Probe struct {
	Signal                 int     // as Find numbers it
	Factor, Offset, DelayS float64 // A factor of 0 was not given.
}

// ErrNoSignal is wrapped by the error for a target that names no signal.
var ErrNoSignal = errors.New("no signal is named")

// Resolve reads the entry's target. find returns the number of the signal with a name, or -1.
func (e Entry) Resolve(find func(name string) int) (p Probe, err error) {
	// A signal's own name may hold * or @, so it gets the first chance at each step.
	target := e.Target
	for p.Signal = find(target); p.Signal < 0; p.Signal = find(target) {
		at := strings.LastIndexAny(target, "*@")
		if at < 0 {
			return p, fmt.Errorf("%w %s", ErrNoSignal, quote(target))
		}
		if target[at] == '*' {
			p.Factor, p.Offset, err = ParseScale(target[at+1:])
		} else {
			p.DelayS, err = number.ParseIn(target[at+1:], "s")
		}
		if err != nil {
			return p, err
		}
		target = strings.TrimSpace(target[:at])
	}
	return p, nil
}

// IsNone reports whether the entry leaves its role empty.
func (e Entry) IsNone() bool {
	return strings.EqualFold(strings.TrimPrefix(e.Target, formulaMark), None)
}

// Check finds a factor, offset or delay that cannot be read, before any signal is known.
func (m Map) Check() error {
	for _, e := range m {
		if _, err := e.Resolve(func(string) int { return -1 }); e.Formula() == "" && !errors.Is(err, ErrNoSignal) {
			return fmt.Errorf("--map %s: %w", e.Key(), err)
		}
	}
	return nil
}

// withOffset finds the sign that follows a factor, which is no exponent's.
var withOffset = lazyregexp.New(`^(\s*[-+−]?\s*[\d.,]+(?:[eE][-+]?\d+)?[^-+−\d]*)([-+−].*)$`)

// ParseScale reads a factor and an optional offset, such as "0.25-128" or "1e-3".
func ParseScale(text string) (factor, offset float64, err error) {
	if _, err := number.Parse(text); err != nil {
		if parts := withOffset().FindStringSubmatch(text); parts != nil {
			factor, factorErr := ParseFactor(parts[1])
			offset, err = number.Parse(parts[2])
			return factor, offset, cmp.Or(factorErr, err)
		}
	}
	factor, err = ParseFactor(text)
	return factor, 0, err
}

// ParseFactor reads any number but 0.
func ParseFactor(text string) (float64, error) {
	factor, err := number.Parse(text)
	if err == nil && factor == 0 {
		return 0, fmt.Errorf("a factor of %s would erase the signal", quote(text))
	}
	return factor, err
}

// Find returns the index of the name that is meant, or -1. Letter case counts only where it tells
// two names apart. Failing that, "CH2", "C2" and "2" are one name, a unit in brackets may be added,
// and "temp" stands for the only "leg.temp".
func Find(names []string, wanted string) int {
	if wanted == "" {
		return -1
	}
	withoutUnit, _, _ := number.CutUnit(wanted)
	for _, matches := range []func(name string) bool{
		func(name string) bool { return name == wanted },
		func(name string) bool { return strings.EqualFold(name, wanted) },
		func(name string) bool { return ShortName(name) == ShortName(wanted) },
		func(name string) bool { return strings.EqualFold(name, withoutUnit) },
	} {
		if at := slices.IndexFunc(names, matches); at >= 0 {
			return at
		}
	}
	nested := func(name string) bool { return strings.HasSuffix(strings.ToLower(name), "."+strings.ToLower(wanted)) }
	at := slices.IndexFunc(names, nested)
	if at < 0 || slices.ContainsFunc(names[at+1:], nested) {
		return -1
	}
	return at
}

var channelName = lazyregexp.New(`^(?i)(?:channel|kanal|canal|ch|c)?[ _]?(\d+|[a-h])(?:_voltage)?$`)

// ShortName is the same for the usual spellings of a channel's name.
func ShortName(name string) string {
	if parts := channelName().FindStringSubmatch(name); parts != nil {
		name = parts[1]
	}
	return strings.ToLower(strings.ReplaceAll(name, " ", ""))
}

// Convert returns what takes a value in a unit to the role's unit: value · factor + offset.
// A value with no unit is taken to be in the role's.
func Convert(unit, role string) (factor, offset float64, ok bool) {
	wanted, _ := protocol.RoleUnit(role)
	written, known := number.ParseUnit(unit)
	letters := strings.TrimFunc(unit, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	switch symbol := written.Symbol; {
	case unit == wanted, unit == "1", letters == "" && unit != "%" && unit != "°":
	case wanted == "°C" && (strings.EqualFold(letters, "C") || unit == "°"): // as with a degree sign from another code page
	case !known:
		return 1, 0, false
	case symbol == wanted, symbol == "V" && role == protocol.RoleGate:
		return written.Apply(1), 0, true
	case symbol == "K" && wanted == "°C":
		return 1, -273.15, true
	case (symbol == "°F" || symbol == "F") && wanted == "°C":
		return 1 / 1.8, -32 / 1.8, true
	case symbol == "%" && wanted == "":
		return 0.01, 0, true
	default:
		return 1, 0, false
	}
	return 1, 0, true
}
