package estimate

import "math"

// measured is a current with its standard uncertainty.
type measured struct{ amps, sigmaA float64 }

var notMeasured = measured{unknown, unknown}

// correctedBy adds a correction that may be off by half.
func (m measured) correctedBy(amps float64) measured {
	return measured{m.amps + amps, math.Sqrt(square(m.sigmaA) + square(amps/2))}
}

// level is the output current of one pulse.
type level struct {
	on, off, mean measured
	noiseA        float64 // the random error of ION
	sagA          float64 // as the reading's
	sensor        Sensor
	doubt         Doubt
	// bent and assumedStraight are the reading's.
	bent, assumedStraight bool
	fused                 bool // a second sensor read both edges too
}

func noLevel(doubt Doubt) level {
	return level{on: notMeasured, off: notMeasured, mean: notMeasured, doubt: doubt}
}

func (s *sensor) level() level {
	r := &s.reading
	measure := func(amps, variance float64) measured {
		return measured{amps, onlyIfKnown(math.Sqrt(square(s.relSigma*amps)+square(r.reSigma*amps)+variance), amps)}
	}
	return level{
		on: measure(r.onA, r.variance.on), off: measure(r.offA, r.variance.off), mean: measure(r.meanA, r.variance.mean),
		noiseA: math.Sqrt(r.variance.on), sagA: r.sagA(), sensor: s.Sensor, doubt: r.doubt, bent: r.bent, assumedStraight: r.assumedStraight,
	}
}

// levelOf is the output current of the newest pulse by a sensor, no surer than the leg's state allows.
func (l *Leg) levelOf(s *sensor) level {
	if s == nil {
		return noLevel(NoSensor)
	}
	v := l.fusedLevel(s)
	floorA := 0.0
	if l.conduction.ignoredGate {
		// The load's current takes another path. Only if there was next to none is zero a fair value.
		floorA = loadShare * l.params.ratingA() / 3
		if !(l.conduction.lastA < 3*floorA) {
			return noLevel(NotConducting)
		}
	}
	unsettled := l.unsettled()
	for _, m := range [...]*measured{&v.on, &v.off, &v.mean} {
		m.sigmaA = max(m.sigmaA, unsettled*math.Abs(m.amps), floorA)
	}
	return v
}

// conductionWatch knows whether the newest pulse conducted, and the current at the end of the last that did.
type conductionWatch struct {
	ignoredGate bool
	lastA       float64
	vceSags     bool // vce has shown a current's end before, so its silence means that there was none
}

func (l *Leg) watchConduction(p *pulse, s *sensor) {
	l.conduction.ignoredGate = l.ignoresGate(p, s)
	if s != nil && !l.conduction.ignoredGate {
		l.conduction.lastA = s.reading.offA
	}
}

// fusedLevel is a sensor's level, together with the other's if Kelvin and coil are both calibrated and trusted.
func (l *Leg) fusedLevel(s *sensor) level {
	v := s.level()
	kelvin, coil := l.sensors.kelvin, l.sensors.coil
	if s.kind == directSensor || kelvin == nil || coil == nil || kelvin.setAside || coil.setAside {
		return v
	}
	if kelvin.Calibrated && coil.Calibrated && !known(kelvin.reading.boundA) {
		other := kelvin.level()
		if s == kelvin {
			other = coil.level()
		}
		// A sensor that took the ramp for straight gets its shape from the one that saw it.
		if v.assumedStraight {
			v.mean.amps, v.sagA = v.mean.amps+other.sagA, other.sagA
		} else if other.assumedStraight {
			other.mean.amps += v.sagA
		}
		v.fused = known(other.on.amps + other.off.amps)
		relSigma := min(kelvin.relSigma, coil.relSigma)
		v.on, v.off, v.mean = fuse(v.on, other.on, relSigma), fuse(v.off, other.off, relSigma), fuse(v.mean, other.mean, relSigma)
		v.noiseA, v.bent = min(v.noiseA, or(other.noiseA, v.noiseA)), v.bent || other.bent
		v.assumedStraight = v.assumedStraight && (other.assumedStraight || !known(other.mean.amps))
	}
	return v
}

// fuse is the mean of two sensors' values, weighted by the inverse of their variances. One probe
// calibrated both, so its share, relSigma, does not average out. If they differ by more than the
// rest explains, the sigma grows until it does (the Birge ratio).
func fuse(own, other measured, relSigma float64) measured {
	if !known(own.amps + other.amps) {
		return own
	}
	common := square(relSigma * min(math.Abs(own.amps), math.Abs(other.amps)))
	ownVariance, otherVariance := max(0, square(own.sigmaA)-common), max(0, square(other.sigmaA)-common)
	sum := ownVariance + otherVariance + math.SmallestNonzeroFloat32
	apartA := other.amps - own.amps
	variance := ownVariance * otherVariance / sum * max(1, square(apartA)/sum)
	return measured{own.amps + apartA*ownVariance/sum, math.Sqrt(common + variance)}
}

// delayA is what ION lacks for having been read off the rising ramp. Until the voltage fell, the
// current went on falling as it had through the off-time.
func (l *Leg) delayA(p *pulse, s *sensor, v *level) float64 {
	if s == nil || !l.open.complete || v.startsFromZero() {
		return 0
	}
	r := &s.reading
	fallAPerS := (l.period.IOffA - r.onA) / (p.onS + r.delayS - l.period.StartS - l.period.OnS)
	return or((max(0, fallAPerS)+max(0, r.slopeAPerS))*r.delayS, 0)
}

func (v *level) startsFromZero() bool {
	return math.Abs(v.on.amps) < zeroNoises*v.noiseA+fromZeroShare*math.Abs(v.off.amps)
}

// watchFreewheel finds when the current has fallen to zero: the diode then blocks, and vce sags from the bus.
func (l *Leg) watchFreewheel(rows span) {
	open, vce := &l.open, l.rows.raw[SignalVce]
	if !open.fromZero || vce == nil || open.freewheelEndS != 0 {
		return
	}
	for k := rows.from; k < rows.to; k++ {
		if open.blockingV == 0 {
			open.blockingV = or(vce[k], 0)
		} else if vce[k] < freewheelShare*open.blockingV {
			open.freewheelEndS, l.conduction.vceSags = l.rows.timeS[k], true
			return
		}
	}
}

// meanOutput is the mean current of the open period, which runs straight from IOFF to the next ION:
//
//	io = [∫iC dt over the conduction + (IOFF + next ION)/2 · time of freewheeling] / period
func (l *Leg) meanOutput(next *level) (measured, Doubt) {
	r, open := &l.period, &l.open
	offS := r.LengthS - r.OnS
	switch {
	case !known(open.chargeC + r.IOffA):
		return notMeasured, open.doubt
	case !known(next.on.amps + offS):
		return notMeasured, next.doubt
	case open.bent:
		return notMeasured, NotStraight
	case l.clamped():
		return notMeasured, GateClamped
	}
	freewheelS, freewheelSigmaS := l.freewheelS(next, offS)
	if !known(freewheelS) {
		return notMeasured, Discontinuous
	}
	bend := l.freewheelBend()
	freewheelA := (r.IOffA+next.on.amps)/2 + bend.amps
	// The errors of the two edges are taken to go together, as those of the scale do.
	sensorAS := open.sigmaA*r.OnS + (r.IOffSigmaA+next.on.sigmaA)/2*freewheelS
	sigmaA := math.Sqrt(square(sensorAS/r.LengthS) + square(freewheelA*freewheelSigmaS/r.LengthS) +
		square(bend.sigmaA*freewheelS/r.LengthS) + l.bendVariance(next))
	if open.assumedStraight && !l.bipolar {
		sigmaA = math.Hypot(sigmaA, open.sensor.sag.amps(freewheelA)) // It is too rough to correct by.
	}
	return measured{(open.chargeC + freewheelA*freewheelS) / r.LengthS, sigmaA}, ""
}

// freewheelBend is how far the off-time's mean lies above a straight line, from the sag of the conduction.
// An inductor that saturates sags towards zero, and since the current spends a time L(i)·di/V at each level
// whichever way it runs, the off-time sags alike. A resistance bulges the rise, and bends the fall the other
// way; an alternating current bends both alike. So a bulge only widens the sigma.
func (l *Leg) freewheelBend() measured {
	sagA := l.open.sagA
	if sagA*(l.period.IOnA+l.period.IOffA) < 0 {
		return measured{}.correctedBy(sagA)
	}
	return measured{0, math.Abs(sagA)}
}

// freewheelS is for how much of the off-time the current flows. In discontinuous conduction only vce
// tells. Without it, it may be any time, which matters little to a current near the noise.
func (l *Leg) freewheelS(next *level, offS float64) (lengthS, sigmaS float64) {
	r, open := &l.period, &l.open
	switch {
	case !open.fromZero || !next.startsFromZero() || r.IOffA < 0:
		return offS, 0
	case open.freewheelEndS != 0:
		return open.freewheelEndS - r.StartS - r.OnS, tailS / 2
	case l.conduction.vceSags && open.blockingV != 0 && !open.gapped:
		return offS, tailS / 2
	case l.bipolar:
		return offS, 0
	case r.IOffA < 4*zeroNoises*next.noiseA:
		return offS / 2, offS / 2
	}
	return unknown, unknown
}

// clamped holds if the leg rested for several of its periods, as under discontinuous PWM, and the
// current was not seen meanwhile.
func (l *Leg) clamped() bool {
	return l.unseenS() > clampedPeriods*l.lastLengthS && l.lastLengthS > 0
}

// unseenS is the longer stretch of the open period in which the current is only taken to run straight.
func (l *Leg) unseenS() float64 {
	r := &l.period
	if l.open.assumedStraight {
		return max(r.OnS, r.LengthS-r.OnS)
	}
	return r.LengthS - r.OnS
}

// bendVariance is how far the mean may be from that of straight lines. The load's voltage moves, other
// legs switch, and an alternating current curves: by I·(ω·t)²/12 in a time t.
func (l *Leg) bendVariance(next *level) float64 {
	r := &l.period
	fallA, riseA := r.IOffA-next.on.amps, or(r.IOffA-r.IOnA, 0)
	curveA := r.IOffA * square(2*math.Pi*mainsHz*l.unseenS()) / 12
	switch {
	case l.bipolar:
		return square(inverterBendShare)*(square(fallA)+square(riseA)) + square(curveA)
	case l.lastLengthS == 0:
		return square(bendShare*fallA) + square(curveA)
	}
	return square(bendShare * fallA)
}
