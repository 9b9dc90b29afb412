package estimate

import (
	"math"

	"gatescope/internal/dsp/edge"
)

// energy is what a pulse, or a piece of one, turned into heat.
type energy struct {
	onJ, offJ, conductionJ float64
	// igbtJ is their sum. It is also known where an edge is too slight for a figure of its own.
	igbtJ, diodeJ float64
	sigmaJ        float64 // of the part that comes from the switching table
}

// pulseEnergy is ∫vce·iC dt where the leg measures the voltage, and scaled data where it does not.
// An edge that switches a negative current is the diode's.
func (l *Leg) pulseEnergy(p *pulse, waveform, levels *sensor, vceOnV, tjC float64) energy {
	if waveform == nil {
		return energy{unknown, unknown, unknown, unknown, unknown, 0}
	}
	var e energy
	r, curves := &levels.reading, &l.params.Switching
	on, off := flawed(edge.TooFast), flawed(edge.TooFast)
	if l.rows.raw[SignalVce] != nil && (p.hasOn || p.hasOff) {
		on, off = l.measureEdges(p, waveform, r)
	}
	if l.rows.raw[SignalVceOn] != nil && l.vceOnResponds(p) {
		e.conductionJ, e.diodeJ = l.conductionBetween(p, &on, &off, waveform, vceOnV)
	} else {
		e.conductionJ, e.diodeJ = l.conductionFromLevels(r.meanA, vceOnV, tjC, p.offS-p.onS)
	}
	e.igbtJ = e.conductionJ
	busV := l.held[SignalVBus].at(p.onS)
	if p.hasOn {
		onJ, _, relSigma := curves.At(r.onA, busV, tjC)
		e.onJ = e.addEdge(&on, waveform, onJ, relSigma)
	}
	if p.hasOff {
		_, offJ, relSigma := curves.At(r.offA, busV, tjC)
		e.offJ = e.addEdge(&off, waveform, offJ, relSigma)
	}
	if p.hasOff && off.flaw == edge.Reverse {
		e.diodeJ += l.recoveryEnergy(p, waveform)
	}
	return e
}

// addEdge counts an edge as heat, and returns its figure. scaledJ stands in where vce does not resolve the edge.
func (e *energy) addEdge(loss *edgeLoss, waveform *sensor, scaledJ, relSigma float64) float64 {
	switch loss.flaw {
	case edge.Reverse:
		return 0
	case edge.NoCurrent, edge.NoOverlap:
		if waveform.kind == directSensor {
			return unknown // A probe's offset or skew may hide it.
		}
		return 0
	case edge.TooFast:
		loss.joules = scaledJ
		e.sigmaJ += or(scaledJ*relSigma, 0)
	}
	e.igbtJ += loss.joules
	return loss.joules
}

// conductionBetween runs from the end of the turn-on's energy to the start of the turn-off's. Beside the
// edges vce_on is at its clamp, so vce stands in, less its offset.
func (l *Leg) conductionBetween(p *pulse, on, off *edgeLoss, waveform *sensor, vceOnV float64) (igbtJ, diodeJ float64) {
	b, rows := &l.rows, l.clampFree(p)
	igbtJ, diodeJ = conductionEnergy(b, rows, waveform.amps)
	if rows.size() <= 0 {
		return igbtJ, diodeJ
	}
	firstS, lastS := b.timeS[rows.from], b.timeS[rows.to-1]
	beside := func(loss *edgeLoss, fromS, toS float64) float64 {
		return or(l.vceEnergy(p, waveform, loss.onV-vceOnV, 0, fromS, toS), 0)
	}
	switch {
	case p.hasOn && known(on.endS):
		igbtJ += beside(on, on.endS, firstS)
	case vceOnV < 0:
		diodeJ += settlingEnergy(b, span{p.on.from, rows.from + 1}, waveform.amps)
	default:
		igbtJ += settlingEnergy(b, span{p.on.from, rows.from + 1}, waveform.amps)
	}
	if p.hasOff && known(off.startS) {
		igbtJ += beside(off, lastS, off.startS)
	}
	return igbtJ, diodeJ
}

// settlingEnergy is the conduction loss of rows in which recovery and the clamp still show: neither
// current nor voltage counts for more than in the last of them, which has settled.
func settlingEnergy(b *buffer, rows span, amps []float64) float64 {
	timeS, vceOn, amps := rows.of(b.timeS), rows.of(b.raw[SignalVceOn]), rows.of(amps)
	settledV, settledA := math.Abs(vceOn[len(vceOn)-1]), math.Abs(amps[len(amps)-1])
	joules := 0.0
	for k := 1; k < len(timeS); k++ {
		joules += (timeS[k] - timeS[k-1]) * min(math.Abs(vceOn[k]+vceOn[k-1])/2, settledV) * min(math.Abs(amps[k]+amps[k-1])/2, settledA)
	}
	return or(joules, 0)
}

// recoveryEnergy is the diode's loss after the gate's turn-off.
func (l *Leg) recoveryEnergy(p *pulse, waveform *sensor) float64 {
	timeS, last := l.rows.timeS, p.own.to-1
	zeroA := 0.0
	if waveform.kind == directSensor {
		zeroA = edge.Wave{Values: p.own.of(waveform.amps)}.Steady(p.own.size() - 1)
	}
	return max(0, l.vceEnergy(p, waveform, 0, zeroA, timeS[max(p.settled.to-1, p.own.from)], timeS[last]))
}

// vceEnergy is ∫(vce − zeroV)·(iC − zeroA) dt.
func (l *Leg) vceEnergy(p *pulse, waveform *sensor, zeroV, zeroA, fromS, toS float64) float64 {
	timeS := p.own.of(l.rows.timeS)
	vce, ic := edge.Wave{TimeS: timeS, Values: p.own.of(l.rows.raw[SignalVce])}, edge.Wave{TimeS: timeS, Values: p.own.of(waveform.amps)}
	return orUnknown(edge.Product(vce, zeroV, ic, zeroA, fromS, toS))
}

func conductionEnergy(b *buffer, rows span, amps []float64) (igbtJ, diodeJ float64) {
	if rows.size() <= 0 {
		return unknown, unknown
	}
	timeS, vceOn, amps := rows.of(b.timeS), rows.of(b.raw[SignalVceOn]), rows.of(amps)
	lastW := vceOn[0] * amps[0]
	for k := 1; k < len(timeS); k++ {
		powerW := vceOn[k] * amps[k]
		stepJ := (timeS[k] - timeS[k-1]) * (powerW + lastW) / 2
		if vceOn[k] < 0 {
			diodeJ += stepJ
		} else {
			igbtJ += stepJ
		}
		lastW = powerW
	}
	if !known(igbtJ + diodeJ + lastW) {
		return unknown, unknown
	}
	return max(0, igbtJ), max(0, diodeJ)
}

// conductionFromLevels is Vce·I·t. With no voltage reading it takes the calibrated curve, which
// says nothing of the diode.
func (l *Leg) conductionFromLevels(currentA, vceOnV, tjC, onS float64) (igbtJ, diodeJ float64) {
	if currentA < 0 || vceOnV < 0 {
		return onlyIfKnown(0, onS), max(0, vceOnV*currentA*onS)
	}
	if !known(vceOnV) && known(currentA) && l.params.Surface != nil {
		vceOnV = l.params.Surface.At(currentA).at(or(tjC, unknownEmitter.C))
	}
	igbtJ = orUnknown(vceOnV * currentA * onS)
	return igbtJ, onlyIfKnown(0, igbtJ)
}
