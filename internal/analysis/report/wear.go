package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gatescope/estimate"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
)

const (
	// A run shorter than longRunS says nothing of wear.
	longRunS = 10
	// The ageing indicators move over seconds.
	indicatorEveryS = 0.1
	// A lone Vce(on) errs anew each period, so a turn of its Tj counts only beyond this many sigmas.
	noiseSigmas = 4
)

// swingClassesK are the lower ends of the classes of thermal cycles. A swing below the first does a module no harm.
var swingClassesK = [...]float64{2, 5, 10, 15, 20, 30, 40, 50, 60, 80, 100}

// wear is what a long run does to a module: its thermal cycles, and the drift of its ageing indicators.
type wear struct {
	rainflow rainflow
	classes  [len(swingClassesK)]engine.Stats // of the cycles' mean Tj, weighted by their count
	largestK float64
	noiseK   float64 // the largest turn that was taken for noise
	withinK  float64 // the largest swing within an interval of a trend recording

	thermalPath, bondWires drift
	lookedS                float64
}

// drift follows one indicator, in per cent.
type drift struct {
	value, spread series
	first, last   estimate.Indicator
	available     bool
}

func (w *wear) addTj(tj estimate.Temperature) {
	if !number.Finite(tj.C) {
		return
	}
	noiseK := swingClassesK[0]
	if tj.Source == estimate.FromVce && number.Finite(tj.SigmaK) {
		noiseK = max(noiseK, noiseSigmas*tj.SigmaK)
	}
	if w.rainflow.count == nil {
		w.rainflow.count = w.count
	}
	w.noiseK = max(w.noiseK, noiseK)
	w.rainflow.add(tj.C, noiseK)
}

func (w *wear) count(swingK, meanC, cycles float64) {
	class, atEdge := slices.BinarySearch(swingClassesK[:], swingK)
	if !atEdge {
		class--
	}
	w.classes[max(class, 0)].Add(meanC, cycles)
	w.largestK = max(w.largestK, swingK)
}

func (w *wear) look(atS float64, leg *engine.Leg) {
	if math.Abs(atS-w.lookedS) < indicatorEveryS {
		return
	}
	status := leg.Status()
	w.lookedS = atS
	w.thermalPath.add(atS, status.ThermalPath)
	w.bondWires.add(atS, status.BondWires)
}

func (d *drift) add(atS float64, i estimate.Indicator) {
	d.available = d.available || i.Available
	if !i.Available || !number.Finite(i.Value) {
		d.value.cut()
		d.spread.cut()
		return
	}
	d.value.add(atS, 100*i.Value)
	d.spread.addBand(atS, 100*(i.Value-i.Sigma), 100*(i.Value+i.Sigma))
	// An early value says more of the learning than of the module, so one that is twice as sure takes its place.
	if !d.first.Available || i.Sigma < d.first.Sigma/2 {
		d.first = i
	}
	d.last = i
}

func (d *drift) plot(title, lacks, waitsFor string) plot {
	p := plot{
		title: title, unit: "%", low: true, fromZero: true, whyEmpty: lacks,
		traces: []trace{{&d.value, "tj", ""}, {&d.spread, "spread", ""}}, limits: []limit{{100 * d.last.Limit, "limit"}},
	}
	if d.available {
		p.whyEmpty = waitsFor
	}
	p.notes = []string{fmt.Sprintf("from %+.1f ± %.1f %% to %+.1f ± %.1f %%", 100*d.first.Value, 100*d.first.Sigma, 100*d.last.Value, 100*d.last.Sigma)}
	return p
}

type wearSection struct {
	Title, Text string
	Cycles      []cycleRow
	Charts      []chart
}

type cycleRow struct{ Swing, Cycles, Mean string }

func (r *Report) wearOf(l *legRecord, whole span, zeroS float64) wearSection {
	w := &l.wear
	w.rainflow.end()
	section := wearSection{Title: "Thermal cycles and ageing, " + plain.Legs(l.Number), Text: r.describeCycles(l)}
	for class, cycles := range w.classes {
		swing := fmt.Sprintf("%g K and more", swingClassesK[class])
		if class+1 < len(swingClassesK) {
			swing = fmt.Sprintf("%g to %g K", swingClassesK[class], swingClassesK[class+1])
		}
		if cycles.Weight() > 0 {
			section.Cycles = append(section.Cycles, cycleRow{swing, strconv.FormatFloat(cycles.Weight(), 'f', -1, 64), fmt.Sprintf("%.0f °C", cycles.Mean())})
		}
	}
	section.Charts = draw([]plot{
		w.thermalPath.plot("Drift of the thermal path", "it takes a calibrated Vce(on), t_case and a Foster network", "the load was too light or too brief"),
		w.bondWires.plot("Drift of the bond wires", "it takes a calibrated Vce(on)", "the load did not dwell near the crossover current"),
	}, whole, zeroS, nil)
	return section
}

func (r *Report) describeCycles(l *legRecord) string {
	w := &l.wear
	if l.tj.empty() {
		return "There is no Tj, and so no rainflow count of its cycles."
	}
	text := fmt.Sprintf("Tj's cycles by rainflow counting (ASTM E1049); the largest swing was %.1f K.", w.largestK)
	if w.largestK == 0 {
		text = "Rainflow counting (ASTM E1049) finds no thermal cycle."
	}
	if w.noiseK > swingClassesK[0] {
		text += fmt.Sprintf(" Where Tj was least sure, swings of up to %.0f K could not be told from noise.", w.noiseK)
	} else {
		text += fmt.Sprintf(" Swings below %g K are left out.", swingClassesK[0])
	}
	if r.trending() {
		text += fmt.Sprintf(" They are counted on the means of each %s. Faster swings, of up to %.1f K, are not counted.",
			number.Format(r.Engine.Trending.IntervalS, "s"), w.withinK)
	}
	return text
}
