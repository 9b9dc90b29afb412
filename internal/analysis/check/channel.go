package check

import (
	"math"

	"gatescope/internal/engine"
	"gatescope/protocol"
)

// A channel is flat if it swings by no more than this many times its noise. Normal noise spans some
// eight times its mean step from sample to sample.
const flatNoises = 12

// stretch sums up some of a channel's samples.
type stretch struct {
	rows, samples int64 // samples are the rows that have a value
	// overRange leaves out a bottom of 0 V or 0 A, where a unipolar converter rests quite rightly.
	overRange, overTop int64
	overRangeS         float64 // the first
	low, high          float64 // of those in range
	highS              float64
	travel             float64 // the sum of the steps between them
}

func emptyStretch() stretch { return stretch{low: math.Inf(1), high: math.Inf(-1)} }

func (s *stretch) swing() float64 { return max(0, s.high-s.low) }

func (s *stretch) noise() float64 { return s.travel / float64(max(1, s.samples)) }

func (s *stretch) inRange() bool { return s.low <= s.high }

func (s *stretch) merge(later *stretch) {
	if s.overRange == 0 {
		s.overRangeS = later.overRangeS
	}
	if later.high > s.high {
		s.high, s.highS = later.high, later.highS
	}
	if later.low < s.low {
		s.low = later.low
	}
	s.rows, s.samples, s.travel = s.rows+later.rows, s.samples+later.samples, s.travel+later.travel
	s.overRange, s.overTop = s.overRange+later.overRange, s.overTop+later.overTop
}

// channelWatch sums up one channel's samples, window by window.
type channelWatch struct {
	*engine.Channel
	window stretch
	queue  queue[stretch]
	last   float64
}

func newChannelWatch(c *engine.Channel) *channelWatch {
	return &channelWatch{Channel: c, window: emptyStretch(), last: math.NaN()}
}

func (c *channelWatch) add(l *legWatch, timeS, values []float64) {
	rows := l.blockRows(c.IntervalS)
	if len(values) <= rows && c.queue.size() == 0 && timeS[0] < l.window.toS {
		c.sum(&c.window, timeS, values)
		return
	}
	for from := 0; from < len(values); from += rows {
		to := min(from+rows, len(values))
		c.sum(c.queue.push(timeS[from], emptyStretch()), timeS[from:to], values[from:to])
	}
}

func (c *channelWatch) sum(s *stretch, timeS, values []float64) {
	low, high, travel, last := s.low, s.high, s.travel, c.last
	for row, v := range values {
		switch {
		case v-v == 0: // finite
			if step := math.Abs(v - last); step > 0 {
				travel += step
			}
			if last = v; v < low {
				low = v
			}
			if v > high {
				high, s.highS = v, timeS[row]
			}
		case math.IsNaN(v):
			s.samples--
		case v < 0 && c.restsAtZero():
			low, high = min(low, 0), max(high, 0)
		default:
			if s.overRange++; s.overRange == 1 {
				s.overRangeS = timeS[row]
			}
			if v > 0 {
				s.overTop++
			}
		}
	}
	s.rows, s.samples = s.rows+int64(len(values)), s.samples+int64(len(values))
	s.low, s.high, s.travel, c.last = low, high, travel, last
}

func (c *channelWatch) restsAtZero() bool {
	return c.Step > 0 && math.Abs(c.Low) <= 2*c.Step && !c.isThermometer()
}

func (c *channelWatch) isThermometer() bool {
	return c.Role == protocol.RoleTCase || c.Role == protocol.RoleTRef
}

// isFlat reports whether the window holds nothing but noise.
func (c *channelWatch) isFlat() bool {
	w := &c.window
	if w.overRange > 0 {
		return w.overRange == w.samples
	}
	return w.swing() <= flatNoises*max(w.noise(), c.Step) && (c.Step == 0 || w.swing() < 0.05*(c.High-c.Low))
}
