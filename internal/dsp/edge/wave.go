package edge

import (
	"math"
	"slices"

	"gatescope/internal/dsp/simd"
	"gatescope/internal/text/number"
)

// Wave is a signal that runs in straight lines from sample to sample. A time or value that cannot be
// had is NaN, which spoils whatever is computed from it.
type Wave struct{ TimeS, Values []float64 }

// index returns the first sample at or after atS.
func (w Wave) index(atS float64) int {
	row, _ := slices.BinarySearch(w.TimeS, atS)
	return row
}

func (w Wave) rows(first, end int) Wave { return Wave{w.TimeS[first:end], w.Values[first:end]} }

// Between returns the samples from fromS to toS, in either order.
func (w Wave) Between(fromS, toS float64) Wave {
	if math.IsNaN(fromS + toS) {
		return Wave{}
	}
	return w.rows(w.index(min(fromS, toS)), w.index(math.Nextafter(max(fromS, toS), math.Inf(1))))
}

// At returns the value at any time.
func (w Wave) At(atS float64) float64 { return w.before(w.index(atS), atS) }

// before is At for a time whose index is n.
func (w Wave) before(n int, atS float64) float64 {
	switch {
	case n < len(w.TimeS) && w.TimeS[n] == atS:
		return w.Values[n]
	case n == 0 || n == len(w.TimeS):
		return math.NaN()
	}
	share := (atS - w.TimeS[n-1]) / (w.TimeS[n] - w.TimeS[n-1])
	return w.Values[n-1]*(1-share) + w.Values[n]*share
}

// The directions of a search in time, and of a crossing in value.
const (
	Forwards  = 1
	Backwards = -1
	Above     = 1.0
	Below     = -1.0
)

// Reaches searches from fromS for where the wave first gets to the given side of level.
func (w Wave) Reaches(level, side, fromS float64, direction int) float64 {
	if math.IsNaN(fromS + level) {
		return math.NaN()
	}
	first := w.index(fromS)
	lastS, last := fromS, w.before(first, fromS)
	if (last-level)*side >= 0 {
		return fromS
	}
	start := first + min(direction, 0)
	n := w.next(level, side, start, direction)
	if !w.has(n) {
		return math.NaN()
	}
	if n != start {
		lastS, last = w.TimeS[n-direction], w.Values[n-direction]
	}
	if !number.Finite(w.Values[n] - last) {
		return math.NaN()
	}
	return lastS + (w.TimeS[n]-lastS)*(level-last)/(w.Values[n]-last)
}

func (w Wave) has(n int) bool { return 0 <= n && n < len(w.Values) }

// next returns the first sample from n on that is at a level or on one side of it, or the index past the end.
func (w Wave) next(level, side float64, n, direction int) int {
	if direction == Forwards && w.has(n) {
		far := math.Inf(-int(side))
		near := math.Nextafter(level, far)
		return n + simd.FirstOutside(w.Values[n:], min(near, far), max(near, far))
	}
	for w.has(n) && !((w.Values[n]-level)*side >= 0) {
		n += direction
	}
	return n
}

// Peak returns the highest sample.
func (w Wave) Peak() (atS, value float64) {
	if len(w.Values) == 0 {
		return math.NaN(), math.NaN()
	}
	n := max(slices.Index(w.Values, slices.Max(w.Values)), 0)
	return w.TimeS[n], w.Values[n]
}

// IsClipped reports whether a sample is marked as over range.
func (w Wave) IsClipped() bool {
	return slices.ContainsFunc(w.Values, func(value float64) bool { return math.IsInf(value, 0) })
}

// Area returns ∫w dt.
func (w Wave) Area(fromS, toS float64) float64 {
	if !(toS >= fromS) {
		return math.NaN()
	}
	inside := w.Between(fromS, toS)
	sum, lastS, last := 0.0, fromS, w.At(fromS)
	for n, atS := range inside.TimeS {
		sum += (atS - lastS) * (last + inside.Values[n])
		lastS, last = atS, inside.Values[n]
	}
	return (sum + (toS-lastS)*(last+w.At(toS))) / 2
}

// Product returns ∫(a − zeroA)·(b − zeroB) dt of two waves on the same times.
func Product(a Wave, zeroA float64, b Wave, zeroB, fromS, toS float64) float64 {
	if !(toS >= fromS) {
		return math.NaN()
	}
	first, end := a.index(fromS), a.index(toS)
	sum, lastS, a0, b0 := 0.0, fromS, a.before(first, fromS)-zeroA, b.before(first, fromS)-zeroB
	as, bs := a.Values[first:end], b.Values[first:end]
	for n, atS := range a.TimeS[first:end] {
		a1, b1 := as[n]-zeroA, bs[n]-zeroB
		sum += StepProduct(atS-lastS, a0, a1, b0, b1)
		lastS, a0, b0 = atS, a1, b1
	}
	a1, b1 := a.before(end, toS)-zeroA, b.before(end, toS)-zeroB
	return sum + StepProduct(toS-lastS, a0, a1, b0, b1)
}

// StepProduct is ∫a·b dt over a step in which both are straight: exactly Δt·[a₀·(2b₀ + b₁) + a₁·(b₀ + 2b₁)]/6.
func StepProduct(stepS, a0, a1, b0, b1 float64) float64 {
	return stepS * (1.0 / 6) * (a0*(2*b0+b1) + a1*(b0+2*b1))
}

// smoothed returns the wave less offset, each sample the mean of those within halfWidthS of it. It
// reuses the storage of into.
func (w Wave) smoothed(into []float64, halfWidthS, offset float64) Wave {
	into = slices.Grow(into[:0], len(w.Values))[:len(w.Values)]
	first, end, sum, count := 0, 0, 0.0, 0
	for n, atS := range w.TimeS {
		for ; end < len(w.TimeS) && w.TimeS[end] <= atS+halfWidthS || end <= n; end++ {
			if number.Finite(w.Values[end]) {
				sum, count = sum+w.Values[end], count+1
			}
		}
		for ; w.TimeS[first] < atS-halfWidthS; first++ {
			if number.Finite(w.Values[first]) {
				sum, count = sum-w.Values[first], count-1
			}
		}
		into[n] = w.Values[n] - offset
		if number.Finite(w.Values[n]) {
			into[n] = sum/float64(count) - offset
		}
	}
	return Wave{w.TimeS, into}
}
