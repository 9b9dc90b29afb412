package record

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

const readAheadBytes = 128 << 10

// Block is one intact block of a recording.
type Block struct {
	Header
	Offset int64 // in the file
	// SkippedBytes just before it were damaged.
	SkippedBytes int64
	// Entries is valid until the next call on the Reader.
	Entries []byte
}

// Reader gives a recording's intact blocks in order, in bounded memory.
type Reader struct {
	file    io.Reader
	err     error
	window  []byte // read from the file, with window[at] at offset
	at      int
	offset  int64
	entries []byte
}

// NewReader reads a recording from its start, or from any byte of it.
func NewReader(file io.Reader) *Reader { return &Reader{file: file} }

// Recognise reports whether a file that starts with head is a recording, even one whose start is
// damaged or that was cut within its first bytes.
func Recognise(head []byte) bool {
	if len(head) > 0 && bytes.HasPrefix([]byte(magic), head[:min(len(head), len(magic))]) {
		return true
	}
	_, found := NewReader(bytes.NewReader(head)).findHeader()
	return found
}

// Next returns the next intact block. At the end the error is io.EOF, and the block has only
// Offset and SkippedBytes: what was left over.
func (r *Reader) Next() (Block, error) {
	start := r.offset
	for {
		h, found := r.findHeader()
		block := Block{Offset: r.offset, SkippedBytes: r.offset - start}
		if !found {
			return block, r.err
		}
		if !h.isReadable() {
			return block, fmt.Errorf("the recording has format version %d, and this program reads up to %d: install a newer gatescope", h.version, newestVersion)
		}
		size := headerBytes + h.packedBytes
		stored := r.peek(size)
		if len(stored) < size {
			r.skip(1)
			continue
		}
		var intact bool
		if r.entries, intact = h.unpack(r.entries, stored[headerBytes:size]); intact {
			r.skip(size)
			block.Header, block.Entries = h.Header, r.entries
			return block, nil
		}
		// Bytes may have been dropped from the block, and then the next one starts within its length.
		next := bytes.Index(stored[1:size], []byte(magic))
		if next < 0 || bytes.Count(stored[1:size], []byte(magic)) > size/headerBytes/8 {
			next = size - len(magic)
		}
		r.skip(next + 1)
	}
}

// findHeader moves to the next intact header.
func (r *Reader) findHeader() (storedHeader, bool) {
	for {
		rest := r.peek(headerBytes)
		if len(rest) < headerBytes {
			r.skip(len(rest))
			return storedHeader{}, false
		}
		if h, ok := parseHeader(rest); ok {
			return h, true
		}
		if next := bytes.Index(rest[1:], []byte(magic)); next >= 0 {
			r.skip(next + 1)
		} else {
			r.skip(len(rest) - len(magic))
		}
	}
}

// peek returns at least size bytes, unless the file ends first.
func (r *Reader) peek(size int) []byte {
	if len(r.window)-r.at < size && r.err == nil {
		r.window, r.at = append(r.window[:0], r.window[r.at:]...), 0
		r.window = slices.Grow(r.window, max(size, readAheadBytes))
		n, err := io.ReadAtLeast(r.file, r.window[len(r.window):cap(r.window)], size-len(r.window))
		if r.window, r.err = r.window[:len(r.window)+n], err; errors.Is(err, io.ErrUnexpectedEOF) {
			r.err = io.EOF
		}
	}
	return r.window[r.at:]
}

func (r *Reader) skip(size int) {
	r.at += size
	r.offset += int64(size)
}
