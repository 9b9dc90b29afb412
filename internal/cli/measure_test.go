//go:build unix

package cli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gatescope/internal/analysis/compare"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/testkit/clitest"
)

// writeRows makes a table of closed-form signals. A row that has no values is left out.
func writeRows(t *testing.T, u *clitest.User, name, header string, lengthS, stepS float64, row func(atS float64) []float64) {
	t.Helper()
	text := fmt.Appendf(nil, "t_s,%s\n", header)
	for k := range int(lengthS / stepS) {
		if values := row(float64(k) * stepS); values != nil {
			text = fmt.Appendf(text, "%.9f", float64(k)*stepS)
			for _, value := range values {
				text = fmt.Appendf(text, ",%.6g", value)
			}
			text = append(text, '\n')
		}
	}
	if err := os.WriteFile(u.Path(name), text, 0o600); err != nil {
		t.Fatal(err)
	}
}

func measured(t *testing.T, u *clitest.User, args ...string) (set measure.Set) {
	t.Helper()
	result := u.Try(append([]string{"check", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(result.Stdout), &set); err != nil {
		t.Fatal(err, result.Stderr)
	}
	return set
}

func wantMeasured(t *testing.T, set measure.Set, name string, leg int, want, within float64) measure.Flaws {
	t.Helper()
	m, why := set.Find(name, leg)
	if m == nil {
		t.Errorf("%s of leg %d: %s", name, leg, why)
		return measure.Flaws{}
	}
	if math.Abs(m.Value-want) > within || m.Sigma <= 0 {
		t.Errorf("%s of leg %d is %v ± %v, want %v", name, leg, m.Value, m.Sigma, want)
	}
	return m.Flaws
}

func wantOmitted(t *testing.T, set measure.Set, name string, reason string) {
	t.Helper()
	if m, why := set.Find(name, 0); m != nil || !strings.Contains(why, reason) {
		t.Errorf("%s: %+v, %q", name, m, why)
	}
}

// threePhaseRow has a negative sequence of 4 % and a fifth harmonic of 5 %, at 47.3 Hz.
func threePhaseRow(rmsA, atS float64) (amps []float64) {
	for leg := range 3 {
		angle, shift := 2*math.Pi*47.3*atS+1, 2*math.Pi*float64(leg)/3
		amps = append(amps, math.Sqrt2*rmsA*(math.Sin(angle-shift)+0.04*math.Sin(angle+shift)+0.05*math.Sin(5*(angle-shift))))
	}
	return amps
}

func TestMeasurementsOfThreePhases(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	for name, missing := range map[string]func(float64) bool{
		"whole.csv":  func(float64) bool { return false },
		"gapped.csv": func(atS float64) bool { return atS > 0.2 && atS < 0.271 },
	} {
		writeRows(t, u, name, "ia,ib,ic,v_bus", 0.517, 2e-4, func(atS float64) []float64 {
			if missing(atS) {
				return nil
			}
			return append(threePhaseRow(100, atS), 600+5*math.Sin(2000*atS))
		})
		set := measured(t, u, name)
		if flaws := wantMeasured(t, set, measure.IORMS, 0, math.Hypot(104, 5), 0.05); flaws.Lost != (name == "gapped.csv") {
			t.Errorf("%s: %+v", name, flaws)
		}
		wantMeasured(t, set, measure.IOFundamental, 1, math.Sqrt(100*100+16-400), 0.05)
		wantMeasured(t, set, measure.IOMean, 2, 0, 0.05)
		wantMeasured(t, set, measure.IOTHD, 0, 5.0/104, 1e-4)
		wantMeasured(t, set, measure.FOut, -1, 47.3, 0.005)
		wantMeasured(t, set, measure.Imbalance, -1, 0.04, 1e-4)
		wantMeasured(t, set, measure.VBus, -1, 600, 0.1)
		wantOmitted(t, set, measure.VcePeak, "no vce channel")
	}
	wantParts(t, u.Try("check", "whole.csv").Stdout, "104.12 ± 0.52 A", "vce_peak_v: no vce channel")
	u.Run("report", "whole.csv", "-o", "report.html")
	page, _ := os.ReadFile(u.Path("report.html"))
	wantParts(t, string(page), "104.12 ± 0.52 A", "Harmonics of the output current")
	screen := u.Open("whole.csv")
	screen.Await("Measure")
	screen.Press("6")
	screen.Await(`largest: order 5, 4\.81 %`)

	u.Run("record", "whole.csv", "--trend", "100ms", "-o", "trend.gsr")
	trend := measured(t, u, "trend.gsr")
	wantMeasured(t, trend, measure.IORMS, 0, math.Hypot(104, 5), 1)
	wantMeasured(t, trend, measure.VBus, -1, 600, 0.1)
	wantOmitted(t, trend, measure.IOTHD, "trend")
}

func TestMeasurementsOfABrokenPhase(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	writeRows(t, u, "open.csv", "ia,ib,ic", 0.333, 1e-4, func(atS float64) []float64 {
		amps := 100 * math.Sin(2*math.Pi*61*atS)
		return []float64{0.05 * math.Sin(1e9*atS*atS), amps, -amps}
	})
	set := measured(t, u, "open.csv")
	wantMeasured(t, set, measure.IOFundamental, 0, 0, 0.05)
	wantMeasured(t, set, measure.Imbalance, -1, 1, 0.002)
	wantMeasured(t, set, measure.FOut, -1, 61, 0.01)
	wantOmitted(t, set, measure.IOTHD, "next to no fundamental")

	// A half wave of peak I has an RMS of I/2, a mean of I/π and a fundamental of I/√8.
	writeRows(t, u, "half.csv", "io", 0.333, 1e-4, func(atS float64) []float64 { return []float64{max(0, 100*math.Sin(2*math.Pi*61*atS))} })
	set = measured(t, u, "half.csv")
	wantMeasured(t, set, measure.IORMS, 0, 50, 0.05)
	wantMeasured(t, set, measure.IOMean, 0, 100/math.Pi, 0.05)
	wantMeasured(t, set, measure.IOFundamental, 0, 100/math.Sqrt(8), 0.05)
	wantMeasured(t, set, measure.IOTHD, 0, 0.4352, 0.002)
}

func TestRMSOfOneValueAPeriodHasTheRipple(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	for name, level := range map[string]func(float64) float64{
		"ac.csv": func(atS float64) float64 { return 100 * math.Sqrt2 * math.Sin(2*math.Pi*50*atS) },
		"dc.csv": func(float64) float64 { return 100 },
	} {
		writeRows(t, u, name, "io,i_on,i_off,f_sw,duty", 0.213, 250e-6, func(atS float64) []float64 {
			return []float64{level(atS), level(atS) - 30, level(atS) + 30, 4000, 0.4}
		})
		set := measured(t, u, name)
		wantMeasured(t, set, measure.IORMS, 0, math.Sqrt(100*100+60*60/12), 0.1)
		wantMeasured(t, set, measure.Ripple, 0, 60, 0.01)
		wantMeasured(t, set, measure.FSw, 0, 4000, 0.01)
		wantMeasured(t, set, measure.Duty, 0, 0.4, 1e-6)
	}
}

func TestMeasurementsOfASwitchedWaveform(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	// At 10 kHz the low switch is on for 40 µs, and ramps from 80 to 120 A. The high one is 1.5 µs clear of it.
	writeRows(t, u, "scope.csv", "low,high,amps", 2e-3, 1e-7, func(atS float64) []float64 {
		switch us := math.Mod(atS*1e6+70.05, 100); {
		case us < 40:
			return []float64{15, 0, 80 + us}
		case us > 41.5 && us < 98.5:
			return []float64{0, 15, 0}
		}
		return []float64{0, 0, 0}
	})
	set := measured(t, u, "scope.csv", "--map", "gate.0=low,gate.1=high,ic.0=amps")
	wantMeasured(t, set, measure.IORMS, 0, math.Sqrt(100*100+40*40/12.0), 0.2)
	wantMeasured(t, set, measure.Ripple, 0, 40, 0.5)
	wantMeasured(t, set, measure.ICPeak, 0, 120, 0.2)
	wantMeasured(t, set, measure.FSw, 0, 10e3, 1)
	wantMeasured(t, set, measure.Duty, 0, 0.4, 0.001)
	wantMeasured(t, set, measure.DeadTime, 0, 1.5e-6, 5e-8)
	wantMeasured(t, set, measure.DeadTime, 1, 1.5e-6, 5e-8)
	wantOmitted(t, set, measure.IOTHD, "no cycle")
}

func TestCompareTellsADifferenceFromItsUncertainty(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	for name, unit := range map[string]struct{ rmsA, caseC, keepB float64 }{
		"good.csv": {100, 50, 1}, "hot.csv": {100.3, 60, 1}, "loaded.csv": {130, 60, 1}, "open.csv": {100, 50, 0},
	} {
		writeRows(t, u, name, "ia,ib,ic,t_case", 0.3, 2e-4, func(atS float64) []float64 {
			amps := threePhaseRow(unit.rmsA, atS)
			lost := amps[1] * (1 - unit.keepB)
			return []float64{amps[0] + lost/2, amps[1] - lost, amps[2] + lost/2, unit.caseC}
		})
	}
	against := func(name string) (result compare.Result) {
		if err := json.Unmarshal([]byte(u.Run("compare", "good.csv", name, "--json")), &result); err != nil || len(result.Differences) < 10 {
			t.Fatal(result, err)
		}
		return result
	}
	hot := against("hot.csv")
	for _, d := range hot.Differences {
		if d.Significant != (d.Name == measure.TCaseMax) || !d.Comparable || len(hot.Warnings) > 0 {
			t.Errorf("%+v, %v", d, hot.Warnings)
		}
	}
	loaded := against("loaded.csv")
	for _, d := range loaded.Differences {
		if d.Comparable == (d.Name == measure.TCaseMax) || d.Name == measure.IORMS && !d.Significant || len(loaded.Warnings) != 1 {
			t.Errorf("%+v, %v", d, loaded.Warnings)
		}
	}
	wantParts(t, u.Run("compare", "good.csv", "open.csv", "-o", "both.html"), "Found only in B", "operating points differ")
	page, _ := os.ReadFile(u.Path("both.html"))
	wantParts(t, string(page), "Found only in B", `<path class="sideB" d="M`, "two of the last cycles")
	wantParts(t, u.Try("compare", "good.csv", "hot.csv", "-o", "both.html").Stderr, "never overwritten")
}
