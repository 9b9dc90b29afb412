//go:build linux || darwin

package run

import (
	"bytes"
	"context"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"gatescope/internal/engine"
	"gatescope/internal/run/socket"
	"gatescope/internal/source"
	"gatescope/protocol"
	"gatescope/record"
)

// sent is a connection on which some bytes have come.
func sent(message []byte) *socket.Conn {
	near, far := net.Pipe()
	go func() {
		_, _ = far.Write(message)
		far.Close()
	}()
	return socket.NewConn(near)
}

func TestRequestThatWasHeldUpIsNotCarriedOut(t *testing.T) {
	request := socket.Request{Version: socket.Version, Op: socket.Command, Command: &protocol.Command{Op: protocol.OpPulseTest}}
	for age, taken := range map[time.Duration]bool{-time.Minute: false, 0: true, time.Minute: false} {
		request.Sent = time.Now().Add(-age)
		if _, err := receiveRequest(sent(socket.Message(socket.TypeRequest, request)), true); (err == nil) != taken {
			t.Errorf("one that is %v old gives %v", age, err)
		}
	}
}

func FuzzRequest(f *testing.F) {
	f.Setenv("HOME", f.TempDir())
	src, err := source.Open(f.Context(), []string{"demo:silent"}, source.Options{})
	if err != nil {
		f.Fatal(err)
	}
	eng := engine.New(engine.Observer{})
	run, err := NewRun(src, eng, eng, Options{})
	if err != nil {
		f.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	ended := make(chan error)
	go func() { ended <- run.Complete(ctx) }()
	f.Cleanup(func() {
		stop()
		if err := <-ended; err != nil {
			f.Error(err)
		}
	})
	for _, seed := range []string{
		`"op":"watch"`, `"op":"mark","marker":{"kind":"marker","at_s":1e308}`, `"op":"acknowledge","trip":{"leg":-1}`,
		`"op":"calibrate","profile":"version = 1"`, `"op":"command","command":{"Op":4}`,
	} {
		f.Add(record.AppendEntry(nil, protocol.Frame{Type: socket.TypeRequest, Payload: []byte(`{"version":1,` + seed + `}`)}))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		guest, owner := sent(message), sent(message)
		defer guest.Close()
		defer owner.Close()
		if request, err := receiveRequest(guest, false); err == nil && !request.Op.OnlyReads() {
			t.Errorf("a watcher may %s", request.Op)
		}
		var request socket.Request
		if owner.Receive(socket.TypeRequest, &request, socket.MaxRequestBytes) == nil && request.Op != socket.Record {
			_, _ = run.Do(request)
		}
	})
}

func TestViewerGetsEachFrameOrIsToldOfIt(t *testing.T) {
	payload := make([]byte, maxBehindBytes/5)
	rapid.Check(t, func(t *rapid.T) {
		var f feed
		q, published, accounted := newQueue(), int64(0), int64(0)
		f.subscribe(q)
		read := func() bool {
			chunk, behind := f.next(q)
			if behind {
				accounted += f.subscribe(q).frames
			}
			for frame := range record.Entries(chunk) {
				if int64(frame.Seq) != accounted {
					t.Fatalf("frame %d comes in place of %d", frame.Seq, accounted)
				}
				accounted++
			}
			return behind || chunk != nil
		}
		for _, size := range rapid.SliceOfN(rapid.SampledFrom([]int{-1, 0, len(payload), len(payload)}), 0, 20).Draw(t, "steps") {
			if size < 0 {
				read()
				continue
			}
			entry := record.Entry{Frame: protocol.Frame{Type: protocol.TypeLog, Seq: uint16(published), Payload: payload[:size]}}
			f.publish(&batch{Batch: record.Batch{Entries: []record.Entry{entry}}})
			if published++; q.bytes > maxBehindBytes {
				t.Fatalf("%d bytes wait", q.bytes)
			}
		}
		for more := true; more; {
			more = read()
		}
		if accounted != published {
			t.Fatalf("%d of %d frames are accounted for", accounted, published)
		}
	})
}

// pastOfABoard returns a run's past, and what makes its board send some more seconds of 1 kB each.
func pastOfABoard() (p *past, play func(seconds int)) {
	eng := engine.New(engine.Observer{})
	run := &Run{watched: &watchedEstimator{estimator: eng, engine: eng}}
	p = run.keepPast(eng)
	hello, _ := protocol.Hello{Protocol: 1, Board: "b", Serial: "s", TickHz: 1e3, Channels: []protocol.Channel{{Role: "ic", Scale: 1, Min: -9, Max: 9}}}.Append(nil)
	run.watched.Entry(record.Parse(protocol.Frame{Type: protocol.TypeHello, Payload: hello}))
	samples := protocol.Samples{StepTicks: 2, Channels: []uint8{0}, Codes: make([]byte, 1000)}
	return p, func(seconds int) {
		for range seconds {
			run.watched.Entry(record.Parse(protocol.Frame{Type: protocol.TypeSamples, Payload: samples.Append(nil)}))
			samples.StartTicks += 1000
		}
	}
}

func TestPastStaysAsItWasWhileAViewerIsSlowToTakeIt(t *testing.T) {
	p, play := pastOfABoard()
	play(pastS)
	waiting := p.since(0)
	before := bytes.Join(waiting, nil)
	play(pastS)
	if !bytes.Equal(before, bytes.Join(waiting, nil)) {
		t.Error("later samples were written over those that wait to be sent")
	}
}

func TestPastIsAnHourThatDoesNotOverlapItself(t *testing.T) {
	const lengthS = 2 * pastS
	p, play := pastOfABoard()
	play(lengthS)
	for _, fromS := range []float64{0, lengthS - 2000.5, lengthS - 10} {
		var all bytes.Buffer
		_, _ = io.Copy(&all, new(p.since(fromS)))
		var context record.Context
		var timesS []float64
		for frame := range record.Entries(all.Bytes()) {
			entry := record.Parse(frame)
			context.Follow(entry)
			if firstS, lastS, ok := context.Span(&entry); ok {
				timesS = append(timesS, firstS, lastS)
			}
		}
		wantS := max(fromS, lengthS-pastS)
		if !slices.IsSorted(timesS) || context.StartS < fromS || context.StartS < wantS-2 || context.StartS > wantS+2 || context.NowS < lengthS-0.01 {
			t.Errorf("since %v s the past runs from %v to %v s; in order: %v", fromS, context.StartS, context.NowS, slices.IsSorted(timesS))
		}
	}
}
