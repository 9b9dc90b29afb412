package check_test

import (
	"strings"
	"testing"

	"gatescope/internal/analysis/check"
	"gatescope/internal/sim"
	"gatescope/internal/testkit/enginetest"
)

// The three are repaired in different places, whatever the board's interference.
func TestShortsAndShootThroughAreToldApart(t *testing.T) {
	for scenario, want := range map[string]struct{ event, meaning, next string }{
		"hard-short":       {"hard short, ", "turned on into a short", "test the opposite switch"},
		"short-under-load": {"hard short under load, ", "was carrying the load's current", "the cable and the load"},
		"shoot-through":    {"shoot-through, ", "Both switches", "dead time"},
	} {
		t.Run(scenario, func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(4) {
				board, err := sim.Scenario(scenario)
				if err != nil {
					t.Fatal(err)
				}
				board.Seed, board.Fault.AtS = seed+1, 0.002+0.005*float64(seed)
				board.Legs[0].Hardware = sim.RandomDirty(board.Seed)
				run, _ := enginetest.Simulate(t, board, 0.025, enginetest.SimProfile(t, board))
				if len(run.Trips) != 1 {
					t.Errorf("seed %d: trips %v", board.Seed, run.Trips)
					continue
				}
				trip, words := run.Trips[0], check.Explain(run.Trips[0])
				if !strings.HasPrefix(trip.String(), want.event) || !strings.Contains(words.Meaning, want.meaning) || !strings.Contains(words.Next, want.next) ||
					strings.Contains(words.Next, "dead time") != (scenario == "shoot-through") {
					t.Errorf("seed %d: %v: %+v", board.Seed, trip, words)
				}
			}
		})
	}
}
