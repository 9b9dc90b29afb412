// Package collect gathers one leg's samples from a stream into a capture, in bounded memory.
package collect

import (
	"math"
	"slices"

	"gatescope/calib"
	"gatescope/internal/engine"
	"gatescope/protocol"
)

// paceRoles are the roles whose samples can make a leg's rows, the best first.
var paceRoles = []string{
	protocol.RoleGate, protocol.RoleVce, protocol.RoleKelvin, protocol.RoleUee, protocol.RoleCoil,
	protocol.RoleIRef, protocol.RoleVceOn, protocol.RoleIC,
}

// Collector holds the rows in which a leg's fast channels were sampled. Any other channel's latest
// value holds. It is for one goroutine.
type Collector struct {
	leg, maxRows int

	pace     int // index in paceRoles
	held     map[string]float64
	ownBus   bool
	overran  bool
	timeS    []float64
	afterGap []bool
	signals  map[string][]float64
}

// New returns a Collector that keeps at most maxRows rows. Past that it drops idle stretches, and
// then the oldest rows.
func New(leg, maxRows int) *Collector {
	return &Collector{leg: leg, maxRows: max(maxRows, 1), pace: len(paceRoles), held: map[string]float64{}, signals: map[string][]float64{}}
}

// Add takes the samples of any leg, as [engine.Observer] gives them.
func (c *Collector) Add(s *engine.Samples) {
	columns, pace := c.ownColumns(s)
	if pace < c.pace {
		// The rows so far were paced by a slower channel.
		c.keep(func(int) bool { return false })
		c.pace = pace
	}
	for role, values := range columns {
		c.held[role] = values[len(values)-1]
	}
	if pace != c.pace || pace == len(paceRoles) {
		return
	}
	before, rows := len(c.timeS), len(s.TimeS)
	c.timeS, c.afterGap = append(c.timeS, s.TimeS...), append(c.afterGap, make([]bool, rows)...)
	c.afterGap[before] = s.AfterGap
	for role, held := range c.held {
		kept := fill(c.signals[role], before, math.NaN())
		c.signals[role] = fill(append(kept, columns[role]...), before+rows, held)
	}
	if len(c.timeS) > c.maxRows {
		c.shrink()
	}
}

// ownColumns picks the leg's columns by role, and finds the best pace among them. Another leg's bus
// voltage counts if this one has none.
func (c *Collector) ownColumns(s *engine.Samples) (columns map[string][]float64, pace int) {
	columns, pace = map[string][]float64{}, len(paceRoles)
	for n, channel := range s.Channels {
		own, isBus := channel.Leg == c.leg, channel.Role == protocol.RoleVBus
		c.ownBus = c.ownBus || own && isBus
		if len(s.TimeS) == 0 || channel.Role == "" || !own && (!isBus || c.ownBus) {
			continue
		}
		columns[channel.Role] = s.Values[n]
		if rank := slices.Index(paceRoles, channel.Role); rank >= 0 {
			pace = min(pace, rank)
		}
	}
	return columns, pace
}

func fill(values []float64, length int, value float64) []float64 {
	for len(values) < length {
		values = append(values, value)
	}
	return values
}

// Overran reports whether rows with switching in them had to be dropped.
func (c *Collector) Overran() bool { return c.overran }

// Capture is a copy of what has been gathered.
func (c *Collector) Capture(name string, nominal protocol.Nominal) calib.Capture {
	capture := calib.Capture{Name: name, Leg: c.leg, Nominal: nominal, TimeS: slices.Clone(c.timeS), Signals: map[string][]float64{}}
	for role, values := range c.signals {
		capture.Signals[role] = slices.Clone(values)
	}
	for row, gap := range c.afterGap {
		if gap && row > 0 {
			capture.Breaks = append(capture.Breaks, row)
		}
	}
	return capture
}
