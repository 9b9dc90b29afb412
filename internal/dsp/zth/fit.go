package zth

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// problem is the least-squares fit of target = Σ R·response(τ). Each row is divided by its sigma.
type problem struct {
	target []float64
	// response fills in the rows for a term of 1 K/W.
	response         func(tauS float64, rows []float64)
	minTauS, maxTauS float64
	// roughKPerW is about Rth. It sets the size of a new term.
	roughKPerW float64
}

// fitted is a network with what is known of its errors.
type fitted struct {
	network    Network
	residuals  []float64
	chiSquare  float64
	covariance *mat.SymDense // of ln R and ln τ of each term in turn
}

// solve adds one term after another, for as long as the Bayesian information criterion bears it out.
// Each new term is tried in every gap between the time constants so far.
func (p *problem) solve() fitted {
	rows := float64(len(p.target))
	best := fitted{chiSquare: math.Inf(1)}
	for terms := 1; terms <= MaxTerms && 2*terms < len(p.target); terms++ {
		next := fitted{chiSquare: math.Inf(1)}
		for _, start := range p.starts(best.network) {
			if tried := p.refine(start); tried.chiSquare < next.chiSquare {
				next = tried
			}
		}
		if !(best.chiSquare-next.chiSquare > 2*math.Log(rows)*next.misfit()) {
			break
		}
		best = next
	}
	if best.network != nil {
		best.covariance = p.covariance(best)
	}
	return best
}

// misfit is the reduced χ², or 1 if the fit is better than the rows' sigmas.
func (f fitted) misfit() float64 {
	return max(1, f.chiSquare/float64(max(1, len(f.residuals)-2*len(f.network))))
}

func (p *problem) starts(n Network) (starts []Network) {
	const newShare = 0.1
	if n == nil {
		for _, tauS := range LogTimes(p.minTauS, p.maxTauS, 1) {
			starts = append(starts, Network{{p.roughKPerW, tauS}})
		}
		return starts
	}
	for gap := range len(n) + 1 {
		belowS, aboveS := p.minTauS, p.maxTauS
		if gap > 0 {
			belowS = n[gap-1].TauS
		}
		if gap < len(n) {
			aboveS = n[gap].TauS
		}
		added := Term{newShare * p.roughKPerW / float64(len(n)), math.Sqrt(belowS * aboveS)}
		starts = append(starts, slices.Insert(slices.Clone(n), gap, added))
	}
	return starts
}

// refine is the Levenberg-Marquardt method in ln R and ln τ, which keeps both positive:
//
//	(JᵀJ + λ·I)·step = Jᵀ·residuals
func (p *problem) refine(start Network) fitted {
	const maxSteps, maxTries, converged = 100, 12, 1e-4
	best, damping := p.evaluate(start), 0.0
	for range maxSteps {
		normal, gradient := p.normalEquations(best)
		damping = cmp.Or(damping, 1e-4*mat.Trace(normal))
		next := best
		for try := 0; try < maxTries && !(next.chiSquare < best.chiSquare); try++ {
			var step mat.VecDense
			if factors, ok := damped(normal, damping); ok && factors.SolveVecTo(&step, gradient) == nil {
				next = p.evaluate(p.moved(best.network, &step))
			}
			damping *= 4
		}
		gain := best.chiSquare - next.chiSquare
		if gain > 0 {
			best, damping = next, damping/20
		}
		if !(gain > converged*max(1, best.chiSquare)) {
			break
		}
	}
	return best
}

func damped(normal *mat.SymDense, damping float64) (factors *mat.Cholesky, ok bool) {
	sum := mat.NewSymDense(normal.SymmetricDim(), nil)
	sum.CopySym(normal)
	for i := range sum.SymmetricDim() {
		sum.SetSym(i, i, sum.At(i, i)+damping)
	}
	factors = new(mat.Cholesky)
	return factors, factors.Factorize(sum)
}

// moved takes a step, which changes no value by more than a factor of e.
func (p *problem) moved(n Network, step *mat.VecDense) Network {
	const leastShare = 1e-6
	scale := 1 / max(1, mat.Norm(step, math.Inf(1)))
	next := make(Network, len(n))
	for k, term := range n {
		next[k].RKPerW = max(leastShare*p.roughKPerW, term.RKPerW*math.Exp(scale*step.AtVec(2*k)))
		next[k].TauS = min(max(term.TauS*math.Exp(scale*step.AtVec(2*k+1)), p.minTauS), p.maxTauS)
	}
	slices.SortFunc(next, func(a, b Term) int { return cmp.Compare(a.TauS, b.TauS) })
	return next
}

func (p *problem) evaluate(n Network) fitted {
	residuals, rows := slices.Clone(p.target), make([]float64, len(p.target))
	for _, term := range n {
		p.response(term.TauS, rows)
		floats.AddScaled(residuals, -term.RKPerW, rows)
	}
	return fitted{network: n, residuals: residuals, chiSquare: floats.Dot(residuals, residuals)}
}

// normalEquations holds a time constant still if the residuals press it against a limit.
func (p *problem) normalEquations(f fitted) (normal *mat.SymDense, gradient *mat.VecDense) {
	const nudge = 1e-5
	slopes := mat.NewDense(2*len(f.network), len(p.target), nil)
	for k, term := range f.network {
		byR, byTau := slopes.RawRowView(2*k), slopes.RawRowView(2*k+1)
		p.response(term.TauS, byR)
		p.response(term.TauS*(1+nudge), byTau)
		floats.Sub(byTau, byR)
		floats.Scale(term.RKPerW/nudge, byTau)
		floats.Scale(term.RKPerW, byR)
		if pull := floats.Dot(byTau, f.residuals); term.TauS <= p.minTauS && pull < 0 || term.TauS >= p.maxTauS && pull > 0 {
			clear(byTau)
		}
	}
	normal, gradient = new(mat.SymDense), new(mat.VecDense)
	normal.SymOuterK(1, slopes)
	gradient.MulVec(slopes, mat.NewVecDense(len(f.residuals), f.residuals))
	return normal, gradient
}

// covariance is (JᵀJ)⁻¹, widened by the misfit. A value that the rows leave open is taken to be within a factor of e.
func (p *problem) covariance(f fitted) *mat.SymDense {
	normal, _ := p.normalEquations(f)
	normal.ScaleSym(1/f.misfit(), normal)
	covariance := mat.NewSymDense(normal.SymmetricDim(), nil)
	if factors, ok := damped(normal, 1+1e-13*mat.Trace(normal)); ok {
		_ = factors.InverseTo(covariance) // The damping bounds the condition number, which is all that can be reported.
	}
	return covariance
}

// sigmaAt carries the covariance over to Zth at one time.
func (f fitted) sigmaAt(timeS float64) float64 {
	slopes := mat.NewVecDense(2*len(f.network), nil)
	for k, term := range f.network {
		x := timeS / term.TauS
		slopes.SetVec(2*k, -term.RKPerW*math.Expm1(-x))
		slopes.SetVec(2*k+1, -term.RKPerW*x*math.Exp(-x))
	}
	return math.Sqrt(max(0, mat.Inner(slopes, f.covariance, slopes)))
}
