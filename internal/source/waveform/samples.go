package waveform

import (
	"math"

	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
)

var (
	littleFloat32 = number.Coding{Kind: number.Float, Bytes: 4}
	littleFloat64 = number.Coding{Kind: number.Float, Bytes: 8}
)

// samples is rows numbers that follow each other from an offset.
func (c *Content) samples(coding number.Coding, at, rows int64) series.Series {
	return c.segments(coding, 1, rows, func(int) int64 { return at })
}

// segments is several runs of samples, which have as many rows each and start at offsets of their own.
func (c *Content) segments(coding number.Coding, count, rows int64, offsetOf func(segment int) int64) series.Series {
	return c.store.InFile(c.file, coding, coding.Bytes, int(count*rows), int(rows), offsetOf)
}

// samples is the signal in length bytes from an offset, both of which come from a header.
func (f *File) samples(c number.Coding, at, length int64) (series.Series, error) {
	if !c.IsValid() {
		return series.Series{}, damaged("size of a sample")
	}
	rows := length / int64(c.Bytes)
	return f.data.samples(c, at, rows), f.claim(rows, at, length)
}

// converter is what turns a channel's codes into its unit: value = gain·code + offset.
type converter struct {
	number.Coding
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
		if c.Kind != number.Float && !math.IsNaN(code) {
			s.Rails = append(s.Rails, c.gain*code+c.offset)
		}
	}
	return nil
}

// rails returns the lowest and highest code where they show clipping, and else NaN. They do if they
// are in the outermost step of 8 bits, since makers differ on the last code and pad short codes with
// zeros; or if they are off the screen and stand still.
func (c converter) rails(codes series.Series) (low, high float64) {
	if c.Kind == number.Float {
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
	step := math.Ldexp(1, 8*c.Bytes-8)
	bottom, top := -127*step, 127*step
	if c.Kind == number.Unsigned {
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

// bitOf returns one line of a logic analyser's words.
func bitOf(words series.Series, bit int) series.Series {
	return words.Edit(func(_ int, piece []float64) {
		for row, word := range piece {
			if !math.IsNaN(word) {
				piece[row] = float64(int(word) >> bit & 1)
			}
		}
	})
}
