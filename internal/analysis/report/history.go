package report

import (
	"math"
	"slices"
	"sort"
)

// resolution is how many points a history keeps. Samples closer than finestS share a point.
type resolution struct {
	points  int64
	finestS float64
}

var (
	// ofWaveforms spans some twenty periods of a board's samples, or a pulse of a fast oscilloscope's, in half a megabyte.
	ofWaveforms = resolution{1 << 15, 20e-9}
	// ofRows spans a close-up of a reduced leg, and the longest frame after it.
	ofRows = resolution{1 << 13, 20e-9}
	// ofHeating spans the 8 s of a thermal trip's close-up.
	ofHeating = resolution{1 << 12, 2e-3}
)

// point is a sample, or the extremes of a few. NaN stands for a gap.
type point struct {
	atS       float64
	low, high float32
}

// history is the newest samples of a signal. Without a resolution it keeps none.
type history struct {
	resolution resolution
	points     []point
	added      int64
}

// resolve sets the resolution, unless points have been kept at another.
func (h *history) resolve(r resolution) {
	if h.added == 0 {
		h.resolution = r
	}
}

func (h *history) add(atS, value float64) { h.addBand(atS, value, value) }

func (h *history) addBand(atS, low, high float64) {
	size, isGap := h.resolution.points, math.IsNaN(low+high)
	if size == 0 {
		return
	}
	if h.added > 0 {
		last := &h.points[(h.added-1)%size]
		if afterGap := math.IsNaN(float64(last.low)); afterGap && isGap {
			return
		} else if !afterGap && !isGap && atS-last.atS < h.resolution.finestS {
			last.low, last.high = min(last.low, float32(low)), max(last.high, float32(high))
			return
		}
	}
	if int64(len(h.points)) < size {
		// Taking all the room at once leaves no garbage, and memory the same for a source of any length.
		h.points = append(slices.Grow(h.points, int(size)-len(h.points)), point{})
	}
	h.points[h.added%size] = point{atS, float32(low), float32(high)}
	h.added++
}

// hasPassed holds once a quarter of the history has been added since it had so many points.
func (h *history) hasPassed(added int64) bool { return h.added-added > h.resolution.points/4 }

func (h *history) addAll(timeS, values []float64) {
	for row, value := range values {
		h.add(timeS[row], value)
	}
}

func (h *history) cut() {
	if size := len(h.points); size > 0 {
		h.add(h.at(size-1).atS, math.NaN())
	}
}

// at counts from the oldest point kept.
func (h *history) at(n int) point {
	return h.points[(h.added-int64(len(h.points)-n))%h.resolution.points]
}

// find is the first point at or after a time.
func (h *history) find(atS float64) int {
	return sort.Search(len(h.points), func(n int) bool { return h.at(n).atS >= atS })
}

// within narrows a span to the first and the last point in it. It has no length if there are none.
func (h *history) within(s span) span {
	first, last := h.find(s.fromS), h.find(s.toS)-1
	if first > last {
		return span{s.fromS, s.fromS}
	}
	return span{h.at(first).atS, h.at(last).atS}
}

func (h *history) part(s span) *series {
	part := &series{}
	for n := h.find(s.fromS); n < len(h.points) && h.at(n).atS <= s.toS; n++ {
		p := h.at(n)
		part.add(p.atS, float64(p.low))
		part.add(p.atS, float64(p.high))
	}
	return part
}

// span is a stretch of the timeline.
type span struct{ fromS, toS float64 }

func (s span) lengthS() float64 { return s.toS - s.fromS }
