// Package chart works out what a chart shows: its axes, its braille dots and its strips of blocks.
// Placing them in the window and colouring them is left to the screen.
package chart

import (
	"math"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// largest keeps every difference of two drawn values finite.
const largest = 1e30

// Extent is a range of values.
type Extent struct {
	Low, High float64
}

// NoExtent holds no value yet.
var NoExtent = Extent{math.Inf(1), math.Inf(-1)}

// Empty tells whether the range holds no value.
func (e Extent) Empty() bool { return !(e.Low <= e.High) }

// Size is the distance between its ends.
func (e Extent) Size() float64 { return e.High - e.Low }

// With widens the range to hold a value, if that is known.
func (e Extent) With(value float64) Extent {
	if !known(value) {
		return e
	}
	value = clamp(value, -largest, largest)
	return Extent{min(e.Low, value), max(e.High, value)}
}

// WithBands widens the range to hold bands.
func (e Extent) WithBands(bands []snapshot.Band) Extent {
	for _, band := range bands {
		e = e.With(band.Min).With(band.Max)
	}
	return e
}

// AtLeast widens a range that is narrower than size, though not across zero.
func (e Extent) AtLeast(size float64) Extent {
	if e.Empty() || !(e.Size() < size && size < largest) {
		return e
	}
	low := (e.Low + e.High - size) / 2
	if e.Low >= 0 {
		low = max(low, 0)
	}
	return Extent{low, low + size}
}

// Place gives a value's position among count places, from 0 at the low end.
func (e Extent) Place(value float64, count int) int {
	share := (value - e.Low) / e.Size()
	if math.IsNaN(share) {
		return 0
	}
	return int(math.Round(clamp(share, 0, 1) * float64(max(count-1, 0))))
}

func known(value float64) bool { return number.Finite(value) }

func clamp[T int | float64](value, low, high T) T { return max(low, min(value, high)) }
