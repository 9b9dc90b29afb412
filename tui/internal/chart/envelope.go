package chart

import (
	"math"
	"slices"

	"gatescope/internal/snapshot"
)

// Envelope widens each band by those before it, so that each covers that many columns. Over a whole
// period of a signal, that is the signal's envelope, and it still holds a spike of one sample.
func Envelope(bands []snapshot.Band, columns int) []snapshot.Band {
	widened := slices.Clone(bands)
	for x := range widened {
		from := max(x+1-columns, 0)
		to := min(from+columns, len(bands))
		if x+1 == len(bands) || !known(bands[x+1].Max) { // The newest column is only partly filled.
			from = max(from-1, 0)
		}
		if all := NoExtent.WithBands(bands[from:to]); known(bands[x].Max) {
			widened[x] = snapshot.Band{Min: all.Low, Max: all.High}
		}
	}
	return widened
}

// Union gives the bands that cover those of two signals.
func Union(a, b []snapshot.Band) []snapshot.Band {
	union := slices.Clone(b)
	for x := range min(len(a), len(b)) {
		if both := NoExtent.WithBands([]snapshot.Band{a[x], b[x]}); !both.Empty() {
			union[x] = snapshot.Band{Min: both.Low, Max: both.High}
		}
	}
	return union
}

// Line reduces each band to one value.
func Line(bands []snapshot.Band, value func(snapshot.Band) float64) []snapshot.Band {
	line := make([]snapshot.Band, len(bands))
	for x, band := range bands {
		line[x] = snapshot.Band{Min: value(band), Max: value(band)}
	}
	return line
}

// Top is a band's upper end.
func Top(band snapshot.Band) float64 { return band.Max }

// Bottom is a band's lower end.
func Bottom(band snapshot.Band) float64 { return band.Min }

// Farthest is the end of a band that is farther from zero.
func Farthest(band snapshot.Band) float64 {
	if -band.Min > band.Max {
		return band.Min
	}
	return band.Max
}

// Nearest is the other end than Farthest.
func Nearest(band snapshot.Band) float64 { return band.Min + band.Max - Farthest(band) }

// Peak is a band's upper end, or its lower end if that is much the larger.
func Peak(band snapshot.Band) float64 {
	if -band.Min > 1.5*band.Max {
		return band.Min
	}
	return band.Max
}

// Patch fills the gaps of a summary from the signal itself. A summary comes late, so a gap of up to
// lateColumns at either end of it stays open.
func Patch(summary, signal []snapshot.Band, lateColumns int) []snapshot.Band {
	patched := slices.Clone(signal)
	for x := range min(len(summary), len(signal)) {
		near := summary[max(x-lateColumns, 0):min(x+lateColumns+1, len(summary))]
		if slices.ContainsFunc(near, func(b snapshot.Band) bool { return !math.IsNaN(b.Max) }) {
			patched[x] = summary[x]
		}
	}
	return patched
}

// Direct is the RMS value of a current wherever it keeps its sign over some columns, which is its
// magnitude. Where it passes the noise both ways there is a gap.
func Direct(bands []snapshot.Band, columns int, noise float64) []snapshot.Band {
	direct := Envelope(bands, columns)
	for x, around := range direct {
		band := bands[x]
		direct[x] = snapshot.Band{Min: max(band.Min, -band.Max, 0), Max: max(band.Max, -band.Min)}
		if around.Min < -noise && around.Max > noise {
			direct[x] = snapshot.Band{Min: math.NaN(), Max: math.NaN()}
		}
	}
	return direct
}
