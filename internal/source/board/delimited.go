package board

import (
	"bytes"
	"encoding/binary"
	"time"
)

// JustFloat announces an image with five integers, of which the second is its size, and two tails.
const (
	justFloatTail    = "\x00\x00\x80\x7f"
	imageHeaderBytes = 20
	maxImageBytes    = 16 << 20
)

// delimitedFrames finds frames that only their tail ends. Without a checksum nothing but its size shows that a frame
// is whole, so a new size counts once two frames in a row have it.
type delimitedFrames struct {
	frameReader
	atStart    bool // the buffer starts where a frame does
	size       int  // of the frames that count, with the tail
	first      []byte
	firstAt    time.Time
	imageBytes int // still to skip
}

func (r *delimitedFrames) ask(int) []byte {
	r.scan(true)
	r.out.damage(len(r.buffer))
	r.consume(len(r.buffer))
	r.atStart, r.imageBytes = true, 0
	return r.request
}

func (r *delimitedFrames) feed(chunk []byte) {
	r.add(chunk)
	r.scan(false)
}

func (r *delimitedFrames) pause() { r.scan(true) }

func (r *delimitedFrames) end() {
	r.ask(0)
	r.dropFirst()
	r.atStart = false
}

func (r *delimitedFrames) scan(paused bool) {
	at := 0
	for {
		skipped := min(r.imageBytes, len(r.buffer)-at)
		at, r.imageBytes = at+skipped, r.imageBytes-skipped
		size := r.nextSize(r.buffer[at:], paused)
		if size == 0 {
			break
		}
		image, known := r.imageAfter(r.buffer[at:], size, paused)
		if !known {
			break
		}
		if image > 0 {
			size, r.imageBytes = size+len(r.tail), image
		} else {
			r.judge(r.buffer[at:at+size], r.cameAt(at+size))
		}
		at, r.atStart = at+size, true
	}
	if longest := maxPayloadBytes + r.overheadBytes(); len(r.buffer)-at > 2*longest {
		r.out.damage(len(r.buffer) - longest - at)
		at, r.atStart = len(r.buffer)-longest, false
	}
	r.consume(at)
}

// nextSize is the size up to the end of the next tail, or 0 to wait for more bytes.
func (r *delimitedFrames) nextSize(data []byte, paused bool) int {
	at := bytes.Index(data, r.tail)
	size := at + len(r.tail)
	switch {
	case at < 0:
		return 0
	case !r.atStart || size >= r.size || r.fits(size-r.overheadBytes()):
	// No frame can end here, so values may happen to hold the tail's bytes.
	case len(data) < r.size && !paused:
		return 0
	case len(data) >= r.size && at > 0 && bytes.HasSuffix(data[:r.size], r.tail):
		return r.size
	}
	return size
}

// imageAfter is the size of the image that the frame announces, or 0.
func (r *delimitedFrames) imageAfter(data []byte, size int, paused bool) (imageBytes int, known bool) {
	header := size - len(r.tail) - imageHeaderBytes
	if header < 0 || header > 0 && size == r.size || string(r.tail) != justFloatTail {
		return 0, true
	}
	stated := binary.LittleEndian.Uint32(data[header+4:])
	switch rest := data[size:]; {
	case stated == 0 || stated > maxImageBytes || !startsLike(rest, r.tail):
		return 0, true
	case len(rest) < len(r.tail):
		return 0, paused
	}
	return int(stated), true
}

func (r *delimitedFrames) judge(frame []byte, at time.Time) {
	if len(r.request) > 0 && len(frame) != r.size {
		frame = bytes.TrimPrefix(frame, r.request) // an echo
	}
	if start := bytes.Index(frame, r.sync); start > 0 {
		r.out.damage(start)
		frame = frame[start:]
	}
	hasStart := bytes.HasPrefix(frame, r.sync) && (r.atStart || len(r.sync) > 0)
	switch {
	case !hasStart || len(frame) <= r.overheadBytes() || !r.isIntact(frame):
		r.dropFirst()
		r.out.damage(len(frame))
	case r.checksum.bytes > 0 || len(frame) == r.size || !r.fits(len(frame)-r.overheadBytes()):
		r.dropFirst()
		r.take(frame, at)
	case len(frame) == len(r.first):
		r.size = len(frame)
		r.take(r.first, r.firstAt)
		r.take(frame, at)
		r.first = r.first[:0]
	default:
		r.dropFirst()
		r.first, r.firstAt = append(r.first, frame...), at
	}
}

func (r *delimitedFrames) dropFirst() {
	r.out.damage(len(r.first))
	r.first = r.first[:0]
}
