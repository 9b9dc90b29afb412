package check

import (
	"fmt"
	"math"
	"slices"

	"gatescope/internal/dsp"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// Vce(on) is at its clamp above this share of its range, or above clampV if the range is not known.
	clampShare = 0.9
	clampV     = 6.0
	// minConductingV tells a conducting switch from a bench with no bus voltage.
	minConductingV = 0.3
	// A falling edge passes through the on-state's voltages too, but in fewer rows than this.
	conductingRows = 20
	// minTurnOns are needed to blame the gate.
	minTurnOns = 5
	// A gate that has rested for this many periods is compared with what the switch does.
	restingPeriods = 2
	// voltageStride spares most rows: only their shares count.
	voltageStride = 16
)

// gateCounts sums up how some of the gate's samples agree with the other channels.
type gateCounts struct {
	edges   int
	on, off voltages
	turnOns int // as Vce(on) shows them
	// The longest runs of pulses that Vce(on) and the current showed with no edge of the gate.
	byVoltage, byCurrent tally
}

func (t *tally) keepLonger(other tally) {
	if other.shown > t.shown {
		*t = other
	}
}

// voltages counts rows by what Vce(on) read.
type voltages struct{ rows, clamped, negativeClamp, conducting int }

func (v *voltages) merge(o voltages) {
	*v = voltages{v.rows + o.rows, v.clamped + o.clamped, v.negativeClamp + o.negativeClamp, v.conducting + o.conducting}
}

func (g *gateCounts) merge(o *gateCounts) {
	g.edges, g.turnOns = g.edges+o.edges, g.turnOns+o.turnOns
	g.byVoltage.keepLonger(o.byVoltage)
	g.byCurrent.keepLonger(o.byCurrent)
	g.on.merge(o.on)
	g.off.merge(o.off)
}

// gateWatch compares the gate with Vce(on), which rests at its clamp while the switch blocks, and with the current.
type gateWatch struct {
	gate, vceOn, current *channelWatch // the last two may be nil
	queue                queue[gateCounts]

	state         dsp.Gate
	on            bool
	lastEdgeS     float64
	conductingRun int
	wasClamped    bool
	byVoltage     tally
	pulses        pulseCounter
}

func newGateWatch(l *legWatch) *gateWatch {
	g := &gateWatch{gate: l.roles[protocol.RoleGate], vceOn: l.roles[protocol.RoleVceOn], current: l.roles[protocol.RoleIC], lastEdgeS: math.Inf(-1)}
	if g.gate == nil || l.Pace == nil {
		return nil
	}
	// These two do not tell the switch's pulses from the diode's, which a neighbour may drive while this gate rests.
	for _, role := range [...]string{protocol.RoleCoil, protocol.RoleKelvin} {
		if c := l.roles[role]; g.current == nil && c != nil && c.Low < c.High && len(l.engine.Legs) == 1 {
			g.current = c
		}
	}
	return g
}

func valuesOf(s *engine.Samples, c *channelWatch) []float64 {
	if c != nil {
		if at := slices.Index(s.Channels, c.Channel); at >= 0 {
			return s.Values[at]
		}
	}
	return nil
}

func (g *gateWatch) add(l *legWatch, s *engine.Samples, gate []float64) {
	vceOn, current, rows := valuesOf(s, g.vceOn), valuesOf(s, g.current), l.blockRows(g.gate.IntervalS)
	g.state.Preview(gate)
	for from := 0; from < len(gate); {
		end := min(from+rows, len(gate))
		counts := &l.window.gate
		if g.queue.size() > 0 || !l.takesAtOnce(s.TimeS[from:end], rows) {
			counts = g.queue.push(s.TimeS[from], gateCounts{})
		}
		for from < end {
			to := from + g.nextEdge(gate[from:end], s.TimeS[from]-g.lastEdgeS < l.spacingS)
			if vceOn != nil {
				g.addVoltages(counts, s.TimeS[from:to], vceOn[from:to])
			}
			if current != nil && s.TimeS[max(from, to-1)]-g.lastEdgeS > restingPeriods*l.spacingS {
				g.pulses.count(&counts.byCurrent, s.TimeS[from:to], current[from:to], g.leastSwing(l), g.current.Role == protocol.RoleIC)
			}
			if from = to; to < end {
				g.on, g.lastEdgeS, g.byVoltage, g.pulses = !g.on, s.TimeS[to], tally{}, pulseCounter{}
				counts.edges, from = counts.edges+1, to+1
			}
		}
	}
}

// nextEdge may stride over a level of a gate that is switching. A pulse that it misses makes the gate rest, and be read whole.
func (g *gateWatch) nextEdge(gate []float64, switching bool) int {
	from := 0
	if switching && g.on == (gate[0] == 1) && (g.on || gate[0] == 0) {
		for from+voltageStride < len(gate) && gate[from+voltageStride] == gate[0] {
			from += voltageStride
		}
	}
	return from + g.state.NextEdge(gate[from:])
}

func (g *gateWatch) leastSwing(l *legWatch) float64 {
	if c := g.current; c.Role != protocol.RoleIC {
		return 0.02 * (c.High - c.Low)
	}
	return max(loadedShare*l.Params.RatedA, 20*g.current.Step)
}

func (g *gateWatch) addVoltages(counts *gateCounts, timeS, vceOn []float64) {
	highV, limitV, side := g.vceOn.High, clampV, &counts.off
	if highV > 0 {
		limitV = clampShare * highV
	}
	if g.on {
		side = &counts.on
	}
	for row := 0; row < len(vceOn); row += voltageStride {
		rows := min(voltageStride, len(vceOn)-row)
		side.rows += rows
		switch v := vceOn[row+rows/2]; {
		case v > limitV:
			side.clamped += rows
			g.wasClamped, g.conductingRun = true, 0
		case v < -limitV && (math.IsInf(v, 0) || highV > 0):
			side.negativeClamp += rows
		case v > minConductingV:
			side.conducting += rows
			if g.conductingRun += rows; g.wasClamped && g.conductingRun >= conductingRows {
				counts.turnOns, g.wasClamped = counts.turnOns+1, false
				g.byVoltage.add(true, timeS[row])
				counts.byVoltage.keepLonger(g.byVoltage)
			}
		default:
			g.conductingRun = 0
		}
	}
}

// pulseCounter finds pulses that end in a sharp edge, as a switch makes them and hum or noise does not.
type pulseCounter struct {
	run          tally
	started      bool
	low, high    float64
	highRows     int
	fromS, lastS float64 // of the high rows
}

func (p *pulseCounter) count(longest *tally, timeS, values []float64, leastSwing float64, fromZero bool) {
	const minHighRows, maxFallShare = 4, 0.1
	for row, v := range values {
		if !number.Finite(v) {
			continue
		}
		if !p.started {
			p.started, p.low, p.high = true, v, v
		}
		if p.low, p.high = min(p.low, v), max(p.high, v); fromZero {
			p.low = 0
		}
		switch swing := p.high - p.low; {
		case v > p.low+0.6*swing:
			if p.highRows++; p.highRows == 1 {
				p.fromS = timeS[row]
			}
			p.lastS = timeS[row]
		case v < p.low+0.25*swing && p.highRows > 0:
			if swing > leastSwing && p.highRows >= minHighRows && timeS[max(0, row-1)]-p.lastS <= maxFallShare*(p.lastS-p.fromS) {
				p.run.add(true, p.fromS)
				longest.keepLonger(p.run)
			}
			p.highRows = 0
		}
	}
}

func stuckGate(l *legWatch, c *channelWatch) judge {
	if l.gate == nil || c != l.gate.gate {
		return nil
	}
	return func(w *window) answer {
		run, witness := w.gate.byVoltage, "Vce(on)"
		if current := l.gate.current; run.shown < minTurnOns && current != nil && !current.isFlat() {
			run, witness = w.gate.byCurrent, "the current"
		}
		switch {
		case run.shown >= minTurnOns:
			return fault(float64(run.shown), func() Finding {
				return c.finding(StuckSensor, fmt.Sprintf("It did not change, while %s shows %s.", witness, number.Count(run.shown, "turn-on")), nil)
			}).during(run.fromS, run.toS)
		case w.gate.edges > 0 && len(w.periods) > 0:
			return inOrder()
		}
		return unknown(idle)
	}
}

func invertedGate(l *legWatch, c *channelWatch) judge {
	if l.gate == nil || c != l.gate.gate || l.gate.vceOn == nil {
		return nil
	}
	return func(w *window) answer {
		switch g := &w.gate; {
		case g.turnOns == 0 || g.edges == 0:
			return unknown("")
		case 2*g.on.clamped <= g.on.rows || g.off.conducting <= 3*g.on.conducting || 4*g.off.conducting <= g.off.rows:
			return inOrder()
		}
		return fault(0, func() Finding {
			return c.finding(ReversedSensor, "Vce(on) shows that the switch blocks while it reads on, and conducts while it reads off.", nil)
		}).times(w.gate.turnOns)
	}
}

func negativeClamp(l *legWatch, c *channelWatch) judge {
	if l.gate == nil || c != l.gate.vceOn {
		return nil
	}
	return func(w *window) answer {
		switch g := &w.gate; {
		case g.on.rows == 0 || g.off.rows == 0:
			return unknown("")
		case 2*g.off.negativeClamp <= g.off.rows || g.off.clamped > 0 || 2*g.on.negativeClamp >= g.on.rows:
			return inOrder()
		}
		return fault(0, func() Finding {
			return c.finding(ReversedSensor, "It rests at the bottom of its range while the switch blocks, and should rest at the top.", nil)
		})
	}
}
