package dsp

import (
	"math"
	"slices"
	"strconv"
)

// Mean is NaN for no values. It does not call floats.Sum, which would move a caller's array to the heap.
func Mean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += value
	}
	return sum / float64(len(values))
}

// Median is the upper of the two middle values of an even number, and NaN for none.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// Median3 is the median of three samples, which drops a spike of one.
func Median3(a, b, c float64) float64 { return max(min(a, b), min(max(a, b), c)) }

// RSS is the root of the sum of squares, by which independent uncertainties add.
func RSS(terms ...float64) (root float64) {
	for _, term := range terms {
		root = math.Hypot(root, term)
	}
	return root
}

// Round keeps so many significant decimal digits.
func Round(value float64, digits int) float64 {
	var room [32]byte
	value, _ = strconv.ParseFloat(string(strconv.AppendFloat(room[:0], value, 'g', digits, 64)), 64)
	return value
}
