package fakebench

import (
	"errors"
	"math"
	"slices"

	"gatescope/internal/snapshot"
)

const (
	sampleS = 1e-6
	// A period has this many samples, and the gate is on for the first half of them.
	periodSamples = 500
	periodS       = periodSamples * sampleS
)

// values gives a sample of iC, which starts each period at 900 A and rises by 0.5 A/µs, of the gate,
// of vce and of vce_on.
func values(index float64) []float64 {
	if phase := math.Mod(index, periodSamples); phase < periodSamples/2 {
		return []float64{900 + phase/2, 1, 2, 2}
	}
	return []float64{0, 0, 1800, 7}
}

// legValues lets each leg switch a tenth of a period after the one before.
func legValues(leg int, index float64) []float64 {
	return values(index - float64(leg)*periodSamples/10)
}

var traces = []snapshot.Trace{
	{Name: "iC", Unit: "A", Kind: snapshot.CurrentTrace, Main: true, Estimated: true},
	{Name: "gate", Kind: snapshot.GateTrace, Main: true},
	{Name: "vce", Unit: "V", Kind: snapshot.VoltageTrace, Main: true},
	{Name: "vce_on", Unit: "V", Clamped: true},
}

// bands looks at one period of each column at most, and at nothing outside the timeline.
func (b *Bench) bands(window snapshot.Window, stride float64, value func(index float64) float64) []snapshot.Band {
	b.mu.Lock()
	snap := b.snap
	b.fetches++
	b.mu.Unlock()

	bands := make([]snapshot.Band, window.Columns)
	columnS := (window.ToS - window.FromS) / float64(window.Columns)
	for n := range bands {
		fromS := window.FromS + float64(n)*columnS
		bands[n] = snapshot.Band{Min: math.NaN(), Max: math.NaN()}
		if !(fromS+columnS > snap.StartS && fromS < snap.NowS) {
			continue
		}
		first := math.Round(fromS / sampleS)
		low, high := value(first), value(first)
		for step := stride; step < min(columnS/sampleS, periodSamples); step += stride {
			low, high = min(low, value(first+step)), max(high, value(first+step))
		}
		bands[n] = snapshot.Band{Min: low, Max: high}
	}
	return bands
}

// Trend gives the switched current for iC, no trip, and slow swings for everything else.
func (b *Bench) Trend(leg int, quantity snapshot.Quantity, window snapshot.Window) []snapshot.Band {
	return b.bands(window, periodSamples/4, func(index float64) float64 {
		swing := math.Sin(index*sampleS*2 + 2*float64(leg))
		switch quantity {
		case snapshot.TrendIC:
			return values(index)[0] * (1 + swing/5)
		case snapshot.TrendTj:
			return 90 + 10*swing
		case snapshot.TrendTrip:
			return 0
		}
		return 900 + 200*swing
	})
}

// Wave gives the traces, with ION marked in the first period of the window.
func (b *Bench) Wave(leg int, window snapshot.Window) snapshot.Wave {
	snap := b.Snapshot()
	wave := snapshot.Wave{
		FromS: snap.StartS, ToS: snap.NowS, Traces: slices.Clone(traces),
		Marks: []snapshot.Mark{{Name: "ION", AtS: math.Ceil(window.FromS/periodS) * periodS, CurrentA: 900}},
	}
	for n := range wave.Traces {
		wave.Traces[n].Leg, wave.Traces[n].Signal = leg, wave.Traces[n].Name
		wave.Traces[n].Bands = b.bands(window, 1, func(index float64) float64 { return legValues(leg, index)[n] })
	}
	return wave
}

// Power multiplies iC and vce.
func (b *Bench) Power(leg int, window snapshot.Window) snapshot.Trace {
	bands := b.bands(window, 1, func(index float64) float64 { return values(index)[0] * values(index)[2] })
	return snapshot.Trace{Name: snapshot.PowerSignal, Signal: snapshot.PowerSignal, Leg: leg, Unit: "W", Bands: bands}
}

// AutoTrigger finds a turn-on while the leg has a switching frequency.
func (b *Bench) AutoTrigger(leg int, _ bool, nowS, afterS float64) snapshot.Sweep {
	legs := b.Snapshot().Legs
	if leg < 0 || leg >= len(legs) || !(legs[leg].SwitchingHz > 0) {
		return snapshot.Sweep{Switches: true, EdgeS: math.NaN(), SpanS: math.NaN()}
	}
	return snapshot.Sweep{Switches: true, EdgeS: math.Floor((nowS-afterS)/periodS) * periodS, SpanS: 1.6 * periodS}
}

// Store keeps a picture whose current is half as large.
func (b *Bench) Store(int, snapshot.Window) snapshot.Stored { return stored{b} }

type stored struct{ bench *Bench }

func (s stored) Power(window snapshot.Window) snapshot.Trace { return s.bench.Power(0, window) }

func (s stored) Wave(window snapshot.Window) snapshot.Wave {
	wave := s.bench.Wave(0, window)
	wave.Traces[0].Bands = s.bench.bands(window, 1, func(index float64) float64 { return values(index)[0] / 2 })
	return wave
}

// SaveWave only takes note.
func (b *Bench) SaveWave(leg int, window snapshot.Window) {
	b.note("SaveWave %d %.6f %.6f", leg, window.FromS, window.ToS)
}

// Probe gives a sample of Wave's traces.
func (b *Bench) Probe(leg int, atS float64, samplesLater int) (float64, []float64) {
	index := math.Round(atS/sampleS) + float64(samplesLater)
	return index * sampleS, legValues(leg, index)
}

// ValuesAt gives the nearest sample.
func (b *Bench) ValuesAt(leg int, atS float64) []float64 {
	return legValues(leg, math.Round(atS/sampleS))
}

// Measure gives the same figures for any stretch of a leg.
func (b *Bench) Measure(leg int, _ string, _, _ float64) snapshot.Measurement {
	return snapshot.Measurement{Mean: 480 + float64(leg), RMS: 680, Integral: 0.25, SquareIntegral: 120}
}

// NextEdge finds none.
func (b *Bench) NextEdge(int, float64, bool) (snapshot.Edge, error) {
	return snapshot.Edge{}, errors.New("no edges")
}

// Vector gives a circle.
func (b *Bench) Vector(window snapshot.Window) (vectors []snapshot.Vector) {
	for n := range window.Columns {
		sin, cos := math.Sincos(float64(n))
		vectors = append(vectors, snapshot.Vector{AlphaA: 1000 * cos, BetaA: 1000 * sin})
	}
	return vectors
}

// Pulses gives a table that is wider than a small window.
func (b *Bench) Pulses(leg int, window snapshot.Window) ([]string, error) {
	b.note("Pulses %d %.6f %.6f", leg, window.FromS, window.ToS)
	return []string{
		"edge  time      bus     current  energy   di/dt      dv/dt      overshoot",
		"off   12.00 µs  400 V   30.0 A   1.25 mJ  0.4 kA/µs  5.0 kV/µs  61 V",
	}, nil
}
