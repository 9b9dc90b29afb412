package series

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"sync/atomic"

	"gatescope/internal/text/number"
)

// memoryBytes is what a store keeps in memory. The rest goes to temporary files.
const memoryBytes = 4 << 20

// Store keeps the series of one capture, and the first error in reading or writing any of them.
// Its zero value is ready. One goroutine writes, before any other reads.
type Store struct {
	numbers   *Spool
	spools    []*Spool
	heldBytes int

	err atomic.Pointer[error]
}

// Err is the first failure. Values that were read since may be NaN in place of their numbers.
func (s *Store) Err() error { return *cmp.Or(s.err.Load(), new(error)) }

// Fail notes a failure, unless there has been one.
func (s *Store) Fail(err error) { s.err.CompareAndSwap(nil, &err) }

// Close removes the temporary files.
func (s *Store) Close() {
	for _, spool := range s.spools {
		if spool.file == nil {
			continue
		}
		if _ = spool.file.Close(); !spool.unlinked {
			_ = os.Remove(spool.file.Name())
		}
	}
}

// Spool is bytes that are appended, and then read at any place: the first from memory, the rest from a temporary file.
type Spool struct {
	store            *Store
	head             []byte
	file             *os.File
	fileBytes        int64
	unlinked, noFile bool
}

// NewSpool starts an empty spool.
func (s *Store) NewSpool() *Spool {
	spool := &Spool{store: s}
	s.spools = append(s.spools, spool)
	return spool
}

// Size is the number of bytes written.
func (s *Spool) Size() int64 { return int64(len(s.head)) + s.fileBytes }

// Write implements [io.Writer]. Where no temporary file can be made, as on a read-only system, all stays in memory.
func (s *Spool) Write(data []byte) (int, error) {
	if s.file == nil && !s.noFile && s.store.heldBytes+len(data) > memoryBytes {
		file, err := os.CreateTemp("", "gatescope-*.tmp")
		// Where an open file can be removed, not even a crash leaves it behind.
		s.file, s.noFile, s.unlinked = file, err != nil, err == nil && os.Remove(file.Name()) == nil
	}
	if s.file == nil {
		if len(s.head) > memoryBytes/16 && cap(s.head) < memoryBytes {
			s.head = slices.Grow(s.head, memoryBytes-len(s.head)) // Growing by steps would leave several times as much garbage.
		}
		s.head, s.store.heldBytes = append(s.head, data...), s.store.heldBytes+len(data)
		return len(data), nil
	}
	n, err := s.file.WriteAt(data, s.fileBytes)
	if s.fileBytes += int64(n); err != nil {
		err = fmt.Errorf("cannot keep its numbers in a temporary file (%w); make room there, or name another folder in TMPDIR", err)
		s.store.Fail(err)
	}
	return n, err
}

// ReadAt implements [io.ReaderAt].
func (s *Spool) ReadAt(into []byte, at int64) (int, error) {
	headBytes := int64(len(s.head))
	n := copy(into, s.head[min(at, headBytes):])
	switch {
	case n == len(into):
		return n, nil
	case s.file == nil:
		return n, io.EOF
	}
	more, err := s.file.ReadAt(into[n:], max(at-headBytes, 0))
	return n + more, err
}

// Writer collects a series of unknown length.
type Writer struct {
	store   *Store
	rows    int
	offsets []int64 // Of each piece in the store.
	last    []byte  // The piece that is being filled.
}

// NewWriter starts an empty series.
func (s *Store) NewWriter() *Writer {
	if s.numbers == nil {
		s.numbers = s.NewSpool()
	}
	return &Writer{store: s}
}

// Add appends a value.
func (w *Writer) Add(value float64) {
	w.rows++
	if w.last = binary.LittleEndian.AppendUint64(w.last, math.Float64bits(value)); len(w.last) == 8*pieceRows {
		w.flush()
	}
}

func (w *Writer) flush() {
	w.offsets = append(w.offsets, w.store.numbers.Size())
	_, _ = w.store.numbers.Write(w.last) // The store keeps the error.
	w.last = w.last[:0]
}

// Len is the number of values so far.
func (w *Writer) Len() int { return w.rows }

// Series returns the values. Nothing may be added after it.
func (w *Writer) Series() Series {
	w.flush()
	w.last = nil
	return w.store.InFile(w.store.numbers, number.Coding{Kind: number.Float, Bytes: 8}, 8, w.rows, pieceRows, func(piece int) int64 { return w.offsets[piece] })
}

// Collect returns the values that write adds, in their order.
func (s *Store) Collect(write func(add func(float64))) Series {
	w := s.NewWriter()
	write(w.Add)
	return w.Series()
}
