package estimate

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gatescope/internal/dsp"
)

const (
	// phasePeriods of each leg are kept: a second at 4 kHz.
	phasePeriods = 4096
	// maxCycles is how many cycles of the fundamental a summary spans at most.
	maxCycles = 5
	// Points further apart than missedPeriods have one missing between them.
	missedPeriods = 1.6
	// firstSearchPeriods hold maxCycles at the usual rates. A slower fundamental has all periods searched.
	firstSearchPeriods = 512
)

// Phases gathers the output currents of three legs. The zero value is ready.
type Phases struct {
	legs [3][]phasePoint
}

// phasePoint is a period's mean current, at the middle of the period.
type phasePoint struct {
	atS           float64
	lengthS, amps float32 // finer than any sensor, in less memory
}

// PhaseSummary describes three phase currents over whole cycles of their fundamental.
type PhaseSummary struct {
	AtS                float64 // the end of those cycles
	FundamentalHz      float64
	RMSA, FundamentalA [3]float64 // FundamentalA is an RMS value too
	MeanA              [3]float64 // the direct current
	// Imbalance is the largest departure of a fundamental from their mean, as a fraction of the mean.
	Imbalance float64
	SumRMSA   float64 // of the three added, which is zero without a neutral wire
}

// Add takes a period of leg 0, 1 or 2.
func (p *Phases) Add(leg int, period *Period) {
	if leg < 0 || leg >= len(p.legs) || !known(float64(float32(period.IoA))) {
		return
	}
	points, point := p.legs[leg], phasePoint{period.StartS + or(period.LengthS, 0)/2, float32(period.LengthS), float32(period.IoA)}
	n := len(points)
	if n > 0 && point.atS <= points[n-1].atS {
		points = points[:0]
	} else if n >= 2*phasePeriods {
		points = slices.Delete(points, 0, phasePeriods)
	}
	p.legs[leg] = append(points, point)
}

// instant is the three currents at one time.
type instant struct {
	atS  float64
	amps [3]float64
}

// Summary covers the newest whole cycles, which need not be sines: a phase or a switch may be open.
// There is none until a cycle has begun to repeat, with no period missing.
func (p *Phases) Summary() (PhaseSummary, bool) {
	points := p.legs[0]
	if len(points) > firstSearchPeriods {
		if run, cycles := p.newestCycles(points[len(points)-firstSearchPeriods:]); len(cycles) >= maxCycles-1 {
			return summarise(run, cycles)
		}
	}
	return summarise(p.newestCycles(points))
}

// cycleSpan is where a cycle lies.
type cycleSpan struct{ endS, lengthS float64 }

// newestCycles gives adjoining cycles, newest first, and the instants up to their end, oldest first.
func (p *Phases) newestCycles(points []phasePoint) (run []instant, cycles []cycleSpan) {
	var finder dsp.Cycles
	var found []cycleSpan // since the last gap before the newest
	all, gap := make([]instant, 0, len(points)), false
	for _, point := range points {
		at := instant{point.atS, [3]float64{float64(point.amps), p.currentAt(1, point.atS), p.currentAt(2, point.atS)}}
		if !known(at.amps[1] + at.amps[2]) {
			continue
		}
		if len(all) > 0 && at.atS-all[len(all)-1].atS > missedPeriods*float64(point.lengthS) {
			finder, gap = dsp.Cycles{}, true
		}
		all = append(all, at)
		if c := finder.Add(at.atS, &at.amps); c != nil {
			if gap {
				found, gap = found[:0], false
			}
			found, run = append(found, cycleSpan{c.EndS, c.LengthS}), all
		}
	}
	// The finder gives a few overlapping cycles in each. The one that ends nearest to a cycle's start is the one before.
	for _, c := range slices.Backward(found) {
		if n := len(cycles); n > 0 {
			startS := cycles[n-1].endS - cycles[n-1].lengthS
			if c.endS > startS+c.lengthS/5 {
				continue
			} else if c.endS < startS-c.lengthS/2 || n == maxCycles {
				break
			}
			c.endS = startS
		}
		cycles = append(cycles, c)
	}
	return run, cycles
}

func summarise(run []instant, cycles []cycleSpan) (PhaseSummary, bool) {
	if len(cycles) == 0 {
		return PhaseSummary{}, false
	}
	oldest := cycles[len(cycles)-1]
	startS, endS := oldest.endS-oldest.lengthS, cycles[0].endS
	lengthS, lowA, highA := endS-startS, 0.0, 0.0
	s := PhaseSummary{AtS: endS, FundamentalHz: float64(len(cycles)) / lengthS}
	var fundamental [3]complex128
	for k := len(run) - 1; k > 0 && run[k].atS > startS; k-- {
		at := run[k]
		weight := (at.atS - max(run[k-1].atS, startS)) / lengthS
		turn := cmplx.Rect(weight*math.Sqrt2, 2*math.Pi*s.FundamentalHz*(at.atS-startS))
		for leg, amps := range at.amps {
			lowA, highA = min(lowA, amps), max(highA, amps)
			s.MeanA[leg] += weight * amps
			s.RMSA[leg] += weight * square(amps)
			fundamental[leg] += complex(amps, 0) * turn
		}
		s.SumRMSA += weight * square(at.amps[0]+at.amps[1]+at.amps[2])
	}
	s.SumRMSA = math.Sqrt(s.SumRMSA)
	for leg := range fundamental {
		s.RMSA[leg], s.FundamentalA[leg] = math.Sqrt(s.RMSA[leg]), cmplx.Abs(fundamental[leg])
	}
	meanA := mean(s.FundamentalA[:])
	for _, amps := range s.FundamentalA {
		s.Imbalance = max(s.Imbalance, math.Abs(amps/meanA-1))
	}
	// The phases of one load carry current both ways. Three choppers with a pulsing load do not.
	const leastShare = 0.1
	return s, min(highA, -lowA) > leastShare*max(highA, -lowA)
}

// currentAt joins a leg's two neighbouring periods.
func (p *Phases) currentAt(leg int, atS float64) float64 {
	points := p.legs[leg]
	k, exact := slices.BinarySearchFunc(points, atS, func(point phasePoint, atS float64) int {
		return cmp.Compare(point.atS, atS)
	})
	if exact {
		return float64(points[k].amps)
	}
	if k == 0 || k == len(points) || points[k].atS-points[k-1].atS > missedPeriods*float64(points[k].lengthS) {
		return unknown
	}
	a, b := points[k-1], points[k]
	return float64(a.amps) + float64(b.amps-a.amps)*(atS-a.atS)/(b.atS-a.atS)
}
