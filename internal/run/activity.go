package run

import (
	"sync"
	"time"

	"gatescope/internal/source"
)

// silentAfter allows for one HELLO being late.
const silentAfter = 2200 * time.Millisecond

// LinkState is one word for how a source is doing.
type LinkState string

// The states that its activity can show.
const (
	Waiting LinkState = "waiting" // open, with nothing understood yet
	Live    LinkState = "live"
	Silent  LinkState = "silent"
	Garbled LinkState = "garbled"
)

// Activity is what has come from a source, and when it last did. A zero time is never.
type Activity struct {
	OpenedAt     time.Time
	Bytes        int64
	BytesAt      time.Time
	UnderstoodAt time.Time // a frame, or a row of text
	SamplesAt    time.Time
	PrintedAt    time.Time // a line of log text,
	Printed      string    // which was this
	SkippedAt    time.Time
	Poll         *source.PollStatus `json:",omitempty"` // nil unless the board is polled
}

// SilentFor is the time in which nothing has been understood.
func (a Activity) SilentFor() time.Duration {
	if a.UnderstoodAt.IsZero() {
		return time.Since(a.OpenedAt)
	}
	return time.Since(a.UnderstoodAt)
}

// Judge gives the state of a link that may well pause for as long as usual, and what to do about it, if anything.
func (a Activity) Judge(usual time.Duration) (state LinkState, advice string) {
	if a.Poll != nil {
		usual = max(usual, 2*a.Poll.Every)
	}
	switch lately, understood := a.SilentFor() < max(silentAfter, usual), !a.UnderstoodAt.IsZero(); {
	case lately && understood:
		return Live, ""
	case lately:
		return Waiting, ""
	case a.PrintedAt.After(a.UnderstoodAt) && a.BytesAt.Sub(a.PrintedAt) < silentAfter && (!understood || time.Since(a.BytesAt) < silentAfter):
		return Waiting, "the board prints text, but no values: " + a.Printed
	case a.Poll != nil:
		return Silent, "the board gives no values when asked: check its power, the wiring, --baud, --parity and the board file"
	case time.Since(a.BytesAt) < silentAfter/2 || !understood && time.Since(a.BytesAt) < 5*silentAfter:
		return Garbled, "bytes come, but they are garbage: the baud rate is probably wrong. Start again with the firmware's, as in --baud 921600. Another maker's binary data needs --board"
	case understood:
		return Silent, "the board has gone silent: check its power and its cable, or reset it"
	}
	return Silent, "the port is silent: check that it is the board's (`gatescope ports`) and that the board has power. Some boards need --dtr on, and one that must be asked needs --board"
}

// activity has a lock of its own, since the intake may hold its lock while it waits.
type activity struct {
	mu    sync.Mutex
	value Activity
}

func (a *activity) get() Activity {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.value
}

func (a *activity) set(value Activity) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.value = value
}
