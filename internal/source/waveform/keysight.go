package waveform

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
)

// A Keysight .bin file has a header, then waveforms: each a header and one or two buffers of samples.
// Rigol took the format over. Version 03 has sizes of 64 bits.
var keysightStart = lazyregexp.New(`(?s)^[AR]G(?:0[1-3]|10).{4,8}\x00\x00`)

// The kinds of waveform and of buffer, and the units, that are told apart.
const (
	keysightLogicWaveform = 6
	keysightMaximum       = 2
	keysightMinimum       = 3
	keysightLogicBuffer   = 6
	keysightSeconds       = 2
)

var keysightUnits = map[int64]string{1: "V", 4: "A", 5: "dB", 6: "Hz"}

func isKeysight(head []byte) bool { return keysightStart().Match(head) }

// keysightChannel is a buffer, and those that continue it in later segments.
type keysightChannel struct {
	name, unit string
	clock      Clock
	coding     number.Coding
	isLogic    bool
	segment    int64
	rows       int64   // Of each segment.
	offsets    []int64 // Where each segment starts.
}

type keysightReader struct {
	file            *File
	at              int64 // What comes next.
	isRigol, isWide bool
	channels        []*keysightChannel
}

func (f *File) readKeysight() error {
	data := f.data.peek(0, HeadBytes)
	r := keysightReader{file: f, isRigol: data[0] == 'R', isWide: string(data[2:4]) == "03"}
	headerBytes := int64(12)
	if r.isWide {
		headerBytes = 16
	}
	if int64(len(data)) < headerBytes {
		return errCut
	}
	r.at = headerBytes
	for range (fields{data: data}).u32(headerBytes - 4) {
		if err := r.readWaveform(); err != nil {
			return err
		}
	}
	if r.isRigol && f.data.reaches(f.data.skip(r.at, "\x00\r\n")+1) {
		return errors.New("is longer than its header states, as some firmware writes it, with no scale for its samples; save the waveform as CSV")
	}
	lines := 0
	for n, c := range r.channels {
		if err := r.addChannel(c, n, &lines); err != nil {
			return err
		}
	}
	return nil
}

// nextHeader returns a header that starts with its own length.
func (r *keysightReader) nextHeader(leastBytes int64) (fields, error) {
	const mostBytes = 256 // No field that is read lies further in.
	h := fields{data: r.file.data.peek(r.at, mostBytes)}
	if int64(len(h.data)) < leastBytes || !r.file.data.reaches(r.at+h.u32(0)) {
		return h, errCut
	}
	if h.u32(0) < leastBytes {
		return h, damaged("length")
	}
	r.at += h.u32(0)
	return fields{data: h.data[:min(h.u32(0), int64(len(h.data)))]}, nil
}

func (r *keysightReader) readWaveform() error {
	const leastBytes, segmentAt = 128, 136
	h, err := r.nextHeader(leastBytes)
	if err != nil {
		return err
	}
	c := keysightChannel{unit: keysightUnits[h.u32(52)], clock: Clock{StartS: h.f64(40), IntervalS: asTyped(h.f64(32))}}
	if r.isRigol {
		c.clock.StartS = -c.clock.StartS // Rigol states how long before the trigger the record starts.
	}
	if len(h.data) >= segmentAt+4 {
		c.segment = h.u32(segmentAt)
	}
	for range h.u32(8) {
		kind, length, err := r.readBuffer(&c.coding)
		if err != nil {
			return err
		}
		c.name = h.text(112, 16) + map[int64]string{keysightMaximum: " max", keysightMinimum: " min"}[kind]
		c.isLogic = h.u32(4) == keysightLogicWaveform || kind == keysightLogicBuffer || strings.HasPrefix(c.name, "LA")
		switch {
		case h.u32(48) != keysightSeconds && h.u32(48) != 0 || !c.isLogic && (kind > keysightMinimum || c.coding.Bytes != 4):
			r.file.warn("a spectrum or a histogram is left out")
		case length != h.u32(12)*int64(c.coding.Bytes):
			return damaged("record length")
		case len(r.channels) > maxChannels:
			return damaged("number of waveforms")
		case !c.coding.IsValid():
			return damaged("size of a sample")
		default:
			c.rows = h.u32(12)
			r.keep(c, r.at-length)
		}
	}
	return nil
}

const maxChannels = 256

// readBuffer passes over a buffer of length bytes.
func (r *keysightReader) readBuffer(c *number.Coding) (kind, length int64, err error) {
	h, err := r.nextHeader(12)
	if err != nil {
		return 0, 0, err
	}
	if r.isWide && len(h.data) >= 16 && h.u32(12) != 0 {
		return 0, 0, errCut
	}
	*c = number.Coding{Kind: number.Unsigned, Bytes: int(h.u16(6))}
	if c.Bytes == 4 {
		c.Kind = number.Float
	}
	length = h.u32(8)
	if err := r.file.claim(length/max(h.u16(6), 1), r.at, length); err != nil {
		return 0, 0, err
	}
	r.at += length
	r.file.signals-- // A segment is no signal of its own, and maxChannels limits those.
	return h.u16(4), length, nil
}

// keep adds a buffer to the channel whose next segment it is, or else starts a channel.
func (r *keysightReader) keep(c keysightChannel, offset int64) {
	at := slices.IndexFunc(r.channels, func(old *keysightChannel) bool {
		return old.name == c.name && old.segment > 0 && old.segment < c.segment && old.coding == c.coding && old.rows == c.rows
	})
	if at < 0 {
		at, r.channels = len(r.channels), append(r.channels, &c)
	}
	r.channels[at].segment, r.channels[at].offsets = c.segment, append(r.channels[at].offsets, offset)
}

// addChannel counts in lines how many logic lines have been named.
func (r *keysightReader) addChannel(c *keysightChannel, place int, lines *int) error {
	if c.rows == 0 {
		return nil
	}
	values := r.file.data.segments(c.coding, int64(len(c.offsets)), c.rows, func(segment int) int64 { return c.offsets[segment] })
	c.clock.SegmentRows = int(c.rows)
	if !c.isLogic || c.name == "EXT" {
		s := Signal{Name: cmp.Or(c.name, fmt.Sprint("CH", place+1)), Unit: c.unit, Values: values}
		if err := (converter{Coding: littleFloat32, gain: 1}).convert(&s); err != nil {
			return err
		}
		return r.file.add(c.clock, s)
	}
	count := 8
	if values.Index(func(word float64) bool { return word > 255 }) >= 0 {
		count = 16
	}
	if c.name == "POD2" {
		*lines = 8
	}
	if err := r.file.reserve(int64(count), int64(values.Len())); err != nil {
		return err
	}
	for bit := range count {
		if err := r.file.add(c.clock, Signal{Name: fmt.Sprint("D", *lines+bit), Values: bitOf(values, bit)}); err != nil {
			return err
		}
	}
	*lines += count
	return nil
}
