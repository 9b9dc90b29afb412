package tui

import (
	"slices"
	"strings"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/tui/internal/chart"
)

// drawPane draws the traces first. Lines and labels then take only the cells that are still blank.
func (w *waveform) drawPane(a area, p pane, samples []sample, marks []snapshot.Mark) {
	titles := a.cutTop(len(p))
	if w.overlay {
		titles.w += gutter
	}
	graphs := make([]graph, len(p))
	for n, trace := range p {
		data := chart.NoExtent.WithBands(trace.Bands).WithBands(w.referenceBands(trace))
		if !data.Empty() && !a.empty() {
			graphs[n] = w.traceGraph(a, trace, data, len(p) > 1)
			graphs[n].bands(visible(trace.Bands, graphs[n].axis), w.inkOf(trace))
		}
		title := titles.cutTop(1)
		title.line(0, w.traceTitle(trace, graphs[n], marks))
		w.onClick(title, func(int) { w.current = trace.Name })
	}
	if !slices.ContainsFunc(graphs, func(c graph) bool { return !c.empty() }) {
		indented(a).message("no value here", faint)
	}
	for n, c := range graphs {
		if !c.empty() {
			w.drawSamples(c, p[n], samples)
			c.behind(visible(w.referenceBands(p[n]), c.axis), faint)
		}
	}
	for n, c := range graphs {
		if !c.empty() {
			w.drawRulers(c)
			w.drawMarks(c, p[n], marks)
			w.drawLevel(c, p[n])
		}
	}
}

// traceGraph draws a trace's axis. In the overlay that has its colour, and the voltage's is on the right.
func (w *waveform) traceGraph(a area, trace snapshot.Trace, data chart.Extent, overlaid bool) graph {
	axis := w.axisOf(trace, data, a.h)
	if !overlaid {
		return newGraph(a, axis)
	}
	if trace.Kind == snapshot.CurrentTrace {
		c := newGraph(a, axis)
		for _, value := range axis.Ticks() {
			c.tick(c.row(value), axis.Label(value), w.inkOf(trace))
		}
		return c
	}
	a.cutLeft(gutter)
	numbers := area{a.canvas, a.x + a.w, a.y, min(gutter, a.width-a.x-a.w), a.h}
	numbers.cutLeft(1).fill('│', faint)
	for _, value := range axis.Ticks() {
		numbers.text(0, axis.Row(value), axis.Label(value), w.inkOf(trace))
	}
	return graph{area: a, axis: axis}
}

// inkOf gives the switch's own signals the same colours on every board.
func (w *waveform) inkOf(trace snapshot.Trace) style {
	switch trace.Kind {
	case snapshot.CurrentTrace:
		return firstInk
	case snapshot.VoltageTrace:
		return thirdInk
	case snapshot.GateTrace:
		return secondInk
	}
	if w.overlay && trace.Name == w.power.Name {
		return plain
	}
	return ink(max(slices.Index(w.names, trace.Name), 0))
}

// sample is a value for each of the traces.
type sample struct {
	atS    float64
	values []float64
}

// valueOf takes a sample of the trace's own leg.
func (w *waveform) valueOf(trace snapshot.Trace, s sample) float64 {
	probed := func(signal string) float64 {
		index := slices.IndexFunc(w.legTraces[trace.Leg], func(t snapshot.Trace) bool { return t.Signal == signal })
		if index >= 0 && index < len(s.values) {
			return s.values[index]
		}
		return nan
	}
	if trace.Signal == snapshot.PowerSignal {
		return probed(w.ofKind(snapshot.VoltageTrace).Signal) * probed(w.ofKind(snapshot.CurrentTrace).Signal)
	}
	return probed(trace.Signal)
}

func (w *waveform) atCursor(trace snapshot.Trace, cursor int) float64 {
	return w.valueOf(trace, sample{values: w.bench.ValuesAt(trace.Leg, w.cursorsS[cursor])})
}

func (w *waveform) sampleNear(atS float64, later int) (s sample) {
	s.atS, s.values = w.bench.Probe(w.leg().Number, atS, later)
	return s
}

// singleSamples returns the window's samples if they are few enough to be told apart.
func (w *waveform) singleSamples() (samples []sample) {
	if !w.snap.Frozen && w.arriving() || w.showsAllLegs() { // The samples would be newer than the bands, or one leg's only.
		return nil
	}
	for n := range w.plot.w / 2 {
		next := w.sampleNear(w.window.FromS, n)
		if !(next.atS <= w.window.ToS) || len(samples) > 0 && next.atS == samples[len(samples)-1].atS {
			return samples
		}
		// Bullets in one column would hide the edge between them.
		if len(samples) > 0 && w.column(next.atS) >= 0 && w.column(next.atS) == w.column(samples[len(samples)-1].atS) {
			return nil
		}
		samples = append(samples, next)
	}
	return nil
}

func (w *waveform) drawSamples(c graph, trace snapshot.Trace, samples []sample) {
	for _, s := range samples {
		if value := w.valueOf(trace, s); inSight(value, c.axis) {
			c.set(w.column(s.atS), c.row(value), '•', w.inkOf(trace))
		}
	}
}

// firstMarks are the readings of one pulse: the one at the trigger, or else the first in the window.
func (w *waveform) firstMarks(marks []snapshot.Mark) (first []snapshot.Mark) {
	fromS := w.window.FromS
	if w.zeroName == triggerName && w.column(w.zeroS) >= 0 {
		fromS = w.zeroS - w.cellS()
	}
	for _, mark := range marks {
		taken := slices.ContainsFunc(first, func(m snapshot.Mark) bool { return m.Name == mark.Name })
		wanted := mark.Beside == "" || slices.Contains(w.names, mark.Beside)
		if wanted && !taken && mark.AtS >= fromS && w.column(mark.AtS) >= 0 && known(mark.CurrentA) {
			first = append(first, mark)
		}
	}
	return first
}

// drawMarks points at each reading from outside its pulse, where there is room.
func (w *waveform) drawMarks(c graph, trace snapshot.Trace, marks []snapshot.Mark) {
	for _, mark := range marks {
		if trace.Unit != "A" || !inSight(mark.CurrentA, c.axis) {
			continue
		}
		x, y, width := w.column(mark.AtS), c.row(mark.CurrentA), c.measure(mark.Name+"→")
		left := func(by int) bool { return c.labelIfClear(x-width-by, y, mark.Name+"→", -1) }
		right := func(by int) bool { return c.labelIfClear(x+1+by, y, "←"+mark.Name, 1) }
		place := right
		if mark.Name == "ION" {
			place = left
		}
		if !place(0) {
			place(1)
		}
	}
}

// labelIfClear writes a label if its cells are blank, and the next one on one side too.
func (a area) labelIfClear(x, y int, label string, side int) bool {
	free := a.isClear(x+min(side, 0), y, a.measure(label)+1)
	if free {
		a.text(x, y, label, plain)
	}
	return free
}

// drawRulers draws the cursors and the trigger or the event. The time axis names them.
func (w *waveform) drawRulers(c graph) {
	for y := range c.h {
		if w.cursorsOn {
			c.setBehind(w.column(w.cursorsS[0]), y, '│', plain)
			c.setBehind(w.column(w.cursorsS[1]), y, '│', plain)
		}
		if w.zeroName != "" {
			c.setBehind(w.column(w.zeroS), y, '┊', faint)
		}
	}
}

func (w *waveform) drawLevel(c graph, trace snapshot.Trace) {
	if w.trigger.Kind == snapshot.OnLevel && w.trigger.Trace == trace.Name {
		c.level(w.trigger.Level, "level", faint)
	}
}

func (w *waveform) isUncalibrated(trace snapshot.Trace) bool {
	return slices.ContainsFunc(w.snap.Legs, func(leg snapshot.Leg) bool {
		source := when(trace.Kind == snapshot.CurrentTrace || trace.Signal == snapshot.PowerSignal, leg.IC.Source) + when(trace.Signal == snapshot.OutputSignal, leg.IO.Source)
		return leg.Number == trace.Leg && strings.Contains(source, "uncalibrated")
	})
}

func (w *waveform) traceTitle(trace snapshot.Trace, c graph, marks []snapshot.Mark) line {
	name := part{" " + trace.Name, w.inkOf(trace), 0}
	if trace.Name == w.current {
		name = part{"▸" + trace.Name, selected, 0}
	}
	data := chart.NoExtent.WithBands(trace.Bands)
	_, manual := w.ranges[trace.Name]
	cut := manual && !c.empty() && !data.Empty() && !(inSight(data.Low, c.axis) && inSight(data.High, c.axis))
	title := line{
		name, {when(w.showsAllLegs(), legName(trace.Leg)), plain, 1},
		{when(trace.Estimated, "estimated"), plain, 6}, {when(trace.Clipped, "clipped"), bad, 0},
		{when(w.isUncalibrated(trace), "uncalibrated"), caution, 1},
		{when(cut, "off scale"), caution, 1},
		{when(w.overlay && trace.Kind == snapshot.VoltageTrace, "right axis"), plain, 4},
	}
	if w.cursorsOn {
		return append(title, w.cursorParts(trace)...)
	}
	if !data.Empty() {
		title = append(title, part{quantity(data.Low, trace.Unit) + " to " + quantity(data.High, trace.Unit), plain, 1})
		title = append(title, part{when(trace.Kind == snapshot.CurrentTrace && w.zeroName == string(engine.TripEvent), "in view, with recovery"), plain, 2})
	}
	title = append(title, part{when(trace.Clamped, "clamped while off"), plain, 2})
	for n, mark := range marks {
		title = append(title, part{when(trace.Unit == "A", mark.Name+" "+quantity(mark.CurrentA, "A")), plain, 2 + n})
	}
	return append(title,
		part{when(manual && !cut, "fixed scale"), plain, 3},
		part{when(w.referenceBands(trace) != nil, "⠒⠒ reference"), faint, 3},
		part{when(trace.Kind == snapshot.VoltageTrace && !w.overlay && w.canOverlay(), "i: overlay on iC"), faint, 7})
}
