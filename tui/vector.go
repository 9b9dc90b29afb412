package tui

import (
	"math"
	"slices"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/chart"
)

const (
	vectorPoints = 1200
	// Below roomyWidth, the vector would take too much from the traces of a switching period.
	roomyWidth = 120
)

// showsVector holds by itself where three phases are shown together, unless the user has turned that round.
func (w *waveform) showsVector() bool {
	alternates := slices.ContainsFunc(w.snap.Legs, func(leg snapshot.Leg) bool { return known(leg.CycleS) })
	aboutPhases := lacks(w.snap.Legs, collectorReading) || w.finding.Signal == snapshot.OutputSignal
	usual := w.showsAllLegs() && alternates && (aboutPhases && w.width >= 72 || w.width >= roomyWidth)
	return len(w.snap.Legs) >= 3 && !w.choosing && usual != w.vectorToggled
}

func (w *waveform) toggleVector() {
	if w.vectorToggled = !w.vectorToggled; len(w.snap.Legs) < 3 {
		w.vectorToggled, w.sheet = false, &sheet{title: "Current vector"}
		w.sheet.showText("The vector needs the output currents of legs 0, 1 and 2. Name them as in --map io.0=ia,io.1=ib,io.2=ic, or add the third with --derive io.2=-ia-ib", caution)
	}
}

// cutVector takes the vector's room at the right.
func (w *waveform) cutVector(a *area) area {
	if !w.showsVector() {
		return a.cutRight(0)
	}
	return a.cutRight(min(a.w*3/10, 2*a.h))
}

// vectorWindow lies between the cursors, or else is the window, lengthened to a whole cycle.
func (w *waveform) vectorWindow() (window snapshot.Window, name string) {
	window = snapshot.Window{FromS: w.window.FromS, ToS: w.window.ToS, Columns: vectorPoints}
	switch cycleS := w.leg().CycleS; {
	case w.cursorsOn && w.edge == nil:
		window.FromS, window.ToS, name = min(w.cursorsS[0], w.cursorsS[1]), max(w.cursorsS[0], w.cursorsS[1]), "from A to B"
	case w.finding.AllLegs && w.column(w.finding.AtS) >= 0 && window.ToS-w.finding.AtS >= cycleS:
		window.FromS, name = w.finding.AtS, "since the fault"
	case cycleS > w.shownSpanS():
		window.FromS, name = window.ToS-cycleS, "of the last cycle"
	default:
		name = "of the window"
	}
	return window, name
}

// drawVector plots the currents in the plane, to one scale both ways: a healthy drive is a circle.
// Each leg's number stands where its positive current points.
func (w *waveform) drawVector(a area) {
	a.cutLeft(2)
	if a.w < 8 || a.h < 6 {
		return
	}
	window, name := w.vectorWindow()
	vectors, largestA := w.vectors(window), 0.0
	for _, v := range vectors {
		largestA = max(largestA, math.Hypot(v.AlphaA, v.BetaA))
	}
	a.cutTop(1).text(0, 0, "Current vector", strong)
	a.cutTop(1).text(0, 0, name, faint)
	if len(vectors) == 0 || !known(largestA) {
		a.cutTop(4).message("no three currents here", faint)
		return
	}
	rows := min(a.h-1, a.w/2)
	plot := a.cutTop(rows)
	plot.w = 2 * rows
	a.text(0, 0, "peak "+quantity(largestA, "A"), plain)

	const labelRadius = 1.12 // of the largest current
	radiusA := max(largestA, w.leg().LeastSpanA, 1e-9) * labelRadius
	plane := chart.NewPlane(rows, radiusA)
	for _, v := range vectors {
		plane.Point(v.AlphaA, v.BetaA)
	}
	graph{area: plot}.merge(plane.Dots, plain)
	x, y := plane.Cell(0, 0)
	plot.setBehind(x, y, '+', faint)
	for leg := range 3 {
		sin, cos := math.Sincos(2 * math.Pi * float64(leg) / 3)
		x, y = plane.Cell(radiusA*cos, radiusA*sin)
		plot.set(x, y, rune('0'+leg), w.legInk(leg))
	}
}
