package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/tui/internal/chart"
)

const (
	longestSpanS       = 3600
	longestFittedSpanS = 10
	shortestSpanS      = 1e-3
)

// monitor is the state of the Monitor view.
type monitor struct {
	*shared
	spanS      float64 // 0 until the user picks one
	firstPanel int     // where there are more than fit
	morePanels bool
	axes       chart.Axes
}

func newMonitor(s *shared) view { return &monitor{shared: s, axes: chart.Axes{}} }

func (m *monitor) keys() []keyGroup {
	return []keyGroup{{title: "Monitor", bindings: []binding{
		{keys: keys("+", "-", "=", "_"), label: "+/−", help: "shorter or longer span, from 1 ms to 1 h", brief: "span", rank: 3,
			do: func(key int) { m.stepSpan(direction(key) > 0) }},
		{keys: keys("f"), label: "f", help: "fit the span to the data, up to 10 s",
			do: func(int) { m.spanS = 0 }},
		{keys: keys("up", "down"), label: "↑↓", help: "scroll to the board's other channels", rank: 2,
			briefNow: func() string { return when(m.morePanels, "channels") },
			do:       func(key int) { m.firstPanel += direction(key) }},
		{keys: keys("enter"), label: "enter", help: "the worst finding, with its evidence and next step", do: simply(m.showFinding)},
		{keys: keys("k"), label: "k", help: "check again after a repair: only the findings that still hold come back", rank: 4,
			briefNow: func() string {
				return when((len(m.snap.Findings) > 0 || m.snap.Verdict != nil) && m.snap.Replay == nil, "recheck")
			},
			do: simply(m.bench.Recheck)},
	}}}
}

func (m *monitor) point(msg tea.MouseMsg) {
	if steps := wheelSteps(msg); steps != 0 {
		m.stepSpan(steps > 0)
	}
}

// panel is one quantity: a line of readings above its chart.
type panel struct {
	name    string
	axis    string // tells its value axis from the others
	title   line
	brief   part // a channel's value, for while its chart is scrolled away
	readout readout
	drawing func(snapshot.Window) drawing
	why     string // shown in place of an empty chart
	absent  bool   // the board has no sensor for it

	fromZero     bool
	smallestAxis float64
	limit, warn  float64
	unit         string
}

// span fits the data until the user picks a span. While data still arrives it grows in round
// steps, because a span that changed with each frame would move every column.
func (m *monitor) span() float64 {
	dataS := m.charts.nowS - m.charts.startS
	switch {
	case m.spanS > 0:
		return m.spanS
	case !(dataS > 1e-12) || dataS >= longestFittedSpanS:
		return longestFittedSpanS
	case m.arriving():
		return number.RoundUp(dataS)
	}
	return dataS
}

func (m *monitor) stepSpan(longer bool) {
	spanS := m.span()
	// A capture shorter than the shortest span can still be looked into.
	shortestS := shortestSpanS
	if dataS := m.charts.nowS - m.charts.startS; dataS > 1e-12 {
		shortestS = min(shortestS, number.RoundUp(dataS/10))
	}
	m.spanS = clamp(chart.StepSpan(spanS, longer), shortestS, longestSpanS)
}

// window ends on a whole cell of a fixed grid, so that old columns only ever shift.
func (m *monitor) window(cells int) snapshot.Window {
	spanS, data := m.span(), m.charts
	if cells <= 0 || spanS == data.nowS-data.startS {
		return snapshot.Window{FromS: data.startS, ToS: data.nowS, Columns: max(cells, 0) * chart.DotColumns}
	}
	cellS := spanS / float64(cells)
	last := math.Ceil(data.nowS / cellS)
	return snapshot.Window{FromS: (last - float64(cells)) * cellS, ToS: last * cellS, Columns: cells * chart.DotColumns}
}

func (m *monitor) onlyPlainChannels() bool {
	channels := m.snap.Channels
	return len(channels) > 0 && !slices.ContainsFunc(channels, func(c snapshot.Channel) bool { return !c.Plain })
}

func (m *monitor) draw(a area) {
	a.cutRight(1)
	m.drawFinding(&a)
	legs := m.legs()
	hasTrips := !m.onlyPlainChannels()

	// The first side line gives way only to the smallest charts, the others also to big digits.
	const chartsNeed, bigDigitsNeed = 12, 15
	side := m.sideLines(legs, a.w-1, max(a.h-bigDigitsNeed, min(a.h-chartsNeed, 1)))
	indented(a.cutBottom(len(side))).lines(side)

	axisRow, tripRows := a.cutBottom(clamp(a.h-7, 0, 1)), a.cutBottom(0)
	if hasTrips {
		tripRows = a.cutBottom(clamp(a.h-6, 1, tripRowCount(legs)))
	}
	panels := m.visiblePanels(legs, &a)
	readoutWidth := 0
	if !m.slowLink { // Big digits would take most of a slow link.
		readoutWidth = a.readoutWidth(a.h/len(panels) - 1)
	}
	window := m.window(a.w - readoutWidth - gutter)

	for n, p := range panels {
		m.drawPanel(a.cutTop(share(a.h, len(panels)-n)), p, readoutWidth, window)
	}
	if hasTrips {
		indented(tripRows.cutTop(1)).line(0, m.tripLine(legs))
		tripRows.cutRight(readoutWidth)
		m.drawTripStrip(tripRows, legs, window)
	}
	if readoutWidth > 0 {
		axisRow.cutRight(readoutWidth).textRight(0, "span "+spanText(m.span()), plain)
	}
	axisRow.cutLeft(gutter)
	axisRow.timeAxis(window, window.ToS, m.edgeName())
}

// tripRowCount leaves out the strip where it would stay empty.
func tripRowCount(legs []snapshot.Leg) int {
	if slices.ContainsFunc(legs, func(leg snapshot.Leg) bool { return leg.Watched || leg.Latched || leg.LastTrip != nil }) {
		return 2
	}
	return 1
}

func indented(a area) area {
	a.cutLeft(1)
	return a
}

// panels are a leg's readings, as far as it has sensors for them, and then the channels that none of those shows.
func (m *monitor) panels(legs []snapshot.Leg) (panels []panel, estimated bool) {
	all := m.legPanels(legs)
	panels = slices.DeleteFunc(slices.Clone(all), func(p panel) bool { return p.absent || m.onlyPlainChannels() })
	measured := len(panels)
	for _, withRole := range []bool{true, false} {
		for _, channel := range m.snap.Channels {
			if withRole && channel.Charted || !withRole && channel.Plain {
				panels = append(panels, m.channelPanel(channel, len(panels)))
			}
		}
	}
	if len(panels) == 0 { // They say what is missing.
		return all, true
	}
	return panels, measured > 0
}

// visiblePanels returns at least one. More than a leg's three are shown only where all have ample room.
// The values of the other channels take the top rows.
func (m *monitor) visiblePanels(legs []snapshot.Leg, a *area) []panel {
	const valueRows, valueWidth, chartsNeed = 2, 18, 14
	panels, estimated := m.panels(legs)
	fitting := func(rows int) int {
		if estimated {
			return clamp(max(len(gauges), rows/6), 1, len(panels))
		}
		return clamp(rows/3, 1, len(panels))
	}
	values := a.cutTop(0)
	if fitting(a.h) < len(panels) && a.h >= chartsNeed {
		values = indented(a.cutTop(min(valueRows, share(len(panels)-fitting(a.h-1), max(a.w/valueWidth, 1)))))
	}
	count := fitting(a.h)
	first := clamp(m.firstPanel, 0, len(panels)-count)
	m.firstPanel, m.morePanels = first, count < len(panels)
	if m.morePanels {
		more := fmt.Sprintf("↑↓ %d–%d of %d", first+1, first+count, len(panels))
		panels[first].title = append(panels[first].title, part{more, faint, 1})
		var others line
		for _, p := range slices.Concat(panels[:first], panels[first+count:]) {
			others = append(others, p.brief)
		}
		values.lines(values.flow(others, values.w))
	}
	return panels[first : first+count]
}

func (m *monitor) drawPanel(a area, p panel, readoutWidth int, window snapshot.Window) {
	d := p.drawing(window)
	indented(a.cutTop(1)).line(0, append(p.title, part{when(d.name != "", "chart: "+d.name), faint, 2}))
	p.readout.draw(a.cutRight(readoutWidth), p.name)
	if a.empty() {
		return
	}
	data := d.extent()
	if data.Empty() {
		indented(a).message(p.why, plain)
		return
	}
	c := newGraph(a, m.axes.SteadyThrough(p.axis, p.extent(data, a.h), a.h, p.limit))
	c.curves(d.curves)
	c.level(p.limit, "limit "+quantity(p.limit, p.unit), bad)
	if !c.axis.Contradicts(p.warn) && (c.row(p.warn) != c.row(p.limit) || !(p.limit <= c.axis.High)) {
		c.level(p.warn, "warning "+quantity(p.warn, p.unit), caution)
	}
	for _, bands := range d.outline {
		c.behind(bands, faint)
	}
}

// extent takes in the limit once the data is within reach of it. A far limit would flatten the trace.
func (p panel) extent(data chart.Extent, rows int) chart.Extent {
	if p.fromZero {
		data = data.With(0)
	}
	if rows >= 3 && p.limit > 0 && data.High >= p.limit*2/3 {
		data = data.With(p.limit)
	}
	return data.AtLeast(p.smallestAxis)
}

// drawTripStrip shows the worst state of the legs in each cell, by height as well as by colour.
func (m *monitor) drawTripStrip(a area, legs []snapshot.Leg, window snapshot.Window) {
	a.cutLeft(gutter).textRight(0, "┤", faint)
	// The heights and colours of no data, all well, a warning and a trip.
	heights, styles := [...]float64{0, 0.125, 0.5, 1}, [...]style{plain, good, caution, bad}
	worst, strip := make([]int, a.w), make([]float64, a.w)
	for _, leg := range legs {
		for column, band := range m.trend(leg.Number, snapshot.TrendTrip, window) {
			if x := column / chart.DotColumns; x < a.w && known(band.Max) {
				worst[x] = max(worst[x], 1+int(math.Ceil(clamp(band.Max, 0, 2))))
				strip[x] = heights[worst[x]]
			}
		}
	}
	for x, block := range chart.Strip(strip) {
		a.set(x, 0, cmp.Or(block, ' '), styles[worst[x]])
	}
}
