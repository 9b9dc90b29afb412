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

// The measurements lose and find the fundamental again and again while the speed changes.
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
