package report

import (
	"fmt"
	"io"
	"slices"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/compare"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/thermal"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// The colours of the two sources, which also differ in grey.
var sideNames, sideClasses = thermal.SideNames, [2]string{"current", "sideB"}

// Judge gives the check, once the Engine has ended.
func (r *Report) Judge(source check.Source) check.Result { return r.watch.Judge(source) }

// Compared is one of the two sources of a comparison, read to its end.
type Compared struct {
	*Report
	Check check.Result
}

// WriteComparison writes a page with the comparison, and with the plots of the two sources laid over each other.
func WriteComparison(out io.Writer, result *compare.Result, sides [2]Compared, version string) error {
	var sections []legSection
	for _, leg := range sides[0].Engine.Legs {
		if other := sides[1].Engine.Leg(leg.Number); other != nil && number.Finite(sides[0].Engine.StartS+sides[1].Engine.StartS) {
			if charts := overlayLeg(sides, leg.Number); len(charts) > 0 {
				sections = append(sections, legSection{Title: fmt.Sprint("Leg ", leg.Number), Charts: charts})
			}
		}
	}
	return writePage(out, "overlay.html", struct {
		*compare.Result
		Version string
		Legs    []legSection
	}{result, version, sections})
}

func overlayLeg(sides [2]Compared, number int) (charts []chart) {
	var plots [2][]plot
	var starts [2]float64
	var bars []spectrumBars
	lengthS := 0.0
	for n, side := range sides {
		e, l := side.Engine, side.legs[number]
		starts[n], lengthS = e.StartS, max(lengthS, e.NowS-e.StartS)
		if l.Pace != nil {
			plots[n] = []plot{l.currentPlot(&l.ic), l.outputPlot(&l.io), l.tjPlot(&l.tj, &l.tjSpread, nil), l.lossPlot()}
		}
		for _, c := range e.Channels {
			if c.Leg == number && side.plotsRaw(side.channels[c]) {
				plots[n] = append(plots[n], side.channels[c].rawPlot(&side.channels[c].overview))
			}
		}
		if thd, _ := side.Check.Find(measure.IOTHD, number); thd != nil {
			at := slices.IndexFunc(side.Check.Spectra, func(s measure.Spectrum) bool { return s.Leg == number })
			bars = append(bars, spectrumBars{sideNames[n], sideClasses[n], side.Check.Spectra[at].RMSA})
		}
	}
	both := overlay(plots, starts)
	charts = slices.Concat(draw(both[:min(len(both), maxChannelPlots)], span{0, lengthS}, 0, nil), overlayCycles(sides, number), overlayPulses(sides, number))
	if len(bars) > 0 {
		charts = append(charts, harmonicsChart(bars))
	}
	return charts
}

// overlay joins the plots of one title, with each source's time counted from its own zero.
func overlay(plots [2][]plot, zeroS [2]float64) (both []plot) {
	for n := range plots {
		for _, p := range plots[n] {
			if p.blank() {
				continue
			}
			at := slices.IndexFunc(both, func(other plot) bool { return other.title == p.title && other.unit == p.unit })
			if at < 0 {
				at, both = len(both), append(both, plot{title: p.title, unit: p.unit, low: p.low, fromZero: p.fromZero, leastRange: p.leastRange, overlaid: true})
			}
			joined := &both[at]
			joined.traces = append(joined.traces, trace{p.traces[0].shifted(-zeroS[n]), sideClasses[n], sideNames[n]})
			if p.traces[0].overRange() && !p.clamped {
				p.cautions = append(p.cautions, "clipped")
			}
			for _, caution := range p.cautions {
				joined.cautions = append(joined.cautions, sideNames[n]+" "+caution)
			}
		}
	}
	return both
}

func (s *series) shifted(byS float64) *series {
	moved := *s
	moved.cells, moved.startS = slices.Clone(s.cells), s.startS+byS
	for n := range moved.cells {
		moved.cells[n].firstS += byS
		moved.cells[n].lastS += byS
	}
	return &moved
}

// overlayCycles shows two of the last cycles of each source, from a rise of the current through its mean.
func overlayCycles(sides [2]Compared, number int) []chart {
	var plots [2][]plot
	var zeroS [2]float64
	lengthS := 0.0
	for n, side := range sides {
		hertz, _ := side.Check.Find(measure.FOut, measure.WholeConverter)
		if hertz == nil {
			return nil
		}
		l, cycleS := side.legs[number], 1/hertz.Value
		last := span{side.Engine.NowS - 3*cycleS, side.Engine.NowS}
		history := l.phaseHistory(last)
		zeroS[n] = firstRise(history.part(last), l.whole.Mean(engine.IO), last.fromS)
		part := history.part(span{zeroS[n], zeroS[n] + 2*cycleS})
		plots[n], lengthS = []plot{{title: "Output current, two of the last cycles", unit: "A", traces: []trace{{series: part}}}}, max(lengthS, 2*cycleS)
	}
	return draw(overlay(plots, zeroS), span{0, lengthS}, 0, nil)
}

func firstRise(s *series, levelA, otherwiseS float64) float64 {
	lowA, _ := s.extent()
	below := false
	for _, c := range s.cells {
		if c.used && below && c.last >= levelA {
			return c.lastS
		}
		below = below || c.used && c.low < (lowA+levelA)/2
	}
	return otherwiseS
}

// overlayPulses shows each source's close-up of its heaviest period.
func overlayPulses(sides [2]Compared, number int) []chart {
	var plots [2][]plot
	var zeroS [2]float64
	var around span
	for n, side := range sides {
		side.takeCloseUps(true)
		l := side.legs[number]
		h := &l.heaviest
		if len(h.plots) == 0 || !l.Roles.Measure(protocol.CollectorCurrent) {
			return nil
		}
		plots[n], zeroS[n] = slices.Clone(h.plots), h.zeroS
		plots[n][0].title = "iC close up, at the heaviest period"
		around = span{min(around.fromS, h.fromS-h.zeroS), max(around.toS, h.toS-h.zeroS)}
	}
	return draw(overlay(plots, zeroS), around, 0, nil)
}
