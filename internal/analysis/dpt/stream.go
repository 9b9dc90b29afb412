package dpt

import (
	"errors"
	"slices"

	"gatescope/internal/dsp"
)

// windowRows is how many rows a Stream analyses at once. A quarter of them is seen again with the next.
const windowRows = 1 << 18

// Stream is [Analyse] for signals of any length, in bounded memory.
type Stream struct {
	Limits  Limits
	HasGate bool
	// Edge is called for each edge, in order.
	Edge func(Edge)
	// Skipped is called for rows in which the switch turns on and off, yet no edge can be given.
	Skipped func(fromS, toS float64, why error)

	timeS, vceV, icA, gate []float64
	doneRows               int // whose edges have been given
}

// Add takes the next row. A fall of time is a gap.
func (s *Stream) Add(atS, vceV, icA, gate float64) {
	if n := len(s.timeS); n > 0 && atS < s.timeS[n-1] {
		s.Break()
	}
	s.timeS, s.vceV, s.icA = append(s.timeS, atS), append(s.vceV, vceV), append(s.icA, icA)
	s.gate = append(s.gate, gate)
	if len(s.timeS) < windowRows {
		return
	}
	edges := s.pending()
	// An edge's time may differ a little from window to window, so the cut keeps away from edges.
	cut, keepFrom := windowRows*7/8, windowRows*3/4
	next := slices.IndexFunc(edges, func(e Edge) bool { return e.TimeS >= s.timeS[cut] })
	if next < 0 {
		next = len(edges)
	}
	fromS, toS := s.timeS[windowRows*13/16], s.timeS[windowRows*15/16]
	if next > 0 {
		fromS = max(fromS, edges[next-1].TimeS)
	}
	if next < len(edges) {
		toS = min(toS, edges[next].TimeS)
	}
	cut, _ = slices.BinarySearch(s.timeS, (fromS+toS)/2)
	for _, edge := range edges[:next] {
		s.Edge(edge)
	}
	s.drop(keepFrom)
	s.doneRows = cut - keepFrom
}

// Break gives the remaining edges, at a gap or at the end.
func (s *Stream) Break() {
	for _, edge := range s.pending() {
		s.Edge(edge)
	}
	s.drop(len(s.timeS))
	s.doneRows = 0
}

func (s *Stream) drop(rows int) {
	for _, column := range []*[]float64{&s.timeS, &s.vceV, &s.icA, &s.gate} {
		*column = slices.Delete(*column, 0, rows)
	}
}

func (s *Stream) pending() []Edge {
	if len(s.timeS) == 0 {
		return nil
	}
	signals := Signals{TimeS: s.timeS, VceV: s.vceV, IcA: s.icA}
	if s.HasGate {
		signals.Gate = s.gate
	}
	edges, err := Analyse(signals, s.Limits)
	if err != nil && (!errors.Is(err, ErrNoEdge) || s.switches()) {
		s.Skipped(s.timeS[s.doneRows], s.timeS[len(s.timeS)-1], err)
	}
	if s.doneRows == 0 {
		return edges
	}
	return slices.DeleteFunc(edges, func(e Edge) bool { return e.TimeS < s.timeS[s.doneRows] })
}

// switches reports whether the rows hold a whole pulse or gap. One edge alone may be cut off.
func (s *Stream) switches() bool {
	evidence, values := dsp.FromVce, s.vceV
	if s.HasGate {
		evidence, values = dsp.FromGate, s.gate
	}
	return len(slices.Compact(dsp.States(evidence, s.timeS, values))) > 2
}
