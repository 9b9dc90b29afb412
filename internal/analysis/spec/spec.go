// Package spec passes or fails a unit by a file of limits.
//
// A unit passes only on evidence: every limit was measured and met, from data that is whole and
// calibrated, and the check found nothing. A spec may allow findings and flawed data by name.
package spec

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/spelling"
	"gatescope/internal/text/tomldoc"
	"gatescope/protocol"
)

const (
	fileVersion  = 1
	maxLimits    = 1000
	maxGuard     = 100
	maxNameRunes = 100
)

// Spec is what a unit must meet. The zero value has no limits, and allows nothing.
type Spec struct {
	Name   string
	Allow  []string // findings' ids, and the words for flawed data
	Guard  float64  // sigmas by which a value must clear its limit
	Limits []Limit

	File, SHA256 string
	// Warnings are about limits that are valid, but may not be what was meant.
	Warnings []string
}

// Limit bounds a measurement on one side or both.
type Limit struct {
	measure.Quantity
	Legs     []int // nil for every leg that the source has
	Min, Max *float64
}

// Load reads a spec. One with no name takes its file's.
func Load(path string) (*Spec, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no spec %s: `gatescope check SOURCE --write-spec FILE.toml` makes one from a good unit", path)
	} else if err != nil {
		return nil, fmt.Errorf("spec: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, tomldoc.MaxBytes+1))
	if err != nil {
		return nil, fmt.Errorf("spec: %w", err)
	}
	s, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("spec %s: %w", path, err)
	}
	if s.File = safetext.Line(path); s.Name == "" {
		s.Name = filepath.Base(s.File)
	}
	return s, nil
}

// Parse reads a spec in any text encoding. An error names the line at fault.
func Parse(data []byte) (*Spec, error) {
	root, err := tomldoc.Decode(data, "spec")
	if err != nil {
		return nil, err
	}
	if keys, _ := root.Content.(map[string]any); len(keys) == 0 {
		return nil, errors.New("it is empty; even a spec with no limits starts with version = 1")
	}
	root.CheckVersion(fileVersion)
	top := root.Table("version", "name", "allow", "guard", "limit")
	s := &Spec{Name: safetext.Short(strings.TrimSpace(top["name"].Text()), maxNameRunes), SHA256: fmt.Sprintf("%x", sha256.Sum256(data))}
	if top["guard"].Content != nil {
		s.Guard = top["guard"].Number("", 0, maxGuard)
	}
	for _, n := range oneOrMany(top["allow"]) {
		s.Allow = append(s.Allow, choose(n, "finding", allowable()))
	}
	for _, n := range oneOrMany(top["limit"]) {
		s.Limits = append(s.Limits, s.parseLimit(n.Named("")))
	}
	if err := root.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

func oneOrMany(n tomldoc.Node) []tomldoc.Node {
	switch n.Content.(type) {
	case nil:
		return nil
	case []any:
		return n.List(0, maxLimits)
	}
	return []tomldoc.Node{n}
}

func allowable() []string {
	names := []string{lost, clipped, suspect}
	for _, id := range check.IDs() {
		names = append(names, string(id))
	}
	return names
}

// choose reads one of the names, in any letter case.
func choose(n tomldoc.Node, kind string, names []string) string {
	name := strings.ToLower(strings.TrimSpace(n.Text()))
	if slices.Contains(names, name) {
		return name
	}
	hint := "the names are " + strings.Join(names, ", ")
	if meant, found := spelling.Closest(name, names); found {
		hint = "did you mean " + meant + "?"
	}
	n.Fail(fmt.Errorf("unknown %s %q; %s", kind, safetext.Short(n.Text(), 40), hint))
	return ""
}

func (s *Spec) parseLimit(n tomldoc.Node) (l Limit) {
	entries, isTable := n.Content.(map[string]any)
	if !isTable {
		n.Fail(errors.New("a limit starts with a line [[limit]], followed by its measurement, and min or max"))
	}
	for _, key := range []string{"allow", "guard", "version"} {
		if entries[key] != nil {
			n.Child(key, nil).Failf("holds for the whole spec, so move it above the first [[limit]]")
		}
	}
	fields := n.Table("measurement", "leg", "min", "max")
	if fields["measurement"].Content == nil {
		n.Fail(errors.New(`this limit names no measurement; add a line such as measurement = "io_rms_a"`))
	}
	var names []string
	for _, q := range measure.Quantities {
		names = append(names, q.Name)
	}
	l.Quantity, _ = measure.Named(choose(fields["measurement"], "measurement", names))
	l.Legs = parseLegs(fields["leg"], l.Quantity)
	l.Min, l.Max = s.parseBound(fields["min"], l.Quantity), s.parseBound(fields["max"], l.Quantity)
	switch {
	case l.Min == nil && l.Max == nil:
		n.Fail(fmt.Errorf("the limit on %s has neither min nor max, so it would test nothing", l.Name))
	case l.Min != nil && l.Max != nil && *l.Min > *l.Max:
		fields["min"].Failf("%g of %s is above its max %g, so no unit could pass", *l.Min, l.Name, *l.Max)
	}
	return l
}

func parseLegs(n tomldoc.Node, q measure.Quantity) (legs []int) {
	if n.Content == nil {
		return nil
	}
	if !q.PerLeg {
		n.Failf("does not go with %s, which belongs to the whole converter; remove that line", q.Name)
	}
	for _, item := range oneOrMany(n) {
		leg := item.Number("", 0, protocol.MaxLegs-1)
		if leg != math.Trunc(leg) {
			item.Failf("must be a whole number")
		}
		legs = append(legs, int(leg))
	}
	if len(legs) == 0 {
		n.Failf("is an empty list; leave it out to test every leg")
	}
	slices.Sort(legs)
	return slices.Compact(legs)
}

func (s *Spec) parseBound(n tomldoc.Node, q measure.Quantity) *float64 {
	if n.Content == nil {
		return nil
	}
	const largest = 1e300
	if text, _ := n.Content.(string); q.Unit == "" && strings.HasSuffix(strings.TrimSpace(text), "%") {
		return new(n.Number("%", -largest, largest) / 100)
	}
	bound := n.Number(q.Unit, -largest, largest)
	if q.Unit == "" && bound > 1 {
		s.Warnings = append(s.Warnings, fmt.Sprintf(`line %d: %s is a fraction, so %s = %g means %g %%; for %[4]g %% write "%[4]g %%"`,
			n.Line(), q.Name, n.Name(), bound, 100*bound))
	}
	return &bound
}
