package report

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/text/number"
)

// A chart's size, in the points of its own SVG.
const (
	chartWidth, plotLeft, plotRight = 760.0, 62.0, 738.0
	plotTop                         = 7.0
	tallPlot, lowPlot               = 104.0, 54.0
	timeLabels, bareFoot            = 20.0, 7.0
	// A gap narrower than this is marked at the foot of the plot rather than shaded.
	minGapWidth = 2.0
)

// chart is a plot, laid out for the template. Its paths hold nothing but numbers and commands.
type chart struct {
	Title, Notes, Empty string
	Cautions            []string
	Legend              []shape

	Width, Height, Left, Right, Top, Bottom float64

	Times, Values, Limits []tick
	ShowTimes, ShowMarks  bool
	Shapes                []shape
	Marks                 []timeMark
}

// newChart has a plot of some height, with the labels of its horizontal axis below.
func newChart(title, notes string, height float64) chart {
	return chart{
		Title: title, Notes: notes, ShowTimes: true, ShowMarks: true,
		Width: chartWidth, Height: plotTop + height + timeLabels, Left: plotLeft, Right: plotRight, Top: plotTop, Bottom: plotTop + height,
	}
}

type shape struct{ Class, Path, Name string }

// timeMark is a vertical line: a trip or a marker.
type timeMark struct {
	At           float64
	Class, Label string
}

// moment is a timeMark before it is placed.
type moment struct {
	atS          float64
	class, label string
}

// draw lays out plots that share a time axis, on which zeroS reads as zero.
func draw(plots []plot, s span, zeroS float64, moments []moment) []chart {
	if !(s.lengthS() > 0) {
		s = span{s.fromS - 0.5, s.fromS + 0.5}
	}
	x := axis{s.fromS, s.toS, plotLeft, plotRight}
	unit, unitS := timeUnit(s.lengthS())
	times := axis{(s.fromS - zeroS) / unitS, (s.toS - zeroS) / unitS, plotLeft, plotRight}.ticks(number.RoundUp(s.lengthS()/unitS/9), unit)
	var marks []timeMark
	for _, m := range moments {
		at := round(x.at(m.atS))
		crowded := slices.ContainsFunc(marks, func(other timeMark) bool { return other.Label != "" && math.Abs(other.At-at) < 24 })
		if crowded {
			m.label = ""
		}
		if m.atS >= s.fromS && m.atS <= s.toS && !slices.Contains(marks, timeMark{at, m.class, m.label}) {
			marks = append(marks, timeMark{at, m.class, m.label})
		}
	}
	charts := make([]chart, len(plots))
	for n, p := range plots {
		last := !slices.ContainsFunc(plots[n+1:], func(later plot) bool { return !later.blank() })
		charts[n] = p.draw(x, !p.stacked || last)
		charts[n].Times, charts[n].Marks = times, marks
	}
	return charts
}

// timeUnit is the one in which an axis of some length reads best.
func timeUnit(lengthS float64) (unit string, seconds float64) {
	switch {
	case lengthS >= 5*86400:
		return "d", 86400
	case lengthS >= 3*3600:
		return "h", 3600
	case lengthS >= 600:
		return "min", 60
	}
	return "s", 1
}

func (p *plot) blank() bool {
	return p.traces[0].empty() && (p.rails[0] == p.rails[1] || !p.traces[0].overRange())
}

func (p *plot) draw(x axis, showTimes bool) chart {
	if p.blank() {
		if p.traces[0].overRange() {
			return chart{Title: p.title, Empty: "no value: the sensor was over range", Cautions: []string{"clipped"}}
		}
		return chart{Title: p.title, Empty: "no value: " + p.whyEmpty}
	}
	height, parts := tallPlot, 5
	if p.low {
		height, parts = lowPlot, 3
	}
	c := newChart(p.title, strings.Join(p.notes, " · "), height)
	c.Cautions, c.ShowTimes, c.ShowMarks = slices.Clone(p.cautions), showTimes, !p.low
	if !showTimes {
		c.Height = c.Bottom + bareFoot
	}
	low, high := p.valueRange()
	margin := 0.06 * (high - low)
	y := axis{low - margin, high + margin, c.Bottom, c.Top}
	if len(p.limits) > 0 && p.limits[0].value > 0 {
		y.high = max(y.high, p.limits[0].value+2.5*margin) // for its label
	}
	c.Values = y.ticks(number.RoundUp((y.high-y.low)/float64(parts+1)), p.unit)
	for _, l := range p.limits {
		if l.value > 0 && l.value <= y.high && l.value >= y.low {
			c.Limits = append(c.Limits, tick{round(y.at(l.value)), l.name + " " + strconv.FormatFloat(l.value, 'g', 4, 64) + " " + p.unit})
		}
	}
	if !p.overlaid {
		p.markFlaws(&c, x, y)
	}
	for _, t := range slices.Backward(p.traces) {
		c.Shapes = append(c.Shapes, shape{Class: t.class, Path: band(t.series, x, y, !t.overRange())})
		if t.name != "" && (len(p.traces) > 1 || p.overlaid) {
			c.Legend = slices.Insert(c.Legend, 0, shape{Class: t.class, Name: t.name})
		}
	}
	return c
}

func (p *plot) valueRange() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	include := func(value float64) { low, high = min(low, value), max(high, value) }
	for _, t := range p.traces {
		if least, most := t.extent(); least <= most {
			include(least)
			include(most)
		}
	}
	for _, c := range p.traces[0].cells {
		if c.below && p.rails[0] < p.rails[1] {
			include(p.rails[0])
		}
		if c.above && p.rails[0] < p.rails[1] {
			include(p.rails[1])
		}
	}
	for _, l := range p.limits {
		if l.value > 0 {
			include(l.value)
		}
	}
	if p.fromZero || low > high {
		include(0)
	}
	least := max(p.leastRange, 1e-6*max(high, -low))
	if max(least, high-low) < 1/maxValue {
		least = 1
	}
	if lacking := least - (high - low); lacking > 0 {
		low, high = low-lacking/2, high+lacking/2
	}
	return low, high
}
