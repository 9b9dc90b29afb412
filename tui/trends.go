package tui

import (
	"math"
	"slices"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/chart"
)

// Below these numbers of columns, a cycle or a switching period would be drawn as a slab, and so is summed up.
const leastCycleColumns, leastPeriodColumns = 12, 8

// lateCycles pass before a cycle is recognised.
const lateCycles = 2

// drawing is what a panel's chart shows.
type drawing struct {
	name    string // says what the curves are, where that depends on the span
	curves  []curve
	outline [][]snapshot.Band // faint, behind the curves
}

func (d drawing) extent() chart.Extent {
	data := chart.NoExtent
	for _, c := range d.curves {
		data = data.WithBands(c.bands)
	}
	for _, bands := range d.outline {
		data = data.WithBands(bands)
	}
	return data
}

// legTrends draws the trends of some legs, in the form that can be read at a window's span.
type legTrends struct {
	*shared
	legs   []snapshot.Leg
	styles []style
	window snapshot.Window
}

// columns is how many columns the longest of the legs' times takes, or 0 if none has one.
func (t legTrends) columns(timeS func(snapshot.Leg) float64) int {
	most := 0.0
	for _, leg := range t.legs {
		if columns := timeS(leg) / (t.window.ToS - t.window.FromS) * float64(t.window.Columns); columns > most {
			most = columns
		}
	}
	return int(math.Ceil(min(most, 1e6)))
}

func (t legTrends) cycleColumns() (columns int, summed bool) {
	columns = t.columns(func(leg snapshot.Leg) float64 { return leg.CycleS })
	return columns, columns > 0 && columns < leastCycleColumns
}

// each makes a curve of each leg's trend.
func (t legTrends) each(quantity snapshot.Quantity, shape func(leg int, bands []snapshot.Band) []snapshot.Band) (curves []curve) {
	for n, leg := range t.legs {
		curves = append(curves, curve{shape(leg.Number, t.trend(leg.Number, quantity, t.window)), t.styles[n]})
	}
	return curves
}

func (t legTrends) asItIs(quantity snapshot.Quantity, hasOtherForms bool) drawing {
	return drawing{when(hasOtherForms, "waveform"), t.each(quantity, func(_ int, bands []snapshot.Band) []snapshot.Band { return bands }), nil}
}

// collectorCurrent follows the tops of the pulses, once those are too close to be told apart.
func (t legTrends) collectorCurrent() (d drawing) {
	cycle, summed := t.cycleColumns()
	period := t.columns(func(leg snapshot.Leg) float64 { return leg.PeriodS })
	switch {
	case summed:
		return t.peaks(snapshot.TrendIC, cycle, chart.Peak)
	case period > 0 && period < leastPeriodColumns:
		d.name = "pulse peaks"
		d.curves = t.each(snapshot.TrendIC, func(_ int, bands []snapshot.Band) []snapshot.Band {
			envelope := chart.Envelope(bands, period)
			if len(t.legs) == 1 { // A spike the other way shows too.
				d.outline = append(d.outline, chart.Line(envelope, chart.Nearest))
			}
			return chart.Line(envelope, chart.Farthest)
		})
	default:
		return t.asItIs(snapshot.TrendIC, period+cycle > 0)
	}
	return d
}

func (t legTrends) peaks(quantity snapshot.Quantity, cycleColumns int, peak func(snapshot.Band) float64) drawing {
	return drawing{name: "peaks", curves: t.each(quantity, func(_ int, bands []snapshot.Band) []snapshot.Band {
		return chart.Line(chart.Envelope(bands, cycleColumns), peak)
	})}
}

// outputWave is the output current itself, or its peaks of either sign.
func (t legTrends) outputWave() drawing {
	if cycle, summed := t.cycleColumns(); summed {
		return t.peaks(snapshot.TrendIO, cycle, func(band snapshot.Band) float64 { return max(band.Max, -band.Min) })
	}
	return t.asItIs(snapshot.TrendIO, true)
}

// hasSummary tells whether a leg has a value for some cycle in the window.
func (t legTrends) hasSummary(summary snapshot.Quantity) bool {
	return slices.ContainsFunc(t.legs, func(leg snapshot.Leg) bool {
		return !chart.NoExtent.WithBands(t.trend(leg.Number, summary, t.window)).Empty()
	})
}

// outputCurrent is each cycle's RMS value, unless the cycles are wide enough to be seen and no other chart shows them.
func (t legTrends) outputCurrent() drawing {
	cycle, summed := t.cycleColumns()
	if !summed && !lacks(t.legs, collectorReading) || !t.hasSummary(snapshot.TrendRMS) {
		reverses := slices.ContainsFunc(t.legs, func(leg snapshot.Leg) bool { return leg.Reverses })
		return t.asItIs(snapshot.TrendIO, cycle >= leastCycleColumns || reverses)
	}
	return drawing{name: "RMS", curves: t.each(snapshot.TrendIO, func(leg int, bands []snapshot.Band) []snapshot.Band {
		rms := t.trend(leg, snapshot.TrendRMS, t.window)
		return chart.Patch(rms, chart.Direct(bands, cycle, chart.NoExtent.WithBands(rms).High/10), lateCycles*cycle)
	})}
}

func (t legTrends) temperature() drawing {
	cycle, summed := t.cycleColumns()
	if !summed || !t.hasSummary(snapshot.TrendTjMean) {
		return t.asItIs(snapshot.TrendTj, cycle >= leastCycleColumns)
	}
	var all []snapshot.Band
	means := t.each(snapshot.TrendTj, func(leg int, bands []snapshot.Band) []snapshot.Band {
		all = chart.Union(all, bands)
		return chart.Patch(t.trend(leg, snapshot.TrendTjMean, t.window), bands, lateCycles*cycle)
	})
	swing := chart.Envelope(all, cycle)
	// It needs no name, since its readings say "mean" and "swing".
	return drawing{curves: means, outline: [][]snapshot.Band{chart.Line(swing, chart.Top), chart.Line(swing, chart.Bottom)}}
}
