//go:build unix

package cli_test

import (
	"bytes"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"gatescope/internal/testkit/clitest"
)

func contentOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestAReplaysMarkerAndNoteReachItsReportButNotTheRecording(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	putFile(t, u.Path("wire.bin"), simulated(t, "chopper").Advance(nil, 0.1))
	u.Run("record", "wire.bin", "-o", "run.gsr")
	putFile(t, u.Path("run.html"), []byte("yesterday's"))
	before := contentOf(t, u.Path("run.gsr"))

	screen := u.Open("run.gsr")
	screen.Await("at end")
	screen.Press("g50 ms\r")
	screen.Await(`50.00 ms / `, "paused")
	screen.Press("mfan on\r3")
	screen.Await("marker +fan on")
	screen.Press("RCell 4\rnew <paste>\rq") // Quitting waits for the report.
	screen.Wait()

	wantParts(t, contentOf(t, u.Path("run-2.html")), "Cell 4", "new &lt;paste&gt;", "fan on (added in a replay)", "50.00 ms")
	if contentOf(t, u.Path("run.gsr")) != before || contentOf(t, u.Path("run.html")) != "yesterday's" {
		t.Error("the recording or the older report has changed")
	}
}

func TestALiveScreenWritesAReportWithOrWithoutARecording(t *testing.T) {
	t.Parallel()
	for _, flags := range [][]string{nil, {"--record", "run.gsr"}} {
		u, port, wire := clitest.NewUser(t), clitest.NewPort(t), simulated(t, "chopper").Advance(nil, 0.1)
		screen := u.Open(append([]string{port.Name}, flags...)...)
		screen.Await("waiting")
		port.Send(wire)
		awaitFrames(t, screen, framesIn(wire))
		screen.Press("mpump on\rR\rby the door\r")
		name := screen.Await(`wrote (\S+\.html)`)[1]
		wantParts(t, contentOf(t, u.Path(name)), "pump on", "by the door", fmt.Sprint(framesIn(wire), " frames"))
		screen.Press("q")
		screen.Wait()
	}
}

func TestRolesOfAFileAreSetOnScreen(t *testing.T) {
	t.Parallel()
	var table, lines bytes.Buffer
	table.WriteString("Time,CH1,CH2\n")
	for n := range 100 {
		fmt.Fprintf(&table, "%.3f,%d,7\n", float64(n)/250, n)
		fmt.Fprintf(&lines, "t=%.3f CH1=%d CH2=7\n", float64(n)/250, n)
	}
	for _, name := range []string{"table.csv", "lines.txt", "lines.gsr"} {
		u := clitest.NewUser(t)
		putFile(t, u.Path("table.csv"), table.Bytes())
		putFile(t, u.Path("lines.txt"), lines.Bytes())
		u.Run("record", "lines.txt", "-o", "lines.gsr")
		screen := u.Open(name)
		screen.Await("at end", "Press c, then g")
		screen.Press("c")
		screen.Await(`\[g\] roles`)
		screen.Press("g")
		screen.Await(`a CH1 +no role +0 to 99`)
		screen.Press("a")
		screen.Await("What does CH1 measure")
		screen.Press("i")
		screen.Await("Deskew")
		screen.Press("2,5\t\t\t-12n\r")
		screen.Await(`In force`, `--map 'ic=CH1\*2.5@-12ns'`, `a CH1 +ic `)
		screen.Press("1")
		screen.Await(`iC  24[78] A peak`)

		screen.Press("4a")
		screen.Await("What does CH1 measure")
		screen.Press("i")
		screen.Await("Factor: 2.5", "Deskew: -12n")
		screen.Press("4\r")
		screen.Await(`--map 'ic=CH1\*4@-12ns'`)
		screen.Press("1R\r\r")
		screen.Await(`iC  396 A peak`)
		wantParts(t, contentOf(t, u.Path(screen.Await(`wrote (\S+\.html)`)[1])), "ic=CH1*4@-12ns", "largest sample 396")

		screen.Press("4a")
		screen.Await("What does CH1 measure")
		screen.Press("n")
		screen.Await(`a CH1 +no role +0 to 99`)
		screen.Press("q")
		screen.Wait()
	}
}

func TestExportAddsTheClockTime(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	putFile(t, u.Path("dated.csv"), []byte("time,ic\n2026-03-01T23:59:59Z,5\n2026-03-02T00:00:00Z,6\n2026-03-02T00:00:01.5Z,7\n"))
	for _, kind := range [][]string{nil, {"--channels"}, {"--waveform"}} {
		lines := strings.Fields(u.Run(append([]string{"export", "dated.csv", "--clock"}, kind...)...))
		last := lines[len(lines)-1]
		got, err := time.Parse(time.RFC3339, last[strings.LastIndex(last, ",")+1:])
		if err != nil || !got.Equal(time.Date(2026, 3, 2, 0, 0, 1, 5e8, time.UTC)) || !strings.HasSuffix(lines[0], ",clock") {
			t.Errorf("%v gives %q", kind, lines)
		}
	}
	putFile(t, u.Path("bare.csv"), []byte("time,ic\n0,5\n1,6\n2,7\n"))
	bare := u.Try("export", "bare.csv", "--channels", "--clock")
	wantParts(t, bare.Stdout+bare.Stderr, "t_s,ic,clock 0,5, 1,6,", "clock is empty in 3 rows")
}

func TestEachLineOfADetachedRunsLogHasItsTime(t *testing.T) {
	t.Parallel()
	u, port := clitest.NewUser(t), clitest.NewPort(t)
	started := u.Try("record", port.Name, "-o", "run.gsr", "--detach")
	t.Cleanup(func() { u.Try("stop", port.Name) })
	path := regexp.MustCompile(`its log is (\S+)`).FindStringSubmatch(started.Stderr)
	if path == nil {
		t.Fatalf("no log is named in %q", started.Stderr)
	}
	port.Send(simulated(t, "chopper").Advance(nil, 0.05))
	port.Drain()
	u.Run("stop", port.Name)
	clitest.Until(t, func() bool { return strings.Contains(contentOf(t, path[1]), "frames") }, func() string { return contentOf(t, path[1]) })
	for line := range strings.Lines(contentOf(t, path[1])) {
		stamp, _, _ := strings.Cut(line, " ")
		if at, err := time.Parse(time.RFC3339, stamp); err != nil || time.Since(at).Abs() > time.Hour {
			t.Errorf("%q does not start with the time", line)
		}
	}
}
