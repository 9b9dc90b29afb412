package rows

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// None is the target that leaves a role empty, even if a signal has its name.
const None = "none"

// Entry gives one leg's role to a signal, or derives a signal.
type Entry struct {
	Role   string
	Leg    int
	Target string // NAME[*FACTOR[+OFFSET]][@DELAY], None, or =FORMULA
}

// Map has at most one entry for each role of a leg.
type Map []Entry

var (
	// A comma starts a new entry only before "role=": V(a,b) and *0,5 have commas of their own.
	entryStart = lazyregexp.New(`(?:^|[,;])\s*([\pL_][\w.]*)\s*=`)
	legSuffix  = lazyregexp.New(`^(.*)\.(\d{1,3})$`)
	nameParts  = lazyregexp.New(`[ _()-]+`)
)

// RoleNamed reads a role and its leg from a name such as "Vce(on)", "VCE_ON" or "ic.1".
// The leg may be past [protocol.MaxLegs].
func RoleNamed(name string) (role string, leg int, ok bool) {
	if parts := legSuffix().FindStringSubmatch(name); parts != nil {
		name = parts[1]
		leg, _ = strconv.Atoi(parts[2])
	}
	role = strings.Trim(nameParts().ReplaceAllString(strings.ToLower(name), "_"), "_")
	if _, known := protocol.RoleUnit(role); !known {
		return "", 0, false
	}
	return role, leg, true
}

// Parse reads the text of --map.
func Parse(text string) (Map, error) {
	if text = strings.Trim(text, " ,;"); text == "" {
		return nil, nil
	}
	starts := entryStart().FindAllStringSubmatchIndex(text, -1)
	if len(starts) == 0 || starts[0][0] != 0 {
		return nil, fmt.Errorf("--map %s is not of the form vce=CH1,ic=CH3", quote(text))
	}
	var m Map
	for n, at := range starts {
		end := len(text)
		if n+1 < len(starts) {
			end = starts[n+1][0]
		}
		name := text[at[2]:at[3]]
		entry, err := NewEntry(name, text[at[1]:end])
		if err != nil {
			return nil, fmt.Errorf("--map: %w", err)
		}
		if slices.ContainsFunc(m, entry.sameRole) {
			return nil, fmt.Errorf("--map gives %s twice; another leg is written %s.1", quote(name), entry.Role)
		}
		m = append(m, entry)
	}
	return m, nil
}

// NewEntry reads the two sides of "ic.1=CH1*2".
func NewEntry(name, target string) (Entry, error) {
	role, leg, known := RoleNamed(name)
	target = strings.TrimSpace(target)
	switch {
	case !known:
		return Entry{}, fmt.Errorf("%s is not a role; the role comes first, as in vce=CH1, and is one such as vce, ic, gate, vce_on, kelvin, coil, i_ref or t_case", quote(name))
	case leg >= protocol.MaxLegs:
		return Entry{}, fmt.Errorf("there is no leg %d; legs count from 0 to %d", leg, protocol.MaxLegs-1)
	case target == "", strings.HasPrefix(target, formulaMark):
		return Entry{}, fmt.Errorf("%s= names no signal; write one as in %s=CH1, or %s", role, role, None)
	}
	return Entry{role, leg, target}, nil
}

func (e Entry) sameRole(other Entry) bool { return e.Role == other.Role && e.Leg == other.Leg }

// Key is the left side of the entry: "ic" or "ic.1".
func (e Entry) Key() string { return WithLeg(e.Role, e.Leg) }

// WithLeg is a signal's name as a board prints it.
func WithLeg(name string, leg int) string {
	if leg == 0 {
		return name
	}
	return name + "." + strconv.Itoa(leg)
}

// With returns the map with the entries of over in place of its own for the same roles.
func (m Map) With(over ...Entry) Map {
	kept := slices.DeleteFunc(slices.Clone(m), func(e Entry) bool { return slices.ContainsFunc(over, e.sameRole) })
	return append(kept, over...)
}

// Table is the map as profiles and recordings store it: each target by its key.
func (m Map) Table() map[string]string {
	if len(m) == 0 {
		return nil
	}
	table := map[string]string{}
	for _, e := range m {
		table[e.Key()] = e.Target
	}
	return table
}

// FromTable is the inverse of [Map.Table]. It leaves out the roles that this version does not know.
func FromTable(table map[string]string) (m Map) {
	for _, key := range slices.Sorted(maps.Keys(table)) {
		entry, err := NewEntry(key, table[key])
		if expression, isDerived := strings.CutPrefix(table[key], formulaMark); isDerived {
			entry, err = Derived(key, expression)
		}
		if err == nil {
			m = m.With(entry)
		}
	}
	return m
}

// String is the map as --map and --derive take it.
func (m Map) String() string {
	var entries []string
	for _, e := range m {
		entries = append(entries, e.Key()+"="+strings.TrimPrefix(e.Target, formulaMark))
	}
	return strings.Join(entries, ",")
}

var quote = safetext.Quote
