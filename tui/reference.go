package tui

import (
	"math"

	"gatescope/internal/snapshot"
)

// reference is a picture that the user has kept, to compare later ones with.
type reference struct {
	samples snapshot.Stored
	// zeroS is its trigger or event, or NaN. With none, it stays in the middle of the screen.
	zeroS, middleS float64

	window snapshot.Window // of its own time, for which bands are
	bands  map[string][]snapshot.Band
}

func (w *waveform) toggleReference() {
	if w.reference != nil || w.window.Columns == 0 {
		w.reference = nil
		return
	}
	w.catchUp()
	w.reference = &reference{samples: w.bench.Store(w.leg().Number, w.window), zeroS: nan, middleS: (w.window.FromS + w.window.ToS) / 2}
	if w.zeroName != "" {
		w.reference.zeroS = w.zeroS
	}
}

// referenceBands are those of the kept trace of the same signal, or nil.
func (w *waveform) referenceBands(trace snapshot.Trace) []snapshot.Band {
	r := w.reference
	if r == nil || w.window.Columns == 0 {
		return nil
	}
	spanS := w.waveSpan()
	window := snapshot.Window{FromS: r.middleS - spanS/2, Columns: w.window.Columns}
	if known(r.zeroS) && w.zeroName != "" {
		window.FromS = r.zeroS + (w.window.FromS - w.zeroS)
	}
	window.ToS = window.FromS + spanS
	// Each new trigger rounds the window a little differently, which must not make the reference flicker.
	if moved := math.Abs(window.FromS-r.window.FromS) + math.Abs(window.ToS-r.window.ToS); !(moved < spanS*1e-4) || window.Columns != r.window.Columns {
		r.window, r.bands = window, map[string][]snapshot.Band{}
		for _, kept := range r.samples.Wave(window).Traces {
			r.bands[kept.Signal] = kept.Bands
		}
	}
	if w.overlay && trace.Name == w.power.Name && r.bands[trace.Signal] == nil {
		r.bands[trace.Signal] = r.samples.Power(window).Bands
	}
	return r.bands[trace.Signal]
}
