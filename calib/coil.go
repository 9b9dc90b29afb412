package calib

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	minCoilTauS, maxCoilTauS = 50e-9, 1e-3
	roughCoilTauShare        = 0.01
	minIdleRows              = 8
	maxEdgesPerTrial         = 40
)

var errNoDroop = errors.New("no edge shows the coil's droop; sample at least twice in each coil τ from 3 µs before an edge to 7 µs after it, and record some idle time")

// coil fits τ to the shape of the droop, and the gain to its area. The estimator integrates the
// droop, so it is gain·τ that must be right, and the area depends on no fast part of the probe's signal.
func (f currentFit) coil(trials []trial) error {
	const role = protocol.RoleCoil
	nominalS := f.nominal.CoilTauS
	// The windows follow τ, but not the profile's, so that a repeat gives the same.
	windows, shape, ok := fitDroop(trials, f.ramp, nominalS, nominalS)
	if ok && shape.tauS > max(nominalS, trials[0].unitS) {
		windows, shape, ok = fitDroop(trials, f.ramp, nominalS, shape.tauS)
	}
	// A slow or noisy probe blurs the tail current. The free decay after a turn-on needs no probe.
	if ok && !f.ramp && shape.tauRelSigma > roughCoilTauShare {
		if free, decay, found := fitDroop(trials, true, nominalS, shape.tauS); found && decay.tauRelSigma < shape.tauRelSigma {
			windows, shape = free, decay
		}
	}
	switch {
	case !ok && f.ramp && nominalS > 0:
		shape = lagFit{tauS: f.before.number(keyCoilTau), tauRelSigma: f.before.settings[keyCoilTau].relSigma()}
		f.warn("with no second pulse the coil's τ stays as it was, which matters only to narrow pulses; use a double pulse")
	case !ok && slices.ContainsFunc(trials, func(t trial) bool { return t.clippedShare(t.signals[role]) > 0 }):
		return errClipped(role)
	case !ok:
		return errNoDroop
	case !(shape.unexplained() < 3*maxUnexplained):
		return f.errPoorFit(role)
	}
	area, err := fitAreas(trials, shape.tauS, f.ramp)
	switch {
	case err != nil:
		return err
	case !(area.unexplained < maxUnexplained):
		return f.errPoorFit(role)
	case area.vPerA < 0:
		return errReversed(role)
	case !(area.relSigma < maxFitRelSigma):
		return f.errUndetermined(role)
	}
	if ok {
		f.Profile.set(f.leg, keyCoilTau, fitted(shape.tauS, shape.tauS*shape.tauRelSigma, f.from))
	}
	f.store(keyCoilGain, area.vPerA, area.relSigma)
	f.Profile.unset(f.leg, keyCoilAsymmetry)
	if area.asymmetry != 0 {
		f.Profile.set(f.leg, keyCoilAsymmetry, fitted(area.asymmetry, 0, f.from))
	}
	f.Profile.set(f.leg, keyCoilZero, fitted(area.zeroV, 0, f.from))
	f.say("Coil: %s agree within %s RMS.", number.Count(len(area.trueA), "edge"), number.Format(area.rmsA, "A"))
	if ok {
		last := len(windows) - 1
		f.plot("Coil", "V", windows[last].timeS, windows[last].coilV, shape.modelled[last])
	}
	return nil
}

// fitDroop finds τ in windows that are long enough for windowTauS.
func fitDroop(trials []trial, ramp bool, nominalS, windowTauS float64) (windows []droop, shape lagFit, ok bool) {
	if windows = droopWindows(trials, ramp, windowTauS); len(windows) > 0 {
		shape, ok = fitLag(func(tauS float64) []block { return droopBlocks(windows, tauS) }, nominalS, minCoilTauS, maxCoilTauS)
	}
	return windows, shape, ok
}

// droop is the coil's output around one edge.
type droop struct {
	timeS, coilV, currentA, slope []float64
	use                           []bool
}

// droopWindows cuts out the edges, and leaves the fast part of each unused: there the coil's
// bandwidth and the probe's delay show. A ramp does not tell the current's shape at an edge, so with
// it only the free decay after the second turn-on serves, which has no tail current in it.
func droopWindows(trials []trial, ramp bool, tauS float64) []droop {
	var windows []droop
	for _, t := range trials {
		edges := t.edges[:min(len(t.edges), maxEdgesPerTrial)]
		if ramp {
			t = t.secondPulse()
			edges = t.edges[min(len(t.edges), 2):]
		}
		coilV := t.signals[protocol.RoleCoil]
		for _, edge := range edges {
			from, to := t.rowsAround(edge, -2.5*t.unitS, 6.5*max(t.unitS, tauS))
			fastFrom, fastTo := t.rowsAround(edge, -1.5*t.unitS, 3*t.unitS)
			fastTo, _ = t.rowsAround(fastFrom+largestAt(coilV[fastFrom:fastTo]), t.unitS/2, 0)
			if ramp {
				from = fastTo
			}
			if to-fastTo < 8 || slices.Contains(t.bridged[from:to], true) {
				continue
			}
			w := droop{t.timeS[from:to], coilV[from:to], t.currentA[from:to], make([]float64, to-from), make([]bool, to-from)}
			for n, v := range w.coilV {
				w.use[n] = number.Finite(v) && (from+n < fastFrom || from+n >= fastTo)
				if a, b := t.rowsAround(from+n, -t.unitS/4, t.unitS/4); b-1 > a && !ramp {
					w.slope[n] = (t.currentA[b-1] - t.currentA[a]) / max(t.timeS[b-1]-t.timeS[a], 1e-12)
				}
			}
			windows = append(windows, w)
		}
	}
	return windows
}

// secondPulse is a ramp's whole shot up to the second turn-off, with no current known.
func (t trial) secondPulse() trial {
	s := t.whole
	if len(s.edges) > 3 {
		s = s.head(s.edges[3])
	}
	return trial{s, make([]float64, len(s.timeS)), make([]bool, len(s.timeS)), s}
}

func largestAt(values []float64) int {
	at := 0
	for n, x := range values {
		if math.Abs(x) >= math.Abs(values[at]) {
			at = n
		}
	}
	return at
}

// droopBlocks is v = zero + gain·(i − i̅) + v₀·e^(−t/τ), with i̅ as i after a low-pass of τ. A term in
// di/dt takes up the delay between coil and probe, which shows in the tail current.
func droopBlocks(windows []droop, tauS float64) []block {
	var blocks []block
	for _, w := range windows {
		fast := highPass(w.timeS, w.currentA, tauS)
		blocks = append(blocks, block{w.coilV, w.use, [][]float64{fast, w.slope}, [][]float64{slices.Repeat([]float64{1}, len(fast)), decay(w.timeS, tauS)}})
	}
	return blocks
}

type areaFit struct {
	trueA, stepV      []float64 // for each edge
	vPerA, relSigma   float64
	zeroV, asymmetry  float64
	rmsA, unexplained float64
}

// fitAreas compares each edge's Δv + (1/τ)·∫v dt, by the trapezoid rule, with the true step of current.
func fitAreas(trials []trial, tauS float64, ramp bool) (areaFit, error) {
	var fit areaFit
	var zerosV []float64
	var noiseV2 float64
	clipped := false
	for _, t := range trials {
		coilV := t.signals[protocol.RoleCoil]
		idleV := t.idleCoilV(tauS)
		if len(idleV) < minIdleRows {
			continue
		}
		zeroV, noiseV := dsp.Mean(idleV), stepNoise(idleV)
		zerosV = append(zerosV, zeroV)
		for _, edge := range t.edges {
			from, to := t.rowsAround(edge, -2.5*t.unitS, 6*t.unitS)
			clipped = clipped || slices.ContainsFunc(coilV[from:to], func(v float64) bool { return math.IsInf(v, 0) })
			if stepV, stepA := t.step(edge, zeroV, tauS); number.Finite(stepV + stepA) {
				fit.stepV, fit.trueA = append(fit.stepV, stepV), append(fit.trueA, stepA)
				noiseV2 = max(noiseV2, square(noiseV)*(square(8*t.unitS/tauS)+8)*(1/float64(to-from)+1/float64(len(idleV))))
			} else if ramp {
				break // Only the turn-on shows that the ramp started from no current.
			}
		}
	}
	aa, av, vv := floats.Dot(fit.trueA, fit.trueA), floats.Dot(fit.trueA, fit.stepV), floats.Dot(fit.stepV, fit.stepV)
	if peak := peakA(trials); aa < peak*peak/100 {
		if clipped {
			return fit, errClipped(protocol.RoleCoil)
		}
		return fit, errNoDroop
	}
	edges, sse := float64(len(fit.trueA)), max(vv-av*av/aa, 0)
	fit.vPerA, fit.zeroV, fit.unexplained = av/aa, dsp.Median(zerosV), math.Sqrt(sse/vv)
	fit.rmsA = math.Sqrt(sse/edges) / math.Abs(fit.vPerA)
	fit.relSigma = math.Sqrt(max(sse/max(edges-1, 1), noiseV2)/aa) / math.Abs(fit.vPerA)
	if !ramp { // Its only steps are turn-ons of next to no current, which cannot show a gain of their own.
		fit.findAsymmetry(sse)
	}
	return fit, nil
}

// findAsymmetry gives rising and falling steps a gain each, if they differ by more than three
// sigmas: a converter's nonlinearity is not the same on both sides of zero.
func (f *areaFit) findAsymmetry(sse float64) {
	const minEdges = 8
	var aa, av [2]float64
	vv := 0.0
	for n, stepA := range f.trueA {
		side := 0
		if stepA < 0 {
			side = 1
		}
		aa[side], av[side], vv = aa[side]+stepA*stepA, av[side]+stepA*f.stepV[n], vv+square(f.stepV[n])
	}
	rising, falling := av[0]/aa[0], av[1]/aa[1]
	left, asymmetry := vv-rising*av[0]-falling*av[1], (rising-falling)/(rising+falling)
	significant := (sse-left)*float64(len(f.trueA)-2) > 9*left
	if len(f.trueA) >= minEdges && significant && math.Abs(asymmetry) < maxUnexplained {
		f.vPerA, f.asymmetry = (rising+falling)/2, asymmetry
	}
}

// idleCoilV is the output while the switch is off and the droop has died.
func (t trial) idleCoilV(tauS float64) []float64 {
	aheadS := t.unitS / 2
	if !t.hasGate {
		aheadS = 2 * t.unitS
	}
	settleS := 5*t.unitS + 8*tauS
	isClear := t.clearOfEdges(aheadS, settleS)
	// An edge may lie just outside the rows.
	_, settled := t.rowsAround(0, 0, settleS)
	ending, _ := t.rowsAround(len(t.timeS)-1, -aheadS, 0)
	clear(isClear[:settled])
	clear(isClear[ending:])
	var idle []float64
	for n, v := range t.signals[protocol.RoleCoil] {
		// With no gate, a pulse's first amperes pass for off-time.
		if isClear[n] && !t.on[n] && number.Finite(v) && (t.hasGate || n > t.edges[0] || t.timeS[n] < (t.timeS[0]+t.timeS[t.edges[0]])/2) {
			idle = append(idle, v)
		}
	}
	return idle
}

// step is the change of v + (1/τ)·∫v dt and of the current, between their means before and after an
// edge. It is NaN if the samples do not allow that.
func (t trial) step(edge int, zeroV, tauS float64) (stepV, stepA float64) {
	from, beforeEnd := t.rowsAround(edge, -2.5*t.unitS, -0.5*t.unitS)
	afterStart, to := t.rowsAround(edge, 4*t.unitS, 6*t.unitS)
	if !t.hasGate { // An inferred edge comes late.
		from, beforeEnd = t.rowsAround(edge, -2.7*t.unitS, -1.7*t.unitS)
		afterStart, to = t.rowsAround(edge, 3*t.unitS, 5*t.unitS)
	}
	coilV := t.signals[protocol.RoleCoil]
	undone := make([]float64, to-from)
	var area float64
	for n := from; n < to; n++ {
		if n > from {
			stepS := t.timeS[n] - t.timeS[n-1]
			if stepS > tauS/2 || t.bridged[n] && (n < beforeEnd || n >= afterStart) {
				return math.NaN(), math.NaN()
			}
			area += stepS * ((coilV[n]+coilV[n-1])/2 - zeroV)
		}
		undone[n-from] = coilV[n] + area/tauS
	}
	return dsp.Mean(undone[afterStart-from:]) - dsp.Mean(undone[:beforeEnd-from]), dsp.Mean(t.currentA[afterStart:to]) - dsp.Mean(t.currentA[from:beforeEnd])
}
