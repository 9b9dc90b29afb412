package monitor

import (
	"slices"

	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
)

func (v *view) trend(leg int, quantity snapshot.Quantity, window snapshot.Window) []snapshot.Band {
	if quantity == snapshot.TrendTrip {
		return v.tripTrend(leg, window)
	}
	charts := v.charts(leg)
	trend := charts.trends[quantity]
	if trend == nil {
		trend = &trace.Trend{}
	}
	bands := trend.Bands(window)
	if window.ToS-window.FromS >= trace.FinestTrendS {
		return bands
	}
	// The samples themselves are finer, where they are still there.
	traces := v.traces(leg)
	name := map[snapshot.Quantity]string{snapshot.TrendIC: seriesIC, snapshot.TrendIO: seriesIO, snapshot.TrendTj: seriesTj}[quantity]
	at := slices.IndexFunc(traces, func(t waveTrace) bool { return t.series == name || t.series == channelPrefix+string(quantity) })
	if at < 0 {
		return bands
	}
	series := charts.samples.Find(traces[at].series)
	fine, _ := series.Bands(window, traces[at].rails, 0)
	if fromS, _ := series.Extent(window.ToS); known(fromS) {
		first := min(max((fromS-window.FromS)/(window.ToS-window.FromS), 0), 1) * float64(window.Columns)
		// The first sample's column too: there the trend has the extremes of a step longer than the window.
		copy(bands[int(first):], fine[int(first):])
	}
	return bands
}

// tripTrend follows from the other trends and the list of trips.
func (v *view) tripTrend(number int, window snapshot.Window) []snapshot.Band {
	states, io, tj := v.trend(number, snapshot.TrendIC, window), v.trend(number, snapshot.TrendIO, window), v.trend(number, snapshot.TrendTj, window)
	leg := v.engine.Leg(number)
	if leg == nil {
		return states
	}
	limits := leg.Params.Limits
	for n := range states {
		state := nan
		if known(states[n].Max+orUnknown(limits.TripA)) || known(tj[n].Max+orUnknown(limits.TripC)) {
			state = 0
		}
		if io[n].Max >= orUnknown(limits.WarnA) || tj[n].Max >= orUnknown(limits.WarnC) {
			state = 1
		}
		states[n] = snapshot.Band{Min: state, Max: state}
	}
	column := func(atS float64) int {
		return int(min(max((atS-window.FromS)/(window.ToS-window.FromS), 0)*float64(window.Columns), float64(window.Columns-1)))
	}
	tripped := func(fromS, toS float64) {
		for n := column(fromS); toS >= window.FromS && fromS <= window.ToS && n <= column(toS); n++ {
			states[n] = snapshot.Band{Min: 2, Max: 2}
		}
	}
	for _, trip := range v.engine.Trips {
		if v.concerns(trip, number) {
			tripped(trip.AtS, trip.LastS)
		}
	}
	for _, latch := range v.legs[number].latches {
		tripped(latch.fromS, min(latch.toS, v.engine.NowS))
	}
	return states
}
