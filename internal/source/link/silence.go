package link

import (
	"fmt"
	"time"

	"gatescope/record"
)

const (
	// A board that sends frames sends a HELLO each second.
	minSilence = 1500 * time.Millisecond
	// A board that prints is silent after so many of its usual pauses. Until it has printed for
	// paceTime, those are not known.
	silentPauses       = 4
	paceTime           = 500 * time.Millisecond
	unknownPaceSilence = 15 * time.Second
)

// Cadence is how often a board is known to send, by which its silence is judged.
type Cadence int

// The cadences.
const (
	NoData    Cadence = iota // nothing has been understood yet, so nothing is missed
	OwnPace                  // as it has so far
	Heartbeat                // at least once a second
)

// silence notices a board that stops sending while its link stays open. It counts ticks rather than
// time, so that a host that was itself held up blames nobody.
type silence struct {
	firstAt, lastAt time.Time
	usualPause      time.Duration
	idleTicks       int
	ongoing         bool
}

// heard takes the time of a read, and returns the note that ends a silence.
func (s *silence) heard(now time.Time) (note record.Note, ended bool) {
	pause := now.Sub(s.lastAt)
	if s.firstAt.IsZero() {
		s.firstAt, pause = now, 0
	}
	ended = s.ongoing
	s.usualPause = max(min(pause, s.limit(OwnPace)), s.usualPause-pause/10)
	s.lastAt, s.idleTicks, s.ongoing = now, 0, false
	if ended {
		note = record.Note{Kind: record.Heard, LengthS: pause.Seconds(), Text: fmt.Sprintf("the board sends again, after %.1f s of silence", pause.Seconds())}
	}
	return note, ended
}

func (s *silence) limit(cadence Cadence) time.Duration {
	switch {
	case cadence == Heartbeat:
		return minSilence
	case s.lastAt.Sub(s.firstAt) < paceTime:
		return unknownPaceSilence
	}
	return max(minSilence, silentPauses*s.usualPause)
}

// begins is called at each tick, and reports whether a silence has just become long enough.
func (s *silence) begins(cadence Cadence, pollTime time.Duration) bool {
	if cadence == NoData || s.firstAt.IsZero() || s.ongoing {
		return false
	}
	limit := s.limit(cadence)
	if pollTime > 0 {
		limit = max(minSilence, silentPauses*pollTime)
	}
	s.ongoing = time.Duration(s.idleTicks)*tickTime >= limit
	return s.ongoing
}

func (s *silence) note(now time.Time, text string) record.Note {
	lengthS := now.Sub(s.lastAt).Seconds()
	return record.Note{Kind: record.Silent, LengthS: lengthS, Text: fmt.Sprintf(text, lengthS)}
}
