package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/protocol"
)

const maxLeg = 254

// mapping is one entry of --map.
type mapping = rows.Entry

var (
	roleNamed = rows.RoleNamed
	parseMap  = rows.Parse
)

// assignRoles gives the mapped columns their roles, and then the columns that are named as one.
func (c *Capture) assignRoles(mappings []mapping) error {
	var emptied []mapping
	var probes []rows.Probe
	var mapped []mapping
	for _, m := range mappings {
		probe, err := m.Resolve(c.find)
		switch {
		case err != nil && m.IsNone():
			emptied = append(emptied, m)
		case errors.Is(err, rows.ErrNoSignal):
			return fmt.Errorf("--map %s: %s; found %s", m.Role, strings.Replace(err.Error(), "signal", "column", 1), c.describeColumns())
		case err != nil:
			return fmt.Errorf("--map %s: %w", m.Role, err)
		default:
			mapped, probes = append(mapped, m), append(probes, probe)
		}
	}
	for n, m := range mapped {
		if at := probes[n].Signal; slices.ContainsFunc(probes[:n], func(p rows.Probe) bool { return p.Signal == at }) {
			twin := c.Columns[at]
			twin.Name, twin.Values = twin.Name+" as "+m.Role, slices.Clone(twin.Values)
			probes[n].Signal, c.Columns = len(c.Columns), append(c.Columns, twin)
		}
	}
	for n, m := range mapped {
		c.applyProbe(m, probes[n])
	}
	for n := range c.Columns {
		if c.Columns[n].Role == "" {
			c.assignByName(&c.Columns[n], emptied)
		}
	}
	return nil
}

func (c *Capture) assignByName(column *Column, emptied []mapping) {
	for _, name := range append([]string{column.Name}, column.aliases...) {
		role, leg, isRole := roleNamed(name)
		if !isRole || leg > maxLeg || slices.ContainsFunc(emptied, func(m mapping) bool { return m.Role == role && m.Leg == leg }) {
			continue
		}
		if slices.ContainsFunc(c.Columns, func(other Column) bool { return other.Role == role && other.Leg == leg }) {
			return
		}
		if !column.convertFor(role) {
			unit, _ := protocol.RoleUnit(role)
			c.warn("column %s is in %s, not %s, so it stays a plain signal; give its factor, as in --map %s=%s*100",
				quote(column.Name), column.Unit, unit, role, column.Name)
			return
		}
		column.Role, column.Leg = role, leg
		return
	}
}

// convertFor puts the column into its role's unit, if it can be.
func (column *Column) convertFor(role string) bool {
	unit, _ := protocol.RoleUnit(role)
	if role == "gate" && column.Unit == "V" {
		return true
	}
	convert := conversion(column.Unit, unit)
	if convert != nil {
		column.change(convert)
		column.Unit = unit
	}
	return convert != nil
}

// find returns the column with this name or alias, or -1. Failing that, it goes by [rows.Find].
func (c *Capture) find(name string) int {
	var names []string
	for _, column := range c.Columns {
		names = append(names, column.Name)
	}
	isName := func(other string) bool { return strings.EqualFold(other, name) }
	byAlias := slices.IndexFunc(c.Columns, func(column Column) bool { return slices.ContainsFunc(column.aliases, isName) })
	if byAlias >= 0 && name != "" && !slices.ContainsFunc(names, isName) {
		return byAlias
	}
	return rows.Find(names, name)
}

func (c *Capture) describeColumns() string {
	var names []string
	for _, column := range c.Columns {
		names = append(names, quote(column.Name))
	}
	return list(names)
}

func (c *Capture) applyProbe(m mapping, p rows.Probe) {
	column := &c.Columns[p.Signal]
	column.Role, column.Leg = m.Role, m.Leg
	unit, _ := protocol.RoleUnit(m.Role)
	if p.Factor != 0 {
		column.change(func(value float64) float64 { return value*p.Factor + p.Offset })
		column.Unit = unit
	} else if !column.convertFor(m.Role) {
		c.warn("column %s is in %s and is taken as %s one to one; a probe's factor is given as in --map %s=%s*100",
			quote(column.Name), column.Unit, m.Role, m.Role, column.Name)
		column.Unit = unit
	}
	if p.DelayS != 0 {
		column.Values = resample(c.TimeS, column.Values, c.TimeS, p.DelayS)
	}
}
