package export

import (
	"strings"

	"gatescope/internal/engine"
	"gatescope/record"
)

// TrendHeader is PeriodHeader, whose columns then hold an interval's means, and more.
var TrendHeader = strings.TrimSuffix(PeriodHeader, "\n") +
	",periods,io_rms_a,ic_min_a,ic_max_a,io_min_a,io_max_a,tj_min_c,tj_max_c,vce_on_min_v,vce_on_max_v,p_min_w,p_max_w\n"

// SetHeader replaces the header, before anything has been written.
func (w *Writer) SetHeader(header string) { w.header = header }

// Interval adds a row under TrendHeader. It is ordered by the interval's start, and shows ownS.
func (w *Writer) Interval(ownS float64, trend *record.Trend, leg *record.LegTrend) {
	i := engine.IntervalOf(trend, leg)
	text := appendPeriod(w.begin(leg.Leg, ownS), new(i.MeanPeriod(trend.FromS)))
	text = appendValues(text, float64(i.Periods), i.Of(engine.IO).RMS())
	for _, r := range []*engine.Reading{engine.IC, engine.IO, engine.Tj, engine.VceOn, engine.Loss} {
		text = appendValues(text, i.Of(r).Least(), i.Of(r).Greatest())
	}
	w.end(leg.Leg, trend.FromS, text)
}
