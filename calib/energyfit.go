package calib

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"gatescope/estimate"
	"gatescope/internal/text/number"
)

// What is known of an energy before a test. It decides only what the shots leave open, as when each bus
// voltage has a current of its own.
const (
	usualVoltageExponent, voltageExponentSigma = 1.2, 0.4
	usualEnergyPerK, energyPerKSigma           = 0.002, 0.003
	leastScatter                               = 0.01
	// How far the true curve may lie from a line through two currents, or a parabola through three, that span a factor e.
	lineRelSigma, parabolaRelSigma = 0.1, 0.02
)

// energyFit is one kind of edge's energy, fitted by least squares of the relative errors:
//
//	E = (a + b·x + c·x²)·(V/refV)^exponent·e^(perK·(T − refC)),  x = I/MaxA
//
// c needs three currents. If the voltage does not vary, the exponent is 1; if the temperature does not, perK is 0.
type energyFit struct {
	estimate.SwitchingTest
	refV, refC                   float64
	overVoltage, overTemperature bool
	edges, currents              int

	terms             []float64
	exponent, perK    float64
	scatter, relSigma float64
}

// fitEnergy takes edges in the order of their currents. It gives nil if no curve is positive over them all.
func fitEnergy(edges []SwitchedEdge, refV, refC float64) *energyFit {
	f := &energyFit{SwitchingTest: spanOfEdges(edges), refV: refV, refC: refC, edges: len(edges)}
	f.overVoltage, f.overTemperature = f.MaxV > otherVoltageRatio*f.MinV, f.MaxC-f.MinC >= otherTemperatureK
	lastA := 0.0
	for _, e := range edges {
		if e.CurrentA > otherCurrentRatio*lastA {
			f.currents, lastA = f.currents+1, e.CurrentA
		}
	}
	for terms := min(f.currents, 3); terms >= 2; terms-- {
		if f.solve(edges, terms) {
			return f
		}
	}
	return nil
}

func (f *energyFit) curve(currentA float64) (joules float64) {
	for power, term := range f.terms {
		joules += term * math.Pow(currentA/f.MaxA, float64(power))
	}
	return joules
}

// at is the energy at refC. Beyond the edges' currents the curve goes on straight, and does not fall as they rise.
func (f *energyFit) at(currentA, busV float64) float64 {
	const step = 0.01
	endA := min(max(currentA, f.MinA), f.MaxA)
	slope := (f.curve(endA*(1+step)) - f.curve(endA*(1-step))) / (2 * step * endA)
	joules := max(f.curve(endA)+max(slope, 0)*(currentA-endA), f.curve(endA)*square(min(1, currentA/endA)))
	return joules * math.Pow(busV/f.refV, f.exponent)
}

// gradient is that of ln E by the terms, the exponent and perK, each in units of its prior sigma.
func (f *energyFit) gradient(e SwitchedEdge, curveJ float64) []float64 {
	row := make([]float64, len(f.terms)+2)
	for power := range f.terms {
		row[power] = math.Pow(e.CurrentA/f.MaxA, float64(power)) / curveJ
	}
	if f.overVoltage {
		row[len(f.terms)] = voltageExponentSigma * math.Log(e.BusV/f.refV)
	}
	if f.overTemperature {
		row[len(f.terms)+1] = energyPerKSigma * (e.TjC - f.refC)
	}
	return row
}

// solve is Gauss-Newton, with the two priors as rows of their own.
func (f *energyFit) solve(edges []SwitchedEdge, terms int) bool {
	const rounds = 12
	priorExponent, priorPerK := 1.0, 0.0
	if f.overVoltage {
		priorExponent = usualVoltageExponent
	}
	if f.overTemperature {
		priorPerK = usualEnergyPerK
	}
	f.terms, f.exponent, f.perK, f.scatter = make([]float64, terms), priorExponent, priorPerK, 0
	size := len(edges)
	design, misses := mat.NewDense(size+2, terms+2, nil), mat.NewVecDense(size+2, nil)
	for round := range rounds {
		squares := 0.0
		for n, e := range edges {
			curveJ := e.EnergyJ / math.Pow(e.BusV/f.refV, f.exponent) / math.Exp(f.perK*(e.TjC-f.refC))
			design.SetRow(n, f.gradient(e, curveJ))
			misses.SetVec(n, 1-f.curve(e.CurrentA)/curveJ)
			squares += square(misses.AtVec(n))
		}
		if round > 0 {
			f.scatter = math.Sqrt(squares / float64(max(size-terms, 1)))
		}
		weight := max(f.scatter, leastScatter)
		for k, miss := range []float64{(priorExponent - f.exponent) / voltageExponentSigma, (priorPerK - f.perK) / energyPerKSigma} {
			design.Set(size+k, terms+k, weight)
			misses.SetVec(size+k, weight*miss)
		}
		var change mat.VecDense
		if err := change.SolveVec(design, misses); err != nil {
			return false
		}
		for power := range f.terms {
			f.terms[power] += change.AtVec(power)
		}
		f.exponent, f.perK = f.exponent+voltageExponentSigma*change.AtVec(terms), f.perK+energyPerKSigma*change.AtVec(terms+1)
	}
	return f.exponent > 0 && f.findSigma(design)
}

// findSigma adds the scatter to the curve's own uncertainty, taken over the whole range.
func (f *energyFit) findSigma(design *mat.Dense) bool {
	var normal mat.Dense
	normal.Mul(design.T(), design)
	inverse, leverage, places := ridgeInverse(&normal), 0.0, 0.0
	for _, currentA := range geometric(f.MinA, f.MaxA, sweepRows) {
		if !(f.curve(currentA) > 0) {
			return false
		}
		for _, corner := range [][2]float64{{f.MinV, f.MinC}, {f.MinV, f.MaxC}, {f.MaxV, f.MinC}, {f.MaxV, f.MaxC}} {
			row := f.gradient(SwitchedEdge{CurrentA: currentA, BusV: corner[0], TjC: corner[1]}, f.curve(currentA))
			v := mat.NewVecDense(len(row), row)
			leverage, places = leverage+mat.Inner(v, inverse, v), places+1
		}
	}
	f.relSigma = max(f.scatter, leastScatter) * math.Sqrt(1+leverage/places)
	switch logSpan := math.Log(f.MaxA / f.MinA); {
	case len(f.terms) == 2:
		f.relSigma = math.Hypot(f.relSigma, lineRelSigma*logSpan)
	case f.currents == 3:
		f.relSigma = math.Hypot(f.relSigma, parabolaRelSigma*logSpan)
	}
	return !math.IsNaN(f.relSigma)
}

func (f *energyFit) describe() string {
	text := fmt.Sprintf("%s at %s", number.Count(f.edges, "edge"), number.Count(f.currents, "current"))
	if f.edges > len(f.terms) {
		text += fmt.Sprintf(", scatter %.1f %%", 100*f.scatter)
	}
	if f.overVoltage {
		text += fmt.Sprintf("; goes with V^%.2f", f.exponent)
	}
	if f.overTemperature {
		text += fmt.Sprintf("; %+.2f %%/K", 100*f.perK)
	}
	return text
}
