//go:build unix

package cli_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

func TestForEndsAtTheSameRowFromAFileAndAPipe(t *testing.T) {
	t.Parallel()
	lines, err := os.ReadFile(clitest.Testdata("inputs/lines-steady.txt"))
	if err != nil {
		t.Fatal(err)
	}
	table := "t,ic\n"
	for n := range 50 {
		table += fmt.Sprintf("%.1f,5\n", 0.1*float64(n+3))
	}
	for kind, content := range map[string]string{"lines": string(lines), "table": table} {
		for _, source := range []string{"in", "-"} {
			u := clitest.NewUser(t)
			saveInput(t, u, "in", content)
			run := func(args ...string) string {
				command := u.Command(append(args, source, "--for", "2s")...)
				command.Stdin = strings.NewReader(content)
				out, err := command.Output()
				if err != nil {
					t.Fatal(args, err)
				}
				return string(out)
			}
			run("record", "-o", "a.gsr")
			for _, said := range []string{run("info"), u.Run("info", "a.gsr")} {
				if !strings.Contains(said, "Rows     21\n") {
					t.Errorf("%s from %s: want 21 rows:\n%s", kind, source, said)
				}
			}
		}
	}
}

func TestForEndsAPipeThatFallsSilent(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{{"info"}, {"record", "-o", "a.gsr"}} {
		command := clitest.NewUser(t).Command(append(args, "-", "--for", "1s")...)
		pipe, err := command.StdinPipe()
		if err != nil {
			t.Fatal(err)
		}
		process := clitest.Start(t, command)
		fmt.Fprint(pipe, "t:0.0 ic:1\nt:0.1 ic:2\nt:0.2 ic:3\n")
		if status := process.Wait(); status != 0 {
			t.Errorf("%s ends with %d", args[0], status)
		}
	}
}

func TestAnotherBoardAfterAnUnplugIsNoLossAndNoWrongSpeed(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	process, _, stderr := started(t, u.Command("record", port.Name, "-o", "run.gsr"))
	awaitRun(t, u, func(listedRun) bool { return true })
	own := simulated(t, "reduced").Advance(nil, 5)
	port.Send(own)
	port.Drain()
	port.Unplug()
	port.Plug()

	// Its first HELLO has passed already. The speed is judged after some seconds of bytes that are not understood.
	other := simulated(t, "reduced", func(c *sim.Config) { c.Serial = "OTHER" })
	other.Advance(nil, 0.2)
	for range 40 {
		port.Send(other.Advance(nil, 0.1))
		time.Sleep(100 * time.Millisecond)
	}
	port.Drain()
	process.Signal(os.Interrupt)
	process.Wait()
	if said := stderr.String(); !strings.Contains(said, "a different board") || strings.Contains(said, "baud") {
		t.Errorf("record says: %s", said)
	}
	if info := recordingInfoOf(t, u, "run.gsr"); info.Lost != 0 || info.Frames != framesIn(own) {
		t.Errorf("%+v, want the first board's %d frames and no loss", info, framesIn(own))
	}
}

func TestTheSameBoardAfterAnUnplugCountsWhatWasMissed(t *testing.T) {
	t.Parallel()
	u, board := clitest.NewUser(t), simulated(t, "reduced")
	var missed []byte
	recordPort(t, u, func(port *clitest.Port) {
		port.Send(board.Advance(nil, 0.5))
		port.Drain()
		port.Unplug()
		missed = board.Advance(nil, 0.2)
		port.Plug()
		port.Send(board.Advance(nil, 1))
	})
	if info := recordingInfoOf(t, u, "run.gsr"); info.Lost != framesIn(missed) || info.Lost == 0 {
		t.Errorf("%+v, want %d frames lost", info, framesIn(missed))
	}
}
