package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/dsp/simd"
	"gatescope/internal/text/number"
)

var unknown = math.NaN()

const microsecond = 1e-6

// known is false for NaN and ±Inf.
func known(x float64) bool { return number.Finite(x) }

func orUnknown(x float64) float64 { return or(x, unknown) }

func or(x, fallback float64) float64 {
	if known(x) {
		return x
	}
	return fallback
}

// onlyIfKnown is NaN unless another value, which this one needs, is known.
func onlyIfKnown(value, needed float64) float64 {
	if known(needed) {
		return value
	}
	return unknown
}

func square(x float64) float64 { return x * x }

// seriesBelow is where three terms of the series of e^(−h) are good to 10⁻⁶.
const seriesBelow = 0.07

// decayOver is e^(−h). Nearly every call has a small h.
func decayOver(h float64) float64 {
	if h < seriesBelow {
		return 1 - h*(1-h*(0.5-h*(1.0/6)))
	}
	return math.Exp(-h)
}

func fill(values []float64, value float64) {
	for k := range values {
		values[k] = value
	}
}

// span is the rows from one index up to, but without, another.
type span struct{ from, to int }

func (s span) size() int { return s.to - s.from }

func (s span) of(values []float64) []float64 { return values[s.from:max(s.from, s.to)] }

// mean is NaN for no values.
func mean(values []float64) float64 { return orUnknown(floats.Sum(values) / float64(len(values))) }

// indexOfPeak is the first of the highest values, or 0 if all are missing.
func indexOfPeak(values []float64) int {
	_, most := simd.Extremes(values)
	if peak := simd.FirstOutside(values, math.Inf(-1), math.Nextafter(most, math.Inf(-1))); peak < len(values) {
		return peak
	}
	return 0
}

// area is ∫y dt by the trapezoid rule.
func area(timeS, y []float64) float64 {
	sum, y := 0.0, y[:len(timeS)]
	for k := 1; k < len(timeS); k++ {
		sum += (timeS[k] - timeS[k-1]) * (y[k] + y[k-1])
	}
	return orUnknown(sum / 2)
}

// line passes through (atS, value).
type line struct{ atS, value, perS float64 }

func (l line) at(timeS float64) float64 { return l.value + l.perS*(timeS-l.atS) }

// fitLine is the least-squares line; a single instant gives a flat one.
func fitLine(timeS, y []float64) line {
	if len(timeS) == 0 {
		return line{unknown, unknown, unknown}
	}
	var sumT, sumY, sumTT, sumTY float64
	for k, t := range timeS {
		t -= timeS[0]
		sumT, sumY, sumTT, sumTY = sumT+t, sumY+y[k], sumTT+t*t, sumTY+t*y[k]
	}
	n := float64(len(timeS))
	fit := line{atS: timeS[0] + sumT/n, value: orUnknown(sumY / n)}
	spread := sumTT - sumT*sumT/n
	if spread > 0 {
		fit.perS = orUnknown((sumTY - sumT*sumY/n) / spread)
	}
	return fit
}

// runningMean weighs all values alike until it has seen memory of them, and then forgets the oldest.
type runningMean struct {
	Mean   float64 `json:"Mean"`
	Weight float64 `json:"Weight"`
}

func (r *runningMean) add(value, weight, memory float64) {
	if known(value) && weight > 0 {
		r.Mean += (value - r.Mean) * weight / (r.Weight + weight)
		r.Weight = min(r.Weight+weight, memory)
	}
}

// through is the line through two points.
func through(fromS, fromValue, toS, toValue float64) line {
	return line{fromS, fromValue, orUnknown((toValue - fromValue) / (toS - fromS))}
}

func subtract(values []float64, offset float64) { floats.AddConst(-offset, values) }

func subtractLine(b *buffer, rows span, values []float64, l line) {
	values = rows.of(values)
	for k, atS := range rows.of(b.timeS)[:len(values)] {
		values[k] -= l.at(atS)
	}
}
