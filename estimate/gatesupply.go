package estimate

import (
	"cmp"
	"math"
)

// gateSupply follows the two levels of a gate that comes in volts. Vce(on) depends on the on level,
// so a Tj calibration holds only at its own.
type gateSupply struct {
	On  gateLevel `json:"On"`
	Off gateLevel `json:"Off"`
}

type gateLevel struct {
	First  runningMean `json:"First"`
	Recent runningMean `json:"Recent"`
	Noise  runningMean `json:"Noise"` // variance of one pulse's level
}

// add takes the mean of a few samples, spread over the rows, and returns it with its sigma.
func (g *gateLevel) add(gate []float64) (levelV, sigmaV float64) {
	var sum, squares, count float64
	for k := 0; k < len(gate); k += 1 + len(gate)/gateSamples {
		sum, squares, count = sum+gate[k], squares+square(gate[k]), count+1
	}
	levelV = sum / count
	if count < 2 || !known(levelV) {
		return unknown, unknown
	}
	variance := max(0, squares/count-square(levelV)) / (count - 1)
	if g.First.Weight < gatePulses {
		g.First.add(levelV, 1, 2*gatePulses)
	}
	g.Recent.add(levelV, 1, gatePulses)
	g.Noise.add(variance, 1, gatePulses)
	return levelV, math.Sqrt(variance)
}

func (g *gateLevel) level(calibratedV, movedV, stepV float64) Level {
	if g.Recent.Weight == 0 {
		return Level{V: unknown, SigmaV: unknown, ExpectedV: calibratedV}
	}
	l := Level{V: g.Recent.Mean, SigmaV: math.Hypot(math.Sqrt(g.Noise.Mean), stepV/2), ExpectedV: cmp.Or(calibratedV, g.First.Mean)}
	l.Moved = math.Abs(l.V-l.ExpectedV) > max(movedV, clearSigmas*l.SigmaV)
	return l
}

// watchGate reads a pulse's gate levels, and doubts its on-state voltage by what the gate's shift may have added:
//
//	σ = vcePerGateV·Vce(on)·|Vge − Vge,calibrated|
func (l *Leg) watchGate(p *pulse, state *onState) {
	gate, supply := l.rows.raw[SignalGate], &l.gateSupply
	// The gate is still charging early in a pulse, and still discharging early in the gap after it.
	lateOn := span{(p.settled.from + p.settled.to) / 2, p.settled.to}
	if gate == nil || !p.hasOn || lateOn.size() < 2 || !(gate[lateOn.from] > minDriveV) || l.rows.timeS[lateOn.from]-p.onS < settleS {
		return
	}
	if p.onS-l.cut.lastOffS > leadS+tailS {
		supply.Off.add(span{p.before.from, max(p.before.from, min(p.before.to, l.rows.rowAt(p.onS-deadS)))}.of(gate))
	}
	onV, sigmaV := supply.On.add(lateOn.of(gate))
	shiftV := math.Abs(onV-cmp.Or(l.params.GateOnV, supply.On.First.Mean)) - max(gateRippleV, 2*sigmaV)
	switch {
	case !known(state.vceV) || !(shiftV > 0):
	case shiftV > gateHoldsV:
		state.doubt = GateMoved
	default:
		state.sigmaV = math.Hypot(state.sigmaV, vcePerGateV*state.vceV*shiftV)
	}
}

func (l *Leg) gateLevels() (on, off Level) {
	stepV := 0.0
	if gate := l.in[SignalGate]; gate != nil {
		stepV = gate.Step
	}
	return l.gateSupply.On.level(l.params.GateOnV, gateOnMovedV, stepV), l.gateSupply.Off.level(0, gateOffMovedV, stepV)
}
