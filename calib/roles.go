package calib

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
)

// Roles gives the signal that each role is read from, as the two sides of --map: "ic.1" and "CH2*0.25-128".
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

func (p *Profile) writeRoles(out *bytes.Buffer) {
	roles := p.Roles()
	if len(roles) > 0 {
		out.WriteString("\n[map] # role = \"signal*factor+offset\"\n")
	}
	for _, role := range slices.Sorted(maps.Keys(roles)) {
		key := role
		if strings.Contains(role, ".") {
			key = tomlString(role)
		}
		fmt.Fprintf(out, "%s = %s\n", key, tomlString(roles[role]))
	}
}

// parseRoles takes a leg both as "ic.1" in quotes and without them, which TOML reads as a table.
func parseRoles(n node, prefix string, roles map[string]string) {
	entries, isTable := n.content.(map[string]any)
	if !isTable && n.content != nil {
		n.failf("must be a table")
	}
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		child := n.child(strings.ToLower(key), entries[key])
		if _, hasLegs := child.content.(map[string]any); hasLegs && prefix == "" {
			parseRoles(child, key+".", roles)
			continue
		}
		entry, err := rows.NewEntry(prefix+key, child.text())
		if err == nil {
			err = rows.Map{entry}.Check()
		}
		if _, twice := roles[entry.Key()]; twice {
			child.failf("is given twice; remove one")
		}
		child.fail(err)
		roles[entry.Key()] = entry.Target
	}
}
