package tui

import "gatescope/internal/snapshot"

// chartData keeps what the charts show, so that it is neither fetched again while nothing arrives
// nor moved on faster than the link allows.
type chartData struct {
	revision     uint64
	frozen       bool
	startS, nowS float64
	triggerS     float64

	trends     map[trendKey][]snapshot.Band
	waves      map[trendKey]snapshot.Wave
	vectorsFor snapshot.Window
	vectors    []snapshot.Vector
}

type trendKey struct {
	leg      int
	quantity snapshot.Quantity
	window   snapshot.Window
}

func (d *chartData) behind(snap snapshot.Snapshot) bool {
	return d.trends == nil || d.revision != snap.Revision || d.frozen != snap.Frozen ||
		known(snap.NowS) && d.nowS != snap.NowS
}

func (d *chartData) renew(snap snapshot.Snapshot) {
	*d = chartData{
		revision: snap.Revision, frozen: snap.Frozen, triggerS: snap.TriggerS,
		trends: map[trendKey][]snapshot.Band{}, waves: map[trendKey]snapshot.Wave{},
	}
	if known(snap.StartS) && known(snap.NowS) {
		d.startS, d.nowS = snap.StartS, snap.NowS
	}
}

func (s *shared) trend(leg int, quantity snapshot.Quantity, window snapshot.Window) []snapshot.Band {
	key := trendKey{leg, quantity, window}
	bands, kept := s.charts.trends[key]
	if !kept && window.Columns > 0 && window.ToS > window.FromS {
		bands = s.bench.Trend(leg, quantity, window)
		s.charts.trends[key] = bands
	}
	return bands
}

func (s *shared) wave(window snapshot.Window) snapshot.Wave { return s.waveOf(s.leg().Number, window) }

func (s *shared) waveOf(leg int, window snapshot.Window) snapshot.Wave {
	key := trendKey{leg: leg, window: window}
	wave, kept := s.charts.waves[key]
	if !kept && window.Columns > 0 && window.ToS > window.FromS {
		wave = s.bench.Wave(key.leg, window)
		s.charts.waves[key] = wave
	}
	return wave
}

func (s *shared) vectors(window snapshot.Window) []snapshot.Vector {
	if window != s.charts.vectorsFor && window.ToS > window.FromS {
		s.charts.vectorsFor, s.charts.vectors = window, s.bench.Vector(window)
	}
	return s.charts.vectors
}
