package sim

import (
	"math"
	"slices"

	"gatescope/protocol"
)

// circuit is what a leg drives: L·di/dt = bus − Vce − R·i − emf.
type circuit struct {
	henry, ohm, emfV float64
	bothWays         bool // an upper IGBT switches in turn, so the current may reverse
}

func (c *circuit) slopeAPerS(currentA, vceV float64) float64 {
	return (BusV - vceV - c.ohm*currentA - c.emfV) / c.henry
}

var (
	testInductor     = circuit{henry: PulseInductorH, ohm: 3e-3}
	softShortCircuit = circuit{henry: 12e-6, ohm: 3e-3}
)

// pulse is a time for which the gate is on, in ticks.
type pulse struct{ on, off int64 }

// plan is what a leg does in one slot.
type plan struct {
	start, end  int64
	circuit     circuit
	pulses      []pulse
	fault       FaultKind // a short, which the next pulse meets, or an open gate
	bridgeTick  int64     // when a short under load arises
	sent        bool      // whether the fast channels are sent
	slowSent    bool
	switchingHz float64

	// A converter's demand, from which a reduced leg works without the pulses.
	duty, demandA float64
}

// edges yields, in order, each time at which the current steps.
func (p *plan) edges(yield func(tick int64) bool) {
	for _, pulse := range p.pulses {
		if !yield(pulse.on) || p.fault == ShortUnderLoad && !yield(p.bridgeTick) || !yield(pulse.off) {
			return
		}
	}
}

// tripped is a leg's request to stop the board.
type tripped struct {
	cause protocol.Cause
	tick  int64
	value float64 // that passed the limit
}

// leg is one switch with its load, heat and sensors.
type leg struct {
	index        int
	hardware     Hardware
	reduced      bool
	kelvinResetS float64 // zero if Cf is never shorted
	grid         grid
	bondOhm      float64
	busbarH      float64
	onJ, offJ    energyTable
	link         *link
	onPeriod     func(Period)

	plan    plan
	loadA   float64
	tjC     float64 // held for the slot
	curve   onState
	thermal thermal
	switchState
	frontEnd frontEnd
	meter    clampMeter

	points     []point // the slot, solved
	kicks      []kick
	values     signals
	fast, slow group // a reduced leg has all its channels in fast

	limits  limits
	tripped tripped // in this slot
	latched protocol.Cause

	// Sums over the slot.
	heatJ, chargeC, gatedVs float64
}

var edgeRoles = []string{protocol.RoleGate, protocol.RoleVce, protocol.RoleKelvin, protocol.RoleUee, protocol.RoleCoil}

func newLeg(c *Config, index int, firstID uint8, out *link) *leg {
	roles, h := c.Legs[index].Roles, c.Legs[index].Hardware
	l := &leg{
		index: index, hardware: h, grid: c.Sampling.grid(), link: out, onPeriod: c.OnPeriod, busbarH: c.BusbarH,
		reduced:  !slices.ContainsFunc(roles, func(role string) bool { return slices.Contains(edgeRoles, role) }),
		bondOhm:  c.BondAgeing * h.VceOnV(CrossoverA, 25) / CrossoverA,
		onJ:      newEnergyTable(h, true),
		offJ:     newEnergyTable(h, false),
		thermal:  newThermal(h.ThermalScale*(1+c.ThermalAgeing), c.SinkKPerW, c.CaseC),
		frontEnd: frontEnd{hardware: h, clampedV: clampV},
	}
	if c.KelvinReset {
		l.kelvinResetS = c.KelvinResetS
	}
	l.lastTick, l.edgeTick, l.gateTick, l.vceV = -slowStep, longAgo, longAgo, BusV
	l.fast.noise, l.slow.noise = out.random.Uint64(), out.random.Uint64()
	for i, role := range roles {
		a := newADC(c, firstID+uint8(i), index, role)
		if a.signal >= signalOutput && !l.reduced {
			l.slow.add(a)
		} else {
			l.fast.add(a)
		}
	}
	return l
}

func (c *Config) sensorFault(leg int, role string) SensorFaultKind {
	for _, fault := range c.SensorFaults {
		if fault.Leg == leg && fault.Role == role {
			return fault.Kind
		}
	}
	return 0
}

func (l *leg) takeTemperature() {
	l.tjC = l.thermal.tjC()
	l.curve = l.hardware.onState(l.tjC)
	l.curve.ohm += l.bondOhm
	l.frontEnd.setTemperature(l.tjC)
}

// run carries out the plan.
func (l *leg) run() {
	l.takeTemperature()
	l.heatJ, l.chargeC, l.gatedVs = 0, 0, 0
	l.values[signalCase], l.values[signalBus] = l.thermal.caseC(), BusV
	l.values[signalDuty], l.values[signalFrequency] = l.plan.duty, l.plan.switchingHz
	l.values[signalJunction], l.values[signalTrip] = l.tjC, float64(min(l.latched, 1))
	if l.reduced {
		l.runReduced()
	} else {
		l.sendSlow()
		l.solveWaveforms()
		if l.plan.sent {
			l.sendWaveforms()
		}
	}
	slotS := seconds(l.plan.end - l.plan.start)
	l.thermal.heat(l.heatJ/slotS, slotS)
	l.meter.add(slotS, l.chargeC)
	l.values[signalOutput] = l.chargeC / slotS
	l.values[signalVceAvg] = flushTiny(mix(l.values[signalVceAvg], l.gatedVs/slotS/vceAvgGain, lagGain(slotS, vceAvgTauS)))
	if tjC := l.thermal.tjC(); tjC > l.limits.tjC {
		l.trip(protocol.CauseOverTemperature, l.plan.end, tjC)
	}
	if BusV < l.limits.busV {
		l.trip(protocol.CauseUndervoltage, l.plan.end, BusV)
	}
}

func (l *leg) sendSlow() {
	if l.plan.slowSent {
		l.slow.startTick, l.slow.stepTicks = l.plan.start, min(l.plan.end-l.plan.start, math.MaxUint32)
		l.slow.convertSlow(&l.values, l.plan.start)
		l.link.samples(&l.slow)
	}
}

// trip notes the first cause, unless the leg is latched already.
func (l *leg) trip(cause protocol.Cause, tick int64, value float64) {
	if l.tripped.cause == 0 && l.latched == 0 {
		l.tripped = tripped{cause, tick, value}
	}
}

func seconds(ticks int64) float64 { return float64(ticks) * (1 / TickHz) }

func ticks(seconds float64) int64 { return int64(math.Round(seconds * TickHz)) }

// channels lists the leg's channels by id.
func (l *leg) channels() []protocol.Channel {
	var channels []protocol.Channel
	for _, a := range slices.Concat(l.fast.adcs, l.slow.adcs) {
		channels = append(channels, a.channel)
	}
	slices.SortFunc(channels, func(a, b protocol.Channel) int { return int(a.ID) - int(b.ID) })
	return channels
}
