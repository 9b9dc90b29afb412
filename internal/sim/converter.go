package sim

import "math"

const (
	fundamentalHz = 50.0
	demandTauS    = 0.02 // how gently the controller follows a load step
	runawayAPerS  = 100e3

	chopperOhm, chopperEmfV = 0.3, 500.0
	phaseOhm, phaseEmfV     = 0.05, 350.0

	shortedShare = 1.3 // the direct current through a shorted switch, over the amplitude
	arcA         = 300 // an opening lead arcs until its current is below this

	shortestPulse = 600  // ticks
	shortestGap   = 2000 // ticks; the windows of both edges stay within the slot
)

// converter is the current controller and the machine that it drives.
type converter struct {
	config     *Config
	cycleS     float64   // of all load steps
	amplitudeA float64   // the demand, on its way to the load step's
	fault      FaultKind // that is present now
}

func newConverter(c *Config) converter {
	v := converter{config: c}
	for _, step := range c.Load {
		v.cycleS += step.ForS
	}
	v.amplitudeA = v.stepAt(0).CurrentA
	return v
}

func (v *converter) stepAt(timeS float64) (step LoadStep) {
	if v.cycleS > 0 {
		timeS = math.Mod(timeS, v.cycleS)
	}
	for _, step = range v.config.Load {
		if timeS < step.ForS {
			break
		}
		timeS -= step.ForS
	}
	step.SwitchingHz = clamp(positiveOr(step.SwitchingHz, v.config.SwitchingHz), 50, 20e3)
	return step
}

func phaseAngle(leg int, timeS float64) float64 {
	return 2 * math.Pi * (fundamentalHz*timeS - float64(leg)/3)
}

// demandA is the current that the controller settles at. What a fault adds to its phase, the other two return.
func (v *converter) demandA(leg int, timeS float64) float64 {
	extraA, faulty := 0.0, v.config.Fault.Leg
	switch {
	case v.config.Topology != ThreePhase:
	case v.fault == OpenOpposite:
		extraA = max(0, -v.wantedA(faulty, timeS))
	case v.fault == OpenLead:
		extraA = -v.wantedA(faulty, timeS)
	case v.fault == ShortedSwitch:
		extraA = shortedShare * v.amplitudeA
	}
	if leg != faulty {
		extraA /= -2
	}
	return v.wantedA(leg, timeS) + extraA
}

// wantedA is the current wanted of a leg. What leg 1 lacks, leg 2 makes up, so the sum stays zero.
func (v *converter) wantedA(leg int, timeS float64) float64 {
	if v.config.Topology != ThreePhase {
		return max(0, v.amplitudeA)
	}
	share := math.Sin(phaseAngle(leg, timeS))
	switch lack := v.config.Imbalance * math.Sin(phaseAngle(1, timeS)); leg % 3 {
	case 1:
		share -= lack
	case 2:
		share += lack
	}
	if leg%3 == 0 {
		return v.amplitudeA*share + v.config.DirectA
	}
	return v.amplitudeA*share - v.config.DirectA/2
}

func (v *converter) has(fault FaultKind, leg int) bool {
	return v.fault == fault && leg == v.config.Fault.Leg
}

func (v *converter) circuit(leg int, timeS float64) circuit {
	if v.config.Topology != ThreePhase {
		return circuit{henry: v.config.InductanceH, ohm: chopperOhm, emfV: chopperEmfV}
	}
	emfV := BusV/2 + phaseEmfV*math.Sin(phaseAngle(leg, timeS))
	return circuit{henry: v.config.InductanceH, ohm: phaseOhm, emfV: emfV, bothWays: !v.has(OpenOpposite, leg)}
}

// duty takes a current from one value to another within a slot: D·bus = emf + R·i + L·Δi/Δt.
func (c circuit) duty(fromA, toA, slotS float64) float64 {
	return (c.emfV + c.ohm*(fromA+toA)/2 + c.henry*(toA-fromA)/slotS) / BusV
}

// discontinuousDuty gives a mean current by triangles that start from zero:
// I = D²·T·bus·(bus − emf) / (2·L·emf). It holds while D is below emf/bus.
func (c circuit) discontinuousDuty(meanA, slotS float64) float64 {
	return math.Sqrt(2 * c.henry * c.emfV * meanA / (slotS * BusV * (BusV - c.emfV)))
}

// drive plans one pulse in the middle of the slot, so that the current between slots is the mean.
func (v *converter) drive(l *leg, switchingHz float64) {
	p := &l.plan
	startS, slotTicks := seconds(p.start), p.end-p.start
	p.switchingHz = switchingHz
	if l.reduced {
		p.circuit, p.demandA = v.circuit(l.index, startS), v.demandA(l.index, startS)
		p.duty = v.steadyDuty(l.index, startS, switchingHz)
		return
	}
	slotS := seconds(slotTicks)
	p.circuit, p.demandA = v.circuit(l.index, startS+slotS/2), v.demandA(l.index, startS+slotS)
	// The last sample lies a little before the slot, and the current has fallen since.
	fromA := l.loadA + p.circuit.slopeAPerS(l.loadA, l.vceV)*seconds(p.start-l.lastTick)
	duty := p.circuit.duty(fromA, p.demandA, slotS)
	if light := p.circuit.discontinuousDuty(p.demandA, slotS); !p.circuit.bothWays && light < p.circuit.emfV/BusV {
		duty = light
	}
	if v.has(OpenLead, l.index) && math.Abs(fromA) < arcA {
		duty, l.loadA, p.circuit.henry = p.circuit.emfV/BusV, 0, math.Inf(1)
	}
	width := ticks(duty * slotS)
	width = onGrid(max(shortestPulse, min(width, slotTicks-shortestGap)))
	on := p.start + onGrid((slotTicks-width)/2)
	p.pulses, p.duty = append(p.pulses, pulse{on, on + width}), float64(width)/float64(slotTicks)
}

// steadyDuty is the duty at which the current follows the demand.
func (v *converter) steadyDuty(leg int, timeS, switchingHz float64) float64 {
	periodS := 1 / switchingHz
	duty := v.circuit(leg, timeS).duty(v.demandA(leg, timeS-periodS/2), v.demandA(leg, timeS+periodS/2), periodS)
	return clamp(duty, 0.02, 0.98)
}

// coast plans a slot with all gates off, in which the current dies against the machine. A negative
// current does so through the leg's own diode.
func (v *converter) coast(l *leg) {
	if l.plan.circuit != testInductor {
		l.plan.circuit = v.circuit(l.index, seconds(l.plan.start))
	}
	l.plan.circuit.bothWays = false
}

// warmUp puts a leg in the steady state of the first load step, averaged over a fundamental.
func (v *converter) warmUp(l *leg) {
	const points, rounds = 40, 8
	switchingHz := v.stepAt(0).SwitchingHz
	for range rounds {
		l.takeTemperature()
		lossW, gatedV := 0.0, 0.0
		for i := range points {
			timeS := float64(i) / points / fundamentalHz
			l.loadA = v.demandA(l.index, timeS)
			duty := v.steadyDuty(l.index, timeS, switchingHz)
			lossW += l.meanPeriod(duty, switchingHz).LossW / points
			gatedV += duty * l.curve.volts(l.loadA) / points
		}
		l.thermal.settle(lossW)
		l.values[signalVceAvg] = gatedV / vceAvgGain
	}
	l.loadA = v.demandA(l.index, 0)
	l.values[signalOutput] = l.loadA
}

func onGrid(ticks int64) int64 { return ticks - ticks%fastStep }
