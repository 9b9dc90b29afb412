package calib

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gatescope/internal/text/number"
)

func (r *Result) describe(f *surfaceFit, c *curves, points []Point) {
	vceV := make([]float64, len(points))
	for n, p := range points {
		vceV[n] = p.VceV
	}
	size, free := float64(len(points)), float64(len(points)-f.size())
	unexplained := f.sse / (stat.Variance(vceV, nil) * (size - 1))
	r.judgeAccuracy(c)
	r.describeSurface(c)
	r.say("Details of the fit: %s, %s: %v.", number.Count(len(points), "point"), number.Count(f.size(), "coefficient"), f.shape)
	if free > 0 {
		r.say("SSE %.3g V², R² %.6f, adjusted R² %.6f, RMSE %s, cross-validated %s.", f.sse, 1-unexplained,
			1-unexplained*(size-1)/free, number.Format(math.Sqrt(f.sse/free), "V"), number.Format(f.crossV, "V"))
	}
}

// judgeAccuracy names the currents around the best one at which the error of Tj, 2σ / |dVce/dT|, is at most twice its least.
func (r *Result) judgeAccuracy(c *curves) {
	errorsK := make([]float64, len(c.currentA))
	for n, currentA := range c.currentA {
		errorsK[n] = 2 * c.at[n].SigmaV / math.Abs(c.slope(currentA))
	}
	best := floats.MinIdx(errorsK)
	low, high, limitK := best, best, math.Ceil(2*errorsK[best])
	for low > 0 && errorsK[low-1] <= limitK {
		low--
	}
	for high+1 < len(errorsK) && errorsK[high+1] <= limitK {
		high++
	}
	currents := fmt.Sprintf("from %.4g to %.4g A", c.currentA[low], c.currentA[high])
	if low == high {
		currents = fmt.Sprintf("at %.4g A", c.currentA[low])
	}
	r.say("Gives Tj within %.0f K %s (2σ, before the sensors' own errors).", math.Ceil(slices.Max(errorsK[low:high+1])), currents)
}

func (r *Result) describeSurface(c *curves) {
	crossover := "No crossover in that range."
	if currentA, found := c.crossoverA(); found {
		crossover = fmt.Sprintf("Crossover at %.4g A.", currentA)
	}
	topA := c.currentA[len(c.currentA)-1]
	r.say("Valid for %s. %s Slope at %.4g A: %+.2f mV/K.", c.describeRange(), crossover, topA, 1e3*c.slope(topA))
	const turns = "at %.4g A, Vce(on) turns round at %.0f °C, so Tj is solved only %s that, and a %s device reads as %s"
	minC, maxC, atA := c.branch()
	if minC > c.bounds.MinC {
		r.warn(turns, atA, minC, "above", "colder", "hot")
	} else if maxC < c.bounds.MaxC {
		r.warn(turns, atA, maxC, "below", "hotter", "cooler than it is")
	}
}

// plotSurface draws the surface at the points' temperatures, or against temperature if there is one current.
func (r *Result) plotSurface(c *curves, points []Point) {
	const maxLines = 6
	plot := Plot{Title: "Vce(on)", XUnit: "A", YUnit: "V"}
	data, fit := Series{Name: "measured"}, Series{Name: "fit", Line: true}
	single := len(c.currentA) == 1
	for _, p := range points {
		x := p.CurrentA
		if single {
			x = p.TjC
		}
		data.X, data.Y = append(data.X, x), append(data.Y, p.VceV)
	}
	tempsC := spanOf(points).levelsC
	for n, tjC := range tempsC {
		if single {
			plot.XUnit, fit.X, fit.Y = "°C", append(fit.X, tjC), append(fit.Y, volts(c.at[0], tjC))
		} else if n%(1+(len(tempsC)-1)/maxLines) == 0 || n == len(tempsC)-1 {
			for row, curve := range c.at {
				fit.X, fit.Y = append(fit.X, c.currentA[row]), append(fit.Y, volts(curve, tjC))
			}
			fit.X, fit.Y = append(fit.X, math.NaN()), append(fit.Y, math.NaN())
		}
	}
	plot.Series = []Series{data, fit}
	r.Plots = append(r.Plots, plot)
}
