package tui

import (
	"slices"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/chart"
)

// pane is one chart of the stack: a trace, or the current with the voltage over it.
type pane []snapshot.Trace

// legibleRows is the least height of a pane with its title.
const legibleRows = 4

func (w *waveform) shows(trace snapshot.Trace) bool {
	evidence := w.finding.Signal
	if chosen, set := w.chosen[trace.Signal]; set && trace.Signal != evidence {
		return chosen
	}
	// The other traces say nothing at the span of some cycles, if they are still in memory at all.
	return trace.Signal == evidence || trace.Main && evidence != snapshot.OutputSignal
}

func (w *waveform) findTrace(matches func(snapshot.Trace) bool) snapshot.Trace {
	if at := slices.IndexFunc(w.traces, matches); at >= 0 {
		return w.traces[at]
	}
	return snapshot.Trace{}
}

func (w *waveform) trace(name string) snapshot.Trace {
	return w.findTrace(func(t snapshot.Trace) bool { return t.Name == name })
}

func (w *waveform) ofKind(kind snapshot.TraceKind) snapshot.Trace {
	return w.findTrace(func(t snapshot.Trace) bool { return t.Kind == kind })
}

func (w *waveform) canOverlay() bool {
	return w.ofKind(snapshot.CurrentTrace).Name != "" && w.ofKind(snapshot.VoltageTrace).Name != ""
}

func (w *waveform) toggleOverlay() {
	w.overlay = !w.overlay && w.canOverlay()
	if !w.canOverlay() {
		w.sheet = &sheet{title: "Overlay"}
		w.sheet.showText("The overlay needs vce and a current. For an oscilloscope's file, name them as in --map vce=CH1,ic=CH3", caution)
	}
}

func (w *waveform) takeTraces(wave snapshot.Wave) {
	w.traces, w.ownOffsetS = slices.Clone(wave.Traces), wave.OwnOffsetS
	w.takeLegs()
	if w.overlay && w.canOverlay() && !w.choosing {
		if key := w.pictureKey(w.window); key != w.powerFor {
			w.power, w.powerFor = w.bench.Power(w.leg().Number, w.window), key
		}
		w.traces = append(w.traces, w.power)
	}
	listed := w.traces
	if !w.choosing {
		listed = slices.Concat(w.panes()...)
	}
	w.names = nil
	for _, trace := range listed {
		w.names = append(w.names, trace.Name)
	}
	if len(w.names) > 0 && !slices.Contains(w.names, w.current) {
		w.current = w.names[0]
	}
}

// panes begin with the current and end with the gate, next to the time axis.
func (w *waveform) panes() (panes []pane) {
	rest := w.traces
	if w.overlay && w.canOverlay() {
		panes = []pane{{w.ofKind(snapshot.CurrentTrace), w.ofKind(snapshot.VoltageTrace)}, {w.power}}
		rest = slices.DeleteFunc(slices.Clone(rest[:len(rest)-1]), func(t snapshot.Trace) bool {
			return t.Kind == snapshot.CurrentTrace || t.Kind == snapshot.VoltageTrace
		})
	}
	for _, kind := range []snapshot.TraceKind{snapshot.CurrentTrace, snapshot.VoltageTrace, snapshot.OtherTrace, snapshot.GateTrace} {
		for _, trace := range rest {
			if trace.Kind == kind && w.shows(trace) {
				panes = append(panes, pane{trace})
			}
		}
	}
	return panes
}

// weight is a pane's share of the spare rows. A gate that is only on or off needs none.
func (p pane) weight() int {
	switch trace := p[0]; {
	case trace.Kind == snapshot.CurrentTrace:
		return 1 + 2*len(p)
	case trace.Kind == snapshot.GateTrace && chart.NoExtent.WithBands(trace.Bands).Size() <= 1:
		return 0
	}
	return 2
}

// drawPanes stacks as many as get a legible height, and scrolls to the selected trace.
func (w *waveform) drawPanes(a area, marks []snapshot.Mark) {
	panes := w.panes()
	laneRows := 0
	for _, p := range panes {
		laneRows += w.extraLaneRows(p[0])
	}
	count := clamp((a.h+1-laneRows)/legibleRows, 1, len(panes))
	w.reveal(slices.IndexFunc(panes, func(p pane) bool {
		return slices.ContainsFunc(p, func(t snapshot.Trace) bool { return t.Name == w.current })
	}), count)
	from, to := w.within(count, len(panes))
	panes = panes[from:to]

	leastRows, weights := min(legibleRows-1, a.h), 0
	laneRows = 0
	for _, p := range panes {
		weights, laneRows = weights+p.weight(), laneRows+w.extraLaneRows(p[0])
	}
	samples := w.singleSamples()
	marked := slices.IndexFunc(panes, func(p pane) bool { return p[0].Unit == "A" })
	for n, p := range panes {
		rows := share(a.h, len(panes)-n)
		if weights > 0 {
			rows = leastRows + share(max(a.h-laneRows-leastRows*(len(panes)-n), 0)*p.weight(), weights)
			weights -= p.weight()
		}
		rows, laneRows = rows+w.extraLaneRows(p[0]), laneRows-w.extraLaneRows(p[0])
		switch legs := w.ofAllLegs(p[0]); {
		case len(legs) > 1:
			w.drawLegsPane(a.cutTop(rows), p[0], legs)
		case n == marked:
			w.drawPane(a.cutTop(rows), p, samples, w.firstMarks(marks))
		default:
			w.drawPane(a.cutTop(rows), p, samples, nil)
		}
	}
}
