package tui

import (
	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// showEvent opens the Waveform view at an event. A replay has to get there first.
func (s *shared) showEvent(event snapshot.Event) {
	if s.snap.Replay == nil {
		s.waveform().jumpTo(event)
		return
	}
	s.unfreeze()
	s.player().SeekTo(event)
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
		s.waveform().jumpTo(replay.Event)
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

// findingToShow is the worst finding if a waveform shows it, unless a trip is more pressing.
func (s *shared) findingToShow() (finding snapshot.Event, found bool) {
	if len(s.snap.Findings) == 0 || len(s.alarms()) > 0 {
		return finding, false
	}
	finding = s.snap.Findings[0]
	_, tripped := s.tripToShow()
	return finding, finding.Signal != "" && (finding.Severity == snapshot.Alarm || !tripped)
}

// showFault falls back on the words of a finding that no waveform shows.
func (s *shared) showFault() {
	if finding, found := s.findingToShow(); found {
		s.showEvent(finding)
	} else if trip, found := s.tripToShow(); found {
		s.showEvent(trip)
	} else {
		s.showFinding()
	}
}

// jumpTo shows an event in the middle of the window, and the fault of a trip or a finding so that it fills much of it.
func (w *waveform) jumpTo(event snapshot.Event) {
	if !known(event.AtS) {
		return
	}
	w.selectLeg(event.Leg)
	w.open(waveformView)
	if w.snap.Frozen && w.snap.Replay == nil && event.AtS > w.snap.NowS {
		// The charts were frozen before it happened.
		w.unfreeze()
		w.snap = w.bench.Snapshot()
	}
	w.hold()
	w.finding, w.edge = snapshot.Event{}, nil
	w.oneLeg, w.eventsLegOnly = w.oneLeg && !event.AllLegs, event.Leg >= 0 && !event.AllLegs
	w.overlay = w.overlay && !event.AllLegs
	middleS := event.AtS
	if event.Kind == engine.TripEvent {
		w.spanS, middleS = w.aroundFault(event)
	} else if event.Signal != "" {
		w.finding = event
		w.spanS, middleS = w.aroundFinding(event)
		for _, trace := range w.bench.Wave(w.leg().Number, snapshot.Window{FromS: middleS, ToS: middleS + shortestWaveSpanS, Columns: 1}).Traces {
			if trace.Signal == event.Signal {
				w.current = trace.Name // That scrolls to it.
			}
		}
	} else if w.snap.Replay == nil {
		around := w.bench.Wave(w.leg().Number, snapshot.Window{FromS: event.AtS, ToS: event.AtS + shortestWaveSpanS, Columns: 1})
		if around.ToS > around.FromS {
			w.spanS = min(w.spanS, number.RoundUp(around.ToS-around.FromS))
		}
	}
	w.fromS, w.zeroS, w.zeroName = middleS-w.spanS/2, event.AtS, string(event.Kind)
	w.cursorsOn, w.choosing = false, false
}

// aroundFinding moves on to the nearest samples, if those of its onset have left a live source's memory.
func (w *waveform) aroundFinding(finding snapshot.Event) (spanS, middleS float64) {
	spanS, middleS = w.aroundFault(finding)
	if finding.Signal == snapshot.OutputSignal && finding.ToS > finding.FromS {
		spanS = finding.ToS - finding.FromS // A round span would leave too few columns to a cycle.
	}
	if w.snap.Replay != nil {
		return spanS, middleS
	}
	if finding.Signal == snapshot.OutputSignal {
		if firstS, _ := w.bench.Probe(w.leg().Number, middleS, 0); firstS > middleS+spanS/4 {
			middleS = min(firstS+spanS/2, max(w.charts.nowS-spanS/2, firstS))
		}
		return spanS, middleS
	}
	kept := w.bench.Wave(w.leg().Number, snapshot.Window{FromS: middleS - spanS/2, ToS: middleS + spanS/2, Columns: 1})
	if keptS := kept.ToS - kept.FromS; keptS > 0 && kept.ToS > finding.AtS {
		spanS = min(spanS, keptS)
		middleS = clamp(middleS, kept.FromS+spanS/2, kept.ToS-spanS/2)
	}
	return spanS, middleS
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
	// A board that samples slowly needs more.
	if slowS := fewestSamples * w.sampleStep(trip.AtS); slowS > spanS {
		spanS = min(number.RoundUp(slowS), longestSpanS)
	}
	return spanS, middleS
}

// sampleStep is 0 if it is not known. On one side of the time may be a gap, or no more samples.
func (w *waveform) sampleStep(nearS float64) (stepS float64) {
	atS := w.nearestSample(nearS)
	for _, later := range []int{-1, 1} {
		otherS, _ := w.bench.Probe(w.leg().Number, atS, later)
		if apartS := float64(later) * (otherS - atS); apartS > 0 && (stepS == 0 || apartS < stepS) {
			stepS = apartS
		}
	}
	return stepS
}
