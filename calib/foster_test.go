package calib_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/protocol"
)

func TestOnlyTheNetworkToTheCaseIsEstimatedWith(t *testing.T) {
	p := must(calib.Parse(must(os.ReadFile("testdata/profile-v3.toml"))(t)))(t)
	if thermal := p.Params(1, protocol.Nominal{}).Thermal; len(thermal.RKPerW) != 2 || math.Abs(thermal.Growth-0.25) > 1e-9 {
		t.Errorf("%+v, want two terms that have grown by a quarter", thermal)
	}
	if networks := p.Networks(1); len(networks) != 2 || networks[0].ToAmbient || !networks[1].ToAmbient || p.Networks(0) != nil {
		t.Errorf("%+v", networks)
	}
}

func TestAFirstFitKeepsTheAgeingThatTheBaselineShows(t *testing.T) {
	p := must(calib.Parse([]byte("version = 1\nthermal_baseline = 1.1\n[foster]\nr_k_per_w = [0.01]\ntau_s = [0.1]")))(t)
	for _, c := range []struct {
		rKPerW, growth float64
		first          bool
	}{{0.0115, 0, false}, {0.0154, 0.4, false}, {0.0154, 0, true}} {
		network := calib.Network{RKPerW: []float64{c.rKPerW}, TauS: []float64{0.1}, SigmaKPerW: 5e-4, Source: "load steps", InService: true, First: c.first}
		r := must(calib.SetNetwork(p, 0, protocol.Nominal{}, network))(t)
		thermal := r.Profile.Params(0, protocol.Nominal{}).Thermal
		warned := strings.Contains(strings.Join(r.Warnings, " "), "grown by 40 %")
		if math.Abs(thermal.Growth-c.growth) > 1e-6 || thermal.BaselineGain != 1 || warned != (c.growth > 0) {
			t.Errorf("%+v: %+v, %q", c, thermal, r.Warnings)
		}
	}
}
