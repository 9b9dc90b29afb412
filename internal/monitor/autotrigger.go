package monitor

import (
	"math"
	"slices"

	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
)

const (
	// autoTimeoutS is how far before its newest sample a leg must have switched, or else it runs free.
	autoTimeoutS = 2
	// A pulse test has at most shotPulses, after a pause of more than shotPause times their distance.
	shotPulses, shotPause = 4, 4
	shownPeriods          = 1.6
	// A board whose samples around an edge cover less of a period than this has its edge shown instead.
	leastSampledShare = 0.25
)

// AutoTrigger searches the stored samples, so it costs nothing while another view is on show, and
// works as well on a frozen picture or a paused replay.
func (b *bench) AutoTrigger(leg int, falling bool, nowS, afterS float64) snapshot.Sweep {
	v, unlock := b.read()
	defer unlock()
	s := samplesOf{traces: v.traces(leg), store: v.charts(leg).samples, gateLevel: v.gateLevel(leg)}
	sweep := snapshot.Sweep{EdgeS: nan, SpanS: nan}
	sweep.Switches = s.ofKind(snapshot.GateTrace).Name != "" || known(s.store.Find(seriesIOn).SampleNear(nowS, 0))
	timebase := timebaseOf(s.store, s.traces)
	_, newestS := timebase.Extent(nowS)
	newestS = min(newestS, nowS)
	if !sweep.Switches || !known(newestS) {
		return sweep
	}
	edgesS := s.lastEdges(falling, newestS, shotPulses+1)
	if len(edgesS) == 0 {
		return sweep
	}

	train, periodS := lastTrain(edgesS)
	sweep.EdgeS, sweep.SpanS = train[0], shownPeriods*periodS
	if len(train) <= shotPulses {
		endS := slices.Max(append(s.lastEdges(!falling, newestS, 1), train[len(train)-1]))
		sweep.SpanS = 1.2 * (endS - train[0])
		if !(sweep.SpanS > 0) { // A pulse that has not ended.
			sweep.SpanS = 1.2 * (newestS - train[0])
		}
	} else {
		// iC and its marks come up to a period after their samples.
		complete := s.lastEdges(falling, newestS-afterS-periodS, 1)
		sweep.EdgeS = append(complete, train[0])[0]
	}
	sampledS := unbrokenS(timebase, sweep.EdgeS, leastSampledShare*sweep.SpanS/shownPeriods)
	if sampledS > 0 {
		sweep.SpanS = sampledS
	}
	return sweep
}

// AutoTrigger leaves an imported table as the one picture that it is.
func (r *Replay) AutoTrigger(leg int, falling bool, nowS, afterS float64) snapshot.Sweep {
	if r.file().whole {
		return snapshot.Sweep{EdgeS: nan, SpanS: nan, Whole: true}
	}
	return r.bench.AutoTrigger(leg, falling, nowS, afterS)
}

// lastTrain returns the edges since the last pause, and their least distance.
func lastTrain(edgesS []float64) (train []float64, periodS float64) {
	periodS = math.Inf(1)
	for n := 1; n < len(edgesS); n++ {
		periodS = min(periodS, edgesS[n]-edgesS[n-1])
	}
	first := len(edgesS) - 1
	for first > 0 && edgesS[first]-edgesS[first-1] <= shotPause*periodS {
		first--
	}
	return edgesS[first:], periodS
}

// lastEdges returns up to count edges before a time, the oldest first. Most legs switch fast, so it
// looks at a short stretch first.
func (s samplesOf) lastEdges(falling bool, untilS float64, count int) (edgesS []float64) {
	for backS := autoTimeoutS / 4096.0; backS <= autoTimeoutS && len(edgesS) < count; backS *= 4 {
		edgesS = s.edges(falling, untilS-backS, untilS)
	}
	return edgesS[max(len(edgesS)-count, 0):]
}

// edges are the gate's or, on a leg with no gate signal, those that the estimators found.
func (s samplesOf) edges(falling bool, fromS, toS float64) (edgesS []float64) {
	gate := s.ofKind(snapshot.GateTrace)
	name := gate.series
	switch {
	case gate.Name != "":
	case falling:
		name = seriesIOff
	default:
		name = seriesIOn
	}
	before := nan
	for atS, value := range s.store.Find(name).Around(fromS, toS) {
		if (gate.Name == "" || crosses(before, value, s.gateLevel, falling)) && atS >= fromS && atS <= toS {
			edgesS = append(edgesS, atS)
		}
		before = value
	}
	return edgesS
}

// unbrokenS is the length of the run of samples around a moment, or 0 if it goes on for longer than mostS.
func unbrokenS(series *trace.Series, atS, mostS float64) float64 {
	fromS, lastS := nan, nan
	for sampleS, value := range series.Around(atS-mostS, atS+mostS) {
		switch {
		case math.IsNaN(value) && sampleS >= atS && lastS-fromS <= mostS:
			return lastS - fromS
		case math.IsNaN(value) && sampleS >= atS:
			return 0
		case math.IsNaN(value):
			fromS = nan
		case !known(fromS):
			fromS = sampleS
		}
		lastS = sampleS
	}
	return 0
}
