package cli_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/sim"
	"gatescope/internal/testkit/calibtest"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

var (
	coldPulses  = clitest.Capture("pulses-cold.bin")
	hotPulses   = clitest.Capture("pulses-hot.bin")
	pointsTable = clitest.Capture("tj-points.csv")
)

// The true values of the circuit behind the captures.
const spiceReOhm, spiceAlpha, spiceCoilVPerA = 25.6e-6, 0.0022, 0.35e-3

func savedParams(t *testing.T, path string, leg int) estimate.Params {
	t.Helper()
	profile, err := calib.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return profile.Params(leg, protocol.Nominal{})
}

func wantWithin(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %g, want %g within %g %%", what, got, want, 100*share)
	}
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func wantRefusal(t *testing.T, u *clitest.User, cause string, args ...string) {
	t.Helper()
	if result := u.Try(args...); result.Status != 2 || result.Stdout != "" || !strings.Contains(result.Stderr, cause) {
		t.Errorf("%q: want a refusal with %q, got %+v", args, cause, result)
	}
}

func putFile(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func fileBytes(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestCalibrateFindsTheBoardsProfileAndKeepsItsOtherParts(t *testing.T) {
	u := clitest.NewUser(t)
	wantRefusal(t, u, "--serial", "calibrate", "tj", pointsTable)
	wantParts(t, u.Run("calibrate", "current", coldPulses, hotPulses), "6 shots", "28.50 µΩ 25.", "board-A-0001.toml")
	wantParts(t, u.Run("calibrate", "tj", pointsTable), "Gives Tj within 2 K from 681", "66 points", "RMSE", "Crossover at 41", "Valid for 50-1800 A")
	got := savedParams(t, calib.Path(u.Path(".config"), "A-0001"), 0)
	wantWithin(t, "RE", got.Kelvin.ReOhm, spiceReOhm, 0.003)
	wantWithin(t, "α", got.Kelvin.Alpha, spiceAlpha, 0.02)
	wantWithin(t, "the coil's gain", got.Coil.VPerA, spiceCoilVPerA, 0.003)
	wantParts(t, u.Run("calibrate", "show"), "Board: A-0001", "probe: pulses-cold.bin, pulses-hot.bin", "points: tj-points.csv")
	wantParts(t, u.Run("calibrate", "show", coldPulses), "points: tj-points.csv", "nominal, uncalibrated")

	wantParts(t, u.Run("calibrate", "tj", pointsTable, "--serial", "B-7", "--form", "linear"), "11 coefficients")
	wantRefusal(t, u, "A-0001, B-7", "calibrate", "show")
	wantRefusal(t, u, "leave --serial out", "calibrate", "current", coldPulses, "--serial", "B-7")
	other := u.Try("calibrate", "current", coldPulses, "--profile", calib.Path(u.Path(".config"), "B-7"))
	if strings.Count(other.Stderr, "made for board B-7") != 1 {
		t.Errorf("another board's profile: %+v", other)
	}
}

func TestCalibrateWithNoProbe(t *testing.T) {
	u := clitest.NewUser(t)
	u.Run("calibrate", "current", coldPulses, "--load", "558u", "--profile", "ramp.toml")
	wrong := savedParams(t, u.Path("ramp.toml"), 0).Kelvin.ReOhm
	u.Run("calibrate", "current", coldPulses, "--load", "0,6 mH", "--profile", "ramp.toml")
	wantWithin(t, "RE", savedParams(t, u.Path("ramp.toml"), 0).Kelvin.ReOhm, spiceReOhm, 0.01)
	wantWithin(t, "RE with an inductance 7 % low", wrong, 0.93*spiceReOhm, 0.01)
	// These shots are at three bus voltages.
	wantRefusal(t, u, "does not follow a ramp", "calibrate", "current", coldPulses, "--load", "600u", "--bus", "1.2k")
}

func TestCalibrateWithAMeterAndZero(t *testing.T) {
	u := clitest.NewUser(t)
	u.Run("sim", "--scenario", "uncalibrated", "--seed", "1", "-o", "steady.bin", "--for", "50ms")
	wantParts(t, u.Run("calibrate", "current", "steady.bin", "--meter", "1 kA"), "coil read 74")
	wantParts(t, u.Run("calibrate", "current", "steady.bin", "--meter", "1 kA"), "coil read 1.000 kA")
	wantRefusal(t, u, "varies by", "calibrate", "current", clitest.Capture("buck.bin"), "--meter", "1000")
	wantRefusal(t, u, "--leg", "calibrate", "current", clitest.Capture("inverter.bin"), "--meter", "1000")
	wantRefusal(t, u, "current is flowing", "calibrate", "zero", "steady.bin")

	u.Run("sim", "--scenario", "pulses", "-o", "idle.bin", "--for", "50ms")
	u.Run("calibrate", "zero", "idle.bin", "--profile", "zero.toml")
	wantWithin(t, "the Kelvin zero", savedParams(t, u.Path("zero.toml"), 0).Kelvin.ZeroV, 0.016, 0.02)
}

func TestCalibrateOneLegOrAll(t *testing.T) {
	u := clitest.NewUser(t)
	u.Run("sim", "--scenario", "hot-plate", "-o", "plate.bin", "--for", "2.5s")
	u.Run("calibrate", "current", "plate.bin", "--leg", "1", "--profile", "p.toml")
	wantParts(t, u.Run("calibrate", "tj", "plate.bin", "--profile", "p.toml"), "25-150 °C")
	for leg := range 3 {
		if got := savedParams(t, u.Path("p.toml"), leg); got.Kelvin.Calibrated != (leg == 1) || got.Surface == nil {
			t.Errorf("leg %d: %+v", leg, got)
		}
	}
	wantRefusal(t, u, "no samples of leg 5", "calibrate", "current", "plate.bin", "--leg", "5")
	wantRefusal(t, u, "one board at a time", "calibrate", "current", "plate.bin", coldPulses)
}

func TestCalibrateDeviceThenOnePoint(t *testing.T) {
	u := clitest.NewUser(t)
	putFile(t, u.Path("module.json"), sim.DeviceFile())
	wantParts(t, u.Run("calibrate", "device", "module.json", "--profile", "p.toml"), "Rated current none 1.500 kA")
	vceV := sim.Hardware{VceOffsetV: 0.03}.VceOnV(1000, 25)
	wantParts(t, u.Run("calibrate", "offset", "--current", "1kA", "--vce", fmt.Sprint(vceV), "--tj", "25", "--profile", "p.toml"), "moves by +30")
	u.Run("calibrate", "tj", pointsTable, "--profile", "p.toml")
	wantParts(t, u.Run("calibrate", "offset", coldPulses, "--profile", "p.toml"), "moves by +0.")
}

// scopeFiles writes a capture's first shot as an oscilloscope would: whole, and a file for each channel.
func scopeFiles(t *testing.T, u *clitest.User, capture, name string, roles ...string) {
	t.Helper()
	var collector calibtest.Collector
	collector.Feed(fileBytes(t, capture))
	c := collector.Take()
	write := func(name string, channels ...int) {
		var text bytes.Buffer
		text.WriteString("TIME")
		for _, n := range channels {
			fmt.Fprintf(&text, ",CH%d", n+1)
		}
		for row, atS := range c.TimeS[:c.Breaks[0]] {
			fmt.Fprintf(&text, "\n%.9f", atS)
			for _, n := range channels {
				fmt.Fprintf(&text, ",%.6f", c.Signals[roles[n]][row])
			}
		}
		putFile(t, u.Path(name), append(text.Bytes(), '\n'))
	}
	var all []int
	for n := range roles {
		write(fmt.Sprintf("%s%d.csv", name, n+1), n)
		all = append(all, n)
	}
	write(name+".csv", all...)
}

func TestCalibrateFromOscilloscopeFiles(t *testing.T) {
	u := clitest.NewUser(t)
	scopeFiles(t, u, coldPulses, "cold", "gate", "coil", "i_ref", "vce_on")
	scopeFiles(t, u, hotPulses, "hot", "gate", "coil", "i_ref", "vce_on")
	const roles = "--map=gate=CH1,coil=CH2,i_ref=CH3,vce_on=CH4"
	wantRefusal(t, u, "CH1, CH2, CH3, CH4. Name them with --map", "calibrate", "current", "cold.csv")
	wantParts(t, u.Run("calibrate", "current", "cold1.csv", "cold2.csv", "cold3.csv", "cold4.csv", roles, "--profile", "p.toml"), "1 shot")
	wantWithin(t, "the coil's gain", savedParams(t, u.Path("p.toml"), 0).Coil.VPerA, spiceCoilVPerA, 0.01)
	wantRefusal(t, u, "no temperature", "calibrate", "tj", "cold.csv", "hot.csv", roles, "--profile", "p.toml")
	wantRefusal(t, u, "once for each", "calibrate", "tj", "cold.csv", "hot.csv", roles, "--temperature", "25", "--profile", "p.toml")
	wantParts(t, u.Run("calibrate", "tj", "cold.csv", "hot.csv", roles, "--temperature", "25", "--temperature", "120,0", "--profile", "p.toml"),
		"25-120 °C", "Crossover at 4")
}

func TestCalibrateRefusalsLeaveTheProfile(t *testing.T) {
	u := clitest.NewUser(t)
	u.Run("calibrate", "tj", pointsTable, "--profile", "p.toml")
	before := fileBytes(t, u.Path("p.toml"))
	putFile(t, u.Path("one.csv"), []byte("current_a,vce_v,tj_c\n100,1,25\n500,1.5,25\n900,2,25\n"))
	u.Run("sim", "-o", "running.bin", "--for", "50ms")
	for cause, args := range map[string][]string{
		"temperature":          {"tj", "one.csv"},
		"converter runs":       {"tj", "running.bin"},
		"no reference current": {"current", clitest.Capture("buck.bin")},
		"not JSON":             {"device", "one.csv"},
		"--load:":              {"current", coldPulses, "--load", "big"},
		"outside the surface":  {"offset", "--current", "9000", "--vce", "2", "--tj", "25"},
		"there is no leg":      {"tj", pointsTable, "--leg", "12"},
	} {
		wantRefusal(t, u, cause, append([]string{"calibrate"}, append(args, "--profile", "p.toml")...)...)
	}
	wantRefusal(t, u, "line 1", "calibrate", "tj", pointsTable, "--profile", "one.csv")
	if !bytes.Equal(before, fileBytes(t, u.Path("p.toml"))) || !bytes.HasPrefix(fileBytes(t, u.Path("one.csv")), []byte("current_a")) {
		t.Error("a file has changed")
	}
}
