package tui

import (
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// showEvent opens the Waveform view at an event. A replay has to get there first.
func (s *shared) showEvent(event snapshot.Event) {
	if s.snap.Replay == nil {
		s.views[waveformView].(*waveform).jumpTo(event)
		return
	}
	s.unfreeze()
	s.bench.SeekTo(event)
	s.open(waveformView)
}

// followReplay shows the waveform once a replay has come to a trip, or to any event while that view is open.
func (s *shared) followReplay() {
	replay := s.snap.Replay
	if replay != nil && replay.Capture && s.key.count == 0 && s.before == "" {
		s.open(waveformView) // An oscilloscope's file opens on its waveforms.
	}
	if replay == nil || replay.Visits == s.visits {
		return
	}
	s.visits = replay.Visits
	if replay.Event.Kind == engine.TripEvent || s.shown == waveformView {
		s.charts.renew(s.snap)
		s.views[waveformView].(*waveform).jumpTo(replay.Event)
		s.snap = s.bench.Snapshot()
	}
}

// tripToShow is the one on the alarm bar, or else the last before the present, or else the first to come.
func (s *shared) tripToShow() (trip snapshot.Event, found bool) {
	if alarms := s.alarms(); len(alarms) > 0 {
		return alarms[0], true
	}
	for _, event := range s.snap.Events {
		if event.Kind == engine.TripEvent && (!found || s.snap.Replay == nil || event.AtS <= s.snap.NowS) {
			trip, found = event, true
		}
	}
	return trip, found
}

func (s *shared) showTrip() {
	if trip, found := s.tripToShow(); found {
		s.showEvent(trip)
	}
}

// jumpTo shows an event in the middle of the window, and a trip's fault so that it fills much of it.
func (w *waveform) jumpTo(event snapshot.Event) {
	if !known(event.AtS) {
		return
	}
	if index := slices.IndexFunc(w.snap.Legs, func(leg snapshot.Leg) bool { return leg.Number == event.Leg }); index >= 0 {
		w.legIndex = index
	}
	w.open(waveformView)
	if w.snap.Frozen && w.snap.Replay == nil && event.AtS > w.snap.NowS {
		// The charts were frozen before it happened.
		w.unfreeze()
		w.snap = w.bench.Snapshot()
	}
	w.hold()
	middleS := event.AtS
	if event.Kind == engine.TripEvent {
		w.spanS, middleS = w.aroundFault(event)
	} else if w.snap.Replay == nil {
		around := w.bench.Wave(w.leg().Number, snapshot.Window{FromS: event.AtS, ToS: event.AtS + shortestWaveSpanS, Columns: 1})
		if around.ToS > around.FromS {
			w.spanS = min(w.spanS, number.RoundUp(around.ToS-around.FromS))
		}
	}
	w.fromS, w.zeroS, w.zeroName = middleS-w.spanS/2, event.AtS, string(event.Kind)
	w.cursorsOn, w.choosing = false, false
}

func (w *waveform) aroundFault(trip snapshot.Event) (spanS, middleS float64) {
	const (
		shortestS, usualS = 10e-6, 50e-6
		fewestSamples     = 40
	)
	spanS, middleS = usualS, trip.AtS
	if lengthS := trip.ToS - trip.FromS; lengthS > 0 && lengthS < longestFittedSpanS {
		spanS, middleS = max(number.RoundUp(1.3*lengthS), shortestS), trip.FromS+lengthS/2
	}
	// A board that samples slowly needs more. On one side of the trip may be a gap, or no more samples.
	atS, stepS := w.nearestSample(trip.AtS), 0.0
	for _, later := range []int{-1, 1} {
		otherS, _ := w.bench.Probe(w.leg().Number, atS, later)
		if apartS := float64(later) * (otherS - atS); apartS > 0 && (stepS == 0 || apartS < stepS) {
			stepS = apartS
		}
	}
	if slowS := fewestSamples * stepS; slowS > spanS {
		spanS = min(number.RoundUp(slowS), longestSpanS)
	}
	return spanS, middleS
}
