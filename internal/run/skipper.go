package run

import (
	"time"

	"gatescope/protocol"
	"gatescope/record"
)

const (
	// maxLeadS bounds how long the source is ever kept waiting.
	maxLeadS = 0.5
	// clockSlack is more than a board's clock can be fast by.
	clockSlack = 1.02
	// Past maxRestBytes, only the entries that estimation cannot do without are kept.
	maxRestBytes = 1 << 20
)

// skipper feeds the estimator from a live source. While the estimator's queue is full, it takes the
// samples out of the stream and keeps the rest: trips, HELLOs and notes.
//
// A board sends in real time and loses what is not read, so it is never kept waiting. A sender that
// is ahead of the clock, such as a capture played into a pty, may wait for as long as it leads.
type skipper struct {
	queue chan *batch

	rest    *batch // nil unless it is skipping
	skipped int64  // frames, not yet noted in rest

	leadS    float64
	lastS    float64
	lastWall time.Time
}

func (s *skipper) holds() bool { return s != nil && s.rest != nil }

// offer reports whether the batch will be estimated whole.
func (s *skipper) offer(b *batch) bool {
	now := time.Now()
	s.leadS = min(max(s.leadS+b.nowS-s.lastS-clockSlack*now.Sub(s.lastWall).Seconds(), 0), maxLeadS)
	s.lastS, s.lastWall = b.nowS, now
	// Going on only once there is ample room gives the estimator stretches long enough to hold whole periods.
	if s.holds() && len(s.queue) <= cap(s.queue)/2 {
		s.queue <- s.take()
	}
	if !s.holds() && s.enqueue(b) {
		return true
	}
	s.strip(b)
	return false
}

func (s *skipper) enqueue(b *batch) bool {
	if len(s.queue) < cap(s.queue) {
		s.queue <- b
		return true
	}
	select {
	case s.queue <- b:
		return true
	case <-time.After(time.Duration(s.leadS * float64(time.Second))):
		return false
	}
}

func (s *skipper) strip(b *batch) {
	if s.rest == nil {
		s.rest = newBatch(1)
	}
	for _, entry := range b.Entries {
		size := s.rest.Bytes()
		vital := entry.Type != protocol.TypeLog && entry.Type != record.TypeNote && entry.Type != record.TypeLoss && size < 8*maxRestBytes
		if entry.HoldsRows() || size > maxRestBytes && !vital {
			s.skipped++
		} else {
			s.rest.Add(entry)
		}
	}
	if earlier, next := s.rest.estimated, b.estimated; earlier == nil {
		s.rest.estimated = next
	} else if next != nil {
		s.rest.estimated = func() { earlier(); next() }
	}
	if b.memory != nil {
		close(b.memory)
	}
	b.release()
}

// take ends the skipping, and returns what was kept.
func (s *skipper) take() *batch {
	rest := s.rest
	rest.Add(record.HostEntry(record.Loss{Skipped: s.skipped}))
	s.rest, s.skipped = nil, 0
	return rest
}
