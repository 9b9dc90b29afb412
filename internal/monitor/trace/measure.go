package trace

import (
	"math"

	"gatescope/internal/dsp/edge"
	"gatescope/internal/snapshot"
)

// integrator sums two signals that run in straight lines from sample to sample, over the part of them
// that lies between two times.
type integrator struct {
	fromS, toS             float64
	lastS                  float64
	last                   Pair
	coveredS               float64
	clipped, lastOverRange bool

	area, squares, product float64 // ∫A dt, ∫A² dt and ∫A·B dt
}

func newIntegrator(fromS, toS float64) *integrator {
	return &integrator{fromS: fromS, toS: toS, lastS: math.NaN()}
}

// add takes the next sample, in which NaN is a gap.
func (i *integrator) add(atS float64, next Pair) {
	startS, endS, a, b := max(i.lastS, i.fromS), min(atS, i.toS), i.last, next
	if stepS := endS - startS; stepS > 0 && !math.IsNaN(a.A+a.B+b.A+b.B) {
		if startS > i.lastS || endS < atS {
			a, b = i.between(atS, next, startS), i.between(atS, next, endS)
		}
		i.coveredS += stepS
		i.area += stepS * (a.A + b.A) / 2
		// The squares of the samples are joined. Squaring the joining lines would lose 3 % of a sine of 10 samples.
		i.squares += stepS * (a.A*a.A + b.A*b.A) / 2
		i.product += edge.StepProduct(stepS, a.A, b.A, a.B, b.B)
	}
	i.lastS, i.last = atS, next
}

func (i *integrator) between(nextS float64, next Pair, atS float64) Pair {
	share := (atS - i.lastS) / (nextS - i.lastS)
	return Pair{i.last.A + share*(next.A-i.last.A), i.last.B + share*(next.B-i.last.B)}
}

// noteClipped takes each sample before add does. One outside the stretch counts only if the line to it reaches in.
func (i *integrator) noteClipped(atS float64, overRange bool) {
	if (overRange || i.lastOverRange) && atS > i.fromS && !(i.lastS >= i.toS) {
		i.clipped = true
	}
	i.lastOverRange = overRange
}

// result leaves unknown whatever a gap or a clipped sample would falsify.
func (i *integrator) result(integral, squares float64) snapshot.Measurement {
	lengthS := i.toS - i.fromS
	if !(lengthS > 0 && i.coveredS >= (1-1e-6)*lengthS) {
		integral, squares = math.NaN(), math.NaN()
	}
	if i.clipped {
		integral = math.NaN()
	}
	return snapshot.Measurement{
		Mean: integral / lengthS, RMS: math.Sqrt(squares / lengthS), Integral: integral, SquareIntegral: squares, Clipped: i.clipped,
	}
}

// Measure sums up the samples between two times. The last sample holds for holdS.
func (s *Series) Measure(fromS, toS float64, rails Rails, holdS float64) snapshot.Measurement {
	i := newIntegrator(fromS, toS)
	for timeS, values := range s.runs(fromS, toS) {
		for row, atS := range timeS {
			value := float64(values[row])
			i.noteClipped(atS, math.IsInf(value, 0))
			i.add(atS, Pair{A: rails.Clamp(value)})
		}
	}
	i.add(i.lastS+holdS, i.last)
	return i.result(i.area, i.squares)
}

// MeasureProduct gives the mean and the integral of two series multiplied, such as a power and its energy.
func MeasureProduct(a, b *Series, fromS, toS float64) snapshot.Measurement {
	i := newIntegrator(fromS, toS)
	for atS, pair := range Pairs(a, b, fromS, toS) {
		i.noteClipped(atS, math.IsInf(pair.A, 0) || math.IsInf(pair.B, 0))
		i.add(atS, pair)
	}
	return i.result(i.product, math.NaN())
}
