package waveform

import (
	"bytes"
	"fmt"
	"math"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
)

// lecroyTemplate holds where a version of LeCroy's WAVEDESC block has its fields.
type lecroyTemplate struct {
	bytes int64
	// lengths is the first of the lengths of the blocks, which follow each other. array is that of the samples.
	lengths, array                         int64
	label, count, firstValid, segments     int64
	gain, offset, interval, start, unit    int64
	recordType, source, firstSourceChannel int64
}

var (
	lecroy1 = lecroyTemplate{bytes: 320, lengths: 36, array: 48, label: 76, count: 92, firstValid: 100, segments: 108,
		gain: 120, offset: 290, interval: 134, start: 138, unit: 154, recordType: 270, source: 296, firstSourceChannel: 1}
	lecroy2 = lecroyTemplate{bytes: 346, lengths: 36, array: 60, label: 96, count: 116, firstValid: 124, segments: 144,
		gain: 156, offset: 160, interval: 176, start: 180, unit: 196, recordType: 316, source: 344}

	// lecroyStart allows for the echo of a remote command, as in "C1:WF ALL,#9000001346".
	lecroyStart = lazyregexp.New(`^(?:[ -~]{0,32}#\d{2,10})?WAVEDESC\x00`)
)

func isLeCroy(head []byte) bool { return lecroyStart().Match(head) }

// readLeCroy uses value = VERTICAL_GAIN·code − VERTICAL_OFFSET.
func (f *File) readLeCroy() error {
	at := f.data.index(0, []byte("WAVEDESC"))
	data := f.data.peek(at, HeadBytes)
	t := lecroy2
	if bytes.HasPrefix(data[min(16, len(data)):], []byte("LECROY_1_")) {
		t = lecroy1
	}
	if int64(len(data)) < t.bytes {
		return errCut
	}
	h := fields{data, data[34] == 0}
	const histogram, complexSpectrum = 2, 5
	if !strings.HasPrefix(h.text(16, 16), "LECROY_") {
		return notRead("another maker's variant of the format")
	}
	if recordType := h.u16(t.recordType); recordType == histogram || recordType == complexSpectrum || !isSeconds(h.text(t.unit+48, 48)) {
		return notRead("a spectrum or a histogram")
	}
	c, clock := f.lecroyScales(h, t)
	count, segments := h.u32(t.count), max(h.u32(t.segments), 1)
	if !c.IsValid() || count*int64(c.Bytes) > h.u32(t.array) || count%segments != 0 {
		return damaged("record length")
	}
	clock.SegmentRows = int(count / segments)
	for length := t.lengths; length < t.array; length += 4 {
		at += h.u32(length)
	}
	names := []string{""}
	if h.u32(t.array+4) == h.u32(t.array) {
		names = []string{" max", " min"} // The roof and the floor of an envelope.
	}
	for n, suffix := range names {
		codes, err := f.samples(c.Coding, at+int64(n)*h.u32(t.array), count*int64(c.Bytes))
		if err != nil {
			return err
		}
		s, err := lecroySignal(h, t, c, codes)
		if err != nil {
			return err
		}
		s.Name = strings.TrimSpace(s.Name + suffix)
		if err := f.add(clock, s); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) lecroyScales(h fields, t lecroyTemplate) (converter, Clock) {
	c := converter{Coding: number.Coding{Kind: number.Signed, Bytes: int(h.u16(32)) + 1, Big: h.big}, gain: h.f32(t.gain), offset: -h.f32(t.offset)}
	clock := Clock{StartS: h.f64(t.start), IntervalS: h.f32(t.interval)}
	if t == lecroy1 {
		c.screenHigh, c.screenLow = float64(int16(h.u16(128))), float64(int16(h.u16(130)))
		if h.f32(124) != h.f32(t.offset) {
			f.warn(fmt.Sprintf("the file states two vertical offsets; the acquisition's %g is taken, not %g", h.f32(t.offset), h.f32(124)))
		}
		return c, clock
	}
	c.screenHigh, c.screenLow = h.f32(164), h.f32(168)
	if sparsing := h.u32(136); sparsing > 1 {
		clock.IntervalS *= float64(sparsing)
		f.warn(fmt.Sprintf("the file holds one sample in %d, so its stated interval is multiplied by that; if it should not be, use --sample-interval", sparsing))
	}
	return c, clock
}

func lecroySignal(h fields, t lecroyTemplate, c converter, codes series.Series) (Signal, error) {
	if first, last := h.u32(t.firstValid), h.u32(t.firstValid+4); h.u32(t.segments) <= 1 && first < last {
		codes = codes.Edit(func(from int, piece []float64) {
			for n := range piece {
				if row := int64(from + n); row < first || row > last {
					piece[n] = math.NaN()
				}
			}
		})
	}
	s := Signal{Label: h.text(t.label, 16), Unit: h.text(t.unit, 48), Values: codes}
	const mostChannels = 8
	if channel := h.u16(t.source) - t.firstSourceChannel + 1; channel >= 1 && channel <= mostChannels {
		s.Name = fmt.Sprint("C", channel)
	}
	err := c.convert(&s)
	return s, err
}
