package estimate

import "math"

// compareSensors holds Kelvin against the coil, and sets one aside if they disagree and something tells which is wrong.
func (l *Leg) compareSensors(p *pulse, tjC float64) {
	kelvin, coil := l.sensors.kelvin, l.sensors.coil
	if kelvin == nil || coil == nil {
		return
	}
	kelvinA, coilA := likeForLike(&kelvin.reading, &coil.reading)
	largerA := math.Copysign(max(math.Abs(kelvinA), math.Abs(coilA)), kelvinA)
	if math.Abs(kelvinA) < math.Abs(coilA)/2 {
		largerA = coilA
	}
	apart := (kelvinA - coilA) / largerA
	noiseA := math.Hypot(kelvin.reading.noiseA, coil.reading.noiseA)
	if !known(apart) || math.Abs(largerA) <= max(loadShare*l.params.RatedA, noiseA/deadShare) {
		return
	}
	l.compared.add(apart, 1, compareMemory)
	l.comparedNoise = noiseA / math.Abs(largerA)
	disagreement := l.disagreement()
	differsNow := math.Abs(apart) > disagreement.Limit
	var wrong *sensor
	if differsNow {
		wrong = l.faultySensor(p, tjC, kelvinA, coilA)
	}
	if wrong == nil && (differsNow || disagreement.Exceeded) {
		return
	}
	if kelvin.setAside != (wrong == kelvin) || coil.setAside != (wrong == coil) {
		kelvin.setAside, coil.setAside = wrong == kelvin, wrong == coil
		l.sensors.rank()
	}
}

// likeForLike is what two sensors both measured of a pulse: its mean, or else the mean of ION and IOFF. A current
// that changed sign has ION turned over, lest the two cancel.
func likeForLike(a, b *reading) (aA, bA float64) {
	if !a.edgesOnly && !b.edgesOnly {
		return a.meanA, b.meanA
	}
	sign := math.Copysign(1, a.onA*a.offA+b.onA*b.offA)
	return (sign*a.onA + a.offA) / 2, (sign*b.onA + b.offA) / 2
}

// faultySensor names the sensor that is dead, or that Vce(on) contradicts by its sign or its size; nil if neither is.
func (l *Leg) faultySensor(p *pulse, tjC, kelvinA, coilA float64) *sensor {
	vceV := unknown
	// The mean of Vce(on) can judge only a mean of the current.
	if known(l.sensors.coil.reading.meanA) && l.in[SignalVceOn] != nil && l.vceOnResponds(p) {
		vceV = mean(p.settled.of(l.rows.raw[SignalVceOn]))
	}
	residualV := func(amps float64) float64 {
		if l.params.Surface == nil || amps <= 0 || !known(tjC) {
			return unknown
		}
		return math.Abs(vceV - l.params.Surface.At(amps).at(tjC))
	}
	amps := [2]float64{kelvinA, coilA}
	for n, s := range [2]*sensor{l.sensors.kelvin, l.sensors.coil} {
		ownA, otherA := amps[n], amps[1-n]
		dead, otherDead := math.Abs(ownA) < deadShare*math.Abs(otherA), math.Abs(otherA) < deadShare*math.Abs(ownA)
		reversed := ownA*vceV < 0 && otherA*vceV > 0 && !otherDead
		if dead || reversed || residualV(ownA) > 2*residualV(otherA)+warmVceShare*vceV {
			return s
		}
	}
	return nil
}

// unsettled is how far Kelvin and coil disagree, as a fraction, while nothing tells which is wrong.
func (l *Leg) unsettled() float64 {
	d := l.disagreement()
	if d.Exceeded && !l.sensors.kelvin.setAside && !l.sensors.coil.setAside {
		return math.Abs(d.Value)
	}
	return 0
}

// disagreement points to a loose, saturated or miscalibrated sensor.
func (l *Leg) disagreement() Indicator {
	kelvin, coil := l.sensors.kelvin, l.sensors.coil
	if kelvin == nil || coil == nil {
		return Indicator{}
	}
	sigma := math.Sqrt(square(kelvin.relSigma) + square(kelvin.reading.reSigma) + square(coil.relSigma) + square(l.comparedNoise))
	indicator := Indicator{Available: true, Value: unknown, Sigma: sigma, Limit: min(3*sigma+compareAllowance, maxDisagreement)}
	if l.compared.Weight >= minIndicatorPeriods/2 {
		indicator.Value, indicator.Exceeded = l.compared.Mean, math.Abs(l.compared.Mean) > indicator.Limit
	}
	return indicator
}
