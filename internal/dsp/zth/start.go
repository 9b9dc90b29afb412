package zth

import (
	"errors"
	"math"
	"slices"

	"gatescope/internal/dsp"

	"gonum.org/v1/gonum/stat"
)

const (
	// maxTransientS is longer than the electrical transient of any power device. By then the heat has also
	// left the die, so a curve that starts later no longer follows √t.
	maxTransientS = 2e-3
	// A decay that is over by about fastDecayS is too fast for heat. One that is under way when the
	// samples begin is taken as electrical up to slowDecayS.
	fastDecayS, slowDecayS = 10e-6, 200e-6
	// maxSlopeDrop is how much flatter over √t a die's curve can be in one window than in the one before.
	maxSlopeDrop = 3
	// transientMargin times the time at which a transient sinks into the noise, its tail is gone too.
	transientMargin = 1.7
	// The √t window ends as late as √t holds, between windowRatio and maxWindowRatio times its start.
	windowRatio, maxWindowRatio = 4, 32
	minWindowBins               = 4
	// clearSigmas is a deviation that noise does not explain in some hundred bins.
	clearSigmas = 4
	// extrapolationShare of the rise up to the middle of the window counts as its sigma.
	extrapolationShare = 0.2
	// maxLevelSamples before the step give the temperature at it.
	maxLevelSamples = 100
)

// Start says how the temperature at the step was found.
type Start struct {
	StepS   float64 // on the source's time axis
	Heating bool
	// TransientS is the time after the step that was left out as electrical, or 0.
	TransientS float64
	// WindowS is where T(0) + k·√t was fitted. It is zero if T(0) was measured before the step.
	WindowS [2]float64

	sigmaK float64
}

// findStep gives the end of a level stretch at the start, or else time 0. A thermal curve is steepest at
// its step, so only a level stretch can lie below the line from the first sample to half the change.
func findStep(samples []Sample, noiseK float64) float64 {
	const minLevelSamples = 3
	origin := Sample{samples[0].TimeS, medianC(samples[:minLevelSamples])}
	changeK := medianC(samples[len(samples)-minLevelSamples:]) - origin.TempC
	share := func(s Sample) float64 { return (s.TempC - origin.TempC) / changeK }
	half := slices.IndexFunc(samples, func(s Sample) bool { return share(s) >= 0.5 })
	if half < minLevelSamples || origin.TimeS < 0 {
		return 0
	}
	noise := max(noiseK/math.Abs(changeK), floorShare/clearSigmas)
	corner := half
	for corner > 0 && share(samples[corner]) > 2*noise {
		corner--
	}
	levelS := samples[corner].TimeS - origin.TimeS
	below := share(samples[half])*levelS/(samples[half].TimeS-origin.TimeS) - share(samples[corner])
	isLevel := !slices.ContainsFunc(samples[:corner], func(s Sample) bool { return math.Abs(share(s)) > 2*clearSigmas*noise })
	if corner+1 < minLevelSamples || levelS < maxTransientS || !isLevel || below < 2*clearSigmas*noise {
		return 0
	}
	return samples[corner].TimeS
}

// findStart leaves out the electrical transient, and returns the other bins as rises from T(0). beforeK is the
// level before the step, or NaN. It is T(0) unless the step changed what the sensor reads.
func findStart(bins []bin, beforeK, beforeSigmaK float64) (Start, []bin, error) {
	var start Start
	if from := afterTransient(bins); from > 0 {
		if bins = bins[from:]; len(bins) < minBins {
			return start, nil, errors.New("the curve ends soon after its electrical transient; record it for longer")
		}
		start.TransientS = bins[0].timeS
	}
	window := windowAt(bins, 0)
	for end := len(window) + 1; end <= firstFrom(bins, maxWindowRatio*bins[0].timeS); end++ {
		if fitRoot(bins[:end]).holds {
			window = bins[:end]
		}
	}
	line := fitRoot(window)
	zeroK, firstK := line.zeroK, line.slope*math.Sqrt(bins[0].timeS)
	jumpK, laterK := bins[0].riseK-beforeK, bins[len(bins)-1].riseK-bins[0].riseK
	// In the first milliseconds the die rises by little more than √t gives. Later most of the rise may be over.
	mostK := 2*math.Abs(firstK) + clearSigmas*bins[0].sigmaK
	if bins[0].timeS > maxTransientS {
		mostK = 10 * laterK
	}
	if start.TransientS == 0 && jumpK > -clearSigmas*bins[0].sigmaK && jumpK < mostK {
		zeroK, start.sigmaK = beforeK, beforeSigmaK
	} else {
		later := fitRoot(windowAt(bins, firstFrom(bins, windowRatio*bins[0].timeS)))
		start.WindowS = [2]float64{window[0].timeS, window[len(window)-1].timeS}
		start.sigmaK = dsp.RSS(line.zeroSigmaK, later.zeroK-zeroK, extrapolationShare*firstK*math.Pow(start.WindowS[1]/start.WindowS[0], 0.25))
	}
	for n := range bins {
		bins[n].riseK -= zeroK
	}
	return start, bins, nil
}

// afterTransient is the place of the first bin that is thermal. Heat gives a curve that only gets flatter, and
// at first no faster than √t does. A spike, a clipped stretch or ringing breaks the first rule, and a fast decay the second.
func afterTransient(bins []bin) int {
	from, limit := 0, min(firstFrom(bins, maxTransientS), len(bins)-minWindowBins)
	for n := 1; n < limit; n++ {
		if getsSteeper(bins, n) {
			from = n + 1
		}
	}
	for n := from; n < limit && (bins[n].timeS <= fastDecayS || n == from && bins[n].timeS <= slowDecayS); n++ {
		if flattensFast(bins, n) {
			from = n + 1
		}
	}
	if from == 0 {
		return 0
	}
	return firstFrom(bins, transientMargin*bins[from-1].timeS)
}

// getsSteeper reports whether a bin lies clearly below a line between bins on both sides, or above the next ones.
func getsSteeper(bins []bin, n int) bool {
	b := bins[n]
	for _, reach := range []int{1, 3} {
		before, after := bins[max(0, n-reach)], bins[min(n+reach, len(bins)-1)]
		share := (b.timeS - before.timeS) / (after.timeS - before.timeS)
		belowK := before.riseK + share*(after.riseK-before.riseK) - b.riseK
		if belowK > clearSigmas*dsp.RSS(b.sigmaK, (1-share)*before.sigmaK, share*after.sigmaK) ||
			before.riseK-b.riseK > clearSigmas*dsp.RSS(b.sigmaK, before.sigmaK) {
			return true
		}
	}
	return false
}

func flattensFast(bins []bin, n int) bool {
	window := windowAt(bins, n)
	this, next := fitRoot(window), fitRoot(windowAt(bins, n+len(window)))
	return this.slope-maxSlopeDrop*max(0, next.slope) > clearSigmas*dsp.RSS(this.slopeSigma, maxSlopeDrop*next.slopeSigma)
}

func windowAt(bins []bin, from int) []bin {
	from = min(from, len(bins)-minWindowBins)
	return bins[from:max(from+minWindowBins, firstFrom(bins, windowRatio*bins[from].timeS))]
}

// rootLine is T = zeroK + slope·√t.
type rootLine struct {
	zeroK, slope, zeroSigmaK, slopeSigma float64
	holds                                bool // within the noise
}

func fitRoot(window []bin) (line rootLine) {
	var roots, risesK, weights []float64
	for _, b := range window {
		roots, risesK, weights = append(roots, math.Sqrt(b.timeS)), append(risesK, b.riseK), append(weights, square(window[0].sigmaK/b.sigmaK))
	}
	line.zeroK, line.slope = stat.LinearRegression(roots, risesK, weights, false)
	middle := stat.Mean(roots, weights)
	var weight, spread, chiSquare float64
	for n, b := range window {
		weight += math.Pow(b.sigmaK, -2)
		spread += square((roots[n] - middle) / b.sigmaK)
		chiSquare += square((b.riseK - line.zeroK - line.slope*roots[n]) / b.sigmaK)
	}
	line.slopeSigma, line.zeroSigmaK = 1/math.Sqrt(spread), math.Sqrt(1/weight+middle*middle/spread)
	line.holds = chiSquare < float64(len(window))+3*math.Sqrt(float64(len(window)))
	return line
}

// leadIn continues an extrapolated curve as √t for a decade before its first bin, so that the network does too.
func (s Start) leadIn(first bin) (bins []bin) {
	if s.WindowS[0] == 0 || first.riseK <= 0 {
		return nil
	}
	for _, share := range []float64{0.1, 0.2, 0.5} {
		riseK := first.riseK * math.Sqrt(share)
		bins = append(bins, bin{first.timeS * share, riseK, dsp.RSS(first.sigmaK, extrapolationShare*riseK)})
	}
	return bins
}
