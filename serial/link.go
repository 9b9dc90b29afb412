package serial

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"time"
)

const (
	writeTimeout  = time.Second
	retryInterval = 200 * time.Millisecond
)

// conn is one opening of a link. Close releases a blocked Read or Write and drops what is unsent.
type conn interface {
	io.ReadWriteCloser
	SetWriteDeadline(time.Time) error
	// discardOutput drops what is unsent, even if that ends the connection.
	discardOutput()
}

// Link is an open port, pty or TCP connection. One goroutine reads and reconnects; any may call
// the other methods.
type Link struct {
	options Options
	target  target
	closed  context.Context
	close   context.CancelFunc
	writing sync.Mutex
	// neverOpen holds while the board is not known, so that whatever takes its name is the board.
	neverOpen bool

	mu       sync.Mutex
	conn     conn // nil while lost or closed
	port     Port
	obstacle error
}

// Open opens a port, a pty or tcp://host:port. Bytes that wait in a pty are kept.
func Open(name string, options Options) (*Link, error) {
	return openAmong(List, name, options)
}

func openAmong(list func() ([]Port, error), name string, options Options) (*Link, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	target := newTarget(list, name)
	conn, err := dial(context.Background(), name, options)
	link := &Link{options: options, target: target, port: target.port}
	switch {
	case err == nil:
		link.conn = conn
	case options.Wait && (errors.Is(err, ErrNotFound) || errors.Is(err, ErrRefused)):
		link.obstacle, link.neverOpen = err, true
	default:
		return nil, err
	}
	link.closed, link.close = context.WithCancel(context.Background())
	return link, nil
}

func dial(ctx context.Context, name string, options Options) (conn, error) {
	if isTCP(name) {
		return dialTCP(ctx, name)
	}
	return openPort(name, options)
}

// Name is the link's present name, which [Link.Reconnect] may change.
func (l *Link) Name() string { return l.Port().Name }

// Port describes the link. For a pty or a TCP connection it has only a name.
func (l *Link) Port() Port {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.port
}

// Read waits for at least one byte. It fails only with [ErrLost], after an unplug or a hang-up, or
// with [ErrClosed].
func (l *Link) Read(buffer []byte) (int, error) {
	conn := l.present()
	if conn == nil {
		return 0, l.gone()
	}
	n, err := conn.Read(buffer)
	if n > 0 || err == nil {
		return n, nil
	}
	l.release(conn)
	return 0, l.gone()
}

// Write hands data to the system. If that takes over a second, it drops all that is unsent and
// fails with [ErrStalled]. Nothing is kept for after a reconnect.
func (l *Link) Write(data []byte) (int, error) {
	// Both are taken before the wait for another writer: a late command must not reach a new connection.
	conn, deadline := l.present(), time.Now().Add(writeTimeout)
	if conn == nil {
		return 0, l.gone()
	}
	l.writing.Lock()
	defer l.writing.Unlock()
	if conn.SetWriteDeadline(deadline) != nil {
		return 0, l.gone()
	}
	n, err := conn.Write(data)
	switch {
	case err == nil:
		return n, nil
	case errors.Is(err, os.ErrDeadlineExceeded):
		conn.discardOutput()
		return n, failure(l.Name(), ErrStalled, "check that its firmware reads the port")
	}
	// The connection is left to Read, which may still have the board's last bytes to fetch.
	return n, l.gone()
}

// Reconnect drops the present connection and waits until the same board can be opened again: a port
// with a USB serial number under any name, anything else under its own. It fails only with
// [ErrClosed] or the context's error, to which the last obstacle is joined.
func (l *Link) Reconnect(ctx context.Context) error {
	l.release(l.present())
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.closed, cancel)()
	for {
		// Waiting first keeps a server that accepts and hangs up from causing a busy loop.
		select {
		case <-time.After(retryInterval):
		case <-ctx.Done():
			if l.closed.Err() != nil {
				return ErrClosed
			}
			return errors.Join(ctx.Err(), l.Obstacle())
		}
		obstacle := l.reopen(ctx)
		l.mu.Lock()
		l.obstacle = obstacle
		l.mu.Unlock()
		if obstacle == nil {
			return nil
		}
	}
}

// Obstacle is why the last try of [Link.Reconnect] failed, or nil.
func (l *Link) Obstacle() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.obstacle
}

func (l *Link) reopen(ctx context.Context) error {
	if l.neverOpen {
		l.target = newTarget(l.target.list, l.Name())
	}
	port, err := l.target.find()
	if err != nil {
		return err
	}
	conn, err := dial(ctx, port.Name, l.options)
	if err != nil {
		return err
	}
	// Another device may have taken the name between the listing and the opening.
	if again, err := l.target.find(); err != nil || again != port {
		conn.Close()
		return notPluggedIn(port.Name)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed.Err() != nil {
		conn.Close()
		return ErrClosed
	}
	l.conn, l.port, l.neverOpen = conn, port, false
	return nil
}

// Close frees the port, drops what is unsent, and releases a waiting Read, Write or Reconnect.
// It may be called again.
func (l *Link) Close() error {
	l.close()
	l.release(l.present())
	return nil
}

func (l *Link) present() conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.conn
}

// release closes a connection at once: while an unplugged port is held, its name is not reused.
func (l *Link) release(conn conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if conn != nil && conn == l.conn {
		conn.Close()
		l.conn = nil
	}
}

func (l *Link) gone() error {
	if l.closed.Err() != nil {
		return ErrClosed
	}
	return failure(l.Name(), ErrLost, "check the cable and the board's power")
}
