package check_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gatescope/internal/analysis/check"
	"gatescope/internal/sim"
	"gatescope/internal/source"
)

// driveLog checks a table of three 50 Hz currents of 10 A, at 1000 rows a second, after a change to each row.
func driveLog(t *testing.T, seconds, noiseA float64, change func(atS float64, amps *[3]float64)) check.Result {
	t.Helper()
	random, table := rand.New(rand.NewPCG(1, 2)), []byte("t_s,io.0,io.1,io.2\n")
	for row := range int(1000 * seconds) {
		atS := float64(row) / 1000
		var amps [3]float64
		for leg := range amps {
			amps[leg] = 10 * math.Sin(2*math.Pi*(50*atS-float64(leg)/3))
		}
		change(atS, &amps)
		for leg := range amps {
			amps[leg] += noiseA * random.NormFloat64()
		}
		table = fmt.Appendf(table, "%g,%.4f,%.4f,%.4f\n", atS, amps[0], amps[1], amps[2])
	}
	return judge(t, table, source.Options{})
}

// take moves a current from leg 1 to the other two.
func take(amps *[3]float64, takenA float64) {
	amps[0], amps[1], amps[2] = amps[0]+takenA/2, amps[1]-takenA, amps[2]+takenA/2
}

func TestAPhaseFaultHasItsLegAndItsTimes(t *testing.T) {
	const fromS, toS = 1.0, 1.3
	for _, c := range []struct {
		id, words string
		polarity  float64
		change    func(*[3]float64)
	}{
		{"open_switch", "The high switch of leg 1 is open", 1, func(a *[3]float64) { take(a, max(0, a[1])) }},
		{"open_switch", "The low switch of leg 1 is open", -1, func(a *[3]float64) { take(a, min(0, a[1])) }},
		{"open_phase", "The phase of leg 1 is open", 0, func(a *[3]float64) { take(a, a[1]) }},
		{"phase_dc", "the low switch of leg 1 may be shorted", -1, func(a *[3]float64) { take(a, 15) }},
		{"phase_imbalance", "out of balance", 0, func(a *[3]float64) { take(a, 0.3*a[1]) }},
		{"dead_sensor", "sensor of leg 1 reads nothing", 0, func(a *[3]float64) { a[1] = 0 }},
		{"reversed_sensor", "leg 1 has the wrong sign", 0, func(a *[3]float64) { a[1] = -a[1] }},
	} {
		for _, noiseA := range []float64{0, 0.1} {
			t.Run(fmt.Sprint(c.words, noiseA), func(t *testing.T) {
				result := driveLog(t, 3, noiseA, func(atS float64, amps *[3]float64) {
					if atS >= fromS && atS < toS {
						c.change(amps)
					}
				})
				want(t, result, c.id)
				says(t, result, c.words)
				f := result.Findings[0]
				if *f.Leg != 1 || f.Figures["polarity"] != c.polarity || math.Abs(*f.AtS-fromS) > 0.04 || f.UntilS == nil || math.Abs(*f.UntilS-toS) > 0.04 {
					t.Errorf("got polarity %g in:\n%s", f.Figures["polarity"], result.Text())
				}
			})
		}
	}
}

func TestAnOffsetAtLightLoadIsNoDirectCurrent(t *testing.T) {
	offset := func(loadFromS float64) func(float64, *[3]float64) {
		return func(atS float64, amps *[3]float64) {
			if atS < loadFromS {
				amps[0], amps[1], amps[2] = amps[0]/10, amps[1]/10, amps[2]/10
			}
			take(amps, 0.3)
		}
	}
	want(t, driveLog(t, 2, 0.01, offset(1)))
	want(t, driveLog(t, 2, 0.01, offset(2)), "phase_dc")
}

func TestPhasesThatStopAreNoLongerVouchedFor(t *testing.T) {
	result := driveLog(t, 3, 0.05, func(atS float64, amps *[3]float64) {
		if atS > 1 {
			*amps = [3]float64{8, -8, 0}
		}
	})
	want(t, result)
	says(t, result, "Open switches and phases, from ")
}

func TestPhasesAreStillJudgedAfterANewSignalAppears(t *testing.T) {
	var lines []byte
	for row := range 6000 {
		atS := float64(row) / 1000
		var amps [3]float64
		for leg := 0; leg < 3 && atS > 3.5; leg++ {
			amps[leg] = 10 * math.Sin(2*math.Pi*(50*atS-float64(leg)/3))
		}
		take(&amps, amps[1])
		lines = fmt.Appendf(lines, "t:%.3f io.0:%.3f io.1:%.3f io.2:%.3f", atS, amps[0], amps[1], amps[2])
		if atS > 3 {
			lines = append(lines, " v_bus:600"...)
		}
		lines = append(lines, '\n')
	}
	want(t, judge(t, lines, source.Options{}), "open_phase")
}

func TestALeadThatWasNeverConnectedBlamesNoSensor(t *testing.T) {
	want(t, calibrated(t, wireOf("open-phase", 0.15, func(c *sim.Config) { c.Fault.AtS = 0 })), "open_phase")
}
