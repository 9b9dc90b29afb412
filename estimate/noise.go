package estimate

import "math"

// levelVariance is the random error of ION, IOFF and the mean of the conduction, in A².
type levelVariance struct{ on, off, mean float64 }

func (v *levelVariance) add(variance float64) {
	v.on, v.off, v.mean = v.on+variance, v.off+variance, v.mean+variance
}

func (v *levelVariance) scale(factor float64) {
	v.on, v.off, v.mean = factor*v.on, factor*v.off, factor*v.mean
}

// noiseV is the standard deviation of one sample.
func (s *sensor) noiseV() float64 { return max(math.Sqrt(s.zero.Variance.Mean), s.input.Step/2) }

// noiseA is that of one sample of the current. A uee channel's is what its integral gathers in one step.
func (s *sensor) noiseA() float64 {
	return s.noiseV() * max(math.Abs(s.stepAPerV), math.Abs(s.areaAPerVS)*ueeMaxStepS/2)
}

// jumpA is a change that noise does not explain, and edgeA one that is plainly an edge.
func (s *sensor) jumpA() float64 { return max(jumpNoises*s.noiseA(), jumpShare*s.ratingA) }
func (s *sensor) edgeA() float64 { return 3 * s.jumpA() }

// zeroVariance is that of the tracked zero, in V². One that no rest has confirmed may have drifted
// by a sample's noise since its calibration, or be an amplifier's whole offset.
func (s *sensor) zeroVariance() float64 {
	z := &s.zero
	if z.guessed() {
		voltsPerA := 1 / max(math.Abs(s.stepAPerV), math.Abs(s.areaAPerVS)*microsecond)
		return square(guessedZeroShare*s.ratingA*voltsPerA) + square(3*s.noiseV())
	}
	return max(square(s.noiseV())/max(z.Level.Weight, 1), z.Drift.Mean)
}

// edgeVariance is that of a step of current, measured between two windows:
//
//	noise²·(step²·(1/n₀ + 1/n₁) + area²·Σh²) + (area·h·Δ²u/12)² + (edgeRelSigma·Δi)²
//
// The second term is what the trapezoid rule misses at a kink, from the largest second difference.
func (s *sensor) edgeVariance(b *buffer, from, to span, stepA float64) float64 {
	if from.size() <= 0 || to.size() <= 0 {
		return 0
	}
	rows := span{max((from.from+from.to)/2, 1), min((to.from+to.to)/2+1, b.size())}
	rows.from-- // Each row is taken with the one before it.
	timeS := rows.of(b.timeS)
	raw := rows.of(b.raw[s.input.Signal])[:len(timeS)]
	var sumSteps2, kink2, lastChangeV float64
	for k := 1; k < len(timeS); k++ {
		stepS, changeV := timeS[k]-timeS[k-1], raw[k]-raw[k-1]
		sumSteps2 += stepS * stepS
		if bend2 := square((changeV - lastChangeV) * stepS); bend2 > kink2 {
			kink2 = bend2
		}
		lastChangeV = changeV
	}
	perNoise := square(s.stepAPerV)*(1/float64(from.size())+1/float64(to.size())) + square(s.areaAPerVS)*sumSteps2
	return square(s.noiseV())*perNoise + square(s.areaAPerVS/12)*or(kink2, 0) + square(edgeRelSigma*or(stepA, 0))
}
