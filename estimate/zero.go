package estimate

import "math"

// decayPrior lets the decay start at up to some thousand times the noise. Once it has died below
// that, the fit becomes a plain mean.
const decayPrior = 1e-6

// zeroTracker follows a sensor's output at no current. While the switch blocks the front end still
// decays from the last pulse, so each stretch is fitted by least squares as
//
//	u = zero + c·w,  w = e^(−(t − turn-off)/τ)
//
// and the fits are averaged by their weight, the inverse of their variance.
type zeroTracker struct {
	Level    runningMean `json:"Level"`
	Variance runningMean `json:"Variance"` // of one sample
	// Drift is the variance by which Level misses the next stretch, beyond that stretch's noise: hum and
	// 1/f noise. As in a Kalman filter, it bounds the weight of the past.
	Drift runningMean `json:"Drift"`

	count, sumW, sumWW, sumU, sumUW, sumStepSquares float64
}

// guessed holds while neither the profile nor any samples have given the zero.
func (z *zeroTracker) guessed() bool { return z.Level == runningMean{} }

func (z *zeroTracker) watch(b *buffer, s *sensor, rows span, lastOffS float64) {
	if s.reset {
		// The board may empty its filter at any time soon after the turn-off.
		rows.from = max(rows.from, b.rowAt(lastOffS+3*tailS))
	}
	for raw := b.raw[s.input.Signal]; rows.size() > 0; {
		run, stepS := b.evenRun(rows)
		w, keep := 0.0, 0.0
		if s.tauS > 0 {
			w, keep = decayOver((b.timeS[run.from]-lastOffS)/s.tauS), decayOver(stepS/s.tauS)
		}
		z.add(run.of(raw), raw[max(run.from-1, 0)], w, keep)
		rows.from = run.to
	}
	if z.count >= zeroBatch {
		z.settle(s)
	}
}

// add takes evenly spaced samples, from each of which to the next w falls to a share of itself.
func (z *zeroTracker) add(raw []float64, lastV, w, keep float64) {
	// Sums that are local stay in registers.
	count, sumW, sumWW, sumU, sumUW, sumStepSquares := z.count, z.sumW, z.sumWW, z.sumU, z.sumUW, z.sumStepSquares
	for _, v := range raw {
		if stepV := v - lastV; known(stepV) {
			count, sumW, sumWW, sumU, sumUW = count+1, sumW+w, sumWW+w*w, sumU+v, sumUW+v*w
			sumStepSquares += stepV * stepV
		}
		if w > decayPrior {
			w *= keep
		}
		lastV = v
	}
	z.count, z.sumW, z.sumWW, z.sumU, z.sumUW, z.sumStepSquares = count, sumW, sumWW, sumU, sumUW, sumStepSquares
}

// settle takes in the stretch watched so far.
func (z *zeroTracker) settle(s *sensor) {
	if z.count > 0 {
		sumWW := z.sumWW + decayPrior
		determinant := z.count*sumWW - z.sumW*z.sumW
		zeroV, weight := (z.sumU*sumWW-z.sumW*z.sumUW)/determinant, determinant/sumWW
		// A stretch that holds an edge is far rougher than noise.
		variance, roughest := z.sumStepSquares/(2*z.count), roughRatio*max(z.Variance.Mean, square(s.input.Step))
		disturbed := z.Variance.Weight > 0 && roughest > 0 && variance > roughest
		if disturbed {
			variance = roughest
		}
		// A fit worth under one sample is no better than the zero that the profile gave.
		if z.Level.Weight == 0 && weight >= 1 && !disturbed && s.kind == coilSensor {
			weight = min(weight, firstZeroWeight)
			if z.Level.Mean != 0 && math.Abs(zeroV-z.Level.Mean) < s.input.Step {
				z.Level.Weight = 7 * firstZeroWeight // It bears out the calibrated zero.
			}
		}
		if !disturbed && (weight >= 1 || z.Level.Weight > 0) {
			z.follow(zeroV, weight, max(z.Variance.Mean, variance))
		}
		z.Variance.add(variance, z.count, zeroMemory)
	}
	*z = zeroTracker{Level: z.Level, Variance: z.Variance, Drift: z.Drift}
}

func (z *zeroTracker) follow(zeroV, weight, variance float64) {
	if z.Level.Weight > 0 {
		expected := variance * (1/weight + 1/z.Level.Weight)
		z.Drift.add(square(zeroV-z.Level.Mean)-max(expected-max(z.Drift.Mean, 0), variance/weight), weight, zeroMemory/7)
	}
	if z.Drift.Mean > 0 {
		z.Level.Weight = min(z.Level.Weight, variance/z.Drift.Mean)
	}
	z.Level.add(zeroV, weight, zeroMemory)
}
