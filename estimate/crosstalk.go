package estimate

import (
	"math"
	"slices"
)

// neighbourhood is what the legs of one board know of each other.
type neighbourhood struct {
	others []neighbour
	edgesS []float64 // this leg's newest edges
	// blockedS and blockedA are the coil's rows since the last turn-off, in which its own current is zero.
	blockedS, blockedA []float64
}

// neighbour is another leg, with the square of the share of its current that this leg's coil picks up.
type neighbour struct {
	*Leg
	squaredShare runningMean
}

// Beside names the legs of the same board, which may include this one. A Rogowski coil also picks up a share of
// their currents, so its sigma grows where their edges meet this leg's. All must be fed from one goroutine.
func (l *Leg) Beside(legs []*Leg) {
	l.beside.others = nil
	for _, other := range legs {
		if other != l && !other.in.reduced() {
			l.beside.others = append(l.beside.others, neighbour{other, runningMean{square(crosstalkShare), crosstalkPriorWeight}})
		}
	}
}

// noteEdges keeps the times of the edges that the last scan found.
func (l *Leg) noteEdges() {
	n := &l.beside
	if len(n.others) == 0 {
		return
	}
	if len(n.edgesS) > 0 && n.edgesS[len(n.edgesS)-1] > l.rows.lastS() {
		n.edgesS = n.edgesS[:0] // The clock has started again.
	}
	for _, row := range l.state.Edges {
		if atS := l.rows.timeS[row]; len(n.edgesS) == 0 || atS > n.edgesS[len(n.edgesS)-1] {
			n.edgesS = append(n.edgesS, atS)
		}
	}
	if len(n.edgesS) > 2*edgesKept {
		n.edgesS = shift(n.edgesS, len(n.edgesS)-edgesKept)
	}
}

// noteBlocked keeps the coil's rows until the other legs' edges among them are known.
func (l *Leg) noteBlocked(rows span) {
	if n, coil := &l.beside, l.sensors.coil; coil != nil && len(n.others) > 0 && len(n.blockedS) < zeroBatch {
		n.blockedS, n.blockedA = append(n.blockedS, rows.of(l.rows.timeS)...), append(n.blockedA, rows.of(coil.amps)...)
	}
}

// learnCrosstalk measures each share from the other leg's edges while this one blocked. A step of I leaves
// share·I·e^(−t/τ) in the coil, so that
//
//	∫i² dt = (share·I)²·τ/2
//
// Slow samples catch that only by chance, but rightly on average. An edge counts by how much of it they cover.
func (l *Leg) learnCrosstalk() {
	n, coil := &l.beside, l.sensors.coil
	timeS, amps := n.blockedS, n.blockedA
	n.blockedS, n.blockedA = timeS[:0], amps[:0]
	if len(timeS) < 2 || coil == nil {
		return
	}
	const beforeS, afterS = deadS + switchDelayS, deadS + recoveryS
	for o := range n.others {
		other := &n.others[o]
		edgesS, stepA, noiseA := other.beside.edgesS, other.conduction.lastA, coil.noiseA()
		first, _ := slices.BinarySearch(edgesS, timeS[0]+beforeS)
		for _, edgeS := range edgesS[first:] {
			if edgeS+afterS > timeS[len(timeS)-1] {
				break
			}
			var squaresA2S, seenS float64
			for k, _ := slices.BinarySearch(timeS, edgeS-beforeS); timeS[k] < edgeS+afterS; k++ {
				stepS := min(timeS[k+1]-timeS[k], coil.tauS)
				squaresA2S, seenS = squaresA2S+(square(amps[k])-square(noiseA))*stepS, seenS+stepS
			}
			covered := seenS / (beforeS + afterS)
			other.squaredShare.add(2*squaresA2S/(coil.tauS*covered*square(stepA)), or(covered*square(stepA/coil.ratingA), 0), crosstalkMemory)
		}
	}
}

// switchesNear reports whether the leg has an edge within crosstalkS of a time. If its rows have not come
// that far, its last turn-on and turn-off are each taken to repeat.
func (l *Leg) switchesNear(atS float64) bool {
	edgesS := l.beside.edgesS
	next, _ := slices.BinarySearch(edgesS, atS-crosstalkS)
	if next < len(edgesS) {
		return edgesS[next] < atS+crosstalkS
	}
	if l.nowS >= atS+crosstalkS || l.cut.idle || len(edgesS) < 4 {
		return false
	}
	for n := len(edgesS) - 2; n < len(edgesS); n++ {
		periodS := edgesS[n] - edgesS[n-2]
		periods := math.Round((atS - edgesS[n]) / periodS)
		if expectedS := edgesS[n] + periods*periodS; periods <= edgesKept/2 && expectedS > l.nowS && math.Abs(expectedS-atS) < crosstalkS {
			return true
		}
	}
	return false
}

// crosstalkA is the sigma that other legs add to a coil's step at one edge. Their currents are known only as
// of their last pulse, so a light load is added.
func (l *Leg) crosstalkA(edgeS float64) (sigmaA float64) {
	for _, other := range l.beside.others {
		if other.switchesNear(edgeS) {
			ratingA := other.params.ratingA()
			sigmaA += math.Sqrt(max(0, other.squaredShare.Mean)) * (math.Abs(or(other.conduction.lastA, ratingA)) + 2*loadShare*ratingA)
		}
	}
	return sigmaA
}

// allowForCrosstalk widens the sigmas of a period that a coil alone has read. The two ends of a pulse share
// what its pins leave over, so each gets at least half of the other's.
func (l *Leg) allowForCrosstalk(r *Period, endS float64) {
	l.learnCrosstalk()
	if len(l.beside.others) == 0 || !l.open.coilAlone {
		return
	}
	onA, offA := l.crosstalkA(r.StartS), l.crosstalkA(r.StartS+or(r.OnS, 0))
	nextA := 0.0
	if known(endS) {
		nextA = l.crosstalkA(endS)
	}
	if onA+offA+nextA == 0 {
		return
	}
	onA, offA = max(onA, offA/2), max(offA, onA/2)
	r.IOnSigmaA, r.IOffSigmaA = math.Hypot(r.IOnSigmaA, onA), math.Hypot(r.IOffSigmaA, offA)
	duty := r.OnS / r.LengthS
	r.IoSigmaA = math.Hypot(r.IoSigmaA, (duty*onA+offA+(1-duty)*nextA)/2)
}
