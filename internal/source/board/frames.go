package board

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
)

// frameLayout is a board file's [frame]: sync, length field, payload, checksum, tail.
type frameLayout struct {
	sync, id, tail          []byte
	lengthBytes, fixedBytes int // of the length field, or else of the payload. With neither, the tail ends a frame.
	checksum                checksum
	checkedFrom             int // from the frame's start
	bigEndian               bool
	each                    number.Coding // has no bytes if there are fields
	leastBytes              int           // of a payload
}

func (f *frameLayout) headBytes() int { return len(f.sync) + f.lengthBytes }

func (f *frameLayout) overheadBytes() int { return f.headBytes() + f.checksum.bytes + len(f.tail) }

func (f *frameLayout) mostBytes() int {
	if f.lengthBytes == 1 {
		return math.MaxUint8
	}
	return cmp.Or(f.fixedBytes, maxPayloadBytes)
}

// fits reports whether a payload of that size holds a row.
func (f *frameLayout) fits(size int) bool {
	values := size - len(f.id)
	return size >= f.leastBytes && (f.each.Bytes == 0 || values%f.each.Bytes == 0 && values/f.each.Bytes <= maxSignals)
}

func (f *frameLayout) payload(frame []byte) []byte {
	return frame[f.headBytes() : len(frame)-len(f.tail)-f.checksum.bytes]
}

func (f *frameLayout) isIntact(frame []byte) bool {
	end := len(frame) - len(f.tail) - f.checksum.bytes
	return bytes.HasSuffix(frame, f.tail) && f.checksum.of(frame[f.checkedFrom:end]) == f.unsigned(frame[end:][:f.checksum.bytes])
}

// unsigned reads a length or a checksum, which may have no bytes.
func (f *frameLayout) unsigned(field []byte) (value uint64) {
	for n, b := range field {
		if f.bigEndian {
			n = len(field) - 1 - n
		}
		value |= uint64(b) << (8 * n)
	}
	return value
}

// frameReader holds what the two ways to find frames share: the bytes that wait, and the making of a row.
type frameReader struct {
	*frameLayout
	out     *Decoder
	request []byte

	buffer   []byte
	arrivals []arrival
	fields   []rows.Field
	channels []rows.Field
	values   [maxSignals]float64
}

// arrival is one read, whose bytes are taken to have come evenly over a time.
type arrival struct {
	start, end int // in the buffer
	from, to   time.Time
}

// maxSpread is the longest time over which the bytes of one read are spread.
const maxSpread = 50 * time.Millisecond

func (r *frameReader) add(chunk []byte) {
	if now := r.out.writer.Now; r.out.writer.Flowing {
		spread := min(max(now.Sub(r.out.lastFedAt), 0), maxSpread)
		r.arrivals = append(r.arrivals, arrival{len(r.buffer), len(r.buffer) + len(chunk), now.Add(-spread), now})
	}
	r.buffer = append(r.buffer, chunk...)
}

// cameAt is when the bytes before a place in the buffer had come.
func (r *frameReader) cameAt(end int) time.Time {
	for _, a := range r.arrivals {
		if end <= a.end {
			return a.from.Add(a.to.Sub(a.from) * time.Duration(end-a.start) / time.Duration(a.end-a.start))
		}
	}
	return r.out.writer.Now
}

func (r *frameReader) consume(size int) {
	r.buffer = r.buffer[:copy(r.buffer, r.buffer[size:])]
	r.arrivals = slices.DeleteFunc(r.arrivals, func(a arrival) bool { return a.end <= size })
	for n := range r.arrivals {
		r.arrivals[n].start -= size
		r.arrivals[n].end -= size
	}
}

// take passes on an intact frame, unless it is another message or the echo of the request.
func (r *frameReader) take(frame []byte, at time.Time) {
	payload := r.payload(frame)
	switch {
	case !bytes.HasPrefix(payload, r.id), bytes.Equal(frame, r.request):
		return
	case !r.fits(len(payload)):
		if r.checksum.isStrong() {
			r.out.caution(fmt.Sprintf("a frame's payload has %d bytes, which does not fit the board file", len(payload)))
		}
		r.out.damage(len(frame))
		return
	}
	r.fields = r.fields[:0]
	for n := range r.out.board.signals {
		s := &r.out.board.signals[n]
		r.fields = append(r.fields, s.field(s.Read(payload[s.at:])))
	}
	if r.each.Bytes > 0 {
		values := r.values[:(len(payload)-len(r.id))/r.each.Bytes]
		r.each.Decode(values, payload[len(r.id):], r.each.Bytes)
		for n, value := range values {
			if n == len(r.channels) {
				r.channels = append(r.channels, rows.Field{Name: rows.ColumnName(n)})
			}
			r.channels[n].Value = value
		}
		r.fields = append(r.fields, r.channels[:len(values)]...)
	}
	r.out.reply(r.fields, at)
}

// startsLike reports whether data starts with mark as far as it goes.
func startsLike(data, mark []byte) bool {
	size := min(len(data), len(mark))
	return string(data[:size]) == string(mark[:size])
}
