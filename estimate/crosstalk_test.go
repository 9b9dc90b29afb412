package estimate_test

import (
	"testing"

	"gatescope/estimate"
)

// A neighbour runs the same pulses somewhat later, and the coil picks up a share of them.
func TestCrosstalkWidensTheSigmaWhereEdgesMeet(t *testing.T) {
	const periods = 8
	for _, c := range []struct {
		lagS, share float64
		meets       bool
	}{{0, 0.02, true}, {0, 0.12, true}, {2 * us, 0.07, true}, {6 * us, 0.07, true}, {40 * us, 0.07, false}} {
		// The neighbour's rows come before the leg's own, or up to three periods after them.
		for _, neighbourFirst := range []bool{true, false} {
			own, other := chopper.record(periods), chopper.record(periods)
			for n := range other.timeS {
				own.signals[estimate.SignalCoil][n] += c.share * other.signals[estimate.SignalCoil][max(0, n-row(c.lagS))]
			}
			for n := range other.timeS {
				other.timeS[n] += c.lagS
			}
			r, neighbour := newResults(sensors, estimate.SignalGate, estimate.SignalCoil), newResults(sensors, estimate.SignalGate, estimate.SignalCoil)
			for _, leg := range []*results{r, neighbour} {
				leg.Beside([]*estimate.Leg{r.Leg, neighbour.Leg})
			}
			rows := len(other.timeS)
			if !neighbourFirst {
				rows = row(4 * chopper.periodS)
			}
			neighbour.feed(other, 0, rows)
			p := r.feed(own, 0, len(own.timeS)).periods[5]
			near(t, "ION", p.IOnA, 100, 2.5*p.IOnSigmaA)
			near(t, "IOFF", p.IOffA, 140, 2.5*p.IOffSigmaA)
			if c.meets {
				near(t, "io", p.IoA, 120, 2.5*p.IoSigmaA)
			}
			if wide := p.IOnSigmaA > 1.5; wide != c.meets || p.IOnSigmaA > 25 {
				t.Errorf("%+v, neighbour first %v: sigma %g A", c, neighbourFirst, p.IOnSigmaA)
			}
		}
	}
}
