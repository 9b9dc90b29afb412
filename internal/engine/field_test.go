package engine_test

import (
	"fmt"
	"math"
	"testing"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/sim"
	"gatescope/internal/testkit/enginetest"
)

const field = "../field/"

func fieldProfile(t *testing.T, board string, hot bool) *calib.Profile {
	if !hot {
		return enginetest.Profile(t, "", field+board+".cold.bin")
	}
	return enginetest.Profile(t, field+board+".points.csv", field+board+".cold.bin", field+board+".hot.bin")
}

// TestFieldBenches gives the second table of docs/accuracy.md.
func TestFieldBenches(t *testing.T) {
	for _, c := range []struct {
		name, board string
		amps, tjK   float64
		known       float64 // the share of ION and IOFF that must be
	}{
		{"dirty", "dirty", 11, 3.5, 1}, {"glitch", "glitch", 6, 2.5, 1}, {"kelvin-reset", "kelvin-reset", 7, 3.5, 1}, {"uee", "uee", 15, 3.5, 1},
		{"light", "clean", 4, 2.5, 1}, {"mcu-edges", "mcu-edges", 15, 0, 1}, {"fast", "fast", 1.2, 0, 0.98},
		{"recovery", "leg", 7, 2.5, 1}, {"saturating", "leg", 12, 3.5, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			run := enginetest.Estimate(enginetest.Entries(t, enginetest.Capture(t, field+c.name+".bin"), fieldProfile(t, c.board, c.tjK > 0)))
			s := run.Score(enginetest.Truth(t, field+c.name+".true.csv"), 4)
			t.Logf("ION and IOFF: %v\nio: %v\nTj: %v", &s.EdgeA, &s.IoA, &s.TjK)
			if max(s.EdgeA.Worst, s.IoA.Worst) > c.amps || s.TjK.Worst > c.tjK || len(run.Trips) > 0 ||
				float64(s.EdgeA.Count) < c.known*float64(s.EdgeA.Count+s.EdgeA.Unknown+2*s.Missing) {
				t.Errorf("want within %g A and %g K; %d periods missing, trips %v", c.amps, c.tjK, s.Missing, run.Trips)
			}
			honest(t, "ION and IOFF", &s.EdgeA, c.amps)
			if c.tjK > 0 {
				honest(t, "Tj", &s.TjK, 2*c.tjK)
			}
			// Without every_edge, a gap may hold edges.
			if c.name == "mcu-edges" && s.IoA.Count > 0 || c.name != "mcu-edges" && s.IoA.Count < s.EdgeA.Count*48/100 {
				t.Errorf("io is known in %d periods", s.IoA.Count)
			}
			if s.IoA.Count > 0 {
				honest(t, "io", &s.IoA, c.amps)
			}
		})
	}
}

// The current rises by 6 kA between two slow samples, so its peak is only a bound.
func TestShortInMidConduction(t *testing.T) {
	t.Parallel()
	run := enginetest.Estimate(enginetest.Entries(t, enginetest.Capture(t, field+"fault-load.bin"), fieldProfile(t, "clean", true)))
	if len(run.Trips) != 1 {
		t.Fatalf("trips %v", run.Trips)
	}
	trip := run.Trips[0]
	if trip.Cause != "hard_short" || trip.Onset != estimate.UnderLoad || math.Abs(trip.OwnS-2901.05e-6) > 3e-6 || !trip.OverRange || trip.PeakA < 4500 || trip.PeakA > 6813 {
		t.Errorf("%v at %g s", trip, trip.OwnS)
	}
	bounded(t, "io before it, A", &run.Score(enginetest.Truth(t, field+"fault-load.true.csv"), 0).IoA, 3, 3)
}

func TestShootThroughOfAHalfBridge(t *testing.T) {
	t.Parallel()
	run := enginetest.Estimate(enginetest.Entries(t, enginetest.Capture(t, field+"shoot-through.bin"), fieldProfile(t, "leg", true)))
	if len(run.Trips) != 1 {
		t.Fatalf("trips %v", run.Trips)
	}
	trip := run.Trips[0]
	t.Logf("%v at %g s", trip, trip.OwnS)
	if trip.Cause != "shoot_through" || math.Abs(trip.OwnS-6602.42e-6) > 0.1e-6 || trip.OverRange || math.Abs(trip.PeakA-4290) > 90 {
		t.Error("want a shoot-through of 4290 A at 6602.42 µs")
	}
	bounded(t, "io, A", &run.Score(enginetest.Truth(t, field+"shoot-through.true.csv"), 0).IoA, 3, 3)
}

// A coil cannot follow so wide a pulse, which is no fault.
func TestSensorsAreComparedAtTheEdgesInSixStep(t *testing.T) {
	t.Parallel()
	entries := enginetest.Entries(t, enginetest.Capture(t, field+"six-step.bin"), fieldProfile(t, "motor", true))
	run := enginetest.Estimate(entries)
	s := run.Score(enginetest.Truth(t, field+"six-step.true.csv"), 0)
	t.Logf("ION and IOFF: %v\nTj: %v", &s.EdgeA, &s.TjK)
	honest(t, "ION and IOFF", &s.EdgeA, 5)
	for _, leg := range run.Legs {
		if d := leg.Status().Disagreement; d.Exceeded || !(math.Abs(d.Value) < 0.01) {
			t.Errorf("leg %d: %+v", leg.Number, d)
		}
	}
	for _, p := range run.Periods {
		if !math.IsNaN(p.CoilA) {
			t.Fatalf("the coil gives a mean of %g A, where Kelvin gives %g A", p.CoilA, p.KelvinA)
		}
	}
}

// Each coil picks up 7 % of the current beside it. The sigmas must cover that, and stay narrow where no edges meet.
func TestCrosstalkBetweenCoils(t *testing.T) {
	t.Parallel()
	run := enginetest.Estimate(enginetest.Entries(t, enginetest.Capture(t, field+"crosstalk.bin"), fieldProfile(t, "crosstalk", false)))
	s := run.Score(enginetest.Truth(t, field+"crosstalk.true.csv"), 0)
	t.Logf("ION and IOFF: %v\nio: %v", &s.EdgeA, &s.IoA)
	honest(t, "ION and IOFF", &s.EdgeA, 6)
	honest(t, "io", &s.IoA, 10)
	if s.IoA.Unknown+s.Missing > 5 {
		t.Errorf("io is unknown in %d periods", s.IoA.Unknown+s.Missing)
	}
}

// Whatever the interference, the sigmas cover the errors and nothing trips.
func TestHonestyOnDirtyBoards(t *testing.T) {
	threePhase := func(c *sim.Config) { c.Topology, c.InductanceH, c.SwitchingHz = sim.ThreePhase, 1.6e-3, 4000 }
	mcu := func(betweenS float64) func(*sim.Config) {
		return func(c *sim.Config) {
			c.Sampling, c.StatesTiming, c.KelvinReset, c.KelvinResetS = sim.MCUSampling, true, true, 0.2e-6
			c.Sampling.BetweenStepS = betweenS
		}
	}
	for n, c := range []struct {
		name, roles string
		change      func(*sim.Config)
		seconds     float64
	}{
		{"every sensor", everySensor, nil, 0.04},
		{"coil", "gate coil vce_on t_case v_bus", nil, 0.04},
		{"kelvin", "gate kelvin vce_on t_case v_bus", nil, 0.04},
		{"uee", "gate uee vce_on vce t_case v_bus", nil, 0.04},
		{"microcontroller", everySensor, mcu(sim.MCUSampling.BetweenStepS), 0.04},
		{"every edge", everySensor, mcu(0), 0.04},
		{"light load", everySensor, func(c *sim.Config) { c.InductanceH, c.Load = 1e-3, []sim.LoadStep{{ForS: 1, CurrentA: 100}} }, 0.04},
		{"three-phase load", "gate kelvin coil vce_on t_case v_bus", threePhase, 0.02},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var worst []string
			for seed := range uint64(dirtySeeds) {
				board := randomChopper(t, seed+1000*uint64(n), c.roles)
				board.Legs[0].Hardware = sim.RandomDirty(board.Seed)
				if c.change != nil {
					c.change(&board)
				}
				run, truth := enginetest.Simulate(t, board, c.seconds, enginetest.SimProfile(t, board))
				s := run.Score(truth, 3)
				if len(run.Trips) > 0 || s.EdgeA.Count < len(truth)*3/2 || s.IoA.Count < len(truth)*3/4 && c.name != "light load" {
					t.Errorf("seed %d: trips %v; io %v", board.Seed, run.Trips, &s.IoA)
				}
				name := fmt.Sprintf("seed %d (%d bits), ", board.Seed, board.Legs[0].Hardware.Imperfections.Bits)
				honest(t, name+"ION and IOFF", &s.EdgeA, 150)
				if s.IoA.Count > 0 {
					honest(t, name+"io", &s.IoA, 150)
				}
				if s.TjK.Count > 0 {
					honest(t, name+"Tj", &s.TjK, 30)
				}
				worst = append(worst, fmt.Sprintf("%.1f A %.1f K", max(s.EdgeA.Worst, s.IoA.Worst), s.TjK.Worst))
			}
			t.Log(worst)
		})
	}
}

const dirtySeeds = 12
