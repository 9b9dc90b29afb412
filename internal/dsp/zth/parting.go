package zth

import (
	"math"

	"gatescope/internal/dsp"
)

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
	// EarlyGainKPerW is what it has more within the first milliseconds, or 0 if that is little.
	EarlyGainKPerW float64
}

const (
	partingPerDecade = 40
	// Two curves agree while their difference is below gainShare of its last value, or zthShare of Zth.
	gainShare, zthShare = 0.01, 0.02
	// Curves in proportion differ by one factor, within proportionShare, from when they have risen by earlyShare.
	earlyShare, proportionShare = 0.05, 0.3
	// Within attachS the heat has hardly left the die attach, so a difference of attachShare by then lies there.
	attachS, attachShare = 5e-3, 0.1
)

// pair counts from the first time that both curves have, as JESD51-14 does, since their extrapolations to
// the step have errors of their own.
type pair struct {
	a, b  *Impedance
	fromS float64
}

func (p pair) rise(z *Impedance, timeS float64) float64 {
	return z.Network.At(timeS) - z.Network.At(p.fromS)
}

func (p pair) gain(timeS float64) float64 { return p.rise(p.b, timeS) - p.rise(p.a, timeS) }

func (p pair) noise(timeS float64) float64 {
	return dsp.RSS(p.a.fit.sigmaAt(timeS), p.b.fit.sigmaAt(timeS), p.a.fit.sigmaAt(p.fromS), p.b.fit.sigmaAt(p.fromS))
}

// sigma takes the instruments' error once, since it is mostly the same in both. Some of a transient may be left in either.
func (p pair) sigma(timeS float64) float64 {
	return dsp.RSS(p.noise(timeS), instrumentRelSigma*p.a.Network.At(timeS), min(p.a.offsetSigmaKPerW, p.b.offsetSigmaKPerW)/3)
}

func (p pair) differs(timeS float64) bool { return math.Abs(p.gain(timeS)) > 3*p.sigma(timeS) }

// Part finds where two curves part.
func Part(a, b *Impedance) Parting {
	both, untilS := pair{a, b, max(a.FromS, b.FromS)}, min(a.ToS, b.ToS)
	timesS := append(LogTimes(both.fromS, untilS, partingPerDecade), untilS)
	// A difference near the die can be plain early, and lost in the uncertainty of a large Rth.
	for len(timesS) > 0 && !both.differs(timesS[len(timesS)-1]) {
		timesS = timesS[:len(timesS)-1]
	}
	p := Parting{Differs: both.fromS < untilS && len(timesS) > 0, UntilS: untilS, AtS: both.fromS, HalfS: both.fromS}
	if p.Differs {
		p.UntilS = timesS[len(timesS)-1]
	}
	if p.GainKPerW, p.GainSigmaKPerW = both.gain(p.UntilS), both.sigma(p.UntilS); !p.Differs {
		return p
	}
	p.InProportion = true
	for _, timeS := range timesS {
		gain, risen := both.gain(timeS), both.rise(a, timeS)/both.rise(a, p.UntilS)
		if gain/p.GainKPerW < 0.5 {
			p.HalfS = timeS
			if math.Abs(gain) < max(gainShare*math.Abs(p.GainKPerW), zthShare*a.Network.At(timeS), 2*both.noise(timeS)) {
				p.AtS = timeS
			}
		}
		if risen > earlyShare && math.Abs(gain/p.GainKPerW/risen-1) > proportionShare {
			p.InProportion = false
		}
	}
	if gain := both.gain(attachS); both.fromS < attachS && both.differs(attachS) && math.Abs(gain) > attachShare*a.Network.At(attachS) {
		p.EarlyGainKPerW = gain
	}
	p.AtKPerW = (a.Network.At(p.AtS) + b.Network.At(p.AtS)) / 2
	return p
}
