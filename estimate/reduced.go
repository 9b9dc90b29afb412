package estimate

import "math"

// feedReduced takes each row as one period, with ic and vce_on sampled at the same instant.
func (l *Leg) feedReduced(timeS []float64, columns []Column) {
	ic, vceOn := valuesOf(columns, SignalIC), valuesOf(columns, SignalVceOn)
	var direct *sensor
	if ic != nil && len(l.sensors.all) > 0 {
		direct = l.sensors.all[0]
		direct.amps = lengthen(direct.amps, len(timeS))
		for k := range timeS {
			direct.amps[k] = (ic[k] - direct.zero.Level.Mean) * direct.stepAPerV
		}
	}
	if !l.connected {
		l.junction.skipTo(timeS[0])
	}
	for k, atS := range timeS {
		state := onState{vceV: unknown, currentA: unknown}
		if direct != nil {
			state.currentA, state.noiseA, state.relSigma = direct.amps[k], direct.input.Step, direct.relSigma
		}
		if vceOn != nil {
			state.vceV, state.noiseV = orUnknown(vceOn[k]), l.in[SignalVceOn].noiseV(1)
			state.sigmaV = l.in[SignalVceOn].driftSigmaV()
		}
		l.estimateRow(atS, state, direct)
	}
	if direct != nil {
		l.emitCurrent(timeS, direct.amps)
	}
}

func (l *Leg) estimateRow(atS float64, state onState, direct *sensor) {
	sinceS, lastLossW := atS-l.period.StartS, l.period.LossW
	l.junction.run(atS, lastLossW)
	l.period = blankPeriod(atS)
	r := &l.period
	l.rowCurrents(atS, &state, direct)

	duty, hertz := l.held[SignalDuty].at(atS), l.held[SignalFSw].at(atS)
	if l.in[SignalVceOn] == nil && l.in[SignalVceAvg] != nil {
		l.average.follow(sinceS, duty, state.currentA)
		l.fromAverage(&state, atS, duty)
	}
	r.VceOnV, r.VceOnAtA = state.vceV, onlyIfKnown(state.currentA, state.vceV)
	r.Tj = l.junction.measure(state, l.held[SignalTCase].at(atS))
	l.watchTemperature(atS, r.Tj)

	onJ, offJ, relSigma := l.params.Switching.At(state.currentA, l.held[SignalVBus].at(atS), r.Tj.C)
	r.EOnJ, r.EOffJ = onJ, offJ
	conductionW, diodeW := l.conductionFromLevels(state.currentA, state.vceV, r.Tj.C, min(max(duty, 0), 1))
	if hertz > 0 {
		r.LengthS, r.OnS, r.ECondJ = 1/hertz, duty/hertz, conductionW/hertz
	}
	r.LossW, r.DiodeLossW = conductionW+(r.EOnJ+r.EOffJ)*max(hertz, 0), diodeW
	r.TableSigmaW = or(relSigma*(onJ+offJ)*max(hertz, 0), 0)
	l.junction.learnLoss(atS, r.LossW)
	l.junction.doubtLoss(r.TableSigmaW)
	l.emitPeriod()
}

// rowCurrents takes a row's currents as the board gives them. Without io or ic, the mean of ION and IOFF stands in.
func (l *Leg) rowCurrents(atS float64, state *onState, direct *sensor) {
	r := &l.period
	r.IOnA, r.IOnSigmaA = l.boardCurrent(atS, SignalIOn, true)
	r.IOffA, r.IOffSigmaA = l.boardCurrent(atS, SignalIOff, true)
	if direct != nil {
		l.watchRow(atS, state.currentA, SignalIC, direct.rangeA())
		state.currentA = orUnknown(state.currentA)
		r.IoA, r.IoSigmaA, r.Sensor = state.currentA, math.Hypot(state.relSigma*state.currentA, state.noiseA), direct.Sensor
	}
	switch {
	case l.in[SignalIO] != nil:
		r.IoA, r.IoSigmaA = l.boardCurrent(atS, SignalIO, direct == nil)
		r.Sensor = Sensor{Name: "io"}
	case direct == nil && l.in[SignalIOn] != nil && l.in[SignalIOff] != nil:
		r.Sensor = Sensor{Name: "io"}
		if math.Abs(r.IOnA) <= 3*r.IOnSigmaA+fromZeroShare*math.Abs(r.IOffA) && r.IOffA > 3*r.IOffSigmaA {
			r.CurrentDoubt = Discontinuous
			break
		}
		r.IoA, r.IoSigmaA = (r.IOnA+r.IOffA)/2, math.Hypot(r.IOffSigmaA, inverterBendShare*(r.IOffA-r.IOnA))
	}
	if direct == nil {
		state.currentA = r.IoA
	}
	if r.Clipped {
		r.CurrentDoubt = SensorClipped
	}
}

// boardCurrent is a current that the board worked out. It is taken to be as sure as a direct sensor's.
func (l *Leg) boardCurrent(atS float64, signal Signal, watched bool) (amps, sigmaA float64) {
	input := l.in[signal]
	if input == nil {
		return unknown, unknown
	}
	amps = l.held[signal].sampleAt(atS)
	if watched {
		l.watchRow(atS, amps, signal, input.rail(amps, unknown))
	}
	r := &l.period
	r.Clipped = r.Clipped || math.IsInf(amps, 0)
	amps = orUnknown(amps)
	return amps, math.Hypot(l.params.Direct.RelSigma*amps, input.Step)
}
