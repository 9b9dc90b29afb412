package tui

import (
	"time"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/tui/internal/chart"
)

const (
	slowestSpeed, fastestSpeed = 1e-4, 1000
	// seekSteps is how many presses of a seek key cross the whole recording.
	seekSteps = 50
)

func (s *shared) replayKeys() []binding {
	return []binding{
		{label: "space", help: "pause or play"},
		{keys: keys("<", ">", ",", "."), label: "</>", help: "slower or faster", brief: "speed", rank: 4,
			do: func(key int) { s.stepSpeed(direction(key) > 0) }},
		{keys: keys("[", "]"), label: "[/]", help: "back or on by 2 % of the recording; or click the bar", brief: "seek", rank: 3,
			do: func(key int) {
				s.seek(s.snap.Replay.PositionS + float64(direction(key))*s.snap.Replay.DurationS/seekSteps)
			}},
		{keys: keys("N", "n"), label: "n/N", help: "next or previous event; a trip opens its waveform", brief: "event", rank: 3,
			do: func(key int) {
				s.unfreeze()
				s.player().SeekEvent(direction(key) > 0)
			}},
		{keys: keys("g"), label: "g", help: "go to a time", brief: "go to", rank: 4, do: simply(s.askTime)},
		{keys: keys("0"), label: "0", help: "back to the start", do: func(int) { s.seek(0) }},
	}
}

// player may be asked for only in a replay.
func (s *shared) player() snapshot.Player { return s.bench.(snapshot.Player) }

func (s *shared) stepSpeed(faster bool) {
	replay := s.snap.Replay
	speed := clamp(replay.Speed, slowestSpeed, fastestSpeed)
	if !known(speed) {
		speed = 1
	}
	factor := 0.39
	if faster {
		factor = 1.01
	}
	s.player().Play(clamp(number.RoundUp(speed*factor), slowestSpeed, fastestSpeed), replay.Paused)
}

func (s *shared) seek(positionS float64) {
	if positionS = clamp(positionS, 0, s.snap.Replay.DurationS); known(positionS) {
		s.unfreeze()
		s.player().Seek(positionS)
	}
}

// freeze also pauses a replay, which would otherwise run on unseen.
func (s *shared) freeze() {
	if replay := s.snap.Replay; replay != nil && !replay.Paused && !replay.AtEnd {
		s.player().Play(replay.Speed, true)
	}
	if !s.snap.Frozen {
		s.bench.Freeze(true)
	}
}

func (s *shared) unfreeze() {
	if s.snap.Frozen {
		s.bench.Freeze(false)
	}
}

func (s *shared) toggleFreeze() {
	replay := s.snap.Replay
	switch {
	case s.snap.Frozen:
		s.unfreeze()
		if replay != nil {
			s.player().Play(replay.Speed, false)
		}
	case replay == nil:
		s.bench.Freeze(true)
	case replay.AtEnd:
		s.player().Seek(0)
		s.player().Play(replay.Speed, false)
	default:
		s.player().Play(replay.Speed, !replay.Paused)
	}
}

func (s *shared) freezeWord() string {
	switch replay := s.snap.Replay; {
	case s.snap.Frozen:
		return "resume"
	case s.shown != monitorView && s.shown != waveformView && replay == nil:
		return ""
	case replay == nil:
		return "freeze"
	case replay.AtEnd || replay.Paused:
		return "play"
	}
	return "pause"
}

func (s *shared) drawReplayBar(a area, replay snapshot.Replay) {
	state := "playing"
	if replay.AtEnd {
		state = "at end"
	} else if replay.Paused {
		state = "paused"
	}
	state = a.pad(state+" ×"+round(replay.Speed, ""), 11)
	a.cutLeft(a.measure(state)+1).text(0, 0, state, strong)

	position := replayTime(replay, replay.PositionS) + " / " + replayTime(replay, replay.DurationS)
	if !replay.Wall.IsZero() && a.w >= 60 {
		position += "  " + replay.Wall.Local().Format(time.DateTime)
	}
	a.cutRight(a.measure(position)+1).textRight(0, position, plain)

	knob := chart.Extent{High: replay.DurationS}.Place(replay.PositionS, a.w)
	a.fill('─', faint)
	for x := range knob {
		a.set(x, 0, '━', firstInk)
	}
	a.set(knob, 0, '●', firstInk)
	s.onClick(a, func(x int) {
		if s.snap.Replay != nil {
			s.seek(float64(x) / float64(max(a.w-1, 1)) * replay.DurationS)
		}
	})
}

// replayTime gives a position on the timeline, by which events are listed too.
func replayTime(replay snapshot.Replay, positionS float64) string {
	switch atS := replay.StartS + positionS; {
	case replay.DurationS >= 60 && atS >= 0 && atS < 1e9:
		return clockText(time.Duration(atS * float64(time.Second)))
	case replay.StartS >= 1 || replay.DurationS >= 1:
		return timelineText(atS, min(replay.DurationS/1000, 1e-3))
	default:
		return precise(atS, "s")
	}
}
