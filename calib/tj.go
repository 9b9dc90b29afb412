package calib

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// Point is Vce(on) at a known current and junction temperature.
type Point struct {
	CurrentA, VceV, TjC float64
}

func (p Point) String() string {
	return fmt.Sprintf("%.5g A, %.5g V, %.5g °C", p.CurrentA, p.VceV, p.TjC)
}

func (p Point) check() error {
	switch {
	case !(p.CurrentA >= 1e-3 && p.CurrentA <= maxA):
		return fmt.Errorf("the point %v needs a positive current, in amperes", p)
	case !(p.VceV > 0 && p.VceV < 20):
		return fmt.Errorf("the point %v has no on-state voltage of a switch; give it in volts", p)
	case !(p.TjC >= minC && p.TjC <= 260):
		return fmt.Errorf("the point %v has no temperature that a junction survives; give it in °C", p)
	}
	return nil
}

const (
	maxPoints        = 20_000
	minSpanK         = 10.0
	sameTemperatureK = 3.0
	minSlopeVPerK    = 0.3e-3
	maxTjErrorK      = 15.0
	surfaceRows      = 64

	floorSigmaV     = 0.5e-3
	uncheckedSigmaV = 5e-3 // of points that are too few to check one another
	plateSigmaK     = 0.3
	// bendPerK2 is a typical F/Vce, which a line through two temperatures misses.
	bendPerK2 = 1.5e-6
	// kneeV is a typical weight of ln I in Vce(on), which a line through two currents misses.
	kneeV = 0.05
)

// pointSpan is what a set of points covers. Levels are the distinct currents and temperatures.
type pointSpan struct {
	estimate.Range
	levelsA, levelsC []float64
}

func spanOf(points []Point) pointSpan {
	var currentsA, tempsC []float64
	for _, p := range points {
		currentsA, tempsC = append(currentsA, p.CurrentA), append(tempsC, p.TjC)
	}
	return pointSpan{
		estimate.Range{MinA: slices.Min(currentsA), MaxA: slices.Max(currentsA), MinC: slices.Min(tempsC), MaxC: slices.Max(tempsC)},
		levels(currentsA, func(first float64) float64 { return first * (1 + 2*singleCurrentBand) }),
		levels(tempsC, func(first float64) float64 { return first + sameTemperatureK }),
	}
}

// levels groups values that reach no further than a group's first allows, and gives each group's mean.
func levels(values []float64, reach func(first float64) float64) []float64 {
	var means []float64
	for values = slices.Sorted(slices.Values(values)); len(values) > 0; {
		size := 1
		for size < len(values) && values[size] <= reach(values[0]) {
			size++
		}
		means, values = append(means, dsp.Mean(values[:size])), values[size:]
	}
	return means
}

// FitTj fits the surface of a leg, or of [AllLegs], to points. The source names where they came from.
func FitTj(p *Profile, leg int, points []Point, form Form, source string) (*Result, error) {
	r, err := newResult(p, leg)
	if err != nil {
		return nil, err
	}
	if err := r.fitSurface(leg, points, form, today("points: "+namesOf([]Capture{{Name: source}})), 0); err != nil {
		return nil, err
	}
	return r.finish(p, leg, protocol.Nominal{})
}

// fitSurface takes commonV as the sigma of an error that all points share, which no fit can show.
func (r *Result) fitSurface(leg int, points []Point, form Form, from origin, commonV float64) error {
	given := len(points)
	points = slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.CurrentA == 0 })
	if len(points) < given {
		r.warn("left out: %s at 0 A, where Vce(on) is not defined", number.Count(given-len(points), "point"))
	}
	if len(points) < 2 || len(points) > maxPoints {
		return fmt.Errorf("a surface takes from 2 to %d points, not %d; measure several currents, each cold and hot", maxPoints, len(points))
	}
	for _, point := range points {
		if err := point.check(); err != nil {
			return err
		}
	}
	span := spanOf(points)
	if span.MaxC-span.MinC < minSpanK {
		return fmt.Errorf("all points are at one temperature, near %.0f °C; measure the same currents again at least 30 K hotter or colder", span.MinC)
	}
	shapes, err := form.shapes(len(span.levelsA), len(span.levelsC))
	if err != nil {
		return err
	}
	fit := bestFit(shapes, points, span)
	if fit == nil || fit.leverage(span.levelsA[len(span.levelsA)/2], fit.middleC) > 20 {
		return errors.New("these points cannot tell the current's effect from the temperature's; measure each current at two temperatures or more")
	}
	s := fit.tabulate(points, span, commonV)
	s.origin = from
	if err := r.judge(fit, s.curves(), points); err != nil {
		return err
	}
	r.putSurface(leg, s)
	r.describe(fit, s.curves(), points)
	r.plotSurface(s.curves(), points)
	return nil
}

// covered lists the sections that a fit for a leg, or for all legs, replaces.
func (r *Result) covered(leg int) []int {
	if leg != AllLegs {
		return []int{leg}
	}
	return append(r.Profile.Legs(), AllLegs)
}

// putSurface also drops the offsets that were taken against the surface before.
func (r *Result) putSurface(leg int, next *surface) {
	for _, other := range r.covered(leg) {
		r.Profile.edit(other, func(s *section) {
			if s.surface != nil && s.surface.spreadV == 0 && next.spreadV > 0 {
				r.warn("the datasheet's typical curves replace a measured surface; fit the points again to get that back")
			} else if s.surface != nil && other != leg {
				r.warn("this replaces the surface of leg %d too; name a leg to change only that one", other)
			}
			if _, has := s.values[keyOffset]; has {
				r.warn("the offset from one known point belonged to the old surface, and is dropped")
			}
			s.surface = nil
			delete(s.values, keyOffset)
			delete(s.values, keyOffsetA)
		})
	}
	r.Profile.edit(leg, func(s *section) { s.surface = next })
}

// pointSigmaV is the scatter of one point about the surface.
func (f *surfaceFit) pointSigmaV(points int) float64 {
	free := float64(points - f.size())
	if !number.Finite(f.crossV) {
		return max(uncheckedSigmaV, math.Sqrt(f.sse/max(free, 1)))
	}
	return max(floorSigmaV, math.Sqrt(f.sse/free*(1+2/free))) // Few points may agree by luck.
}

// tabulate spaces the rows evenly in ∛I, which follows the knee to a small part of a millivolt.
func (f *surfaceFit) tabulate(points []Point, span pointSpan, commonV float64) *surface {
	s := &surface{tjC: []float64{dsp.Round(span.MinC, 5), dsp.Round(span.MaxC, 5)}}
	if f.sizes[2] > 0 {
		s.tjC = slices.Insert(s.tjC, 1, dsp.Round(f.middleC, 3))
	}
	currentsA := []float64{dsp.Round(span.levelsA[0], 6)}
	if len(span.levelsA) > 1 {
		low, high := math.Cbrt(span.MinA), math.Cbrt(span.MaxA)
		steps := min(surfaceRows-1, math.Ceil(60*math.Log(high/low))+3)
		currentsA = []float64{span.MinA}
		for n := 1.0; n < steps; n++ {
			root := low + (high-low)*n/steps
			currentsA = append(currentsA, dsp.Round(root*root*root, 4))
		}
		currentsA = append(currentsA, span.MaxA)
	}
	pointV := f.pointSigmaV(len(points))
	for _, currentA := range currentsA {
		row, leverage := surfaceRow{currentA: currentA}, 0.0
		for _, tjC := range s.tjC {
			row.vceV, leverage = append(row.vceV, dsp.Round(f.volts(currentA, tjC), 6)), max(leverage, f.leverage(currentA, tjC))
		}
		slope := (f.volts(currentA, span.MaxC) - row.vceV[0]) / (2 * f.scaleK)
		row.sigmaV = dsp.Round(dsp.RSS(pointV*math.Sqrt(1+leverage), commonV, plateSigmaK*slope,
			span.curvatureSigmaV(row.vceV[0]), span.kneeSigmaV(currentA)), 2)
		s.rows = append(s.rows, row)
	}
	return s
}

func (s pointSpan) curvatureSigmaV(vceV float64) float64 {
	if len(s.levelsC) > 2 {
		return 0
	}
	return bendPerK2 * vceV * square((s.MaxC-s.MinC)/2)
}

// kneeSigmaV is the error of interpolating the knee between two measured currents. Each further current lets the fit
// follow most of it.
func (s pointSpan) kneeSigmaV(currentA float64) float64 {
	above, _ := slices.BinarySearch(s.levelsA, currentA)
	if above == 0 || above == len(s.levelsA) {
		return 0
	}
	lowA, highA := s.levelsA[above-1], s.levelsA[above]
	chord := math.Log(highA/lowA) * (currentA - lowA) / (highA - lowA)
	return kneeV * (math.Log(currentA/lowA) - chord) / square(float64(len(s.levelsA)-1))
}

// judge refuses a surface that cannot give Tj at any current, and points out a stray point.
func (r *Result) judge(f *surfaceFit, c *curves, points []Point) error {
	var steepest float64
	bestK := math.Inf(1)
	for n, currentA := range c.currentA {
		slope := math.Abs(c.slope(currentA))
		steepest, bestK = max(steepest, slope), min(bestK, c.at[n].SigmaV/slope)
	}
	worst := largestAt(f.leftOutV)
	switch {
	case steepest < minSlopeVPerK:
		return errors.New("temperature hardly changes Vce(on) in these points, as at the crossover current; measure well above that current, near the rated one")
	case bestK > maxTjErrorK && number.Finite(f.crossV):
		return fmt.Errorf("the points scatter too much to give Tj (±%.0f K at best); check the point %v first, and measure near the rated current, far from the crossover", bestK, points[worst])
	case bestK > maxTjErrorK:
		return errors.New("so few points so near the crossover cannot give Tj; measure more, near the rated current and over a wider span of temperature")
	case !number.Finite(f.crossV):
		r.warn("the points are too few to check one another, so the uncertainty is a guess; add a current or a temperature")
		return nil
	}
	sizes := make([]float64, len(points))
	for n, errorV := range f.leftOutV {
		sizes[n] = math.Abs(errorV)
	}
	if sizes[worst] > 10*dsp.Median(sizes) && sizes[worst] > 5*steepest {
		r.warn("the point %v is %s from what the others predict; check it", points[worst], number.Format(sizes[worst], "V"))
	}
	return nil
}
