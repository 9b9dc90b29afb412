package estimate

import (
	"math"
	"slices"
)

// saturation is what the voltage shows of a pulse.
type saturation int

const (
	voltageNotSeen saturation = iota
	saturated
	neverSaturated
	desaturated // the voltage fell, and rose again while the gate was on
)

// blockingSignal is the voltage that tells saturation, and the level above which the switch is not in it.
func (l *Leg) blockingSignal(p *pulse) (voltage []float64, highV float64) {
	vce, vceOn := l.rows.raw[SignalVce], l.rows.raw[SignalVceOn]
	switch {
	case vce != nil:
		return vce, max(minBusV, saturatedShare*or(vce[p.own.from], 0))
	case vceOn == nil:
		return nil, 0
	}
	// A Zener clamp rests somewhat under the end of the range.
	clampV, restV := l.in[SignalVceOn].High, vceOn[p.own.from]
	switch {
	case known(restV) && restV > max(minClampV, 0.75*clampV):
		clampV = restV
	case clampV <= 0:
		clampV = math.MaxFloat64
	}
	return vceOn, clampShare * clampV
}

func (l *Leg) saturationOf(p *pulse) saturation {
	b := &l.rows
	voltage, highV := l.blockingSignal(p)
	if voltage == nil || !p.hasOn || p.offS-p.onS < recoveryS-switchDelayS {
		return voltageNotSeen
	}
	fell := p.on.from
	for fell < p.on.to && !(voltage[fell] < highV) {
		fell++
	}
	if fell == p.on.to {
		return neverSaturated
	}

	// A gate in volts reads on until the voltage has risen, but has left its level by then.
	gate, end := b.raw[SignalGate], b.rowAt(p.offS-switchDelayS)-1
	if gate == nil || end <= fell || !(voltage[end] >= highV) || gate[end] < clampShare*gate[(p.on.from+end)/2] {
		return saturated
	}
	// module_l_h·di/dt lifts vce_on to its clamp in a soft short too, but slowly.
	rose := end
	for voltage[rose-1] >= highV {
		rose--
	}
	before := max(fell, b.rowAt(b.timeS[rose]-settleS)-1)
	if b.raw[SignalVce] == nil && voltage[before] > highV/2 {
		return saturated
	}
	return desaturated
}

// rampHidesSaturation holds if module_l_h·di/dt may be all that keeps vce_on at its clamp. A hard short
// is past the limit sooner, or stops rising as the switch limits it.
func (l *Leg) rampHidesSaturation(s *sensor, rows span, seen excess) bool {
	if l.in[SignalVce] != nil || seen.passed <= rows.from {
		return false
	}
	ramp := span{rows.from, rows.from}
	for ramp.to < l.rows.rowAt(l.rows.timeS[rows.to-1]-switchDelayS) && known(s.amps[ramp.to]) {
		ramp.to++
	}
	slope := func(rows span) float64 { return fitLine(rows.of(l.rows.timeS), rows.of(s.amps)).perS }
	middle := (ramp.from + ramp.to) / 2
	early, late := slope(span{ramp.from, middle}), slope(span{middle, ramp.to})
	return late > stillRisingShare*early && l.params.ModuleLH*late > l.in[SignalVceOn].High/3
}

// steepAPerS is a slope that no load gives.
func (l *Leg) steepAPerS() float64 {
	return max(l.params.ratingA()/shortRampS, shortRampRatio*l.faults.loadSlope.Mean)
}

// tooSteep judges the slope over the last quarter of the way to the limit, or from there on if the
// current was that high from the start.
func (l *Leg) tooSteep(s *sensor, rows span, seen excess) bool {
	if seen.passed < 0 {
		return false
	}
	timeS, last := l.rows.timeS, seen.passed
	steepAPerS := l.steepAPerS()
	for !known(s.amps[last]) && last > rows.from {
		last--
	}
	leapA := s.reading.boundA - math.Abs(s.amps[last])
	if s.reading.leapt || last < seen.passed && leapA > s.edgeA()+steepAPerS*(timeS[seen.passed]-timeS[last]) && s.kind != coilSensor {
		return true
	}
	first := last
	for first > rows.from && math.Abs(s.amps[first]) > 0.75*math.Abs(s.amps[last]) {
		first--
	}
	for last+1 < rows.to && known(s.amps[last+1]) && timeS[last]-timeS[first] < recoveryS {
		last++
	}
	return math.Abs(fitLine(timeS[first:last+1], s.amps[first:last+1]).perS) > steepAPerS
}

// learnLoad takes a healthy pulse's ramp and recovery, against which a fault stands out.
func (l *Leg) learnLoad(p *pulse, s *sensor) {
	l.learnRecovery(p)
	if s != nil && p.offS-p.onS > rampS {
		l.faults.loadSlope.add(math.Abs(s.reading.slopeAPerS), 1, compareMemory)
	}
}

// ignoresGate holds if the switch blocked, and carried nothing, at the end of a pulse that was long
// enough to tell. Its diode may have conducted before that.
func (l *Leg) ignoresGate(p *pulse, s *sensor) bool {
	voltage, highV := l.blockingSignal(p)
	if s == nil || voltage == nil || l.state.signal != SignalGate || !p.hasOff || p.offS-p.onS < 3*settleS+l.params.ClampSettleS {
		return false
	}
	last := span{l.rows.rowAt(p.offS - settleS), l.rows.rowAt(p.offS - switchDelayS)}
	if last.size() <= 0 && last.to-2 > p.on.from { // Slow sampling puts no row there.
		last.from = last.to - 2
	}
	blocks := last.size() > 0 && slices.Min(last.of(voltage)) >= highV
	floorA := loadShare * l.params.ratingA()
	if floorA <= 0 {
		const leastShortA = 2 // No switch that a short circuit desaturates carries less.
		floorA = max(leastShortA, loadShare*math.Abs(or(l.conduction.lastA, 0)))
	}
	return blocks && math.Abs(s.reading.offA) < max(floorA, s.edgeA())
}
