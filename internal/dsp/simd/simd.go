// Package simd holds the few loops that every sample passes through.
//
// Each is plain Go, which defines its result. On a processor with AVX2, assembly first takes as many
// whole groups of eight as it can, with the same result to the bit, and the loop does the rest.
// Comparisons pass over NaN.
package simd

import "math"

// FirstOutside is the index of the first value below low or above high, or len(values).
func FirstOutside(values []float64, low, high float64) int {
	for k := groupsWithin(values, low, high); k < len(values); k++ {
		if values[k] < low || values[k] > high {
			return k
		}
	}
	return len(values)
}

// FirstStepOutside is the index of the first value whose step from the one before is below low or above high, or len(values).
func FirstStepOutside(values []float64, low, high float64) int {
	for k := 1 + groupsOfStepsWithin(values, low, high); k < len(values); k++ {
		if step := values[k] - values[k-1]; step < low || step > high {
			return k
		}
	}
	return len(values)
}

// Extremes are +Inf and −Inf if there are no values. A zero may have either sign.
func Extremes(values []float64) (least, most float64) {
	done, least, most := extremesOfGroups(values, math.Inf(1), math.Inf(-1))
	for _, value := range values[done:] {
		if value < least {
			least = value
		}
		if value > most {
			most = value
		}
	}
	return least, most
}

// Column is one channel's codes in a table of little-endian int16.
type Column struct {
	Codes       []byte // from the column's first code on
	StrideBytes int    // from one row to the next; at least 2
}

func (c Column) code(row int) int16 {
	at := row * c.StrideBytes
	return int16(uint16(c.Codes[at+1])<<8 | uint16(c.Codes[at]))
}

// mustHold panics unless there are so many rows, since assembly checks no bounds.
func (c Column) mustHold(rows int) {
	if rows > 0 {
		c.code(rows - 1)
	}
}

// Scale fills values with code·scale + offset, and returns the extremes of those codes.
func (c Column) Scale(values []float64, scale, offset float64) (least, most int16) {
	c.mustHold(len(values))
	row, least, most := scaleGroups(c.Codes, c.StrideBytes, values, scale, offset)
	for ; row < len(values); row++ {
		code := c.code(row)
		values[row], least, most = float64(code)*scale+offset, min(least, code), max(most, code)
	}
	return least, most
}

// Steps fills two planes of one length with the low and the high bytes of each row's step:
//
//	d = code − previous code (0 before the first row),  step = (d << 1) XOR (d >> 15), as 16 bits
func (c Column) Steps(low, high []byte) {
	c.mustHold(len(low))
	high = high[:len(low)]
	for row, last := stepsOfGroups(c.Codes, c.StrideBytes, low, high); row < len(low); row++ {
		code := c.code(row)
		step := uint16((code-last)<<1 ^ (code-last)>>15)
		low[row], high[row], last = byte(step), byte(step>>8), code
	}
}
