// Package vocab knows the words that firmware and loggers write for a state.
package vocab

import (
	"slices"
	"strings"
	"unicode"
)

// Set holds words in lower case.
type Set map[string]bool

// NewSet makes a set of the words in text.
func NewSet(text string) Set {
	set := Set{}
	for word := range strings.FieldsSeq(text) {
		set[word] = true
	}
	return set
}

// Has ignores letter case, and takes "no fault" for "no_fault".
func (s Set) Has(word string) bool { return s[strings.ReplaceAll(strings.ToLower(word), " ", "_")] }

// In reports whether text has a word of the set.
func (s Set) In(text string) bool { return slices.ContainsFunc(Split(text), s.Has) }

// Split returns the words of a label or a sentence, in lower case.
func Split(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) })
}

// The words for a state.
var (
	True  = NewSet("true on yes high wahr")
	False = NewSet("false off no low falsch")
	Alarm = NewSet("fault flt trip tripped error err alarm fail failed failure latched active overcurrent oc ocp desat desaturation " +
		"short overtemp overtemperature ot otp overvoltage ov ovp undervoltage uv uvlo warning warn")
	Calm = NewSet("ok okay none - -- --- no_fault nofault no_faults no_trip no_error no_alarm clear cleared normal good healthy inactive reset armed " +
		"run running idle ready init start starting stop stopped standby wait enabled disabled precharge")
)

// Truth reads a word such as "on" or "false" as 1 or 0.
func Truth(word string) (value float64, ok bool) {
	if True.Has(word) {
		return 1, true
	}
	return 0, False.Has(word)
}

// Fault reads the word of a fault flag. Any that is not known to be calm sets the flag.
func Fault(word string) float64 {
	if False.Has(word) || Calm.Has(word) {
		return 0
	}
	return 1
}

// Plain reduces a name to its letters and digits, in lower case: "Vce(on)" and "VCE_ON" are one name.
func Plain(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}
