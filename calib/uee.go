package calib

import (
	"math"
	"slices"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// maxUeeReRelSigma lets RE be rough: it is a converter step or two of uee, and the estimator reads
// the current from the edges, through LE.
const maxUeeReRelSigma = 0.3

// uee fits the emitter's equation in its integral form, from each short stretch of rows to the next:
//
//	Δ∫u dt = zero·Δt − LE·Δi − RE(T)·Δ∫i dt + q·Δg
//
// The noise of each such equation is its own, and grows with √Σh² over its steps h.
func (f currentFit) uee(trials []trial) error {
	const role = protocol.RoleUee
	for _, t := range trials {
		if slices.ContainsFunc(t.signals[role], func(x float64) bool { return math.IsInf(x, 0) }) {
			return errClipped(role)
		}
	}
	m := f.kelvinModel(role, trials)
	m.findSkinEffect(kelvinModel.ueeBlocks)
	fit, ok := regress(m.ueeBlocks())
	if m.fitAlpha && !(fit.sigma(atRePerK) < nominalAlphaSigma*fit.theta[atRe]) {
		m.fitAlpha = false
		fit, ok = regress(m.ueeBlocks())
	}
	if !ok {
		return f.errUndetermined(role)
	}
	leH := fit.theta[atLePerTau]
	test := f.withNominalRe(reTest{fit.theta[atRe], fit.sigma(atRe) / fit.theta[atRe], m.testC}, fit.sigma(atRe))
	switch {
	case !(fit.unexplained() < 2*maxUnexplained):
		return f.errPoorFit(role)
	case leH < 0:
		return errReversed(role)
	case !(fit.sigma(atLePerTau) < maxFitRelSigma*leH && test.ohm > 0 && test.relSigma < maxUeeReRelSigma):
		return f.errUndetermined(role)
	}
	f.store(keyLe, leH, fit.sigma(atLePerTau)/leH)
	f.storeSkinEffect(m, fit)
	f.Profile.set(f.leg, keyKelvinZero, fitted(fit.zero(), 0, f.from))
	f.Profile.set(f.leg, keyGateStep, fitted(-fit.theta[atGateCharge]/leH, fit.sigma(atGateCharge)/leH, f.from))
	f.say("uee: the edges give LE as %s.", number.Format(leH, "H"))
	last := len(trials) - 1
	f.plotPulses("uee", "A", trials[last].shot, ueeCurrent(trials[last], leH, fit.theta[atRe], fit.eta[last][0]), trials[last].currentA)
	if m.fitAlpha {
		return f.withAlpha(test, fit.theta[atRePerK], fit.sigma(atRePerK), m.spanK)
	}
	return f.withOneTemperature(test, leH)
}

// withNominalRe weighs a test's RE against HELLO's, each by the inverse of its variance.
func (f currentFit) withNominalRe(test reTest, sigmaOhm float64) reTest {
	nominalOhm := f.nominal.ReOhm
	if number.Finite(test.tempC) {
		nominalOhm *= 1 + f.alpha().number*(test.tempC-referenceC)
	}
	if nominalOhm <= 0 {
		return test
	}
	share := square(sigmaOhm) / (square(sigmaOhm) + square(nominalKelvinRelSigma*nominalOhm))
	test.ohm += share * (nominalOhm - test.ohm)
	test.relSigma = sigmaOhm * math.Sqrt(1-share) / test.ohm
	return test
}

// ueePoint is what the equation needs of one instant, or the mean of that over a stretch.
type ueePoint struct{ timeS, fluxVS, currentA, chargeAS, gate, sumSteps2, skinA float64 }

func (p ueePoint) plus(q ueePoint, factor float64) ueePoint {
	return ueePoint{
		p.timeS + factor*q.timeS, p.fluxVS + factor*q.fluxVS, p.currentA + factor*q.currentA,
		p.chargeAS + factor*q.chargeAS, p.gate + factor*q.gate, p.sumSteps2 + factor*q.sumSteps2, p.skinA + factor*q.skinA,
	}
}

// ueePoints averages the usable rows over short stretches, so that the probe's noise does not count.
func ueePoints(t trial, use []bool, skinA []float64) []ueePoint {
	var points []ueePoint
	var now, sum ueePoint
	var rows, fromS float64
	u := t.signals[protocol.RoleUee]
	for n := 1; n < len(u); n++ {
		stepS := t.timeS[n] - t.timeS[n-1]
		now = now.plus(ueePoint{stepS, stepS * (u[n] + u[n-1]) / 2, 0, stepS * (t.currentA[n] + t.currentA[n-1]) / 2, 0, stepS * stepS, 0}, 1)
		now.currentA, now.skinA, now.gate = t.currentA[n], skinA[n], 0
		if t.on[n] {
			now.gate = 1
		}
		if rows > 0 && (!use[n] || now.timeS-fromS > t.unitS) {
			points, sum, rows = append(points, ueePoint{}.plus(sum, 1/rows)), ueePoint{}, 0
		}
		if rows == 0 {
			fromS = now.timeS
		}
		if use[n] {
			sum, rows = sum.plus(now, 1), rows+1
		}
	}
	return points
}

func (m kelvinModel) ueeBlocks() []block {
	var blocks []block
	for at, t := range m.trials {
		aboveK, warmer := m.heating(t)
		b := block{shared: make([][]float64, atSkin+1), own: make([][]float64, 1)}
		points := ueePoints(t, m.uses[at], m.skinA(t))
		for n := 1; n < len(points); n++ {
			change := points[n].plus(points[n-1], -1)
			change = ueePoint{}.plus(change, 1/math.Sqrt(change.sumSteps2))
			b.y, b.use, b.own[0] = append(b.y, change.fluxVS), append(b.use, number.Finite(change.fluxVS)), append(b.own[0], change.timeS)
			for i, x := range [...]float64{
				atLePerTau: -change.currentA, atRe: -change.chargeAS * (1 + warmer), atGateCharge: change.gate, atRePerK: -change.chargeAS * aboveK,
				atSkin: change.skinA,
			} {
				b.shared[i] = append(b.shared[i], x)
			}
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// ueeCurrent is what the fitted values make of a trial's uee.
func ueeCurrent(t trial, leH, reOhm, zeroV float64) []float64 {
	u, amps := t.signals[protocol.RoleUee], make([]float64, len(t.timeS))
	for n := 1; n < len(u); n++ {
		amps[n] = amps[n-1] - ((u[n]+u[n-1])/2-zeroV+reOhm*amps[n-1])*(t.timeS[n]-t.timeS[n-1])/leH
	}
	return amps
}
