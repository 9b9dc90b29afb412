package report

import (
	"fmt"

	"gatescope/estimate"
	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/plain"
)

const cyclesShown = 3

// phaseCharts shows the last cycles of three phases together, which an overview is too coarse for.
func (r *Report) phaseCharts() []chart {
	summary, found := r.Engine.Phases.Summary()
	if !found {
		return nil
	}
	s := span{summary.AtS - cyclesShown/summary.FundamentalHz, summary.AtS}
	s = r.legs[0].phaseHistory(s).within(s)
	p := r.phasesPlot("Output currents, up to "+check.Moment(s.toS), s)
	p.notes = []string{fmt.Sprintf("%.1f Hz, RMS %s, %s and %s, imbalance %.1f %%", summary.FundamentalHz,
		figure(summary.RMSA[0], "A"), figure(summary.RMSA[1], "A"), figure(summary.RMSA[2], "A"), 100*summary.Imbalance)}
	return draw([]plot{p}, s, s.toS, nil)
}

// phaseHistory is the finer of the two histories of the output current, if it reaches back to a span.
func (l *legRecord) phaseHistory(s span) *history {
	if h := &l.recentPhase; h.added > 0 && (h.added <= h.resolution.points || h.at(0).atS <= s.fromS) {
		return h
	}
	return &l.recentIO
}

// phasesPlot is the newest output currents of legs 0, 1 and 2.
func (r *Report) phasesPlot(title string, s span) plot {
	p := plot{title: title, unit: "A", whyEmpty: "the last whole cycle lies too far back"}
	sensors := sensorSet{}
	for number, class := range []string{"output", "current", "loss"} {
		l := r.legs[number]
		p.traces = append(p.traces, trace{l.phaseHistory(s).part(s), class, plain.Legs(number)})
		for name, calibrated := range l.ioSensors {
			sensors.add(estimate.Sensor{Name: name, Calibrated: calibrated})
		}
	}
	sensors.describe(&p)
	return p
}
