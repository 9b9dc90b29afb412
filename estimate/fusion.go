package estimate

import "math"

// fuse corrects the thermal model with a voltage. The filter's equations are in kalman.go; here is
// when a voltage is believed, and where the curve is taken as straight.
func (j *junction) fuse(o *observation, caseC float64) Temperature {
	riseK, sigmaK := j.model.rise()
	corrected := j.lessZero(*o)
	predictedC, alone := caseC+riseK, corrected.alone()
	j.learnNoise(o, o.vceV-o.curve.at(predictedC))
	j.watchLoad()
	j.Steady.follow(o)

	// A model that knows little is far off, where the curve's bend would matter.
	ambiguous, aroundC := o.mayBeColder(alone.C, caseC), predictedC
	if clearSigmas*alone.SigmaK < sigmaK {
		if ambiguous {
			return j.modelled(caseC, TwoSolutions)
		}
		aroundC = alone.C
	}
	innovationV, variance := j.model.innovation(o, &j.Steady, predictedC, aroundC)
	if square(innovationV) > square(outlierSigmas)*variance {
		j.Outliers++
		if j.Outliers < maxOutliers || !known(alone.C) {
			return j.contradicted(caseC, alone)
		}
		j.reopen(innovationV, math.Abs(alone.C-predictedC), riseK)
		innovationV, variance = j.model.innovation(o, &j.Steady, predictedC, alone.C)
	}
	j.Outliers = 0
	j.model.update(innovationV, variance)
	j.Case.corrected(o.noiseV / math.Abs(j.Steady.slopeAt(aroundC)))
	if o.atCrossover() {
		return j.modelled(caseC, AtCrossover)
	}
	if j.Measured {
		j.LearnedS += min(max(j.AtS-j.MeasuredS, 0), fusedForS)
	}
	j.Measured, j.MeasuredS = true, j.AtS
	return o.extrapolated(j.modelled(caseC, ""))
}

// lessZero is an observation without the drift of the zero that the model has learned, and with what it leaves unsure.
func (j *junction) lessZero(o observation) observation {
	zeroV, sigmaV := j.model.zero()
	o.vceV, o.offsetV = o.vceV-zeroV, math.Hypot(o.offsetV, sigmaV)
	return o
}

// reopen doubts all that could explain a lasting innovation: the heat, the thermal path and the zero.
// The sigma of Tj stays wide until a change of load tells which it was.
func (j *junction) reopen(innovationV, innovationK, riseK float64) {
	j.model.widen(innovationK)
	j.model.widenState(gainState, square(innovationK/max(riseK, floorSigmaK)), gainSigma)
	j.model.widenState(zeroState, square(innovationV), vceZeroSigmaV)
}

// learnNoise takes the voltage's noise from how the innovation changes between periods, which does not
// depend on the model: var(a − b) = 2σ². An outlier counts only as a clear deviation.
func (j *junction) learnNoise(o *observation, innovationV float64) {
	o.noiseV = max(o.noiseV, math.Sqrt(j.Noise.Mean))
	j.Noise.add(min(square(innovationV-j.LastInnovationV)/2, square(clearSigmas*o.noiseV)), 1, noiseMemory)
	j.LastInnovationV = innovationV
}

// watchLoad lets the gain be learned anew when a steady load gives way to another. An alternating
// current is one load, however it moves from period to period.
func (j *junction) watchLoad() {
	if math.Abs(j.Load-j.HeldLoad) < loadStep {
		return
	}
	if j.Measured && j.AtS-j.HeldSinceS > steadyLoadS {
		j.model.widenState(gainState, square(gainStepSigma), gainSigma)
	}
	j.HeldLoad, j.HeldSinceS = j.Load, j.AtS
}

// contradicted is the model's temperature while a voltage says otherwise, which then lies within two sigmas.
func (j *junction) contradicted(caseC float64, alone Temperature) Temperature {
	t := j.modelled(caseC, alone.Doubt)
	t.SigmaK = max(t.SigmaK, or(math.Abs(alone.C-t.C)/2, 0))
	return t
}

// sensitivity is the filter's measurement matrix: how Vce(on) answers to temperature and to its two
// systematic errors, at one current.
type sensitivity struct {
	CurrentA float64 `json:"CurrentA"`
	F        float64 `json:"F"`
	G        float64 `json:"G"`
	OffsetV  float64 `json:"OffsetV"`
	ScaleV   float64 `json:"ScaleV"`
}

func (s *sensitivity) slopeAt(tC float64) float64 { return Curve{F: s.F, G: s.G}.slopeAt(tC) }

// follow keeps the sensitivity while the load is steady. At one current nothing tells an error of the
// voltage from one of the model's gain. If the sensitivity moved with the noise of the current, which
// is also in the innovation, the filter would think that it could, and drift.
func (s *sensitivity) follow(o *observation) {
	const noiseSpan = 2 * clearSigmas // from one extreme of noise to the other
	now := sensitivity{o.currentA, o.curve.F, o.curve.G, o.offsetV, o.scaleV}
	moved := math.Abs(now.CurrentA-s.CurrentA) > steadyShare*s.CurrentA+noiseSpan*o.noiseA
	// At the crossover the slope is small beside its own change.
	heldSlope := s.slopeAt(o.workingC)
	turned := math.Abs(now.slopeAt(o.workingC)-heldSlope) > noiseSpan*steadyShare*max(math.Abs(heldSlope), crossoverSlope*o.vceV)
	widened := math.Abs(now.OffsetV+now.ScaleV-s.OffsetV-s.ScaleV) > noiseSpan*steadyShare*(s.OffsetV+s.ScaleV)
	if moved || turned || widened {
		*s = now
	}
}
