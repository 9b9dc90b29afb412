package align

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gatescope/internal/text/number"
)

const (
	// A reference that is at its highest value for more of the conduction than maxClippedShare is refused. Up to
	// flatTopShare, that is an 8-bit ramp's top step.
	maxClippedShare, flatTopShare = 0.03, 0.01
	minCorrelation                = 0.9
)

// Why a reference cannot be used.
var (
	ErrNoShot    = errors.New("the board's samples hold no pulse; record while the pulse test runs")
	ErrNoPulse   = errors.New("the reference shows no pulse above its noise; check that the column is the probe's, and that the oscilloscope triggered on the shot")
	ErrOtherShot = errors.New("the reference is of another shot: its pulses do not have the lengths and gaps of any of the board's; save the oscilloscope's capture of a shot that the board recorded")
	ErrReversed  = errors.New("the probe is reversed: it reads negative while the switch conducts; turn it round, or give its factor a minus sign")
	ErrClipped   = errors.New("the probe is clipped during the pulse; set the oscilloscope or the probe to a higher range, and repeat the test")
	ErrAmbiguous = errors.New("the match is ambiguous")
	ErrTooSlow   = errors.New("the reference is sampled too slowly")
)

// Alignment is a reference on the board's clock.
type Alignment struct {
	// CurrentA has a value for each of the board's rows: NaN outside the shots that were found, and +Inf if clipped.
	CurrentA []float64
	// The first turn-off that both hold is at BoardS on the one clock, and at ReferenceS on the other.
	BoardS, ReferenceS float64
	// ClockError is the share by which the reference's clock runs faster, or NaN if one edge is all that they share.
	ClockError   float64
	Correlation  float64 // with the board's sensor, over the turn-offs
	Found, Shots int
}

// Find looks for the board's shots in a reference.
func Find(board Board, trace *Trace) (*Alignment, error) {
	shots := board.shots()
	if len(shots) == 0 {
		return nil, ErrNoShot
	}
	edgeS := edgeTimeS(shots)
	if trace.steps == 0 {
		return nil, ErrNoPulse
	} else if trace.stepS() > 1.01*edgeS {
		return nil, fmt.Errorf("%w: it has a point every %s, and the edges need one every %s", ErrTooSlow, number.Format(trace.stepS(), "s"), number.Format(edgeS, "s"))
	}
	trace.integrate()
	s := search{board: board, trace: trace, widthS: max(edgeS, 2*trace.stepS()), sign: 1}
	if s.jumps = trace.jumps(s.widthS); len(s.jumps) == 0 {
		return nil, ErrNoPulse
	}
	best, rival := choose(s.matches(shots))
	if err := s.refusal(shots, best, rival); err != nil {
		return nil, err
	}
	a := &Alignment{CurrentA: slices.Repeat([]float64{math.NaN()}, len(board.TimeS)), Found: len(best), Shots: len(shots), ClockError: math.NaN()}
	var boardS, referenceS, correlations []float64
	for _, m := range best {
		first := len(boardS)
		for _, offS := range m.pairedS {
			atS, correlation := s.refine(m.clock, offS)
			if correlation > 0 {
				boardS, referenceS, correlations = append(boardS, offS), append(referenceS, atS), append(correlations, correlation)
			}
		}
		if len(boardS) > first {
			m.clock = clockThrough(boardS[first:], referenceS[first:])
		}
		s.resample(m, a.CurrentA, trace.clippedS() > flatTopShare*conductionS(best))
	}
	if a.Correlation = stat.Mean(correlations, nil); !(a.Correlation >= minCorrelation) {
		return nil, errors.New("the reference has the board's pulse lengths, but its edges do not correlate with the board's sensor; check that the sensor is connected and not clipped, and that the probe is on this switch")
	}
	a.BoardS, a.ReferenceS = boardS[0], referenceS[0]
	if len(boardS) > 1 {
		a.ClockError = clockThrough(boardS, referenceS).rate - 1
	}
	return a, nil
}

func conductionS(matches []match) (onS float64) {
	for _, m := range matches {
		onS += m.onS
	}
	return onS
}

func (s search) refusal(shots []shot, best []match, rival *match) error {
	reversed := s
	reversed.sign = -1
	other, _ := choose(reversed.matches(shots))
	onS := conductionS(best)
	if best == nil {
		onS = shots[0].onS
	}
	switch {
	case edgesOf(other) > edgesOf(best):
		return ErrReversed
	case s.trace.clippedS() > maxClippedShare*onS:
		return ErrClipped
	case best == nil:
		return ErrOtherShot
	case rival != nil:
		atS := best[0].reference(best[0].pairedS[0])
		return fmt.Errorf("%w: the reference fits the board's pulses at %.6f s and at %.6f s alike; record one shot only, or give each shot another length",
			ErrAmbiguous, best[0].pairedS[0], rival.board(atS))
	}
	return nil
}

func edgesOf(matches []match) (edges int) {
	for _, m := range matches {
		edges += len(m.pairedS)
	}
	return edges
}

// refine slides the reference along one turn-off, to where it correlates best with the board's sensor.
// The correlation is 0 if the sensor has too few samples there.
func (s search) refine(c clock, offS float64) (referenceS, correlation float64) {
	const reachWidths, shifts, fewestRows = 3.0, 100, 6
	var timeS, sensor []float64
	from, _ := slices.BinarySearch(s.board.TimeS, offS-reachWidths*s.widthS)
	for n := from; n < len(s.board.TimeS) && s.board.TimeS[n] < offS+(reachWidths+1)*s.widthS; n++ {
		if number.Finite(s.board.Sensor[n]) {
			timeS, sensor = append(timeS, s.board.TimeS[n]), append(sensor, s.board.Sensor[n])
		}
	}
	if len(timeS) < fewestRows {
		return 0, 0
	}
	// The match put the reference's step on the gate's edge, which comes a little before the current's.
	middleS, currentA := c.reference(offS), make([]float64, len(timeS))
	for _, reachS := range []float64{reachWidths * s.widthS, 2 * reachWidths * s.widthS / shifts} {
		for shift := -shifts / 2; shift <= shifts/2; shift++ {
			atS := middleS + 2*reachS*float64(shift)/shifts
			for n, rowS := range timeS {
				currentA[n] = s.trace.around(atS+c.rate*(rowS-offS), s.widthS/20)
			}
			if r := math.Abs(stat.Correlation(sensor, currentA, nil)); r > correlation {
				referenceS, correlation = atS, r
			}
		}
		middleS = referenceS
	}
	return referenceS, correlation
}

// resample gives each row of a shot its current. An oscilloscope's noise would bias the fits, so it is smoothed,
// but never across an edge.
func (s search) resample(m match, currentA []float64, flatTop bool) {
	const backShare, aheadShare, settledWidths = 0.4, 10, 2.5
	t, edgesS := s.trace, slices.Sorted(slices.Values(slices.Concat([]float64{math.Inf(-1), math.Inf(1)}, m.onsS, m.offsS)))
	for n := m.from; n < m.to; n++ {
		rowS := s.board.TimeS[n]
		next, _ := slices.BinarySearch(edgesS, rowS+s.board.LateS)
		atS, pastS := m.reference(rowS), rowS-edgesS[next-1]
		backS := max(backShare*(pastS-s.widthS/2), pastS-2*settledWidths*s.widthS)
		aheadS := min(max(backS, aheadShare*(pastS-settledWidths*s.widthS)), edgesS[next]-s.board.LateS-rowS)
		currentA[n] = t.smooth(atS, s.widthS/20, backS, aheadS)
		if flatTop && t.around(atS, 0) >= t.highA-max(t.toleranceA, 1e-6*t.highA) {
			currentA[n] = math.Inf(1)
		}
	}
}
