// Package zth finds a thermal impedance, Zth, from a heating or cooling curve or from load steps. It gives
// the result as a Foster network and as a structure function. The method follows JESD51-1 and JESD51-14.
package zth

import (
	"math"

	"gatescope/internal/dsp"
)

// MaxTerms is the most terms that a fitted network has.
const MaxTerms = 10

// Term is one resistance of a Foster network, with its time constant.
type Term struct {
	RKPerW float64 `json:"r_k_per_w"`
	TauS   float64 `json:"tau_s"`
}

// Network is a Foster network.
type Network []Term

// NewNetwork pairs resistances with their time constants.
func NewNetwork(rKPerW, tauS []float64) (n Network) {
	for k := range tauS {
		n = append(n, Term{rKPerW[k], tauS[k]})
	}
	return n
}

// At is Zth(t) = Σ R·(1 − e^(−t/τ)).
func (n Network) At(timeS float64) (kPerW float64) {
	for _, term := range n {
		kPerW -= term.RKPerW * math.Expm1(-timeS/term.TauS)
	}
	return kPerW
}

// Rth is the value at which Zth settles.
func (n Network) Rth() float64 { return n.At(math.Inf(1)) }

// Point is Zth at one time after a step of power.
type Point struct {
	TimeS      float64 `json:"t_s"`
	KPerW      float64 `json:"zth_k_per_w"`
	SigmaKPerW float64 `json:"sigma_k_per_w"`
}

// Impedance is a measured Zth.
type Impedance struct {
	Network Network // by rising time constant
	// FromS and ToS are the times after a step between which Zth was measured.
	FromS, ToS float64
	// Late holds if the heat of the time before FromS is not known, so that all of Zth may be too low.
	// Unsettled holds if Zth still rose at ToS.
	Late, Unsettled bool
	// Points are the measured curve, averaged over equal steps of log time. Load steps give none.
	Points []Point
	// Start says how a curve's beginning was found.
	Start Start
	// ResidualK is the RMS difference between the temperatures and the network.
	ResidualK float64

	fit fitted
	// offsetSigmaKPerW is the same at all times, and relSigma is a share of Zth.
	offsetSigmaKPerW, relSigma float64
}

// Complete reports whether the whole of Zth was measured, so that the network's Rth is the true one.
func (z *Impedance) Complete() bool { return !z.Late && !z.Unsettled }

// At is the network's Zth at a time, with its standard uncertainty. All that it adds after ToS counts as uncertain.
func (z *Impedance) At(timeS float64) Point {
	kPerW := z.Network.At(timeS)
	beyond := max(0, kPerW-z.Network.At(z.ToS))
	return Point{timeS, kPerW, dsp.RSS(z.fit.sigmaAt(timeS), z.offsetSigmaKPerW, z.relSigma*kPerW, beyond)}
}

// Rth is the value at which the network settles, with its standard uncertainty.
func (z *Impedance) Rth() (kPerW, sigmaKPerW float64) {
	const settledAfter = 100 // time constants
	p := z.At(settledAfter * z.Network[len(z.Network)-1].TauS)
	return p.KPerW, p.SigmaKPerW
}

// LogTimes are the times 10^(n/perDecade) from fromS to toS.
func LogTimes(fromS, toS, perDecade float64) (timesS []float64) {
	const rounding = 1e-9
	for n := math.Ceil(perDecade*math.Log10(fromS) - rounding); n <= perDecade*math.Log10(toS)+rounding; n++ {
		timesS = append(timesS, math.Pow(10, n/perDecade))
	}
	return timesS
}

func square(x float64) float64 { return x * x }
