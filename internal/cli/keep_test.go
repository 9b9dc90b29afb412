//go:build unix

package cli_test

import (
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

// noisyBoard sends 100 kB a second that no packing shrinks, on one plain channel.
type noisyBoard struct {
	framedBoard
	serial string
	noise  uint32
}

func (b *noisyBoard) play(seconds int) *noisyBoard {
	for range seconds {
		hello, _ := protocol.Hello{Protocol: 1, Board: "B", Serial: b.serial, Boot: 1, TickHz: 50e3, Channels: []protocol.Channel{{Role: "aux", Scale: 1, Min: -32768, Max: 32767}}}.Append(nil)
		b.add(protocol.TypeHello, hello)
		for range 100 {
			samples := protocol.Samples{StartTicks: b.ticks, StepTicks: 1, Channels: []uint8{0}, Codes: make([]byte, 1000)}
			for n := range samples.Codes {
				b.noise = b.noise*1664525 + 1013904223
				samples.Codes[n] = byte(b.noise >> 24)
			}
			b.add(protocol.TypeSamples, samples.Append(nil))
			b.ticks += 500
		}
	}
	return b
}

func (b *noisyBoard) trip(atS float64) *noisyBoard {
	for _, latched := range []bool{true, false} {
		b.add(protocol.TypeTrip, protocol.Trip{Ticks: uint64(atS * 50e3), Cause: protocol.CauseDesaturation, Latched: latched}.Append(nil))
	}
	return b
}

func userWithRuns(t *testing.T) *clitest.User {
	t.Parallel()
	u := clitest.NewUser(t)
	if err := os.Mkdir(u.Path("runs"), 0o700); err != nil {
		t.Fatal(err)
	}
	return u
}

func recordKeeping(t *testing.T, u *clitest.User, board *noisyBoard, flags ...string) (added []string) {
	before := filesLike(u, "runs/*")
	putFile(t, u.Path("wire.bin"), board.wire)
	u.Run(append([]string{"record", "wire.bin", "-o", "runs"}, flags...)...)
	return slices.DeleteFunc(filesLike(u, "runs/*"), func(path string) bool { return slices.Contains(before, path) })
}

func holdingTrips(u *clitest.User, paths []string) []string {
	return slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return !strings.Contains(u.Try("info", path).Stdout, "desaturation") })
}

func sizeOf(t *testing.T, paths []string) (bytes int) {
	for _, path := range paths {
		bytes += len(fileBytes(t, path))
	}
	return bytes
}

func TestKeepLeavesTheFileOfATripThatIsReportedLate(t *testing.T) {
	u := userWithRuns(t)
	files := recordKeeping(t, u, (&noisyBoard{serial: "1"}).play(20).trip(5).play(20), "--keep", "600kB")
	if tripped := holdingTrips(u, files); len(tripped) != 1 || sizeOf(t, files) > 1e6 {
		t.Errorf("of the %d bytes in %v, the trip is in %v", sizeOf(t, files), files, tripped)
	}
}

func TestKeepCountsEarlierStartsButOnlyItsOwnFiles(t *testing.T) {
	u, board := userWithRuns(t), (&noisyBoard{serial: "1"}).play(4)
	others := recordKeeping(t, u, (&noisyBoard{serial: "2"}).play(4), "--keep", "1MB")
	others = append(others, recordKeeping(t, u, board)...)
	first := recordKeeping(t, u, (&noisyBoard{serial: "1"}).play(3).trip(3).play(1), "--keep", "1MB")
	putFile(t, u.Path("runs/copy.gsr"), fileBytes(t, first[0]))
	others = append(others, u.Path("runs/copy.gsr"))
	tripped := holdingTrips(u, first)
	for range 4 {
		recordKeeping(t, u, board, "--keep", "1MB")
	}
	own := slices.DeleteFunc(filesLike(u, "runs/*"), func(path string) bool { return slices.Contains(others, path) })
	if left := len(filesLike(u, "runs/*")) - len(own); left != len(others) || sizeOf(t, own) > 1e6 || sizeOf(t, own) < 700e3 {
		t.Errorf("%d of %d others' files are left, and %d bytes in %v", left, len(others), sizeOf(t, own), own)
	}
	if now := holdingTrips(u, own); len(tripped) != 1 || !slices.Equal(now, tripped) {
		t.Errorf("the trip was in %v, and is in %v", tripped, now)
	}
	for _, path := range own {
		if info := recordingInfoOf(t, u, path); strings.Contains(info.warnings, "damaged") || strings.Contains(info.warnings, "cut") {
			t.Errorf("%s: %s", path, info.warnings)
		}
	}
}

func TestKeepReadsAKilledRunsFileBeforeItDeletesIt(t *testing.T) {
	u := userWithRuns(t)
	var killed []string
	for _, scenario := range []string{"hard-short", "chopper"} {
		// The board reports nothing, so only estimation finds the short.
		port, wire := clitest.NewPort(t), simulated(t, scenario, func(c *sim.Config) { c.Fault.AtS = 0.005 }).Advance(nil, 0.01)
		var board framedBoard
		new(protocol.Decoder).Feed(wire, func(frame protocol.Frame) {
			if frame.Type != protocol.TypeTrip {
				board.add(frame.Type, frame.Payload)
			}
		})
		process := clitest.Start(t, u.Command("record", port.Name, "-o", "runs", "--keep", "10MB"))
		awaitRun(t, u, withFrames(0))
		port.Send(board.wire)
		path := awaitRun(t, u, func(run listedRun) bool { return run.File != "" }).File
		awaitOnDisk(t, u, path, framesIn(board.wire))
		process.Signal(syscall.SIGKILL)
		process.Wait()
		killed = append(killed, path)
	}
	putFile(t, u.Path("wire.bin"), simulated(t, "chopper").Advance(nil, 0.2))
	u.Run("record", "wire.bin", "-o", "runs", "--keep", "400kB")
	_, shortErr := os.Stat(killed[0])
	if _, err := os.Stat(killed[1]); shortErr != nil || err == nil {
		t.Errorf("the short's file: %v; the healthy one: %v", shortErr, err)
	}
}

func TestTripsPastKeepAreToldOf(t *testing.T) {
	u, port, board := userWithRuns(t), clitest.NewPort(t), &noisyBoard{serial: "1"}
	process, _, log := started(t, u.Command("record", port.Name, "-o", "runs", "--keep", "400kB"))
	awaitRun(t, u, withFrames(0))
	for second := range 15 {
		board.play(1).trip(float64(second + 1))
	}
	port.Send(board.wire)
	var status string
	clitest.Until(t, func() bool {
		status = u.Run("status")
		return strings.Contains(status, "past --keep, disk full in")
	}, func() string { return status })
	process.Signal(syscall.SIGTERM)
	if process.Wait(); strings.Count(log.String(), "warning: files with trips or markers are past --keep") != 1 || strings.Contains(log.String(), ", within --keep") {
		t.Errorf("the log is\n%s", log)
	}
}
