package dpt

import "testing"

func TestStreamGivesEachEdgeOnce(t *testing.T) {
	b := clean
	b.stepS, b.noiseShare = clean.edgeS/10, 0.005
	timeS, vceV, icA := b.sample(firstOff+40, secondOff+60, 1)
	var edges []Edge
	stream := Stream{Edge: func(e Edge) { edges = append(edges, e) }}
	pulses := 3 * windowRows / len(timeS)
	for n := range pulses * len(timeS) {
		stream.Add(float64(n)*b.stepS, vceV[n%len(timeS)], icA[n%len(timeS)], 0)
	}
	stream.Break()
	if len(edges) != 2*pulses {
		t.Fatalf("%d edges in %d pulses", len(edges), pulses)
	}
	for n := 0; n < len(edges); n += 2 {
		near(t, "energy at turn-on", edges[n].EnergyJ, b.energyJ(DefaultLimits), 0.03)
		near(t, "current at turn-off", edges[n+1].CurrentA, 150, 0.02)
	}
}

func TestStreamTellsOfPulsesThatItLeavesOut(t *testing.T) {
	skipped := 0
	stream := Stream{HasGate: true, Skipped: func(float64, float64, error) { skipped++ }}
	for _, gateRows := range []int{1000, 50} { // idle, then switching with vce stuck
		for n := range 1000 {
			stream.Add(float64(n)*1e-6, 600, 0, float64(n/gateRows%2))
		}
		stream.Break()
	}
	if skipped != 1 {
		t.Errorf("told %d times, want once", skipped)
	}
}
