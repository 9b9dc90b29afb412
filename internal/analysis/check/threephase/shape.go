package threephase

import (
	"math"
	"slices"

	"gatescope/internal/dsp"
)

// Levels, as shares of the cycle's largest current.
const (
	// A half wave below missingReach is missing. The diode beside an open switch still passes a little.
	missingReach = 0.22
	// A shorted switch looks like two open ones in the other legs, but for a remnant above strictReach.
	strictReach = 0.14
	// A phase above conductingReach conducts.
	conductingReach = 0.3
	// A phase rests within restBand of a level, which a sensor's offset puts up to two restSteps from zero.
	restBand, restStep = 0.08, 0.05
	// While it rests, the other two carry current if they are above liveReach.
	liveReach = 0.15
	// At some time in that rest all three fall below dipReach. Where a machine only turns back, they do not.
	dipReach = 0.62
)

const (
	// A phase with an open switch rests for minRest of a cycle, and for minLiveRest while the others carry current.
	minRest, minLiveRest = 0.2, 0.1
	// minDistortion of the fundamental tells a cut sine from a whole one that DC has shifted until it touches zero.
	minDistortion = 0.12
)

var cosines, sines = func() (c, s [dsp.CyclePoints]float64) {
	for k := range c {
		s[k], c[k] = math.Sincos(2 * math.Pi * float64(k) / dsp.CyclePoints)
	}
	return c, s
}()

// Shape describes one cycle of the three currents.
type Shape struct {
	EndS, LengthS      float64
	RMSA, FundamentalA [3]float64 // FundamentalA is an RMS value too
	MeanA, LowA, HighA [3]float64
	PeakA              float64 // of any phase, either way
	SumRMSA            float64 // of the three added, which is zero without a neutral wire

	sumProduct [3]float64 // the mean of each phase times that sum
}

func (s *Shape) measure(c *dsp.Cycle) {
	*s = Shape{EndS: c.EndS, LengthS: c.LengthS}
	var sumSquares float64
	for leg := range 3 {
		low, high := c.Points[0][leg], c.Points[0][leg]
		var total, squares, inPhase, inQuadrature, product float64
		for k := range c.Points {
			point := &c.Points[k]
			amps := point[leg]
			if amps < low {
				low = amps
			} else if amps > high {
				high = amps
			}
			total, squares, product = total+amps, squares+amps*amps, product+amps*(point[0]+point[1]+point[2])
			inPhase, inQuadrature = inPhase+amps*cosines[k], inQuadrature+amps*sines[k]
		}
		s.LowA[leg], s.HighA[leg], s.PeakA = low, high, max(s.PeakA, high, -low)
		s.MeanA[leg], s.RMSA[leg] = total/dsp.CyclePoints, math.Sqrt(squares/dsp.CyclePoints)
		s.FundamentalA[leg] = math.Sqrt(2*(inPhase*inPhase+inQuadrature*inQuadrature)) / dsp.CyclePoints
		s.sumProduct[leg] = product / dsp.CyclePoints
		sumSquares += s.sumProduct[leg]
	}
	s.SumRMSA = math.Sqrt(max(0, sumSquares))
}

// ReachA is how far a phase goes in one direction, 1 or −1.
func (s *Shape) ReachA(leg int, polarity float64) float64 {
	if polarity > 0 {
		return s.HighA[leg]
	}
	return -s.LowA[leg]
}

// Lacks says whether a phase is without its half wave of a polarity.
func (s *Shape) Lacks(leg int, polarity float64) bool {
	return s.ReachA(leg, polarity) < missingReach*s.PeakA
}

// SumIsComputed holds if the three add up so exactly that one of them was computed from the others.
func (s *Shape) SumIsComputed() bool { return s.SumRMSA < 1e-4*s.PeakA }

// Departure is how far a phase's fundamental is from the mean of the three, as a share of that mean.
func (s *Shape) Departure(leg int) float64 {
	return 3*s.FundamentalA[leg]/(s.FundamentalA[0]+s.FundamentalA[1]+s.FundamentalA[2]) - 1
}

func (s *Shape) isBalanced() bool {
	return largest([3]float64{s.Departure(0), s.Departure(1), s.Departure(2)}) < ImbalanceLimit
}

// LargestFundamentalA is an RMS value.
func (s *Shape) LargestFundamentalA() float64 {
	return max(s.FundamentalA[0], s.FundamentalA[1], s.FundamentalA[2])
}

// AddsUp holds if what alternates in the sum is no more than errors of gain and timing explain.
// With one sensor dead it is as large as a phase.
func (s *Shape) AddsUp() bool {
	directA := s.MeanA[0] + s.MeanA[1] + s.MeanA[2]
	return s.SumRMSA*s.SumRMSA-directA*directA < square(0.5*s.LargestFundamentalA())
}

// addsUpReversed holds if the three would add up with one phase negated: mean((sum − 2i)²) is small.
func (s *Shape) addsUpReversed(leg int) bool {
	return !s.AddsUp() && square(s.SumRMSA)-4*s.sumProduct[leg]+4*square(s.RMSA[leg]) < square(0.4*s.FundamentalA[leg])
}

// isOneWay holds if no current ever returns, as with three choppers or with sensors that read no sign.
func (s *Shape) isOneWay() bool {
	return s.Lacks(0, 1) && s.Lacks(1, 1) && s.Lacks(2, 1) || s.Lacks(0, -1) && s.Lacks(1, -1) && s.Lacks(2, -1)
}

// harmonicsA is the RMS of all but a phase's mean and its fundamental.
func (s *Shape) harmonicsA(leg int) float64 {
	return math.Sqrt(max(0, square(s.RMSA[leg])-square(s.MeanA[leg])-square(s.FundamentalA[leg])))
}

// isSwitchedDirect holds if the currents are either off or at one and the same value, as when a
// machine at standstill is switched on and off.
func (s *Shape) isSwitchedDirect(c *dsp.Cycle) bool {
	var on [3]float64
	for leg := range on {
		if !s.Lacks(leg, 1) && !s.Lacks(leg, -1) {
			return false
		}
		on[leg] = s.LowA[leg] + s.HighA[leg]
	}
	off, between := 0, 0
	for _, p := range &c.Points {
		if largest(p) < missingReach*s.PeakA {
			off++
		} else if max(math.Abs(p[0]-on[0]), math.Abs(p[1]-on[1]), math.Abs(p[2]-on[2])) > missingReach*s.PeakA {
			between++
		}
	}
	return off > 0 && 3*between < dsp.CyclePoints-off
}

// isFlat holds if a phase stays near zero for the whole cycle.
func (s *Shape) isFlat(leg int) bool {
	return s.Lacks(leg, 1) && s.Lacks(leg, -1) && s.FundamentalA[leg] < 0.1*s.LargestFundamentalA()
}

// isCut holds if a phase rests at zero where its half wave is due, while the other two carry current.
// A sound phase that two open switches leave without a return path rests only when all three do.
func (s *Shape) isCut(c *dsp.Cycle, leg int, polarity float64) bool {
	if !s.Lacks(leg, polarity) || s.Lacks(leg, -polarity) || s.harmonicsA(leg) < minDistortion*s.FundamentalA[leg] {
		return false
	}
	next, last := (leg+1)%3, (leg+2)%3
	likeShort := s.Lacks(next, polarity) && s.Lacks(last, -polarity) || s.Lacks(next, -polarity) && s.Lacks(last, polarity)
	if likeShort && s.ReachA(leg, polarity) > strictReach*s.PeakA {
		return false
	}
	_, resting, live := s.rest(c, leg)
	dips := slices.ContainsFunc(c.Points[:], func(p [3]float64) bool { return largest(p) < dipReach*s.PeakA })
	return dips && resting >= minRest*dsp.CyclePoints && live >= minLiveRest*dsp.CyclePoints
}

// conductsLately holds if a phase carried current of a polarity in the newest third of the cycle.
func (s *Shape) conductsLately(c *dsp.Cycle, leg int, polarity float64) bool {
	return slices.ContainsFunc(c.Points[2*dsp.CyclePoints/3:], func(p [3]float64) bool { return polarity*p[leg] > conductingReach*s.PeakA })
}

// rest finds the level near zero at which a phase spends most points. It counts those, and those of
// them at which the other two phases carry current.
func (s *Shape) rest(c *dsp.Cycle, leg int) (levelA float64, resting, live int) {
	for _, steps := range [...]float64{0, 1, -1, 2, -2} {
		atA, near, carried := steps*restStep*s.PeakA, 0, 0
		for k := range c.Points {
			point := &c.Points[k]
			if math.Abs(point[leg]-atA) > restBand*s.PeakA {
				continue
			}
			near++
			if math.Abs(point[(leg+1)%3])+math.Abs(point[(leg+2)%3]) > 2*liveReach*s.PeakA {
				carried++
			}
		}
		if near > resting {
			levelA, resting, live = atA, near, carried
		}
	}
	return levelA, resting, live
}

// restStartS is when the longest rest of a phase within the cycle began, which may be before the cycle.
func (s *Shape) restStartS(c *dsp.Cycle, leg int) float64 {
	levelA, _, _ := s.rest(c, leg)
	startS, longestS, endS := c.EndS-c.LengthS, -1.0, math.NaN()
	for k := len(c.Rows) - 1; k >= 0; k-- {
		row := &c.Rows[k]
		if math.Abs(row.Values[leg]-levelA) > restBand*s.PeakA {
			if endS = math.NaN(); row.AtS < c.EndS-c.LengthS {
				break
			}
			continue
		}
		if math.IsNaN(endS) {
			endS = row.AtS
		}
		if endS-row.AtS > longestS {
			startS, longestS = row.AtS, endS-row.AtS
		}
	}
	return startS
}

func largest(amps [3]float64) float64 {
	return max(math.Abs(amps[0]), math.Abs(amps[1]), math.Abs(amps[2]))
}

func square(x float64) float64 { return x * x }
