package estimate

import (
	"math"

	"gatescope/internal/dsp/edge"
)

// onState is an on-state voltage with the current that it belongs to.
type onState struct {
	vceV, noiseV float64
	sigmaV       float64 // an error that averaging does not remove
	doubt        Doubt   // why there is no voltage, if there is more to say than that

	currentA, noiseA float64
	relSigma         float64
	// The current is currentA if Tj is assumedC, and changes by ampsPerK from there.
	assumedC, ampsPerK float64
}

func (in *Input) noiseV(samples int) float64 {
	return max(in.Step, minVceNoiseV) / math.Sqrt(float64(samples))
}

// driftSigmaV is how far the zero of vce_on may have moved since the calibration.
func (in *Input) driftSigmaV() float64 {
	return max(or(vceDriftShare*(in.High-in.Low), 0), vceZeroSigmaV/2)
}

// onState averages the settled conduction, less the drop across the module's inductance:
//
//	Vce(on) = mean(vce_on − module_l_h·di/dt)
func (l *Leg) onState(p *pulse, s *sensor, assumedC float64) onState {
	state := onState{vceV: unknown, currentA: unknown, assumedC: assumedC}
	if s != nil && !known(s.reading.meanA) {
		s = nil
	}
	level := l.levelOf(s)
	if s != nil {
		state.currentA, state.noiseA = level.mean.amps, min(s.reading.noiseA, level.mean.sigmaA)
		// Where the samples keep step with the gate, even an edge's random error is the same in each period.
		state.relSigma = or(math.Abs(level.mean.sigmaA/level.mean.amps), 0)
	}
	if s != nil && s.kind == directSensor {
		state.noiseA, state.relSigma = min(state.noiseA, s.noiseA()), s.relSigma
	}
	atS := (p.onS + p.offS) / 2
	switch {
	case l.rows.raw[SignalVceOn] != nil && l.vceOnResponds(p):
		atS = l.fromVceOn(&state, p, s, &level)
	case l.rows.raw[SignalVceOn] == nil && l.in[SignalVceAvg] != nil && s != nil:
		l.fromAverage(&state, p.onS, (p.offS-p.onS)/l.average.lengthS)
	}
	l.watchGate(p, &state)
	if s != nil {
		// An error of RE builds up with LE/RE, so early samples feel little of it.
		state.ampsPerK = -state.currentA * s.reading.rePerK * (1 - decayOver(or(atS-p.onS, 0)*s.decayPerS))
	}
	return state
}

// fromVceOn returns the time that the state belongs to. With no sensor it has no current.
func (l *Leg) fromVceOn(state *onState, p *pulse, s *sensor, level *level) (atS float64) {
	rows, leftV := l.usableRows(p)
	if rows.size() <= 0 || p.hasOn && l.rows.timeS[rows.from]-p.onS < settleS/2 || leftV > unsettledV {
		if p.hasOn && p.on.size() > 0 {
			state.doubt = NotSettled
		}
		return unknown
	}
	var c conduction
	var amps []float64
	if s != nil {
		amps = s.amps
	}
	c.cut(rows.of(l.rows.timeS), rows.of(l.rows.raw[SignalVceOn]), rows, amps)
	if c.count == 0 {
		return unknown
	}
	whole := c.mean()
	c.keepUpperPart()
	input, moduleLH := l.in[SignalVceOn], l.params.ModuleLH
	slopeAPerS, bend := c.currentSlope()
	// A few microseconds of noisy current show no slope.
	if l.rows.timeS[rows.to-1]-l.rows.timeS[rows.from] < settleS && s != nil && known(s.reading.slopeAPerS) {
		slopeAPerS, bend = s.reading.slopeAPerS, 0
	}
	c.removeInductiveDrop(moduleLH, slopeAPerS, bend)
	scatterV := c.dropDisturbed(input.noiseV(1))
	average := c.mean()
	state.vceV, state.noiseV = average.vceV, max(scatterV, input.noiseV(average.samples))
	state.sigmaV = math.Sqrt(square(leftV) + square(l.params.ModuleLRelSigma*moduleLH*slopeAPerS) + square(input.driftSigmaV()))
	if s == nil {
		return average.atS
	}
	// The shape is this sensor's, and the level and the tilt those of all.
	tiltA := (level.off.amps - s.reading.offA) - (level.on.amps - s.reading.onA)
	fromMiddle := (average.atS-p.onS)/(p.offS-p.onS) - 0.5
	state.currentA += average.currentA - s.reading.meanA + or(tiltA*fromMiddle, 0) + slopeAPerS*input.DelayS
	state.relSigma = math.Hypot(state.relSigma, or(fromMiddle*math.Hypot(level.on.sigmaA, level.off.sigmaA)/state.currentA, 0))
	if s.reading.assumedStraight && l.bipolar {
		// An inverter's other legs bend the ramp unseen. That keeps its mean, but not that of a part.
		state.relSigma = math.Hypot(state.relSigma, or(1-whole.currentA/average.currentA, 0))
	}
	return average.atS
}

// vceOnResponds is false for a channel that is stuck or unplugged: it reads the same while the switch blocks.
func (l *Leg) vceOnResponds(p *pulse) bool {
	if !p.hasOn || !p.hasOff || p.own.to-p.on.to < 2 {
		return true
	}
	vceOn, apartV := l.rows.raw[SignalVceOn], stuckSteps*l.in[SignalVceOn].noiseV(1)
	onV := vceOn[(p.on.from+p.on.to)/2]
	return !(math.Abs(vceOn[p.own.from]-onV) < apartV && math.Abs(vceOn[p.own.to-1]-onV) < apartV)
}

// clampFree is the settled rows of which the board says that vce_on has left its clamp, and is not yet
// in the turn-off. The last one goes in any case: a converter that serves two channels reads one of them late.
func (l *Leg) clampFree(p *pulse) span {
	b, rows, delayS := &l.rows, p.settled, l.in[SignalVceOn].DelayS
	if p.hasOn && (l.params.ClampSettleS > 0 || delayS < 0) {
		rows.from = min(rows.to, max(rows.from, b.rowAt(p.onS+max(l.params.ClampSettleS, settleS/2)-delayS)))
	}
	if p.hasOff && rows.size() > 2 {
		rows.to = max(rows.from+1, min(rows.to, b.rowAt(b.timeS[p.on.to-1]-max(delayS, 0))))
	}
	return rows
}

// usableRows also waits until the decay that vce_on itself shows is within a converter step, but for
// no more than half of the rows' time. leftV is the mean of what then remains.
func (l *Leg) usableRows(p *pulse) (rows span, leftV float64) {
	b := &l.rows
	rows = l.clampFree(p)
	if !p.hasOn || rows.size() <= 0 {
		return rows, 0
	}
	firstS, lastS := b.timeS[rows.from], b.timeS[rows.to-1]
	levelRow := min(rows.to-1, b.rowAt(p.onS+clampLevelS))
	if b.timeS[levelRow]-p.onS > lateLevelS {
		return span{max(rows.from, levelRow), rows.to}, 0
	}
	tail := l.clampDecay(span{p.on.from, levelRow + 1})
	if !(tail.tauS > 0) {
		return rows, 0
	}
	fromS := min(max(firstS, tail.atS+tail.tauS*math.Log(tail.volts/l.in[SignalVceOn].noiseV(1))), (firstS+lastS)/2)
	rows.from = min(b.rowAt(fromS), rows.to-1)
	fromS = b.timeS[rows.from]
	return rows, tail.volts * math.Exp((tail.atS-fromS)/tail.tauS) * tail.tauS / (tail.tauS + lastS - fromS)
}

// decay is volts·e^(−(t − atS)/tauS).
type decay struct{ atS, volts, tauS float64 }

// clampDecay times the fall of vce_on, from e² times a small excess over its level at the end of
// the rows, to that excess. It is zero where the samples do not resolve it.
func (l *Leg) clampDecay(rows span) decay {
	const timeConstants = 2
	vceOn := edge.Wave{TimeS: rows.of(l.rows.timeS), Values: rows.of(l.rows.raw[SignalVceOn])}
	levelV, tailV := vceOn.Steady(rows.size()-1), max(clampTailV, disturbedSigmas*l.in[SignalVceOn].Step)
	endS := vceOn.Reaches(levelV+tailV, edge.Below, vceOn.TimeS[0], edge.Forwards)
	startS := vceOn.Reaches(levelV+tailV*math.Exp(timeConstants), edge.Above, endS, edge.Backwards)
	// A voltage that follows a falling current was not much higher as long before.
	if !(vceOn.At(max(startS-(endS-startS), vceOn.TimeS[0])) > levelV+tailV*math.Exp(timeConstants+1)) {
		return decay{}
	}
	// Where the rows end early, their level still holds some of the decay. Each pass finds more of that.
	const passes = 8
	d, lastS := decay{endS, tailV, (endS - startS) / timeConstants}, vceOn.TimeS[rows.size()-1]
	for range passes {
		inLevelV := tailV / math.Expm1((lastS-endS)/d.tauS)
		if inLevelV < minVceNoiseV {
			break
		}
		d.volts = tailV + inLevelV
		d.tauS = (endS - startS) / math.Log((tailV*math.Exp(timeConstants)+inLevelV)/d.volts)
	}
	return d
}
