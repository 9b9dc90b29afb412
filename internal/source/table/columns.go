package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/source/series"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

const maxLeg = 254

// assignRoles does to the columns what the map's bindings say.
// Then the columns that are named as a role get it.
func (c *Capture) assignRoles(m rows.Map) error {
	var signals []rows.Signal
	for _, column := range c.Columns {
		signals = append(signals, rows.Signal{Name: column.Name, Unit: column.Unit, Aliases: column.aliases})
	}
	m, hint := m.WithPhases(signals)
	if hint != "" {
		c.warn("%s", safetext.Line(hint))
	}
	bindings := m.Bind(signals)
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
			c.assignByName(&c.Columns[n], m)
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
	derived := Column{Name: b.Role, Leg: b.Leg, derived: true}
	if b.IsRole() {
		derived.Role = b.Role
		derived.Unit, _ = protocol.RoleUnit(b.Role)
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
	isScaled := p.Factor != 1 || p.Offset != 0
	if isScaled {
		column.change(func(value float64) float64 { return value*p.Factor + p.Offset })
	}
	if isScaled || role != protocol.RoleGate || column.Unit != "V" {
		column.Unit, _ = protocol.RoleUnit(role)
	}
	if column.Role, column.Leg = role, leg; p.DelayS != 0 {
		column.Values = c.resample(c.TimeS, column.Values, p.DelayS)
	}
}

func (c *Capture) assignByName(column *Column, m rows.Map) {
	for _, name := range append([]string{column.Name}, column.aliases...) {
		role, leg, isRole := rows.RoleNamed(name)
		if !isRole || leg > maxLeg || slices.ContainsFunc(m, func(e rows.Entry) bool { return e.Role == role && e.Leg == leg }) {
			continue
		}
		if slices.ContainsFunc(c.Columns, func(other Column) bool { return other.Role == role && other.Leg == leg }) {
			return
		}
		factor, offset, fits := rows.Convert(column.Unit, role)
		if !fits {
			unit, _ := protocol.RoleUnit(role)
			c.warn("column %s is in %s, not %s, so it stays a plain signal; give its factor, as in --map %s=%s*100",
				quote(column.Name), column.Unit, unit, role, column.Name)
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
