package estimate

import "math"

// openPeriod is what the period under way has gathered besides its Period.
type openPeriod struct {
	active, complete              bool // complete once its turn-off was seen
	sensor                        *sensor
	chargeC, sigmaA               float64 // through the switch's conduction, and of its mean current
	sagA                          float64
	doubt                         Doubt
	bent, assumedStraight, gapped bool
	igbtJ, diodeJ, sigmaJ         float64

	coilAlone                bool
	fromZero                 bool
	blockingV, freewheelEndS float64 // zero until seen
}

func (l *Leg) estimatePulse(p *pulse) {
	caseC := l.held[SignalTCase].at(p.onS)
	l.settleZeros(p)
	l.junction.cool(p.onS)
	expected := l.junction.expected(caseC)
	assumed := l.followPulse(p, expected, caseC)
	l.firstCoilZero(p)
	l.compareSensors(p, or(expected.C, assumed.C))
	levels := best(l.sensors.forLevels)
	trip, tripped := l.findFault(p)
	l.watchConduction(p, levels)
	// What flows into a short is no output current.
	shorted := tripped && (trip.Cause == HardShort || trip.Cause == SoftShort)
	shortedAtOnce := shorted && (trip.AtS-p.onS < settleS+rampS || trip.Cause == SoftShort)
	next := l.nextLevel(levels)
	delayA := l.delayA(p, levels, &next)
	next.on = next.on.correctedBy(delayA)
	if shortedAtOnce {
		next = noLevel(Shorted)
	}
	if p.hasOn {
		l.closePeriod(p.onS, next)
	}

	// Kelvin needs Tj and Tj needs the current: the on-state carries how the one moves with the other.
	state := l.onState(p, levels, assumed.C)
	tj := l.junction.measure(state, caseC)
	emitter := l.params.Kelvin.emitterTemperature(tj, caseC)
	kelvin := l.sensors.kelvin
	if kelvin != nil && math.Abs(emitter.C-assumed.C) > 1 {
		kelvin.follow(&l.rows, p, &l.params, emitter)
	}

	waveform, output := l.sensors.waveformSensor(p), l.levelOf(levels)
	output.on = output.on.correctedBy(delayA)
	if shortedAtOnce {
		output.on = notMeasured
	}
	energy := l.pulseEnergy(p, waveform, levels, state.vceV, tj.C)
	l.junction.heat(p.offS, energy.igbtJ)
	if p.hasOn {
		l.beginPeriod(p, levels, &output, state, tj)
	}
	l.extendPeriod(p, energy, shorted)
	if tripped {
		l.report(trip)
	} else {
		l.learnLoad(p, levels)
		if levels != nil && levels.reading.assumedStraight {
			levels.sag.add(levels.reading.roughSagA)
		}
		if kelvin != nil {
			kelvin.reError.add(kelvin.reading.reError, 1, reErrorMemory)
		}
	}
	l.watchTemperature(p.onS, tj)
	if waveform != nil {
		l.emitCurrent(p.own.of(l.rows.timeS), p.own.of(waveform.amps))
	}
	l.learnCoilZero(p)
}

func (l *Leg) settleZeros(p *pulse) {
	for _, s := range l.sensors.all {
		if p.fresh && s.kind != directSensor {
			// A burst may start too late for any blocking but this.
			s.zero.watch(&l.rows, s, span{p.before.from, min(p.before.to, l.rows.rowAt(p.onS-deadS))}, l.cut.decayFromS)
		}
		s.zero.settle(s)
	}
}

// firstCoilZero takes the zero from the drift through a wide pulse, since at a high duty it may be many
// periods until the switch blocks for long enough.
func (l *Leg) firstCoilZero(p *pulse) {
	s := l.sensors.coil
	if s != nil && s.zero.guessed() && s.reading.driftAPerS != 0 && p.offS-p.onS > pinReachS {
		s.zero.Level.add(s.reading.driftAPerS/s.areaAPerVS, firstZeroWeight, zeroMemory)
		s.follow(&l.rows, p, &l.params, unknownEmitter)
	}
}

// learnCoilZero uses the fast samples before a turn-on: at a high duty they are most of the blocking that there is.
func (l *Leg) learnCoilZero(p *pulse) {
	s := l.sensors.coil
	if s != nil && p.hasOn && s.reading.onA > s.edgeA() && p.onS-l.cut.lastOffS > 2*tailS {
		s.zero.watch(&l.rows, s, s.reading.quiet, l.cut.decayFromS)
		s.zero.settle(s)
	}
}

// followPulse runs every sensor, and returns the emitter temperature that it assumed.
func (l *Leg) followPulse(p *pulse, tj Temperature, caseC float64) Temperature {
	emitter := l.params.Kelvin.emitterTemperature(tj, caseC)
	for _, s := range l.sensors.all {
		s.follow(&l.rows, p, &l.params, emitter)
	}
	return emitter
}

// nextLevel has the ION that ends the open period, from the sensor that began it if that has one.
func (l *Leg) nextLevel(levels *sensor) level {
	s := l.open.sensor
	switch {
	case s != nil && known(s.reading.onA) && !s.setAside:
		return l.levelOf(s)
	case s == nil || levels.Calibrated:
		return l.levelOf(levels)
	}
	return noLevel(s.reading.doubt)
}

func (l *Leg) beginPeriod(p *pulse, levels *sensor, output *level, state onState, tj Temperature) {
	l.open = openPeriod{active: true, sensor: levels, fromZero: output.startsFromZero(), coilAlone: levels != nil && levels.kind == coilSensor && !output.fused}
	l.bipolar = l.bipolar || output.mean.amps < -2*zeroNoises*output.noiseA || output.on.amps < 0 && !l.open.fromZero && !output.bent
	l.period = blankPeriod(p.onS)
	r := &l.period
	r.IOnA, r.IOnSigmaA, r.Sensor = output.on.amps, output.on.sigmaA, output.sensor
	r.VceOnV, r.VceOnAtA, r.Tj = state.vceV, onlyIfKnown(state.currentA, state.vceV), tj
	r.EOnJ, r.EOffJ, r.ECondJ, r.IgnoredGate = 0, 0, 0, l.conduction.ignoredGate
	kelvin, coil := l.sensors.kelvin, l.sensors.coil
	if kelvin != nil && p.hasOff {
		r.KelvinA = kelvin.reading.meanA
	}
	if coil != nil {
		r.PeakHoldA = onlyIfKnown(coil.reading.peakHoldA, coil.reading.onA)
	}
	if coil != nil && p.hasOff {
		r.CoilA = coil.reading.meanA
	}
}

// extendPeriod adds a pulse, or a piece of one, to the open period.
func (l *Leg) extendPeriod(p *pulse, energy energy, shorted bool) {
	if !l.open.active {
		return
	}
	r, open := &l.period, &l.open
	r.EOnJ, r.EOffJ, r.ECondJ = r.EOnJ+energy.onJ, r.EOffJ+energy.offJ, r.ECondJ+energy.conductionJ
	open.igbtJ, open.diodeJ = open.igbtJ+energy.igbtJ, open.diodeJ+energy.diodeJ
	open.sigmaJ += energy.sigmaJ
	for _, s := range l.sensors.all {
		r.Clipped = r.Clipped || known(s.reading.boundA) && !known(s.reading.meanA)
	}
	output := l.levelOf(open.sensor)
	if shorted {
		output = noLevel(Shorted)
	}
	open.chargeC += output.mean.amps * (p.offS - p.onS)
	open.bent, open.assumedStraight = open.bent || output.bent, open.assumedStraight || output.assumedStraight
	open.doubt = SamplesMissing
	if p.hasOff || !known(output.mean.amps) {
		open.doubt = output.doubt
	}
	if p.hasOff {
		open.complete, open.sigmaA, r.OnS = true, output.mean.sigmaA, p.offS-r.StartS
		r.IOffA, r.IOffSigmaA, open.sagA = output.off.amps, output.off.sigmaA, output.sagA
	}
}

// closePeriod delivers the open period.
func (l *Leg) closePeriod(endS float64, next level) {
	if !l.open.active {
		return
	}
	r := &l.period
	r.LengthS = endS - r.StartS
	io, doubt := l.meanOutput(&next)
	r.IoA, r.IoSigmaA, r.CurrentDoubt = io.amps, io.sigmaA, doubt
	l.allowForCrosstalk(r, endS)
	if doubt == "" && !known(r.IOnA) {
		r.CurrentDoubt = l.open.doubt
	}
	l.lastLengthS = or(r.LengthS, l.lastLengthS)
	open := l.open
	l.open = openPeriod{}
	if !open.complete {
		r.EOffJ, r.ECondJ, open.igbtJ = unknown, unknown, unknown
	}
	if open.sensor == nil && l.in[SignalIO] != nil {
		r.IoA, r.IoSigmaA = l.boardCurrent(r.StartS, SignalIO, true)
		r.Sensor, r.CurrentDoubt = Sensor{Name: "io"}, ""
	}
	r.LossW = orUnknown(open.igbtJ / r.LengthS)
	r.DiodeLossW = orUnknown(open.diodeJ / r.LengthS)
	r.TableSigmaW = or(open.sigmaJ/r.LengthS, 0)
	l.average.follow(r.LengthS, r.OnS/r.LengthS, open.chargeC/r.OnS)
	l.shotPeriods = max(0, l.shotPeriods-1)
	if open.fromZero && !l.bipolar {
		l.shotPeriods = maxShotPeriods
	}
	if l.shotPeriods > 0 {
		l.junction.learnLoss(endS, onlyIfKnown(0, r.LossW))
	} else {
		l.junction.learnLoss(endS, r.LossW)
		l.junction.doubtLoss(r.TableSigmaW)
	}
	l.emitPeriod()
}
