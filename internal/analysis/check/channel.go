package check

import (
	"math"
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// A channel is flat if it swings by no more than this many times its noise. Normal noise spans some
// eight times its mean step from sample to sample.
const flatNoises = 12

// A waveform that has moved is read at one row in skimStride for the next skimPeriods.
const skimStride, skimPeriods = 32, 6

// stretch sums up some of a channel's samples.
type stretch struct {
	rows, samples int64 // samples are the rows that have a value
	// overRange leaves out a bottom of 0 V or 0 A, where a unipolar converter rests quite rightly.
	overRange, overTop int64
	overRangeS         float64 // the first
	low, high          float64 // of those in range
	highS              float64
	// dead and reversed count a bus voltage's samples near zero, and far below it.
	dead, reversed int64
	travel         float64 // the sum of the steps between them
	jitter         float64 // that of the lesser of each two steps in a row, which leaves out a switch's edges
}

func emptyStretch() stretch { return stretch{low: math.Inf(1), high: math.Inf(-1)} }

func (s *stretch) swing() float64 { return max(0, s.high-s.low) }

// noise is the mean step from sample to sample, without the edges.
func (s *stretch) noise() float64 {
	const stepsPerJitter = 1.6 // of normal noise
	return min(s.travel, stepsPerJitter*s.jitter) / float64(max(1, s.samples))
}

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
	s.dead, s.reversed = s.dead+later.dead, s.reversed+later.reversed
	s.rows, s.samples, s.travel = s.rows+later.rows, s.samples+later.samples, s.travel+later.travel
	s.overRange, s.overTop, s.jitter = s.overRange+later.overRange, s.overTop+later.overTop, s.jitter+later.jitter
}

// channelWatch sums up one channel's samples, window by window.
type channelWatch struct {
	*engine.Channel
	skimmable     bool // it is a waveform that moves with the switch
	isGate, isBus bool
	window        stretch
	queue         queue[stretch]
	wasOverRange  bool // in the window before
	// The newest sample, and the step to it.
	last, lastStep float64

	// Once a waveform has moved, skimming it until skimUntilS is enough. since is its range from then on.
	skimUntilS    float64
	since         stretch
	overRangeSeen int64
}

func newChannelWatch(c *engine.Channel) *channelWatch {
	return &channelWatch{
		Channel: c, skimmable: c.Role == protocol.RoleIRef || slices.Contains(switchedRoles, c.Role),
		isGate: c.Role == protocol.RoleGate, isBus: c.Role == protocol.RoleVBus,
		window: emptyStretch(), last: math.NaN(), skimUntilS: math.Inf(-1), since: emptyStretch(),
	}
}

func (c *channelWatch) add(l *legWatch, timeS, values []float64) {
	rows, maySkim := l.blockRows(c.IntervalS), c.maySkim(l)
	take := func(s *stretch, timeS, values []float64) {
		switch {
		case c.isGate: // which the gateWatch reads
			s.rows, s.samples = int64(len(values)), int64(len(values))
		case maySkim && timeS[0] < c.skimUntilS:
			c.skim(s, timeS, values)
		default:
			c.sum(s, timeS, values)
		}
		if c.isBus {
			c.countLowBus(l, s, values)
		}
		if maySkim {
			c.follow(s, timeS[0]+skimPeriods*l.spacingS)
		}
	}
	if c.queue.size() == 0 && l.takesAtOnce(timeS, rows) {
		s := emptyStretch()
		take(&s, timeS, values)
		c.window.merge(&s)
		return
	}
	for from := 0; from < len(values); from += rows {
		to := min(from+rows, len(values))
		take(c.queue.push(timeS[from], emptyStretch()), timeS[from:to], values[from:to])
	}
}

// maySkim holds for a converter's waveform of which no rule needs every sample of this batch.
func (c *channelWatch) maySkim(l *legWatch) bool {
	clipped := c.OverRange != c.overRangeSeen
	c.overRangeSeen = c.OverRange
	switch {
	case !c.skimmable || c.Step == 0 || l.reduced():
		return false
	case c.Role == protocol.RoleVce && l.Params.RatedV > 0 && c.Max > peakWarnShare*l.Params.RatedV:
		return false
	}
	return !clipped || c.Role == protocol.RoleVceOn
}

func (c *channelWatch) follow(s *stretch, untilS float64) {
	const movedShare = 0.02 // of the range
	if s.inRange() {
		c.since.widen(s.low)
		c.since.widen(s.high)
	}
	if s.overTop > 0 {
		c.since.widen(c.High)
	}
	if c.since.high-c.since.low > movedShare*(c.High-c.Low) {
		c.skimUntilS, c.since.low, c.since.high = untilS, math.Inf(1), math.Inf(-1)
	}
}

// skim is sum from a few of the samples. It finds no noise, so what it sees moving never counts as flat.
func (c *channelWatch) skim(s *stretch, timeS, values []float64) {
	for row := 0; row < len(values); row += skimStride {
		if v := values[row]; number.Finite(v) {
			s.widen(v)
		} else if v > 0 {
			s.overRange, s.overTop, s.overRangeS = s.overRange+1, s.overTop+1, timeS[0]
		}
	}
	s.rows, s.samples, c.last = int64(len(values)), int64(len(values)), math.NaN()
}

func (c *channelWatch) sum(s *stretch, timeS, values []float64) {
	low, high, travel, jitter, last, lastStep := s.low, s.high, s.travel, s.jitter, c.last, c.lastStep
	for row, v := range values {
		switch {
		case number.Finite(v):
			if step := math.Abs(v - last); step >= 0 {
				travel, jitter, lastStep = travel+step, jitter+(step+lastStep-math.Abs(step-lastStep))/2, step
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
	s.low, s.high, s.travel, s.jitter, c.last, c.lastStep = low, high, travel, jitter, last, lastStep
}

// nearOverRange looks at the window before too: a block of samples goes whole to the window in which it starts.
func (c *channelWatch) nearOverRange() bool { return c.window.overRange > 0 || c.wasOverRange }

// limited keeps a value within the declared range, since a code beyond that is only a mark.
func (c *channelWatch) limited(value float64) float64 {
	if c.Low < c.High {
		return min(max(value, c.Low), c.High)
	}
	return value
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
