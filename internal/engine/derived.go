package engine

import (
	"fmt"
	"math"
	"slices"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/formula"
	"gatescope/protocol"
)

// maxWaitingRows bounds how far one term of a formula may run ahead of another.
const maxWaitingRows = 1 << 16

// derivation makes a channel from others by a formula. Terms that come in one entry are evaluated
// there. Those that come apart, as the legs of a board do, wait to be joined by their times.
type derivation struct {
	formula *formula.Formula
	terms   []term
	columns [][]float64 // for each term
}

type term struct {
	id            uint8
	timeS, values []float64 // waiting
}

func (e *Engine) derivedChannel(b rows.Binding, channels []*Channel) *Channel {
	d := &derivation{formula: b.Formula, columns: make([][]float64, len(b.Terms))}
	c := &Channel{Name: b.Role, Leg: b.Leg, derived: d}
	c.wire = protocol.Channel{Role: b.Role, Leg: b.Leg, DelayS: channels[b.Terms[0]].wire.DelayS}
	if b.IsRole() {
		c.Role = b.Role
	}
	for _, at := range b.Terms {
		d.terms = append(d.terms, term{id: channels[at].wire.ID})
		if e.declaredChannels[at].wasMappedInTable() {
			e.warnOfRoles("%s is derived from %s as it was recorded, which is after the table's --map", b.Key(), channels[at].Label())
		}
	}
	return c
}

// addDerived adds a derived channel's column if all its terms are in s, and else keeps those that are.
func (c *Channel) addDerived(s *Samples) {
	d, found := c.derived, 0
	for n, t := range d.terms {
		d.columns[n] = nil
		if at := slices.IndexFunc(s.Channels, func(other *Channel) bool { return other.wire.ID == t.id }); at >= 0 {
			d.columns[n], found = s.Values[at], found+1
		}
	}
	if found == len(d.terms) {
		c.evaluate(s)
		return
	}
	for n := range d.terms {
		if t := &d.terms[n]; d.columns[n] != nil {
			t.drop(max(0, len(t.timeS)-maxWaitingRows))
			t.timeS, t.values = append(t.timeS, s.TimeS...), append(t.values, d.columns[n]...)
		}
	}
}

func (c *Channel) evaluate(s *Samples) {
	values := s.addColumn(c)
	c.derived.formula.Fill(values, c.derived.columns)
	for _, v := range values {
		c.count(v)
	}
}

func (t *term) drop(rows int) { t.timeS, t.values = t.timeS[rows:], t.values[rows:] }

// join takes out the instants at which every term has a row, and leaves their values in columns.
func (d *derivation) join() (timeS []float64) {
	clear(d.columns)
	for !slices.ContainsFunc(d.terms, func(t term) bool { return len(t.timeS) == 0 }) {
		earliest, atS := &d.terms[0], math.Inf(-1)
		for n := range d.terms {
			t := &d.terms[n]
			if atS = max(atS, t.timeS[0]); t.timeS[0] < earliest.timeS[0] {
				earliest = t
			}
		}
		// Frames that start at different ticks round one instant differently.
		if atS-earliest.timeS[0] > 1e-13+4e-15*math.Abs(atS) {
			earliest.drop(1)
			continue
		}
		timeS = append(timeS, atS)
		for n := range d.terms {
			d.columns[n] = append(d.columns[n], d.terms[n].values[0])
			d.terms[n].drop(1)
		}
	}
	return timeS
}

// deliverJoined delivers the derived rows whose last term has just come.
func (e *Engine) deliverJoined(framed bool) {
	for _, c := range e.mapped {
		if c.derived == nil {
			continue
		}
		timeS := c.derived.join()
		if len(timeS) == 0 {
			continue
		}
		s, stepS := &e.samples, (timeS[len(timeS)-1]-timeS[0])/float64(max(1, len(timeS)-1))
		s.prepare(len(timeS), len(e.mapped))
		copy(s.TimeS, timeS)
		c.evaluate(s)
		s.AfterGap = e.isGap(c, timeS[0], stepS, len(timeS))
		e.deliver(stepS, framed)
	}
}

// unjoined warns of each derived channel that is empty though all its terms have samples.
func (e *Engine) unjoined() (warnings []string) {
	const fewRows = 10
	for _, c := range e.mapped {
		if c.derived != nil && !c.seen && !slices.ContainsFunc(c.derived.terms, func(t term) bool { return e.byID[t.id].Samples-e.byID[t.id].Summarised.Samples < fewRows }) {
			warnings = append(warnings, fmt.Sprintf("%s is empty, since the signals that it is derived from are never sampled at the same instant", c.Label()))
		}
	}
	return warnings
}
