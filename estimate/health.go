package estimate

import "math"

// learnedGain is unknown while the heat that the module held at the start may pass for it.
func (j *junction) learnedGain() float64 {
	if !j.Running || !j.Measured {
		return unknown
	}
	gain, sigma := j.model.gain()
	if sigma > learnedGainSigma*max(gain, 1) || j.model.unsettledAfter(j.LearnedS) > settledShare {
		return unknown
	}
	return gain
}

// thermalPath points to solder or grease.
func (j *junction) thermalPath() Indicator {
	if j.model == nil || j.surface == nil {
		return Indicator{}
	}
	_, sigma := j.model.gain()
	baseline := j.model.net.BaselineGain
	if baseline <= 0 {
		// A healthy module's gain is off the nominal one too.
		baseline, sigma = 1, math.Hypot(sigma, gainSigma)
	}
	baseline /= 1 + j.model.net.Growth
	growth := j.learnedGain()/baseline - 1
	return Indicator{
		Available: true, Value: growth, Sigma: sigma / baseline, Limit: thermalPathLimit,
		Exceeded: growth > max(thermalPathLimit, 2*sigma/baseline),
	}
}

// vceZero is the drift of vce_on's zero that the thermal model has learned.
func (j *junction) vceZero() Level {
	if !j.Running || !j.Measured {
		return Level{V: unknown, SigmaV: unknown}
	}
	zeroV, sigmaV := j.model.zero()
	return Level{V: zeroV, SigmaV: sigmaV, Moved: math.Abs(zeroV) > max(2*vceZeroSigmaV, clearSigmas*sigmaV)}
}

// wireWatch follows Vce(on) at the crossover, where temperature cannot explain a rise.
type wireWatch struct {
	Rise  runningMean `json:"Rise"`
	Sigma runningMean `json:"Sigma"`
	Ohms  runningMean `json:"Ohms"`
	// ZeroV is the drift of vce_on's zero as other currents showed it. At the crossover it looks like a rise.
	ZeroV float64 `json:"ZeroV"`
}

func (j *junction) watchWires(o *observation, tj Temperature) {
	w, tC := &j.Wires, or(tj.C, o.workingC)
	slope, expectedV := o.curve.slopeAt(tC), o.curve.at(tC)
	if 2*wireSigmaK*math.Abs(slope) > wireShare*expectedV {
		if j.Running {
			w.ZeroV, _ = j.model.zero()
		}
		return
	}
	riseV := o.vceV - w.ZeroV - expectedV
	w.Rise.add(riseV/expectedV, 1, noiseMemory)
	w.Ohms.add(riseV/o.currentA, 1, noiseMemory)
	w.Sigma.add(math.Sqrt(square(o.offsetV)+square(o.scaleV)+square(vceZeroSigmaV)+square(wireSigmaK*slope))/expectedV, 1, noiseMemory)
}

// addedOhms is a rise beyond doubt, which would otherwise pass for heat at higher currents.
func (w *wireWatch) addedOhms() float64 {
	if w.Rise.Weight < minIndicatorPeriods || w.Rise.Mean < max(clearSigmas*w.Sigma.Mean, wireShare) {
		return 0
	}
	return w.Ohms.Mean
}

func (j *junction) bondWires() Indicator {
	if j.surface == nil {
		return Indicator{}
	}
	w := &j.Wires
	indicator := Indicator{Available: true, Value: unknown, Sigma: unknown, Limit: bondWiresLimit}
	if w.Rise.Weight >= minIndicatorPeriods {
		indicator.Value, indicator.Sigma = w.Rise.Mean, w.Sigma.Mean
		indicator.Exceeded = w.Rise.Mean > max(bondWiresLimit, clearSigmas*w.Sigma.Mean)
	}
	return indicator
}
