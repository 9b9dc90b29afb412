package estimate

import "math"

// caseLag is how far the case's thermometer may be behind the case. One with a time constant τ
// reads τ·dT/dt behind, and since τ is not known, that is a sigma and no correction.
type caseLag struct {
	Started bool    `json:"Started"`
	AtS     float64 `json:"AtS"`
	// OnceC is the reading after one low-pass filter, and TwiceC after two. On a ramp they lie caseSlopeS apart.
	OnceC  float64 `json:"OnceC"`
	TwiceC float64 `json:"TwiceC"`
	// PeakK is caseLagS·|dT/dt|, held for a while: the slope is known late, and passes zero when the case turns.
	PeakK float64 `json:"PeakK"`
	// SigmaK is the part of that which no Vce(on) has corrected.
	SigmaK float64 `json:"SigmaK"`
}

func (c *caseLag) follow(atS, caseC float64) {
	seconds := atS - c.AtS
	switch {
	case !known(caseC + atS):
		return
	case !c.Started || seconds < 0:
		*c = caseLag{Started: true, AtS: atS, OnceC: caseC, TwiceC: caseC}
		return
	}
	share := seconds / (caseSlopeS + seconds)
	c.OnceC += share * (caseC - c.OnceC)
	c.TwiceC += share * (c.OnceC - c.TwiceC)
	c.PeakK = max(c.PeakK*caseLagS/(caseLagS+seconds), min(caseLagS*math.Abs(c.OnceC-c.TwiceC)/caseSlopeS, maxCaseLagK))
	c.AtS, c.SigmaK = atS, c.SigmaK+(c.PeakK-c.SigmaK)*seconds/(caseCorrectedS+seconds)
}

// corrected takes in that a voltage has just told the model Tj to within noiseK.
func (c *caseLag) corrected(noiseK float64) { c.SigmaK = min(c.SigmaK, or(noiseK, c.SigmaK)) }
