package tui

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/chart"
)

func (w *waveform) keys() []keyGroup {
	return []keyGroup{
		{title: "Waveform", active: func() bool { return !w.choosing }, bindings: w.traceKeys()},
		{title: "List of traces", active: func() bool { return w.choosing }, bindings: w.chooserKeys()},
		{active: func() bool { return w.cursorsOn }, bindings: []binding{{keys: keys("m"), do: func(int) { w.mark(w.cursorsS[w.cursor]) }}}},
	}
}

func (w *waveform) traceKeys() []binding {
	return []binding{
		{keys: keys("+", "-", "=", "_"), label: "+/−", help: "zoom in or out, down to single samples", brief: "zoom", rank: 1,
			do: func(key int) { w.zoom(direction(key) > 0, w.zoomCentre()) }},
		{keys: keys("left", "right"), label: "←→", help: "pan, which freezes; with cursors on, move one", rank: 4,
			briefNow: func() string { return when(w.cursorsOn, "move") + when(!w.cursorsOn, "pan") },
			do:       func(key int) { w.nudge(direction(key), false) }},
		{keys: keys("pgup", "pgdown", "shift+left", "shift+right"), label: "pgup/pgdown", help: "the same in long steps; also shift with ←→",
			do: func(key int) { w.nudge(direction(key), true) }},
		{keys: keys("f"), label: "f", help: "freeze, and fit all the samples in memory", do: simply(w.fitWave)},
		{keys: keys("up", "down"), label: "↑↓", help: "select a trace",
			do: func(key int) { w.selectTrace(direction(key)) }},
		{keys: keys("v"), label: "v", help: "choose the traces to show", brief: "traces", rank: 5,
			do: func(int) { w.choosing = true }},
		{keys: keys("*", "/"), label: "* /", help: "magnify or shrink the selected trace", do: func(key int) { w.magnify(direction(key) < 0) }},
		{keys: keys("shift+up", "shift+down"), label: "shift+↑↓", help: "move it up or down", do: func(key int) { w.shift(direction(key)) }},
		{keys: keys("y"), label: "y", help: "type its vertical range, or make that automatic again", brief: "scale", rank: 4, do: simply(w.askRange)},
		{keys: keys("i"), label: "i", help: "overlay iC and vce, with their power", brief: "overlay", rank: 4, do: simply(w.toggleOverlay)},
		{keys: keys("k"), label: "k", help: "keep the picture as a reference behind the traces, or drop that", brief: "reference", rank: 6,
			do: simply(w.toggleReference)},
		{keys: keys("S"), label: "S", help: "freeze, and save the window's samples as CSV", brief: "save", rank: 6, do: simply(w.save)},
		{keys: keys("t"), label: "t", help: "trigger: auto, gate edge, level, trip, free run", rank: 2,
			briefNow: func() string { return when(!w.sweep.Whole, "trigger") }, do: simply(w.nextTriggerKind)},
		{keys: keys("e"), label: "e", help: "rising or falling edge", brief: "slope", rank: 7,
			do: func(int) { w.changeTrigger(func(t *snapshot.Trigger) { t.Falling = !t.Falling }) }},
		{keys: keys("l"), label: "l", help: "trigger on a level of the selected trace", brief: "level", rank: 7, do: simply(w.askLevel)},
		{keys: keys("s"), label: "s", help: "single shot: freeze at the next trigger", brief: "single", rank: 6, do: simply(w.singleShot)},
		{keys: keys("o"), label: "o", help: "pre-trigger: 10 to 90 % of the window", brief: "pre-trigger", rank: 8,
			do: func(int) { w.nextBeforeShare() }},
		{keys: keys("x"), label: "x", help: "cursors on; then switch between A and B", brief: "cursors", rank: 3, do: simply(w.nextCursor)},
		{keys: keys("J", "j"), label: "j/J", help: "next or previous switching edge, with the cursors at the limits of its energy", rank: 2,
			briefNow: func() string { return when(w.canOverlay() && (w.snap.Frozen || !w.arriving()), "edge") },
			do:       func(key int) { w.jumpToEdge(direction(key) > 0) }},
		{keys: keys("z"), label: "z", help: "show or hide the vector of three phase currents", rank: 4,
			briefNow: func() string { return when(len(w.snap.Legs) >= 3, "vector") }, do: simply(w.toggleVector)},
		{keys: keys("esc"), label: "esc", help: "cursors off", rank: 4,
			briefNow: func() string { return when(w.cursorsOn, "off") },
			do:       func(int) { w.cursorsOn, w.edge = false, nil }},
		{keys: keys("p"), label: "p", help: "freeze, and analyse the window as a double pulse", rank: 2,
			briefNow: func() string { return when(w.snap.Frozen || !w.arriving(), "pulses") }, do: simply(w.showPulses)},
		{label: "mouse", help: "wheel zooms, drag pans, left click sets cursor A, right click B"},
	}
}

func (w *waveform) chooserKeys() []binding {
	return []binding{
		{keys: keys("up", "down"), label: "↑↓", brief: "select", rank: 1, do: func(key int) { w.selectTrace(direction(key)) }},
		{keys: keys("space", "x"), label: "space", help: "show or hide this trace", brief: "show/hide",
			do: func(int) { w.choose(w.trace(w.current), !w.shows(w.trace(w.current))) }},
		{keys: keys("o"), label: "o", help: "show only this trace, or all again", brief: "only this", rank: 2,
			do: func(int) { w.solo() }},
		{keys: keys("enter", "esc", "v"), label: "enter", help: "close the list", brief: "done", rank: 1,
			do: func(int) { w.choosing = false }},
	}
}

func (w *waveform) selectTrace(by int) {
	if len(w.names) > 0 {
		w.current = w.names[clamp(slices.Index(w.names, w.current)+by, 0, len(w.names)-1)]
	}
}

func (w *waveform) choose(trace snapshot.Trace, shown bool) {
	if w.chosen[trace.Signal] = shown; trace.Signal == w.finding.Signal && !shown {
		w.finding = snapshot.Event{}
	}
}

func (w *waveform) solo() {
	alone := !slices.ContainsFunc(w.traces, func(t snapshot.Trace) bool { return w.shows(t) != (t.Name == w.current) })
	for _, trace := range w.traces {
		w.choose(trace, alone || trace.Name == w.current)
	}
}

// hold freezes the bench, and pins the window where it was last drawn.
func (w *waveform) hold() {
	w.freeze()
	w.catchUp()
	w.spanS, w.held, w.edgeNote = w.waveSpan(), true, ""
}

// keepNearData stops the window before it has left the timeline.
func (w *waveform) keepNearData() {
	if w.snap.Replay == nil {
		w.fromS = clamp(w.fromS, w.charts.startS-0.9*w.spanS, w.charts.nowS-0.1*w.spanS)
	}
}

// zoomCentre is the cursor, else the trigger or the event if that is in sight, else the middle.
func (w *waveform) zoomCentre() float64 {
	if w.cursorsOn && w.column(w.cursorsS[w.cursor]) >= 0 {
		return w.cursorsS[w.cursor]
	}
	if column := w.column(w.zeroS); column >= 0 && column < w.plot.w-1 {
		return w.zeroS
	}
	return (w.window.FromS + w.window.ToS) / 2
}

// zoom keeps a moment in its place. A moving picture stays with its newest sample or its trigger.
func (w *waveform) zoom(out bool, aroundS float64) {
	oldS := w.waveSpan()
	newS := clamp(chart.StepSpan(oldS, out), shortestWaveSpanS, longestSpanS)
	atS, _ := w.bench.Probe(w.leg().Number, aroundS, 0)
	nextS, _ := w.bench.Probe(w.leg().Number, aroundS, 1)
	lastS, _ := w.bench.Probe(w.leg().Number, aroundS, -1)
	if stepS := min(nextS-atS, atS-lastS); !out && newS < 4*stepS {
		return
	}
	if w.snap.Frozen || !w.arriving() {
		w.hold()
		w.fromS = aroundS - (aroundS-w.fromS)*newS/oldS
	}
	w.spanS = newS
	w.keepNearData()
}

func (w *waveform) nudge(sign int, far bool) {
	w.hold()
	if !w.cursorsOn {
		share := 0.1
		if far {
			share = 0.9
		}
		w.fromS += float64(sign) * share * w.spanS
		w.keepNearData()
		return
	}
	stepS, fromS := w.cellS(), w.cursorsS[w.cursor]
	if far {
		stepS *= 10
	}
	atS := w.nearestSample(fromS + float64(sign)*stepS)
	if atS == fromS {
		if nextS, _ := w.bench.Probe(w.leg().Number, fromS, sign); known(nextS) {
			atS = nextS
		}
	}
	w.cursorsS[w.cursor] = atS
	if w.column(atS) < 0 {
		w.fromS = atS - w.spanS/2
	}
}

func (w *waveform) nearestSample(atS float64) float64 {
	if sampleS, _ := w.bench.Probe(w.leg().Number, atS, 0); known(sampleS) {
		return sampleS
	}
	return atS
}

func (w *waveform) nextCursor() {
	if w.cursorsOn {
		w.cursor = 1 - w.cursor
		return
	}
	w.hold()
	w.cursorsOn, w.cursor = true, 0
	for n := range w.cursorsS {
		w.cursorsS[n] = w.nearestSample(w.fromS + float64(n+1)/3*w.spanS)
	}
}

func (w *waveform) fitWave() {
	w.hold()
	wave := w.wave(w.window)
	if !(wave.ToS > wave.FromS) {
		wave = w.wave(snapshot.Window{FromS: w.charts.startS, ToS: w.charts.nowS, Columns: 1})
	}
	if spanS := wave.ToS - wave.FromS; known(spanS) && spanS >= shortestWaveSpanS {
		w.fromS, w.spanS = wave.FromS, spanS
	}
}

func (w *waveform) save() {
	w.hold()
	w.bench.SaveWave(w.leg().Number, w.window)
}

// showPulses analyses apart from the screen, because a long window takes its time.
func (w *waveform) showPulses() {
	w.hold()
	s := &sheet{title: "Double pulse, " + legName(w.leg().Number) + ", " + spanText(w.spanS)}
	s.showText("Analysing…", plain)
	w.sheet = s
	bench, leg, window := w.bench, w.leg().Number, w.window
	w.later(func() tea.Msg {
		rows, err := bench.Pulses(leg, window)
		return doMsg(func() {
			s.showRows(rows)
			if err != nil {
				s.showText(err.Error(), caution)
			}
		})
	})
}
