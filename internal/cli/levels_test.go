package cli_test

import (
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestASaggingGateAndADriftingClampAreFoundAndTripNothing(t *testing.T) {
	t.Parallel()
	u, field := clitest.NewUser(t), func(name string) string { return clitest.Testdata("field/" + name) }
	u.Run("calibrate", "current", field("leg.cold.bin"), field("leg.hot.bin"), "--profile", "leg.toml")
	u.Run("calibrate", "tj", field("leg.points.csv"), "--profile", "leg.toml")
	checkFinds(t, u, []string{field("recovery.bin"), "--profile", "leg.toml"})
	checkFinds(t, u, []string{field("gate-sag.bin"), "--profile", "leg.toml"}, "gate_supply")
	// From here on the gate is low throughout, so only the calibration can tell.
	checkFinds(t, u, []string{field("gate-sag.bin"), "--profile", "leg.toml", "--from", "30ms"}, "gate_supply")

	u.Run("calibrate", "tj", field("clamp.points.csv"), "--profile", "clamp.toml")
	checkFinds(t, u, []string{field("clamp-steady.bin"), "--profile", "clamp.toml"})
	checkFinds(t, u, []string{field("clamp-drift-up.bin"), "--profile", "clamp.toml"}, "vce_offset")
}
