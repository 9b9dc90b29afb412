package rows

import (
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/text/formula"
	"gatescope/protocol"
)

// Signal is one of a source's signals, as far as a map needs to know it.
type Signal struct {
	Name, Unit string
	Role       string // if the source itself gives it one
	Aliases    []string
}

// Binding is how one entry of a map is made from a source's signals: by Formula over Terms, or else by Probe.
type Binding struct {
	Entry
	Probe   // its Factor is never 0
	Formula *formula.Formula
	Terms   []int // the signal for each of the formula's names

	// Empty is set if the role is to have no signal, and Err if the entry cannot be done.
	Empty   bool
	Err     error
	Warning string
}

// IsRole is false of a derived plain signal.
func (e Entry) IsRole() bool {
	_, isRole := protocol.RoleUnit(e.Role)
	return isRole
}

// Plan is all that a map does to a source's signals: [Map.Bind], after the entries that the names of
// three phases add. hint is for the user.
func (m Map) Plan(signals []Signal) (bindings []Binding, hint string) {
	m, hint = m.withPhases(signals)
	return m.Bind(signals), hint
}

// UnitAs is the unit that a signal has in a role. A gate is a command with no unit, or a voltage.
func UnitAs(role, unit string) string {
	if roleUnit, isRole := protocol.RoleUnit(role); isRole && (role != protocol.RoleGate || unit != "V") {
		return roleUnit
	}
	return unit
}

// Bind resolves a map against a source's signals. The derived signals come first. Each that is made
// is numbered on from the source's own, so that a role can be read from it.
func (m Map) Bind(own []Signal) (bindings []Binding) {
	signals := slices.Clone(own)
	for _, e := range m {
		if e.Formula() == "" {
			continue
		}
		b := e.bindFormula(own)
		if bindings = append(bindings, b); b.Formula != nil {
			// It takes the place of a signal of its name.
			if at := slices.IndexFunc(signals, func(s Signal) bool { return s.Name == e.Key() }); at >= 0 {
				signals[at] = Signal{Name: RawName(e.Key()), Unit: signals[at].Unit}
			}
			signals = append(signals, Signal{Name: e.Key(), Unit: UnitAs(e.Role, "")})
		}
	}
	for _, e := range m {
		if e.Formula() == "" {
			bindings = append(bindings, e.bindProbe(signals))
		}
	}
	return bindings
}

// RawName is the name of a signal whose own has gone to one that the map makes.
func RawName(name string) string { return name + " (raw)" }

func (e Entry) bindFormula(signals []Signal) Binding {
	f, err := e.parseFormula()
	if err != nil || e.IsNone() {
		return Binding{Entry: e, Err: err, Empty: err == nil}
	}
	b := Binding{Entry: e, Formula: f}
	for _, name := range f.Names {
		at := findSignal(signals, name.Text)
		if at < 0 {
			return Binding{Entry: e, Err: fmt.Errorf("at character %d, %w %s", name.Position, ErrNoSignal, quote(name.Text))}
		}
		b.Terms = append(b.Terms, at)
	}
	return b
}

func (e Entry) bindProbe(signals []Signal) Binding {
	b := Binding{Entry: e}
	b.Probe, b.Err = e.Resolve(func(name string) int { return findSignal(signals, name) })
	switch {
	case b.Err != nil && e.IsNone():
		b.Empty, b.Err = true, nil
	case b.Err == nil && b.Factor == 0:
		from, fits := signals[b.Signal], false
		if b.Factor, b.Offset, fits = Convert(from.Unit, e.Role); !fits {
			b.Warning = fmt.Sprintf("%s is in %s and is taken as %s one to one; a factor is given as in --map %s=%s*100", from.Name, from.Unit, e.Role, e.Key(), from.Name)
		}
	}
	return b
}

// findSignal is [Find], but for an alias, which counts next after a name.
func findSignal(signals []Signal, wanted string) int {
	var names []string
	for _, s := range signals {
		names = append(names, s.Name)
	}
	isWanted := func(name string) bool { return strings.EqualFold(name, wanted) }
	byAlias := slices.IndexFunc(signals, func(s Signal) bool { return slices.ContainsFunc(s.Aliases, isWanted) })
	if byAlias >= 0 && wanted != "" && !slices.ContainsFunc(names, isWanted) {
		return byAlias
	}
	return Find(names, wanted)
}
