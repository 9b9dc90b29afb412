package calib

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gatescope/internal/text/number"
)

// block is the rows of one trial in a linear model y = Σ shared·θ + Σ own·η. All blocks have the same
// θ, while each has its own η: a channel's zero, or the state that a filter starts in.
type block struct {
	y           []float64
	use         []bool
	shared, own [][]float64
}

// regression is a least-squares solution.
type regression struct {
	theta    []float64
	inverse  *mat.SymDense // of the normal matrix for θ
	eta      [][]float64
	modelled [][]float64 // y by the model, for each block
	rows     float64
	sse      float64
	total    float64 // sum of squares about the blocks' means
	// redundancy is how many rows make one independent observation, since a model's errors last.
	redundancy float64
}

// regress eliminates each block's own unknowns from its normal equations, so that the work grows
// only with the number of rows. It reports false if the data leave θ open.
func regress(blocks []block) (regression, bool) {
	size := len(blocks[0].shared)
	reduced := mat.NewDense(size+1, size+1, nil)
	backs := make([]*mat.Dense, len(blocks))
	for at, b := range blocks {
		columns := slices.Concat(b.shared, [][]float64{b.y}, b.own)
		normal := normalMatrix(columns, b.use)
		var part mat.Dense
		backs[at] = new(mat.Dense)
		cross := normal.Slice(size+1, len(columns), 0, size+1)
		backs[at].Mul(ridgeInverse(normal.Slice(size+1, len(columns), size+1, len(columns))), cross)
		part.Mul(cross.T(), backs[at])
		reduced.Add(reduced, normal.Slice(0, size+1, 0, size+1))
		reduced.Sub(reduced, &part)
	}
	r := regression{inverse: ridgeInverse(reduced.Slice(0, size, 0, size)), theta: make([]float64, size)}
	mat.NewVecDense(size, r.theta).MulVec(r.inverse, reduced.Slice(0, size, size, size+1).(*mat.Dense).ColView(0))
	for at, b := range blocks {
		eta := make([]float64, len(b.own))
		for i := range eta {
			eta[i] = backs[at].At(i, size) - floats.Dot(backs[at].RawRowView(i)[:size], r.theta)
		}
		r.eta, r.modelled = append(r.eta, eta), append(r.modelled, b.model(r.theta, eta))
	}
	r.measure(blocks)
	return r, r.rows > 4*float64(size+len(blocks)) && number.Finite(r.sse)
}

func normalMatrix(columns [][]float64, use []bool) *mat.Dense {
	normal := mat.NewDense(len(columns), len(columns), nil)
	for i, a := range columns {
		for j, b := range columns[:i+1] {
			var sum float64
			for n, used := range use {
				if used {
					sum += a[n] * b[n]
				}
			}
			normal.Set(i, j, sum)
			normal.Set(j, i, sum)
		}
	}
	return normal
}

// ridgeInverse inverts a normal matrix whatever its columns' scales. An unknown that the data leave
// open comes out as zero with a huge variance.
func ridgeInverse(normal mat.Matrix) *mat.SymDense {
	const ridge = 1e-11
	size, _ := normal.Dims()
	scale := make([]float64, size)
	for i := range scale {
		scale[i] = 1 / math.Sqrt(max(normal.At(i, i), 1e-100))
	}
	scaled, inverse := mat.NewSymDense(size, nil), mat.NewSymDense(size, nil)
	for i := range size {
		for j := range i {
			scaled.SetSym(i, j, normal.At(i, j)*scale[i]*scale[j])
		}
		scaled.SetSym(i, i, 1+ridge)
	}
	var factors mat.Cholesky
	solved := factors.Factorize(scaled) && factors.InverseTo(inverse) == nil
	for i := range size {
		for j := range i + 1 {
			if !solved {
				inverse.SetSym(i, j, math.NaN())
			}
			inverse.SetSym(i, j, inverse.At(i, j)*scale[i]*scale[j])
		}
	}
	return inverse
}

func (b block) model(theta, eta []float64) []float64 {
	y := make([]float64, len(b.y))
	weights := slices.Concat(theta, eta)
	for i, column := range slices.Concat(b.shared, b.own) {
		floats.AddScaled(y, weights[i], column)
	}
	return y
}

// measure finds the redundancy from batches of residuals: the sum of a batch of white noise has the
// variance of its rows together, while lasting errors add up to more.
func (r *regression) measure(blocks []block) {
	const batchRows = 64
	var batchSquares float64
	for at, b := range blocks {
		level := meanOf(b.y, func(n int) bool { return b.use[n] })
		var batch float64
		for n, used := range b.use {
			if !used {
				continue
			}
			residual := b.y[n] - r.modelled[at][n]
			r.rows, r.sse, r.total = r.rows+1, r.sse+residual*residual, r.total+(b.y[n]-level)*(b.y[n]-level)
			if batch += residual; int(r.rows)%batchRows == 0 {
				batchSquares, batch = batchSquares+batch*batch, 0
			}
		}
	}
	r.sse = max(r.sse, 1e-12*r.total, 1e-100)
	r.redundancy = max(1, batchSquares/r.sse)
}

func (r regression) rms() float64 { return math.Sqrt(r.sse / r.rows) }

// unexplained is the residual as a share of the signal, both as RMS.
func (r regression) unexplained() float64 { return math.Sqrt(r.sse / r.total) }

func (r regression) sigma(i int) float64 {
	return r.rms() * math.Sqrt(r.redundancy*r.inverse.At(i, i))
}

// lagFit is a regression whose columns depend on one time constant.
type lagFit struct {
	regression
	tauS, tauRelSigma float64
	perLogTau         []float64 // dθ/d(ln τ)
}

func (f lagFit) sigma(i int) float64 {
	if f.perLogTau == nil {
		return f.regression.sigma(i)
	}
	return math.Hypot(f.regression.sigma(i), f.perLogTau[i]*f.tauRelSigma)
}

// tauPriorSigma is that of ln τ about the nominal value. It decides only where the data do not, as
// when a Kelvin filter matches LE/RE so well that τ has no effect.
const tauPriorSigma = 0.1

// fitLag finds the most probable τ between two bounds: on a grid of ln τ, then by golden section.
// A nominalS of 0 is not known.
func fitLag(model func(tauS float64) []block, nominalS, lowS, highS float64) (lagFit, bool) {
	centre, priorSigma := math.Log(lowS*highS)/2, math.Log(highS/lowS)
	if nominalS > 0 {
		centre, priorSigma, lowS, highS = math.Log(nominalS), tauPriorSigma, nominalS/8, nominalS*8
	}
	redundancy := 1.0
	cost := func(logTau float64) (float64, regression) { // −2·ln of the probability
		r, ok := regress(model(math.Exp(logTau)))
		if !ok {
			return math.Inf(1), r
		}
		return r.rows/redundancy*math.Log(r.sse) + square((logTau-centre)/priorSigma), r
	}
	best, lowest, there := centre, math.Inf(1), regression{}
	for logTau := math.Log(lowS); logTau < math.Log(highS)+0.01; logTau += math.Ln2 {
		if c, r := cost(logTau); c < lowest {
			best, lowest, there = logTau, c, r
		}
	}
	if !number.Finite(lowest) {
		return lagFit{}, false
	}
	value := func(logTau float64) float64 { c, _ := cost(logTau); return c }
	best = goldenSection(value, best-math.Ln2, best+math.Ln2, 0.02)
	if _, there = cost(best); there.redundancy > 1 {
		redundancy = there.redundancy
	}
	best = goldenSection(value, best-0.3, best+0.3, 2e-4)
	const step = 2e-3
	middle, there := cost(best)
	below, lower := cost(best - step)
	above, upper := cost(best + step)
	fit := lagFit{regression: there, tauS: math.Exp(best), tauRelSigma: priorSigma}
	if curvature := (below + above - 2*middle) / (step * step); curvature > 0 {
		fit.tauRelSigma = min(priorSigma, math.Sqrt(2/curvature))
	}
	for i := range there.theta {
		fit.perLogTau = append(fit.perLogTau, (upper.theta[i]-lower.theta[i])/(2*step))
	}
	return fit, number.Finite(below + middle + above)
}

func goldenSection(f func(float64) float64, low, high, tolerance float64) float64 {
	const inner = 1 / math.Phi
	a, b := high-inner*(high-low), low+inner*(high-low)
	fa, fb := f(a), f(b)
	for high-low > tolerance {
		if fa < fb {
			high, b, fb = b, a, fa
			a = high - inner*(high-low)
			fa = f(a)
		} else {
			low, a, fa = a, b, fb
			b = low + inner*(high-low)
			fb = f(b)
		}
	}
	return (low + high) / 2
}

func square(x float64) float64 { return x * x }

// decay is e^(−t/τ) from the first row.
func decay(timeS []float64, tauS float64) []float64 {
	return lowPass(timeS, make([]float64, len(timeS)), tauS, 1)
}
