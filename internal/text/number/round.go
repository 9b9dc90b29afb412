package number

import "math"

// RoundUp returns the first of 1, 2, 5, 10, 20 … (at any power of ten) that is not below value.
func RoundUp(value float64) float64 {
	decade := math.Pow10(int(math.Floor(math.Log10(value))))
	for _, factor := range [...]float64{1, 2, 5} {
		if factor*decade >= value*(1-1e-9) {
			return factor * decade
		}
	}
	return 10 * decade
}
