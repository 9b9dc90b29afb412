package zth

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
)

const (
	// maxGapS is how long the last loss may stand for one that is not known.
	maxGapS = 0.25
	// A load step changes the loss by stepShare of its greatest value, as a mean over loadMeanS. That is
	// longer than an inverter's output cycle.
	stepShare, loadMeanS = 0.15, 0.1
	// A row of the fit lasts for rowShare of the time since the last step, and at most for maxRowS.
	rowShare, maxRowS = 0.3, 0.2
	minRows, maxRows  = 30, 1500
	// rowFloorK and rowFloorV are errors of the case's thermometer and of Vce(on) that do not average away.
	rowFloorK, rowFloorV = 0.1, 0.5e-3
	// startSigmaK is how far the module may be from its steady state when the readings begin.
	startSigmaK = 10
	// Load steps show Zth up to seenShare of their length. It has settled if less than unseenShare of Rth comes later.
	seenShare, unseenShare = 0.5, 0.05
	// maxStepMisfitShare of the rise, RMS, is more than a wrong loss model explains.
	maxStepMisfitShare = 0.1
	// maxRelSigma of Rth from the fit alone is worse than a datasheet.
	maxRelSigma     = 0.15
	tausPerDecade   = 8
	minStepReadings = 100
)

// Reading is the loss from one time to the next, and the junction's rise over the case at that time.
type Reading struct {
	TimeS, LossW float64
	// RiseK is NaN if Vce(on) gave no temperature. SlopeVPerK is ∂Vce/∂T, and turns errors of Vce(on) into kelvins.
	RiseK, SlopeVPerK float64
}

// row is a mean of readings, each weighted by its slope squared.
type row struct {
	from, to              int
	weight                float64
	timeS, riseK, kelvinV float64 // kelvinV is the rise that one volt of offset feigns
	sigmaK                float64
}

// FromSteps fits rise = P ∗ Zth to the longest unbroken stretch of readings. An offset of Vce(on), of about
// offsetSigmaV, and the heat from before the first reading are fitted too. relSigma is that of the loss and the slope.
func FromSteps(readings []Reading, offsetSigmaV, relSigma float64) (*Impedance, error) {
	readings = longestStretch(readings)
	if len(readings) < minStepReadings {
		return nil, fmt.Errorf("the loss is known for only %s in a row; run the converter through load steps of some seconds each", number.Count(len(readings), "period"))
	}
	lengthS := readings[len(readings)-1].TimeS - readings[0].TimeS
	leastW, mostW := loadRange(readings)
	if !(mostW-leastW > stepShare*mostW) {
		return nil, fmt.Errorf("the loss stays near %s for all of %s, and Zth shows only when it changes; step the load by a third or more, for some seconds each time",
			number.Format(mostW, "W"), number.Format(lengthS, "s"))
	}
	var rows []row
	least := 1
	for rows = groupRows(readings, stepShare*mostW, least); len(rows) > maxRows; rows = groupRows(readings, stepShare*mostW, least) {
		least *= 2
	}
	if len(rows) < minRows {
		return nil, errors.New("too few periods give Tj from Vce(on); keep the current within the Tj calibration and well above its crossover, for some seconds at each load")
	}
	z := &Impedance{FromS: float64(least) * lengthS / float64(len(readings)), ToS: seenShare * lengthS}
	var weights, risesK float64
	for _, r := range rows {
		weights, risesK = weights+math.Pow(r.sigmaK, -2), risesK+math.Abs(r.riseK)*math.Pow(r.sigmaK, -2)
	}
	fit := func(warmingS float64) fitted {
		p := stepProblem(readings, rows, z.FromS, nuisances(rows, readings[0].TimeS, warmingS, offsetSigmaV))
		p.roughKPerW = risesK / weights / mostW
		return p.solve()
	}
	// A module that warms up all along hides the level of the rise, so that is assumed only where it fits far better.
	z.fit = fit(lengthS / 4)
	other := fit(2 * lengthS)
	if other.chiSquare < z.fit.chiSquare/2 {
		z.fit, other = other, z.fit
	}
	z.relSigma = dsp.RSS(relSigma, (other.network.Rth()/z.fit.network.Rth()-1)/2)
	z.Network, z.ResidualK = z.fit.network, math.Sqrt(z.fit.chiSquare/weights)
	if z.Network == nil || !(z.ResidualK < maxStepMisfitShare*z.Network.Rth()*mostW) {
		return nil, fmt.Errorf("the junction's temperature does not follow the loss: the best network misses it by %s RMS; check the current and Tj calibrations, and t_case",
			number.Format(z.ResidualK, "K"))
	}
	// Residuals that resemble their neighbours, by a correlation ρ, count as fewer: n·(1 − ρ)/(1 + ρ).
	off := z.fit.residuals[:len(rows)]
	alike := min(max(floats.Dot(off[1:], off[:len(off)-1])/floats.Dot(off, off), 0), 0.95)
	z.fit.covariance.ScaleSym((1+alike)/(1-alike), z.fit.covariance)
	z.Unsettled = z.Network.At(z.ToS) < (1-unseenShare)*z.Network.Rth() || z.fit.sigmaAt(lengthS) > maxRelSigma*z.Network.Rth()
	return z, nil
}

func longestStretch(readings []Reading) (longest []Reading) {
	from := 0
	for n := range readings {
		if n > 0 {
			if gapS := readings[n].TimeS - readings[n-1].TimeS; gapS > maxGapS || gapS < 0 {
				from = n
			}
		}
		if n+1-from > len(longest) {
			longest = readings[from : n+1]
		}
	}
	return longest
}

// loadRange gives the least and the greatest mean loss over loadMeanS.
func loadRange(readings []Reading) (leastW, mostW float64) {
	leastW = math.Inf(1)
	from, sumW := 0, 0.0
	for n, r := range readings {
		if r.TimeS-readings[from].TimeS >= loadMeanS {
			meanW := sumW / float64(n-from)
			leastW, mostW, from, sumW = min(leastW, meanW), max(mostW, meanW), n, 0
		}
		sumW += r.LossW
	}
	return leastW, mostW
}

// groupRows makes rows of at least so many readings: short after a step, and longer as the temperature settles.
func groupRows(readings []Reading, stepW float64, least int) (rows []row) {
	noiseV := noiseOfReadings(readings)
	step, open := readings[0], row{}
	for n, r := range readings {
		stepped := math.Abs(r.LossW-step.LossW) > stepW
		fromS := readings[open.from].TimeS
		if n-open.from >= least && (stepped || r.TimeS-fromS > min(rowShare*(fromS-step.TimeS), maxRowS)) {
			if w := open.weight; w > 0 {
				kelvinV := open.kelvinV / w
				rows = append(rows, row{open.from, n, w, open.timeS / w, open.riseK / w, kelvinV, dsp.RSS(noiseV/math.Sqrt(w), rowFloorK, rowFloorV*kelvinV)})
			}
			open = row{from: n}
		}
		if stepped {
			step = r
		}
		if w := r.weight(); w > 0 {
			open.weight, open.timeS, open.riseK, open.kelvinV = open.weight+w, open.timeS+w*r.TimeS, open.riseK+w*r.RiseK, open.kelvinV+r.SlopeVPerK
		}
	}
	return rows
}

func (r Reading) weight() float64 {
	if !number.Finite(r.RiseK + r.SlopeVPerK) {
		return 0
	}
	return r.SlopeVPerK * r.SlopeVPerK
}

// noiseOfReadings is the sigma of one reading in volts, from the median difference between neighbours.
func noiseOfReadings(readings []Reading) float64 {
	const medianPerSigma = 0.6745 * math.Sqrt2
	differencesV := []float64{0}
	for n := 1; n < len(readings); n++ {
		if v := (readings[n].RiseK - readings[n-1].RiseK) * readings[n].SlopeVPerK; number.Finite(v) {
			differencesV = append(differencesV, math.Abs(v))
		}
	}
	return dsp.Median(differencesV) / medianPerSigma
}

// stepProblem works out the response on a grid of time constants once, and interpolates between them.
func stepProblem(readings []Reading, rows []row, minTauS float64, known *nuisance) *problem {
	lengthS := readings[len(readings)-1].TimeS - readings[0].TimeS
	p := &problem{minTauS: minTauS, maxTauS: lengthS}
	p.target = known.removedFrom(func(n int) float64 { return rows[n].riseK })
	tausS := LogTimes(minTauS/3, 3*lengthS, tausPerDecade)
	grid := make([][]float64, len(tausS))
	for k, tauS := range tausS {
		risesK := lagged(readings, rows, tauS)
		grid[k] = known.removedFrom(func(n int) float64 { return risesK[n] })
	}
	p.response = func(tauS float64, into []float64) {
		place, x := math.Modf(tausPerDecade * math.Log10(tauS/tausS[0]))
		clear(into)
		// Lagrange's cubic through the two neighbours on each side.
		for k, share := range [4]float64{-x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2, -(x + 1) * x * (x - 2) / 2, (x + 1) * x * (x - 1) / 6} {
			floats.AddScaled(into, share, grid[int(place)+k-1])
		}
	}
	return p
}

// lagged is each row's mean of the loss after a first-order lag, which starts settled.
func lagged(readings []Reading, rows []row, tauS float64) []float64 {
	means := make([]float64, len(rows))
	lossW, at := readings[0].LossW, 0
	for n, r := range rows {
		for ; at < r.to; at++ {
			if at > 0 {
				lossW -= (readings[at-1].LossW - lossW) * math.Expm1((readings[at-1].TimeS-readings[at].TimeS)/tauS)
			}
			if at >= r.from {
				means[n] += readings[at].weight() / r.weight * lossW
			}
		}
	}
	return means
}

// nuisance is what moves the rise besides Zth, as an orthonormal basis. Each cause has one more row, which
// holds it to its expected size.
type nuisance struct {
	rows  []row
	basis mat.Dense
}

// nuisances are the offset of Vce(on), and heat from before startS that fades with time constants up to warmingS.
func nuisances(rows []row, startS, warmingS, offsetSigmaV float64) *nuisance {
	causes := []func(row) float64{func(r row) float64 { return offsetSigmaV * r.kelvinV }}
	for _, tauS := range LogTimes(warmingS/1000, warmingS, 3) {
		causes = append(causes, func(r row) float64 { return startSigmaK * math.Exp((startS-r.timeS)/tauS) })
	}
	columns := mat.NewDense(len(rows)+len(causes), len(causes), nil)
	for k, cause := range causes {
		for n, r := range rows {
			columns.Set(n, k, cause(r)/r.sigmaK)
		}
		columns.Set(len(rows)+k, k, 1)
	}
	u := &nuisance{rows: rows}
	var svd mat.SVD
	svd.Factorize(columns, mat.SVDThin)
	svd.UTo(&u.basis)
	return u
}

// removedFrom divides each row's value by its sigma, and takes away all that the nuisances could explain.
func (u *nuisance) removedFrom(value func(row int) float64) []float64 {
	size, _ := u.basis.Dims()
	rest := mat.NewVecDense(size, nil)
	for n, r := range u.rows {
		rest.SetVec(n, value(n)/r.sigmaK)
	}
	var parts, explained mat.VecDense
	parts.MulVec(u.basis.T(), rest)
	explained.MulVec(&u.basis, &parts)
	rest.SubVec(rest, &explained)
	return rest.RawVector().Data
}
