package calib_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/protocol"
)

func TestSwitchingEnergiesAreLinearBetweenVoltages(t *testing.T) {
	table := must(calib.Parse(must(os.ReadFile("testdata/profile-v3.toml"))(t)))(t).Params(1, protocol.Nominal{}).Switching
	for _, c := range []struct{ currentA, busV, tjC, onJ, relSigma float64 }{
		{200, 600, 125, 0.02, 0.03},
		{200, 500, math.NaN(), 0.015, 0.03},
		{125, 400, 125, 0.006, 0.03},
		{200, 600, 25, 0.02 * math.Exp(-0.3), 0.03},
		{200, 200, 125, 0.005, 0.279},
		{200, 800, 125, 0.03, 0.119},
		{350, 600, 125, 0.036, 0.226},
		{200, 600, 175, 0.02 * math.Exp(0.15), 0.153},
	} {
		onJ, _, relSigma := table.At(c.currentA, c.busV, c.tjC)
		if math.Abs(onJ/c.onJ-1) > 1e-9 || math.Abs(relSigma-c.relSigma) > 1e-3 {
			t.Errorf("%+v: got %g J ± %.3f", c, onJ, relSigma)
		}
	}
}

func TestAFlawedSwitchingTableIsRefused(t *testing.T) {
	good := string(must(os.ReadFile("testdata/profile-v3.toml"))(t))
	for _, c := range [][3]string{
		{"[0, 400, 600]", "[0, 600, 400]", "must rise"},
		{"[0, 400, 600]", "[400, 600]", "needs 5 numbers"},
		{"[0, 400, 600]", "[]", "bus_v"},
		{"bus_v = [0,", "ref_v = 600\nbus_v = [0,", "keep one"},
		{"[50, 200]", "[200, 50]", "least value"},
	} {
		if _, err := calib.Parse([]byte(strings.Replace(good, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: %v", c[1], err)
		}
	}
}
