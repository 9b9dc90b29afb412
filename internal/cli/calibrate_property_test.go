package cli_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

// calibrateFrom runs calibrate current on a dump as it is, as a recording, or through a port.
func calibrateFrom(t *testing.T, u *clitest.User, kind, dump string, flags ...string) {
	t.Helper()
	args := append([]string{"calibrate", "current", "--leg", "0"}, flags...)
	switch kind {
	case "dump":
		u.Run(append(args, dump+".bin")...)
	case "recording":
		u.Run(append(args, dump+".gsr")...)
	case "port":
		port := clitest.NewPort(t)
		console := u.Open(append(args, port.Name, "--for", "1h")...)
		clitest.Until(t, func() bool { return strings.Contains(u.Try("status").Stdout, port.Name) }, console.Screen)
		port.Send(fileBytes(t, u.Path(dump+".bin")))
		port.Drain()
		console.Press("\x03")
		console.Await("Saved in")
	}
}

// From a calibration that is 20 % off, each method finds the same sensors from each kind of source, and
// changes nothing when it is repeated.
func TestCalibrationsAgreeAndRepeat(t *testing.T) {
	u := clitest.NewUser(t)
	for dump, args := range map[string][]string{"pulses": {"pulses-cold", "1.2s"}, "steady": {"chopper", "50ms"}} {
		u.Run("sim", "--scenario", args[0], "--for", args[1], "--seed", "1", "-o", dump+".bin")
		u.Run("record", dump+".bin", "-o", dump+".gsr")
	}
	path := calib.Path(u.Path(".config"), sim.DemoSerial)
	calibrateFrom(t, u, "dump", "pulses")
	byProbe := savedParams(t, path, 0)
	calibrateFrom(t, u, "dump", "pulses", "--load", fmt.Sprint(1.2*sim.PulseInductorH))
	wrong := fileBytes(t, path)
	for _, method := range [][]string{{"pulses"}, {"pulses", "--load", fmt.Sprint(sim.PulseInductorH)}, {"steady", "--meter", "1000"}} {
		for _, kind := range []string{"dump", "recording", "port"} {
			what := fmt.Sprint(method[1:], " from a ", kind, ": ")
			putFile(t, path, wrong)
			calibrateFrom(t, u, kind, method[0], method[1:]...)
			first := savedParams(t, path, 0)
			wantWithin(t, what+"the coil's gain", first.Coil.VPerA, byProbe.Coil.VPerA, 0.03)
			wantWithin(t, what+"RE", first.Kelvin.ReOhm, byProbe.Kelvin.ReOhm, 0.03)
			calibrateFrom(t, u, kind, method[0], method[1:]...)
			again := savedParams(t, path, 0)
			wantWithin(t, what+"the coil's gain, repeated", again.Coil.VPerA, first.Coil.VPerA, 1e-3)
			// Beside a meter, RE is taken at a Tj that was estimated from the wrong current.
			wantWithin(t, what+"RE, repeated", again.Kelvin.ReOhm, first.Kelvin.ReOhm, map[string]float64{"pulses": 1e-6, "steady": 0.01}[method[0]])
		}
	}
}

func TestCalibrateLeavesOutAFileWithNoSensor(t *testing.T) {
	u := clitest.NewUser(t)
	result := u.Try("calibrate", "current", clitest.Testdata("inputs/pulse.csv"), clitest.Testdata("inputs/pulse-probe-only.csv"), "--profile", "p.toml")
	wantParts(t, result.Stdout, "1 shot up to")
	wantParts(t, result.Stderr, "probe-only.csv: leg 0 has no sensor to calibrate, and is left out")
	if profile := fileBytes(t, u.Path("p.toml")); bytes.Contains(profile, []byte("probe-only")) {
		t.Errorf("the profile names the file that was left out:\n%s", profile)
	}
}

func TestCalibrateTjStopsReadingAtItsLimit(t *testing.T) {
	u := clitest.NewUser(t)
	putFile(t, u.Path("many.csv"), []byte("current_a,vce_v,tj_c\n"+strings.Repeat("100,1.2,25\n", 30_000)+"100,oops,25\n"))
	wantRefusal(t, u, "more than 20000 points", "calibrate", "tj", "many.csv", "--profile", "p.toml")
}

func TestAProfileLeavesWhatItDoesNotStateToTheRecording(t *testing.T) {
	u := clitest.NewUser(t)
	surface := fileBytes(t, clitest.Testdata("inputs/surface.toml"))
	putFile(t, u.Path("own.toml"), append(surface, "\n[leg.0]\ntrip_a = 3000\nwarn_a = 2500\n"...))
	u.Run("record", clitest.Testdata("inputs/lines-steady.txt"), "--profile", "own.toml", "-o", "a.gsr")
	limit := "--profile=" + clitest.Testdata("inputs/limit-900.toml")
	wantParts(t, u.Run("export", "a.gsr", limit), ",2.75,75,", "overcurrent")
	wantParts(t, u.Run("calibrate", "show", "a.gsr", limit), "over the recording's own", "Trip current 900.0 A", "Warning current 765.0 A")
}
