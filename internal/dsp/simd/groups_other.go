//go:build !amd64

package simd

import "math"

// Other processors leave every row to the loops.

func groupsWithin([]float64, float64, float64) (done int) { return 0 }

func groupsOfStepsWithin([]float64, float64, float64) (done int) { return 0 }

func extremesOfGroups(_ []float64, low, high float64) (done int, least, most float64) {
	return 0, low, high
}

func scaleGroups([]byte, int, []float64, float64, float64) (done int, least, most int16) {
	return 0, math.MaxInt16, math.MinInt16
}

func stepsOfGroups([]byte, int, []byte, []byte) (done int, last int16) { return 0, 0 }
