package calib_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/protocol"
)

// trueEnergiesJ are power laws with an offset, which is not the form that is fitted.
func trueEnergiesJ(currentA, busV, tjC float64) (onJ, offJ float64) {
	return (2e-3 + 0.02*math.Pow(currentA/200, 1.4)) * math.Pow(busV/600, 1.4) * (1 + 0.003*(tjC-25)),
		(1e-3 + 0.015*math.Pow(currentA/200, 0.85)) * math.Pow(busV/600, 0.9) * (1 + 0.004*(tjC-25))
}

func sweepOf(seed uint64, currentsA, busesV, tempsC []float64) calib.Sweep {
	random, sweep := rand.New(rand.NewPCG(seed, 1)), calib.Sweep{Source: "shots", RelSigma: 0.03}
	for _, currentA := range currentsA {
		for _, busV := range busesV {
			for _, tjC := range tempsC {
				onJ, offJ := trueEnergiesJ(currentA, busV, tjC)
				for n, joules := range []float64{onJ, offJ} {
					sweep.Edges = append(sweep.Edges, calib.SwitchedEdge{IsOn: n == 0, CurrentA: currentA, BusV: busV, TjC: tjC, EnergyJ: joules * (1 + 0.01*random.NormFloat64())})
				}
			}
		}
	}
	return sweep
}

func TestAnEdgeBetweenTheShotsIsPredicted(t *testing.T) {
	for seed := range uint64(10) {
		for _, c := range []struct{ currentsA, busesV, tempsC []float64 }{
			{[]float64{40, 120, 240}, []float64{600}, []float64{25}},
			{[]float64{20, 50, 100, 150, 200, 300}, []float64{600}, []float64{125}},
			{[]float64{40, 100, 170, 240}, []float64{400, 800}, []float64{25, 125}},
		} {
			table := must(calib.FitSwitching(nil, sweepOf(seed, c.currentsA, c.busesV, c.tempsC)))(t).Profile.Params(0, protocol.Nominal{}).Switching
			tjC := (c.tempsC[0] + c.tempsC[len(c.tempsC)-1]) / 2
			for n := 1; n < len(c.currentsA); n++ {
				currentA := (c.currentsA[n-1] + c.currentsA[n]) / 2
				onJ, offJ, relSigma := table.At(currentA, 600, tjC)
				wantOnJ, wantOffJ := trueEnergiesJ(currentA, 600, tjC)
				if math.Abs(onJ/wantOnJ-1) > 0.05 || math.Abs(offJ/wantOffJ-1) > 0.05 || relSigma > 0.06 {
					t.Errorf("%v at %g A: Eon %+.3f, Eoff %+.3f, sigma %.3f", c, currentA, onJ/wantOnJ-1, offJ/wantOffJ-1, relSigma)
				}
			}
			for _, far := range [][3]float64{{600, 600, tjC}, {10, 600, tjC}, {100, 1200, tjC}, {100, 600, 175}} {
				onJ, offJ, relSigma := table.At(far[0], far[1], far[2])
				wantOnJ, wantOffJ := trueEnergiesJ(far[0], far[1], far[2])
				if miss := (onJ+offJ)/(wantOnJ+wantOffJ) - 1; relSigma < 0.1 || math.Abs(miss) > 2*relSigma {
					t.Errorf("%v at %v: it misses by %+.3f with a sigma of %.3f", c, far, miss, relSigma)
				}
			}
		}
	}
}

func TestAFitKeepsTheDatasheetBesideItAndRepeatsAlike(t *testing.T) {
	sweep := sweepOf(1, []float64{50, 100, 200}, []float64{600}, []float64{125})
	sweep.Leg = 1
	first := must(calib.FitSwitching(must(calib.Parse(must(os.ReadFile("testdata/profile-v3.toml"))(t)))(t), sweep))(t)
	slices.Reverse(sweep.Edges)
	again := must(calib.FitSwitching(must(calib.Parse(first.Profile.Marshal()))(t), sweep))(t)
	if last := again.Summary[len(again.Summary)-1]; !strings.Contains(last, "22.00 mJ") || !strings.Contains(last, "19.00 mJ") {
		t.Errorf("the datasheet is not in %q", again.Summary)
	}
	if len(first.Changes) == 0 || len(again.Changes) > 0 || !bytes.Equal(first.Profile.Marshal(), again.Profile.Marshal()) {
		t.Errorf("the changes are %v, and then %v", first.Changes, again.Changes)
	}
}

func TestASweepThatGivesNoCurveIsRefused(t *testing.T) {
	wild := sweepOf(1, []float64{50, 80, 100, 150, 200}, []float64{600}, []float64{25})
	wild.Edges[4].EnergyJ /= 10
	onlyOn := sweepOf(1, []float64{50, 100}, []float64{600}, []float64{25})
	onlyOn.Edges = slices.DeleteFunc(onlyOn.Edges, func(e calib.SwitchedEdge) bool { return !e.IsOn })
	for cause, sweep := range map[string]calib.Sweep{
		"one current": sweepOf(1, []float64{100, 103, 110}, []float64{400, 600}, []float64{25}), "no smooth curve": wild, "no turn-off": onlyOn, "no turn-on": {},
	} {
		if _, err := calib.FitSwitching(nil, sweep); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
