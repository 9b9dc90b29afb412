package estimate

// windowWatch tells a board that sends one short window around each edge from one that sends bursts.
type windowWatch struct {
	edgesBefore int // the switch's edges up to the last gap
	// doubts is how many more windows must hold one edge each, after one that did not.
	doubts int
}

// Gap says that the board sent nothing from the last row until a time, and that no frame was lost.
// It is a [Leg.Break], unless no edge can lie in it: then the current is taken to run straight
// through it, and Gap reports true. With [Params.EveryEdge] that is any gap while the leg switches.
// Without, it is the gap after a turn-on, if the board's windows each hold one edge.
func (l *Leg) Gap(untilS float64) (bridged bool) {
	if !l.connected || l.in.reduced() {
		l.Break()
		return false
	}
	w := &l.windows
	w.doubts = max(0, w.doubts-1)
	if l.state.EdgeCount-w.edgesBefore != 1 || l.nowS-l.state.LastEdgeS > rampS {
		w.doubts = windowsToTrust
	}
	w.edgesBefore = l.state.EdgeCount
	everyEdge := l.params.EveryEdge || w.doubts == 0
	if everyEdge && untilS-l.nowS < maxPieceS && l.state.signal == SignalGate && (l.params.EveryEdge || l.state.On) {
		l.bridging, l.open.gapped = true, true
		return true
	}
	l.Break()
	if everyEdge && !l.state.On {
		l.cut.restingSinceS = l.state.LastEdgeS
	}
	return false
}

// crossGap breaks after all if the gate has switched within a bridged gap.
func (l *Leg) crossGap(columns []Column) {
	gate := l.state.Gate
	if l.bridging && gate.Step(valuesOf(columns, SignalGate)[0]) != l.state.On {
		l.Break()
	}
	l.bridging = false
}
