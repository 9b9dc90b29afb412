package benchmark

import (
	"bytes"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/source"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
	"gatescope/record"
)

// flood sends a stream as fast as a logger takes it, and gives its MB/s up to the logger's exit.
func flood(b *testing.B, port *clitest.Port, command *exec.Cmd, wire []byte) float64 {
	// tio ends with its standard input.
	if _, err := command.StdinPipe(); err != nil {
		b.Fatal(err)
	}
	process := clitest.Start(b, command)
	time.Sleep(time.Second)
	start := time.Now()
	for chunk := range slices.Chunk(wire, 64<<10) {
		port.Send(chunk)
	}
	port.Drain()
	process.Signal(syscall.SIGTERM)
	process.Wait()
	return float64(len(wire)) / 1e6 / time.Since(start).Seconds()
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func BenchmarkRecordFromAPty(b *testing.B) {
	wire := chopper().Advance(nil, 8)
	var own, tio, cat []float64
	whole := true
	for range 5 {
		u, port := clitest.NewUser(b), clitest.NewPort(b)
		var log bytes.Buffer
		command := u.Command("record", port.Name, "-o", "run.gsr")
		command.Stderr = &log
		own = append(own, flood(b, port, command, wire))
		whole = whole && recordedFrames(b, u, "run.gsr") == framesIn(wire) && !strings.Contains(log.String(), "skipped")

		port = clitest.NewPort(b)
		tio = append(tio, flood(b, port, peer(b, "tio", "--log", "--log-file", "run.log", port.Name), wire))
		port = clitest.NewPort(b)
		cat = append(cat, flood(b, port, peer(b, "sh", "-c", `exec cat "$0" >run.log`, port.Name), wire))
	}
	row("`record` from a pty", text("%.0f MB/s, every frame estimated and recorded: %v", median(own), whole),
		text("tio %.0f MB/s (%.1f ×), cat %.0f MB/s (%.2f ×)", median(tio), median(own)/median(tio), median(cat), median(own)/median(cat)),
		"2 × tio, 0.8 × cat, no frame lost", whole && median(own) >= max(2*median(tio), 0.8*median(cat)))
}

func BenchmarkDecodeAndEstimateAFile(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	path := clitest.NewUser(b).Path("wire.bin")
	wire := chopper().Advance(nil, 8)
	if err := os.WriteFile(path, wire, 0o600); err != nil {
		b.Fatal(err)
	}
	// Each HELLO is JSON, which cannot be read without allocating. The first is part of the set-up.
	helloAllocations, decoder := 0.0, protocol.Decoder{}
	decoder.Feed(wire, func(frame protocol.Frame) {
		if frame.Type == protocol.TypeHello && decoder.Counts().Frames > 1 {
			helloAllocations += testing.AllocsPerRun(1, func() { record.Parse(frame) })
		}
	})
	var rates, allocations, timesMD5 []float64
	for range 5 {
		src, err := source.Open(b.Context(), []string{path}, source.Options{Profile: profiles.Store{}.Entry})
		if err != nil {
			b.Fatal(err)
		}
		var before, after runtime.MemStats
		runtime.GC()
		// The first period ends the set-up.
		warm := sync.OnceFunc(func() { runtime.ReadMemStats(&before) })
		eng, start := engine.New(engine.Observer{Period: func(*engine.Leg, *estimate.Period) { warm() }}), time.Now()
		if err := src.Run(b.Context(), eng); err != nil || eng.Profile == nil {
			b.Fatal("no calibrated run: ", err)
		}
		seconds, samples := time.Since(start).Seconds(), int64(0)
		runtime.ReadMemStats(&after)
		src.Close()
		for _, channel := range eng.Channels {
			samples += channel.Samples
		}
		start = time.Now()
		if err := peer(b, "md5sum", path).Run(); err != nil {
			b.Fatal(err)
		}
		rates, timesMD5 = append(rates, float64(samples)/1e6/seconds), append(timesMD5, seconds/time.Since(start).Seconds())
		allocations = append(allocations, (float64(after.Mallocs-before.Mallocs)-helloAllocations)/float64(eng.Counts.Frames))
	}
	row("Decode and estimate a file, one core", text("%.0f million samples/s; %.4f allocations a frame, besides the set-up and HELLO", median(rates), median(allocations)),
		text("the time of md5sum (%.1f ×)", median(timesMD5)), "80 million, none for each frame", median(rates) >= 80 && median(allocations) < 0.01)
}

func BenchmarkReplayOfAGigabyte(b *testing.B) {
	u, board := clitest.NewUser(b), chopper()
	command := u.Command("record", "-", "-o", "big.gsr")
	input, err := command.StdinPipe()
	if err != nil {
		b.Fatal(err)
	}
	recorder := clitest.Start(b, command)
	for wire, size := []byte(nil), int64(0); size < 1e9; {
		wire = board.Advance(wire[:0], 0.5)
		if _, err := input.Write(wire); err != nil {
			b.Fatal(err)
		}
		if info, err := os.Stat(u.Path("big.gsr")); err == nil {
			size = info.Size()
		}
	}
	input.Close()
	recorder.Wait()

	start := time.Now()
	screen := u.Open("big.gsr")
	screen.Await(`iC  \d+ A peak`)
	first := time.Since(start)
	screen.Press(" 5")
	screen.Await("paused")
	// The Board view's sample counts start anew at a seek, so they show when it is done.
	const counts = `gate .* (\d+)`
	var slowest time.Duration
	for range 10 {
		before := screen.Await(counts)[1]
		start = time.Now()
		screen.Press("]]]]")
		clitest.Until(b, func() bool { return screen.Await(counts)[1] != before }, screen.Screen)
		slowest = max(slowest, time.Since(start))
		time.Sleep(time.Second)
	}
	screen.Resize(200, 60)
	pressAtRandom(screen, "12223nN[]+-+-- fxw", 300)
	memoryMB := peakMB(b, screen.Process)
	row("Replay of 1 GB", text("first screen %d ms, slowest of 10 seeks %d ms, %.0f MB of memory after 300 random keys at 200x60",
		first.Milliseconds(), slowest.Milliseconds(), memoryMB),
		"", "1 s each; 64 MB", max(first, slowest) <= time.Second && memoryMB <= 64)
}
