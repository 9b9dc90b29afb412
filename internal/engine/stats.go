package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gatescope/internal/dsp/simd"
	"gatescope/internal/text/number"
	"gatescope/record"
)

// Stats holds the weighted statistics of one quantity. The zero value is ready, and gives NaN for each.
type Stats struct{ least, greatest, sum, squareSum, weight float64 }

// Add takes a value. One that is not finite is left out.
func (s *Stats) Add(value, weight float64) {
	sum := value * weight
	if weight == 0 || !number.Finite(sum) {
		return
	}
	if s.weight == 0 {
		*s = Stats{least: value, greatest: value}
	} else if value < s.least {
		s.least = value
	} else if value > s.greatest {
		s.greatest = value
	}
	s.sum, s.squareSum, s.weight = s.sum+sum, s.squareSum+value*value*weight, s.weight+weight
}

func (s *Stats) merge(other Stats) {
	if other.weight == 0 || !number.Finite(other.sum) {
		return
	}
	if s.weight == 0 {
		*s = other
		return
	}
	s.least, s.greatest = min(s.least, other.least), max(s.greatest, other.greatest)
	s.sum, s.squareSum, s.weight = s.sum+other.sum, s.squareSum+other.squareSum, s.weight+other.weight
}

// addSamples takes samples of equal weight. Those over range count as the ends of the range, if it is known.
func (s *Stats) addSamples(values []float64, weight, low, high float64) (counted, overRange int64) {
	if squareSum := floats.Dot(values, values); number.Finite(squareSum) { // Nearly always, every sample has a value.
		least, greatest := simd.Extremes(values)
		s.merge(Stats{least, greatest, floats.Sum(values) * weight, squareSum * weight, float64(len(values)) * weight})
		return int64(len(values)), 0
	}
	least, greatest, sum, squareSum := math.Inf(1), math.Inf(-1), 0.0, 0.0
	var above, below, missing int64
	for _, v := range values {
		switch {
		case math.Abs(v) <= math.MaxFloat64:
			sum, squareSum = sum+v, squareSum+v*v
			if v < least {
				least = v
			}
			if v > greatest {
				greatest = v
			}
		case v > 0:
			above++
		case v < 0:
			below++
		default:
			missing++
		}
	}
	counted, overRange = int64(len(values))-missing, above+below
	s.merge(Stats{least, greatest, sum * weight, squareSum * weight, float64(counted-overRange) * weight})
	if low < high && overRange > 0 {
		s.Add(high, float64(above)*weight)
		s.Add(low, float64(below)*weight)
	}
	return counted, overRange
}

// Weight is Σw. For a reading that is weighted by time, it is the seconds for which it was known.
func (s Stats) Weight() float64 { return s.weight }

// Mean is Σwx / Σw.
func (s Stats) Mean() float64 { return s.ifKnown(s.sum / s.weight) }

// RMS is √(Σwx² / Σw).
func (s Stats) RMS() float64 { return s.ifKnown(math.Sqrt(max(0, s.squareSum/s.weight))) }

// StdDev is √(RMS² − mean²): how much the values vary, and not how sure their mean is.
func (s Stats) StdDev() float64 { return math.Sqrt(max(0, s.squareSum/s.weight-s.Mean()*s.Mean())) }

// Least is the lowest value.
func (s Stats) Least() float64 { return s.ifKnown(s.least) }

// Greatest is the highest value.
func (s Stats) Greatest() float64 { return s.ifKnown(s.greatest) }

// Spread is the least, the mean and the greatest value.
func (s Stats) Spread() record.Spread { return record.Spread{s.Least(), s.Mean(), s.Greatest()} }

func (s Stats) ifKnown(value float64) float64 {
	if s.weight > 0 && !math.IsInf(value, 0) {
		return value
	}
	return math.NaN()
}
