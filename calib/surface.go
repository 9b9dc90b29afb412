package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gatescope/estimate"
)

// surface is stored as a table of voltages, whatever form was fitted: people can read it, and a
// profile does not depend on the fit that made it. Voltage is linear in current between rows, and
// a parabola in temperature (a line, with two temperatures).
type surface struct {
	tjC     []float64 // rising
	rows    []surfaceRow
	spreadV float64 // how far this module may be from the table, until one known point settles it
	origin
}

type surfaceRow struct {
	currentA float64
	vceV     []float64 // at each of tjC
	sigmaV   float64
}

const (
	// singleCurrentBand is how far from its only current a surface of one row is taken to hold.
	singleCurrentBand = 0.02
	// shapeShare of the spread between modules lies in slopes, which one known point cannot remove.
	shapeShare = 0.25
	// workingShare of a surface's highest current is a usual load: datasheets draw up to twice the rated one.
	workingShare = 0.5
	// Where a parabola cannot meet every temperature, one that only an overload reaches counts less.
	hottestUseC, overloadWeight = 150.0, 0.3
)

// curves is a surface ready for use.
type curves struct {
	currentA []float64
	at       []estimate.Curve
	bounds   estimate.Range
	pieces   []*curves // through each three temperatures in a row, where there are more than three
}

func (s *surface) curves() *curves {
	c := &curves{bounds: estimate.Range{
		MinA: s.rows[0].currentA, MaxA: s.rows[len(s.rows)-1].currentA, MinC: s.tjC[0], MaxC: s.tjC[len(s.tjC)-1],
	}}
	if len(s.rows) == 1 {
		c.bounds.MinA *= 1 - singleCurrentBand
		c.bounds.MaxA *= 1 + singleCurrentBand
	}
	for _, row := range s.rows {
		curve := parabola(s.tjC, row.vceV)
		curve.SigmaV = row.sigmaV
		c.currentA, c.at = append(c.currentA, row.currentA), append(c.at, curve)
	}
	for first := 0; len(s.tjC) > 3 && first+3 <= len(s.tjC); first++ {
		piece := surface{tjC: s.tjC[first : first+3]}
		for _, row := range s.rows {
			piece.rows = append(piece.rows, surfaceRow{row.currentA, row.vceV[first : first+3], row.sigmaV})
		}
		c.pieces = append(c.pieces, piece.curves())
	}
	return c
}

// Near is At for the neighbourhood of a temperature: it passes through the table's own voltages there,
// which one parabola over more than three temperatures does not.
func (c *curves) Near(currentA, tjC float64) estimate.Curve {
	for n, piece := range c.pieces {
		if tjC <= piece.bounds.MaxC || n == len(c.pieces)-1 {
			return piece.At(currentA)
		}
	}
	return c.At(currentA)
}

// curves is the surface with the leg's offset. The spread between modules comes back with the
// distance from the current at which the offset was taken.
func (f inForce) curves() *curves {
	c := f.surface.curves()
	offset, known := f.settings[keyOffset]
	for n := range c.at {
		spreadV := f.surface.spreadV
		if known {
			away := 0.0
			if atA := f.number(keyOffsetA); atA > 0 {
				away = math.Abs(c.currentA[n]-atA) / max(atA, c.currentA[n])
			}
			spreadV = math.Hypot(offset.sigma, spreadV*math.Hypot(shapeShare, away/2))
		}
		c.at[n].H += offset.number
		for _, piece := range c.pieces {
			piece.at[n].H += offset.number
		}
		c.at[n].SigmaV = math.Hypot(c.at[n].SigmaV, spreadV)
	}
	return c
}

// parabola is the least-squares one, built from polynomials that are orthogonal over tjC.
func parabola(tjC, vceV []float64) estimate.Curve {
	weights := make([]float64, len(tjC))
	for n, t := range tjC {
		if weights[n] = 1; t > hottestUseC {
			weights[n] = overloadWeight
		}
	}
	meanC := stat.Mean(tjC, weights)
	var sum2, sum3, along1 float64
	for n, t := range tjC {
		d, w := t-meanC, weights[n]
		sum2, sum3, along1 = sum2+w*d*d, sum3+w*d*d*d, along1+w*d*vceV[n]
	}
	skew, variance := sum3/sum2, sum2/floats.Sum(weights)
	var f float64
	if len(tjC) > 2 {
		var norm, along2 float64
		for n, t := range tjC {
			d := t - meanC
			p := d*d - skew*d - variance
			norm, along2 = norm+weights[n]*p*p, along2+weights[n]*p*vceV[n]
		}
		f = along2 / norm
	}
	slope, level := along1/sum2-f*skew, stat.Mean(vceV, weights)-f*variance
	return estimate.Curve{F: f, G: slope - 2*f*meanC, H: level - slope*meanC + f*meanC*meanC}
}

func volts(c estimate.Curve, tjC float64) float64 { return (c.F*tjC+c.G)*tjC + c.H }

func (c *curves) Range() estimate.Range { return c.bounds }

// At extrapolates linearly beyond the table, and adds a third of the extrapolated change to the sigma.
// One row gives no slope, so the whole change that a typical slope (half of V/I) would make is added.
func (c *curves) At(currentA float64) estimate.Curve {
	if len(c.at) == 1 {
		curve := c.at[0]
		curve.SigmaV = math.Hypot(curve.SigmaV, volts(curve, c.bounds.MinC)/2*(currentA/c.currentA[0]-1))
		return curve
	}
	above, _ := slices.BinarySearch(c.currentA, currentA)
	above = min(max(above, 1), len(c.at)-1)
	a, b := &c.at[above-1], &c.at[above]
	share := (currentA - c.currentA[above-1]) / (c.currentA[above] - c.currentA[above-1])
	inside := min(max(share, 0), 1)
	curve := estimate.Curve{
		F: a.F + share*(b.F-a.F), G: a.G + share*(b.G-a.G), H: a.H + share*(b.H-a.H),
		SigmaV: a.SigmaV + inside*(b.SigmaV-a.SigmaV),
	}
	if share != inside {
		addedV := (share - inside) * (volts(*b, c.bounds.MaxC) - volts(*a, c.bounds.MaxC))
		curve.SigmaV = math.Hypot(curve.SigmaV, addedV/3)
	}
	return curve
}

// workingC is the middle of the calibrated temperatures above the room's. The estimators solve for Tj
// on the branch that passes through it.
func (c *curves) workingC() float64 {
	if c.bounds.MaxC <= referenceC {
		return (c.bounds.MinC + c.bounds.MaxC) / 2
	}
	return (max(c.bounds.MinC, referenceC) + c.bounds.MaxC) / 2
}

// slope is dVce/dT in V/K at workingC.
func (c *curves) slope(currentA float64) float64 {
	curve := c.At(currentA)
	return 2*curve.F*c.workingC() + curve.G
}

// branch is the temperatures that are solved for at a working current: all that were calibrated, unless
// Vce(on) turns round among them, as a SiC MOSFET's does. Near an IGBT's crossover that means nothing.
func (c *curves) branch() (minC, maxC, atA float64) {
	minC, maxC, atA = c.bounds.MinC, c.bounds.MaxC, max(c.bounds.MinA, workingShare*c.bounds.MaxA)
	curve := c.At(atA)
	turnC := -curve.G / (2 * curve.F)
	switch crossoverA, found := c.crossoverA(); {
	case !(turnC > minC+sameTemperatureK && turnC < maxC-sameTemperatureK):
	case found && atA > crossoverA/2 && atA < 2*crossoverA:
	case turnC < c.workingC():
		minC = turnC
	default:
		maxC = turnC
	}
	return minC, maxC, atA
}

// crossoverA is the highest current in the table at which the slope changes sign.
func (c *curves) crossoverA() (float64, bool) {
	for n := len(c.at) - 1; n > 0; n-- {
		lowA, highA := c.currentA[n-1], c.currentA[n]
		if low, high := c.slope(lowA), c.slope(highA); (low < 0) != (high < 0) {
			return lowA + (highA-lowA)*low/(low-high), true
		}
	}
	return 0, false
}
