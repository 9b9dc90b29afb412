package estimate

import "math"

// The states that follow the Foster terms.
const (
	gainState = iota
	tiltState
	zeroState
	offsetState
	scaleState
	otherStates
)

// kalman is the thermal model as an extended Kalman filter. Its state is the rise θ of each Foster
// term, the model's gain g and its tilt with the load, the drift z of vce_on's zero, and
// two systematic errors of Vce(on) in units of their sigmas:
//
//	θ ← θ·e^(−dt/τ) + (g + tilt·ln(I/I₀))·R·P·(1 − e^(−dt/τ))
//	Vce(on) = curve(Tcase + Σθ) + z + offset·σ_offset + scale·σ_scale + noise
//
// Measuring in volts weighs each reading by its local slope, so one at the crossover says nothing of
// temperature. Heat goes with the loss and z does not, so a change of load tells them apart.
// The two errors are carried but never estimated: a thousand readings do not average
// them away, and a flaw of the thermal model is never blamed on a good calibration. That is the
// Schmidt-Kalman or consider filter; see R. Zanetti and C. D'Souza, "Recursive Implementations of the
// Consider Filter", AAS 12-619.
type kalman struct {
	X []float64
	P []float64 // covariance, row after row

	net              Thermal
	sumR             float64
	decay, drive, ph []float64
	decayForS        float64
	priorGainSigma   float64
}

// newKalman takes the uncertainty of the current's scale, on which the loss rests.
func newKalman(net Thermal, currentRelSigma float64) *kalman {
	terms := len(net.RKPerW)
	k := &kalman{net: net, decayForS: unknown, priorGainSigma: math.Hypot(gainSigma, currentRelSigma)}
	for term, r := range net.RKPerW {
		if len(net.TauS) != terms || r < 0 || net.TauS[term] <= 0 {
			return nil
		}
		k.sumR += r
	}
	if k.sumR <= 0 {
		return nil
	}
	size := terms + otherStates
	k.X, k.P = make([]float64, size), make([]float64, size*size)
	k.decay, k.drive, k.ph = make([]float64, size), make([]float64, terms), make([]float64, size)
	return k
}

func (k *kalman) terms() int { return len(k.drive) }

func (k *kalman) row(i int) []float64 { return k.P[i*len(k.X):][:len(k.X)] }

func (k *kalman) gain() (gain, sigma float64) {
	g := k.terms()
	return k.X[g], math.Sqrt(k.row(g)[g])
}

func (k *kalman) zero() (zeroV, sigmaV float64) {
	z := k.terms() + zeroState
	return k.X[z], math.Sqrt(k.row(z)[z])
}

// unsettledAfter is the share of the steady rise that a step of loss has yet to bring after some time.
func (k *kalman) unsettledAfter(seconds float64) (share float64) {
	for i, r := range k.net.RKPerW {
		share += r / k.sumR * math.Exp(-seconds/k.net.TauS[i])
	}
	return share
}

// start assumes the steady state of a loss, loosely: the module may as well have just been switched on.
func (k *kalman) start(lossW, leastSigmaK float64) {
	clear(k.X)
	clear(k.P)
	g := k.terms()
	k.X[g] = 1
	if k.net.BaselineGain > 0 {
		k.X[g] = k.net.BaselineGain
	}
	sigmas := [otherStates]float64{gainState: k.priorGainSigma, tiltState: tiltSigma, offsetState: 1, scaleState: 1}
	for state, sigma := range sigmas {
		k.row(g + state)[g+state] = square(sigma)
	}
	for i, r := range k.net.RKPerW {
		k.X[i] = k.X[g] * r * lossW
	}
	k.widen(max(startShare*k.sumR*lossW, leastSigmaK))
}

// widen adds about sigmaK of uncertainty to the rise, half of it common to all terms.
func (k *kalman) widen(sigmaK float64) {
	for i, ri := range k.net.RKPerW {
		for j, rj := range k.net.RKPerW {
			k.row(i)[j] += square(sigmaK/k.sumR) * ri * rj / 2
		}
		k.row(i)[i] += square(sigmaK) * ri / k.sumR / 2
	}
}

// widenState adds variance to one of the states after the Foster terms, while its sigma is below a bound.
func (k *kalman) widenState(state int, variance, boundSigma float64) {
	i := k.terms() + state
	if k.row(i)[i] < square(boundSigma) {
		k.row(i)[i] += min(variance, square(boundSigma))
	}
}

// predict runs the model for a time at a loss that is itself uncertain. The load is ln(I/I₀).
//
//	X ← F·X,  P ← F·P·Fᵀ + Q
func (k *kalman) predict(seconds, lossW, lossSigmaW, load float64) {
	g, size := k.terms(), len(k.X)
	k.setStep(seconds)
	// F is diagonal but for the columns of gain and tilt.
	decay, drive := k.decay[:size], k.drive
	transition := func(v []float64) {
		heat := lossW * (v[g+gainState] + load*v[g+tiltState])
		for i, d := range drive {
			v[i] = decay[i]*v[i] + d*heat
		}
		for i := g + zeroState; i < size; i++ {
			v[i] *= decay[i]
		}
	}
	transition(k.X)
	for i := range size {
		transition(k.row(i))
	}
	gainRow, tiltRow := k.row(g+gainState), k.row(g+tiltState)
	for i, d := range drive {
		row, kept, heat := k.row(i), decay[i], d*lossW
		for j := range row {
			row[j] = kept*row[j] + heat*(gainRow[j]+load*tiltRow[j])
		}
	}
	for i := g + zeroState; i < size; i++ {
		row := k.row(i)
		for j := range row {
			row[j] *= decay[i]
		}
	}
	k.addProcessNoise(seconds, lossSigmaW)
}

// setStep works out the diagonal of F and each term's answer to a watt, unless the step is the last one.
func (k *kalman) setStep(seconds float64) {
	const rounding = 1e-6
	if math.Abs(seconds-k.decayForS) < rounding*seconds {
		return
	}
	for i, tauS := range k.net.TauS {
		k.decay[i] = decayOver(seconds / tauS)
		k.drive[i] = k.net.RKPerW[i] * (1 - k.decay[i])
	}
	g, kept := k.terms(), decayOver(seconds/biasMemoryS)
	k.decay[g+gainState], k.decay[g+tiltState], k.decay[g+offsetState], k.decay[g+scaleState] = 1, 1, kept, kept
	k.decay[g+zeroState] = kept
	k.decayForS = seconds
}

// addProcessNoise adds Q. A state that decays by d gets (1 − d²) of the variance that it settles at.
func (k *kalman) addProcessNoise(seconds, lossSigmaW float64) {
	g := k.terms()
	for i, r := range k.net.RKPerW {
		row := k.row(i)
		row[i] += square(termSigma*math.Abs(k.X[i])+termFloorK*r/k.sumR) * (1 - square(k.decay[i]))
		if lossSigmaW > 0 {
			for j, drive := range k.drive {
				row[j] += square(lossSigmaW) * k.drive[i] * drive
			}
		}
	}
	k.widenState(gainState, gainDriftPerS*seconds, gainSigma)
	// A zero that has moved further than most will go on moving.
	k.row(g + zeroState)[g+zeroState] += (square(vceZeroSigmaV) + square(k.X[g+zeroState])) * (1 - square(k.decay[g+zeroState]))
	for i := g + offsetState; i < len(k.X); i++ {
		k.row(i)[i] += 1 - square(k.decay[i])
	}
}

// rise is Tj − Tcase.
func (k *kalman) rise() (riseK, sigmaK float64) {
	variance := 0.0
	for i := range k.terms() {
		riseK += k.X[i]
		for _, p := range k.row(i)[:k.terms()] {
			variance += p
		}
	}
	return riseK, math.Sqrt(max(variance, 0))
}

// innovation is how far a voltage is from the predicted one, with the curve taken as straight at
// aroundC. It leaves P·Hᵀ for update.
//
//	y = z − h(X),  S = H·P·Hᵀ + R
func (k *kalman) innovation(o *observation, s *sensitivity, predictedC, aroundC float64) (innovationV, variance float64) {
	g, slope := k.terms(), s.slopeAt(aroundC)
	measured := func(v []float64) float64 {
		sum := 0.0
		for _, term := range v[:g] {
			sum += term
		}
		return slope*sum + v[g+zeroState] + s.OffsetV*v[g+offsetState] + s.ScaleV*v[g+scaleState]
	}
	for i := range k.X {
		k.ph[i] = measured(k.row(i))
	}
	predictedV := o.curve.at(aroundC) + slope*(predictedC-aroundC) + k.X[g+zeroState]
	return o.vceV - predictedV, measured(k.ph) + square(o.noiseV)
}

// update takes the last innovation in. The two systematic errors, and their own block of P, stay as they are.
//
//	K = P·Hᵀ/S,  X ← X + K·y,  P ← P − K·H·P
func (k *kalman) update(innovationV, variance float64) {
	learned := k.terms() + offsetState
	for i, phi := range k.ph {
		weight, ph := phi/variance, k.ph
		if i < learned {
			k.X[i] += weight * innovationV
		} else {
			ph = ph[:learned]
		}
		row := k.row(i)[:len(ph)]
		for j, phj := range ph {
			row[j] -= weight * phj
		}
	}
	g := k.terms()
	k.X[g] = min(max(k.X[g], 1.0/maxGain), maxGain)
}
