package dsp

import (
	"math"
	"slices"
	"sort"
)

const (
	// A block is blockCycles long, or shortCycles where the signal changes too fast for that. Before a gap or
	// the end it takes in up to spareCycles more, so that no rest is too short for a fit of leastCycles.
	blockCycles, shortCycles, spareCycles, leastCycles = 10, 3, 2, 1.2
	// steadyShare of the fundamental's power may lie in its change from cycle to cycle, in a long block.
	steadyShare = 0.003
	// maxPoints of a signal are kept. Beyond that, neighbours are merged.
	maxPoints = 16384
	// A signal that lags the others by more than this, and by a block, is not waited for.
	maxLagS = 0.25
)

// Point is a signal's value around one time.
type Point struct {
	AtS, Value float64
	WidthS     float64 // the time that it stands for
	// A value that is a mean over ApertureS hides a Variance. Both are zero for a sample.
	ApertureS, Variance float32
}

// Harmonics measures signals that share a fundamental, in bounded memory. [Cycles] finds the fundamental.
// From there on it is followed from block to block, in each of which a Fourier series is fitted to each signal.
// The zero value is ready.
type Harmonics struct {
	signals []signal
	sums    Spectra

	cycleS float64 // the length to try the next block with; 0 while searching
	fromS  float64 // where that block starts
	lead   int     // the signal that alternates most
	failed struct{ fromS, cycleS float64 }

	series []series
	grids  grids
}

type signal struct {
	points    []Point // those that are in no block yet
	lastS     float64
	low, high float64 // of all its values
	finder    Cycles
	searchedS float64
	found     struct{ endS, cycleS float64 }
}

// Add takes a finite point of the signal of that number. One that is not later than the last is left out.
func (h *Harmonics) Add(number int, p *Point) {
	for number >= len(h.signals) {
		h.signals = append(h.signals, signal{lastS: math.Inf(-1), searchedS: math.Inf(-1), low: math.Inf(1), high: math.Inf(-1)})
		h.sums.Signals = append(h.sums.Signals, Spectrum{})
	}
	if s := &h.signals[number]; p.AtS > s.lastS {
		// Field by field: a copy of the whole would stall on the caller's last stores.
		s.points, s.lastS = append(s.points, Point{}), p.AtS
		q := &s.points[len(s.points)-1]
		q.AtS, q.Value, q.WidthS, q.ApertureS, q.Variance = p.AtS, p.Value, p.WidthS, p.ApertureS, p.Variance
		if p.Value < s.low {
			s.low = p.Value
		}
		if p.Value > s.high {
			s.high = p.Value
		}
	}
}

// CycleS is the length of the cycle that is being followed, or 0.
func (h *Harmonics) CycleS() float64 { return h.cycleS }

// Advance works off the points. It is to be called often, at times when no signal is far ahead of the others.
func (h *Harmonics) Advance() {
	newestS := h.newestS()
	untilS := newestS
	for n := range h.signals {
		if lastS := h.signals[n].lastS; newestS-lastS < max(maxLagS, blockCycles*h.cycleS) {
			untilS = min(untilS, lastS)
		}
	}
	h.work(untilS, false)
	for n := range h.signals {
		if s := &h.signals[n]; len(s.points) > maxPoints {
			split := 0
			if h.cycleS > 0 {
				split = s.indexAt(h.fromS)
			}
			s.points = append(merged(s.points[:split], maxPoints/8), merged(s.points[split:], maxPoints/2)...)
		}
	}
}

// Result covers all the points so far. It changes nothing.
func (h *Harmonics) Result() Spectra {
	rest := *h
	rest.signals, rest.sums.Signals, rest.series, rest.grids = slices.Clone(h.signals), slices.Clone(h.sums.Signals), nil, grids{}
	for n := range rest.signals {
		s := &rest.signals[n]
		s.points, s.finder = slices.Clone(s.points), s.finder.clone()
	}
	rest.work(h.newestS(), true)
	for n := range rest.signals {
		rest.sums.Signals[n].addBetween(rest.signals[n].points, rest.sums.CycleS())
	}
	return rest.sums
}

func (h *Harmonics) newestS() float64 {
	newestS := math.Inf(-1)
	for n := range h.signals {
		newestS = max(newestS, h.signals[n].lastS)
	}
	return newestS
}

func (h *Harmonics) work(untilS float64, last bool) {
	for h.cycleS > 0 || h.search() {
		if !last && untilS < h.fromS+(blockCycles+spareCycles)*h.cycleS {
			return
		}
		h.takeBlock()
	}
}

// search takes the earliest cycle that any signal shows.
func (h *Harmonics) search() bool {
	var first *signal
	for n := range h.signals {
		s := &h.signals[n]
		if h.searchIn(s); s.found.cycleS > 0 && (first == nil || s.found.endS < first.found.endS) {
			first, h.lead = s, n
		}
	}
	if first == nil {
		return false
	}
	// A cycle is found once it has repeated, which is some time after it began.
	h.cycleS, h.fromS = first.found.cycleS, first.found.endS-2*first.found.cycleS
	if first.points[0].AtS > h.fromS-2*h.cycleS {
		h.fromS = first.points[0].AtS
	}
	if h.isLikeFailed(h.cycleS) {
		h.fromS = max(h.fromS, h.failed.fromS+h.failed.cycleS)
	}
	const finestShare = 0.01 // points that were merged more coarsely have lost their harmonics
	for _, p := range first.points[first.indexAt(min(h.fromS, first.found.endS)):first.indexAt(first.found.endS)] {
		if p.ApertureS > 2*first.points[len(first.points)-1].ApertureS && float64(p.ApertureS) > finestShare*h.cycleS {
			h.fromS = p.AtS + p.WidthS/2
		}
	}
	first.found.cycleS = 0
	return true
}

func (h *Harmonics) searchIn(s *signal) {
	// A direct value need not be searched: its points wait, in case it begins to swing.
	if s.found.cycleS > 0 || s.searchedS >= s.lastS || s.high-s.low <= minSwing*max(s.high, -s.low) {
		return
	}
	for _, p := range s.points[s.indexAt(math.Nextafter(s.searchedS, math.Inf(1))):] {
		s.searchedS = p.AtS
		c := s.finder.Add(p.AtS, &[3]float64{p.Value})
		if c != nil && (!h.isLikeFailed(c.LengthS) || c.EndS > h.failed.fromS+shortCycles*c.LengthS) {
			s.found.endS, s.found.cycleS = c.EndS, c.LengthS
			return
		}
	}
}

func (h *Harmonics) isLikeFailed(cycleS float64) bool {
	return cycleS < 1.1*h.failed.cycleS && h.failed.cycleS < 1.1*cycleS
}

// takeBlock fits the next block and moves past it, or else goes back to searching.
func (h *Harmonics) takeBlock() {
	lead := &h.signals[h.lead]
	points := lead.points[lead.indexAt(h.fromS):lead.indexAt(h.fromS+(blockCycles+spareCycles)*h.cycleS)]
	for k := 1; k < len(points); k++ {
		if points[k].AtS-points[k-1].AtS > h.cycleS {
			points = points[:k]
		}
	}
	if len(points) == 0 {
		h.giveUp()
		return
	}
	fromS, endS := points[0].AtS, math.Nextafter(points[len(points)-1].AtS, math.Inf(1))
	if endS-fromS < leastCycles*h.cycleS {
		h.fromS = endS
		return
	}
	for _, cycles := range [...]float64{blockCycles, shortCycles} {
		toS := fromS + cycles*h.cycleS
		if endS-toS < 1.5*h.cycleS {
			toS = endS
		}
		law, valid := h.fit(fromS, toS)
		if s := &h.series[h.lead]; valid && (cycles == shortCycles || s.modulation(law.hertz) < steadyShare*s.power(1)) {
			h.accept(&law, fromS, toS)
			return
		}
	}
	h.giveUp()
}

func (h *Harmonics) giveUp() {
	h.failed.fromS, h.failed.cycleS, h.cycleS = h.fromS, h.cycleS, 0
}

// fit reports whether the signal that alternates most has the cycle, and makes that one the lead.
func (h *Harmonics) fit(fromS, toS float64) (law phaseLaw, valid bool) {
	law = phaseLaw{middleS: (fromS + toS) / 2, hertz: 1 / h.cycleS}
	h.series = slices.Grow(h.series[:0], len(h.signals))[:len(h.signals)]
	for n := range h.signals {
		s := &h.signals[n]
		h.series[n].prepare(s.points[s.indexAt(fromS):s.indexAt(toS)], &law, toS-fromS)
	}
	if !fitSeries(h.series, &h.grids, &law, fromS, toS) {
		return law, false
	}
	for n := range h.series {
		if h.series[n].alternating() > h.series[h.lead].alternating() {
			h.lead = n
		}
	}
	s := &h.series[h.lead]
	peak, mean := math.Sqrt(2*s.power(1)), math.Abs(real(s.c[0]))
	if law.hertz*carrierS > 1 && (mean > peak/4 || math.Abs(s.drift()) > peak/100) {
		return law, false // switching ripple, on a direct or a slower current
	}
	// A direct current that is switched on and off has no fundamental. A half wave's mean is 0.64 of the peak,
	// and a square wave has 81 % of its power in the first order.
	if mean > 0.72*peak && s.power(1) < 0.85*s.alternating() {
		return law, false
	}
	return law, s.power(1) > s.alternating()/4 && s.residual-s.modulation(law.hertz) < s.alternating()/2 && peak > minSwing/4*mean
}

func (h *Harmonics) accept(law *phaseLaw, fromS, toS float64) {
	h.sums.add(h.series, h.lead, law.hertz)
	for n := range h.signals {
		s, sums := &h.signals[n], &h.sums.Signals[n]
		from, to := s.indexAt(fromS), s.indexAt(toS)
		if h.series[n].orders == 0 {
			from = to
		}
		sums.addBetween(s.points[:from], 1/law.hertz)
		s.points, s.found.cycleS = s.points[:copy(s.points, s.points[to:])], 0
		s.searchedS = math.Inf(-1)
	}
	h.fromS, h.cycleS = toS, 1/law.hertzAt(toS)
}

// indexAt is the first point that is not before a time.
func (s *signal) indexAt(atS float64) int {
	return sort.Search(len(s.points), func(k int) bool { return s.points[k].AtS >= atS })
}

// merged joins neighbours in place, until at most about that many are left. Their sums stay exact.
func merged(points []Point, most int) []Point {
	if len(points) <= most {
		return points
	}
	leastS, kept := (points[len(points)-1].AtS-points[0].AtS)/float64(most), points[:0]
	for len(points) > 0 {
		first := points[0]
		var widthS, moment, sum, squares, apertureS float64
		for ; len(points) > 0 && points[0].AtS-first.AtS < leastS; points = points[1:] {
			p := &points[0]
			w, offset := p.WidthS, p.Value-first.Value
			widthS, moment, sum = widthS+w, moment+w*(p.AtS-first.AtS), sum+w*offset
			squares += w * (offset*offset + float64(p.Variance))
			if apertureS = float64(p.ApertureS); p.AtS != first.AtS {
				apertureS = widthS
			}
		}
		mean := sum / widthS
		kept = append(kept, Point{first.AtS + moment/widthS, first.Value + mean, widthS, float32(apertureS), float32(max(0, squares/widthS-mean*mean))})
	}
	return kept
}

func (c *Cycles) clone() Cycles {
	clone := *c
	clone.levels = slices.Clone(c.levels)
	for n := range clone.levels {
		clone.levels[n].rows = slices.Clone(clone.levels[n].rows)
	}
	return clone
}
