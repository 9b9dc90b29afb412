package zth

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
)

const (
	binsPerDecade = 20
	minBins       = 12
	// minRiseSigmas times the noise of one sample is the least change of temperature that is a curve.
	minRiseSigmas = 8
	// floorShare of the whole change is added to each bin's sigma: drift and a sensor's bend do not average away.
	floorShare = 4e-4
	// A curve has settled if its network adds less than unsettledShare of Rth after the last sample.
	unsettledShare = 0.015
	// A curve that misses its network by maxMisfitShare of its whole change, RMS, is no answer to one step.
	maxMisfitShare = 0.02
	// instrumentRelSigma is assumed for the power and the sensor's scale together.
	instrumentRelSigma = 0.01
)

// Sample is a temperature at a time.
type Sample struct{ TimeS, TempC float64 }

// bin is the mean of the samples in one step of log time. riseK counts in the direction in which the curve goes.
type bin struct{ timeS, riseK, sigmaK float64 }

// FromCurve fits the answer to one step of power: Zth(t) = |T(t) − T(0)| / P. The samples are finite, and in
// the order of time. The step is at stepS or, if that is NaN, at time 0 or at the end of a level start.
func FromCurve(samples []Sample, powerW, stepS float64) (*Impedance, error) {
	if len(samples) < minBins {
		return nil, fmt.Errorf("the curve has %s, and a fit needs %d; sample faster or for longer", number.Count(len(samples), "temperature"), minBins)
	}
	noiseK := noiseOf(samples)
	samples = withoutGlitches(samples, noiseK)
	if math.IsNaN(stepS) {
		stepS = findStep(samples, noiseK)
	}
	first := sort.Search(len(samples), func(n int) bool { return samples[n].TimeS > stepS })
	bins := binned(samples[first:], stepS, noiseK)
	if len(bins) < minBins {
		return nil, errors.New("the curve spans too little time after the step of power; its time must count from that step, or --step must say when it came")
	}
	direction, err := orient(bins, noiseK)
	if err != nil {
		return nil, err
	}
	beforeK := math.NaN()
	if first > 0 {
		beforeK = direction * medianC(samples[max(0, first-maxLevelSamples):first])
	}
	start, bins, err := findStart(bins, beforeK, noiseK/math.Sqrt(float64(min(max(first, 1), maxLevelSamples))))
	if err != nil {
		return nil, err
	}
	start.StepS, start.Heating = stepS, direction > 0
	return fitCurve(bins, start, powerW)
}

// noiseOf is the sigma of one sample, from how far each lies off the line through its neighbours. The
// largest tenth is left out, which for normal noise leaves 0.79 of the RMS.
func noiseOf(samples []Sample) float64 {
	var offK []float64
	leastStepK, repeats := math.Inf(1), 0
	for n := 1; n < len(samples)-1; n++ {
		a, b, c := samples[n-1], samples[n], samples[n+1]
		if share := (b.TimeS - a.TimeS) / (c.TimeS - a.TimeS); number.Finite(share) {
			offK = append(offK, math.Abs(b.TempC-a.TempC-share*(c.TempC-a.TempC))/dsp.RSS(1, share, 1-share))
		}
		if b.TempC == a.TempC {
			repeats++
		} else {
			leastStepK = min(leastStepK, math.Abs(b.TempC-a.TempC))
		}
	}
	slices.Sort(offK)
	kept := offK[:len(offK)*9/10]
	noiseK := floats.Norm(kept, 2) / math.Sqrt(float64(max(1, len(kept)))) / 0.79
	if repeats > len(samples)/10 && number.Finite(leastStepK) { // A coarse sensor shows its steps and no noise.
		return max(noiseK, leastStepK/math.Sqrt(12))
	}
	return noiseK
}

// withoutGlitches is a Hampel filter over five samples. It leaves any curve alone that goes one way.
func withoutGlitches(samples []Sample, noiseK float64) []Sample {
	const glitchSigmas = 6
	clean := slices.Clone(samples)
	for n := 2; n < len(samples); n++ {
		if middleC := medianC(samples[n-2 : min(n+3, len(samples))]); math.Abs(samples[n].TempC-middleC) > glitchSigmas*noiseK {
			clean[n].TempC = middleC
		}
	}
	return clean
}

func medianC(samples []Sample) float64 {
	tempsC := make([]float64, len(samples))
	for n, s := range samples {
		tempsC[n] = s.TempC
	}
	slices.Sort(tempsC)
	return tempsC[len(tempsC)/2]
}

func binned(samples []Sample, stepS, noiseK float64) (bins []bin) {
	width := math.Pow(10, 1.0/binsPerDecade)
	for len(samples) > 0 {
		var b bin
		count, endS := 0, (samples[0].TimeS-stepS)*width
		for ; count < len(samples) && samples[count].TimeS-stepS <= endS; count++ {
			b.timeS, b.riseK = b.timeS+samples[count].TimeS-stepS, b.riseK+samples[count].TempC
		}
		size := float64(count)
		bins, samples = append(bins, bin{b.timeS / size, b.riseK / size, noiseK / math.Sqrt(size)}), samples[count:]
	}
	return bins
}

// orient turns a cooling curve into a rising one, and returns −1 if it did and 1 if not. It goes by the
// time after any electrical transient.
func orient(bins []bin, noiseK float64) (direction float64, err error) {
	last := bins[len(bins)-1]
	from := min(firstFrom(bins, min(maxTransientS, last.timeS/100)), len(bins)-minBins)
	changeK := last.riseK - bins[from].riseK
	direction = math.Copysign(1, changeK)
	for n := range bins {
		bins[n].riseK *= direction
		bins[n].sigmaK = dsp.RSS(bins[n].sigmaK, floorShare*changeK)
	}
	if !(math.Abs(changeK) > minRiseSigmas*noiseK) {
		return 0, fmt.Errorf("the temperature ends %s from where it began, and its noise is %s, so this is not one heating or cooling curve; "+
			"use more power, or choose one step with --step and --for", number.Format(math.Abs(changeK), "K"), number.Format(noiseK, "K"))
	}
	return direction, nil
}

// firstFrom is the place of the first bin at or after a time.
func firstFrom(bins []bin, timeS float64) int {
	return sort.Search(len(bins), func(n int) bool { return bins[n].timeS >= timeS })
}

func fitCurve(bins []bin, start Start, powerW float64) (*Impedance, error) {
	first, last := bins[0], bins[len(bins)-1]
	z := &Impedance{
		FromS: first.timeS, ToS: last.timeS, Start: start, Late: start.WindowS[0] > maxTransientS,
		offsetSigmaKPerW: start.sigmaK / powerW, relSigma: instrumentRelSigma,
	}
	for _, b := range bins {
		kPerW := b.riseK / powerW
		z.Points = append(z.Points, Point{b.timeS, kPerW, dsp.RSS(b.sigmaK/powerW, z.offsetSigmaKPerW, z.relSigma*kPerW)})
	}
	rows := append(start.leadIn(first), bins...)
	p := problem{minTauS: rows[0].timeS / 3, maxTauS: last.timeS, roughKPerW: last.riseK / powerW}
	for _, b := range rows {
		p.target = append(p.target, b.riseK/b.sigmaK)
	}
	p.response = func(tauS float64, into []float64) {
		for n, b := range rows {
			into[n] = -powerW * math.Expm1(-b.timeS/tauS) / b.sigmaK
		}
	}
	z.fit = p.solve()
	if z.Unsettled = z.fit.network.At(z.ToS) < (1-unsettledShare)*z.fit.network.Rth(); z.Unsettled {
		p.maxTauS *= 100 // so that a curve that is still straight can be followed
		z.fit = p.solve()
	}
	z.Network = z.fit.network
	var offK, noiseK []float64
	for _, b := range bins {
		offK, noiseK = append(offK, math.Abs(b.riseK-powerW*z.Network.At(b.timeS))), append(noiseK, b.sigmaK)
	}
	z.ResidualK = floats.Norm(offK, 2) / math.Sqrt(float64(len(bins)))
	if z.Network == nil || !(z.ResidualK < maxMisfitShare*last.riseK+2*stat.Mean(noiseK, nil)) {
		return nil, fmt.Errorf("no thermal network gives this curve: the best misses it by %s RMS, most at %s after the step. "+
			"Keep the power and the cooling steady, and choose one step with --step and --for",
			number.Format(z.ResidualK, "K"), number.Format(bins[floats.MaxIdx(offK)].timeS, "s"))
	}
	return z, nil
}
