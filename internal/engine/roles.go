package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// Label is the channel's name as --map takes it.
func (c *Channel) Label() string { return cmp.Or(c.label, rows.WithLeg(c.Name, c.Leg)) }

// withRoles returns fresh copies of the declared channels, and one more for each that the map
// derives, or reads from one of them.
func (e *Engine) withRoles(declared []Channel) []*Channel {
	e.roleWarnings = nil
	var channels []*Channel
	var signals []rows.Signal
	for _, c := range declared {
		c.Name, c.Unit = safetext.Short(c.Name, maxNameRunes), safetext.Short(c.Unit, maxNameRunes)
		c.Unit = rows.UnitAs(c.Role, c.Unit)
		if c.Leg >= protocol.MaxLegs {
			if c.Role != "" {
				e.warnOfRoles("%s stays a plain signal: legs count from 0 to %d", c.Label(), protocol.MaxLegs-1)
			}
			c.Name, c.Role, c.Leg = c.Label(), "", 0
		}
		signal := rows.Signal{Name: c.Label(), Unit: c.Unit, Role: c.Role}
		if c.Role != "" && c.Name != c.Role {
			signal.Aliases = []string{c.Name} // A table's column is still found by its title, whatever its leg.
		}
		channels, signals = append(channels, &c), append(signals, signal)
	}
	bindings, hint := e.Map.Plan(signals)
	if hint != "" {
		e.warnOfRoles("%s", hint)
	}
	for _, b := range bindings {
		id, free := freeID(channels)
		if !free {
			e.warnOfRoles("there is no room for %s: a source may have 256 signals and mapped roles", b.Key())
			break
		}
		if b.Err != nil {
			e.warnOfRoles("the map reads %s from a signal that has not come: %v. There are %s", b.Key(), b.Err, labelsOf(channels[:len(declared)]))
		} else if c := e.bind(b, channels); c != nil {
			c.wire.ID, channels = id, append(channels, c)
		}
	}
	return channels
}

func labelsOf(channels []*Channel) string {
	var labels []string
	for _, c := range channels {
		labels = append(labels, c.Label())
	}
	return safetext.Short(strings.Join(labels, ", "), 120)
}

// bind returns the channel that a binding makes, if any, and takes its role and its name from the others.
func (e *Engine) bind(b rows.Binding, channels []*Channel) (made *Channel) {
	switch declared := e.declaredChannels; {
	case b.Formula != nil:
		made = e.derivedChannel(b, channels)
	case b.Empty:
	case b.Signal < len(declared) && declared[b.Signal].wasMappedInTable() && declared[b.Signal].Role == b.Role && declared[b.Signal].Leg == b.Leg:
		e.warnOfRoles("%s was given its role when the table was recorded, so --map is not applied again", channels[b.Signal].Label())
		return nil
	default:
		made = e.mappedChannel(b, channels[b.Signal])
	}
	for _, c := range channels {
		if c.Role == b.Role && c.Leg == b.Leg {
			c.Role = ""
		}
		if made != nil && c.Label() == made.Label() {
			c.label, c.Name = c.Label(), rows.RawName(c.Name)
			if made.derived != nil {
				c.label = rows.RawName(c.label) // In a map, the name now means the derived signal.
			}
		}
	}
	return made
}

// wasMappedInTable is true of a table's column that --map gave its role, and so its factor.
func (c *Channel) wasMappedInTable() bool {
	_, _, namedSo := rows.RoleNamed(c.Name)
	return c.Role != "" && !namedSo && c.wire.Scale == 0
}

func freeID(channels []*Channel) (id uint8, free bool) {
	for id := math.MaxUint8; id >= 0; id-- {
		if !slices.ContainsFunc(channels, func(c *Channel) bool { return int(c.wire.ID) == id }) {
			return uint8(id), true
		}
	}
	return 0, false
}

func (e *Engine) mappedChannel(b rows.Binding, from *Channel) *Channel {
	if b.Warning != "" {
		e.warnOfRoles("%s", b.Warning)
	}
	if from.derived == nil {
		from.Role = ""
	}
	factor, offset := b.Factor, b.Offset
	c := &Channel{Name: b.Role, Role: b.Role, Unit: rows.UnitAs(b.Role, from.Unit), Leg: b.Leg, From: from, Step: from.Step * math.Abs(factor)}
	c.wire = protocol.Channel{Role: b.Role, Leg: b.Leg, Scale: factor, Offset: offset, DelayS: from.wire.DelayS - b.DelayS}
	if from.Low != from.High {
		low, high := from.Low*factor+offset, from.High*factor+offset
		c.Low, c.High = min(low, high), max(low, high)
	}
	return c
}

func (e *Engine) warnOfRoles(format string, values ...any) {
	e.roleWarnings = append(e.roleWarnings, safetext.Line(fmt.Sprintf(format, values...)))
}

// isState is true of a channel that may well use both ends of its range.
func (c *Channel) isState() bool { return c.Role == protocol.RoleGate || c.Role == protocol.RoleTrip }

// addMapped adds the columns that the map makes of those that came.
func (e *Engine) addMapped(s *Samples) {
	for _, c := range e.mapped {
		if c.derived != nil {
			c.addDerived(s)
			continue
		}
		at := slices.Index(s.Channels, c.From)
		if at < 0 {
			continue
		}
		values := s.addColumn(c)
		for row, raw := range s.Values[at] {
			v := raw*c.wire.Scale + c.wire.Offset
			if c.isState() {
				v = c.withinRange(v)
			}
			values[row] = v
			c.count(v)
		}
	}
}

// withinRange takes a value that is over range to the range's end, if that is known.
func (c *Channel) withinRange(value float64) float64 {
	if math.IsInf(value, 0) && c.Low < c.High {
		return min(max(value, c.Low), c.High)
	}
	return value
}

// count takes a value into the totals.
func (c *Channel) count(value float64) {
	if math.IsInf(value, 0) {
		c.OverRange++
		value = c.withinRange(value)
	}
	if math.IsNaN(value) {
		c.Samples--
	} else if !math.IsInf(value, 0) {
		c.widen(value, value)
	}
}

// inherit carries on the totals of the channel that this one replaces.
func (c *Channel) inherit(was *Channel) {
	c.Samples, c.OverRange, c.Summarised, c.Min, c.Max = was.Samples, was.OverRange, was.Summarised, was.Min, was.Max
	c.FirstS, c.LastS, c.OwnFirstS, c.OwnLastS, c.seen = was.FirstS, was.LastS, was.OwnFirstS, was.OwnLastS, was.seen
}

// carryOver returns the channel to go on with: the earlier one itself if nothing about it has changed.
// It takes that one out of Former.
func (e *Engine) carryOver(c *Channel) *Channel {
	c.Min, c.Max, c.Last = math.NaN(), math.NaN(), math.NaN()
	isSignal := func(was *Channel) bool { return was.Name == c.Name && was.Leg == c.Leg && was.Unit == c.Unit }
	at := slices.IndexFunc(e.Former, func(was *Channel) bool { return isSignal(was) && was.wire.ID == c.wire.ID })
	if at < 0 {
		at = slices.IndexFunc(e.Former, isSignal)
	}
	if at < 0 {
		return c
	}
	was := e.Former[at]
	e.Former = slices.Delete(e.Former, at, at+1)
	if was.wire == c.wire && was.Role == c.Role && was.From == c.From {
		was.feeds, was.derived = nil, c.derived
		return was
	}
	c.inherit(was)
	return c
}
