package check_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gatescope/internal/analysis/check"
	"gatescope/record"
)

// A fault that fills no whole window is found wherever it lies.
func TestAShortSensorFaultIsFoundAmidHealthyData(t *testing.T) {
	for name, lengthS := range map[string]float64{
		"bus falls to zero": 0.016, "bus reverses": 0.016, "rows lose their bus": 0.06, "ic falls to noise": 0.032, "ic reverses": 0.032,
	} {
		t.Run(name, func(t *testing.T) {
			c := faults[name]
			want(t, c.judge(t, lengthS, 0, 1, 0.1), c.finding)
			for _, fromS := range []float64{0, 0.061, 0.075, 0.09} {
				want(t, c.judge(t, fromS+lengthS+0.05, fromS, fromS+lengthS, 0.1), c.finding)
			}
		})
	}
}

func TestASymptomTooBriefForAFindingIsNotCalledInOrder(t *testing.T) {
	for _, healthyS := range []float64{0, 0.2} {
		result := faults["ic reverses"].judge(t, 0.016+healthyS, 0, 0.016, 1)
		want(t, result)
		text := strings.Join(strings.Fields(result.Text()), " ")
		if !strings.Contains(text, "too brief to be sure of") || !strings.Contains(text, "(ic) is reversed") {
			t.Error(text)
		}
	}
}

func TestFaultsShowWithFewSamplesInAPeriod(t *testing.T) {
	for _, stepS := range []float64{50e-6, 100e-6} {
		for name, c := range map[string]bench{
			"dead_sensor:v_bus": faults["bus reads noise"].bench,
			"stuck_sensor:gate": chopper("", 2, func(c []float64, _ int, _ float64, _ func() float64) { c[gate] = 0 }),
			"dead_sensor:vce":   chopper("", 4, func(c []float64, _ int, _ float64, noise func() float64) { c[vce] = noise() }),
		} {
			c.stepS = stepS
			want(t, c.judge(t, 0.1, 0, 0, 0))
			want(t, c.judge(t, 0.15, 0.05, 0.1, 0.3), name)
		}
	}
}

func TestADeadSensorMayRestAtAnOffset(t *testing.T) {
	deadBus := reducedLeg("", func(c []float64, _ float64, noise func() float64) { c[bus] = 4 + 0.3*noise() })
	want(t, deadBus.judge(t, 0.4, 0.2, 1, 1), "dead_sensor:v_bus")
	deadCurrent := reducedLeg("", func(c []float64, _ float64, noise func() float64) { c[ic] = 2 + 0.5*noise() })
	want(t, deadCurrent.judge(t, 0.4, 0, 1, 1), "dead_sensor:ic")
}

func TestALegThatNeverSwitches(t *testing.T) {
	resting := func(legs ...int) bench {
		b := threeChoppers
		b.row = func(atS, _ float64, noise func() float64) []float64 {
			cells := threeChoppers.row(atS, 0, noise)
			for _, leg := range legs {
				cells[2*leg], cells[2*leg+1] = 0, 0.3*noise()
			}
			return cells
		}
		return b
	}
	for leg := range 3 {
		result := resting(leg).judge(t, 0.1, 0, 0, 0)
		if want(t, result, "leg_stopped"); *result.Findings[0].Leg != leg {
			t.Error(result.Text())
		}
		want(t, resting(leg, (leg+1)%3).judge(t, 0.1, 0, 0, 0)) // a pulse test of one leg
	}
	want(t, threeChoppers.judge(t, 0.2, 0, 0.1, 1), "leg_stopped")
}

// Discontinuous PWM rests each leg for a third of the cycle, and a capture may begin with that.
func TestALegThatTheModulatorRestsHasNotStopped(t *testing.T) {
	b := threeChoppers
	b.row = func(atS, _ float64, noise func() float64) []float64 {
		cells, amps := threeChoppers.row(atS, 0, noise), phases(2*atS+0.67, 200)
		for leg := range 3 {
			if amps[leg] == min(amps[0], amps[1], amps[2]) {
				cells[2*leg] = 0
			}
			cells[2*leg+1] = cells[2*leg]*amps[leg] + 0.3*noise()
		}
		return cells
	}
	for _, f := range b.judge(t, 1.2, 0, 0, 0).Findings {
		if f.ID == "leg_stopped" {
			t.Error(f.Evidence)
		}
	}
}

// The current jumps from 1000 A to the end of its range, so no value in range is past the warning level.
func TestACurrentOverARangePastTheWarningLevelHasLostItsMargin(t *testing.T) {
	const ic = 0
	wire := recode(wireOf("reduced", 1), ic, 0.9, func(int16) int16 { return math.MaxInt16 })
	for warnA, lost := range map[int]bool{1100: true, 50000: false} {
		profile := fmt.Sprintf("version = 1\nrated_a = 60000\ntrip_a = 90000\nwarn_a = %d\n", warnA)
		result := judge(t, wire, with(record.Profile{TOML: profile}))
		at := slices.IndexFunc(result.Findings, func(f check.Finding) bool { return f.ID == check.CurrentMargin })
		inOrder := slices.ContainsFunc(result.Judged, func(j check.Judged) bool { return j.Topic == "Shorts and overcurrent" })
		if inOrder || lost != (at >= 0) || lost && result.Findings[at].Figures["peak_at_least_a"] <= 1100 {
			t.Errorf("with a warning level of %d A:\n%s", warnA, result.Text())
		}
	}
}

func TestOneRowOverRangeIsFoundWhereverItLies(t *testing.T) {
	b := bench{"", "ic", 1e-3, func(_, severity float64, noise func() float64) []float64 {
		return []float64{[]float64{200 + noise(), math.Inf(1)}[int(severity)]}
	}}
	for row := 50.0; row < 110; row += 3 {
		want(t, b.judge(t, 0.15, (row-0.5)/1e3, (row+0.5)/1e3, 1), "clipped_sensor:ic")
	}
}

func TestOneZeroFromASlowBusSensorIsNoFinding(t *testing.T) {
	b := chopper(rated, 4, func(c []float64, _ int, _ float64, _ func() float64) { c[bus] = 0 })
	fast := b.row
	b.row = func(atS, severity float64, noise func() float64) []float64 {
		cells := fast(atS, severity, noise)
		if math.Mod(atS, 0.02) > b.stepS {
			cells[bus] = math.NaN()
		}
		return cells
	}
	want(t, b.judge(t, 0.15, 0.03, 0.05, 1))
	want(t, b.judge(t, 0.15, 0.03, 0.09, 1), "dead_sensor:v_bus")
}
