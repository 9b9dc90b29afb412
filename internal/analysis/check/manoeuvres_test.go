package check_test

import (
	"math"
	"testing"
)

// drive is a table of three phase currents, with 20 rows in a cycle of 50 Hz.
func drive(currents func(cycles float64) [3]float64) bench {
	return bench{"", "ia,ib,ic", 1e-3, func(atS, _ float64, noise func() float64) []float64 {
		amps := currents(50 * atS)
		return []float64{amps[0] + 0.7*noise(), amps[1] + 0.7*noise(), amps[2] + 0.7*noise()}
	}}
}

func phases(turns, peakA float64) (amps [3]float64) {
	for leg := range amps {
		amps[leg] = peakA * math.Sin(2*math.Pi*(turns-float64(leg)/3))
	}
	return amps
}

// The measurements lose the fundamental and find it again while the speed falls.
func TestBrakingToAStandstillRaisesNothing(t *testing.T) {
	for n := range 40 {
		fromCycles, rampCycles := 5+0.17*float64(n), 3+float64(n%13)
		b := drive(func(cycles float64) [3]float64 {
			within := max(0, min(cycles-fromCycles, rampCycles))
			turns := min(cycles, fromCycles) + within - within*within/(2*rampCycles) + 0.45*min(1, 5*within)
			if cycles > fromCycles+rampCycles+2 {
				return [3]float64{}
			}
			return phases(turns, 130)
		})
		want(t, b.judge(t, 0.6, 0, 0, 0))
	}
}

// What is left of a rectifier's input is two pulses a cycle, each narrower than two rows.
func TestARectifierThatLosesAPhase(t *testing.T) {
	for _, rowsPerCycle := range []float64{10, 10.3, 12} {
		b := drive(func(cycles float64) (amps [3]float64) {
			for leg, sine := range phases(cycles, 1) {
				amps[leg] = math.Round(sine) * (40 + 60*math.Abs(math.Cos(6*math.Pi*cycles)))
			}
			if cycles > 8 && amps[0] != 0 {
				return [3]float64{}
			}
			return amps
		})
		b.stepS = 0.02 / rowsPerCycle
		want(t, b.judge(t, 0.3, 0, 0, 0), "open_phase")
	}
}

func TestOffsetsAtLightLoadAreNoDirectCurrent(t *testing.T) {
	b := drive(func(cycles float64) [3]float64 {
		amps := phases(cycles, 25)
		return [3]float64{amps[0] + 3.8, amps[1] - 1.9, amps[2] - 1.9}
	})
	b.profile = rated
	want(t, b.judge(t, 0.3, 0, 0, 0))
}

func TestAnOpenSwitchIsNamedDuringARunUp(t *testing.T) {
	for rampCycles := 12.0; rampCycles <= 24; rampCycles += 2 {
		b := drive(func(cycles float64) [3]float64 {
			within := min(cycles, rampCycles)
			amps := phases(within*within/(2*rampCycles)+cycles-within, 100)
			lostA := max(0, amps[0])
			return [3]float64{amps[0] - lostA, amps[1] + lostA/2, amps[2] + lostA/2}
		})
		want(t, b.judge(t, 0.6, 0, 0, 0), "open_switch")
	}
}
