package monitor

import (
	"math"
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
	"gatescope/record"
)

// unsampled follows where a trend recording has left samples out before those that it keeps. The interval
// that covers such a gap is stored only after those samples.
type unsampled struct {
	gaps  []stretch
	open  bool    // samples are about to start, with the estimators' memory
	lastS float64 // of the samples before
}

func (u *unsampled) take(entry *record.Entry, e *engine.Engine) {
	if e.Trending.IntervalS <= 0 {
		return
	}
	u.open = u.open || entry.Type == record.TypeMemory
	if fromS, toS, ok := e.Timeline.Span(entry); ok && entry.HoldsRows() {
		if u.open {
			u.gaps = append(u.gaps, stretch{u.lastS, fromS})
		}
		u.open, u.lastS = false, toS
	}
}

// takeTrend draws an interval of which there are no samples: in a trend recording, or from before a viewer joined.
func (v *view) takeTrend(trend *record.Trend) {
	for _, stored := range trend.Channels {
		c := v.engine.Channel(stored.ID)
		if c == nil || stored.Spread == nil {
			continue
		}
		if chart := v.legs[c.Leg].channels[c].trend; chart != nil {
			v.unsampled.draw(chart, trend, *stored.Spread)
		}
	}
	for n := range trend.Legs {
		leg := &trend.Legs[n]
		v.legs[leg.Leg].takeTrend(trend, &v.unsampled, engine.IntervalOf(trend, leg), v.engine.Leg(leg.Leg).Params.RatedA)
	}
	v.unsampled.gaps = slices.DeleteFunc(v.unsampled.gaps, func(gap stretch) bool { return gap.toS <= trend.ToS })
}

// draw puts an interval's spread wherever it has no samples.
func (u *unsampled) draw(chart *trace.Trend, trend *record.Trend, s record.Spread) {
	u.drawGaps(chart, trend, s)
	chart.AddSpread(trend.FromS, trend.ToS, s.Least(), s.Mean(), s.Greatest())
}

func (u *unsampled) drawGaps(chart *trace.Trend, trend *record.Trend, s record.Spread) {
	for _, gap := range u.gaps {
		chart.FillGap(max(gap.fromS, trend.FromS), min(gap.toS, trend.ToS), s.Least(), s.Mean(), s.Greatest())
	}
}

// stoppedIn reports whether the samples have shown the leg stop for the rest of an interval: they go on past its last
// period, before which all the interval's periods fit, and no latch has been cleared since.
func (l *legView) stoppedIn(trend *record.Trend, i *engine.Interval) bool {
	const slackPeriods = 3
	lengthS := i.Mean(engine.Length)
	restarted := slices.ContainsFunc(l.latches, func(latch stretch) bool { return latch.toS >= l.currentS && latch.toS <= trend.ToS })
	return l.currentS < trend.ToS && l.currentS > l.periodS+slackPeriods*lengthS && !restarted &&
		trend.FromS+float64(i.Periods-slackPeriods)*lengthS <= l.periodS && l.periodS >= trend.FromS
}

func (l *legView) takeTrend(trend *record.Trend, u *unsampled, i *engine.Interval, ratedA float64) {
	// As from periods, the output current is drawn with its ripple.
	io := i.Of(engine.IO).Spread()
	for _, edge := range []*engine.Reading{engine.IOn, engine.IOff} {
		if s := i.Of(edge); known(s.Mean()) {
			io = record.Spread{math.Min(io.Least(), s.Least()), io.Mean(), math.Max(io.Greatest(), s.Greatest())}
		}
	}
	spreads := map[*trace.Trend]record.Spread{l.ic.trend: i.Of(engine.IC).Spread(), l.io.trend: io, l.tj.trend: i.Of(engine.Tj).Spread()}
	stopped := l.stoppedIn(trend, i)
	if (stopped || i.Periods == 0) && trend.ToS-l.periodS > recentS {
		l.recent = engine.Window{SpanS: recentS} // Its readings must not pass for the present ones.
	}
	if stopped {
		// The spreads are those of the time before the stop. After it, iC stays where the samples left it.
		idle := l.ic.trend.Since(l.currentS - i.Mean(engine.Length))
		for chart, spread := range spreads {
			u.drawGaps(chart, trend, spread)
		}
		l.ic.trend.AddSpread(l.currentS, trend.ToS, idle.Min, (idle.Min+idle.Max)/2, idle.Max)
		l.currentS = trend.ToS
		return
	}
	for chart, spread := range spreads {
		u.draw(chart, trend, spread)
	}
	if l.currentS >= trend.ToS || l.periodS >= trend.ToS {
		return // Its samples have come too.
	}
	if beforeS := l.cycles.EndS; l.cycles.AddTrend(i, trend.FromS, trend.ToS, ratedA) {
		l.drawCycle(beforeS)
	}
	p := i.MeanPeriod(trend.ToS)
	if l.currentS = trend.ToS; i.Periods > 0 {
		l.recent.At(trend.ToS).Merge(i)
		l.periodS = p.StartS
	}
	if p.Sensor.Name != "" {
		l.sensor = p.Sensor
	}
	if known(p.Tj.C) {
		l.lastTj, l.tjS = p.Tj, p.StartS
	}
	if i.Clipped {
		l.clippedS = trend.ToS
	}
}
