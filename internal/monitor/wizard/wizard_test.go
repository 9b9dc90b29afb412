package wizard

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/sim"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
)

const enter, esc = snapshot.KeyEnter, snapshot.KeyBack

func (r *rig) params() estimate.Params { return r.Profile().Params(0, r.collector.Hello.Nominal) }

// shoot takes the demo through one shot, from the page that prepares it.
func (r *rig) shoot() *rig {
	r.t.Helper()
	return r.press(enter).pause().sees("Expected peak").press("y")
}

func (r *rig) accept() *rig {
	r.t.Helper()
	if r.page().Plot != nil {
		r.press(enter)
	}
	return r.sees("accept and save").press("a").sees("Accepted")
}

func (r *rig) vceIsTrue(toleranceV float64) {
	r.t.Helper()
	c := r.params().Surface.At(1100)
	r.near("Vce(on) at 1100 A and 100 °C", (c.F*100+c.G)*100+c.H, r.hardware.VceOnV(1100, 100), toleranceV/2)
}

func TestDemoWalksThroughEverything(t *testing.T) {
	r := newRig(t, "chopper", nil)
	r.isDemo = true
	r.sees("uncalibrated").press("z").pause().press(enter).accept()
	r.near("Kelvin zero", 1+r.params().Kelvin.ZeroV, 1+r.hardware.KelvinZeroV, 1e-3)

	r.press("n").shoot().sees("α stays").accept().hasSent(1)
	r.near("RE with no probe", r.params().Kelvin.ReOhm, r.hardware.ReOhm, 0.015)

	r.press("p").shoot().press("t").shoot().press("g").sees("Coil").accept().hasSent(3)
	got := r.params()
	r.near("RE", got.Kelvin.ReOhm, r.hardware.ReOhm, 0.004)
	r.near("α", got.Kelvin.Alpha, r.hardware.ReAlpha, 0.03)
	r.near("coil gain·τ", got.Coil.VPerA*got.Coil.TauS, r.hardware.CoilVPerA*r.hardware.CoilTauS, 0.004)

	r.press("d").press(enter).sees("typical").accept()
	r.press("o").press("p").shoot().accept().vceIsTrue(0.012)
	r.press("h").shoot().sees("Shots kept: 1").shoot().press("t").shoot().sees("R²").accept().vceIsTrue(0.004)
	r.press("t").press(enter).accept().vceIsTrue(0.004)

	r.press("b").press(enter).sees("no gain has been learned")
	r.means.ThermalGain = 1.13
	r.sees("1.130, not settled").press(enter).sees("had not settled").press(esc).press("b").sees("not settled")
	r.clock = r.clock.Add(steadyTime)
	r.sees("1.130, settled").press(enter).accept()
	r.press("l").press(enter, "2,4k", "2000").accept()
	if got := r.params(); got.Limits.TripA != 2400 || got.Limits.WarnA != 2000 || got.Thermal.BaselineGain != 1.13 || r.Profile().Serial() != sim.DemoSerial {
		t.Errorf("%+v for board %q", got, r.Profile().Serial())
	}

	r.pause()
	meterA := r.board.ClampMeterA(0)
	r.means.IoA, r.means.IoSensor, r.means.CoilA, r.means.KelvinA = 900, protocol.RoleCoil, 905, 905*1.1
	if r.press("a").press(enter).sees(initial(meterA)).press(enter, "1000").accept(); meterA <= 0 {
		t.Error("the converter did not start again")
	}
	r.near("coil gain by the meter", r.params().Coil.VPerA, 0.9*got.Coil.VPerA, 1e-4)
	r.near("RE by the meter", r.params().Kelvin.ReOhm, 0.99*got.Kelvin.ReOhm, 1e-4)

	r.press("u").sees("Coil gain").accept()
	r.near("coil gain after an undo", r.params().Coil.VPerA, got.Coil.VPerA, 1e-9)

	r.press("v").sees("1 of").press(enter).sees("2 of").press(esc).press(esc)
	if !r.page().Done || r.hearing != nil {
		t.Error("the dialogue did not end, or still listens")
	}
}

func TestPulseGoesOutOncePerConfirmation(t *testing.T) {
	r := newRig(t, "pulses", nil)
	r.press("p").press(enter).sees("Load inductance is empty")
	r.press(enter, "", "600m").sees("600u")
	r.press(enter, "", "600u", "900").sees("overshoot")
	r.press(enter, "", "600u", "1800", "4000").sees("past the trip limit")
	r.press(enter, "", "0,6 mH", "1.8k", "1200").sees("320.0 µs").sees("80.00 µs").sees("1.200 kA, 80 % of rated")
	if r.dialogue.Choose(enter, nil); !r.page().Danger {
		t.Fatal("Enter left the confirmation")
	}
	r.means.IoA = 500
	r.press("y").sees("current is flowing").hasSent(0)
	r.means.IoA, r.means.Switching = 0, true // as on an inverter
	r.press("y").sees("is switching").hasSent(0)
	r.means.Switching = false
	r.tap("y")
	r.dialogue.Choose("y", nil)
	r.wait().sees("Kelvin").hasSent(1)
	if want := (protocol.Command{Op: protocol.OpPulseTest, FirstNs: 320_000, GapNs: 100_000, SecondNs: 80_000}); r.sent[0] != want {
		t.Errorf("sent %+v", r.sent[0])
	}
	if r.press(enter).press(esc); r.Profile() != nil {
		t.Error("a discarded fit was applied")
	}
}

func TestPulseThatFailsIsShownAndNotRepeated(t *testing.T) {
	r := newRig(t, "pulses", nil)
	r.press("p").press(enter, "", "600u", "1800", "1700").press("y").sees("over the rated").pause().hasSent(1)
	r.mute = errors.New("no answer \x1b[2J")
	r.press(enter).press("y").sees("no answer").pause().hasSent(2)
	if r.page().Danger || r.hearing != nil {
		t.Error("the next key could fire again, or the listener is open")
	}
	r.press(enter)
	r.board.Reset()
	r.pause().press("y").sees("reset or changed").hasSent(2)
}

func TestPulseFromElsewhere(t *testing.T) {
	r := newRig(t, "pulses-cold", func(c *sim.Config) { c.Legs, c.BurstEveryS, c.ShotEveryS = c.Legs[:1], 0, 0.05 })
	r.press("p").press(enter, "25", "600u").press("w").accept().hasSent(0)
	r.near("RE", r.params().Kelvin.ReOhm, r.hardware.ReOhm, 0.01)
}

func TestDeadSensorIsRefusedAndTheOtherStillFits(t *testing.T) {
	r := newRig(t, "dead-sensor", nil)
	r.isDemo = true
	r.press("p").shoot().sees("coil signal does not follow").press("k").accept()
	if got := r.params(); !got.Kelvin.Calibrated || got.Coil.Calibrated {
		t.Errorf("%+v", got)
	}
}

func TestZeroIsRefusedWhileCurrentFlows(t *testing.T) {
	if r := newRig(t, "chopper", nil).press("z").press(enter).sees("current is flowing"); r.Profile() != nil {
		t.Error("the profile changed")
	}
}

func TestStepsThatTheBoardCannotTakeSayWhy(t *testing.T) {
	r := newRig(t, "kelvin-only", nil)
	r.press("p").sees("no input for a probe").press("h").sees("a current to trust").press("o").sees("no surface").press("b").sees("no surface")
	r.press("a").press(enter).sees("no output current")
	newRig(t, "no-hello", nil).press("z").sees("no HELLO").press("l").press(enter, "100").accept()
}

func TestTableFileAndTypedPoint(t *testing.T) {
	r := newRig(t, "pulses", nil)
	path := filepath.Join(t.TempDir(), "points.csv")
	if err := os.WriteFile(path, []byte("Bench 2\n\nTj (°C);Current (A);Vce (mV)\n25;1000;1750,0\n75;1000;1887,5\n125;1000;2025,0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	r.press("t").press(enter).sees("type the file's name")
	r.press(enter, "no\x1b[2Jfile").sees("no\ufffd[2Jfile").press(enter, filepath.Dir(path)).sees("not a plain file")
	r.press(enter, `"`+path+`"`).accept()
	r.press("o").press("t").press(enter, "1000", "1,8", "warm").sees("not a number").press(enter, "1k", "1,8", "25").sees("+50.0 mV").accept()
	c := r.params().Surface.At(1000)
	r.near("Vce(on) at 125 °C", (c.F*125+c.G)*125+c.H, 2.075, 1e-3)
}

func TestAcceptLosesNothing(t *testing.T) {
	r := newRig(t, "pulses", nil)
	r.press("l").press(enter, "2800")
	r.saveErr = errors.New("the disk is full")
	r.press("a").sees("the disk is full")
	other, err := calib.Parse([]byte("serial = 'B-2'\nleg.1.trip_c = 120"))
	if err != nil {
		t.Fatal(err)
	}
	r.saveErr, r.profile = nil, other
	r.press("a").sees("another board's profile").accept()
	if p := r.Profile(); r.params().Limits.TripA != 2800 || p.Params(1, protocol.Nominal{}).Limits.TripC != 120 {
		t.Errorf("%s", p.Marshal())
	}
}

func TestDeviceFileKeepsAMeasuredSurfaceUnlessAsked(t *testing.T) {
	r := newRig(t, "uncalibrated", nil)
	r.isDemo = true
	r.press("t").press(enter).accept().vceIsTrue(0.004)
	if text := textOf(r.press("d").press(enter).sees("Eon + Eoff at 1500 A, 1800 V 2.400 J 2.").page()); strings.Contains(text, "Rated current") {
		t.Errorf("a rating that equals the nominal one shows as a change: %s", text)
	}
	r.accept().vceIsTrue(0.004)
	r.press("d").press(enter).press("t").sees("replace a measured surface").press(enter).sees("Vce(on) at 1500 A, 125 °C 2.").accept().sees("±40 mV (datasheet")
}

// states checks the list: each step's key with its state, and that the next one is selected.
func (r *rig) states(want string) {
	r.t.Helper()
	var got []string
	page := r.page()
	for n, item := range page.List {
		if status := strings.TrimRight(item.Status, " -0123456789"); status != "optional" && status != "" {
			got = append(got, item.Key+" "+status)
		}
		if item.State == snapshot.StepNext && page.Selected != n {
			r.t.Errorf("%s is next, and row %d selected", item.Key, page.Selected)
		}
	}
	if text := strings.Join(got, "; "); text != want {
		r.t.Fatalf("the steps are\n%s, want\n%s", text, want)
	}
}

func TestStepsLeadFromNothingToAWholeCalibration(t *testing.T) {
	r := newRig(t, "uncalibrated", nil)
	r.isDemo = true
	r.states("p next; s or this; n or this; a or this; h to do; t or this; d or this; o after Tj; b after Tj")
	r.press("p").shoot().accept().states("z done; p done, except α; h next; t or this; d or this; o after Tj; b after Tj")
	r.press("d").press(enter).accept().states("z done; p done, except α; d done; o next; b to do")
	r.press("o").press("p").shoot().accept().states("z done; p done, except α; d done; o done; b next")
	r.means.ThermalGain = 1.05
	r.press("b").press(enter).accept().sees("nothing left to do")
	if page := r.press("l").press(esc).page(); page.List[page.Selected].Key != "l" {
		t.Errorf("back from the limits, row %d is selected", page.Selected)
	}
}

func TestStepsFollowTheLegsSensors(t *testing.T) {
	r := newRig(t, "coil-only", nil)
	r.isDemo = true
	if text := textOf(r.sees("Coil gain").page()); strings.Contains(text, "Kelvin") {
		t.Errorf("the list shows a sensor that the leg lacks: %s", text)
	}
	r.states("p not possible; s next; n or this; a or this; h not possible; t or this; d to do; o after Tj; b after Tj")
	newRig(t, "reduced", nil).states("p not possible; s not possible; n not possible; h not possible; t or this; d next; o after Tj; b after Tj")
}

func TestPathsComplete(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("HOME", dir)
	t.Setenv("USERPROFILE", dir)
	for _, name := range []string{"points-hot.csv", "points-cold.csv", "Modules/FF 200.json", ".hidden", "größe1", "grüße2"} {
		err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, nil, 0o600))
		if err != nil {
			t.Fatal(err)
		}
	}
	for typed, want := range map[string]string{
		"":               "{ [Modules/ größe1 grüße2 points-cold.csv points-hot.csv] }",
		"p":              "{points- [points-cold.csv points-hot.csv] }",
		"g":              "{gr [größe1 grüße2] }",
		"points-h":       "{points-hot.csv [] }",
		"points-hot.csv": "{points-hot.csv [] }",
		"mod":            "{Modules/ [] }",
		`"Modules/`:      "{Modules/FF 200.json [] }",
		"~/M":            "{~/Modules/ [] }",
		"~/.h":           "{~/.hidden [] }",
		"x":              "{x [] no file matches}",
		"nowhere/a":      "{nowhere/a [] cannot read that directory}",
	} {
		if got := filepath.ToSlash(fmt.Sprint(completePath(typed))); got != want {
			t.Errorf("%q completes to %s, want %s", typed, got, want)
		}
	}
}

func TestALessSureFitWarns(t *testing.T) {
	r := newRig(t, "chopper", nil)
	r.isDemo = true
	r.press("p").shoot().accept().press("n").shoot().press(enter).sees("old calibration is more accurate")
}

func TestClampMeterRefusesAnAlternatingCurrent(t *testing.T) {
	r := newRig(t, "pulses", nil)
	r.means.IoA = -3
	r.press("a").press(enter).sees("needs a direct current")
}

func TestKnownPointIsFilledInOnlyAtADirectCurrent(t *testing.T) {
	r := newRig(t, "pulses", nil)
	r.isDemo = true
	r.press("d").press(enter).accept()
	r.means.IoA, r.means.VceAtA, r.means.VceOnV = 3, 29.4, 0.12
	r.press("o").press("t").press(enter).sees("Current is empty").press(esc)
	r.means.IoA, r.means.VceAtA, r.means.VceOnV = 1000, 1010, 1.9
	r.press("o").press("t").sees("A 1010").sees("V 1.9")
}

func TestReplayOffersNothingThatItCannotDo(t *testing.T) {
	r := newRig(t, "pulses", nil)
	r.isReplay = true
	for want, dialogue := range map[string]snapshot.Dialogue{"[{g roles of the signals} {v all values} {esc leave}]": NewCalibration(r, 0), "[{esc leave}]": NewCommands(r, 0)} {
		r.dialogue = dialogue
		r.sees("This is a replay").sees(want)
	}
}

func TestCommands(t *testing.T) {
	r := newRig(t, "pulses", func(c *sim.Config) { c.Serial = "A\x1b[2J" })
	r.dialogue = NewCommands(r, 0)
	r.press("a").sees("all legs")
	r.dialogue.Choose(enter, nil)
	r.press(esc).hasSent(0).press("l").press("y").sees("has done it").hasSent(1)
	r.press("o").press(enter, "3,5 kA").sees("3.500 kA").sees("more than twice").press("y").sees("has done it")
	if want := (protocol.Command{Op: protocol.OpSetLimit, Cause: protocol.CauseOvercurrent, Limit: 3500}); r.hasSent(2).sent[1] != want {
		t.Errorf("sent %+v", r.sent[1])
	}
	r.press("t").press(enter, "250").press("y").sees("must be from 25 to 175").pause().hasSent(3)

	r.collector.Hello.Commands = []string{"clear_trip"}
	if text := textOf(NewCommands(r, 0).Page()); strings.Contains(text, "limit") || !strings.Contains(text, "latch") {
		t.Errorf("it must offer only what HELLO lists: %s", text)
	}
}
