//go:build unix

package cli_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

const dots = `[\x{2801}-\x{28ff}]`

var fourCharts = []string{
	`(?s)iC  \d+ A peak.*` + dots + `.*iO  \d+ A mean.*` + dots + `.*Tj  [\d.]+ ± [\d.]+ °C.*` + dots + `.*Trip  OK.*▁`,
}

func TestWatchRecordUnplugReplugAndReadBack(t *testing.T) {
	t.Parallel()
	u, port, board := clitest.NewUser(t), clitest.NewPort(t), simulated(t, "chopper")
	screen := u.Open(port.Name)
	screen.Await("waiting|silent")
	before := board.Advance(nil, 0.2)
	sentAt := time.Now()
	port.Send(before)
	screen.Await(fourCharts...)
	screen.Press("r")
	screen.Await("● REC")

	cut := board.Advance(nil, 0.05)
	half := cut[:bytes.IndexByte(cut, 0)/2]
	port.Send(half)
	awaitFrames(t, screen, framesIn(before))
	port.Unplug()
	screen.Await("reconnecting", `Waiting\s+for\s+the\s+same\s+board`, "stale", "● REC")

	port.Plug()
	board.Reset()
	screen.Await("live|silent")
	after := board.Advance(nil, 0.2)
	port.Send(after)
	awaitFrames(t, screen, framesIn(before)+framesIn(after))
	if time.Since(sentAt) > 9*time.Second {
		screen.Press("-") // On a loaded machine the gap outgrows the span.
	}
	screen.Await(`┤[ ▁]*▁ +▁`) // the gap
	screen.Press("3")
	screen.Await("the board was reset", "reconnected to", "link +lost")
	screen.Press("q")
	if status := screen.Wait(); status != 0 {
		t.Fatalf("exit status %d:\n%s", status, screen.Screen())
	}
	screen.Await("saved GD-3300_sim-DEMO-0001-")

	path := onlyFile(t, u, "GD-3300_sim-DEMO-0001-*.gsr")
	wantWhole(t, u, path, framesIn(before)+framesIn(after))
	putFile(t, u.Path("before.bin"), before)
	rows, rowsBefore := u.Run("export", path), u.Run("export", "before.bin")
	if !strings.HasPrefix(rows, rowsBefore) || len(rows) < len(rowsBefore)*18/10 {
		t.Error("the recording does not export the rows from before the unplug, and as many from after it")
	}
}

func TestEachCaptureIsDrawnAndRecordedThroughAPty(t *testing.T) {
	t.Parallel()
	for name, shown := range map[string]string{
		"buck.bin": `iO  \d+ A mean.*uncalibrated`, "buck-kelvin.bin": `iC  \d+ A peak  Kelvin`, "inverter.bin": "all 3 legs",
		"noisy.bin": "9 lost", "pulses-cold.bin": `iC  \d+ A peak`, "pulses-hot.bin": `iC  \d+ A peak`, "thermal.bin": `Tj  [\d.]+ ±`,
		"short-hard.bin": `(?s)OVER LIMIT  no shutdown reported:  hard short, ≥.*iC  ≥ 5\d{3} A peak  clipped  Kelvin and coil`, "short-soft.bin": "OVER LIMIT  no shutdown reported:  soft short",
	} {
		t.Run(name, func(t *testing.T) {
			u, port, wire := clitest.NewUser(t), clitest.NewPort(t), fileBytes(t, clitest.Capture(name))
			screen := u.Open(port.Name, "--record", "run.gsr")
			screen.Await("● REC")
			port.Send(wire)
			awaitFrames(t, screen, framesIn(wire))
			screen.Await(shown, dots)
			screen.Press("q")
			screen.Wait()
			if u.Run("export", "run.gsr") != u.Run("export", clitest.Capture(name)) {
				t.Error("the recording exports other rows than the capture")
			}
		})
	}
}

func TestPortThatComesBackBusyIsSaidToBe(t *testing.T) {
	t.Parallel()
	u, port, other := clitest.NewUser(t), clitest.NewPort(t), clitest.NewPort(t)
	screen, holder := u.Open(port.Name), u.Open(other.Name)
	screen.Await("waiting|silent")
	holder.Await("waiting|silent")
	port.Unplug()
	screen.Await("reconnecting")
	if err := os.Symlink(other.Name, port.Name); err != nil {
		t.Fatal(err)
	}
	screen.Await(`the\s+port\s+is\s+busy`)
	holder.Press("q")
	screen.Await("the port is silent")
}

func TestAnotherBoardOnThePortIsIgnored(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	screen := u.Open(port.Name, "--record", "run.gsr")
	screen.Await("● REC")
	own := simulated(t, "reduced").Advance(nil, 0.5)
	port.Send(own)
	awaitFrames(t, screen, framesIn(own))
	port.Send(simulated(t, "reduced", func(c *sim.Config) { c.Serial = "OTHER" }).Advance(nil, 0.5))
	screen.Await(`a different board \(GD-3300 sim OTHER\)`)
	screen.Press("q")
	screen.Wait()
	if info := recordingInfoOf(t, u, "run.gsr"); info.Frames != framesIn(own) {
		t.Errorf("the recording has %d frames, want the first board's %d", info.Frames, framesIn(own))
	}
}

func TestSilenceAndGarbageHaveTheirOwnRemedies(t *testing.T) {
	t.Parallel()
	port := clitest.NewPort(t)
	screen := clitest.NewUser(t).Open(port.Name)
	screen.Await("the port is silent")
	screen.Resize(40, 12)
	screen.Await(`(?m)^ .*q quit`, `\[1 Monitor\] 2  3`)
	screen.Resize(100, 30)
	noise := make([]byte, 2000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	sendUntil(t, port, func() []byte { return noise }, screen, "--baud")
	screen.Await("garbled")
	if sent := port.Commands(); len(sent) > 0 {
		t.Errorf("sent %v to an unknown device", sent)
	}
}

func TestTextLinesAreDrawnAndRecorded(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	screen := u.Open(port.Name, "--record", "run.gsr")
	screen.Await("● REC")
	port.Send([]byte("c:3\r\nboot \x1b]0;owned\x07ok\r\n" + strings.Repeat("ic:24.0 vce_on:2.01 t_case:36\r\n", 50) + "ic:nan vce_on:inf t_case:36\r\n"))
	screen.Await(`iC  24.0 A peak`, `case 36.0 °C`)
	awaitFrames(t, screen, 51)
	screen.Press("3")
	screen.Await(`boot .*owned.ok`)
	screen.Press("q")
	screen.Wait()
	if strings.Contains(screen.Received(), "\x1b]0;owned") {
		t.Error("the board's escape sequence reached the terminal")
	}
	if rows := strings.Count(u.Run("export", "run.gsr"), ",24,"); rows != 50 {
		t.Errorf("the recording has %d rows of 24 A, want 50", rows)
	}
}

func TestTripStaysIsSavedAndShowsItsWaveform(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	board := simulated(t, "hard-short", func(c *sim.Config) { c.Fault.AtS = 0.1 })
	screen := u.Open(port.Name)
	screen.Await("waiting|silent")
	wire := board.Advance(nil, 2.5)
	port.Send(wire)
	screen.Await("TRIP  hard short", "TRIPPED and latched", "█")
	awaitEvent(screen, "saved the trip in")
	if trips := recordingInfoOf(t, u, onlyFile(t, u, "GD-3300_sim-DEMO-0001-*-trip.gsr")).Trips; len(trips) != 1 || trips[0].Cause != "hard_short" {
		t.Errorf("the trip's file holds %v", trips)
	}

	fault := []string{`\[2 Waveform\]`, "span 10 µs", `iC .* to .*\d{4} A`, dots}
	u.Open(onlyFile(t, u, "*-trip.gsr")).Await(fault...)
	screen.Press("3\r")
	screen.Await(fault...)
	screen.Press("1 a")
	screen.Await("Trip  LATCHED")
	if strings.Contains(screen.Screen(), "a acknowledge") {
		t.Errorf("the alarm outlasts its acknowledgement:\n%s", screen.Screen())
	}
}

// pressUntil presses a key, and again at a person's pace while the screen shows a refusal, until done holds.
func pressUntil(t *testing.T, screen *clitest.Console, key, refusal string, done func(shown string) bool) {
	t.Helper()
	var pressedAt time.Time
	clitest.Until(t, func() bool {
		shown := screen.Screen()
		if pressedAt.IsZero() || strings.Contains(shown, refusal) && time.Since(pressedAt) > time.Second {
			screen.Press(key)
			pressedAt = time.Now()
		}
		return done(shown)
	}, func() string { return "the key " + key + " to be taken on this screen:\n" + screen.Screen() })
}

// confirm answers a page that acts on hardware, which refuses a key that comes right after another.
func confirm(t *testing.T, screen *clitest.Console) {
	t.Helper()
	screen.Await("DANGER")
	pressUntil(t, screen, "y", "Not sent: wait", func(shown string) bool { return !strings.Contains(shown, "DANGER") })
}

func TestCommandIsSentOnceAfterConfirmationAndItsTimeOutShown(t *testing.T) {
	t.Parallel()
	port := clitest.NewPort(t)
	screen := clitest.NewUser(t).Open(port.Name)
	screen.Await("waiting|silent")
	port.Send(simulated(t, "reduced").Advance(nil, 0.1))
	screen.Await("DEMO-0001")
	screen.Press("b")
	screen.Await("clear this leg's latch")
	screen.Press("l")
	screen.Await("DANGER")
	if sent := port.Commands(); len(sent) > 0 {
		t.Fatalf("sent %v before the confirmation", sent)
	}
	confirm(t, screen)
	screen.Await("no answer within")
	port.Unplug()
	screen.Await("reconnecting")
	port.Plug()
	board := simulated(t, "reduced")
	sendUntil(t, port, func() []byte { return board.Advance(nil, 0.02) }, screen, " live ")
	if sent := port.Commands(); len(sent) != 1 || sent[0].Op != protocol.OpClearTrip {
		t.Errorf("sent %v, want one clear_trip", sent)
	}
}

func TestWithNoSourceOneKeyOpensTheDemo(t *testing.T) {
	t.Parallel()
	screen := clitest.NewUser(t).Open()
	screen.Await("Which source")
	screen.Press("d")
	screen.Await("SIMULATED", "Kelvin, calibrated", `Vce\(on\) \+ model`)
	screen.Await(fourCharts...)
	screen.Press("2s")
	screen.Await("triggered", "FROZEN", "ION", "IOFF")
}

func TestMonitorReadsAPipeAndKeysFromTheTerminal(t *testing.T) {
	t.Parallel()
	command := clitest.NewUser(t).Command("-")
	command.Stdin = bytes.NewReader(fileBytes(t, clitest.Capture("buck.bin")))
	screen := clitest.OpenConsole(t, command)
	screen.Await("ended")
	wantReading(t, screen, `iO  (\d+) A mean`, 700, 1400)
	screen.Press("q")
	if screen.Wait() != 0 {
		t.Error(screen.Screen())
	}
}

func TestMonitorNamesWhatItCannotDo(t *testing.T) {
	u := clitest.NewUser(t)
	putFile(t, u.Path("old.gsr"), []byte("precious"))
	wantRefusal(t, u, "needs a terminal", "demo")
	wantRefusal(t, u, "no command, file or port", "watch")
	wantRefusal(t, u, "never overwritten", "demo", "--record", "old.gsr")
	wantRefusal(t, u, "never overwritten", "record", "demo", "-o", "old.gsr")
	wantRefusal(t, u, "cannot create", "record", "demo", "-o", "nowhere/run.gsr")
	wantRefusal(t, u, "such as 500MB", "record", "demo", "-o", "new.gsr", "--rotate-size", "big")
	wantRefusal(t, u, "never overwritten", "record", "demo", "-o", clitest.NewPort(t).Name)
	wantRefusal(t, u, "gave no samples", "record", clitest.NewPort(t).Name, "-o", "new.gsr", "--for", "50ms")
	if _, err := os.Stat(u.Path("new.gsr")); err == nil || string(fileBytes(t, u.Path("old.gsr"))) != "precious" {
		t.Error("a refused command changed the directory")
	}
}
