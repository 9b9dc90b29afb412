package zth

import "math"

// Parting is how a second Zth differs from a first, over the time that both were measured.
type Parting struct {
	// Differs is false if the two agree within their uncertainty. Only UntilS and the gain are set then.
	Differs bool
	// InProportion holds if one is the other times a factor from the start, as a wrong power or sensor scale makes it.
	InProportion bool
	// AtS is the last time at which they agree, and AtKPerW their Zth then.
	AtS, AtKPerW float64
	// GainKPerW is what the second has more at UntilS, and HalfS the time by which half of that has built up.
	GainKPerW, GainSigmaKPerW, HalfS, UntilS float64
}

// Part finds where two curves part. As in JESD51-14 it counts from the first time that both have, since
// their extrapolations to the step have errors of their own.
func Part(a, b *Impedance) Parting {
	const (
		perDecade = 40
		// The curves agree while their difference is below gainShare of its last value, or zthShare of Zth.
		gainShare, zthShare = 0.01, 0.02
		// Curves in proportion differ by the same factor, within proportionShare, when they have risen by earlyShare.
		earlyShare, proportionShare = 0.05, 0.3
	)
	fromS, untilS := max(a.FromS, b.FromS), min(a.ToS, b.ToS)
	riseA := func(timeS float64) float64 { return a.Network.At(timeS) - a.Network.At(fromS) }
	gain := func(timeS float64) float64 { return b.Network.At(timeS) - b.Network.At(fromS) - riseA(timeS) }
	// What is wrong with the power and the sensor is mostly the same in both.
	sigma := func(timeS float64) float64 {
		return norm(a.fit.sigmaAt(timeS), b.fit.sigmaAt(timeS), a.fit.sigmaAt(fromS), b.fit.sigmaAt(fromS))
	}
	p := Parting{UntilS: untilS, GainKPerW: gain(untilS), GainSigmaKPerW: norm(sigma(untilS), instrumentRelSigma*a.Network.At(untilS))}
	if p.Differs = fromS < untilS && math.Abs(p.GainKPerW) > 3*p.GainSigmaKPerW; !p.Differs {
		return p
	}
	p.AtS = fromS
	earlyS := fromS
	for _, timeS := range LogTimes(fromS, untilS, perDecade) {
		share := gain(timeS) / p.GainKPerW
		if share < 0.5 {
			p.HalfS = timeS
			if math.Abs(gain(timeS)) < max(gainShare*math.Abs(p.GainKPerW), zthShare*a.Network.At(timeS), 2*sigma(timeS)) {
				p.AtS = timeS
			}
		}
		if riseA(timeS) < earlyShare*riseA(untilS) {
			earlyS = timeS
		}
	}
	p.HalfS, p.AtKPerW = max(p.HalfS, fromS), (a.Network.At(p.AtS)+b.Network.At(p.AtS))/2
	p.InProportion = true
	for _, timeS := range LogTimes(earlyS, untilS, perDecade) {
		if factor := gain(timeS) / riseA(timeS) / (p.GainKPerW / riseA(untilS)); math.Abs(factor-1) > proportionShare {
			p.InProportion = false
		}
	}
	return p
}
