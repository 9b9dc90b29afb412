package waveform

import (
	"encoding/binary"
	"math"
	"math/bits"

	"gatescope/internal/source/series"
)

type numberKind int

const (
	signed numberKind = iota
	unsigned
	floating
)

// coding is how a file stores a sample.
type coding struct {
	kind  numberKind
	bytes int
	big   bool
}

var (
	littleFloat32 = coding{floating, 4, false}
	littleFloat64 = coding{floating, 8, false}
)

func (c coding) isValid() bool {
	return c.bytes == 4 || c.bytes == 8 || c.kind != floating && (c.bytes == 1 || c.bytes == 2)
}

// decode fills values from samples that lie stride bytes apart.
func (c coding) decode(values []float64, data []byte, stride int) {
	spare := uint(64-8*c.bytes) & 63
	for row := range values {
		// The sample goes to the top of a word, from where a shift extends its sign.
		var word uint64
		if at := row * stride; at+8 <= len(data) {
			word = binary.LittleEndian.Uint64(data[at:])
		} else {
			var last [8]byte
			copy(last[:], data[at:])
			word = binary.LittleEndian.Uint64(last[:])
		}
		if c.big {
			word = bits.ReverseBytes64(word)
		} else {
			word <<= spare
		}
		switch {
		case c.kind == signed:
			values[row] = float64(int64(word) >> spare)
		case c.kind == unsigned:
			values[row] = float64(word >> spare)
		case c.bytes == 4:
			values[row] = float64(math.Float32frombits(uint32(word >> 32)))
		default:
			values[row] = math.Float64frombits(word)
		}
	}
}

// series is samples that follow each other from an offset of a file.
func (c coding) series(data *Content, at, rows int64) series.Series {
	return c.segments(data, 1, rows, func(int) int64 { return at })
}

// segments is several runs of samples, which have as many rows each and start at offsets of their own.
func (c coding) segments(data *Content, count, rows int64, offsetOf func(segment int) int64) series.Series {
	decode := func(values []float64, data []byte) { c.decode(values, data, c.bytes) }
	return series.New(int(count*rows), func(from int, into []float64) {
		for len(into) > 0 {
			segment, skip := from/int(rows), from%int(rows)
			piece := into[:min(len(into), int(rows)-skip)]
			data.store.Decode(piece, data.file, offsetOf(segment)+int64(skip)*int64(c.bytes), c.bytes, decode)
			from, into = from+len(piece), into[len(piece):]
		}
	})
}

// samples is the signal in length bytes from an offset, both of which come from a header.
func (f *File) samples(c coding, at, length int64) (series.Series, error) {
	if !c.isValid() {
		return series.Series{}, damaged("size of a sample")
	}
	rows := length / int64(c.bytes)
	return c.series(f.data, at, rows), f.claim(rows, at, length)
}

// converter is what turns a channel's codes into its unit: value = gain·code + offset.
type converter struct {
	coding
	gain, offset float64
	// The codes at the screen's edges, if the file states them. A converter may saturate anywhere beyond.
	screenLow, screenHigh float64
}

// convert scales a signal's codes, and marks those at which the converter ran out.
func (c converter) convert(s *Signal) error {
	if c.gain == 0 || !(math.Abs(c.gain)+math.Abs(c.offset) < 1e30) {
		return damaged("vertical scale")
	}
	low, high := c.rails(s.Values)
	below, above := math.Inf(-1)*c.gain, math.Inf(1)*c.gain
	s.Values = s.Values.Edit(func(_ int, codes []float64) {
		for row, code := range codes {
			switch {
			case code >= high:
				codes[row] = above
			case code <= low:
				codes[row] = below
			default:
				codes[row] = c.gain*code + c.offset
			}
		}
	})
	for _, code := range []float64{low, high} {
		if c.kind != floating && !math.IsNaN(code) {
			s.Rails = append(s.Rails, c.gain*code+c.offset)
		}
	}
	return nil
}

// rails returns the lowest and highest code where they show clipping, and else NaN. They do if they
// are in the outermost step of 8 bits, since makers differ on the last code and pad short codes with
// zeros; or if they are off the screen and stand still.
func (c converter) rails(codes series.Series) (low, high float64) {
	if c.kind == floating {
		const scpiInfinity = 9.89e37
		return -scpiInfinity, scpiInfinity
	}
	least, most := math.Inf(1), math.Inf(-1)
	for _, piece := range codes.Pieces() {
		for _, code := range piece {
			if code < least {
				least = code
			}
			if code > most {
				most = code
			}
		}
	}
	step := math.Ldexp(1, 8*c.bytes-8)
	bottom, top := -127*step, 127*step
	if c.kind == unsigned {
		bottom, top = 0, 255*step
	}
	hasScreen := c.screenLow < c.screenHigh
	low, high = math.NaN(), math.NaN()
	if least <= bottom || hasScreen && least <= c.screenLow && standsAt(codes, least) {
		low = least
	}
	if most >= top || hasScreen && most >= c.screenHigh && standsAt(codes, most) {
		high = most
	}
	return low, high
}

// standsAt reports whether a code comes more often in a row than noise lets an extreme come.
func standsAt(codes series.Series, wanted float64) bool {
	const flatSamples = 4
	run := 0
	for _, code := range codes.All() {
		run++
		if code != wanted {
			run = 0
		} else if run == flatSamples {
			return true
		}
	}
	return false
}

// bitOf returns one line of a logic analyser's samples, which take stride bytes each from an offset on.
func bitOf(data *Content, at, rows int64, stride, bit int) series.Series {
	return series.New(int(rows), func(from int, into []float64) {
		data.store.Decode(into, data.file, at+int64(from)*int64(stride), stride, func(values []float64, words []byte) {
			for row := range values {
				values[row] = float64(words[row*stride+bit/8] >> (bit % 8) & 1)
			}
		})
	})
}
