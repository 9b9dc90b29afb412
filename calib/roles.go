package calib

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/tomldoc"
)

// Roles gives the signal that each role is read from, as the two sides of --map: "ic.1" and "CH2*0.25-128".
// A signal that is derived has = before its formula: "io.2" and "=-(ia+ib)".
func (p *Profile) Roles() map[string]string {
	if p == nil {
		return nil
	}
	return maps.Clone(p.roles)
}

// WithRole returns the profile with a role read from a signal. An empty signal takes the entry out.
func (p *Profile) WithRole(role, signal string) *Profile {
	next := p.clone()
	next.roles[role] = signal
	if signal == "" {
		delete(next.roles, role)
	}
	return next
}

// mapEntries are the derived signals, or the others.
func (p *Profile) mapEntries(derived bool) map[string]string {
	entries := p.Roles()
	maps.DeleteFunc(entries, func(_, target string) bool { return strings.HasPrefix(target, "=") != derived })
	return entries
}

var bareKey = lazyregexp.New(`^\w+$`)

func (p *Profile) writeRoles(out *bytes.Buffer) {
	write := func(title string, entries map[string]string) {
		if len(entries) > 0 {
			out.WriteString("\n" + title + "\n")
		}
		for _, name := range slices.Sorted(maps.Keys(entries)) {
			key := name
			if !bareKey().MatchString(name) {
				key = tomlString(name)
			}
			fmt.Fprintf(out, "%s = %s\n", key, tomlString(strings.TrimPrefix(entries[name], "=")))
		}
	}
	write(`[map] # role = "signal*factor+offset"`, p.mapEntries(false))
	write(`[derive] # role or new signal = "formula"`, p.mapEntries(true))
}

func mappedEntry(role, target string) (rows.Entry, error) {
	entry, err := rows.NewEntry(role, target)
	if err != nil {
		return entry, err
	}
	return entry, rows.Map{entry}.Check()
}

// parseRoles takes a leg both as "ic.1" in quotes and without them, which TOML reads as a table.
func parseRoles(n tomldoc.Node, prefix string, read func(name, target string) (rows.Entry, error), roles map[string]string) {
	entries, isTable := n.Content.(map[string]any)
	if !isTable && n.Content != nil {
		n.Failf("must be a table")
	}
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		child := n.Child(strings.ToLower(key), entries[key])
		if _, hasLegs := child.Content.(map[string]any); hasLegs && prefix == "" {
			parseRoles(child, key+".", read, roles)
			continue
		}
		entry, err := read(prefix+key, child.Text())
		if _, twice := roles[entry.Key()]; twice {
			child.Failf("is given twice; remove one")
		}
		child.Fail(err)
		roles[entry.Key()] = entry.Target
	}
}
