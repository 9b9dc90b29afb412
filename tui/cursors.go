package tui

import (
	"math"

	"gatescope/internal/snapshot"
)

var cursorNames = [2]string{"A", "B"}

// cursorParts are a trace's values at the cursors.
func (w *waveform) cursorParts(trace snapshot.Trace) line {
	atA, atB := w.atCursor(trace, 0), w.atCursor(trace, 1)
	return line{
		{"A " + precise(atA, trace.Unit), plain, 3},
		{"B " + precise(atB, trace.Unit), plain, 3},
		{"Δ " + precise(atB-atA, trace.Unit), strong, 1},
		{"slope " + slopeText(atB-atA, w.cursorsS[1]-w.cursorsS[0], trace.Unit), plain, 2},
	}
}

// slopeText uses the time unit that suits the cursors' distance, as in 4.2 kA/µs.
func slopeText(change, timeS float64, unit string) string {
	perS, per := 1.0, "/s"
	if size := math.Abs(timeS); size < 1e-3 {
		perS, per = 1e-6, "/µs"
	} else if size < 1 {
		perS, per = 1e-3, "/ms"
	}
	if slope := change / timeS * perS; known(slope) {
		return precise(slope, unit) + per
	}
	return unknown
}

func (w *waveform) cursorLine() line {
	apartS := w.cursorsS[1] - w.cursorsS[0]
	parts := line{{"Δt " + precise(apartS, "s"), strong, 0}, {"1/Δt " + precise(1/math.Abs(apartS), "Hz"), plain, 3}}
	for n, atS := range w.cursorsS {
		p := part{cursorNames[n] + " at " + w.cursorTime(atS), plain, 2}
		if n == w.cursor {
			p.style, p.rank = selected, 1
		}
		parts = append(parts, p)
	}
	return parts
}

// cursorTime counts as the time axis does.
func (w *waveform) cursorTime(atS float64) string {
	if w.isFile() {
		return w.fileTime(atS+w.ownOffsetS, w.cellS()/10)
	}
	return precise(atS-w.zeroS, "s")
}
