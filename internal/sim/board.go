package sim

import (
	"fmt"
	"math"
	"sync"

	"gatescope/protocol"
)

const (
	idleSlotS   = 1e-3
	helloEveryS = 1.0
	never       = math.MaxInt64

	coolingLossKPerS = 48.0 // a pump stops in far longer; a demo cannot wait for that
	coolingBackTauS  = 2.0
)

// Board is a simulated board in virtual time. The same Config and the same calls give the same
// bytes. Its methods may be called from any goroutine.
type Board struct {
	mutex  sync.Mutex
	config Config
	legs   []*leg
	link   link
	input  protocol.Decoder

	now, target int64 // ticks since New: simulated so far, and asked for
	helloTick   int64
	burstTick   int64
	burstLeft   int
	allReduced  bool

	converter converter
	bench     bench
	faultTick int64   // from when the configured fault is present
	overheatK float64 // of the coolant

	ranS float64 // the last Run's time,
	sent []byte  // and its bytes
}

// New builds a board that has been running for long enough to be in thermal steady state.
func New(config Config) *Board {
	b := &Board{config: config.withDefaults(), allReduced: true, faultTick: never}
	c := &b.config
	b.link = newLink(c)
	b.converter = newConverter(c)
	var channels []protocol.Channel
	for i := range c.Legs {
		l := newLeg(c, i, uint8(len(channels)), &b.link)
		b.legs, b.allReduced = append(b.legs, l), b.allReduced && l.reduced
		channels = append(channels, l.channels()...)
		if b.hasLoad() {
			b.converter.warmUp(l)
		}
	}
	if c.Fault.Kind != NoFault {
		b.faultTick = ticks(c.Fault.AtS)
	}
	b.link.hello = b.describe(channels)
	b.boot(c.StartSeq, c.StartTick)
	return b
}

// Advance simulates some more time and appends what the board sends in it. The board works in
// whole slots, so it may run ahead by one; the next call makes up for that.
func (b *Board) Advance(wire []byte, seconds float64) []byte {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if seconds > 0 {
		b.target += ticks(seconds)
	}
	waiting := b.link.wire
	b.link.wire = append(wire, waiting...)
	for b.now < b.target {
		b.runSlot()
	}
	wire, b.link.wire = b.link.wire, waiting[:0]
	return wire
}

// Run implements [Controller], for one goroutine.
func (b *Board) Run(nowS float64, received []byte) []byte {
	b.Receive(received)
	b.sent, b.ranS = b.Advance(b.sent[:0], nowS-b.ranS), nowS
	return b.sent
}

// Reset reboots the board: a new boot number, time and seq from zero, no latch, default limits.
func (b *Board) Reset() {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.boot(0, 0)
}

func (b *Board) boot(seq uint16, clockTicks uint64) {
	for _, l := range b.legs {
		if l.latched != 0 {
			b.rearmFault()
		}
		l.latched, l.limits, l.open = 0, defaultLimits, false
		l.fast.codes = l.fast.codes[:0]
	}
	b.input, b.bench.test = protocol.Decoder{}, nil
	b.link.boot(b.now, seq, clockTicks)
	b.link.sendHello()
	b.helloTick = b.now + ticks(helloEveryS)
	b.link.log(b.now, protocol.LevelInfo, fmt.Sprintf("%s started", BoardName))
}

func (b *Board) describe(channels []protocol.Channel) protocol.Hello {
	if b.config.Mistake == UndeclaredChannel && len(channels) > 0 {
		channels = channels[:len(channels)-1]
	}
	commands := []string{protocol.OpClearTrip.String(), protocol.OpSetLimit.String()}
	if !b.allReduced {
		commands = append(commands, protocol.OpPulseTest.String())
	}
	return protocol.Hello{
		Protocol: protocol.Version, Board: BoardName, Serial: b.config.Serial, Firmware: "1.0.0",
		TickHz: TickHz, Commands: commands, Channels: channels, Nominal: nominal(&b.config),
	}
}

func (b *Board) runSlot() {
	if every := ticks(b.config.ResetEveryS); every > 0 && b.now-b.link.bootTick >= every {
		b.boot(0, 0)
	}
	b.link.hung = b.config.HangsAtS > 0 && seconds(b.now) >= b.config.HangsAtS
	if b.now >= b.helloTick {
		b.link.sendHello()
		b.helloTick += ticks(helloEveryS)
	}
	end := b.planSlot()
	b.cool(seconds(end - b.now))
	for _, l := range b.legs {
		l.planKicks(b.legs)
		l.run()
	}
	b.now = end
	for _, l := range b.legs {
		b.latch(l)
	}
}

// planSlot gives each leg its plan, and returns the slot's end.
func (b *Board) planSlot() int64 {
	step := b.converter.stepAt(seconds(b.now))
	running := b.hasLoad() && !b.anyLatched() && !b.bench.holdsConverter(b.now)
	shot := b.dueShot()
	slotS := idleSlotS
	switch {
	case shot != nil:
		slotS = shot.lengthS()
	case b.allReduced:
		slotS = 1 / b.config.RowHz
	case running:
		slotS = 1 / step.SwitchingHz
	}
	end := b.now + onGrid(ticks(slotS))
	fault := NoFault
	if running && b.now >= b.faultTick {
		fault = b.config.Fault.Kind
	}
	if fault == ShootThrough {
		b.faultTick = never
		b.rearmFault()
	}
	b.converter.fault = fault
	b.follow(step, running, fault, slotS)
	sent := b.inBurst() || shot != nil || fault != NoFault && !fault.lasts()
	// Between shots a bench still reports its temperatures.
	slowSent := sent || b.config.Topology == PulseBench && b.now%ticks(0.02) < end-b.now

	for _, l := range b.legs {
		l.plan = plan{start: b.now, end: end, circuit: l.plan.circuit, pulses: l.plan.pulses[:0], sent: sent, slowSent: slowSent}
		switch {
		case shot != nil && shot.fires(l):
			shot.plan(l)
		case running:
			b.converter.drive(l, step.SwitchingHz)
		default:
			b.converter.coast(l)
		}
		if l.index == b.config.Fault.Leg {
			l.plan.fault, l.plan.bridgeTick = fault, b.now+onGrid((end-b.now)/2)
		}
	}
	return end
}

// follow moves the controller's demand. After a stop it starts again from zero.
func (b *Board) follow(step LoadStep, running bool, fault FaultKind, slotS float64) {
	v := &b.converter
	switch {
	case !running:
		v.amplitudeA = 0
	case fault == Overcurrent:
		v.amplitudeA = min(v.amplitudeA+runawayAPerS*slotS, 3*RatedA)
	default:
		v.amplitudeA = flushTiny(mix(v.amplitudeA, step.CurrentA, lagGain(slotS, demandTauS)))
	}
}

func (b *Board) inBurst() bool {
	if b.config.BurstEveryS <= 0 {
		return true
	}
	if b.now >= b.burstTick && b.config.BurstPeriods > 0 {
		// Periods run from turn-on to turn-on, so the last one ends in one more slot.
		b.burstTick, b.burstLeft = b.now+ticks(b.config.BurstEveryS), b.config.BurstPeriods+1
	}
	if b.burstLeft == 0 {
		return false
	}
	b.burstLeft--
	return true
}

// cool sets what lies under each module: the hot plate, or coolant that may have failed.
func (b *Board) cool(slotS float64) {
	if b.config.Fault.Kind == CoolingFailure && b.now >= b.faultTick {
		b.overheatK = min(b.overheatK+coolingLossKPerS*slotS, 120)
	} else if b.overheatK > 0 {
		b.overheatK = flushTiny(b.overheatK * (1 - lagGain(slotS, coolingBackTauS)))
	}
	for _, l := range b.legs {
		l.thermal.coolantC = b.config.CaseC + b.overheatK
		if plateC, on := b.plateC(); on {
			l.thermal.coolantC = plateC
			l.thermal.settle(0)
		}
	}
}

func (b *Board) hasLoad() bool { return b.config.Topology != PulseBench && len(b.config.Load) > 0 }
