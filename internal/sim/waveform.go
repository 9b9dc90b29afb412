package sim

import (
	"math"

	"gatescope/protocol"
)

// The solver's steps and the gate's timing, in ticks.
const (
	fastStep   = 4    // 25 MS/s
	slowStep   = 200  // 0.5 MS/s
	unseenStep = 5000 // where nothing switches and nothing is sent
	deadTime   = 200
	blanking   = 300 // after turn-on, while the protection ignores recovery and a falling Vce
	tripDelay  = 300 // from a comparator to the gate
	longAgo    = -int64(TickHz)

	upperDropV = 2.0
	// After a desaturation the driver turns off gently, to limit the overshoot.
	softOffStretch = 1.6
)

// switchState is where a leg stands within its switching.
type switchState struct {
	lastTick int64
	next     int  // the pulse of the plan that has not ended yet
	prepared bool // its turn-on has been chosen
	gate     bool
	gateTick int64

	edge     edge
	edgeTick int64
	mirrored bool    // the upper IGBT switches, and this leg's diode follows it
	shortA   float64 // the current in a hard short
	short    FaultKind
	bridged  bool // the hard short arose while the switch conducted

	vceV       float64
	period     Period // being summed; MeanA holds the charge and Duty the on-time
	open       bool
	periodTick int64
}

// solveWaveforms steps through the slot, finely around the edges.
func (l *leg) solveWaveforms() {
	l.next, l.points = 0, l.points[:0]
	if len(l.plan.pulses) == 0 {
		l.closePeriod(l.plan.start)
	}
	for tick := l.plan.start; tick < l.plan.end; {
		step, end := solverGrid.stretchAt(&l.plan, tick)
		if len(l.plan.pulses) == 0 && !l.plan.sent {
			step = unseenStep
		}
		for cause := l.tripped.cause; tick < end && cause == l.tripped.cause; tick += step {
			l.solve(tick)
		}
		tick = min(tick, end)
		if l.tripped.tick == l.lastTick && l.tripped.cause != 0 {
			tick = l.lastTick + fastStep // the window of the early turn-off has begun
		}
	}
}

// solve moves the circuit and the sensors on to a time.
func (l *leg) solve(tick int64) {
	stepS := seconds(tick - l.lastTick)
	l.lastTick = tick
	load := &l.plan.circuit
	if l.short == SoftShort {
		load = &softShortCircuit
	}
	beforeA := l.loadA
	l.loadA += load.slopeAPerS(l.loadA, l.vceV) * stepS
	onlyDiodes := !load.bothWays || l.gate && l.plan.fault == OpenGate
	if onlyDiodes && (l.loadA < 0) != (beforeA < 0) { // the diode that carried it blocks
		l.loadA = 0
	}
	chargeC := (beforeA + l.loadA) / 2 * stepS
	l.chargeC += chargeC
	l.period.MeanA += chargeC

	if l.next < len(l.plan.pulses) {
		l.driveGate(tick)
	}
	beforeW := l.vceV * l.frontEnd.currentA
	currentA, switching := l.conduct(tick)
	l.sumLoss((beforeW+l.vceV*currentA)/2*stepS, currentA, switching)
	l.sense(tick, stepS, currentA)
	if l.gate && tick-l.gateTick >= blanking && l.plan.fault != OpenGate {
		l.protect(tick)
	}
}

// driveGate starts the edges of the current pulse when their time has come. With a negative load
// current it is the upper IGBT that commutates, a dead time outside this gate's pulse.
func (l *leg) driveGate(tick int64) {
	p := l.plan.pulses[l.next]
	if !l.prepared && tick > p.on-deadTime {
		l.prepared = true
		if l.loadA < 0 {
			l.startEdge(false, p.on-deadTime, true)
		}
	}
	switch {
	case !l.gate && tick > p.on:
		l.gate, l.gateTick = true, p.on
		l.closePeriod(p.on)
		l.openPeriod(p.on)
		if l.edgeTick != p.on-deadTime || !l.mirrored {
			l.startEdge(true, p.on, false)
			l.short, l.bridged = l.plan.fault, false
		}
	case l.gate && l.short == ShortUnderLoad && tick > l.plan.bridgeTick:
		l.short, l.bridged, l.edgeTick = HardShort, true, l.plan.bridgeTick
	case l.gate && tick > p.off:
		l.gate, l.gateTick, l.prepared = false, p.off, false
		l.period.OffA, l.period.Duty = l.loadA, seconds(p.off-p.on)
		l.values[signalOnCurrent], l.values[signalOffCurrent] = l.period.OnA, l.period.OffA
		l.next++
		if l.loadA < 0 {
			l.startEdge(true, p.off+deadTime, true)
		} else {
			l.startEdge(false, p.off, false)
		}
	}
}

func (l *leg) startEdge(turnsOn bool, tick int64, mirrored bool) {
	if l.plan.fault == OpenGate && !mirrored {
		return
	}
	stretch := l.hardware.SwitchingScale
	if l.short == HardShort {
		stretch = softOffStretch
	}
	l.edge, l.edgeTick, l.mirrored = newEdge(turnsOn, math.Abs(l.loadA), l.tjC, stretch), tick, mirrored
}

// conduct sets Vce and returns iC, and whether the IGBT holds more than its on-state voltage.
func (l *leg) conduct(tick int64) (currentA float64, switching bool) {
	ageS := seconds(tick - l.edgeTick)
	switch {
	case l.plan.fault == OpenGate && l.loadA >= 0:
		l.vceV = l.blockedV()
		return 0, false
	case l.short == HardShort && l.gate:
		now := shortCircuit(ageS)
		if l.bridged {
			now = shortUnderLoad(ageS, l.loadA)
		}
		l.shortA, l.vceV = now.currentA, now.volts(l.curve.volts(l.loadA))
		return now.currentA, true
	case ageS >= edgeS && (l.gate || l.loadA < 0 && !l.plan.circuit.bothWays):
		l.vceV = l.curve.volts(l.loadA)
		return l.loadA, false
	case ageS >= edgeS:
		l.short = NoFault
		l.vceV = l.blockedV()
		return 0, false
	case l.short == HardShort:
		now := l.edge.at(ageS, l.shortA)
		now.blocking = 1
		l.vceV = now.volts(0)
		return now.currentA, true
	case l.mirrored:
		upper := l.edge.at(ageS, -l.loadA)
		currentA = l.loadA + upper.currentA
		l.vceV = mix(BusV-upperDropV, l.curve.volts(l.loadA), upper.blocking)
		return currentA, false
	}
	now := l.edge.at(ageS, l.loadA)
	if l.short == ShootThrough && l.gate {
		now.currentA += shootThroughA(ageS)
	}
	onV := 0.0
	if now.blocking < 1 {
		onV = l.curve.volts(l.loadA)
	}
	l.vceV = now.volts(onV) - l.busbarH*min(0, now.slopeAPerS)
	return now.currentA, now.blocking > 0
}

// blockedV is Vce with the gate off: the bus, and the drop of whichever upper device conducts.
func (l *leg) blockedV() float64 {
	if l.loadA == 0 {
		return BusV
	}
	return BusV + math.Copysign(upperDropV, l.loadA)
}

func (l *leg) sumLoss(energyJ, currentA float64, switching bool) {
	switch {
	case currentA <= 0 || l.mirrored && !l.gate: // nothing flows, or the loss is the diode's
		return
	case !l.gate:
		l.period.OffJ += energyJ
	case switching:
		l.period.OnJ += energyJ
	default:
		l.period.ConductionJ += energyJ
	}
	l.heatJ += energyJ
}

func (l *leg) sense(tick int64, stepS, currentA float64) {
	f, gateAgeS := &l.frontEnd, seconds(tick-l.gateTick)
	gateA, gate := -gateCurrentA(gateAgeS), 0.0
	if l.gate {
		gateA, gate = -gateA, 1
		onV := l.vceV
		if onV > clampV { // the averaging circuit sees past the edge
			onV = l.curve.volts(l.loadA)
		}
		l.gatedVs += onV * stepS
	}
	if l.plan.fault == OpenGate {
		gateA = 0
	}
	f.step(stepS, currentA, gateA, l.vceV)
	if l.gate && gateAgeS <= l.kelvinResetS {
		f.kelvinV = 0
	}
	l.points = append(l.points, point{tick, [signalOutput]float64{
		signalGate: gate, signalCurrent: currentA, signalVce: l.vceV,
		signalKelvin: f.kelvinV, signalUee: f.ueeV, signalCoil: f.coilV, signalVceOn: f.clampedV,
	}})
}

// protect is the driver's two comparators. Either ends the pulse early and cancels the rest.
func (l *leg) protect(tick int64) {
	switch {
	case l.tripped.cause != 0:
		return
	case l.vceV > l.limits.desaturationV:
		l.trip(protocol.CauseDesaturation, tick, l.vceV)
	case l.loadA > l.limits.currentA:
		l.trip(protocol.CauseOvercurrent, tick, l.loadA)
	default:
		return
	}
	l.plan.pulses = l.plan.pulses[:l.next+1]
	p := &l.plan.pulses[l.next]
	p.off = min(p.off, tick+tripDelay)
}

func (l *leg) openPeriod(tick int64) {
	l.open, l.periodTick = true, tick
	l.period = Period{TimeS: l.link.clockS(tick), Leg: l.index, OnA: l.loadA, TjC: l.tjC, CaseC: l.thermal.caseC()}
}

func (l *leg) closePeriod(tick int64) {
	if l.open && l.onPeriod != nil {
		p := l.period
		p.LengthS = seconds(tick - l.periodTick)
		p.MeanA, p.Duty, p.LossW = p.MeanA/p.LengthS, p.Duty/p.LengthS, (p.OnJ+p.OffJ+p.ConductionJ)/p.LengthS
		l.onPeriod(p)
	}
	l.open = false
}
