package rows

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"gatescope/internal/text/formula"
	"gatescope/internal/text/safetext"
)

// A derived signal is an entry of the map whose target is formulaMark and a formula, so it is
// stored and replaced as any other. Its Role is a plain signal's name if it is no role.
const formulaMark = "="

const (
	maxDerived   = 64
	maxNameRunes = 60
)

// ParseFlags reads --map and each --derive into one map.
func ParseFlags(mapText string, derive []string) (Map, error) {
	m, err := Parse(mapText)
	if err != nil {
		return nil, err
	}
	if len(derive) > maxDerived {
		return nil, fmt.Errorf("--derive is given %d times, and the limit is %d", len(derive), maxDerived)
	}
	for _, text := range derive {
		name, expression, found := strings.Cut(text, "=")
		if !found {
			return nil, fmt.Errorf("--derive %s is not of the form 'io.2=-(ia+ib)'", quote(text))
		}
		entry, err := Derived(name, expression)
		if err != nil {
			return nil, fmt.Errorf("--derive %s: %w", safetext.Short(name, maxNameRunes), err)
		}
		if slices.ContainsFunc(m, entry.sameRole) {
			return nil, fmt.Errorf("%s is given twice by --map and --derive; leave one out", entry.Key())
		}
		m = append(m, entry)
	}
	return m, nil
}

// Derived reads the two sides of "io.2=-(ia+ib)". The formula [None] takes a derived signal away.
func Derived(name, expression string) (Entry, error) {
	name, expression = strings.TrimSpace(name), strings.TrimSpace(expression)
	entry := Entry{Role: name, Target: formulaMark + expression}
	if _, _, isRole := RoleNamed(name); isRole {
		role, err := NewEntry(name, None)
		if err != nil {
			return Entry{}, err
		}
		entry.Role, entry.Leg = role.Role, role.Leg
	} else if name == "" || utf8.RuneCountInString(name) > maxNameRunes || safetext.Line(name) != name {
		return Entry{}, fmt.Errorf("the name before = must be a role such as io.2, or a new name of up to %d printable characters", maxNameRunes)
	}
	_, err := entry.parseFormula()
	return entry, err
}

// Formula is the expression of a derived signal, and empty for any other entry.
func (e Entry) Formula() string {
	if expression, isDerived := strings.CutPrefix(e.Target, formulaMark); isDerived {
		return expression
	}
	return ""
}

func (e Entry) parseFormula() (*formula.Formula, error) {
	f, err := formula.ParseSignals(e.Formula())
	switch {
	case err != nil:
		return nil, fmt.Errorf("in %s, %w", quote(e.Formula()), err)
	case len(f.Names) == 0:
		return nil, fmt.Errorf("%s names no signal, so it has no times; for a constant write such as 600+0*CH1", quote(e.Formula()))
	}
	return f, nil
}
