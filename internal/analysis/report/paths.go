package report

import (
	"math"
	"slices"
	"strconv"

	"gatescope/internal/text/number"
)

// path builds an SVG path.
type path []byte

func (p *path) to(command byte, x, y float64) {
	*p = strconv.AppendFloat(append(*p, command), round(x), 'f', -1, 64)
	*p = strconv.AppendFloat(append(*p, ' '), round(y), 'f', -1, 64)
}

func (p *path) box(left, right, top, bottom float64) {
	p.to('M', left, top)
	p.to('L', right, top)
	p.to('L', right, bottom)
	p.to('L', left, bottom)
	*p = append(*p, 'Z')
}

// line starts with a command and goes through points, leaving out those in the middle of a level stretch.
func (p *path) line(command byte, points [][2]float64) {
	for n, at := range points {
		switch {
		case n == 0:
			p.to(command, at[0], at[1])
		case n == len(points)-1 || at[1] != points[n-1][1] || at[1] != points[n+1][1]:
			p.to(' ', at[0], at[1])
		}
	}
}

// maxDots is how many lone values are drawn large before they would merge.
const maxDots = 100

// band outlines each run: forwards along its greatest values, and back along its least.
func band(s *series, x, y axis, dots bool) string {
	var p path
	runs := s.runs()
	for _, run := range runs {
		var upper, lower [][2]float64
		through := func(c cell, high, low float64) {
			at := x.at((c.firstS + c.lastS) / 2)
			upper, lower = append(upper, [2]float64{at, round(y.at(high))}), append(lower, [2]float64{at, round(y.at(low))})
		}
		for n, c := range run {
			// Between sparse samples a band would smear an edge, so a line joins them.
			before := run[max(n-1, 0)]
			if !s.isBand && c.firstS-before.lastS > s.widthS && (before.low < before.high || c.low < c.high) {
				through(before, before.last, before.last)
				through(c, c.first, c.first)
			}
			through(c, c.high, c.low)
		}
		// A lone value or a short burst would be too fine to see.
		if left, right := upper[0][0], upper[len(upper)-1][0]; right-left < 3 && len(runs) <= maxDots && dots {
			low, high := (&series{cells: run}).extent()
			p.box(left-0.7, right+0.7, y.at(high)-0.7, y.at(low)+0.7)
		}
		slices.Reverse(lower)
		p.line('M', upper)
		p.line(' ', lower)
		p = append(p, 'Z')
	}
	return string(p)
}

// markFlaws shades where the main trace has no value, and draws where it was over range.
func (p *plot) markFlaws(c *chart, x, y axis) {
	s := p.traces[0].series
	aboveY, belowY := c.Top+1, c.Bottom-1
	if p.rails[0] < p.rails[1] {
		aboveY, belowY = y.at(p.rails[1]), y.at(p.rails[0])
	}
	gaps := gapsOf(s, x, c.Top, c.Bottom, p.clamped)
	above, below := overRangeOf(s, x, aboveY, func(c cell) bool { return c.above }), overRangeOf(s, x, belowY, func(c cell) bool { return c.below })
	if len(gaps) > 0 {
		c.Shapes = append(c.Shapes, shape{Class: "gap", Path: string(gaps)})
	}
	if p.clamped && len(above) > 0 {
		c.Shapes, c.Notes, above = append(c.Shapes, shape{Class: "clamp", Path: string(above)}), "dotted where it rests at its clamp", nil
	}
	if clipped := string(above) + string(below); clipped != "" {
		c.Shapes, c.Cautions = append(c.Shapes, shape{Class: "clipped", Path: clipped}), append(c.Cautions, "clipped")
	}
}

// gapsOf leaves out what over-range samples explain.
func gapsOf(s *series, x axis, top, bottom float64, clamped bool) (gaps path) {
	lastAt, explained, lastTick := math.NaN(), false, math.Inf(-1)
	for n, c := range s.cells {
		if !c.used {
			if c.above || c.below {
				lastAt, explained = x.at(s.startS+float64(n+1)*s.widthS), true
			}
			continue
		}
		explained = explained || c.above || c.below
		at := x.at(c.firstS)
		switch {
		case math.IsNaN(lastAt) && !explained && at-x.from > (x.to-x.from)/20:
			gaps.box(x.from, at, top, bottom)
		case explained && (clamped || at-lastAt < (x.to-x.from)/20):
		case c.gapBefore && at-lastAt >= minGapWidth:
			gaps.box(lastAt, at, top, bottom)
		case (c.gapWithin || c.gapBefore && number.Finite(lastAt)) && at-lastTick >= minGapWidth:
			gaps.box(at-minGapWidth/2, at+minGapWidth/2, bottom-5, bottom)
			lastTick = at
		}
		lastAt, explained = x.at(c.lastS), c.above || c.below
	}
	if s.broken && !clamped && x.to-lastAt > (x.to-x.from)/20 {
		gaps.box(lastAt, x.to, top, bottom)
	}
	return gaps
}

// overRangeOf draws a level line over each stretch from an over-range sample to the next value.
func overRangeOf(s *series, x axis, y float64, over func(cell) bool) (lines path) {
	from, to := math.NaN(), math.NaN()
	end := func() {
		if number.Finite(from) {
			lines.line('M', [][2]float64{{from, y}, {to, y}})
		}
		from = math.NaN()
	}
	for n, c := range s.cells {
		switch at := x.at(s.startS + (float64(n)+0.5)*s.widthS); {
		case over(c) && number.Finite(from):
			to = at
		case over(c):
			from, to = at, at
		case c.used:
			end()
		}
	}
	end()
	return lines
}
