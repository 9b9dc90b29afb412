package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/text/number"
)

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

// dot is an edge in a scatter plot, with the name of the conditions that the plot does not show.
type dot struct {
	name string
	x, y float64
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
	for _, row := range dpt.Rows(tests) {
		if row.HasEnergy() {
			byLeg[row.Leg] = append(byLeg[row.Leg], row.Edge)
		}
	}
	for _, leg := range slices.Sorted(maps.Keys(byLeg)) {
		edges := byLeg[leg]
		section := switchingSection{
			Title: "Switching energies, " + plain.Legs(leg),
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
		var dots []dot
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
			if number.Finite(along.of(e) + joules) {
				dots = append(dots, dot{strings.Join(labels, ", "), along.of(e), joules})
			}
		}
		c := scatter(dots, along.unit, n != 1)
		if c.Title = name + " against " + along.title; n > 0 {
			c.Notes = "for each ampere switched"
			for k := range c.Values {
				c.Values[k].Text += "/A"
			}
		}
		if slices.ContainsFunc(edges, func(e dpt.Edge) bool { return measure.Uncalibrated(e.Sensor) }) {
			c.Cautions = []string{"uncalibrated"}
		}
		charts = append(charts, c)
	}
	return charts
}

// scatter draws joules. More groups than there are colours are drawn as one.
func scatter(dots []dot, xUnit string, fromZero bool) chart {
	low, high, topJ, names := math.Inf(1), math.Inf(-1), 0.0, map[string]bool{}
	for _, d := range dots {
		low, high, topJ, names[d.name] = min(low, d.x), max(high, d.x), max(topJ, d.y), true
	}
	nameOf := func(d dot) string { return d.name }
	if len(names) > conditionClasses {
		nameOf = func(dot) string { return "all conditions" }
	}
	if fromZero {
		low = 0
	} else {
		low -= 0.05 * (high - low)
	}
	c := newChart("", "", scatterHeight)
	x, y := axis{low, high + 0.05*(high-low), plotLeft, plotRight}, axis{0, 1.1 * topJ, c.Bottom, c.Top}
	c.Times, c.Values = x.ticks(number.RoundUp((x.high-x.low)/9), xUnit), y.ticks(number.RoundUp(y.high/6), "J")
	for name, alike := range group.By(dots, nameOf) {
		var path strings.Builder
		for _, d := range alike {
			fmt.Fprintf(&path, "M%v %vh0", round(x.at(d.x)), round(y.at(d.y)))
		}
		class := fmt.Sprint("dots dots", len(c.Shapes))
		if c.Shapes = append(c.Shapes, shape{Class: class, Path: path.String()}); name != "" {
			c.Legend = append(c.Legend, shape{Class: class, Name: name})
		}
	}
	return c
}
