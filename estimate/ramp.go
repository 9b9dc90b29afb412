package estimate

import "math"

// ramp is a least-squares line, with what its residuals tell of its errors.
type ramp struct {
	line
	rows    float64
	spread  float64 // Σ(t − atS)²
	scatter float64 // RMS of the residuals
	misfit  float64 // the part of that which lasts from sample to sample, and so is no noise
	// borrowedVariance is that of a slope taken from elsewhere; zero for its own.
	borrowedVariance float64
}

// fitRamp needs a row at least. A single instant gives a flat line.
func fitRamp(timeS, y []float64) ramp {
	var sumT, sumY, sumTT, sumTY, sumYY, sumSteps2, last float64
	firstS, firstY := timeS[0], y[0]
	for k, t := range timeS {
		t, value := t-firstS, y[k]-firstY
		sumT, sumY, sumTT, sumTY, sumYY = sumT+t, sumY+value, sumTT+t*t, sumTY+t*value, sumYY+value*value
		sumSteps2, last = sumSteps2+square(value-last), value
	}
	n := float64(len(timeS))
	r := ramp{line: line{atS: firstS + sumT/n, value: orUnknown(firstY + sumY/n)}, rows: n, spread: sumTT - sumT*sumT/n}
	if r.spread > 0 {
		r.perS = orUnknown((sumTY - sumT*sumY/n) / r.spread)
	}
	if n > 2 {
		variance := max(0, sumYY-sumY*sumY/n-square(r.perS)*r.spread) / (n - 2)
		r.scatter, r.misfit = math.Sqrt(variance), math.Sqrt(max(0, variance-sumSteps2/(2*(n-1))))
	}
	return r
}

// borrowSlope takes another slope if the line's own rows span too little of the way to a time. The true
// slope there may differ from it by half, as when another leg switches.
func (r *ramp) borrowSlope(perS, toS float64) {
	if 3*r.spread/r.rows <= square(toS-r.atS)/2 {
		r.perS, r.borrowedVariance = perS, square(perS/2)+math.SmallestNonzeroFloat32
	}
}

// varianceAt is that of the line's value at a time, for rows with at least some noise:
//
//	σ²·(1/n + (t − atS)²/spread) + misfit²
func (r *ramp) varianceAt(timeS, noise float64) float64 {
	variance := square(max(noise, r.scatter))
	slopeVariance := r.borrowedVariance
	if slopeVariance == 0 && r.spread > 0 {
		slopeVariance = variance / r.spread
	}
	return variance/r.rows + slopeVariance*square(timeS-r.atS) + square(r.misfit)
}
