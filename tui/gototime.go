package tui

import (
	"errors"
	"fmt"
	"strings"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/clock"
	"gatescope/internal/text/number"
)

var errNoTime = errors.New("type a time as the bar shows it (90, 250 ms, 1:30), or a time of day after @ (@14:03:22)")

func (s *shared) askTime() {
	s.prompt = &prompt{label: "Go to (1:30 or @14:03:22):", entry: newEntry(""), submit: func(text string) error {
		replay := *s.snap.Replay
		positionS, err := parsePosition(text, replay)
		if err == nil {
			s.player().Play(replay.Speed, true)
			s.seek(positionS)
		}
		return err
	}}
}

// parsePosition reads a time on the timeline or, after @, a time of day.
func parsePosition(text string, replay snapshot.Replay) (positionS float64, err error) {
	text, absolute := strings.CutPrefix(strings.TrimSpace(text), "@")
	text = strings.TrimSpace(text)
	typed, isClock := clock.Parse(text)
	isClock = isClock && typed.Date == clock.Date{}
	switch {
	case !isClock:
		positionS, err = number.ParseIn(text, "s")
		if err != nil {
			return 0, errNoTime
		}
		positionS -= replay.StartS
	case !absolute && typed.Form == clock.TwoFields:
		positionS = typed.ClockS/60 - replay.StartS
	case !absolute:
		positionS = typed.ClockS - replay.StartS
	case replay.Wall.IsZero():
		return 0, errors.New("this file does not say the time of day: type a time as the bar shows it")
	default:
		positionS = positionAtTimeOfDay(typed, replay)
	}
	// Times are shown cut to a second or a few digits, so the very ends may lie just outside.
	slackS := min(replay.DurationS/1000, 1)
	if isClock {
		slackS = 1
	}
	if !(positionS >= -slackS && positionS <= replay.DurationS+slackS) {
		return 0, fmt.Errorf("that is outside the recording, which runs from %s to %s; a time of day needs @ before it",
			replayTime(replay, 0), replayTime(replay, replay.DurationS))
	}
	return positionS, nil
}

// positionAtTimeOfDay takes the day that the replay stands on or, if that is not recorded, the one before or after.
func positionAtTimeOfDay(typed clock.Time, replay snapshot.Replay) (positionS float64) {
	now := replay.Wall.Local()
	for _, days := range []int{0, 1, -1} {
		positionS = replay.PositionS + typed.On(now.AddDate(0, 0, days)).Sub(now).Seconds()
		if positionS >= -1 && positionS <= replay.DurationS+1 {
			break
		}
	}
	return positionS
}
