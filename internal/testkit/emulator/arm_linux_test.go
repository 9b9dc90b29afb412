package emulator

import (
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

// onARM is the program built for a Raspberry Pi, and run under qemu-user.
type onARM struct {
	workshop
	user         *clitest.User
	qemu, binary string
}

func buildForARM(t *testing.T, goarch, qemu string) onARM {
	need(t, qemu)
	user := clitest.NewUser(t)
	a := onARM{workshop{t, user.Dir}, user, qemu, filepath.Join(t.TempDir(), "gatescope")}
	build := exec.Command("go", "build", "-o", a.binary, "gatescope")
	build.Env = append(os.Environ(), "GOARCH="+goarch, "GOARM=7", "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return a
}

func (a onARM) command(args ...string) *exec.Cmd {
	command := exec.Command(a.qemu, append([]string{a.binary}, args...)...)
	command.Dir, command.Env = a.user.Dir, a.user.Command().Env
	return command
}

func (a onARM) run(args ...string) string {
	output, _ := a.finish(a.command(args...))
	return string(output)
}

// wantSameTable allows for the last digits, since ARM fuses a multiplication with an addition.
func wantSameTable(t *testing.T, name, got, want string) {
	t.Helper()
	gotRows, _ := csv.NewReader(strings.NewReader(got)).ReadAll()
	wantRows, _ := csv.NewReader(strings.NewReader(want)).ReadAll()
	if len(gotRows) != len(wantRows) || len(wantRows) < 2 {
		t.Fatalf("%s has %d rows, and %d here", name, len(gotRows), len(wantRows))
	}
	for n, row := range wantRows {
		for k, cell := range row {
			a, errA := strconv.ParseFloat(gotRows[n][k], 64)
			b, errB := strconv.ParseFloat(cell, 64)
			if gotRows[n][k] != cell && (errA != nil || errB != nil || math.Abs(a-b) > 1e-4*math.Abs(b)+1e-9) {
				t.Fatalf("%s, row %d: %s is %q, and %q here", name, n, wantRows[0][k], gotRows[n][k], cell)
			}
		}
	}
}

func TestTheARMBuildsGiveThisMachinesNumbers(t *testing.T) {
	for goarch, qemu := range map[string]string{"arm64": "qemu-aarch64", "arm": "qemu-arm"} {
		t.Run(goarch, func(t *testing.T) {
			arm := buildForARM(t, goarch, qemu)
			here := arm.user
			for profile, run := range map[string]func(...string) string{"arm.toml": arm.run, "here.toml": here.Run} {
				run("calibrate", "current", clitest.Capture("pulses-cold.bin"), clitest.Capture("pulses-hot.bin"), "--profile", profile)
				run("calibrate", "tj", clitest.Capture("tj-points.csv"), "--profile", profile)
			}
			for _, name := range []string{"buck.bin", "inverter.bin", "thermal.bin", "noisy.bin"} {
				want := here.Run("export", clitest.Capture(name), "--profile", "here.toml")
				wantSameTable(t, name, arm.run("export", clitest.Capture(name), "--profile", "arm.toml"), want)
			}
			for _, name := range []string{"formats/recording-v1-board.gsr", "inputs/resonant.csv"} {
				wantSameTable(t, name, arm.run("export", clitest.Testdata(name), "--channels"), here.Run("export", clitest.Testdata(name), "--channels"))
			}

			// From a port into a recording, which this machine reads.
			wire, err := os.ReadFile(clitest.Capture("buck.bin"))
			arm.check(err)
			port, want := clitest.NewPort(t), here.Run("export", clitest.Capture("buck.bin"), "--profile", "here.toml")
			recording := clitest.Start(t, arm.command("record", port.Name, "-o", "run.gsr", "--profile", "here.toml"))
			port.Send(wire)
			clitest.Until(t, func() bool { return here.Try("export", "run.gsr").Stdout == want }, func() string { return "the whole recording" })
			if recording.Signal(os.Interrupt); recording.Wait() != 0 {
				t.Error("record failed")
			}
			if verdict, _ := arm.command("check", clitest.Capture("short-hard.bin")).Output(); !strings.Contains(string(verdict), "Hard short") {
				t.Errorf("check says %s", verdict)
			}
		})
	}
}
