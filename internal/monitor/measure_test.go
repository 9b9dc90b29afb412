package monitor

import (
	"math"
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/snapshot"
	"gatescope/record"
)

func TestMeasuringSumsSamplesAndSaysWhatItCannot(t *testing.T) {
	b := pulseBench(clampedAgainAt(999))
	near := func(name string, got, want float64) {
		t.Helper()
		if !(math.Abs(got/want-1) < 1e-4) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	// Each ramp of 1 µs holds 600 V · 100 A / 6, and the cursors lie between samples.
	near("energy", b.Measure(0, snapshot.PowerSignal, 10.03e-6, 190.07e-6).Integral, 2*10e-3)
	current := b.Measure(0, seriesIC, 190.05e-6, 10.05e-6)
	near("mean", current.Mean, 100*100/180.0)
	near("I²t", current.SquareIntegral, 100*100*(99+2*0.335)*1e-6)

	if m := b.Measure(0, "vce_on", 40e-6, 100e-6); !m.Clipped || known(m.Mean) || !(m.RMS > 2) {
		t.Errorf("across its clamp, vce_on gives %+v", m)
	}
	if m := b.Measure(0, "vce_on", 60e-6, 100e-6); m.Clipped || math.Abs(m.Mean-2) > 1e-9 {
		t.Errorf("while on, vce_on gives %+v", m)
	}
	if m := b.Measure(0, seriesIC, 100e-6, 201e-6); known(m.Mean) || known(m.RMS) {
		t.Errorf("past the last sample, iC gives %+v", m)
	}
}

func TestNothingIsMeasuredAcrossAGap(t *testing.T) {
	v := newView(1 << 20)
	for _, entry := range []record.Entry{currentColumn, storedRows(10, 0, 1, 2), storedRows(nan, 3), storedRows(10, 4, 5, 6)} {
		v.Entry(entry)
	}
	v.End()
	if across, before := benchOf(v).Measure(0, "ic", 0, 6), benchOf(v).Measure(0, "ic", 0, 2); known(across.RMS) || before.RMS != 10 {
		t.Errorf("across the gap %+v, before it %+v", across, before)
	}
}

func TestNextEdgeVisitsEachEdgeOnceBothWays(t *testing.T) {
	for name, change := range map[string]func(*sim.Config){
		"with vce":  func(*sim.Config) {},
		"gate only": func(c *sim.Config) { c.Legs[0].Roles = []string{"gate", "coil"} },
	} {
		b, nowS := simulatedBench(t, "chopper", 0.004, change)
		var forward []snapshot.Edge
		for edge, err := b.NextEdge(0, 0, true); err == nil && len(forward) < 100; edge, err = b.NextEdge(0, edge.AtS, true) {
			forward = append(forward, edge)
		}
		if periods := nowS / b.view.Load().legs[0].lastPeriodS; !(math.Abs(float64(len(forward))-2*periods) <= 1) {
			t.Fatalf("%s: %d edges in %v periods", name, len(forward), periods)
		}
		atS := nowS
		for n := len(forward) - 1; n > 0; n-- {
			edge, err := b.NextEdge(0, atS, false)
			if atS = edge.AtS; err != nil || atS != forward[n].AtS || edge.On == forward[n-1].On {
				t.Fatalf("%s: edge %d is %+v (%v), and forwards %+v", name, n, edge, err, forward[n])
			}
		}
		if last := forward[len(forward)-2]; known(last.EnergyJ) != (name == "with vce") {
			t.Errorf("%s: %+v", name, last)
		}
	}
}

func TestAFindingsCyclesOutlastTheMemory(t *testing.T) {
	w := newWatchedView()
	for n, entry := range entriesOf(t, "open-switch", 0.5, func(c *sim.Config) { c.Fault.AtS = 0.05 }) {
		if w.Entry(entry); n%100 == 0 {
			w.wait(judgeEvery / 10)
		}
	}
	finding := w.findings.standing(math.Inf(1))[0].event
	window := snapshot.Window{FromS: finding.FromS, ToS: finding.ToS, Columns: 100}
	if vectors := benchOf(w.view).Vector(window); !finding.AllLegs || len(vectors) < 95 {
		t.Errorf("%d of 100 vectors are left of %+v", len(vectors), finding)
	}
}

func TestSlowRowsOfAnAlternatingCurrentGiveItsRMS(t *testing.T) {
	for name, c := range map[string]struct {
		amps  func(atS float64) float64
		wantA float64 // 0 if the mean is to show
	}{
		"sine":          {func(atS float64) float64 { return 100 * math.Sin(2*math.Pi*53.7*atS) }, 100 / math.Sqrt2},
		"one reversal":  {func(atS float64) float64 { return math.Copysign(100, atS-10) }, 0},
		"stopped drive": {func(atS float64) float64 { return 100 * math.Sin(2*math.Pi*53.7*min(atS, 10)) }, 0},
	} {
		v := newView(1 << 20)
		v.Entry(record.HostEntry(record.Columns{Columns: []record.Column{{Name: "io", Role: "io"}}}))
		for n := range 150 {
			v.Entry(storedRows(c.amps(float64(n)/10), float64(n)/10))
		}
		var s snapshot.Snapshot
		v.describe(&s, false)
		if leg := s.Legs[0]; leg.Reverses != (c.wantA > 0) || leg.Reverses && !(math.Abs(leg.RMSA/c.wantA-1) < 0.02) {
			t.Errorf("%s: reverses %v, with %v A RMS", name, leg.Reverses, leg.RMSA)
		}
	}
}
