package zth

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Stage is one rung of a Cauer ladder: a heat capacity to ambient, then a resistance towards the next.
type Stage struct {
	RKPerW float64 `json:"r_k_per_w"`
	CJPerK float64 `json:"c_j_per_k"`
}

// Cauer is the ladder with the same Zth, from the junction outwards. It expands the admittance as a
// continued fraction:
//
//	1/Z(s) = s·C₁ + 1/(R₁ + 1/(s·C₂ + 1/(R₂ + …)))
//
// Each rung cancels leading digits, so the polynomials get more bits the more terms there are.
func (n Network) Cauer() []Stage {
	n = n.distinct()
	bits := uint(256 + 64*len(n))
	exact := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(bits) }
	// addScaled is sum += factor·s^shift·p. The coefficients go by rising power of s.
	addScaled := func(sum, p []*big.Float, factor *big.Float, shift int) {
		for k, coefficient := range p {
			sum[k+shift] = new(big.Float).Add(sum[k+shift], new(big.Float).Mul(factor, coefficient))
		}
	}
	above, below := []*big.Float{}, []*big.Float{exact(1)} // Z = above/below
	for _, term := range n {
		nextAbove, nextBelow := append(slices.Clone(above), exact(0)), append(slices.Clone(below), exact(0))
		addScaled(nextAbove, above, exact(term.TauS), 1)
		addScaled(nextAbove, below, exact(term.RKPerW), 0)
		addScaled(nextBelow, below, exact(term.TauS), 1)
		above, below = nextAbove, nextBelow
	}
	// divide takes the multiple of one polynomial from another that clears its highest power.
	divide := func(from, by []*big.Float) (quotient float64, rest []*big.Float) {
		ratio := new(big.Float).Quo(from[len(from)-1], by[len(by)-1])
		quotient, _ = ratio.Float64()
		addScaled(from, by, ratio.Neg(ratio), len(from)-len(by))
		return quotient, from[:len(from)-1]
	}
	ladder := make([]Stage, len(n))
	for k := range ladder {
		ladder[k].CJPerK, below = divide(below, above)
		ladder[k].RKPerW, above = divide(above, below)
	}
	return ladder
}

// distinct joins terms of one time constant and drops empty ones, since a ladder has no rung for them.
func (n Network) distinct() (terms Network) {
	for _, term := range n {
		if same := slices.IndexFunc(terms, func(t Term) bool { return t.TauS == term.TauS }); same >= 0 {
			terms[same].RKPerW += term.RKPerW
		} else if term.RKPerW > 0 {
			terms = append(terms, term)
		}
	}
	return terms
}

// Structure is the cumulative structure function: at each rung, the resistance and the heat capacity
// between it and the junction. A flat stretch is a layer that conducts badly, and a steep one a mass of metal.
func (n Network) Structure() []Stage {
	var sum Stage
	var stages []Stage
	for _, rung := range n.spectrum().Cauer() {
		sum.CJPerK += rung.CJPerK
		stages = append(stages, sum)
		if sum.RKPerW += rung.RKPerW; sum.RKPerW > 0.999*n.Rth() {
			return append(stages, sum)
		}
	}
	return stages
}

// spectrum is the same Zth as many terms on a fixed grid, by Richardson-Lucy deconvolution of dZth/d(ln t).
// Where a fit puts its few terms is partly chance, and would show as stairs in the structure function.
func (n Network) spectrum() Network {
	const perDecade, rounds, leastShare = 8, 1500, 1e-7
	leastS, mostS := math.Inf(1), 0.0
	for _, term := range n {
		leastS, mostS = min(leastS, term.TauS), max(mostS, term.TauS)
	}
	tausS, timesS := LogTimes(leastS/2, 2*mostS, perDecade), LogTimes(leastS/100, 6*mostS, perDecade)
	bump := func(x float64) float64 { return x * math.Exp(-x) }
	kernel, slopes, areas := mat.NewDense(len(timesS), len(tausS), nil), make([]float64, len(timesS)), make([]float64, len(tausS))
	for i, timeS := range timesS {
		for k, tauS := range tausS {
			kernel.Set(i, k, bump(timeS/tauS))
		}
		floats.Add(areas, kernel.RawRowView(i))
		for _, term := range n {
			slopes[i] += term.RKPerW * bump(timeS/term.TauS)
		}
	}
	sizes := slices.Repeat([]float64{n.Rth() / float64(len(tausS))}, len(tausS))
	var ratios, factors mat.VecDense
	for range rounds {
		ratios.MulVec(kernel, mat.NewVecDense(len(sizes), sizes))
		ratios.DivElemVec(mat.NewVecDense(len(slopes), slopes), &ratios)
		factors.MulVec(kernel.T(), &ratios)
		for k := range sizes {
			sizes[k] = max(sizes[k]*factors.AtVec(k)/areas[k], leastShare*n.Rth()*min(1, tausS[k]/mostS))
		}
	}
	scale := n.Rth() / floats.Sum(sizes)
	spectrum := make(Network, len(tausS))
	for k, tauS := range tausS {
		spectrum[k] = Term{scale * sizes[k], tauS}
	}
	return spectrum
}
