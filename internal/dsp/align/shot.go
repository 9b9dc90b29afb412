package align

import (
	"math"
	"slices"

	"gatescope/internal/dsp"
)

const (
	// Edges further apart than quietS with the switch off belong to two shots.
	quietS = 2e-3
	// An IGBT's edge is over within usualEdgeS. Shorter pulses imply a faster switch.
	usualEdgeS, edgesPerPulse = 1e-6, 10
	maxShots                  = 256
)

// Board is one leg's rows.
type Board struct {
	TimeS  []float64
	On     []bool
	LateS  float64 // by how much the current may move before On does
	Breaks []int   // the rows before which samples are missing, rising
	// Sensor steps as the current does at a turn-off, in any scale and with either sign.
	Sensor []float64
}

// shot is the rows [from, to) around a train of pulses.
type shot struct {
	from, to    int
	onsS, offsS []float64
	onS         float64 // the time in conduction
}

func (b Board) shots() []shot {
	var shots []shot
	from, edgeS := 0, math.NaN()
	var s shot
	end := func(row int) {
		if s.to = row; len(s.offsS) > 0 && len(shots) < maxShots {
			shots = append(shots, s)
		}
		s, from, edgeS = shot{}, row, math.NaN()
	}
	for n := 1; n < len(b.TimeS); n++ {
		stepS := b.TimeS[n] - b.TimeS[n-1]
		if _, broken := slices.BinarySearch(b.Breaks, n); broken || stepS < 0 || stepS > quietS/2 || !b.On[n] && !b.On[n-1] && b.TimeS[n]-edgeS > quietS {
			end(n)
			continue
		}
		if b.On[n-1] {
			s.onS += stepS
		}
		if b.On[n] == b.On[n-1] {
			continue
		}
		if math.IsNaN(edgeS) {
			before, _ := slices.BinarySearch(b.TimeS[from:n], b.TimeS[n]-s.onS-quietS)
			s.from = from + before
		}
		if edgeS = b.TimeS[n] - stepS/2; b.On[n] {
			s.onsS = append(s.onsS, edgeS)
		} else {
			s.offsS = append(s.offsS, edgeS)
		}
	}
	end(len(b.TimeS))
	return shots
}

// edgeTimeS is the time scale of the shots' edges.
func edgeTimeS(shots []shot) float64 {
	edgeS := usualEdgeS
	for _, s := range shots {
		timesS := slices.Sorted(slices.Values(slices.Concat(s.onsS, s.offsS)))
		var lengthsS []float64
		for n := 1; n < len(timesS); n++ {
			lengthsS = append(lengthsS, timesS[n]-timesS[n-1])
		}
		if medianS := dsp.Median(lengthsS); medianS > 0 {
			edgeS = min(edgeS, medianS/edgesPerPulse)
		}
	}
	return edgeS
}

// isNear reports whether one of some rising times is within a tolerance of another.
func isNear(timesS []float64, atS, toleranceS float64) bool {
	n, _ := slices.BinarySearch(timesS, atS-toleranceS)
	return n < len(timesS) && timesS[n] <= atS+toleranceS
}
