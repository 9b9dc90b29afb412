package estimate

import "math"

// stepWeights advance a sensor's state x = i − step·u from one sample to the next:
//
//	x₁ = keep·x₀ + older·u₀ + newer·u₁
type stepWeights struct{ keep, older, newer float64 }

// weights solve dx/dt = −decay·x + (area − decay·step)·u over a time h:
//
//	keep = e^(−decay·h),  older + newer = (area − decay·step)·(1 − keep)/decay
//
// Between two samples the current is taken to run straight, so u bends with the front end's own τ.
// That gives the newer sample the share 1/(1 − e^(−h/τ)) − τ/h: a half in a short step, as in the
// trapezoid rule, and all in a long one, in which a coil's droop has ended.
func (s *sensor) weights(stepS float64) stepWeights {
	lastingS := stepS
	h := s.decayPerS * stepS
	if h > seriesBelow {
		lastingS = -math.Expm1(-h) / s.decayPerS
	} else {
		lastingS *= 1 - h*(0.5-h*(1.0/6))
	}
	share := 0.5
	if s.tauS > 0 {
		share = newerShare(stepS / s.tauS)
	}
	drive := (s.areaAPerVS - s.decayPerS*s.stepAPerV) * lastingS
	return stepWeights{1 - s.decayPerS*lastingS, drive * (1 - share), drive * share}
}

func newerShare(taus float64) float64 {
	if taus < 4*seriesBelow {
		return 0.5 + taus/12
	}
	return -1/math.Expm1(-taus) - 1/taus
}

// flaw is where a stretch of samples was missing or over range.
type flaw struct {
	rows    span // empty if nowhere
	seconds float64
}

// integrate solves the sensor's equation over rows, from x at the row before them (or at the first
// row of the buffer). Samples over range count as the end of the range.
func (s *sensor) integrate(b *buffer, rows span, x float64) (bad flaw) {
	if rows.size() <= 0 {
		return bad
	}
	raw, zeroV := b.raw[s.input.Signal], s.zero.Level.Mean
	lastV := or(raw[max(rows.from-1, 0)]-zeroV, 0)
	for rest := rows; rest.size() > 0; {
		run, stepS := b.evenRun(rest)
		w, amps := s.weights(stepS), run.of(s.amps)
		nextX, nextV := s.advance(w, run.of(raw), amps, x, lastV)
		if !known(nextX) {
			// A flawed sample is rare and spoils the state, so it is looked for only then.
			s.standIn(raw, run, stepS, lastV+zeroV, &bad)
			nextX, nextV = s.advance(w, amps, amps, x, lastV)
		}
		x, lastV, rest.from = nextX, nextV, run.to
	}
	if s.skinShare > 0 {
		s.undoSkinEffect(rows.of(b.timeS), rows.of(s.amps))
	}
	return bad
}

// advance takes the state through evenly spaced samples, whose currents may take their place.
func (s *sensor) advance(w stepWeights, raw, amps []float64, x, lastV float64) (nextX, nextV float64) {
	zeroV, ampsPerV := s.zero.Level.Mean, s.stepAPerV
	amps = amps[:len(raw)]
	// Each state waits for the one before, so two rows are taken at once: x₂ = keep²·x₀ + keep·drive₁ + drive₂.
	keepTwice, k := w.keep*w.keep, 0
	for ; k < len(raw)-1; k += 2 {
		v1, v2 := raw[k]-zeroV, raw[k+1]-zeroV
		drive1, drive2 := w.older*lastV+w.newer*v1, w.older*v1+w.newer*v2
		amps[k] = w.keep*x + drive1 + ampsPerV*v1
		x = keepTwice*x + (w.keep*drive1 + drive2)
		amps[k+1], lastV = x+ampsPerV*v2, v2
	}
	if k < len(raw) {
		v := raw[k] - zeroV
		x = w.keep*x + (w.older*lastV + w.newer*v)
		amps[k], lastV = x+ampsPerV*v, v
	}
	return x, lastV
}

// undoSkinEffect gives back what a lower LE has hidden of each edge. With L(s) = LE·(1 − k·sτ/(1 + sτ)),
//
//	i = y + k/(1 − k) · (y after a high-pass of τ·(1 − k))
func (s *sensor) undoSkinEffect(timeS, amps []float64) {
	gain, tauS := s.skinShare/(1-s.skinShare), s.skinTauS*(1-s.skinShare)
	var fastA, lastStepS, keep, passed float64
	lastA := amps[0]
	for k := 1; k < len(amps); k++ {
		stepS := timeS[k] - timeS[k-1]
		if !sameStep(stepS, lastStepS) {
			keep, lastStepS = math.Exp(-stepS/tauS), stepS
			passed = or((1-keep)*tauS/stepS, 1)
		}
		fastA, lastA = keep*fastA+passed*(amps[k]-lastA), amps[k]
		amps[k] += gain * fastA
	}
}

func (f *flaw) add(row int, stepS float64) {
	if f.rows.size() == 0 {
		f.rows.from = row
	}
	f.rows.to, f.seconds = row+1, f.seconds+stepS
}

// standIn copies samples to amps, with the one before for each that is missing, and the end of the range for each beyond it.
func (s *sensor) standIn(raw []float64, rows span, stepS, lastV float64, bad *flaw) {
	for k := rows.from; k < rows.to; k++ {
		switch v := raw[k]; {
		case known(v):
			lastV = v
		case math.IsNaN(v):
			bad.add(k, stepS)
		default:
			lastV = s.input.rail(v, lastV)
			bad.add(k, stepS)
		}
		s.amps[k] = lastV
	}
}

// stateBefore is x at the row before another, from the current delivered there.
func (s *sensor) stateBefore(rows *buffer, row int, fresh bool) float64 {
	if fresh {
		return unknown
	}
	return orUnknown(s.amps[row-1] - s.stepAPerV*(rows.raw[s.input.Signal][row-1]-s.zero.Level.Mean))
}

// removeDecaying takes out a false current that starts at the first row and decays with LE/RE.
func (s *sensor) removeDecaying(b *buffer, rows span, startA float64) {
	if rows.size() <= 0 || startA == 0 {
		return
	}
	s.amps[rows.from] -= startA
	for rows.from++; rows.size() > 0; {
		run, stepS := b.evenRun(rows)
		keep, amps := decayOver(stepS*s.decayPerS), run.of(s.amps)
		for keepTwice := keep * keep; len(amps) >= 2; amps = amps[2:] { // two rows at once, as in advance
			amps[0] -= startA * keep
			startA *= keepTwice
			amps[1] -= startA
		}
		if len(amps) > 0 {
			startA *= keep
			amps[0] -= startA
		}
		rows.from = run.to
	}
}

// block gives the current of rows in which the switch blocks. Kelvin's is drawn to zero if that is certain.
func (s *sensor) block(b *buffer, rows span, fresh, certain bool) {
	raw, zeroV := b.raw[s.input.Signal], s.zero.Level.Mean
	if !s.isEmitter() {
		// A coil's integral would drift, and its step alone shows a sudden current.
		amps := rows.of(s.amps)
		for k, v := range rows.of(raw) {
			amps[k] = (v - zeroV) * s.stepAPerV
		}
		return
	}
	for x := s.stateBefore(b, rows.from, fresh); rows.size() > 0; {
		run, stepS := b.evenRun(rows)
		x, rows.from = s.blockEmitter(b, run, s.weights(stepS), oneIf(certain)*min(1, stepS/pinS), x), run.to
	}
}

// blockEmitter takes the state through evenly spaced rows. Each loses a share of its current, unless the diode conducts.
func (s *sensor) blockEmitter(b *buffer, rows span, w stepWeights, pull, x float64) (nextX float64) {
	zeroV, ampsPerV, vceOn := s.zero.Level.Mean, s.stepAPerV, b.raw[SignalVceOn]
	raw := rows.of(b.raw[s.input.Signal])
	amps, sign := rows.of(s.amps)[:len(raw)], math.Copysign(1, s.areaAPerVS)
	// x − pull·(x + step·u) is multiplied out, so that each row waits on one product.
	drive := w.older + w.newer
	pulledKeep, pulledDrive := (1-pull)*w.keep, (1-pull)*drive-pull*ampsPerV
	for k, v := range raw {
		v -= zeroV
		switch {
		case !known(v):
			amps[k], x = v*sign, unknown
			continue
		case math.IsNaN(x):
			x = -ampsPerV * v
		case vceOn != nil && vceOn[rows.from+k] < 0:
			x = w.keep*x + drive*v
		default:
			x = pulledKeep*x + pulledDrive*v
		}
		amps[k] = x + ampsPerV*v
	}
	return x
}
