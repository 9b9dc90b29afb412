package monitor

import (
	"context"
	"encoding/binary"
	"math"
	"net"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"gatescope/internal/run"
	"gatescope/internal/snapshot"
	"gatescope/internal/source"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

const dayS = 86400

// slowBoard sends ten rows a second, each in a frame of its own.
type slowBoard struct {
	boot, ticks uint64
	seq         uint16
	frames      int64
}

func (b *slowBoard) frame(wire []byte, kind protocol.Type, payload []byte) []byte {
	wire, _ = protocol.AppendFrame(wire, protocol.Frame{Type: kind, Seq: b.seq, Payload: payload})
	b.seq++
	b.frames++
	return wire
}

func (b *slowBoard) advance(seconds int) (wire []byte) {
	channel := func(id uint8, role string) protocol.Channel {
		return protocol.Channel{ID: id, Role: role, Scale: 1, Min: -2048, Max: 2047}
	}
	hello, _ := protocol.Hello{
		Protocol: 1, Board: "slow", Serial: "S-1", Boot: b.boot, TickHz: 1e8, Channels: []protocol.Channel{channel(0, "ic"), channel(1, "fan")},
		Nominal: protocol.Nominal{RatedA: 1000},
	}.Append(nil)
	wire = b.frame(wire, protocol.TypeHello, hello)
	for range 10 * seconds {
		codes := binary.LittleEndian.AppendUint16([]byte{100, 0}, b.seq%7)
		wire = b.frame(wire, protocol.TypeSamples, protocol.Samples{StartTicks: b.ticks, StepTicks: 1e7, Channels: []uint8{0, 1}, Codes: codes}.Append(nil))
		b.ticks += 1e7
	}
	return b.frame(wire, protocol.TypeLog, protocol.Log{Ticks: b.ticks, Text: "still here"}.Append(nil))
}

func heapBytes() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // The second empties the pools.
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func awaitSnapshot(t *testing.T, bench snapshot.Bench, what string, holds func(snapshot.Snapshot) bool) (s snapshot.Snapshot) {
	t.Helper()
	clitest.Until(t, func() bool { s = bench.Snapshot(); return holds(s) }, func() string { return what })
	return s
}

func TestADayKeepsItsMemoryFlatAndItsTimesRight(t *testing.T) {
	const stepS, resetEveryS, clockChangeS = 20, 5 * 3600, 13 * 3600
	server, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	// Each step is sent once the last has been read, so the host's clock is never far from the board's.
	var wallS atomic.Int64
	read, midnight := make(chan struct{}, 1), time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	src, err := source.Open(t.Context(), []string{"tcp://" + server.Addr().String()}, source.Options{Now: func() time.Time {
		now := midnight.Add(time.Duration(wallS.Load()) * time.Second)
		select {
		case read <- struct{}{}:
		default:
		}
		return now
	}})
	if err != nil {
		t.Fatal(err)
	}
	conn, _ := server.Accept()
	defer conn.Close()
	path := filepath.Join(t.TempDir(), "day.gsr")
	live, err := NewLive(src, &Notices{}, run.Options{Output: path})
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() { ended <- live.Run(ctx) }()

	var board slowBoard
	var heapAtNoon uint64
	caughtUp := func(s snapshot.Snapshot) bool { return s.Link.Frames == board.frames }
	for atS := 0; atS < dayS; atS += stepS {
		if atS%resetEveryS == 0 {
			board.boot, board.ticks, board.seq = board.boot+1, 0, 0
		}
		if atS == clockChangeS {
			wallS.Add(-3600)
		}
		if atS == dayS/2 {
			awaitSnapshot(t, live, "noon", caughtUp)
			heapAtNoon = heapBytes()
		}
		_, _ = conn.Write(board.advance(stepS))
		<-read
		wallS.Add(stepS)
	}
	s := awaitSnapshot(t, live, "the last frame", caughtUp)
	if heap := heapBytes(); heap > heapAtNoon+1<<20 {
		t.Errorf("the heap grew from %d bytes at noon to %d", heapAtNoon, heap)
	}
	// The host cannot tell how much of the step before a reset was a gap.
	if math.Abs(s.NowS-dayS) > 4*2*stepS || s.Link.Resets != 4 || s.Link.Lost != 0 || s.Legs[0].IC.Value != 100 {
		t.Errorf("the day ends at %v s with %+v and %+v", s.NowS, s.Link, s.Legs[0].IC)
	}
	wantWall := midnight.Add(23 * time.Hour)
	if last := s.Events[len(s.Events)-1]; last.Wall.Sub(wantWall).Abs() > 3*stepS*time.Second {
		t.Errorf("the last event has the time %v, want %v", last.Wall.UTC(), wantWall)
	}
	hour := live.Trend(0, snapshot.TrendIC, snapshot.Window{FromS: s.NowS - 3600, ToS: s.NowS, Columns: 200})
	if slices.ContainsFunc(hour, func(b snapshot.Band) bool { return b.Max != 100 }) {
		t.Errorf("the last hour is %v", hour)
	}
	if stop(); <-ended != nil {
		t.Fatal("the recording failed")
	}
	seekInTheDay(t, path, s.NowS, midnight)
}

func seekInTheDay(t *testing.T, path string, lengthS float64, midnight time.Time) {
	replay := pausedReplay(t, path)
	for hour, wallHour := range map[int]int{20: 19, 3: 3} {
		atS := float64(hour * 3600)
		replay.Seek(atS)
		s := awaitSnapshot(t, replay, "the seek", func(s snapshot.Snapshot) bool {
			v, unlock := replay.read()
			defer unlock()
			return math.Abs(v.engine.NowS-atS) < 60 && s.NowS == atS && v.engine.StartS > atS-dayS/2 && !s.Replay.Wall.IsZero()
		})
		if off := s.Replay.Wall.Sub(midnight.Add(time.Duration(wallHour) * time.Hour)); off.Abs() > 4*time.Minute || s.Replay.DurationS != lengthS {
			t.Errorf("at hour %d the replay shows %+v, want %d o'clock of %v s", hour, s.Replay, wallHour, lengthS)
		}
	}
}
