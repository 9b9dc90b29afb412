package tui

import (
	"fmt"
	"slices"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/chart"
)

// mostLanes is how many gates are drawn below one another. More share one chart, like other signals.
const mostLanes = 6

// takeLegs fetches each leg on show, and lists the signals that the selected one lacks.
func (w *waveform) takeLegs() {
	w.legTraces = map[int][]snapshot.Trace{}
	for _, leg := range w.legs() {
		w.legTraces[leg.Number] = w.waveOf(leg.Number, w.window).Traces
		for _, trace := range w.legTraces[leg.Number] {
			if !slices.ContainsFunc(w.traces, func(t snapshot.Trace) bool { return t.Signal == trace.Signal || t.Name == trace.Name }) {
				w.traces = append(w.traces, trace)
			}
		}
	}
}

// ofAllLegs gives the same signal of each leg on show that has it.
func (w *waveform) ofAllLegs(trace snapshot.Trace) (traces []snapshot.Trace) {
	if !w.showsAllLegs() {
		return []snapshot.Trace{trace}
	}
	for _, leg := range w.snap.Legs {
		if at := slices.IndexFunc(w.legTraces[leg.Number], func(t snapshot.Trace) bool { return t.Signal == trace.Signal }); at >= 0 {
			traces = append(traces, w.legTraces[leg.Number][at])
		}
	}
	return traces
}

func extentOf(traces []snapshot.Trace) chart.Extent {
	data := chart.NoExtent
	for _, trace := range traces {
		data = data.WithBands(trace.Bands)
	}
	return data
}

// newestOfAllLegsS waits for the legs whose frames come a little later than the others'.
func (w *waveform) newestOfAllLegsS() float64 {
	const longestLagS = 0.02
	newestS := w.charts.nowS
	if !w.showsAllLegs() {
		return newestS
	}
	for _, leg := range w.snap.Legs {
		if atS, _ := w.bench.Probe(leg.Number, w.charts.nowS, 0); w.charts.nowS-atS < longestLagS {
			newestS = min(newestS, atS)
		}
	}
	return newestS
}

// legInk is the leg's colour in the Monitor too.
func (w *waveform) legInk(number int) style {
	return ink(max(slices.IndexFunc(w.snap.Legs, func(leg snapshot.Leg) bool { return leg.Number == number }), 0))
}

func hasLanes(legs []snapshot.Trace) bool {
	return len(legs) > 1 && len(legs) <= mostLanes && legs[0].Kind == snapshot.GateTrace
}

// extraLaneRows is what a pane needs beyond the least height, for a row to each gate.
func (w *waveform) extraLaneRows(trace snapshot.Trace) int {
	if legs := w.ofAllLegs(trace); hasLanes(legs) {
		return len(legs) - (legibleRows - 2)
	}
	return 0
}

// drawLegsPane draws one signal of several legs on one scale.
func (w *waveform) drawLegsPane(a area, trace snapshot.Trace, legs []snapshot.Trace) {
	title, data := a.cutTop(1), extentOf(legs)
	w.onClick(title, func(int) { w.current = trace.Name })
	cut := false
	switch {
	case a.empty():
	case data.Empty():
		indented(a).message("no value here", faint)
	case hasLanes(legs) && a.h >= len(legs):
		w.drawLanes(a, legs, data)
	default:
		// A signal that has the view to itself gets a chart for each leg, in which a missing half wave stands out.
		legsPerChart := len(legs)
		if len(w.names) == 1 && a.h >= (legibleRows-1)*len(legs) {
			legsPerChart = 1
		}
		rows := a.h * legsPerChart / len(legs)
		axis := w.axisOf(trace, data.WithBands(w.referenceBands(trace)), rows)
		a.cutTop(a.h % rows)
		for together := range slices.Chunk(legs, legsPerChart) {
			w.drawLegs(newGraph(a.cutTop(rows), axis), together)
		}
		_, manual := w.ranges[trace.Name]
		cut = manual && !(inSight(data.Low, axis) && inSight(data.High, axis))
	}
	title.line(0, w.legsTitle(trace, legs, cut, title.w))
}

func (w *waveform) drawLegs(c graph, legs []snapshot.Trace) {
	var curves []curve
	for _, leg := range legs {
		curves = append(curves, curve{visible(leg.Bands, c.axis), w.legInk(leg.Leg)})
	}
	c.curves(curves)
	if len(legs) == 1 {
		c.nameInGutter(legName(legs[0].Leg), w.legInk(legs[0].Leg))
	}
	if at := slices.IndexFunc(legs, func(t snapshot.Trace) bool { return t.Leg == w.leg().Number }); at >= 0 {
		c.behind(visible(w.referenceBands(legs[at]), c.axis), faint)
		w.drawLevel(c, legs[at])
	}
	w.drawRulers(c)
}

// nameInGutter takes the first row that has no number, or else the top one.
func (c graph) nameInGutter(name string, s style) {
	row := 0
	for y := c.h - 1; y >= 0; y-- {
		if c.gutter.isClear(0, y, gutter-1) {
			row = y
		}
	}
	c.gutter.text(0, row, c.pad(" "+name, gutter-1), s)
}

// drawLanes draws gates as a logic analyser does, so that two which are on together can be seen.
func (w *waveform) drawLanes(a area, legs []snapshot.Trace, data chart.Extent) {
	rows := a.h / len(legs)
	axis := chart.NewAxis(data.With(0), rows)
	for _, leg := range legs {
		lane := a.cutTop(rows)
		c := graph{axis: axis, gutter: lane.cutLeft(gutter)}
		c.area = lane
		c.gutter.cutRight(1).fill('│', faint)
		c.gutter.text(1, rows/2, legName(leg.Leg), w.legInk(leg.Leg))
		c.bands(leg.Bands, w.legInk(leg.Leg))
		w.drawRulers(c)
	}
}

// legsTitle gives each leg's range, or its values at the cursors, in the longest form in which all legs fit.
func (w *waveform) legsTitle(trace snapshot.Trace, legs []snapshot.Trace, cut bool, width int) line {
	name := part{" " + trace.Signal, strong, 0}
	if trace.Name == w.current {
		name = part{"▸" + trace.Signal, selected, 0}
	}
	title := line{
		name, {when(slices.ContainsFunc(legs, func(t snapshot.Trace) bool { return t.Clipped }), "clipped"), bad, 0},
		{when(slices.ContainsFunc(legs, w.isUncalibrated), "uncalibrated"), caution, 0}, {when(cut, "off scale"), caution, 0},
	}
	var forms [4]line
	for _, leg := range legs {
		for n, text := range w.legTexts(leg) {
			forms[n] = append(forms[n], part{text, w.legInk(leg.Leg), 1})
		}
	}
	room := width - w.canvas.lineWidth(w.canvas.fit(title, width)) - gap
	fitting := slices.IndexFunc(forms[:], func(form line) bool { return w.canvas.lineWidth(form) <= room })
	if fitting < 0 {
		fitting = len(forms) - 1
	}
	return slices.Concat(title, forms[fitting], line{{when(trace.Estimated, "estimated"), plain, 6}})
}

// legTexts are a leg's part of a title, from long to short.
func (w *waveform) legTexts(trace snapshot.Trace) [4]string {
	name, data := legName(trace.Leg), chart.NoExtent.WithBands(trace.Bands)
	short := fmt.Sprint(trace.Leg, ": ")
	if w.cursorsOn {
		at := func(cursor int) string {
			return cursorNames[cursor] + "=" + quantity(w.atCursor(trace, cursor), trace.Unit)
		}
		return [...]string{fmt.Sprintf("%s: %s %s", name, at(0), at(1)), name + ": " + at(w.cursor), short + at(w.cursor), name}
	}
	if data.Empty() {
		return [...]string{name + ": " + unknown, name + ": " + unknown, short + unknown, name}
	}
	return [...]string{
		name + ": " + quantity(data.Low, trace.Unit) + " to " + quantity(data.High, trace.Unit),
		name + ": max " + quantity(data.High, trace.Unit), short + "max " + quantity(data.High, trace.Unit), name,
	}
}
