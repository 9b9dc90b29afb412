package number

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Kind is how the bits of a binary number are read.
type Kind int

// The kinds of binary number.
const (
	Signed Kind = iota
	Unsigned
	Float
)

// Coding is how a file or a frame stores a binary number.
type Coding struct {
	Kind  Kind
	Bytes int
	Big   bool // The most significant byte comes first.
}

// IsValid reports whether there are such numbers.
func (c Coding) IsValid() bool {
	return c.Bytes == 4 || c.Bytes == 8 || c.Kind != Float && (c.Bytes == 1 || c.Bytes == 2)
}

// Read returns the number that data starts with.
func (c Coding) Read(data []byte) float64 {
	var value [1]float64
	c.Decode(value[:], data, 0)
	return value[0]
}

// Decode fills values from numbers that lie stride bytes apart.
func (c Coding) Decode(values []float64, data []byte, stride int) {
	if c == (Coding{Kind: Float, Bytes: 8}) { // As a table's numbers are kept, so it is made quick.
		for row := range values {
			values[row] = math.Float64frombits(binary.LittleEndian.Uint64(data[row*stride:]))
		}
		return
	}
	spare := uint(64-8*c.Bytes) & 63
	for row := range values {
		// The number goes to the top of a word, from where a shift extends its sign.
		var word uint64
		if at := row * stride; at+8 <= cap(data) {
			word = binary.LittleEndian.Uint64(data[at : at+8])
		} else {
			var last [8]byte
			copy(last[:], data[at:])
			word = binary.LittleEndian.Uint64(last[:])
		}
		if c.Big {
			word = bits.ReverseBytes64(word)
		} else {
			word <<= spare
		}
		switch {
		case c.Kind == Signed:
			values[row] = float64(int64(word) >> spare)
		case c.Kind == Unsigned:
			values[row] = float64(word >> spare)
		case c.Bytes == 4:
			values[row] = float64(math.Float32frombits(uint32(word >> 32)))
		default:
			values[row] = math.Float64frombits(word)
		}
	}
}
