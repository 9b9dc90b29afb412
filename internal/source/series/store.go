package series

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"sync"
)

// memoryBytes is what a store keeps in memory. The rest goes to temporary files.
const memoryBytes = 4 << 20

// Store keeps the series of one capture, and the first error in reading or writing any of them.
// Its zero value is ready. One goroutine writes, before any other reads.
type Store struct {
	numbers   *Spool
	spools    []*Spool
	heldBytes int

	mutex sync.Mutex
	err   error
}

// Err is the first failure. Values that were read since may be NaN in place of their numbers.
func (s *Store) Err() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.err
}

// Fail notes a failure, unless there has been one.
func (s *Store) Fail(err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.err == nil {
		s.err = err
	}
}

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

var scratch = sync.Pool{New: func() any { return new([8 * 4 * pieceRows]byte) }}

// Decode fills values from a file's samples, which start at an offset and take stride bytes each.
func (s *Store) Decode(values []float64, file io.ReaderAt, at int64, stride int, decode func(values []float64, data []byte)) {
	buffer := scratch.Get().(*[8 * 4 * pieceRows]byte)
	defer scratch.Put(buffer)
	for len(values) > 0 {
		piece := values[:min(len(values), len(buffer)/stride)]
		data := buffer[:len(piece)*stride]
		if n, err := file.ReadAt(data, at); n < len(data) {
			if errors.Is(err, io.EOF) {
				err = errors.New("the file became shorter while it was read; wait until it is saved, and open it again")
			}
			s.Fail(err)
			for row := range values {
				values[row] = math.NaN()
			}
			return
		}
		decode(piece, data)
		values, at = values[len(piece):], at+int64(len(data))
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
	offsets []int64 // Of each full piece in the store.
	last    []byte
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
	if w.last = binary.LittleEndian.AppendUint64(w.last, math.Float64bits(value)); len(w.last) == 8*pieceRows {
		w.offsets = append(w.offsets, w.store.numbers.Size())
		_, _ = w.store.numbers.Write(w.last) // The store keeps the error.
		w.last = w.last[:0]
	}
}

// Len is the number of values so far.
func (w *Writer) Len() int { return len(w.offsets)*pieceRows + len(w.last)/8 }

// Series returns the values. Nothing may be added after it.
func (w *Writer) Series() Series {
	return New(w.Len(), func(from int, into []float64) {
		for len(into) > 0 {
			piece, skip := from/pieceRows, from%pieceRows
			count := min(len(into), pieceRows-skip)
			if piece == len(w.offsets) {
				decodeFloats(into, w.last[8*skip:])
			} else {
				w.store.Decode(into[:count], w.store.numbers, w.offsets[piece]+int64(8*skip), 8, decodeFloats)
			}
			from, into = from+count, into[count:]
		}
	})
}

func decodeFloats(values []float64, data []byte) {
	for row := range values {
		values[row] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*row:]))
	}
}

// Collect returns the values that write adds, in their order.
func (s *Store) Collect(write func(add func(float64))) Series {
	w := s.NewWriter()
	write(w.Add)
	return w.Series()
}
