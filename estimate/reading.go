package estimate

import "math"

// reading is what one sensor made of one pulse.
type reading struct {
	onA, offA, meanA float64
	variance         levelVariance
	noiseA           float64 // the random error of meanA
	slopeAPerS       float64
	doubt            Doubt // why one of the three is not known
	// bent holds if the conduction is no straight ramp, and assumedStraight if the sensor cannot see whether it is.
	bent, assumedStraight bool
	roughSagA             float64 // what the noisy samples showed, of a ramp that was taken for straight
	edgesOnly             bool    // the sensor saw nothing of use between the two edges

	leapt      bool    // the current leapt between two slow samples, by more than they show
	boundA     float64 // the largest current at which it clipped
	clippedRow int     // where it first did
	peakHoldA  float64
	delayS     float64 // from the gate to the recovery peak, where the voltage falls
	driftAPerS float64 // of the integral between its pins
	quiet      span    // where it was pinned before the pulse

	recoveryRatio float64 // the larger of its two edges', as in spike.ratio; zero if no diode recovered

	rePerK, reSigma float64 // how much of Kelvin's scale still hangs on RE, for each kelvin and in all
	reError         float64 // the share of Kelvin's current that its pin showed to be an error of RE
}

// sagA is how far the mean of the conduction lies above the straight line from ION to IOFF. What noise
// explains of that is left out, by the non-negative garrote.
func (r *reading) sagA() float64 {
	sagA := r.meanA - (r.onA+r.offA)/2
	variance := r.variance.mean + (r.variance.on+r.variance.off)/4
	if r.edgesOnly || !(square(sagA) > square(sagNoises)*variance) {
		return 0
	}
	return sagA - square(sagNoises)*variance/sagA
}

// follow gives the current of each row of a pulse, and the reading.
func (s *sensor) follow(b *buffer, p *pulse, params *Params, emitter Temperature) {
	s.reading = reading{boundA: unknown, reError: unknown, doubt: NoZero}
	var bad flaw
	switch {
	case s.tooSlow(b, p):
		fill(p.own.of(s.amps), unknown)
		s.reading.doubt = TooSlow
	case s.kind == directSensor:
		bad = s.integrate(b, span{p.own.from, max(p.own.to, p.after.to)}, 0)
	case s.kind == kelvinSensor:
		bad = s.followKelvin(b, p, &params.Kelvin, emitter)
	case s.kind == ueeSensor:
		bad = s.followUee(b, p, &params.Kelvin, emitter)
	default:
		bad = s.followPinned(b, p)
	}
	s.markFlaws(b, p, bad)
	s.read(b, p)
}

// tooSlow holds if the sensor's answer to an edge would fall between the samples.
func (s *sensor) tooSlow(b *buffer, p *pulse) bool {
	slow := func(edge int) bool { return edge+1 < b.size() && b.timeS[edge+1]-b.timeS[edge] > s.slowestStepS() }
	return p.hasOn && slow(p.on.from) || p.hasOff && slow(p.on.to)
}

// markFlaws makes each clipped row ±Inf and each missing one NaN, and keeps the bound that clipping leaves.
func (s *sensor) markFlaws(b *buffer, p *pulse, bad flaw) {
	raw, r := b.raw[s.input.Signal], &s.reading
	r.clippedRow = bad.rows.from
	for k := max(bad.rows.from, p.own.from); k < min(bad.rows.to, p.own.to); k++ {
		switch {
		case math.IsNaN(raw[k]):
			s.amps[k], r.doubt = unknown, SamplesMissing
		case known(raw[k]):
		case known(s.amps[k]):
			r.boundA, r.doubt = max(or(r.boundA, 0), math.Abs(s.amps[k])), SensorClipped
			s.amps[k] = math.Copysign(math.Inf(1), s.amps[k])
		default:
			r.doubt = SensorClipped
		}
	}
}

// windows are the two ends of the settled conduction, from which ION and IOFF are read.
func (s *sensor) windows(b *buffer, p *pulse) (early, late span) {
	rows, lengthS := p.ramp, rampS
	if rows.size() <= 0 {
		return rows, rows
	}
	if s.isPinned() {
		lengthS = edgeWindowS
	}
	early = span{rows.from, min(rows.to, max(rows.from+1, b.rowAt(b.timeS[rows.from]+lengthS)))}
	return early, span{max(rows.from, min(rows.to-1, b.rowAt(b.timeS[rows.to-1]-lengthS))), rows.to}
}

// read extends the settled ramp to both gate edges, past reverse recovery and tail.
func (s *sensor) read(b *buffer, p *pulse) {
	r := &s.reading
	r.onA, r.offA, r.meanA, r.slopeAPerS, r.noiseA = unknown, unknown, unknown, unknown, s.noiseA()
	if p.ramp.size() <= 0 {
		r.doubt = TooSlow
		return
	}
	early, late := s.windows(b, p)
	if early.to > late.from && s.isPinned() {
		early, late = p.ramp, p.ramp
	}
	start, end := fitRamp(early.of(b.timeS), early.of(s.amps)), fitRamp(late.of(b.timeS), late.of(s.amps))
	firstS, lastS := b.timeS[p.ramp.from], b.timeS[p.ramp.to-1]
	settledC := area(p.ramp.of(b.timeS), p.ramp.of(s.amps))

	// A window that is short beside its distance from the edge takes its slope from the whole pulse.
	chord := through(start.atS, start.value, end.atS, end.value)
	peakA := max(math.Abs(or(start.value, 0)), math.Abs(or(end.value, 0)), math.Abs(or(settledC/(lastS-firstS), 0)))
	allowedA := bentShare*peakA + s.edgeA()
	r.bent = math.Abs(settledC/(lastS-firstS)-chord.at((firstS+lastS)/2)) > allowedA
	if early.to <= late.from && known(chord.perS) && !r.bent {
		start.borrowSlope(chord.perS, p.onS)
		end.borrowSlope(chord.perS, p.offS)
	}
	r.onA, r.offA = start.at(p.onS), end.at(p.offS)
	r.meanA = orUnknown((settledC + start.at((p.onS+firstS)/2)*(firstS-p.onS) + end.at((lastS+p.offS)/2)*(p.offS-lastS)) / (p.offS - p.onS))
	r.slopeAPerS = orUnknown((r.offA - r.onA) / (p.offS - p.onS))
	r.delayS = s.recoveryDelayS(b, p, start.at(firstS))

	// A converter's nonlinearity does not average out.
	r.variance.add(square(nonlinearSteps * s.input.Step * s.stepAPerV))
	r.variance.on += start.varianceAt(p.onS, s.noiseA()) + square(start.perS*b.stepBeforeS(p.on.from))/3
	r.variance.off += end.varianceAt(p.offS, s.noiseA()) + square(end.perS*b.stepBeforeS(p.on.to))/3
	r.variance.mean += (start.varianceAt(start.atS, s.noiseA()) + end.varianceAt(end.atS, s.noiseA())) / 4
	r.noiseA = math.Sqrt(or(r.variance.mean, square(s.noiseA())))
	if start.misfit > allowedA {
		r.onA, r.bent = unknown, true
	}
	if end.misfit > allowedA {
		r.offA, r.bent = unknown, true
	}
	if r.bent && r.doubt == NoZero {
		r.doubt = NotStraight
	}
}

// recoveryDelayS is the time from the gate to the recovery peak, or zero if none stands out above a level.
func (s *sensor) recoveryDelayS(b *buffer, p *pulse, levelA float64) float64 {
	edge := span{p.on.from, p.ramp.from}
	if !p.hasOn || edge.size() <= 0 || !(s.reading.onA > 0) {
		return 0
	}
	peak := edge.from + indexOfPeak(edge.of(s.amps))
	if s.amps[peak] > (1+bentShare)*levelA+s.jumpA() {
		return b.timeS[peak] - p.onS
	}
	return 0
}

// best is the first sensor that read the whole pulse, or else the first that read its start.
func best(ranked []*sensor) *sensor {
	for _, s := range ranked {
		if known(s.reading.meanA) && !s.setAside {
			return s
		}
	}
	for _, s := range ranked {
		if known(s.reading.onA) && !s.setAside {
			return s
		}
	}
	if len(ranked) == 0 {
		return nil
	}
	return ranked[0]
}

// waveformSensor is the best for iC: the first that did not clip. An uncalibrated one has another
// scale, so it stands in only where clipping has spoilt the pulse and it shows more than that bound.
func (set *sensors) waveformSensor(p *pulse) *sensor {
	if len(set.forWaveform) == 0 {
		return nil
	}
	first := set.forWaveform[0]
	for _, s := range set.forWaveform {
		if !known(s.reading.meanA) || known(s.reading.boundA) || s != first && s.setAside {
			continue
		}
		if s == first || s.Calibrated || !known(first.reading.meanA) && findExcess(s.amps, p.own, 0).peakA > first.reading.boundA {
			return s
		}
	}
	return first
}
