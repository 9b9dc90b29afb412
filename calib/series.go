package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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

func finiteValues(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !number.Finite(x) })
}

// highPass is what lowPass leaves of an x that had settled before the first row.
func highPass(timeS, x []float64, tauS float64) []float64 {
	return floats.SubTo(make([]float64, len(x)), x, lowPass(timeS, x, tauS, x[0]))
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
