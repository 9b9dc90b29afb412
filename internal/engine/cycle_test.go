package engine

import (
	"math"
	"math/rand/v2"
	"testing"

	"gatescope/estimate"
)

func TestCycleOfASineHasItsRMSAndItsMeanTj(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		hz, peakA, offsetA := 0.2*math.Pow(1000, random.Float64()), 100+900*random.Float64(), 20*random.Float64()
		var m CycleMeter
		for atS := 0.0; atS < 4/hz; atS += 250e-6 {
			sine := math.Sin(2 * math.Pi * hz * atS)
			m.Add(&estimate.Period{StartS: atS, IoA: offsetA + peakA*sine, Tj: estimate.Temperature{C: 80 + 5*sine}}, 1000)
		}
		tj, rmsA, wantA := m.Last.Of(Tj), m.Last.Of(IO).RMS(), math.Sqrt(peakA*peakA/2+offsetA*offsetA)
		if !m.Alternating(4/hz) || math.Abs(rmsA/wantA-1) > 0.005 || math.Abs(tj.Mean()-80) > 0.1 || math.Abs(tj.Greatest()-tj.Least()-10) > 0.2 || math.Abs(m.LengthS*hz-1) > 0.005 {
			t.Fatalf("%v A RMS at %v Hz gives %v A and %v °C in %v s", wantA, hz, rmsA, tj.Spread(), m.LengthS)
		}
		if m.Alternating(8 / hz) {
			t.Fatal("an old cycle passes for the present")
		}
	}
}

func TestBrokenPhasesHaveTheirRMS(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var whole, open, halfWaves CycleMeter
	open.Phases = []*CycleMeter{&whole, &open}
	for atS := 0.0; atS < 0.1; atS += 100e-6 {
		amps := 100 * math.Sin(2*math.Pi*70*atS)
		whole.Add(&estimate.Period{StartS: atS, IoA: amps}, 0)
		open.Add(&estimate.Period{StartS: atS, IoA: random.NormFloat64()}, 0)
		halfWaves.Add(&estimate.Period{StartS: atS, IoA: min(amps, 0) - 1e-3}, 0)
	}
	for m, wantA := range map[*CycleMeter]float64{&whole: 100 / math.Sqrt2, &open: 1, &halfWaves: 50} {
		if rmsA := m.Last.Of(IO).RMS(); !m.Alternating(0.1) || !(math.Abs(rmsA-wantA) < 0.2) {
			t.Errorf("%v A RMS reads %v A", wantA, rmsA)
		}
	}
}

func TestNoiseDirectCurrentAndBurstsHaveNoCycle(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		ratedA float64
		amps   func(atS float64) float64
	}{
		"noise":                 {1000, func(float64) float64 { return 3 * random.NormFloat64() }},
		"noise with no rating":  {0, func(float64) float64 { return 3 * random.NormFloat64() }},
		"direct":                {1000, func(atS float64) float64 { return 500 + 400*math.Sin(314*atS) }},
		"a slowly pulsing load": {1000, func(atS float64) float64 { return max(0, 500*math.Sin(5.5*atS)) }},
		"bursts": {1000, func(atS float64) float64 {
			if math.Mod(atS, 0.107) > 0.001 {
				return math.NaN()
			}
			return 500 * math.Sin(314*atS)
		}},
	} {
		var m CycleMeter
		for atS := 0.0; atS < 5; atS += 250e-6 {
			if m.Add(&estimate.Period{StartS: atS, IoA: c.amps(atS)}, c.ratedA) {
				t.Errorf("%s has a cycle at %v s", name, atS)
				break
			}
		}
	}
}
