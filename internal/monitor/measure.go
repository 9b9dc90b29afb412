package monitor

import (
	"math"
	"slices"

	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
)

func (b *bench) Measure(leg int, signal string, fromS, toS float64) (m snapshot.Measurement) {
	window := snapshot.Window{FromS: min(fromS, toS), ToS: max(fromS, toS)}
	b.withSamples(leg, window, func(s samplesOf) { m = s.measure(signal, window) })
	return m
}

func (s samplesOf) measure(signal string, window snapshot.Window) snapshot.Measurement {
	if signal == snapshot.PowerSignal {
		volts, amps := s.ofKind(snapshot.VoltageTrace), s.ofKind(snapshot.CurrentTrace)
		return trace.MeasureProduct(s.seriesOf(volts), s.seriesOf(amps), window.FromS, window.ToS)
	}
	var t waveTrace
	if at := slices.IndexFunc(s.traces, func(t waveTrace) bool { return t.Signal == signal }); at >= 0 {
		t = s.traces[at]
	}
	return s.seriesOf(t).Measure(window.FromS, window.ToS, t.rails, t.holdS)
}

func (b *bench) Vector(window snapshot.Window) (vectors []snapshot.Vector) {
	var amps [3][]float64
	for leg := range amps {
		b.withSamples(leg, window, func(s samplesOf) {
			output := s.output.Find(seriesIO)
			for n := range window.Columns {
				amps[leg] = append(amps[leg], output.At(window.FromS+(window.ToS-window.FromS)*(float64(n)+0.5)/float64(window.Columns), 0))
			}
		})
	}
	for n, a := range amps[0] {
		if b, c := amps[1][n], amps[2][n]; known(a + b + c) {
			vectors = append(vectors, snapshot.Vector{AlphaA: (2*a - b - c) / 3, BetaA: (b - c) / math.Sqrt(3)})
		}
	}
	return vectors
}
