package tui

import "time"

const (
	// framesPerS is how often Bubble Tea looks for a new frame, which bounds the delay after a key.
	framesPerS = 30

	// answerTick follows a key, to show what the bench made of it once the key's own frame is out.
	answerTick = 40 * time.Millisecond
	busyTick   = 125 * time.Millisecond
	// idleTick takes over when neither data nor a key has come for idleAfter.
	idleTick, idleAfter = 500 * time.Millisecond, time.Second

	fastBytesPerS = 14000
	slowBytesPerS = 650
	// readingsEvery is how often the numbers are redrawn while the charts wait for the link.
	readingsEvery = time.Second
)

// refresh is how much of the screen is brought up to date.
type refresh int

const (
	refreshNothing refresh = iota
	refreshReadings
	refreshAll
)

// pacer keeps the output within a rate. What a frame costs is known only once it is written, so
// the next one waits until that debt is paid.
type pacer struct {
	slow      bool
	bytesPerS float64
	written   func() int64

	counted   int64
	debtBytes float64
	lastCall  time.Time

	last         refresh
	lastDrawn    time.Time
	readingsWait time.Duration
	exempt       bool
}

func newPacer(slow bool, written func() int64) *pacer {
	if slow {
		return &pacer{slow: true, bytesPerS: slowBytesPerS, written: written}
	}
	return &pacer{bytesPerS: fastBytesPerS, written: written}
}

// exemptNextFrame keeps the answer to a key off the account, or leafing through the views would stall them.
func (p *pacer) exemptNextFrame() { p.exempt = true }

// next is called on each tick, and says what may be drawn now.
func (p *pacer) next(now time.Time) refresh {
	total := p.written()
	spentBytes := float64(total - p.counted)
	if p.exempt {
		spentBytes = 0
	}
	p.debtBytes = max(p.debtBytes+spentBytes-now.Sub(p.lastCall).Seconds()*p.bytesPerS, 0)
	if p.last == refreshReadings {
		// Readings get at most half of the rate, so that the charts' turn always comes.
		p.readingsWait = time.Duration(2 * spentBytes / p.bytesPerS * float64(time.Second))
	}
	p.counted, p.lastCall, p.exempt = total, now, false

	waited := now.Sub(p.lastDrawn)
	switch {
	case p.debtBytes == 0 && (!p.slow || waited >= readingsEvery/2):
		p.last, p.lastDrawn = refreshAll, now
	case waited >= max(readingsEvery, p.readingsWait):
		p.last, p.lastDrawn = refreshReadings, now
	default:
		p.last = refreshNothing
	}
	return p.last
}
