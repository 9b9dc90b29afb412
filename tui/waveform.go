package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/tui/internal/chart"
)

// waveform is the state of the Waveform view. Its window follows the newest sample or the trigger,
// until the user moves it: then the bench is frozen and the window held.
type waveform struct {
	*shared
	spanS       float64 // 0 until the user picks one
	fittedSpanS float64
	misfit      bool // the last sweep asked for another span

	frozen   bool // at the last frame
	held     bool
	fromS    float64
	zeroS    float64 // the moment that the time axis counts from
	zeroName string  // empty for the newest sample

	auto           bool // triggered on the gate while the leg switches, and running free otherwise
	sweep          snapshot.Sweep
	sweptFor       sweepKey
	trigger, armed snapshot.Trigger
	beforeShare    float64
	triggerS       float64 // the newest moment caught; NaN before the first

	cursorsOn bool
	cursorsS  [2]float64
	cursor    int // the one that moves

	measured measurements
	edge     *snapshot.Edge // the one that the user has jumped to
	edgeLeg  int
	edgeNote string // why the last jump has not moved the window

	finding       snapshot.Event // whose evidence is on show, if it has a Signal
	eventsLegOnly bool           // an event has its own leg shown alone, until the user resumes
	vectorToggled bool

	// traces has each signal once, from the first leg on show that has it. legTraces has those of all, by leg.
	legTraces  map[int][]snapshot.Trace
	traces     []snapshot.Trace
	ownOffsetS float64         // see snapshot.Wave
	chosen     map[string]bool // where the user has shown or hidden a trace
	names      []string        // of the traces that can be selected
	current    string          // the selected trace
	choosing   bool            // the list of traces is open
	scroller

	axes   chart.Axes
	ranges map[string]chart.Extent // the vertical scales that the user has set

	overlay   bool
	power     snapshot.Trace
	powerFor  pictureKey
	reference *reference

	plot   area // where the traces were last drawn, for the mouse
	window snapshot.Window
	drag   *drag
}

const (
	shortestWaveSpanS = 1e-9
	// fewestSamples is what a window holds at least when the screen chooses its span.
	fewestSamples = 400

	triggerName = "trigger"
)

func newWaveform(s *shared) view {
	return &waveform{
		shared: s, auto: true, beforeShare: beforeShares[0], triggerS: nan, fittedSpanS: shortestSpanS, sweptFor: sweepKey{afterS: nan},
		axes: chart.Axes{}, ranges: map[string]chart.Extent{}, chosen: map[string]bool{},
	}
}

// pictureKey tells when an answer of the bench has to be fetched again.
type pictureKey struct {
	revision uint64
	frozen   bool
	nowS     float64
	leg      int
	window   snapshot.Window
}

func (w *waveform) pictureKey(window snapshot.Window) pictureKey {
	return pictureKey{w.charts.revision, w.charts.frozen, w.charts.nowS, w.leg().Number, window}
}

// follow keeps the trigger armed in every view, and ends a single shot once the user resumes.
func (w *waveform) follow(bool) {
	if w.frozen && !w.snap.Frozen {
		w.trigger.Single = false
		w.release()
	}
	w.frozen = w.snap.Frozen
	if !w.frozen { // Arming anew would drop the samples that are being looked at.
		w.arm()
	}
}

// release lets the window follow again.
func (w *waveform) release() {
	w.frozen, w.held, w.cursorsOn, w.drag = false, false, false, nil
	w.finding, w.eventsLegOnly, w.edge, w.edgeNote = snapshot.Event{}, false, nil, ""
}

func (w *waveform) waveSpan() float64 { return cmp.Or(w.spanS, w.fittedSpanS) }

// fitSpan suits the span to the switching or, for a source that does not switch, to all that there is.
func (w *waveform) fitSpan() {
	dataS := w.charts.nowS - w.charts.startS
	wantedS, triggered := w.sweep.SpanS, known(w.sweep.SpanS)
	if !triggered {
		wantedS = min(dataS, w.untriggeredSpan(), longestFittedSpanS)
	}
	misfit := w.fittedSpanS < wantedS || w.fittedSpanS > 3*wantedS
	switch {
	case dataS >= shortestWaveSpanS && (w.sweep.Whole || !triggered && !w.arriving() && (wantedS >= dataS/2 || dataS <= shortestSpanS)):
		w.fittedSpanS = dataS
	case !(wantedS >= shortestWaveSpanS):
		w.fittedSpanS = shortestSpanS
	case misfit && (w.misfit || !w.arriving() || w.window == snapshot.Window{}): // One odd period does not move the picture.
		w.fittedSpanS = number.RoundUp(min(wantedS, longestFittedSpanS))
	}
	w.misfit = misfit
}

// untriggeredSpan is a few periods of a reduced leg, and enough of its rows to make a trace.
func (w *waveform) untriggeredSpan() float64 {
	leg := w.leg()
	if !(leg.SwitchingHz > 0) {
		return math.Inf(1)
	}
	firstS, _ := w.bench.Probe(leg.Number, w.charts.nowS, -fewestSamples)
	if !known(firstS) {
		return 3 / leg.SwitchingHz
	}
	return max(3/leg.SwitchingHz, w.charts.nowS-firstS)
}

// placeWindow decides what stretch of time the view shows, and what its axis counts from.
func (w *waveform) placeWindow(cells int) {
	if w.auto || w.spanS == 0 || w.window == (snapshot.Window{}) {
		w.findEdge()
	}
	spanS := w.waveSpan()
	if w.auto && !w.held {
		w.triggerS = w.sweep.EdgeS
	} else if known(w.charts.triggerS) && w.trigger.Kind != snapshot.FreeRun {
		w.triggerS = w.charts.triggerS
	}
	switch {
	case w.held:
	case known(w.triggerS):
		w.fromS, w.zeroS, w.zeroName = w.triggerS-w.beforeShare*spanS, w.triggerS, triggerName
	default:
		w.fromS, w.zeroS, w.zeroName = w.charts.nowS-spanS, w.charts.nowS, ""
		if w.isFile() {
			w.fromS = max(w.fromS, w.charts.startS)
		}
	}
	w.window = snapshot.Window{FromS: w.fromS, ToS: w.fromS + spanS, Columns: max(cells, 0) * chart.DotColumns}
}

// catchUp moves on to the newest picture if the one on show has left memory, as it soon does on a fast board.
func (w *waveform) catchUp() {
	if w.held || !w.arriving() || w.window.Columns == 0 {
		return
	}
	firstS, _ := w.bench.Probe(w.leg().Number, w.window.FromS, 0)
	if firstS-w.window.FromS > w.shownSpanS()/2 {
		w.snap = w.bench.Snapshot()
		w.charts.renew(w.snap)
		w.placeWindow(w.plot.w)
	}
}

// column returns the cell in which a moment lies, or −1 outside the window.
func (w *waveform) column(atS float64) int {
	share := (atS - w.window.FromS) / (w.window.ToS - w.window.FromS)
	if !(share >= -1e-6 && share <= 1+1e-6) {
		return -1
	}
	return clamp(int(share*float64(w.plot.w)), 0, w.plot.w-1)
}

func (w *waveform) shownSpanS() float64 { return w.window.ToS - w.window.FromS }
func (w *waveform) cellS() float64      { return w.shownSpanS() / float64(max(w.plot.w, 1)) }

func (w *waveform) draw(a area) {
	a.cutRight(1)
	findingRow := a.cutTop(0)
	if a.h >= 8 && w.findingHeading() != nil {
		findingRow = a.cutTop(1)
	}
	status := indented(a.cutTop(1))
	readingRows := indented(a.cutTop(w.readingRows(a)))
	vectorArea := w.cutVector(&a)
	if w.overlay {
		a.cutRight(gutter) // for the voltage's axis
	}
	axisRow := a.cutBottom(1)
	axisRow.cutLeft(gutter)
	w.plot = a
	w.plot.cutLeft(gutter)
	w.placeWindow(w.plot.w)
	wave := w.wave(w.window)
	w.takeTraces(wave)
	indented(findingRow).line(0, w.findingHeading())

	if w.choosing {
		status.text(0, 0, "Traces to show", strong)
		w.drawChooser(a.padded())
		return
	}
	readingRows.lines(w.readingLines(readingRows))
	w.drawVector(vectorArea)
	if why := w.whyNoWave(); why != "" {
		w.within(0, 0)
		indented(a).message(why, plain)
	} else {
		w.drawPanes(a, wave.Marks)
	}
	status.line(0, w.waveStatus())
	w.drawTimeAxis(axisRow)
}

func (w *waveform) whyNoWave() string {
	hasSamples := slices.ContainsFunc(w.traces, func(t snapshot.Trace) bool {
		return (len(w.names) == 0 || w.shows(t)) && !extentOf(w.ofAllLegs(t)).Empty()
	})
	switch {
	case hasSamples && len(w.names) == 0:
		return "Every trace is hidden. Press v to choose some."
	case hasSamples:
		return ""
	case len(w.snap.Channels) == 0:
		return noReading.Why
	case w.snap.Replay != nil:
		return "No samples here, or they are still being read from the file. Press − to zoom out, or space to play."
	}
	return "No samples in memory for this time. Press − to zoom out, or f for all that there are. Older ones are in the recording or the trip's file."
}

func (w *waveform) waveStatus() line {
	parts := slices.Concat(line{{"span " + spanText(w.shownSpanS()), strong, 0}}, w.triggerParts())
	parts = append(parts, part{w.edgeNote, caution, 0})
	if w.held && !w.isFile() {
		parts = append(parts, part{"from " + timelineText(w.window.FromS, w.cellS()), plain, 5})
	}
	if w.total > w.rows {
		parts = append(parts, part{fmt.Sprintf("↑↓ traces %d–%d of %d", w.top+1, w.top+w.rows, w.total), plain, 3})
	}
	if hidden := len(w.traces) - len(w.names); hidden > 0 {
		parts = append(parts, part{"v: " + number.Count(hidden, "more trace"), faint, 4})
	}
	return parts
}

func (w *waveform) drawChooser(a area) {
	w.reveal(max(slices.Index(w.names, w.current), 0), a.h)
	from, to := w.within(a.h, len(w.traces))
	for y, trace := range w.traces[from:to] {
		box, s := "[x]", plain
		if !w.shows(trace) {
			box = "[ ]"
		}
		if trace.Name == w.current {
			s = selected
		}
		a.text(0, y, join(box, trace.Name, when(trace.Unit != "", "("+trace.Unit+")"), when(trace.Estimated, "estimated")), s)
	}
}
