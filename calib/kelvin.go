package calib

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	minAlphaSpanK                = 25.0
	thermometerSigmaK            = 1.0  // with the step from the thermometer to the emitter's bond wires
	selfHeatingK                 = 15.0 // typical of a working junction above its case, and as uncertain
	minAlpha, maxAlpha           = 0.0005, 0.006
	minKelvinTauS, maxKelvinTauS = 2e-6, 4e-3
	// sameModuleShare is how far LE may differ between two tests that are to give α together.
	sameModuleShare = 0.08
)

// kelvinModel is the front end's output for a known current i. With i̅ as i after the RC filter,
//
//	u = zero − gain·[(LE/τ)·(i − i̅) + RE(T)·i̅] + q·(g − g̅) + u₀·e^(−t/τ)
//
// where g is the gate's state, and q what the gate's charge leaves in the filter at each edge.
type kelvinModel struct {
	trials   []trial
	outputs  [][]float64
	uses     [][]bool
	reset    bool
	testC    float64 // of the coolest trial, or NaN
	spanK    float64
	alpha    float64 // in force, for trials too close in temperature to fit it
	fitAlpha bool
	skinTauS float64 // 0 leaves the skin effect out
}

// The model's shared unknowns, each times the gain.
const (
	atLePerTau = iota
	atRe
	atGateCharge
	atRePerK
	atSkin // LE/τ times the share by which it drops
)

func (f currentFit) kelvinModel(role string, trials []trial) kelvinModel {
	m := kelvinModel{trials: trials, reset: f.nominal.KelvinReset && role == protocol.RoleKelvin, alpha: f.alpha().number}
	var tempsC []float64
	for _, t := range trials {
		u := t.signals[role]
		use := t.usable(u)
		for n := t.edges[0]; m.reset && n < len(use); n++ {
			use[n] = use[n] && t.on[n] // Boards differ in what the filter does while the switch is off.
		}
		m.outputs, m.uses, tempsC = append(m.outputs, u), append(m.uses, use), append(tempsC, t.tempC)
	}
	m.testC = slices.Min(tempsC)
	m.spanK = slices.Max(tempsC) - m.testC
	m.fitAlpha = m.spanK >= minAlphaSpanK && !f.running
	return m
}

func (f currentFit) alpha() setting {
	if alpha, found := f.before.settings[keyAlpha]; found {
		return alpha
	}
	return setting{value: value{number: typicalAlpha, sigma: nominalAlphaSigma}}
}

func (m kelvinModel) blocks(tauS float64) []block {
	var blocks []block
	for at, t := range m.trials {
		rows := len(t.timeS)
		gate := make([]float64, rows)
		for n, on := range t.on {
			if on {
				gate[n] = 1
			}
		}
		slowA, slowGate := m.filter(t, t.currentA, tauS), m.filter(t, gate, tauS)
		aboveK, warmer := m.heating(t)
		shared := [][]float64{make([]float64, rows), make([]float64, rows), gate, make([]float64, rows)}
		for n, slow := range slowA {
			shared[atLePerTau][n], shared[atRe][n], shared[atRePerK][n] = slow-t.currentA[n], -slow*(1+warmer), -slow*aboveK
			gate[n] -= slowGate[n]
		}
		skin := m.skinA(t)
		floats.Sub(skin, m.filter(t, skin, tauS))
		shared = append(shared, skin)
		start := decay(t.timeS, tauS)
		if turnOn := slices.Index(t.on[1:], true) + 1; m.reset && turnOn > 0 {
			clear(start[turnOn:])
		}
		blocks = append(blocks, block{m.outputs[at], m.uses[at], shared, [][]float64{slices.Repeat([]float64{1}, rows), start}})
	}
	return blocks
}

// heating is how far a trial is above the coolest if α is fitted, or else by what share its RE is higher.
func (m kelvinModel) heating(t trial) (aboveK, warmer float64) {
	switch {
	case m.fitAlpha:
		return t.tempC - m.testC, 0
	case number.Finite(m.testC):
		return 0, m.alpha * (t.tempC - m.testC) / (1 + m.alpha*(m.testC-referenceC))
	}
	return 0, 0
}

// filter is the RC filter, emptied at each turn-on if the board does that.
func (m kelvinModel) filter(t trial, x []float64, tauS float64) []float64 {
	var y []float64
	for _, edge := range t.edges {
		if m.reset && t.on[edge] {
			y = append(y, lowPass(t.timeS[len(y):edge], x[len(y):edge], tauS, 0)...)
		}
	}
	return append(y, lowPass(t.timeS[len(y):], x[len(y):], tauS, 0)...)
}

func (f currentFit) kelvin(trials []trial) error {
	const role = protocol.RoleKelvin
	m, gain := f.kelvinModel(role, trials), f.kelvinGain()
	fit, ok := fitLag(m.blocks, f.nominal.KelvinTauS, minKelvinTauS, maxKelvinTauS)
	if ok && m.findSkinEffect(func(m kelvinModel) []block { return m.blocks(fit.tauS) }) {
		fit, ok = fitLag(m.blocks, f.nominal.KelvinTauS, minKelvinTauS, maxKelvinTauS)
	}
	if !trials[0].hasGate {
		fit.redundancy *= 2 // The gate's charge comes at times that are only inferred.
	}
	if !ok {
		return f.errUndetermined(role)
	}
	stepV, reV := fit.theta[atLePerTau], fit.theta[atRe]
	switch {
	case !(fit.unexplained() < maxUnexplained) || f.ramp && fit.unexplained() > maxUnexplained/5 && fit.redundancy > 10:
		return f.errPoorFit(role)
	case stepV < 0 && reV < 0:
		return errReversed(role)
	case !(fit.sigma(atRe) < maxFitRelSigma*reV && fit.sigma(atLePerTau) < maxFitRelSigma*stepV):
		return f.errUndetermined(role)
	}
	leH := stepV * fit.tauS / gain
	f.Profile.set(f.leg, keyKelvinTau, fitted(fit.tauS, fit.tauS*fit.tauRelSigma, f.from))
	f.store(keyLe, leH, math.Hypot(fit.sigma(atLePerTau)/stepV, fit.tauRelSigma))
	f.Profile.set(f.leg, keyKelvinZero, fitted(fit.zero(), fit.rms()/2, f.from))
	f.storeSkinEffect(m, fit.regression)
	gateStepA := -fit.theta[atGateCharge] / stepV
	f.Profile.set(f.leg, keyGateStep, fitted(gateStepA, fit.sigma(atGateCharge)/stepV, f.from))
	f.Profile.unset(f.leg, keyGateOffStep)
	if leftV := m.leftAtTurnOffV(fit.modelled); m.reset && number.Finite(leftV) {
		f.Profile.set(f.leg, keyGateOffStep, fitted(-gateStepA-leftV/stepV, 0, f.from))
	}
	f.say("Kelvin: the fit leaves %s RMS.", number.Format(fit.rms()/stepV, "A"))
	last := len(trials) - 1
	f.plotPulses("Kelvin", "V", trials[last].shot, m.outputs[last], fit.modelled[last])
	test := reTest{reV / gain, fit.sigma(atRe) / reV, m.testC}
	if !m.fitAlpha {
		return f.withOneTemperature(test, leH)
	}
	return f.withAlpha(test, fit.theta[atRePerK]/gain, fit.sigma(atRePerK)/gain, m.spanK)
}

// leftAtTurnOffV is what the model misses after a turn-off. A reset hides part of the gate's charge
// at each turn-on, but none at a turn-off.
func (m kelvinModel) leftAtTurnOffV(modelled [][]float64) float64 {
	var lefts []float64
	for at, t := range m.trials {
		for _, edge := range t.edges {
			from, to := t.rowsAround(edge, 5*t.unitS, 7*t.unitS)
			leftV := dsp.Mean(m.outputs[at][from:to]) - dsp.Mean(modelled[at][from:to])
			if !t.on[edge] && number.Finite(leftV) {
				lefts = append(lefts, leftV)
			}
		}
	}
	return dsp.Median(lefts)
}

// kelvinGain pins the amplifier's gain in the profile, since the fit finds only its products with RE and LE.
func (f currentFit) kelvinGain() float64 {
	const assumed = "assumed"
	gain, found := f.before.settings[keyKelvinGain]
	switch {
	case gain.calibrated && gain.source != assumed:
		return gain.number
	case f.nominal.KelvinGain != 0:
		gain.value = value{number: f.nominal.KelvinGain, origin: today("nominal; RE and LE rest on it")}
	case !found || gain.source == assumed:
		gain.value = value{number: 1, origin: today(assumed)}
		f.warn("the Kelvin amplifier's gain is not stated, so RE and LE include it; the currents are right all the same")
	}
	f.Profile.set(f.leg, keyKelvinGain, gain.value)
	return gain.number
}

// reTest is RE as measured at one temperature. Its sigma leaves out the reference's, which cancels in α.
type reTest struct{ ohm, relSigma, tempC float64 }

func (f currentFit) withOneTemperature(test reTest, leH float64) error {
	alpha := f.alpha()
	if f.running && number.Finite(test.tempC) {
		f.warn("the converter runs, so the junction is hotter than the thermometer and RE is unsure; single pulse tests settle it")
		f.store(keyRe, test.ohm/(1+alpha.number*(test.tempC+selfHeatingK-referenceC)), math.Hypot(test.relSigma, selfHeatingK*alpha.number))
		f.Profile.unset(f.leg, keyReTest, keyReTestC)
		return nil
	}
	if !number.Finite(test.tempC) {
		f.warn("a test has no t_ref or t_case, so the module is taken to be at 25 °C and α stays as it was; RE is 3 %% off for each 10 K that it was not")
		f.store(keyRe, test.ohm, math.Hypot(test.relSigma, 5*alpha.number))
		f.Profile.unset(f.leg, keyReTest, keyReTestC)
		return nil
	}
	stored, storedC := f.before.settings[keyReTest], f.before.settings[keyReTestC]
	earlier := reTest{stored.number, stored.relSigma(), storedC.number}
	apartK := math.Abs(earlier.tempC - test.tempC)
	resolvesAlpha := math.Hypot(test.relSigma, earlier.relSigma) < 2*nominalAlphaSigma*apartK
	if stored.calibrated && storedC.calibrated && apartK >= minAlphaSpanK && resolvesAlpha {
		if le := f.before.settings[keyLe]; math.Abs(leH/le.number-1) < sameModuleShare+3*le.relSigma() {
			f.say("α comes from this test and the profile's earlier one at %.0f °C.", earlier.tempC)
			if earlier.tempC > test.tempC {
				earlier, test = test, earlier
			}
			spanK := test.tempC - earlier.tempC
			return f.withAlpha(earlier, (test.ohm-earlier.ohm)/spanK, test.ohm*math.Hypot(test.relSigma, earlier.relSigma)/spanK, spanK)
		}
		f.warn("LE is far from that of the profile's earlier test, as if this were another module, so that test is dropped")
	}
	if alpha.calibrated {
		f.say("All shots are near %.0f °C, so α stays at its calibrated %s.", test.tempC, number.Format(alpha.number, "/K"))
	} else {
		f.warn("all shots are near %.0f °C, so α stays at its uncalibrated %s; add a test at least %.0f K hotter or colder", test.tempC, number.Format(alpha.number, "/K"), minAlphaSpanK)
	}
	f.storeRe(test, test.ohm/(1+alpha.number*(test.tempC-referenceC)), alpha.number)
	return nil
}

func (f currentFit) withAlpha(cold reTest, ohmPerK, sigmaOhmPerK, spanK float64) error {
	reOhm := cold.ohm - ohmPerK*(cold.tempC-referenceC)
	alpha := ohmPerK / reOhm
	if !(alpha > minAlpha && alpha < maxAlpha) {
		return fmt.Errorf("the tests at %.0f and %.0f °C give α = %.2g /K, where metals have 0.002 to 0.004; let the module reach the plate's temperature, keep the same probe, and repeat both tests",
			cold.tempC, cold.tempC+spanK, alpha)
	}
	sigma := math.Hypot(sigmaOhmPerK/reOhm, alpha*math.Sqrt2*thermometerSigmaK/spanK)
	f.Profile.set(f.leg, keyAlpha, fitted(alpha, sigma, f.from))
	f.storeRe(cold, reOhm, alpha)
	return nil
}

func (f currentFit) storeRe(test reTest, reOhm, alpha float64) {
	f.store(keyRe, reOhm, math.Hypot(test.relSigma, alpha*thermometerSigmaK/2))
	f.Profile.set(f.leg, keyReTest, fitted(test.ohm, test.ohm*test.relSigma, f.from))
	f.Profile.set(f.leg, keyReTestC, fitted(test.tempC, 0, f.from))
}
