package metrics

import (
	"cmp"
	"time"
)

const (
	// Samples that are at least a pause apart start a new burst. A longer burst than steadyFor is a steady stream.
	pause, steadyFor = time.Second, 2 * time.Second
	// A board is late after leastTimeout, or after lateAfterPauses of its usual pauses, or after firstTimeout while those are not known.
	leastTimeout, firstTimeout = 10 * time.Second, 90 * time.Second
	lateAfterPauses            = 3
)

// cadence learns how long a board usually goes without sending samples. The zero value is ready.
type cadence struct {
	burstAt, lastAt time.Time
	lastPause       time.Duration
	timeout         time.Duration
}

func (c *cadence) add(now time.Time) {
	switch gap := now.Sub(c.lastAt); {
	case c.lastAt.IsZero():
		c.burstAt = now
	case gap >= pause:
		// It takes two long pauses in a row to lengthen the timeout, so that an outage does not.
		if c.timeout == 0 || c.lastPause > 0 {
			c.timeout = max(leastTimeout, lateAfterPauses*min(gap, cmp.Or(c.lastPause, gap)))
		}
		c.burstAt, c.lastPause = now, gap
	case now.Sub(c.burstAt) > steadyFor:
		c.timeout, c.lastPause = leastTimeout, 0
	}
	c.lastAt = now
}

func (c *cadence) timeoutS() float64 { return cmp.Or(c.timeout, firstTimeout).Seconds() }
