package run

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"sync"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run/socket"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

// holderSilentAfter is how long a run may say nothing before its viewers say so.
const holderSilentAfter = 3 * time.Second

// client is a connection to a run that another process holds.
type client struct {
	holder *socket.Run
	conn   *socket.Conn
}

// endedError says how a run has ended, after it has sent all that it had.
type endedError struct{ error }

func dial(holder *socket.Run, op socket.Op) (client, error) {
	conn, _, err := holder.Open(socket.Request{Op: op})
	return client{holder, conn}, err
}

// readUntil passes entries and messages to take, up to the first one of the type last.
func (c client) readUntil(ctx context.Context, last protocol.Type, take func(protocol.Frame) error) error {
	defer context.AfterFunc(ctx, func() { c.conn.Close() })()
	for {
		frame, err := c.conn.Next()
		if err != nil {
			return c.holder.Lost()
		}
		if frame.Type == socket.TypeEnd {
			var outcome socket.Answer
			_ = json.Unmarshal(frame.Payload, &outcome) // It has ended in any case.
			return endedError{errors.New(c.holder.Ended(outcome))}
		}
		if err := take(frame); err != nil || frame.Type == last {
			return err
		}
	}
}

// Screen is the estimating side of a monitor that has joined a run.
type Screen interface {
	Estimator
	// Excerpt takes the entries around an earlier trip, which are no part of the stream.
	Excerpt(atS float64, entries iter.Seq[protocol.Frame])
	// Inherit ends the past, which came as entries.
	Inherit(engine.Past)
}

// Viewer is a monitor's end of a run that another process holds.
type Viewer struct {
	client
	screen   Screen
	announce func(text string, isAlarm bool)

	mu      sync.Mutex
	status  Status
	heardAt time.Time
}

// Join returns once the screen has the run's past.
func Join(ctx context.Context, holder *socket.Run, screen Screen, announce func(text string, isAlarm bool)) (*Viewer, error) {
	c, err := dial(holder, socket.Watch)
	if err != nil {
		return nil, err
	}
	v := &Viewer{client: c, screen: screen, announce: announce}
	if err := v.readUntil(ctx, socket.TypePast, v.take); err != nil {
		c.conn.Close()
		return nil, err
	}
	return v, nil
}

// Run follows the run until it or ctx ends. Its error says how the run has ended, unless ctx did first.
func (v *Viewer) Run(ctx context.Context) error {
	err := v.readUntil(ctx, socket.TypeEnd, v.take)
	v.screen.End()
	v.mu.Lock()
	v.status.Recording.Active, v.heardAt = false, time.Time{}
	v.mu.Unlock()
	if ctx.Err() != nil {
		err = nil // Leaving is no failure, though it breaks the read.
	}
	return err
}

// Close leaves the run alone.
func (v *Viewer) Close() error {
	v.conn.Close()
	return nil
}

func (v *Viewer) take(frame protocol.Frame) (err error) {
	switch frame.Type {
	case socket.TypeStatus:
		err = decode(frame, v.takeStatus)
	case socket.TypeAnnouncement:
		err = decode(frame, v.takeAnnouncement)
	case socket.TypePast:
		err = decode(frame, v.screen.Inherit)
	case socket.TypeExcerpt:
		v.takeExcerpt(frame.Payload)
	default:
		v.screen.Entry(record.Parse(frame))
	}
	if err != nil {
		return fmt.Errorf("%v has sent what this version cannot read: %w", v.holder, err)
	}
	return nil
}

func decode[T any](frame protocol.Frame, use func(T)) error {
	var value T
	err := json.Unmarshal(frame.Payload, &value)
	if err == nil {
		use(value)
	}
	return err
}

func (v *Viewer) takeStatus(status Status) {
	status.arrived()
	status.Recording.Path = safetext.Line(status.Recording.Path)
	v.mu.Lock()
	v.status, v.heardAt = status, time.Now()
	v.mu.Unlock()
	v.screen.CheckPending()
}

func (v *Viewer) takeAnnouncement(a announcement) {
	v.announce(a.Text, a.IsAlarm)
	v.screen.Announce(engine.FileEvent, severityOf(a.IsAlarm), a.Text)
}

func (v *Viewer) takeExcerpt(entries []byte) {
	for first := range record.Entries(entries) {
		if note, ok := record.Parse(first).Value.(record.Note); ok && note.AtS != nil {
			v.screen.Excerpt(*note.AtS, record.Entries(entries))
		}
		return
	}
}

// Status is the run's, as it last told.
func (v *Viewer) Status() Status {
	v.mu.Lock()
	defer v.mu.Unlock()
	status := v.status
	status.Activity.SkippedAt = time.Time{} // The viewer gets what the run's own estimation skips.
	if !v.heardAt.IsZero() && time.Since(v.heardAt) > holderSilentAfter {
		status.Obstacle = v.holder.Unanswering().Error()
	}
	return status
}

// Do asks the run, once.
func (v *Viewer) Do(request socket.Request) (text string, err error) {
	return Ask(v.holder, request)
}

// Ask has another process's run carry out a request.
func Ask(holder *socket.Run, request socket.Request) (text string, err error) {
	text, err = holder.Ask(request)
	if (request.Op == socket.Command || request.Op == socket.Line) && errors.Is(err, socket.ErrNoAnswer) {
		err = fmt.Errorf("%w. The board may have done it or not, and it was not repeated", err)
	}
	return text, err
}
