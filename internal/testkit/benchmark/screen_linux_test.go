package benchmark

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"gatescope/internal/testkit/clitest"
)

// cost measures a screen of 120x40, once its charts are full.
func cost(b *testing.B, screen *clitest.Console, settle time.Duration) (kBPerS, cpuPercent float64) {
	const length = 20 * time.Second
	screen.Resize(120, 40)
	screen.Blind()
	time.Sleep(settle)
	bytes, cpu := len(screen.Received()), cpuS(b, screen.Process)
	time.Sleep(length)
	defer screen.Signal(syscall.SIGTERM)
	return float64(len(screen.Received())-bytes) / 1e3 / length.Seconds(), 100 * (cpuS(b, screen.Process) - cpu) / length.Seconds()
}

func monitorCost(b *testing.B, silent bool, flags ...string) (kBPerS, cpuPercent float64) {
	port := clitest.NewPort(b)
	screen := clitest.NewUser(b).Open(append(flags, port.Name)...)
	screen.Await("waiting")
	stop := play(b, port, board(b, "reduced"))
	defer stop()
	if screen.Await(`Tj  [\d.]+ ±`); silent {
		stop()
	}
	return cost(b, screen, 10*time.Second)
}

func BenchmarkScreenAtOneKilohertz(b *testing.B) {
	command := peer(b, "ttyplot")
	input, err := command.StdinPipe()
	if err != nil {
		b.Fatal(err)
	}
	plot, count := clitest.OpenConsole(b, command), 0.0
	stop := inRealTime(b, time.Millisecond, func() {
		count++
		_, _ = fmt.Fprintf(input, "%.1f\n", 1000+100*math.Sin(count/50)+20*rand.NormFloat64())
	})
	peerKB, peerCPU := cost(b, plot, 2*time.Second)
	stop()

	kB, cpu := monitorCost(b, false)
	slowKB, _ := monitorCost(b, false, "--slow-link")
	_, silentCPU := monitorCost(b, true)
	row("Terminal output at 120x40, board at 1 kHz", text("%.1f kB/s; %.2f kB/s with `--slow-link`", kB, slowKB),
		text("ttyplot, one trace: %.0f kB/s (%.3f ×)", peerKB, kB/peerKB), "20 kB/s; 1 kB/s", kB <= 20 && slowKB <= 1)
	row("CPU for the same", text("%.1f %% of a core; %.2f %% with a silent board", cpu, silentCPU),
		text("ttyplot %.0f %% (%.2f ×)", peerCPU, cpu/peerCPU), "5 %; under 1 %", cpu <= 5 && silentCPU < 1)
}

func BenchmarkFirstScreen(b *testing.B) {
	var times []float64
	for range 11 {
		u, port, start := clitest.NewUser(b), clitest.NewPort(b), time.Now()
		screen := u.Open(port.Name)
		screen.Await("q quit")
		times = append(times, time.Since(start).Seconds()*1e3)
		screen.Press("q")
		screen.Wait()
	}
	row("First screen", text("%.0f ms, slowest of 11 %.0f ms", median(times), slices.Max(times)), "", "100 ms", median(times) <= 100)
}

func BenchmarkFullRate(b *testing.B) {
	u, port := clitest.NewUser(b), clitest.NewPort(b)
	screen := u.Open(port.Name, "--record", os.DevNull)
	screen.Resize(120, 40)
	screen.Await("waiting")
	idleMB, start := peakMB(b, screen.Process), time.Now()
	stop := play(b, port, board(b, "inverter"))
	var times []float64
	for n := range 40 {
		view := []string{"2 Waveform", "1 Monitor"}[n%2]
		time.Sleep(time.Duration(150+n*7%25) * time.Millisecond)
		pressed := time.Now()
		screen.Press(view[:1])
		screen.Await(regexp.QuoteMeta("[" + view + "]"))
		times = append(times, time.Since(pressed).Seconds()*1e3)
	}
	time.Sleep(10*time.Second - time.Since(start))
	earlyMB := peakMB(b, screen.Process)
	time.Sleep(100*time.Second - time.Since(start))
	lateMB, rate := peakMB(b, screen.Process), screen.Await(`([\d.]+ MB/s)`)[1]
	stop()
	screen.Press("5")
	counts := screen.Await(`(\d+) lost .* (\d+) skipped`)
	row("Peak memory at the full rate", text("%.0f MB after 10 s, %.0f MB after 100 s, at %s; %s frames lost, %s skipped", earlyMB, lateMB, rate, counts[1], counts[2]),
		beforeAnyFrame(lateMB, idleMB), "48 MB, and flat", lateMB <= 48 && lateMB <= 1.1*earlyMB)
	row("Key to screen at the full rate", text("%.0f ms, slowest of 40 %.0f ms", median(times), slices.Max(times)), "", "50 ms", median(times) <= 50)
}

func BenchmarkStalls(b *testing.B) {
	u, port := clitest.NewUser(b), clitest.NewPort(b)
	if err := syscall.Mkfifo(u.Path("disk"), 0o600); err != nil {
		b.Fatal(err)
	}
	screen := u.Open(port.Name, "--record", "disk")
	disk, err := os.Open(u.Path("disk"))
	if err != nil {
		b.Fatal(err)
	}
	defer disk.Close()
	file, err := os.Create(u.Path("run.gsr"))
	if err != nil {
		b.Fatal(err)
	}
	copied := make(chan struct{})
	go func() {
		defer close(copied)
		defer file.Close()
		_, _ = io.CopyN(file, disk, 20e6)
		time.Sleep(2 * time.Second)
		_, _ = io.Copy(file, disk)
	}()
	screen.Await("● REC")
	stop, resume := play(b, port, chopper()), screen.Stall()
	for range 100 {
		screen.Press("\x0c") // Repainting fills the pty at once.
		time.Sleep(100 * time.Millisecond)
	}
	resume()
	sent := stop()
	port.Drain()
	screen.Press("q")
	<-copied
	recorded := recordedFrames(b, u, "run.gsr")
	row("Terminal stalled for 10 s, disk for 2 s", text("%d of %d frames recorded", recorded, sent), "", "all", recorded == sent)
}
