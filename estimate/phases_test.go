package estimate_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gatescope/estimate"
)

func TestPhasesOfABrokenDrive(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		amps func(a, b float64) [3]float64
		rmsA []float64 // nil if these are no phases
	}{
		"open phase":  {func(a, _ float64) [3]float64 { return [3]float64{a, 0, -a} }, []float64{100 / math.Sqrt2, 0, 100 / math.Sqrt2}},
		"open switch": {func(a, b float64) [3]float64 { return [3]float64{min(a, 0), b, -min(a, 0) - b} }, []float64{50, 100 / math.Sqrt2}},
		"choppers":    {func(a, b float64) [3]float64 { return [3]float64{110 + a, 110 + b, 110} }, nil},
		"noise": {func(_, _ float64) [3]float64 {
			return [3]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		}, nil},
	} {
		for _, hz := range []float64{3, 47, 220} {
			var phases estimate.Phases
			for n := range 6000 {
				turn := 2 * math.Pi * hz * float64(n) * 250 * us
				for leg, ioA := range c.amps(100*math.Sin(turn), 100*math.Sin(turn-2*math.Pi/3)) {
					phases.Add(leg, &estimate.Period{StartS: float64(n) * 250 * us, LengthS: 250 * us, IoA: ioA})
				}
			}
			s, found := phases.Summary()
			if found != (c.rmsA != nil) {
				t.Errorf("%s at %v Hz: found is %v", name, hz, found)
			}
			for leg, wantA := range c.rmsA {
				near(t, name+": RMS", s.RMSA[leg], wantA, 0.4)
				near(t, name+": frequency", s.FundamentalHz, hz, 0.005*hz)
			}
		}
	}
}
