package estimate

import "math"

// pins are the stretches at rest before and after a pulse, each with the integral's mean there.
// That is NaN where the current may not be zero.
type pins struct {
	before, after   span
	beforeA, afterA float64
}

// followPinned serves the sensors whose integral drifts: the coil, and uee. It integrates through the
// pulse, and measures each edge from the rest beside it.
func (s *sensor) followPinned(b *buffer, p *pulse) flaw {
	rows := span{p.own.from, max(p.own.to, p.after.to)}
	if p.before.size() > 0 {
		rows.from = min(rows.from, p.before.from)
	}
	bad := s.integrate(b, rows, 0)
	pin := s.findPins(b, p)
	s.evenOut(p, rows, &pin)
	s.reading.quiet = pin.before
	if s.kind == coilSensor {
		s.reading.peakHoldA = s.peakHold(b, p, pin.before)
	}
	variance := s.driftVariance(b, p, &pin)
	s.reading.variance = variance.levels()

	lost := bad.rows
	closureA := pin.afterA - pin.beforeA
	if lost.size() == 0 && known(closureA) {
		onStepA, offStepA := s.startA(p)-pin.beforeA, s.endA(p)-pin.afterA
		switch {
		case math.Abs(closureA) < jumpNoises*math.Sqrt(variance.closure())+closureShare*max(math.Abs(onStepA), math.Abs(offStepA)):
			s.closePins(b, p, rows, &pin, variance)
			return bad
		case math.Abs(offStepA) < math.Abs(closureA)/2 && math.Abs(onStepA) > math.Abs(closureA)/2:
			pin.afterA = unknown // the diode went on conducting, or the switch did
		case math.Abs(closureA+offStepA) < math.Abs(closureA)/2 && closureA > 0:
			pin.beforeA = unknown // the diode was conducting already
		default:
			lost, s.reading.leapt, s.reading.doubt = s.leapsIn(b, p.ramp), true, NotStraight
		}
	}
	if bad.rows.size() > 0 && math.IsInf(b.raw[s.input.Signal][bad.rows.from], 0) && bad.rows.from < p.own.to {
		// However far from the pin, the integral is good enough for a bound.
		s.reading.boundA = math.Abs(s.amps[min(bad.rows.from, p.on.to-1)] - pin.beforeA)
	}
	s.keepNearPins(b, p, rows, &pin, lost)
	return bad
}

func (s *sensor) findPins(b *buffer, p *pulse) pins {
	pin := pins{before: s.quietBefore(b, p), after: s.quietAfter(b, p)}
	pin.beforeA, pin.afterA = mean(pin.before.of(s.amps)), mean(pin.after.of(s.amps))
	s.pinNearer(b, p, &pin)
	if p.diodeMayLast && math.Abs(s.startA(p)-pin.beforeA) < s.edgeA() {
		// With no edge, nothing shows that the current was zero.
		pin.beforeA = unknown
		if math.Abs(s.endA(p)-pin.afterA) < s.edgeA() {
			pin.afterA = unknown
		}
	}
	return pin
}

// pinNearer moves the second pin to the last fast samples, if the slow ones after them show that the
// current had ended there. Their noise then stays out of IOFF.
func (s *sensor) pinNearer(b *buffer, p *pulse, pin *pins) {
	if pin.after.size() <= 0 {
		return
	}
	slow, sumSteps2 := pin.after.to, 0.0
	for slow > p.on.to && b.stepBeforeS(slow-1) > s.slowestStepS() {
		slow--
		sumSteps2 += square(b.stepBeforeS(slow))
	}
	if sumSteps2 == 0 || b.timeS[slow-1] < p.offS+recoveryS {
		return
	}
	near := span{b.rowAt(b.timeS[slow-1] - minQuietS), slow}
	nearA := mean(near.of(s.amps))
	if math.Abs(nearA-pin.afterA) < 3*s.noiseV()*math.Abs(s.areaAPerVS)*math.Sqrt(sumSteps2) {
		pin.after, pin.afterA = near, nearA
	}
}

// evenOut corrects a converter that reads a rising step larger than a falling one, or smaller.
func (s *sensor) evenOut(p *pulse, rows span, pin *pins) {
	if s.asymmetry == 0 {
		return
	}
	onA := s.asymmetry * math.Abs(or(s.startA(p)-pin.beforeA, 0))
	offA := s.asymmetry * math.Abs(or(s.endA(p)-pin.afterA, 0))
	subtract(span{p.ramp.from, p.on.to}.of(s.amps), onA)
	subtract(span{p.on.to, rows.to}.of(s.amps), onA+offA)
	pin.afterA -= onA + offA
}

// startA and endA are the current at the two ends of the settled conduction.
func (s *sensor) startA(p *pulse) float64 { return s.amps[min(p.ramp.from, p.on.to-1)] }
func (s *sensor) endA(p *pulse) float64   { return s.amps[max(p.ramp.to-1, p.on.from)] }

// driftVariance is what the integral gathers from one pin to the other. The variances are in A².
type driftVariance struct {
	on, middle, off float64 // from noise, and from edges that are too sharp for the samples
	rate            float64 // of the drift that an error of the zero causes, in (A/s)²
	// The times from the first pin to the early window, from the late window to the second pin, and in all.
	onS, offS, spanS float64
}

func (v *driftVariance) closure() float64 {
	return v.on + v.middle + v.off + v.rate*square(v.spanS) + math.SmallestNonzeroFloat32
}

func (v *driftVariance) levels() levelVariance {
	on, off := v.on+v.rate*square(v.onS), v.off+v.rate*square(v.offS)
	return levelVariance{on, off, (on + off) / 4}
}

func (s *sensor) driftVariance(b *buffer, p *pulse, pin *pins) driftVariance {
	early, late := s.windows(b, p)
	v := driftVariance{rate: s.zeroVariance() * square(s.areaAPerVS)}
	if pin.before.size() > 0 {
		v.onS = b.middleS(early) - b.middleS(pin.before)
		v.on = s.edgeVariance(b, pin.before, early, s.startA(p)-pin.beforeA)
	}
	if pin.after.size() > 0 {
		v.offS = b.middleS(pin.after) - b.middleS(late)
		v.off = s.edgeVariance(b, late, pin.after, s.endA(p)-pin.afterA)
	}
	v.spanS = b.middleS(pin.after) - b.middleS(pin.before)
	for k := max(early.to, 1); k <= min(late.from, b.size()-1); k++ {
		v.middle += square(b.timeS[k] - b.timeS[k-1])
	}
	v.middle *= square(s.noiseV() * s.areaAPerVS)
	return v
}

// closePins takes out what the integral has left at the second pin. By least squares, each cause
// takes a share by its variance. What is more than they all explain is blamed on the slow samples.
func (s *sensor) closePins(b *buffer, p *pulse, rows span, pin *pins, v driftVariance) {
	closureA := pin.afterA - pin.beforeA
	early, late := s.windows(b, p)
	misfit := max(1, square(closureA/2)/v.closure())
	perVariance := closureA / (v.closure() * misfit)
	head := line{b.middleS(pin.before), pin.beforeA, v.rate * v.spanS * perVariance}
	tail := line{b.middleS(pin.after), pin.afterA, head.perS - s.decayPerS*pin.afterA}
	subtractLine(b, span{rows.from, p.ramp.from}, s.amps, head)
	subtractLine(b, span{p.on.to, rows.to}, s.amps, tail)
	head.value += v.on * perVariance
	tail.value -= v.off * perVariance
	s.reading.driftAPerS = closureA / v.spanS

	if early.to > late.from {
		// A narrow pulse has no slow samples, so both pins measure the same level and must agree.
		shareA := (tail.at(b.middleS(p.ramp)) - head.at(b.middleS(p.ramp))) * v.on / (v.on + v.off)
		head.value += or(shareA, 0)
		subtractLine(b, span{p.ramp.from, p.on.to}, s.amps, head)
		s.reading.variance.scale(misfit)
		return
	}
	middle := span{early.to, late.from}
	subtractLine(b, early, s.amps, head)
	subtractLine(b, span{late.from, p.on.to}, s.amps, tail)
	fromS, toS := b.timeS[early.to-1], b.timeS[late.from]
	subtractLine(b, middle, s.amps, through(fromS, head.at(fromS), toS, tail.at(toS)))
	if !s.straighten(b, early, late, math.Sqrt(v.closure()*misfit)) && !s.reading.edgesOnly {
		s.reading.variance.mean += v.closure() * misfit / 12
	}
}

// straighten replaces the slow samples between two windows, whose integral is noisy, by the straight
// ramp of an inductive load, if they are one within that noise. Where the noise could hide a bend, and the pulse
// is a large part of a cycle, as in six-step operation, they are unknown instead.
func (s *sensor) straighten(b *buffer, early, late span, driftA float64) bool {
	ramp := through(b.middleS(early), mean(early.of(s.amps)), b.middleS(late), mean(late.of(s.amps)))
	middle := span{early.to, late.from}
	timeS, amps := middle.of(b.timeS), middle.of(s.amps)
	allowedA := 3*(driftA+s.noiseA()) + jumpNoises*edgeRelSigma*math.Abs(ramp.value)
	startA, endA := ramp.value, ramp.at(b.middleS(late))
	reverses := startA*endA < 0 && min(math.Abs(startA), math.Abs(endA)) > reversalShare*s.ratingA
	if allowedA > bentShare*max(math.Abs(startA), math.Abs(endA)) && (reverses || b.middleS(late)-ramp.atS > maxStraightS) {
		fill(amps, unknown)
		s.reading.edgesOnly, s.reading.doubt = true, NotStraight
		return false
	}
	for k, atS := range timeS {
		if !(math.Abs(amps[k]-ramp.at(atS)) < allowedA) {
			return false
		}
	}
	subtractLine(b, middle, s.amps, ramp)
	s.reading.roughSagA = area(timeS, amps) / (b.middleS(late) - ramp.atS)
	for k, atS := range timeS {
		amps[k] = ramp.at(atS)
	}
	s.reading.assumedStraight, s.reading.edgesOnly = true, true
	return true
}

// leapsIn spans the rows at which the signal leaps; all of them if it never does.
func (s *sensor) leapsIn(b *buffer, rows span) span {
	raw, leaps := b.raw[s.input.Signal], flaw{}
	for k := max(rows.from, 1); k < rows.to; k++ {
		if math.Abs(raw[k]-raw[k-1]) > 2*jumpNoises*s.noiseV() && b.timeS[k]-b.timeS[k-1] > s.slowestStepS() {
			leaps.add(k, 0)
		}
	}
	if leaps.rows.size() == 0 {
		return rows
	}
	return leaps.rows
}

// keepNearPins serves a pulse whose pins cannot be joined. Each holds only for a while, and not past
// rows that are lost. The first of those is kept as a bound.
func (s *sensor) keepNearPins(b *buffer, p *pulse, rows span, pin *pins, lost span) {
	reachS := pinReachS
	if s.zero.guessed() {
		reachS = settleS
	}
	head := span{rows.from, min(rows.to, b.rowAt(p.onS+reachS))}
	tail := span{max(rows.from, b.rowAt(p.offS-reachS)), rows.to}
	if lost.size() > 0 {
		head.to, tail.from = min(head.to, lost.from+1), max(tail.from, lost.to)
	}
	if !known(pin.beforeA) {
		head.to = head.from
	}
	tail.from = max(tail.from, head.to)
	subtract(head.of(s.amps), pin.beforeA)
	subtract(tail.of(s.amps), pin.afterA)
	fill(span{head.to, tail.from}.of(s.amps), unknown)

	// An edge without a pin of its own is measured from the other's, through the whole pulse.
	v := &s.reading.variance
	far := v.on + v.off + square(s.areaAPerVS*(p.offS-p.onS))*(s.zeroVariance()+square(s.noiseV())/float64(p.on.size()))
	if !known(pin.beforeA) {
		v.on, v.mean = far, far
	}
	if !known(pin.afterA) {
		v.off, v.mean = far, far
	}
}

// peakHold is what a peak detector behind the integrator would read at the turn-on.
func (s *sensor) peakHold(b *buffer, p *pulse, before span) float64 {
	raw := b.raw[SignalCoil]
	baseV, peakV := mean(before.of(raw)), 0.0
	for _, v := range (span{before.to, p.ramp.from}).of(raw) {
		if square(v-baseV) > square(peakV) {
			peakV = v - baseV
		}
	}
	return orUnknown(onlyIfKnown(peakV*s.stepAPerV, baseV))
}
