package report

import (
	"math"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/record"
)

// trending is true of a trend recording. Its overviews come from the trends, and only its close-ups from samples.
func (r *Report) trending() bool { return r.Engine.Trending.IntervalS > 0 }

func (r *Report) takeTrend(trend *record.Trend) {
	if !r.trending() {
		return
	}
	// Once the samples have ended, no more of a trip's aftermath will come.
	if r.samplesS < trend.FromS {
		r.takeCloseUps(true)
	}
	for _, stored := range trend.Channels {
		if c := r.channels[r.Engine.Channel(stored.ID)]; c != nil && stored.Spread != nil && r.plotsRaw(c) {
			c.overview.addSpread(trend, *stored.Spread)
		}
	}
	for n := range trend.Legs {
		r.legs[trend.Legs[n].Leg].addTrend(trend, &trend.Legs[n])
	}
}

func (l *legRecord) addTrend(trend *record.Trend, leg *record.LegTrend) {
	// A slow source's interval may hold one row, and so have no length of its own.
	lengthS := max(trend.ToS-trend.FromS, l.Pace.IntervalS)
	i := engine.IntervalOf(&record.Trend{ToS: lengthS}, leg)
	p := i.MeanPeriod(trend.FromS)
	if trend.FromS-l.trendS > lengthS {
		l.cutOverviews()
	}
	l.trendS = trend.ToS
	l.whole.Merge(i)
	l.icSensors.add(l.Status().IC)
	l.ioSensors.add(p.Sensor)
	tj := i.Of(engine.Tj)
	l.ic.addSpread(trend, i.Of(engine.IC).Spread())
	l.io.addSpread(trend, i.Of(engine.IO).Spread())
	l.loss.addSpread(trend, i.Of(engine.Loss).Spread())
	l.diodeLoss.addSpread(trend, record.Spread{p.DiodeLossW, p.DiodeLossW, p.DiodeLossW})
	l.tj.addSpread(trend, tj.Spread())
	l.tjSpread.addSpread(trend, record.Spread{tj.Least() - p.Tj.SigmaK, tj.Mean(), tj.Greatest() + p.Tj.SigmaK})
	if leg.Clipped {
		l.ic.add(trend.ToS, math.Inf(1))
	}
	l.noteTj(estimate.Temperature{C: tj.Greatest(), SigmaK: p.Tj.SigmaK, Source: p.Tj.Source, Doubt: p.Tj.Doubt})
	l.wear.addTj(estimate.Temperature{C: tj.Mean()})
	l.wear.look(trend.ToS, l.Leg)
	if swingK := tj.Greatest() - tj.Least(); swingK > l.wear.withinK {
		l.wear.withinK = swingK
	}
}

// addSpread draws an interval as a block from its least to its greatest value.
func (s *series) addSpread(trend *record.Trend, spread record.Spread) {
	for _, atS := range []float64{trend.FromS, trend.FromS + 0.9*(trend.ToS-trend.FromS)} {
		s.addBand(atS, spread.Least(), spread.Greatest())
	}
}
