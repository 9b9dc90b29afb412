package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/source/series"
	"gatescope/internal/text/safetext"
)

const maxLeg = 254

// assignRoles carries out the map's plan, and then gives the columns that are named as a role that role.
// Unlike a stream's signal, a column keeps its name and is scaled in place, and a delay is interpolated.
func (c *Capture) assignRoles(m rows.Map) error {
	var signals []rows.Signal
	for _, column := range c.Columns {
		signals = append(signals, rows.Signal{Name: column.Name, Unit: column.Unit, Aliases: column.aliases})
	}
	bindings, hint := m.Plan(signals)
	if hint != "" {
		c.warn("%s", safetext.Line(hint))
	}
	var mapped []rows.Binding
	for _, b := range bindings {
		switch {
		case b.Err != nil:
			return c.explain(b)
		case b.Formula != nil:
			c.derive(b)
		case !b.Empty:
			if column := c.Columns[b.Signal]; column.Role != "" || slices.ContainsFunc(mapped, func(other rows.Binding) bool { return other.Signal == b.Signal }) {
				column.Name += " as " + b.Role
				b.Signal, c.Columns = len(c.Columns), append(c.Columns, column)
			}
			mapped = append(mapped, b)
		}
	}
	for _, b := range mapped {
		if b.Warning != "" {
			c.warn("column %s", safetext.Line(b.Warning))
		}
		c.assign(&c.Columns[b.Signal], b.Role, b.Leg, b.Probe)
	}
	for n := range c.Columns {
		if c.Columns[n].Role == "" {
			c.assignByName(&c.Columns[n], bindings)
		}
	}
	return nil
}

func (c *Capture) explain(b rows.Binding) error {
	flag := "--map"
	if b.Entry.Formula() != "" {
		flag = "--derive"
	}
	if errors.Is(b.Err, rows.ErrNoSignal) {
		return fmt.Errorf("%s %s: %s; found %s", flag, b.Key(), strings.Replace(b.Err.Error(), "signal", "column", 1), c.describeColumns())
	}
	return fmt.Errorf("%s %s: %w", flag, b.Key(), b.Err)
}

func (c *Capture) derive(b rows.Binding) {
	derived := Column{Name: b.Role, Unit: rows.UnitAs(b.Role, ""), Leg: b.Leg, derived: true}
	if b.IsRole() {
		derived.Role = b.Role
	}
	var terms []series.Series
	for _, at := range b.Terms {
		terms = append(terms, c.Columns[at].Values)
	}
	derived.Values = series.Combine(c.TimeS.Len(), terms, b.Formula.Fill)
	if at := slices.IndexFunc(c.Columns, func(column Column) bool { return column.Name == b.Key() }); at >= 0 {
		c.Columns[at].Name = rows.RawName(b.Key())
	}
	c.Columns = append(c.Columns, derived)
}

func (c *Capture) assign(column *Column, role string, leg int, p rows.Probe) {
	if p.Factor != 1 || p.Offset != 0 {
		column.Unit = "" // A scaled gate is no longer in volts.
		column.change(func(value float64) float64 { return value*p.Factor + p.Offset })
	}
	column.Role, column.Leg, column.Unit = role, leg, rows.UnitAs(role, column.Unit)
	if p.DelayS != 0 {
		column.Values = c.resample(c.TimeS, column.Values, p.DelayS)
	}
}

func (c *Capture) assignByName(column *Column, bindings []rows.Binding) {
	for _, name := range append([]string{column.Name}, column.aliases...) {
		role, leg, isRole := rows.RoleNamed(name)
		if !isRole || leg > maxLeg || slices.ContainsFunc(bindings, func(b rows.Binding) bool { return b.Role == role && b.Leg == leg }) {
			continue
		}
		if slices.ContainsFunc(c.Columns, func(other Column) bool { return other.Role == role && other.Leg == leg }) {
			return
		}
		factor, offset, fits := rows.Convert(column.Unit, role)
		if !fits {
			c.warn("column %s is in %s, not %s, so it stays a plain signal; give its factor, as in --map %s=%s*100",
				quote(column.Name), column.Unit, rows.UnitAs(role, ""), role, column.Name)
			return
		}
		c.assign(column, role, leg, rows.Probe{Factor: factor, Offset: offset})
		return
	}
}

func (c *Capture) describeColumns() string {
	var names []string
	for _, column := range c.Columns {
		names = append(names, quote(column.Name))
	}
	return list(names)
}
