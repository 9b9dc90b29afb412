package tui

import (
	"fmt"
	"math"
	"slices"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// measurements keeps the sums between the cursors, which may take millions of samples.
type measurements struct {
	picture pictureKey
	of      map[legSignal]snapshot.Measurement
}

type legSignal struct {
	leg    int
	signal string
}

func (w *waveform) measure(leg int, signal string) snapshot.Measurement {
	picture := w.pictureKey(snapshot.Window{FromS: w.cursorsS[0], ToS: w.cursorsS[1]})
	if picture.frozen && w.snap.Replay == nil { // What still arrives changes nothing.
		picture.revision = 0
	}
	if w.measured.of == nil || picture != w.measured.picture {
		w.measured = measurements{picture, map[legSignal]snapshot.Measurement{}}
	}
	m, kept := w.measured.of[legSignal{leg, signal}]
	if !kept {
		m = w.bench.Measure(leg, signal, w.cursorsS[0], w.cursorsS[1])
		w.measured.of[legSignal{leg, signal}] = m
	}
	return m
}

// readingRows is the room for readingLines. It is asked for before the traces are fetched.
func (w *waveform) readingRows(a area) (rows int) {
	if w.cursorsOn {
		rows = 1 + clamp(a.h/5, 0, len(w.legs()))
	}
	if w.showsEdge() {
		rows += len(w.edgeLines(a))
	}
	return min(rows, max(a.h/2, 1))
}

// readingLines are the edge, the cursors' times, and the selected trace between them on each leg.
func (w *waveform) readingLines(a area) (lines []line) {
	if w.showsEdge() {
		lines = w.edgeLines(a)
	}
	if !w.cursorsOn {
		return lines
	}
	lines = append(lines, w.cursorLine())
	traces := w.ofAllLegs(w.trace(w.current))
	room := clamp(a.h-len(lines), 0, len(traces))
	for n, trace := range traces[:room] {
		more := when(n == room-1 && room < len(traces), fmt.Sprintf("+%d more: tab", len(traces)-room))
		lines = append(lines, append(w.betweenLine(trace), part{more, faint, 1}))
	}
	return lines
}

// betweenLine sums up a trace from cursor to cursor.
func (w *waveform) betweenLine(trace snapshot.Trace) line {
	if trace.Name == "" {
		return nil
	}
	parts := line{{trace.Name, w.inkOf(trace), 0}}
	if w.showsAllLegs() {
		parts = line{{join(legName(trace.Leg), trace.Signal), w.legInk(trace.Leg), 0}}
	}
	m := w.measure(trace.Leg, trace.Signal)
	atLeast := when(m.Clipped, "≥")
	parts = append(parts, part{when(m.Clipped, "clipped"), bad, 0}, part{when(w.isUncalibrated(trace), "uncal."), caution, 0})
	switch {
	case w.cursorsS[0] == w.cursorsS[1]:
		return append(parts, part{"move a cursor to measure between them", plain, 0})
	case !known(m.Mean) && !m.Clipped:
		return append(parts, part{"not measured: samples are missing between A and B", plain, 0})
	}
	parts = append(parts,
		part{"mean " + precise(m.Mean, trace.Unit), plain, 3},
		part{when(known(m.RMS), join("RMS", atLeast, precise(m.RMS, trace.Unit))), plain, 2},
		// A prefix would leave open whether it is squared too.
		part{when(trace.Unit == "A" && known(m.SquareIntegral), join("I²t", atLeast, fmt.Sprintf("%.4g A²s", m.SquareIntegral))), plain, 1})
	return append(parts, w.energyPart(trace, m))
}

// energyPart is the integral of a power, or that of vce × iC beside either of the two.
func (w *waveform) energyPart(trace snapshot.Trace, m snapshot.Measurement) part {
	has := func(kind snapshot.TraceKind) bool {
		return slices.ContainsFunc(w.legTraces[trace.Leg], func(t snapshot.Trace) bool { return t.Kind == kind })
	}
	switch {
	case trace.Unit == "W":
	case (trace.Kind == snapshot.CurrentTrace || trace.Kind == snapshot.VoltageTrace) && has(snapshot.CurrentTrace) && has(snapshot.VoltageTrace):
		m = w.measure(trace.Leg, snapshot.PowerSignal)
	default:
		return part{}
	}
	return part{join("energy", precise(m.Integral, "J"), when(m.Clipped, "(clipped)")), strong, 1}
}

// showsEdge ends once the edge is out of sight, or a cursor has left its limit.
func (w *waveform) showsEdge() bool {
	e := w.edge
	return e != nil && e.AtS >= w.fromS && e.AtS <= w.fromS+w.spanS && w.edgeLeg == w.leg().Number &&
		(!known(e.StartS+e.EndS) || w.cursorsOn && w.cursorsS == [2]float64{e.StartS, e.EndS})
}

func turnName(on bool) string { return when(on, "turn-on") + when(!on, "turn-off") }

func (w *waveform) edgeLines(a area) []line {
	const noteRows = 2
	e := w.edge
	lines := []line{{
		{when(w.showsAllLegs(), legName(w.edgeLeg)), w.legInk(w.edgeLeg), 0},
		{when(e.On, "Eon ") + when(!e.On, "Eoff ") + precise(e.EnergyJ, "J"), strong, 0},
		{when(known(e.BusV+e.CurrentA), "at "+quantity(e.BusV, "V")+", "+quantity(e.CurrentA, "A")), plain, 2},
		{when(known(e.StartS+e.EndS), "A to B: "+e.Limits), plain, 1},
	}}
	if e.Note != "" {
		lines = append(lines, a.paragraphWithin(e.Note, plain, w.width-2, noteRows)...)
	}
	return lines
}

// jumpToEdge searches apart from the screen, because a long capture takes its time.
func (w *waveform) jumpToEdge(forward bool) {
	w.hold()
	fromS := w.fromS
	switch {
	case w.edge != nil && w.edgeLeg == w.leg().Number && w.column(w.edge.AtS) >= 0:
		fromS = w.edge.AtS
	case !forward:
		fromS += w.spanS
	}
	bench, leg := w.bench, w.leg().Number
	w.later(func() tea.Msg {
		edge, err := bench.NextEdge(leg, fromS, forward)
		return doMsg(func() {
			switch {
			case !w.held || leg != w.leg().Number:
			case err != nil:
				w.edgeNote = err.Error()
			default:
				w.showEdge(edge)
			}
		})
	})
}

// showEdge puts the cursors at the limits of its energy, in the middle of the window.
func (w *waveform) showEdge(edge snapshot.Edge) {
	const windowsPerEdge, fewestSamples, samplesWithNoLimits = 3, 20, 100
	w.edge, w.edgeLeg, w.edgeNote = &edge, w.leg().Number, ""
	w.cursorsOn, w.cursorsS, w.cursor = known(edge.StartS+edge.EndS), [2]float64{edge.StartS, edge.EndS}, 0
	middleS, spanS, samples := edge.AtS, shortestWaveSpanS, samplesWithNoLimits
	if w.cursorsOn {
		middleS, spanS, samples = (edge.StartS+edge.EndS)/2, windowsPerEdge*math.Abs(edge.EndS-edge.StartS), fewestSamples
	}
	if sampledS := float64(samples) * w.sampleStep(edge.AtS); sampledS > spanS {
		spanS = sampledS
	}
	w.spanS = min(number.RoundUp(spanS), longestSpanS)
	w.fromS, w.zeroS, w.zeroName = middleS-w.spanS/2, edge.AtS, turnName(edge.On)
}
