package monitor

import (
	"math"

	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
	"gatescope/record"
)

// takeTrend draws an interval of which there are no samples: in a trend recording, or from before a viewer joined.
func (v *view) takeTrend(trend *record.Trend) {
	for _, stored := range trend.Channels {
		c := v.engine.Channel(stored.ID)
		if c == nil || stored.Spread == nil {
			continue
		}
		if chart := v.legs[c.Leg].channels[c].trend; chart != nil {
			addSpread(chart, trend, *stored.Spread)
		}
	}
	for n := range trend.Legs {
		leg := &trend.Legs[n]
		v.legs[leg.Leg].takeTrend(trend, engine.IntervalOf(trend, leg), v.engine.Leg(leg.Leg).Params.RatedA)
	}
}

func addSpread(chart *trace.Trend, trend *record.Trend, s record.Spread) {
	chart.AddSpread(trend.FromS, trend.ToS, s.Least(), s.Mean(), s.Greatest())
}

func (l *legView) takeTrend(trend *record.Trend, i *engine.Interval, ratedA float64) {
	// As from periods, the output current is drawn with its ripple.
	io := i.Of(engine.IO).Spread()
	for _, edge := range []*engine.Reading{engine.IOn, engine.IOff} {
		if s := i.Of(edge); known(s.Mean()) {
			io = record.Spread{math.Min(io.Least(), s.Least()), io.Mean(), math.Max(io.Greatest(), s.Greatest())}
		}
	}
	addSpread(l.ic.trend, trend, i.Of(engine.IC).Spread())
	addSpread(l.io.trend, trend, io)
	addSpread(l.tj.trend, trend, i.Of(engine.Tj).Spread())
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
