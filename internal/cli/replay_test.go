//go:build unix

package cli_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

func TestReplayShowsTheNumbersOfTheBench(t *testing.T) {
	t.Parallel()
	u, port, wire := clitest.NewUser(t), clitest.NewPort(t), simulated(t, "chopper").Advance(nil, 0.3)
	live := u.Open(port.Name, "--record", "run.gsr")
	live.Await("● REC")
	port.Send(wire)
	awaitFrames(t, live, framesIn(wire))
	peak, mean := live.Await(`iC  \d+ A peak`)[0], live.Await(`iO  \d+ A mean`)[0]
	live.Press("m")
	live.Await("(?i)note")
	live.Press("fan on\r3")
	live.Await("marker +fan on")
	live.Press("q")
	live.Wait()

	replay := u.Open("run.gsr")
	replay.Await("at end", peak, mean, "Kelvin, calibrated")
	replay.Press("3")
	replay.Await("marker +fan on")

	putFile(t, u.Path("empty.toml"), []byte("version = 1\n"))
	u.Open("run.gsr", "--profile", "empty.toml").Await("at end", "Kelvin  uncalibrated")
}

func TestReplaySeeksAndFetchesAnOldWaveform(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	putFile(t, u.Path("wire.bin"), simulated(t, "soft-short", func(c *sim.Config) { c.Fault.AtS = 1.5 }).Advance(nil, 4))
	u.Run("record", "wire.bin", "-o", "run.gsr")
	screen := u.Open("run.gsr")
	screen.Await("replay")
	screen.Press("<<<<<<<<0") // Slowed down, it cannot end before it is paused.
	screen.Await("playing ×0.00")
	screen.Press(" ")
	screen.Await("paused")
	screen.Press("0")
	screen.Await(`0 s / 4.0`)
	screen.Press("n")
	screen.Await("TRIP  soft short", `1.52\d* s / 4.0`, `\[2 Waveform\]`, `iC .* to .*3\d{3} A`)

	screen.Press("1g1,25\r")
	screen.Await(`1.250 s / 4.0`, `Trip  OK`)
	screen.Press("0")
	screen.Await(`0 s / 4.0`, `Trip  (--|OK)`)
	screen.Press("3f")
	screen.Await("trip events: 1")
	screen.Press("\r")
	screen.Await(`\[2 Waveform\]`, `iC .* to .*3\d{3} A`)
}

func TestOscilloscopeFileOpensWithItsCurrentAndPulses(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	var file strings.Builder
	file.WriteString("Time;CH1;CH2\n")
	for n := range 4000 {
		us := float64(n) / 500
		on := min(max((us-1)*10, 0), 1) * min(max((5-us)*10, 0), 1)
		file.WriteString(strings.ReplaceAll(fmt.Sprintf("%.9f;%.2f;%.3f\n", us*1e-6, 400*(1-on), on*(10+5*us)), ".", ","))
	}
	putFile(t, u.Path("scope.csv"), []byte(file.String()))

	openOnReadings(u, "scope.csv").Await("CH1 .*max 400", "CH2", dots, "--map")
	screen := openOnReadings(u, "scope.csv", "--map", "vce=CH1,ic=CH2")
	wantReading(t, screen, `iC  ([\d.]+) A peak`, 34, 35)
	screen.Press("2")
	screen.Await(regexp.QuoteMeta("CH1 (vce)"))
	screen.Press("p")
	screen.Await("turn-off", `bus +400.0 V`)
	screen.Press("2l")
	screen.Await("Level of iC")
	screen.Press("5\r")
	screen.Await("on iC rising 5 A")
	screen.Press("s")
	screen.Await("triggered +single", "FROZEN")
}

// openOnReadings goes to the Monitor view of an oscilloscope's file, which opens on its waveforms.
func openOnReadings(u *clitest.User, args ...string) *clitest.Console {
	screen := u.Open(args...)
	screen.Await(`\[2 Waveform\]`)
	screen.Press("1")
	return screen
}

func TestLargeTableIsShownWhole(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	file := []byte("t_s,ic\n0,77\n")
	for n := 1; n <= 1_000_000; n++ {
		file = fmt.Appendf(file, "%de-9,1\n", n)
	}
	putFile(t, u.Path("scope.csv"), file)
	screen := openOnReadings(u, "scope.csv")
	screen.Await("iC  77.0 A peak", "span 1 ms")
	screen.Press("2")
	screen.Await("1.00 A to 77.0 A")
}
