// Package link is the one loop that reads a source of bytes. It reconnects a lost port, notices a
// silence, and follows the profile, so that a [Decoder] only has to turn bytes into rows.
package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"gatescope/internal/source/rows"
	"gatescope/record"
	"gatescope/serial"
)

const (
	readBytes = 64 << 10
	// A live source slower than trickleBytes in trickleTime is read only every gatherTime, since
	// waking for each of a thousand small frames a second costs more than all their estimation.
	trickleBytes = 4 << 10
	trickleTime  = 100 * time.Millisecond
	gatherTime   = 20 * time.Millisecond
	// tickTime is how often a flowing source handles its time-outs.
	tickTime = 200 * time.Millisecond
)

// Sink takes a source's entries, one call at a time. A payload is valid only during the call.
type Sink interface {
	Entry(record.Entry)
	// Heard is told of each read from the source, before its entries.
	Heard(bytes int)
}

// Decoder turns one protocol's bytes into rows for a [rows.Writer]. Its methods are called one at a time.
type Decoder interface {
	// Connect is called before the first bytes, and again after each reconnect. ctx ends with that connection.
	Connect(ctx context.Context)
	Feed(chunk []byte)
	// Tick handles time-outs on a flowing source. idle is true if no bytes have come since the last tick.
	Tick(idle, newProfile bool)
	// Disconnect ends what was under way. stopped is true if the user ended it.
	Disconnect(stopped bool)
	Cadence() Cadence
}

// Link is a source of bytes.
type Link struct {
	Name string
	// Line is reopened after a loss if it is a [serial.Link].
	Line io.ReadCloser
	Now  func() time.Time
	// Progress, if set, is told how many bytes have been read.
	Progress func(doneBytes int64)
	// NewProfile returns the profile if it has changed since the last call.
	NewProfile func() (record.Profile, bool)
	// PollTime is set by a decoder that polls: the longest time from one reply to the next. Bytes are then read
	// as soon as they come, and only [Link.Replied] ends a silence, since an echo proves nothing.
	PollTime time.Duration

	sink    Sink
	mu      sync.Mutex // between reads, ticks and polls
	writer  *rows.Writer
	decoder Decoder
	silence silence
}

// Run feeds a decoder, which writes to writer, until the bytes or ctx end. Neither is an error.
func (l *Link) Run(ctx context.Context, sink Sink, writer *rows.Writer, decoder Decoder) error {
	defer context.AfterFunc(ctx, func() { _ = l.Line.Close() })()
	l.sink, l.writer, l.decoder = sink, writer, decoder
	if writer.Flowing {
		var ticking sync.WaitGroup
		stopped := make(chan struct{})
		ticking.Go(func() { l.tickUntil(stopped) })
		defer ticking.Wait()
		defer close(stopped)
	}
	port, reopens := l.Line.(*serial.Link)
	for {
		connection, disconnect := context.WithCancel(ctx)
		l.Locked(func() { decoder.Connect(connection) })
		err := l.read(ctx, reopens && l.PollTime == 0)
		disconnect()
		stopped := ctx.Err() != nil || errors.Is(err, serial.ErrClosed)
		l.Locked(func() { l.disconnect(stopped) })
		switch {
		case stopped, errors.Is(err, io.EOF):
			return nil
		case !reopens || !errors.Is(err, serial.ErrLost):
			return fmt.Errorf("cannot read %s: %w", l.Name, err)
		}
		l.Locked(func() { writer.Note(record.LinkLost, "lost "+port.Name()) })
		if err := port.Reconnect(ctx); err != nil {
			return nil // It fails only when told to stop.
		}
		l.Locked(func() { writer.Note(record.LinkBack, "reconnected to "+port.Name()) })
	}
}

// Locked lets a decoder's own goroutine act between the calls of its methods.
func (l *Link) Locked(do func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	do()
}

func (l *Link) read(ctx context.Context, gathers bool) error {
	buffer := make([]byte, readBytes)
	var total int64
	recent, since := 0, time.Now()
	for ctx.Err() == nil {
		n, err := l.Line.Read(buffer)
		if n > 0 {
			l.Locked(func() { l.feed(buffer[:n]) })
			if total += int64(n); l.Progress != nil {
				l.Progress(total)
			}
		}
		if err != nil {
			return err
		}
		if !gathers {
			continue
		}
		if time.Since(since) > trickleTime {
			recent, since = min(recent/2, 2*trickleBytes), time.Now()
		}
		if recent += n; recent < 2*trickleBytes && n < trickleBytes/4 {
			time.Sleep(gatherTime)
		}
	}
	return nil
}

func (l *Link) feed(chunk []byte) {
	l.sink.Heard(len(chunk))
	if l.writer.Now = l.Now(); l.PollTime == 0 {
		l.Replied()
	}
	l.decoder.Feed(chunk)
}

// Replied says that the last bytes came from the board. It is called under the lock.
func (l *Link) Replied() {
	if note, ended := l.silence.heard(l.writer.Now); ended {
		l.sink.Entry(record.HostEntry(note))
	}
}

func (l *Link) disconnect(stopped bool) {
	l.decoder.Disconnect(stopped)
	l.writer.Break()
	if l.silence.ongoing {
		l.sink.Entry(record.HostEntry(l.silence.note(l.Now(), "the board had been silent for %.1f s when reading ended")))
	}
	l.silence = silence{}
}

func (l *Link) tickUntil(stopped <-chan struct{}) {
	for ticks := time.Tick(tickTime); ; {
		select {
		case <-stopped:
			return
		case <-ticks:
			l.tick()
		}
	}
}

func (l *Link) tick() {
	// The disk may be slow, and must not hold up the reads.
	profile, changed := l.NewProfile()
	l.mu.Lock()
	defer l.mu.Unlock()
	if changed {
		l.sink.Entry(record.HostEntry(profile))
	}
	l.decoder.Tick(l.silence.idleTicks > 0, changed)
	l.silence.idleTicks++
	if l.silence.begins(l.decoder.Cadence(), l.PollTime) {
		l.sink.Entry(record.HostEntry(l.silence.note(l.Now(), "the board has gone silent: nothing has come for %.1f s")))
	}
}
