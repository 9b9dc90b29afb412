package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/text/number"
)

//go:embed switching.html
var switchingTemplate string

//go:embed switching.css
var switchingStyle string

const (
	// maxPlottedEdges of a source are enough for a scatter plot, and bound the work on a running converter.
	maxPlottedEdges = 2000
	// Voltages within sameVoltageRatio, and temperatures within sameK, are one condition.
	sameVoltageRatio, sameK = 1.1, 10.0
	conditionClasses        = 6
	scatterHeight           = 150.0
)

// switchingSection is one leg's energies.
type switchingSection struct {
	Title, Text string
	Charts      []chart
}

// dots are the edges of one condition.
type dots struct {
	name string
	x, y []float64
}

func (r *Report) switchingSections() []switchingSection {
	tests, _, _ := r.edges.Results()
	sections := switchingSections(tests, dpt.DefaultLimits)
	if len(sections) > 0 && r.edges.Overran() {
		sections[0].Text += fmt.Sprintf(" Only the source's first %d edges are measured.", maxPlottedEdges)
	}
	return sections
}

func switchingSections(tests []dpt.Test, limits dpt.Limits) (sections []switchingSection) {
	byLeg := map[int][]dpt.Edge{}
	var legs []int
	for _, row := range dpt.Rows(tests) {
		if row.HasEnergy() {
			byLeg[row.Leg], legs = append(byLeg[row.Leg], row.Edge), append(legs, row.Leg)
		}
	}
	slices.Sort(legs)
	for _, leg := range slices.Compact(legs) {
		edges := byLeg[leg]
		section := switchingSection{
			Title: "Switching energies, " + legName(leg),
			Text:  fmt.Sprintf("%s with a known energy, ∫vce·iC dt within the limits %v %%.", number.Count(len(edges), "edge"), limits),
		}
		for _, kind := range []string{"on", "off"} {
			if own := slices.DeleteFunc(slices.Clone(edges), func(e dpt.Edge) bool { return e.Kind != kind }); len(own) > 0 {
				section.Charts = append(section.Charts, energyCharts("E"+kind, own)...)
			}
		}
		// One edge of each kind is no curve, and the pulse table says it better.
		if len(edges) > 2 || len(tests) > 1 {
			sections = append(sections, section)
		}
	}
	return sections
}

// condition is something that an energy depends on.
type condition struct {
	title, unit string
	of          func(dpt.Edge) float64 // NaN if not known
	same        func(low, high float64) bool
}

var (
	byCurrent     = condition{"current", "A", func(e dpt.Edge) float64 { return *e.CurrentA }, func(low, high float64) bool { return high < sameVoltageRatio*low }}
	byVoltage     = condition{"bus voltage", "V", func(e dpt.Edge) float64 { return *e.BusV }, byCurrent.same}
	byTemperature = condition{"temperature", "°C", func(e dpt.Edge) float64 { return *cmp.Or(e.TempC, new(math.NaN())) }, func(low, high float64) bool { return high-low < sameK }}
)

// levels are the lowest values of each run that counts as one.
func (c condition) levels(edges []dpt.Edge) (levels []float64) {
	var values []float64
	for _, e := range edges {
		if number.Finite(c.of(e)) {
			values = append(values, c.of(e))
		}
	}
	slices.Sort(values)
	for _, value := range values {
		if len(levels) == 0 || !c.same(levels[len(levels)-1], value) {
			levels = append(levels, value)
		}
	}
	return levels
}

// level is the one that an edge belongs to, or NaN.
func (c condition) level(e dpt.Edge, levels []float64) float64 {
	if !number.Finite(c.of(e)) {
		return math.NaN()
	}
	at, found := slices.BinarySearch(levels, c.of(e))
	if !found {
		at--
	}
	return levels[at]
}

// energyCharts plots against the current, and against what else varies. Those plots show the energy for each
// ampere, since the shots seldom share a current.
func energyCharts(name string, edges []dpt.Edge) (charts []chart) {
	all := []condition{byCurrent, byTemperature, byVoltage}
	levels := [][]float64{nil, byTemperature.levels(edges), byVoltage.levels(edges)}
	slices.SortStableFunc(edges, func(a, b dpt.Edge) int {
		return cmp.Or(cmp.Compare(byVoltage.level(a, levels[2]), byVoltage.level(b, levels[2])),
			cmp.Compare(byTemperature.level(a, levels[1]), byTemperature.level(b, levels[1])))
	})
	for n, along := range all {
		if n > 0 && len(levels[n]) < 2 {
			continue
		}
		var groups []dots
		for _, e := range edges {
			var labels []string
			for k := len(all) - 1; k > 0; k-- {
				if level := all[k].level(e, levels[k]); k != n && number.Finite(level) {
					labels = append(labels, fmt.Sprintf("%.0f %s", level, all[k].unit))
				}
			}
			joules := *e.EnergyJ
			if n > 0 {
				joules /= *e.CurrentA
			}
			groups = withDot(groups, strings.Join(labels, ", "), along.of(e), joules)
		}
		c := scatter(groups, along.unit, n != 1)
		if c.Title = name + " against " + along.title; n > 0 {
			c.Notes = "for each ampere switched"
			for k := range c.Values {
				c.Values[k].Text += "/A"
			}
		}
		if slices.ContainsFunc(edges, func(e dpt.Edge) bool { return e.Sensor.Name != "" && !e.Sensor.Calibrated }) {
			c.Cautions = []string{"uncalibrated"}
		}
		charts = append(charts, c)
	}
	return charts
}

func withDot(groups []dots, name string, x, y float64) []dots {
	if !number.Finite(x + y) {
		return groups
	}
	at := slices.IndexFunc(groups, func(d dots) bool { return d.name == name })
	if at < 0 {
		at, groups = len(groups), append(groups, dots{name: name})
	}
	groups[at].x, groups[at].y = append(groups[at].x, x), append(groups[at].y, y)
	return groups
}

// scatter draws joules. More groups than there are colours are drawn as one.
func scatter(groups []dots, xUnit string, fromZero bool) chart {
	var all dots
	for _, d := range groups {
		all.x, all.y = append(all.x, d.x...), append(all.y, d.y...)
	}
	if len(groups) > conditionClasses {
		all.name, groups = "all conditions", groups[:1]
		groups[0] = all
	}
	low, high := slices.Min(all.x), slices.Max(all.x)
	if fromZero {
		low = 0
	} else {
		low -= 0.05 * (high - low)
	}
	c := chart{ShowTimes: true, Width: chartWidth, Left: plotLeft, Right: plotRight, Top: plotTop, Bottom: plotTop + scatterHeight, Height: plotTop + scatterHeight + timeLabels}
	x, y := axis{low, high + 0.05*(high-low), plotLeft, plotRight}, axis{0, 1.1 * slices.Max(all.y), c.Bottom, c.Top}
	c.Times, c.Values = x.ticks(number.RoundUp((x.high-x.low)/9), xUnit), y.ticks(number.RoundUp(y.high/6), "J")
	for n, d := range groups {
		var path strings.Builder
		for k := range d.x {
			fmt.Fprintf(&path, "M%v %vh0", round(x.at(d.x[k])), round(y.at(d.y[k])))
		}
		class := fmt.Sprint("dots dots", n)
		if c.Shapes = append(c.Shapes, shape{Class: class, Path: path.String()}); d.name != "" {
			c.Legend = append(c.Legend, shape{Class: class, Name: d.name})
		}
	}
	return c
}
