package calib

import (
	"math"
	"slices"

	"gatescope/internal/text/number"
)

// meanOf is the mean of the finite values in the chosen rows, or NaN.
func meanOf(values []float64, chosen func(row int) bool) float64 {
	var sum, count float64
	for n, x := range values {
		if number.Finite(x) && chosen(n) {
			sum, count = sum+x, count+1
		}
	}
	return sum / count
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// lowPass solves τ·dy/dt + y = x from y = start, exactly for an x that is linear between rows.
func lowPass(timeS, x []float64, tauS, start float64) []float64 {
	y := make([]float64, len(x))
	var lastStepS, fade, lag float64
	for n := range x {
		if n == 0 {
			y[0] = start
			continue
		}
		stepS := timeS[n] - timeS[n-1]
		if stepS <= 0 {
			y[n] = y[n-1]
			continue
		}
		if math.Abs(stepS-lastStepS) > 1e-6*stepS {
			lastStepS, fade = stepS, -math.Expm1(-stepS/tauS)
			lag = 1 - fade*tauS/stepS
		}
		y[n] = y[n-1] + fade*(x[n-1]-y[n-1]) + lag*(x[n]-x[n-1])
	}
	return y
}
