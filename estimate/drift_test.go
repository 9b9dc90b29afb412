package estimate_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
)

// driftingBench runs eight loads of 6 s on a plane's module, and reports the worst error of Tj in sigmas.
type driftingBench struct {
	zeroV func(atS float64) float64
	lagS  float64 // of the case's thermometer
}

func (b driftingBench) run(seed uint64) (r *results, worstSigmas float64) {
	const stepS = 0.01
	random := rand.New(rand.NewPCG(seed, 1))
	r = heated(plane{0.001})
	gain, riseK, caseC, readC, amps := 0.88+0.24*random.Float64(), 0.0, 60.0, 60.0, 0.0
	for n := range 4800 {
		atS := float64(n) * stepS
		if n%600 == 0 {
			amps = []float64{20, 50, 90, 130, 170}[(n/600*2+int(seed))%5]
		}
		vceV := planeV(amps, caseC+riseK)
		tj := r.feedRow(atS, amps, vceV+b.zeroV(atS)+1e-3*random.NormFloat64(), readC, busV, 1, 1000).Tj
		if errorK := math.Abs(tj.C - caseC - riseK); n > 10 && errorK > worstSigmas*tj.SigmaK {
			worstSigmas = errorK / tj.SigmaK
		}
		riseK += (gain*0.1*amps*vceV - riseK) * -math.Expm1(-stepS/0.1)
		caseC += (60 + 0.05*amps*vceV - caseC) * stepS / 6
		readC += (caseC - readC) * stepS / (b.lagS + stepS)
		r.periods = r.periods[:0]
	}
	return r, worstSigmas
}

func TestADriftingZeroIsNotTakenForHeat(t *testing.T) {
	for name, c := range map[string]struct {
		zeroV func(float64) float64
		moved bool
	}{
		"none":            {func(float64) float64 { return 0 }, false},
		"mild":            {func(s float64) float64 { return 0.003 + 0.0001*s }, false},
		"up":              {func(s float64) float64 { return 0.01 + 0.0005*s }, true},
		"down, and worse": {func(s float64) float64 { return -0.015 - 0.001*s }, true},
		"late":            {func(s float64) float64 { return 0.002 * max(0, s-28) }, true},
	} {
		for seed := range uint64(5) {
			r, worstSigmas := driftingBench{zeroV: c.zeroV}.run(seed)
			status := r.Status()
			if worstSigmas > 4 || len(r.trips) > 0 || status.BondWires.Exceeded || math.Abs(status.VceZero.V-c.zeroV(48)) > 4*status.VceZero.SigmaV {
				t.Errorf("%s, seed %d: %.1f sigmas, %d trips, %+v, %+v", name, seed, worstSigmas, len(r.trips), status.VceZero, status.BondWires)
			}
			if status.VceZero.Moved != c.moved {
				t.Errorf("%s, seed %d: the zero is %+v", name, seed, status.VceZero)
			}
		}
	}
}

func TestTheSigmaCoversALaggingThermometer(t *testing.T) {
	for seed, lagS := range []float64{0.5, 1, 2, 3, 4, 5} {
		r, worstSigmas := driftingBench{zeroV: func(float64) float64 { return 0 }, lagS: lagS}.run(uint64(seed))
		// Just after a step of load the case moves, and the thermometer shows no slope yet.
		if worstSigmas > 5 || r.Status().VceZero.Moved {
			t.Errorf("a lag of %g s: %.1f sigmas, %+v", lagS, worstSigmas, r.Status().VceZero)
		}
	}
}

func TestAMemoryWithNoZeroIsRecalled(t *testing.T) {
	// One Foster term with a rise of 30 K, a gain of 1.3, the tilt, and the two errors of the voltage.
	p := make([]float64, 25)
	p[0], p[6], p[12], p[18], p[24] = 1, 1e-4, 1e-4, 1, 1
	saved, _ := json.Marshal(map[string]any{
		"Version": 1, "Junction": map[string]any{"Running": true, "Measured": true, "LearnedS": 10},
		"Model": map[string]any{"X": []float64{30, 1.3, 0, 0, 0}, "P": p},
	})
	r := heated(plane{0.001})
	if err := r.Recall(saved); err != nil {
		t.Fatal(err)
	}
	near(t, "gain", r.Status().ThermalGain, 1.3, 1e-9)
	tj := r.feedRow(0, 150, math.NaN(), 40, busV, 1, 1000).Tj
	near(t, "Tj", tj.C, 70, 1e-9)
	near(t, "its sigma", tj.SigmaK, math.Hypot(1, 0.4), 1e-9)
}
