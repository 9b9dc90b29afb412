package waveform

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"gatescope/internal/source/series"
)

// ErrTooLarge is the failure of a file past MaxBytes.
var ErrTooLarge = fmt.Errorf("it is over the limit of %d bytes; save a shorter stretch or fewer channels", MaxBytes)

// Content is the bytes of a binary file, which are read only where they are needed. Those of a pipe are
// kept in a spool as far as they have been asked for, so a header is judged before the rest has come.
type Content struct {
	store *series.Store
	file  io.ReaderAt
	known int64     // How many bytes there are at least.
	pipe  io.Reader // nil once that is all.
	spool *series.Spool
}

// pullBytes is how far a pipe is read ahead.
const pullBytes = 1 << 20

// OfFile is the content of a file that stays open while its samples are in use.
func OfFile(file io.ReaderAt, sizeBytes int64, store *series.Store) *Content {
	if sizeBytes > MaxBytes {
		store.Fail(ErrTooLarge)
	}
	return &Content{store: store, file: file, known: sizeBytes}
}

// OfPipe is the content of what can be read only once.
func OfPipe(pipe io.Reader, store *series.Store) *Content {
	spool := store.NewSpool()
	return &Content{store: store, file: spool, pipe: pipe, spool: spool}
}

// reaches reports whether there are so many bytes.
func (c *Content) reaches(end int64) bool {
	for c.pipe != nil && c.known < end {
		n, err := io.CopyN(c.spool, c.pipe, pullBytes)
		if c.known += n; c.known > MaxBytes {
			err = ErrTooLarge
		}
		if err != nil {
			c.pipe = nil
		}
		if err != nil && !errors.Is(err, io.EOF) {
			c.store.Fail(err)
		}
	}
	return end <= c.known
}

// mostFrom is how many bytes may follow an offset, without reading a pipe any further.
func (c *Content) mostFrom(at int64) int64 {
	if c.pipe != nil {
		return math.MaxInt64
	}
	return c.known - at
}

// Size reads a pipe to its end.
func (c *Content) Size() int64 {
	c.reaches(math.MaxInt64)
	return c.known
}

// ReadAt implements [io.ReaderAt].
func (c *Content) ReadAt(into []byte, at int64) (int, error) {
	if at < 0 || !c.reaches(at+1) {
		return 0, io.EOF
	}
	c.reaches(at + int64(len(into)))
	n, err := c.file.ReadAt(into, at)
	if err != nil && !errors.Is(err, io.EOF) {
		c.store.Fail(err)
	}
	return n, err
}

// peek returns up to length bytes from an offset.
func (c *Content) peek(at int64, length int) []byte {
	data := make([]byte, length)
	n, _ := c.ReadAt(data, at) // The store keeps the error.
	return data[:n]
}

func (c *Content) from(at int64) io.Reader { return io.NewSectionReader(c, at, math.MaxInt64-at) }

// index returns the offset of the next text from an offset on, or else that of the end.
func (c *Content) index(at int64, text []byte) int64 {
	for length := HeadBytes; ; length = min(2*length, pullBytes) {
		data := c.peek(at, length)
		if found := bytes.Index(data, text); found >= 0 {
			return at + int64(found)
		} else if len(data) < length {
			return at + int64(len(data))
		}
		at += int64(length - len(text))
	}
}

// skip returns the offset of the first byte from an offset on that is none of some, or else that of the end.
func (c *Content) skip(at int64, some string) int64 {
	for {
		data := c.peek(at, HeadBytes)
		rest := bytes.TrimLeft(data, some)
		if at += int64(len(data) - len(rest)); len(rest) > 0 || len(data) == 0 {
			return at
		}
	}
}
