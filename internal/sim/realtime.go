package sim

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"
	"time"
)

const (
	paceEvery = 10 * time.Millisecond
	// maxLag is the most that a board catches up on. Beyond it the board's time slips, so neither
	// a slow reader nor a slow computer makes data pile up.
	maxLag = 250 * time.Millisecond
	// maxWaitingWrites may lie unread before a host's Write blocks.
	maxWaitingWrites = 64
)

// Controller is firmware that can run in real time: a [Board], or a stand-in for another maker's.
type Controller interface {
	// Run takes what the host has sent, which may be nothing, and returns what the controller sends by then.
	// Those bytes are valid until the next call.
	Run(nowS float64, received []byte) []byte
}

// Serve runs a controller in real time on a line, until ctx ends (then it returns nil) or the line
// fails. It closes the line. The end of the host's input alone does not stop the controller.
func Serve(ctx context.Context, controller Controller, line io.ReadWriteCloser) error {
	c := connect(ctx, controller)
	var listening sync.WaitGroup
	listening.Go(func() {
		if _, err := io.Copy(c, line); err != nil {
			c.stop(err)
		}
	})
	listening.Go(func() {
		<-c.running.Done()
		_ = line.Close() // only to release a blocked Read or Write
	})
	for wire := c.next(); wire != nil; wire = c.next() {
		if _, err := line.Write(wire); err != nil {
			c.stop(err)
		}
	}
	listening.Wait()
	if err := context.Cause(c.running); !errors.Is(err, context.Cause(ctx)) {
		return err
	}
	return nil
}

// Connect returns the host's end of a line to a controller that runs in real time. It runs within
// Read, so a reader that lags loses nothing and holds the controller's time back. Close releases a
// blocked Read, which then returns io.EOF.
func Connect(controller Controller) io.ReadWriteCloser {
	return connect(context.Background(), controller)
}

// connection advances a controller as the wall clock moves.
type connection struct {
	controller Controller
	running    context.Context
	stop       context.CancelCauseFunc
	received   chan []byte

	last    time.Time
	elapsed time.Duration // the controller's time
	unread  []byte
}

func connect(ctx context.Context, controller Controller) *connection {
	c := &connection{controller: controller, received: make(chan []byte, maxWaitingWrites), last: time.Now().Add(-paceEvery)}
	c.running, c.stop = context.WithCancelCause(ctx)
	return c
}

// next waits for more bytes, which are valid until the next call. It returns none once the connection is closed.
func (c *connection) next() []byte {
	for c.running.Err() == nil {
		var received []byte
		select {
		case <-c.running.Done():
			return nil
		case received = <-c.received:
		case <-time.After(paceEvery - time.Since(c.last)):
		}
		now := time.Now()
		c.elapsed, c.last = c.elapsed+min(now.Sub(c.last), maxLag), now
		if wire := c.controller.Run(c.elapsed.Seconds(), received); len(wire) > 0 {
			return wire
		}
	}
	return nil
}

func (c *connection) Read(room []byte) (int, error) {
	if len(c.unread) == 0 {
		if c.unread = c.next(); c.unread == nil {
			return 0, io.EOF
		}
	}
	size := copy(room, c.unread)
	c.unread = c.unread[size:]
	return size, nil
}

func (c *connection) Write(data []byte) (int, error) {
	if c.running.Err() == nil {
		select {
		case c.received <- bytes.Clone(data):
			return len(data), nil
		case <-c.running.Done():
		}
	}
	return 0, io.ErrClosedPipe
}

func (c *connection) Close() error {
	c.stop(nil)
	return nil
}
