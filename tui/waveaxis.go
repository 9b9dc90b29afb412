package tui

import (
	"cmp"
	"math"
	"strconv"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// isFile is true of a source whose times the user knows from its pulse table and its export.
func (w *waveform) isFile() bool { return w.snap.Replay != nil || w.snap.Link.State == snapshot.Ended }

// drawTimeAxis names the cursors first, so that the times give way to them.
func (w *waveform) drawTimeAxis(a area) {
	if w.cursorsOn {
		a.set(w.column(w.cursorsS[1-w.cursor]), 0, rune(cursorNames[1-w.cursor][0]), strong)
		a.set(w.column(w.cursorsS[w.cursor]), 0, rune(cursorNames[w.cursor][0]), selected)
	}
	spanS := w.shownSpanS()
	switch {
	case !(spanS > 0):
	case w.isFile():
		w.drawFileTimes(a)
	case math.Abs(w.window.FromS-w.zeroS) <= 20*spanS:
		a.timeAxis(w.window, w.zeroS, cmp.Or(w.zeroName, w.edgeName()))
	default: // The distance would take up all the digits, so the axis counts from a round time nearby.
		stepS := a.timeStep(spanS)
		zeroS := math.Ceil(w.window.FromS/stepS) * stepS
		a.timeAxis(w.window, zeroS, timelineText(zeroS, stepS))
	}
}

// drawFileTimes labels round times of the file's own.
func (w *waveform) drawFileTimes(a area) {
	if x := w.column(w.zeroS); x >= 0 && w.zeroName != "" {
		a.labelAt(x, w.zeroName)
	}
	fromS, spanS := w.window.FromS+w.ownOffsetS, w.shownSpanS()
	labelRoom := max(a.measure(w.fileTime(fromS, spanS/10)), a.measure(w.fileTime(fromS+spanS, spanS/10))) + 3
	stepS := number.RoundUp(spanS / float64(max(a.w/labelRoom, 2)))
	for n := range a.w {
		atS := (math.Ceil(fromS/stepS-1e-6) + float64(n)) * stepS
		if !(atS <= fromS+spanS*(1+1e-6)) {
			return
		}
		// A label that had to move in from the edge would stand over another time.
		x, label := int((atS-fromS)/spanS*float64(a.w)), w.fileTime(atS, stepS)
		if half := a.measure(label) / 2; x >= half-1 && x <= a.w-half+1 {
			a.labelAt(x, label)
		}
	}
}

// fileTime writes a time in the pulse table's units, with the digits that tell it from one stepS later.
func (w *waveform) fileTime(ownS, stepS float64) string {
	largestS := max(math.Abs(w.window.FromS+w.ownOffsetS), math.Abs(w.window.ToS+w.ownOffsetS))
	unitS, unit := 1.0, " s"
	switch {
	case math.Abs(ownS) < stepS/2:
		return "0"
	case largestS < 1e-6:
		unitS, unit = 1e-9, " ns"
	case largestS < 1e-3:
		unitS, unit = 1e-6, " µs"
	case !(largestS < 1e12 && stepS > 0):
		return precise(ownS, "s")
	}
	decimals := clamp(math.Ceil(-math.Log10(stepS/unitS)-1e-6), 0, 12)
	return strconv.FormatFloat(ownS/unitS, 'f', int(decimals), 64) + unit
}
