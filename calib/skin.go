package calib

import (
	"math"

	"gatescope/internal/text/number"
)

// A drop of LE under minSkinShare cannot be told from a probe's own settling, and one over maxSkinShare is no skin effect.
const minSkinShare, maxSkinShare = 0.05, 0.6

// skinA is the part of a trial's current that is still crowded into the conductors' skin, where it
// meets less inductance: the current after a high-pass.
func (m kelvinModel) skinA(t trial) []float64 {
	if m.skinTauS == 0 {
		return make([]float64, len(t.timeS))
	}
	return highPass(t.timeS, t.currentA, m.skinTauS)
}

// findSkinEffect looks nearer to the edges for a slow end of each step, and takes it into the model if it is significant.
func (m *kelvinModel) findSkinEffect(blocks func(kelvinModel) []block) bool {
	near := *m
	near.uses = nil
	for at, t := range m.trials {
		use, settled := t.clearOfEdges(t.unitS, 2.5*t.unitS), t.clearOfEdges(t.unitS, 4*t.unitS)
		for n := range use {
			use[n] = m.uses[at][n] || use[n] && !settled[n] && number.Finite(m.outputs[at][n]) && !t.bridged[n] && (t.on[n] || !m.reset)
		}
		near.uses = append(near.uses, use)
	}
	model := func(tauS float64) []block {
		near.skinTauS = tauS
		return blocks(near)
	}
	significant := func(r regression, ok bool) bool {
		share := r.theta[atSkin] / r.theta[atLePerTau]
		return ok && share > minSkinShare && share < maxSkinShare && math.Abs(r.theta[atSkin]) > 5*r.sigma(atSkin)
	}
	unitS := m.trials[0].unitS
	if !m.trials[0].hasGate || !significant(regress(model(unitS))) {
		return false
	}
	fit, ok := fitLag(model, 0, unitS/2, 4*unitS)
	if !ok || !significant(fit.regression, ok) {
		return false
	}
	*m = near
	m.skinTauS = fit.tauS
	return true
}

func (f currentFit) storeSkinEffect(m kelvinModel, fit regression) {
	if m.skinTauS == 0 {
		f.Profile.unset(f.leg, keySkinShare, keySkinTau)
		return
	}
	share := min(max(fit.theta[atSkin]/fit.theta[atLePerTau], 0), maxSkinShare)
	f.Profile.set(f.leg, keySkinShare, fitted(share, math.Abs(fit.sigma(atSkin)/fit.theta[atLePerTau]), f.from))
	f.Profile.set(f.leg, keySkinTau, fitted(m.skinTauS, 0, f.from))
	f.say("LE is %.0f %% lower during an edge, and recovers with %s.", 100*share, number.Format(m.skinTauS, "s"))
}
