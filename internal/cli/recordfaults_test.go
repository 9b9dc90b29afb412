//go:build unix

package cli_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestFileThatIsGoneIsNeverCalledSaved(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, told string
		goesOn     bool
		status     int
	}{{"deleted", "run.gsr is gone", true, 0}, {"deleted last", "run.gsr is gone", false, 2}, {"moved", "moved or renamed", true, 0}} {
		u, port, board := clitest.NewUser(t), clitest.NewPort(t), simulated(t, "reduced")
		process, _, log := started(t, u.Command("record", port.Name, "-o", "run.gsr"))
		awaitRun(t, u, withFrames(0))
		wire := board.Advance(nil, 0.5)
		port.Send(wire)
		awaitOnDisk(t, u, "run.gsr", framesIn(wire))
		kept, err := "moved.gsr", os.Rename(u.Path("run.gsr"), u.Path("moved.gsr"))
		if c.name != "moved" {
			kept, err = "run_002.gsr", os.Remove(u.Path("moved.gsr"))
		}
		if err != nil {
			t.Fatal(err)
		}
		frames := framesIn(wire)
		if c.goesOn {
			wire = board.Advance(nil, 0.5)
			port.Send(wire)
			frames += framesIn(wire)
			clitest.Until(t, func() bool { return len(filesLike(u, kept)) > 0 }, func() string { return "no new file" })
			awaitOnDisk(t, u, kept, frames)
		}
		stopped := u.Try("stop")
		status := process.Wait()
		// The last sync may have noticed it in time.
		if replaced := len(filesLike(u, kept)) > 0; replaced {
			wantWhole(t, u, kept, frames)
			c.status = 0
		}
		if all := log.String() + stopped.Stdout; status != c.status || !strings.Contains(all, c.told) || regexp.MustCompile(`saved \S*run\.gsr`).MatchString(all) {
			t.Errorf("%s: exit status %d after\n%s", c.name, status, all)
		}
	}
}

func TestDetachFailsOnADiskThatTakesNothing(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	t.Cleanup(func() { u.Try("stop") })
	if _, err := os.Stat("/dev/full"); err == nil {
		wantRefusal(t, u, "the disk is full", "record", port.Name, "-o", "/dev/full", "--detach")
	}
	for _, output := range []string{"run.gsr", "."} {
		command := throughShell(u, "ulimit -f 0", "record", "demo:reduced", "-o", output, "--detach")
		said, _ := command.CombinedOutput()
		if left := filesLike(u, "*.gsr"); command.ProcessState.ExitCode() != 2 || !strings.Contains(string(said), "file too large") || len(left) > 0 {
			t.Errorf("-o %s: %v, leaving %v, after: %s", output, command.ProcessState, left, said)
		}
	}
}

func TestStartThatUnderstoodNothingLeavesNothingInADirectory(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	if result := u.Try("record", clitest.NewPort(t).Name, "-o", ".", "--for", "100ms"); result.Status != 2 || len(filesLike(u, "*.gsr")) > 0 {
		t.Errorf("%+v leaves %v", result, filesLike(u, "*.gsr"))
	}
}

func TestStopHintOfAJoinedRecordingEndsOnlyThat(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	detach(t, u, port.Name)
	hint := regexp.MustCompile("`gatescope stop (.*)` ends it").FindStringSubmatch(u.Try("record", port.Name, "-o", "copy.gsr", "--detach").Stderr)
	u.Run("stop", hint[1])
	if runs := runsOf(t, u); len(runs) != 1 || !strings.HasSuffix(runs[0].File, "run.gsr") {
		t.Errorf("stop %s leaves %+v", hint[1], runs)
	}
}

func TestJoinedMonitorAsksBeforeItStopsTheRecording(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	process, _, log := started(t, u.Command("record", port.Name, "-o", "run.gsr"))
	awaitRun(t, u, withFrames(0))
	port.Send(simulated(t, "reduced").Advance(nil, 0.1))
	viewer := u.Open(port.Name)
	viewer.Await("● REC")
	viewer.Press("r")
	viewer.Await("Stop the run's recording")
	viewer.Press("r\rmstill on\r")
	if awaitEvent(viewer, "still on"); runsOf(t, u)[0].File == "" {
		t.Fatal("it has stopped without a yes")
	}
	viewer.Press("ryes\r")
	awaitRun(t, u, func(run listedRun) bool { return run.File == "" })
	process.Signal(syscall.SIGTERM)
	process.Wait()
	wantParts(t, log.String(), "warning: a monitor that has joined stopped the recording, so nothing is recorded now")
}

func TestHookHasNoPortAndMayStopItsOwnRun(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	hook := fmt.Sprintf(`for fd in 3 4 5 6 7 8 9; do [ -t $fd ] && echo $fd; done >ttys; ls -l /proc/$$/fd/ | grep pts >>ttys; '%s' stop "$GATESCOPE_FILE" >stopped; echo $? >done`, u.Command().Path)
	process, _, log := started(t, u.Command("record", port.Name, "-o", ".", "--on-trip", hook, "--on-trip-limit", "1h"))
	awaitRun(t, u, withFrames(0))
	wire := shorted(t, 0.01).Advance(nil, 0.02)
	port.Send(wire)
	if status := process.Wait(); status != 0 || awaitFile(t, u, "done") != "0\n" && awaitFile(t, u, "done") != "0" {
		t.Fatalf("exit status %d after\n%s", status, log)
	}
	wantParts(t, string(fileBytes(t, u.Path("stopped"))), "has ended: saved")
	wantWhole(t, u, onlyFile(t, u, "*.gsr"), framesIn(wire))
	if open := fileBytes(t, u.Path("ttys")); len(open) > 0 {
		t.Errorf("the hook has the port open: %s", open)
	}
}

// periodsOfTrend adds up its rows.
func periodsOfTrend(t *testing.T, u *clitest.User, path string) (periods float64, rows int) {
	if u.Try("export", path).Status != 0 {
		return 0, 0
	}
	all := exportedNumbers(t, u, path)
	for _, row := range all {
		periods += row["periods"]
	}
	return periods, len(all)
}

func TestKilledTrendKeepsTheIntervalUnderWay(t *testing.T) {
	t.Parallel()
	u, port, board := clitest.NewUser(t), clitest.NewPort(t), simulated(t, "reduced")
	process := clitest.Start(t, u.Command("record", port.Name, "-o", "run.gsr", "--trend", "10s"))
	awaitRun(t, u, withFrames(0))
	port.Send(board.Advance(nil, 14))
	// The board goes on, so that no silence ends the interval. It has 1000 periods a second.
	sentS, periods, rows := 14.0, 0.0, 0
	clitest.Until(t, func() bool {
		port.Send(board.Advance(nil, 0.05))
		sentS += 0.05
		periods, rows = periodsOfTrend(t, u, "run.gsr")
		return periods >= 1000*(sentS-4) && rows >= 2
	}, func() string { return fmt.Sprint(periods, " periods of ", sentS, " s") })
	process.Signal(syscall.SIGKILL)
	process.Wait()
	if periods, rows = periodsOfTrend(t, u, "run.gsr"); periods < 1000*(sentS-4) || periods > 1000*sentS || rows != int(periods/10e3)+1 {
		t.Errorf("%d rows hold %v periods of %v s", rows, periods, sentS)
	}
}

func TestRecordKeyEndsATrendWithItsOpenInterval(t *testing.T) {
	t.Parallel()
	u, port, wire := clitest.NewUser(t), clitest.NewPort(t), simulated(t, "reduced").Advance(nil, 10)
	screen := u.Open(port.Name, "--record", "run.gsr", "--trend", "1m")
	screen.Await("● REC")
	port.Send(wire)
	awaitFrames(t, screen, framesIn(wire))
	screen.Press("r")
	awaitEvent(screen, "saved run.gsr")
	if periods, rows := periodsOfTrend(t, u, "run.gsr"); rows != 1 || periods < 9990 || periods > 10000 {
		t.Errorf("%d rows hold %v periods", rows, periods)
	}
	wantWhole(t, u, "run.gsr", framesIn(wire))
}

func TestTrendOfATrendIsTheSameTrend(t *testing.T) {
	t.Parallel()
	u := trendOf(t, "reduced", 5)
	for interval, warns := range map[string]bool{"1s": false, "1m": true} {
		log := u.Try("record", "trend.gsr", "--trend", interval, "-o", interval+".gsr").Stderr
		if u.Run("export", interval+".gsr") != u.Run("export", "trend.gsr") || strings.Contains(log, "is a trend already") != warns ||
			recordingInfoOf(t, u, interval+".gsr").Frames != recordingInfoOf(t, u, "trend.gsr").Frames {
			t.Errorf("--trend %s gives other rows, or the log is wrong: %s", interval, log)
		}
	}
}

func TestReplayOfATrendHasNoGapAndOneStop(t *testing.T) {
	t.Parallel()
	screen := trendOf(t, "over-temperature", 4).Open("trend.gsr")
	screen.Resize(150, 40)
	screen.Await(`at end.*4\.000 s / 4\.000 s`)
	wantReading(t, screen, `iC +(\d+) A peak`, 0, 20)
	// The board stops at 2.04 s, and the samples run from 1.65 to 2.62 s. No row of a chart may have a hole or come back.
	for _, pattern := range []string{`1500 ┤(.*)`, `1000 ┤(⣿.*)`, `┤(▁.*█)`} {
		row := regexp.MustCompile(pattern).FindStringSubmatch(screen.Screen())
		if row == nil || len(strings.Fields(row[1])) != 1 {
			t.Errorf("a chart's row is %q in\n%s", row, screen.Screen())
		}
	}
	wantParts(t, screen.Screen(), "Not switching")
}

func TestReplayOfATrendStartsBeforeItsFirstSamples(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	putFile(t, u.Path("wire.bin"), shorted(t, 1).Advance(nil, 1.5))
	u.Run("record", "wire.bin", "-o", "trend.gsr", "--trend", "1m")
	u.Open("trend.gsr").Await(`/ 1\.500 s`)
}
