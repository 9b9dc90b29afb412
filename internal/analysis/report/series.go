package report

import (
	"math"

	"gatescope/internal/text/number"
)

// maxCells is about twice a plot's width in points, and even.
const maxCells = 1200

// cell sums up the values of a stretch of time.
type cell struct {
	used          bool
	firstS, lastS float64
	first, last   float64
	low, high     float64
	gapBefore     bool // its first value does not continue the last
	gapWithin     bool
	above, below  bool // it had a value over range
}

func (c *cell) absorb(later cell) {
	above, below := c.above || later.above, c.below || later.below
	switch {
	case !c.used:
		*c = later
	case later.used:
		c.lastS, c.last, c.low, c.high = later.lastS, later.last, min(c.low, later.low), max(c.high, later.high)
		c.gapWithin = c.gapWithin || later.gapWithin || later.gapBefore
	}
	c.above, c.below = above, below
}

// series keeps the least and the greatest value of each stretch of a signal, so that a spike of one
// sample stays. Its cells double in width whenever they run out, so it need not know the source's length.
// The zero value is ready.
type series struct {
	cells          []cell
	startS, widthS float64
	perS           float64
	broken         bool
	isBand         bool // it has two values at each time
}

const firstWidthS, maxValue = 1e-13, 1e30

func (s *series) cellAt(atS float64) *cell {
	if s.cells == nil {
		s.cells, s.startS, s.widthS, s.perS = make([]cell, maxCells), atS, firstWidthS, 1/firstWidthS
	}
	for (atS-s.startS)*s.perS >= maxCells {
		for n := range maxCells / 2 {
			merged := s.cells[2*n]
			merged.absorb(s.cells[2*n+1])
			s.cells[n] = merged
		}
		clear(s.cells[maxCells/2:])
		s.widthS, s.perS = 2*s.widthS, s.perS/2
	}
	return &s.cells[max(0, int((atS-s.startS)*s.perS))]
}

// add takes a value. NaN is a gap, and ±Inf a gap that is marked as over range.
func (s *series) add(atS, value float64) {
	if math.IsNaN(value) || !number.Finite(atS) {
		s.broken = true
		return
	}
	// No instrument reads this much, and an axis's arithmetic would overflow.
	if math.Abs(value) > maxValue {
		value *= math.Inf(1)
	}
	c := s.cellAt(atS)
	switch {
	case math.IsInf(value, 0):
		c.above, c.below, s.broken = c.above || value > 0, c.below || value < 0, true
		return
	case !c.used:
		c.used, c.firstS, c.first, c.low, c.high, c.gapBefore = true, atS, value, value, value, s.broken
	case value < c.low:
		c.low = value
	case value > c.high:
		c.high = value
	}
	c.gapWithin = c.gapWithin || s.broken && atS > c.firstS
	c.lastS, c.last, s.broken = atS, value, false
}

func (s *series) addBand(atS, low, high float64) {
	s.isBand = true
	s.add(atS, low)
	s.add(atS, high)
}

func (s *series) addAll(timeS, values []float64) {
	for row, value := range values {
		s.add(timeS[row], value)
	}
}

// cut says that samples are missing after the last.
func (s *series) cut() { s.broken = true }

// extent is the least and the greatest value; low is above high if there is none.
func (s *series) extent() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, c := range s.cells {
		if c.used {
			low, high = min(low, c.low), max(high, c.high)
		}
	}
	return low, high
}

func (s *series) empty() bool {
	low, high := s.extent()
	return low > high
}

func (s *series) overRange() bool {
	for _, c := range s.cells {
		if c.above || c.below {
			return true
		}
	}
	return false
}

// runs cuts the used cells at each gap.
func (s *series) runs() (runs [][]cell) {
	for _, c := range s.cells {
		if !c.used {
			continue
		}
		if c.gapBefore || len(runs) == 0 {
			runs = append(runs, nil)
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], c)
	}
	return runs
}
