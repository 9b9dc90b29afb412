package rows

import (
	"math"
	"time"

	"gatescope/protocol"
	"gatescope/record"
)

const (
	// MaxOwnTimelineS is the latest start at which a float64 still resolves a fraction of a
	// nanosecond. A source that starts later gets a timeline from zero, and a longer leap, such as a
	// garbled time in a line of text, starts an epoch.
	MaxOwnTimelineS = 1e6
	// minEpochGapS keeps a reset visible on the charts.
	minEpochGapS = 1e-3
)

// Stamper puts a source's own times on the timeline, by adding epochs and the wall clock to its stream.
type Stamper struct {
	Entry   func(record.Entry)
	Flowing bool      // the source sends as things happen
	Now     time.Time // when the present bytes came

	timeline  record.Timeline
	nowS      float64
	started   bool
	newBoot   bool
	nextTicks [256]uint64 // the earliest that each channel's next sample can be

	lastSamples, lastClock time.Time
	batch                  batch
}

// SetTicks gives the rate of the board's clock. With restarted, its ticks do not continue the times so far.
func (s *Stamper) SetTicks(tickHz float64, restarted bool) {
	s.timeline.TickHz, s.newBoot = tickHz, s.newBoot || restarted && s.started
}

// StampEvent comes before a frame with a time and no samples is passed on.
func (s *Stamper) StampEvent(ticks uint64) { s.stampTicks(ticks, false, false) }

// StampSamples comes before a frame of samples is passed on.
func (s *Stamper) StampSamples(samples *protocol.Samples) {
	if samples.Rows() == 0 {
		return
	}
	id, last := samples.Channels[0], samples.StartTicks+uint64(samples.Rows()-1)*uint64(samples.StepTicks)
	s.stampTicks(samples.StartTicks, samples.StartTicks < s.nextTicks[id], s.leaps(s.timeline.AtTicks(samples.StartTicks)))
	s.nextTicks[id] = last
	s.reach(s.timeline.AtTicks(last))
}

func (s *Stamper) leaps(atS float64) bool { return s.started && math.Abs(atS-s.nowS) > MaxOwnTimelineS }

func (s *Stamper) stampTicks(ticks uint64, fell, leapt bool) {
	ownS := float64(ticks) / s.timeline.TickHz
	switch {
	case !s.started && ownS > MaxOwnTimelineS:
		s.beginEpoch(record.Epoch{Ticks: ticks})
	case s.started && (fell || leapt || s.newBoot):
		s.beginEpoch(record.Epoch{Ticks: ticks, AtS: s.nowS + s.gapS(), Backwards: fell && !s.newBoot})
	}
	if s.newBoot = false; !s.started {
		s.started, s.nowS, s.lastSamples = true, s.timeline.AtTicks(ticks), s.Now
	}
}

// stampRow comes before a row of named values. Its own time may have fallen, or be from another clock than the last.
func (s *Stamper) stampRow(ownS float64, fell, otherClock bool) {
	switch {
	case !s.started && math.Abs(ownS) > MaxOwnTimelineS:
		s.beginEpoch(record.Epoch{OwnS: ownS})
	case fell || otherClock || s.leaps(s.timeline.AtOwn(ownS)):
		s.beginEpoch(record.Epoch{OwnS: ownS, AtS: s.nowS + s.gapS(), Backwards: fell})
	}
	if !s.started {
		s.started, s.nowS = true, s.timeline.AtOwn(ownS)
	}
	s.reach(s.timeline.AtOwn(ownS))
}

// gapS is how long the board was away, as far as the host can tell.
func (s *Stamper) gapS() float64 {
	if !s.Flowing {
		return minEpochGapS
	}
	return max(minEpochGapS, s.Now.Sub(s.lastSamples).Seconds())
}

func (s *Stamper) beginEpoch(epoch record.Epoch) {
	s.timeline.Epoch, s.nextTicks = epoch, [256]uint64{}
	s.Send(record.HostEntry(epoch))
}

func (s *Stamper) reach(atS float64) {
	s.nowS, s.lastSamples = max(s.nowS, atS), s.Now
	if s.Flowing && s.Now.Sub(s.lastClock).Abs() >= time.Second {
		s.lastClock = s.Now
		s.Send(record.HostEntry(record.Clock{AtS: s.nowS, Wall: s.Now}))
	}
}
