package link

import (
	"io"
	"sync"
	"time"
)

// Pipe reads a file that may block for ever, such as standard input, so that Close can end the wait.
type Pipe struct {
	chunks chan []byte
	err    error // set before chunks is closed
	rest   []byte
	closed chan struct{}
	once   sync.Once
}

// NewPipe starts to read a file.
func NewPipe(file io.ReadCloser) *Pipe {
	p := &Pipe{chunks: make(chan []byte), closed: make(chan struct{})}
	go func() {
		defer file.Close()
		defer close(p.chunks)
		// The reader works through one buffer while the other is filled.
		buffers := [2][]byte{make([]byte, readBytes), make([]byte, readBytes)}
		for turn := 0; p.err == nil; turn ^= 1 {
			var n int
			n, p.err = io.ReadAtLeast(file, buffers[turn], 1)
			select {
			case p.chunks <- buffers[turn][:n]:
			case <-p.closed:
				p.err = io.EOF
			}
		}
	}()
	return p
}

// Ready waits until Read would not, and reports whether that came before the timeout.
func (p *Pipe) Ready(timeout <-chan time.Time) bool {
	if len(p.rest) > 0 {
		return true
	}
	select {
	case p.rest = <-p.chunks:
	case <-p.closed:
	case <-timeout:
		return false
	}
	return true
}

func (p *Pipe) Read(buffer []byte) (int, error) {
	for len(p.rest) == 0 {
		var open bool
		select {
		case p.rest, open = <-p.chunks:
			if !open {
				return 0, p.err
			}
		case <-p.closed:
			return 0, io.EOF
		}
	}
	n := copy(buffer, p.rest)
	p.rest = p.rest[n:]
	return n, nil
}

// Close ends a Read that waits.
func (p *Pipe) Close() error {
	p.once.Do(func() { close(p.closed) })
	return nil
}
