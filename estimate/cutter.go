package estimate

import "math"

// cutter is how far the rows have been cut into pulses and blocking.
type cutter struct {
	done          int  // rows before this are delivered
	checked       int  // and before this, searched for glitches and edges
	fresh         bool // none are delivered since the last break
	inPulse       bool
	continued     bool // the pulse's turn-on is not in the buffer
	lastOffS      float64
	decayFromS    float64 // lastOffS, or the break since which none was seen
	restingSinceS float64 // a turn-off before the break, if no edge can have followed it
	idle          bool
}

// pulse is where a pulse, or a piece of a long one, lies in the buffer.
type pulse struct {
	own           span // the rows that it delivers
	before, after span // where the current should be zero; they may reach into a neighbour's rows
	on            span // gate on
	settled       span // conduction, clear of both edges
	ramp          span // where the current is read: settled, and the last fast samples if those end sooner
	hasOn, hasOff bool
	onS, offS     float64
	fresh         bool
	longRest      bool // the next turn-on is too far off to touch the rows after it
	diodeMayLast  bool // the gap before it was too narrow for a negative current to leave the diode
}

// feedSwitching takes rows, and works off what they settle. If they are the last before a break, that is everything.
func (l *Leg) feedSwitching(timeS []float64, columns []Column, last bool) {
	if l.delay != nil {
		timeS, columns = l.delay.pass(&l.in, timeS, columns, last)
	}
	starting := l.rows.size() == 0
	l.rows.add(&l.in, timeS, columns, l.sensors.all)
	size := l.rows.size()
	if size == 0 {
		return
	}
	if starting {
		l.restart()
	}
	// Rows that may yet prove to be a glitch stay out of sight.
	checked := l.removeGlitches(l.cut.checked, last)
	l.rows.resize(checked)
	l.state.Scan(l.rows.timeS, l.rows.raw[l.state.signal], l.cut.checked)
	l.noteEdges()
	l.cut.checked = checked
	l.work(last)
	l.rows.resize(size)

	keep := max(0, min(l.cut.done-1, l.rowsBack(l.rows.timeS[max(0, l.cut.done-1)]-leadS, l.cut.done)))
	if keep > l.rows.size()/2 {
		l.rows.drop(keep, l.sensors.all)
		l.cut.done, l.cut.checked = l.cut.done-keep, l.cut.checked-keep
		for n := range l.state.Edges {
			l.state.Edges[n] -= keep
		}
	}
}

// restart begins anew at the first row after a break. The last turn-off is mostly not known: rows
// before a turn-on may then serve as a pin, but a zero must allow for a decay.
func (l *Leg) restart() {
	firstS, restingSinceS := l.rows.timeS[0], l.cut.restingSinceS
	l.state.Restart(l.rows.timeS, l.rows.raw[l.state.signal])
	l.cut = cutter{checked: 1, fresh: true, inPulse: l.state.On, continued: l.state.On, lastOffS: firstS - 2*tailS, decayFromS: firstS}
	if restingSinceS != 0 && !l.state.On {
		l.cut.decayFromS = restingSinceS
	}
	l.junction.skipTo(firstS)
}

// rowsBack is the row at a time, but no further before another row than the buffer can afford.
func (l *Leg) rowsBack(timeS float64, from int) int {
	return max(l.rows.rowAt(timeS), from-maxPieceRows/4)
}

// work delivers all that the rows settle; if they are the last, all of them.
func (l *Leg) work(last bool) {
	for l.cut.done < l.rows.size() {
		if !l.cut.inPulse && !l.workBlocking(last) {
			return
		}
		p, ready := l.nextPulse(last)
		if !ready {
			return
		}
		l.estimatePulse(&p)
		l.passPulse(&p)
	}
}

// workBlocking delivers the rows up to the next pulse, and reports whether one has begun.
func (l *Leg) workBlocking(last bool) bool {
	edges, rows := l.state.Edges, &l.rows
	begun := len(edges) > 0 && (last || len(edges) > 1 || rows.lastS()-rows.timeS[edges[0]] >= debounceS)
	next := rows.size() - 1
	if len(edges) > 0 {
		next = edges[0]
	}
	l.block(l.rowsBack(rows.timeS[next]-leadS, next), true)
	if last && !begun {
		l.block(rows.size(), false)
	}
	l.cut.inPulse = begun
	return begun
}

// nextPulse lays out the pulse under way, and reports whether enough of it has come.
func (l *Leg) nextPulse(last bool) (p pulse, ready bool) {
	rows, edges, size := &l.rows, l.state.Edges, l.rows.size()
	p = pulse{hasOn: !l.cut.continued, fresh: l.cut.fresh, own: span{l.cut.done, size}, on: span{l.cut.done, size}}
	if p.hasOn {
		p.on.from, edges = edges[0], edges[1:]
	}
	p.onS, p.offS = rows.timeS[p.on.from], rows.lastS()
	full := size-l.cut.done > maxPieceRows

	switch {
	case len(edges) > 0:
		p.hasOff, p.on.to, p.offS = true, edges[0], rows.timeS[edges[0]]
		ready = last || full || rows.lastS()-p.offS > tailS+deadS+debounceS
		l.layOutTurnOff(&p, edges[1:])
	case !last:
		ready = full || rows.lastS()-p.onS > maxPieceS
		p.on.to = max(p.on.from+1, min(size-1, l.rowsBack(rows.lastS()-leadS, size)))
		p.own.to, p.offS = p.on.to, rows.timeS[min(p.on.to, size-1)]
	default:
		ready = true
	}
	if ready {
		l.layOutConduction(&p)
		p.ramp = span{l.lastFastRows(&p), p.settled.to}
		if p.settled.size() > 0 && p.offS-rows.timeS[min(p.settled.to, size-1)] > tailS {
			p.ramp.to = p.on.to // The voltage rose for a reason other than the turn-off.
		}
	}
	return p, ready
}

func (l *Leg) layOutTurnOff(p *pulse, later []int) {
	rows := &l.rows
	endS, nextOn, gapS := p.offS+tailS, rows.size(), math.Inf(1)
	p.own.to = rows.rowAt(endS)
	if len(later) > 0 {
		nextOn = later[0]
		nextS := rows.timeS[nextOn]
		gapS = nextS - p.offS
		p.own.to = rows.rowAt(min(endS, max(nextS-deadS-debounceS, (p.offS+nextS)/2)))
	}
	p.own.to = min(max(p.own.to, p.on.to+1), nextOn)
	p.longRest = gapS > tailS+lateSignS
	p.after = span{rows.rowAt(p.offS + quietFromS(gapS)), min(rows.rowAt(endS), nextOn)}
}

// quietFromS is how long after a turn-off the current counts as zero, in a gap of some length.
func quietFromS(gapS float64) float64 {
	return min(commutationS, max(recoveryS, gapS-microsecond))
}

func (l *Leg) layOutConduction(p *pulse) {
	rows := &l.rows
	p.settled = p.on
	if p.hasOn {
		p.before = span{l.rowsBack(max(p.onS-leadS, l.cut.lastOffS+quietFromS(p.onS-l.cut.lastOffS)), p.on.from), p.on.from}
		p.diodeMayLast = p.onS-l.cut.lastOffS < 2*deadS+lateSignS && !(l.period.IOffA > -loadShare/2*l.params.RatedA)
		waitS := settleS
		if p.hasOff {
			waitS = min(settleS, (p.offS-p.onS)/2)
		}
		p.settled.from = min(max(rows.rowAt(p.onS+waitS), p.on.from), p.on.to) // Rows may share a time.
	}
	if !p.hasOff || p.settled.size() < 2 {
		return
	}
	if l.state.signal != SignalGate {
		// Any other sign of a turn-off comes late, and in a diode only after its recovery.
		p.settled.to = max(p.settled.from+2, rows.rowAt(p.offS-min(lateSignS, (p.offS-p.onS)/4)))
	}
	// A gate voltage passes its threshold only after the switch has begun to turn off.
	gate, vce := rows.raw[SignalGate], rows.raw[SignalVce]
	for k := p.settled.to - 1; k > p.settled.from; k-- {
		gateFalling := gate != nil && gate[k] < gateLeftShare*or(gate[p.settled.from], 0)
		vceRising := vce != nil && vce[k] > max(minBusV, 2*saturatedShare*math.Abs(vce[p.own.to-1])) && vce[k] > 2*vce[p.settled.from]
		if !gateFalling && !vceRising {
			break
		}
		p.settled.to = k
	}
}

// lastFastRows is where the current's ramp starts. A board whose fast samples end before settleS has
// edges that end sooner too, and those samples are worth more than the slow ones after them.
func (l *Leg) lastFastRows(p *pulse) int {
	b, from := &l.rows, p.settled.from
	if !p.hasOn || p.settled.size() <= 0 || from < p.on.from+2 || b.stepBeforeS(from) < 4*b.stepBeforeS(from-1) {
		return from
	}
	return min(from, b.rowAt(max(b.timeS[from-1]-microsecond, p.onS+settleS/2)))
}

// passPulse moves on to what follows a pulse.
func (l *Leg) passPulse(p *pulse) {
	used := 0
	if p.hasOn {
		used++
	}
	if p.hasOff {
		used++
		l.cut.lastOffS, l.cut.decayFromS = p.offS, p.offS
	}
	l.state.Edges = append(l.state.Edges[:0], l.state.Edges[used:]...)
	l.cut.done, l.cut.inPulse, l.cut.continued = p.own.to, !p.hasOff, !p.hasOff
	l.cut.fresh, l.cut.idle = false, false
}

// block delivers the rows up to another as blocking. They are certain unless a turn-on may follow unseen.
func (l *Leg) block(to int, certain bool) {
	rows := span{l.cut.done, to}
	if rows.size() <= 0 {
		return
	}
	// Just after a break, the rows may hold the edge of a turn-off that was missed.
	settled := span{max(rows.from, l.rows.rowAt(l.cut.decayFromS+tailS)), to}
	for _, s := range l.sensors.all {
		s.block(&l.rows, rows, l.cut.fresh, l.state.certain())
		if certain && s.kind != directSensor {
			s.zero.watch(&l.rows, s, settled, l.cut.decayFromS)
		}
	}
	if len(l.sensors.forWaveform) > 0 {
		amps := l.sensors.forWaveform[0].amps
		l.watchBlocking(rows.of(l.rows.timeS), rows.of(amps))
		l.emitCurrent(rows.of(l.rows.timeS), rows.of(amps))
	}
	l.watchFreewheel(rows)
	l.noteBlocked(settled)
	l.cut.done, l.cut.fresh = to, false

	nowS := l.rows.timeS[to-1]
	if nowS-l.cut.lastOffS > idleS {
		l.cut.idle = true
		l.closePeriod(unknown, noLevel(GateClamped))
		l.junction.idle(nowS, l.held[SignalTCase].at(nowS))
	}
}
