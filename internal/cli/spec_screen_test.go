//go:build unix

package cli_test

import (
	"os"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestTheScreenGivesAFilesVerdictAndEndsWithIt(t *testing.T) {
	t.Parallel()
	u := userWithUnits(t)
	for source, want := range map[string]struct {
		strip, row string
		status     int
	}{
		"good.csv": {`PASS +3 of 3 limits met`, `io_rms_a +2 +95 to 104 A +100.0 A +.*\+4 A +PASS`, 0},
		"weak.csv": {`FAIL +io_rms_a \(legs 0, 1 and 2\): below the minimum`, `90.00 A +.*-5 A +FAIL`, 1},
	} {
		screen := u.Open(source, "--spec", "rms.toml")
		screen.Await(want.strip)
		screen.Press("L")
		screen.Await(want.row)
		screen.Press("q")
		if status := screen.Wait(); status != want.status {
			t.Errorf("%s: exit status %d:\n%s", source, status, screen.Screen())
		}
		screen.Await("Verdict: ")
	}
}

func TestATripFailsALiveUnitThoughItIsAcknowledged(t *testing.T) {
	t.Parallel()
	u, port := userWithUnits(t), clitest.NewPort(t)
	saveForCheck(t, u, "any.toml", []byte(`allow = ["silent", "uncalibrated", "clipped"]`))
	screen := u.Open(port.Name, "--spec", "any.toml")
	screen.Await("NOT TESTED")
	port.Send(fileBytes(t, clitest.Capture("short-soft.bin")))
	screen.Await("OVER LIMIT", `FAIL +Soft short.*\(trip, leg 0\)`)
	screen.Press("aq")
	if status := screen.Wait(); status != 1 {
		t.Errorf("exit status %d:\n%s", status, screen.Screen())
	}
}

func TestAnInterruptedTestDoesNotPass(t *testing.T) {
	t.Parallel()
	u := userWithUnits(t)
	screen := u.Open("check", "demo:reduced", "--for", "1h", "--spec", "none.toml", "--results", "results.csv")
	screen.Await("listening: [1-9]")
	screen.Signal(os.Interrupt)
	screen.Await("The test was interrupted", "Verdict: NOT TESTED")
	if status := screen.Wait(); status != 1 || !strings.Contains(readReport(t, u.Path("results.csv")), ",not_tested,") {
		t.Errorf("exit status %d", status)
	}
}
