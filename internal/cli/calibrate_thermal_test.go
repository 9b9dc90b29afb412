package cli_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

// stack is the resistances from a die to its cooling: the die, its attach, the tab, the paste and the heat sink.
type stack [5]float64

var soundStack = stack{0.2, 0.3, 0.3, 0.8, 1}

// writeCooling integrates the ladder by backward Euler steps, after 10 W have been switched off. It shares no code with the fit.
func (r stack) writeCooling(t *testing.T, u *clitest.User, name string, fromS, toS float64) {
	t.Helper()
	cJPerK := stack{5e-4, 3e-3, 0.03, 0.3, 30}
	var riseK stack
	for n, sum := len(r)-1, 0.0; n >= 0; n-- {
		sum += 10 * r[n]
		riseK[n] = sum
	}
	random := rand.New(rand.NewPCG(uint64(len(name)), 1))
	text := bytes.NewBufferString("time_s,tj\n")
	for timeS := 0.0; timeS < toS; {
		stepS := max(2e-7, timeS/300)
		// Thomas's algorithm: each node is level + share × the next.
		var level, share stack
		for n := range r {
			conductance, inflow := cJPerK[n]/stepS+1/r[n], cJPerK[n]/stepS*riseK[n]
			if n > 0 {
				conductance, inflow = conductance+(1-share[n-1])/r[n-1], inflow+level[n-1]/r[n-1]
			}
			level[n], share[n] = inflow/conductance, 1/r[n]/conductance
		}
		for n, next := len(r)-1, 0.0; n >= 0; n-- {
			riseK[n] = level[n] + share[n]*next
			next = riseK[n]
		}
		if timeS += stepS; timeS >= fromS {
			fmt.Fprintf(text, "%.9g,%.3f\n", timeS, 25+riseK[0]+0.02*random.NormFloat64())
		}
	}
	if err := os.WriteFile(u.Path(name), text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
}

type thermalJSON struct {
	Rth     *float64 `json:"rth_k_per_w"`
	Sigma   float64  `json:"rth_sigma_k_per_w"`
	To      string   `json:"junction_to"`
	Missing []string
	Foster  []map[string]float64
}

func calibrateThermal(t *testing.T, u *clitest.User, args ...string) (result thermalJSON, stderr string) {
	t.Helper()
	done := u.Try(append([]string{"calibrate", "thermal", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(done.Stdout), &result); err != nil {
		t.Fatalf("%v: %+v", err, done)
	}
	return result, done.Stderr
}

func networkInUse(t *testing.T, u *clitest.User) (rthKPerW, growth float64) {
	t.Helper()
	p, err := calib.Load(u.Path("p.toml"))
	if err != nil {
		t.Fatal(err)
	}
	network := p.Params(0, protocol.Nominal{}).Thermal
	for _, r := range network.RKPerW {
		rthKPerW += r
	}
	return rthKPerW, network.Growth
}

func TestACurveToAmbientNeverReachesTj(t *testing.T) {
	u := clitest.NewUser(t)
	soundStack.writeCooling(t, u, "new.csv", 0, 300)
	wantRefusal(t, u, "--power", "calibrate", "thermal", "new.csv")
	wantRefusal(t, u, "--power must", "calibrate", "thermal", "new.csv", "--power=-10")
	result, stderr := calibrateThermal(t, u, "new.csv", "--power", "10", "--profile", "p.toml")
	if result.Rth == nil || math.Abs(*result.Rth-2.6) > 0.02 || result.To != "ambient" || len(result.Foster) > 10 {
		t.Errorf("%+v, want 2.6 K/W to ambient", result)
	}
	wantParts(t, stderr, "Tj is estimated as before", "First Rth junction-ambient")
	if rth, _ := networkInUse(t, u); rth != 0 {
		t.Errorf("the estimator gets %g K/W", rth)
	}
	calibrateThermal(t, u, "new.csv", "--power", "10", "--profile", "p.toml", "--junction-to", "case")
	if rth, _ := networkInUse(t, u); math.Abs(rth-2.6) > 0.02 {
		t.Errorf("with the case held, the estimator gets %g K/W", rth)
	}
	wantParts(t, u.Run("report", "new.csv", "--power", "10", "-o", "-"), "Rth junction to ambient: 2.", "Structure function", "J/K")
}

func TestAProfileKeepsItsFirstRth(t *testing.T) {
	u := clitest.NewUser(t)
	soundStack.writeCooling(t, u, "new.csv", 0, 300)
	stack{0.2, 0.3, 0.3, 1.84, 1}.writeCooling(t, u, "later.csv", 0, 300)
	run := func(words ...string) clitest.Result {
		return u.Try(append([]string{"calibrate", "thermal", "--power", "10", "--junction-to", "case", "--profile", "p.toml"}, words...)...)
	}
	run("new.csv")
	first := fileBytes(t, u.Path("p.toml"))
	wantParts(t, run("later.csv").Stderr, "Rth has grown by 40 %")
	if _, growth := networkInUse(t, u); math.Abs(growth-0.4) > 0.01 {
		t.Errorf("the estimator is told of a growth of %g, want 0.4", growth)
	}
	wantParts(t, run("later.csv").Stdout, "No value has changed")
	wantParts(t, u.Run("calibrate", "undo", "--profile", "p.toml"), "Rth junction-case against the first")
	if !bytes.Equal(first, fileBytes(t, u.Path("p.toml"))) {
		t.Error("undo does not bring back the first profile")
	}
	run("later.csv", "--first")
	if _, growth := networkInUse(t, u); growth != 0 {
		t.Errorf("after --first the growth is %g", growth)
	}
}

func TestPartOfACurveIsNotSaved(t *testing.T) {
	u := clitest.NewUser(t)
	for want, times := range map[string][2]float64{"had not settled": {0, 30}, "fast part of Zth": {0.05, 300}} {
		soundStack.writeCooling(t, u, "part.csv", times[0], times[1])
		result, stderr := calibrateThermal(t, u, "part.csv", "--power", "10", "--profile", "p.toml")
		if _, err := os.Stat(u.Path("p.toml")); err == nil || result.Rth != nil || len(result.Missing) != 1 {
			t.Errorf("%s: %+v, and the profile: %v", want, result, err)
		}
		wantParts(t, stderr, want, "nothing was saved")
	}
}

func TestLoadStepsCalibrateTheNetwork(t *testing.T) {
	u := clitest.NewUser(t)
	steps := clitest.Capture("thermal.bin")
	wantRefusal(t, u, "calibrate tj", "calibrate", "thermal", steps)
	u.Run("calibrate", "tj", pointsTable, "--profile", "p.toml")
	wantParts(t, u.Run("calibrate", "thermal", steps, "--profile", "p.toml"), "Rth junction to case", "8.000 mK/W")
	wantParts(t, u.Run("calibrate", "thermal", steps, "--profile", "p.toml"), "No value has changed")
	wantParts(t, u.Run("report", steps, "--profile", "p.toml", "-o", "-"), "junction to case", "Structure function")
}

// A network that is measured anew on an aged module fits it, and must not make it look healthy.
func TestMeasuringAgainDoesNotHideAgeing(t *testing.T) {
	u := clitest.NewUser(t)
	u.Run("sim", "--scenario", "reduced", "--seed", "1", "--for", "15s", "-o", "steps.bin")
	result, _ := calibrateThermal(t, u, "steps.bin")
	const simulatedKPerW = 0.00832
	if result.Rth == nil || math.Abs(*result.Rth/simulatedKPerW-1) > 0.04 {
		t.Errorf("%+v, want %g K/W", result, simulatedKPerW)
	}
	const aged = "thermal resistance has grown"
	if text := u.Try("check", "steps.bin").Stdout; strings.Contains(text, aged) {
		t.Errorf("as new:\n%s", text)
	}
	path := calib.Path(u.Path(".config"), "DEMO-0001")
	lines := strings.Split(string(fileBytes(t, path)), "\n")
	lines[slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "first_rth_k_per_w") })] = "first_rth_k_per_w = 0.006"
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	wantParts(t, u.Try("check", "steps.bin").Stdout, aged)
}

func TestCompareTellsTheLayerInWhichCurvesPart(t *testing.T) {
	u := clitest.NewUser(t)
	soundStack.writeCooling(t, u, "sound.csv", 0, 300)
	for want, other := range map[string]stack{
		"The curves agree":                     soundStack,
		"B has a cracked or voided die attach": {0.2, 0.6, 0.3, 0.8, 1},
		"B has dry or missing paste":           {0.2, 0.3, 0.3, 1.2, 1},
		"A has dry or missing paste":           {0.2, 0.3, 0.3, 0.5, 1},
		"points to its die attach as well":     {0.2, 0.6, 0.3, 3, 1},
		"B has worse cooling":                  {0.2, 0.3, 0.3, 0.8, 1.5},
	} {
		other.writeCooling(t, u, "the other.csv", 0, 300)
		wantParts(t, u.Run("compare", "sound.csv", "the other.csv", "--power", "10"), want)
	}
	stack{0.2, 0.3, 0.3, 3, 1}.writeCooling(t, u, "dry.csv", 0, 300)
	var result struct {
		Differences []struct {
			A, B        float64
			Significant bool
		}
		Parting struct {
			KPerW float64 `json:"zth_k_per_w"`
			Layer string
		}
	}
	if err := json.Unmarshal([]byte(u.Run("compare", "sound.csv", "dry.csv", "--power", "10", "--json", "-o", "both.html")), &result); err != nil {
		t.Fatal(err)
	}
	// The paste begins 0.8 K/W from the junction.
	if d := result.Differences[0]; !d.Significant || math.Abs(d.B-d.A-2.2) > 0.03 || result.Parting.Layer != "paste" || math.Abs(result.Parting.KPerW-0.8) > 0.25 {
		t.Errorf("%+v", result)
	}
	wantParts(t, string(fileBytes(t, u.Path("both.html"))), "they part", "Structure function")
	wantParts(t, u.Run("compare", "sound.csv", "dry.csv"), "dry or missing paste", "taken to be at 1 W")
}
