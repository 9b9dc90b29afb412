package estimate

import (
	"cmp"
	"math"

	"gatescope/internal/dsp"
)

// glitchOrder has the currents first, since a voltage's leap is judged by them.
var glitchOrder = [...]Signal{SignalIC, SignalKelvin, SignalUee, SignalCoil, SignalVceOn, SignalVce}

// glitch is one or two rows in which a signal leaves its level and returns.
type glitch struct {
	signal Signal
	rows   span
}

// removeGlitches replaces those from a row on, and returns the first row that needs later ones to be judged.
func (l *Leg) removeGlitches(from int, last bool) (undecided int) {
	undecided = l.rows.size()
	for _, signal := range glitchOrder {
		values, least := l.rows.raw[signal], l.leastGlitch(signal)
		if least == 0 {
			continue
		}
		for row := dsp.NextLeap(values, from, least); row < undecided; row = dsp.NextLeap(values, row+1, least) {
			if !last && row+dsp.GlitchLookahead >= len(values) {
				undecided = row
				break
			}
			g := glitch{signal, span{row, row + dsp.GlitchRows(values, row, least)}}
			if g.rows.size() > 0 && l.leapsAt(signal, row) && !l.mayBeReal(g) {
				dsp.Interpolate(l.rows.timeS, values, row, g.rows.size())
				l.glitches++
			}
		}
	}
	return undecided
}

// leastGlitch is the smallest leap of a signal that is looked at; zero if none is.
func (l *Leg) leastGlitch(signal Signal) float64 {
	input, s := l.in[signal], l.sensors.of(signal)
	switch {
	case input == nil:
		return 0
	case input.Step > 0:
		return dsp.GlitchSteps * input.Step
	case s != nil && s.stepAPerV != 0:
		return tableGlitchShare * l.params.ratingA() / math.Abs(s.stepAPerV)
	case signal == SignalVceOn:
		return tableGlitchShare * typicalVceOnV
	}
	return 0
}

// mayBeReal holds for what the circuit could have produced and no other channel contradicts: a
// narrow pulse, an edge's own spike, or a brief fault.
func (l *Leg) mayBeReal(g glitch) bool {
	s := l.sensors.of(g.signal)
	if s == nil {
		return l.nearEdge(g) || l.currentLeaps(g.rows.from, nil) > 0
	}
	heightA := s.heightA(&l.rows, g.rows.from)
	if l.nearEdge(g) && !(heightA > l.params.ratingA() && known(heightA) && l.briefS(g) < shortestFaultS) {
		return true
	}
	if heightA < seriousShare*l.params.ratingA() {
		return false
	}
	others := l.sensors.trusted() - 1
	if others > 0 {
		return l.currentLeaps(g.rows.from, s) == others
	}
	if l.in[SignalVceOn] != nil {
		return l.leapsAt(SignalVceOn, g.rows.from)
	}
	if s.kind == coilSensor {
		// A real current leaves a droop behind.
		raw := l.rows.raw[g.signal]
		return math.Abs(raw[g.rows.to]-raw[g.rows.from-1]) > l.leastGlitch(g.signal)
	}
	return l.briefS(g) >= shortestFaultS
}

// briefS is the time between the samples on either side.
func (l *Leg) briefS(g glitch) float64 { return l.rows.timeS[g.rows.to] - l.rows.timeS[g.rows.from-1] }

// nearEdge holds if the gate has just switched. With no gate, any wide enough spike may be a pulse.
func (l *Leg) nearEdge(g glitch) bool {
	b := &l.rows
	gate := b.raw[SignalGate]
	if gate == nil {
		return l.briefS(g) >= shortestFaultS
	}
	from := min(g.rows.from-1, b.rowAt(b.timeS[g.rows.from]-recoveryS))
	trigger := l.state.Gate
	trigger.Step(gate[from])
	rows := span{from + 1, g.rows.to + 1}
	return trigger.NextEdge(rows.of(gate)) < rows.size()
}

// leapsAt takes a sample over range for the end of the range, since noise alone takes a clamp there and back.
func (l *Leg) leapsAt(signal Signal, row int) bool {
	values := l.rows.raw[signal]
	inRange := func(value float64) float64 {
		if math.IsInf(value, 0) {
			return l.in[signal].rail(value, value)
		}
		return value
	}
	return math.Abs(inRange(values[row])-inRange(values[row-1])) > l.leastGlitch(signal)
}

// currentLeaps counts the trusted sensors but one that leap at a row, and the same way as that one.
func (l *Leg) currentLeaps(row int, but *sensor) (count int) {
	direction := func(s *sensor) bool {
		raw := l.rows.raw[s.input.Signal]
		return (raw[row]-raw[row-1])*cmp.Or(s.stepAPerV, s.areaAPerVS) > 0
	}
	for _, s := range l.sensors.all {
		if s != but && !s.setAside && l.leapsAt(s.input.Signal, row) && (but == nil || direction(s) == direction(but)) {
			count++
		}
	}
	return count
}

// heightA is the change of current that a row's leap stands for.
func (s *sensor) heightA(b *buffer, row int) float64 {
	raw, stepS := b.raw[s.input.Signal], b.timeS[row]-b.timeS[row-1]
	return math.Abs((raw[row] - raw[row-1]) * cmp.Or(s.stepAPerV, s.areaAPerVS*stepS))
}
