package engine

import (
	"cmp"
	"errors"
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

// withRoles returns fresh copies of the declared channels, and one more for each role that the map
// reads from one of them.
func (e *Engine) withRoles(declared []Channel) []*Channel {
	e.roleWarnings = nil
	var channels []*Channel
	var labels []string
	for _, c := range declared {
		c.Name, c.Unit = safetext.Short(c.Name, maxNameRunes), safetext.Short(c.Unit, maxNameRunes)
		if unit, isRole := protocol.RoleUnit(c.Role); isRole {
			c.Unit = unit
		}
		if c.Leg >= protocol.MaxLegs {
			if c.Role != "" {
				e.warnOfRoles("%s stays a plain signal: legs count from 0 to %d", c.Label(), protocol.MaxLegs-1)
			}
			c.Name, c.Role, c.Leg = c.Label(), "", 0
		}
		channels, labels = append(channels, &c), append(labels, c.Label())
	}
	var mapped []*Channel
	for _, entry := range e.Map {
		probe, err := entry.Resolve(func(name string) int { return rows.Find(labels, name) })
		switch {
		case err == nil && declared[probe.Signal].isScaledFor(entry):
			e.warnOfRoles("%s was given its role when the table was recorded, so --map is not applied again", labels[probe.Signal])
			continue
		case err == nil:
			mapped = append(mapped, e.derive(channels[probe.Signal], entry, probe))
		case errors.Is(err, rows.ErrNoSignal) && !entry.IsNone():
			e.warnOfRoles("the map reads %s from a signal that has not come: %v. There are %s", entry.Key(), err, safetext.Short(strings.Join(labels, ", "), 120))
			continue
		}
		for _, c := range channels {
			if c.Role == entry.Role && c.Leg == entry.Leg {
				c.Role = ""
			}
		}
	}
	for _, c := range mapped {
		c.From.Role = ""
		id, free := freeID(channels)
		if !free {
			e.warnOfRoles("there is no room for %s: a source may have 256 signals and mapped roles", c.Label())
			break
		}
		for _, raw := range channels {
			if raw.Label() == c.Label() {
				raw.label, raw.Name = raw.Label(), raw.Name+" (raw)"
			}
		}
		c.wire.ID, channels = id, append(channels, c)
	}
	return channels
}

// isScaledFor is true of a table's column that --map gave this role, and so its factor.
func (c *Channel) isScaledFor(entry rows.Entry) bool {
	_, _, namedSo := rows.RoleNamed(c.Name)
	return c.Role == entry.Role && c.Leg == entry.Leg && !namedSo
}

func freeID(channels []*Channel) (id uint8, free bool) {
	for id := math.MaxUint8; id >= 0; id-- {
		if !slices.ContainsFunc(channels, func(c *Channel) bool { return int(c.wire.ID) == id }) {
			return uint8(id), true
		}
	}
	return 0, false
}

func (e *Engine) derive(from *Channel, entry rows.Entry, probe rows.Probe) *Channel {
	factor, offset := probe.Factor, probe.Offset
	if factor == 0 {
		var fits bool
		if factor, offset, fits = rows.Convert(from.Unit, entry.Role); !fits {
			e.warnOfRoles("%s is in %s and is taken as %s one to one; a factor is given as in --map %s=%s*100", from.Label(), from.Unit, entry.Role, entry.Key(), from.Label())
		}
	}
	c := &Channel{Name: entry.Role, Role: entry.Role, Leg: entry.Leg, From: from, Step: from.Step * math.Abs(factor)}
	c.wire = protocol.Channel{Role: entry.Role, Leg: entry.Leg, Scale: factor, Offset: offset, DelayS: from.wire.DelayS - probe.DelayS}
	if from.Low != from.High {
		a, b := from.Low*factor+offset, from.High*factor+offset
		c.Low, c.High = min(a, b), max(a, b)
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

// succeed returns the channel to go on with: the earlier one itself if nothing about it has changed.
// It takes that one out of Former.
func (e *Engine) succeed(c *Channel) *Channel {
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
		was.feeds = nil
		return was
	}
	c.inherit(was)
	return c
}
