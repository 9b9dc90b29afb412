package cli_test

import (
	"bytes"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestCalibrateUndo(t *testing.T) {
	u := clitest.NewUser(t)
	wantRefusal(t, u, "no profile", "calibrate", "undo", "--profile", "p.toml")
	u.Run("calibrate", "current", coldPulses, "--profile", "p.toml")
	wantRefusal(t, u, "no earlier version", "calibrate", "undo", "--profile", "p.toml")
	byProbe := fileBytes(t, u.Path("p.toml"))
	for shown, args := range map[string][]string{"Vce(on) surface": {"tj", pointsTable}, "Coil gain": {"current", coldPulses, "--load", "558u"}} {
		result := u.Try(append([]string{"calibrate"}, append(args, "--profile", "p.toml")...)...)
		if args[0] == "current" {
			wantParts(t, result.Stderr, "old calibration is more accurate", "calibrate undo")
		}
		changed := fileBytes(t, u.Path("p.toml"))
		for _, want := range [][]byte{byProbe, changed, byProbe} {
			wantParts(t, u.Run("calibrate", "undo", "--profile", "p.toml"), shown)
			if got := fileBytes(t, u.Path("p.toml")); !bytes.Equal(got, want) {
				t.Fatalf("after %q and undo:\n%s\nwant:\n%s", args, got, want)
			}
		}
	}
}
