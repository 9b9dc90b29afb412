package rows

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/vocab"
	"gatescope/protocol"
)

// phaseName matches a name such as ia, I_u, IL1, "Phase A current" or "U phase", in lower case and without its
// blanks and signs. Its groups are the words before the phase's letter, the letter, and the words after it.
var phaseName = lazyregexp.New(`^((?:motor|output|out|load|inv|phase|ph|current|curr|cur|strom|io|il|i)*?)(l?[123]|[abcuvwrst])((?:phase|ph|current|curr|out|meas)*)$`)

var phaseLetters = [][3]string{{"a", "b", "c"}, {"u", "v", "w"}, {"r", "s", "t"}, {"l1", "l2", "l3"}, {"1", "2", "3"}}

// phaseSet is the signals whose names differ only in the phase's letter. One that is absent is "".
type phaseSet [3]string

func (p phaseSet) present() []string {
	return slices.DeleteFunc(p[:], func(name string) bool { return name == "" })
}

// findPhases returns the first set of three phase currents or, failing that, of two.
func findPhases(signals []Signal) (best phaseSet) {
	sets := map[string]phaseSet{}
	for _, s := range signals {
		key, phase, isPhase := parsePhase(s.Name)
		if _, _, isCurrent := Convert(s.Unit, protocol.RoleIO); !isPhase || !isCurrent {
			continue
		}
		set := sets[key]
		set[phase] = s.Name
		// Alone, ib and ic may be the base and collector currents, and "is" and "it" anything.
		isPair := len(set.present()) == 2 && (set[0] != "" || strings.HasSuffix(key, "u")) && !strings.HasSuffix(key, "r")
		if sets[key] = set; len(set.present()) > len(best.present()) && (isPair || len(set.present()) == 3) {
			best = set
		}
	}
	return best
}

// PhaseNames returns those of the names that make a set of phases, so that the V of I_V is not taken for a unit.
func PhaseNames(names []string) []string {
	var signals []Signal
	for _, name := range names {
		if !strings.ContainsAny(name, "([") {
			signals = append(signals, Signal{Name: name})
		}
	}
	return findPhases(signals).present()
}

// parsePhase returns a key that the three phases of one set share.
func parsePhase(name string) (key string, phase int, ok bool) {
	parts := phaseName().FindStringSubmatch(vocab.Plain(name))
	if parts == nil || parts[1]+parts[3] == "" {
		return "", 0, false
	}
	words := parts[1] + "|" + parts[3]
	// I1, I2 and I3 may as well be modules in parallel, and "Output A" anything.
	if isNumbered := unicode.IsDigit(rune(parts[2][0])); isNumbered && !strings.Contains(words, "ph") ||
		!strings.Contains(words, "ph") && !strings.Contains(words, "cur") && !strings.Contains(words, "i") && !strings.Contains(words, "strom") {
		return "", 0, false
	}
	for _, letters := range phaseLetters {
		if phase = slices.Index(letters[:], parts[2]); phase >= 0 {
			return words + letters[0], phase, true
		}
	}
	return "", 0, false
}

// withPhases returns the map with entries that make output currents of signals named as three phases, unless
// the source or the map has other plans for them. Where only two are there, hint says how to get the third.
func (m Map) withPhases(signals []Signal) (completed Map, hint string) {
	set := findPhases(signals)
	if set == (phaseSet{}) || slices.ContainsFunc(signals, func(s Signal) bool { return s.Role == protocol.RoleIO }) {
		return m, ""
	}
	var added Map
	for leg, name := range set {
		if name != "" && !m.has(protocol.RoleIO, leg) {
			added = append(added, Entry{Role: protocol.RoleIO, Leg: leg, Target: name})
		}
	}
	for _, b := range m.Bind(signals) {
		reads := b.Err == nil && !b.Empty && b.Formula == nil && b.Signal < len(signals) && slices.Contains(set[:], signals[b.Signal].Name)
		if b.Empty && b.Role == protocol.RoleIO || reads && (b.Role != protocol.RoleIO || b.Leg > 2 || set[b.Leg] != signals[b.Signal].Name) {
			added = nil
		}
	}
	if missing := slices.Index(set[:], ""); missing >= 0 && added != nil && !m.has(protocol.RoleIO, missing) {
		two := set.present()
		hint = fmt.Sprintf("%s and %s are taken as two of three phase currents; if the star point is not connected, get the third with --derive '%s=-(%s+%s)'",
			two[0], two[1], WithLeg(protocol.RoleIO, missing), inFormula(two[0]), inFormula(two[1]))
	}
	if role, leg, _ := RoleNamed(set[2]); role == protocol.RoleIC && leg == 0 && added == nil && !m.has(role, 0) {
		added = Map{{Role: role, Target: None}} // It is phase C all the same.
	}
	return slices.Concat(m, added), hint
}

func (m Map) has(role string, leg int) bool {
	return slices.ContainsFunc(m, Entry{Role: role, Leg: leg}.sameRole)
}

func inFormula(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }) {
		return `"` + name + `"`
	}
	return name
}
