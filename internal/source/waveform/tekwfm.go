package waveform

import (
	"bytes"
	"math"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
)

// tekLayouts holds where each version of Tektronix's reference waveform file has its description of
// the vertical axis, of the time axis, and of the first frame's curve.
var tekLayouts = map[string]struct{ vertical, horizontal, curve int64 }{
	":WFM#001": {166, 478, 790},
	":WFM#002": {168, 480, 792},
	":WFM#003": {168, 488, 808},
}

// tekCodings are by the number of the format.
var tekCodings = []number.Coding{
	{Kind: number.Signed, Bytes: 2}, {Kind: number.Signed, Bytes: 4}, {Kind: number.Unsigned, Bytes: 4}, {Kind: number.Unsigned, Bytes: 8},
	{Kind: number.Float, Bytes: 4}, {Kind: number.Float, Bytes: 8}, {Kind: number.Unsigned, Bytes: 1}, {Kind: number.Signed, Bytes: 1},
}

var errSpectrum = notRead("a spectrum or IQ data")

func isTekWFM(head []byte) bool {
	return bytes.HasPrefix(head, []byte("\x0F\x0F:WFM#")) || bytes.HasPrefix(head, []byte("\xF0\xF0:WFM#"))
}

func (f *File) readTekWFM() error {
	data := f.data.peek(0, HeadBytes)
	const curveBytes, vectorData, plainSamples = 30, 2, 0
	layout, known := tekLayouts[string(data[2:min(len(data), 10)])]
	if !known {
		return notRead("a version after WFM#003")
	}
	if int64(len(data)) < layout.curve+curveBytes {
		return errCut
	}
	h := fields{data, data[0] == 0xF0}
	vertical, horizontal := h.from(layout.vertical), h.from(layout.horizontal)
	switch {
	case h.u32(122) != vectorData:
		return notRead("a digital channel or a picture of many waveforms")
	case vertical.u32(76) != plainSamples:
		return notRead("an envelope or a histogram")
	case !isSeconds(horizontal.text(20, 20)):
		return errSpectrum
	case vertical.u32(72) >= int64(len(tekCodings)) || tekCodings[vertical.u32(72)].Bytes != int(data[15]):
		return damaged("size of a sample")
	}
	c := converter{Coding: tekCodings[vertical.u32(72)], gain: vertical.f64(0), offset: vertical.f64(8)}
	c.Big = h.big
	codes, frameRows, err := f.tekFrames(h, h.from(layout.curve), c.Coding)
	if err != nil {
		return err
	}
	_, metadata, _ := bytes.Cut(f.data.peek(max(f.data.Size()-HeadBytes, 0), HeadBytes), []byte("tekmeta!"))
	if bytes.Contains(metadata, []byte("IQ_")) {
		return errSpectrum
	}
	if frameRows < codes.Len() && layout.vertical > 166 && h.u16(154) != 0 {
		f.warn("the last frame is an average or an envelope of the others")
	}
	s := Signal{Label: h.text(40, 32), Unit: vertical.text(20, 20), Values: tekUnacquired(codes, c.Coding, vertical)}
	if err := c.convert(&s); err != nil {
		return err
	}
	return f.add(Clock{horizontal.f64(8), horizontal.f64(0), frameRows}, s)
}

// tekFrames returns each frame of a FastFrame set, without the samples that pad it for interpolation.
func (f *File) tekFrames(h, curve fields, c number.Coding) (codes series.Series, frameRows int, err error) {
	frames, first, end, frameBytes := h.u32(72)+1, curve.u32(14), curve.u32(18), curve.u32(22)
	if first >= end || end > frameBytes {
		return codes, 0, damaged("record length")
	}
	at, rows := h.u32(16), (end-first)/int64(c.Bytes)
	if frames > f.data.mostFrom(at)/frameBytes {
		return codes, 0, errCut
	}
	codes = f.data.segments(c, frames, rows, func(frame int) int64 { return at + int64(frame)*frameBytes + first })
	return codes, int(rows), f.claim(frames*rows, at, frames*frameBytes)
}

// tekUnacquired empties the samples that have the file's code for none. Newer oscilloscopes state no such code.
func tekUnacquired(codes series.Series, c number.Coding, vertical fields) series.Series {
	var special [3]float64 // No value, over range and under range.
	c.Decode(special[:], vertical.data[80:], 4)
	if c.Kind != number.Signed || c.Bytes > 4 || special[0] != -math.Ldexp(1, 8*c.Bytes-1) || special[0] == special[2] {
		return codes
	}
	return codes.Map(func(code float64) float64 {
		if code == special[0] {
			return math.NaN()
		}
		return code
	})
}

func isSeconds(unit string) bool {
	return unit == "" || strings.EqualFold(unit, "s") || strings.HasPrefix(strings.ToLower(unit), "sec")
}
