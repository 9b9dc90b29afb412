package run_test

import (
	"bytes"
	"context"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/run/recorder"
	"gatescope/internal/sim"
	"gatescope/internal/source"
	"gatescope/protocol"
	"gatescope/record"
)

// stuckEngine estimates nothing until it is released.
type stuckEngine struct {
	*engine.Engine
	released chan struct{}
}

func (e stuckEngine) Entry(entry record.Entry) {
	<-e.released
	e.Engine.Entry(entry)
}

func TestKeyBlocksComeWhileTheTimelineStandsStill(t *testing.T) {
	src, err := source.Open(t.Context(), []string{"demo:silent"}, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "run.gsr")
	target, _ := recorder.Create(path)
	rec := recorder.New(recorder.Options{RotateS: 0.1, Announce: func(string, bool) {}})
	rec.Start(target)
	held := run.New(src, engine.New(engine.Observer{}), rec)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		defer stop()
		_, keyEveryS := rec.KeyEvery()
		for range 5 {
			time.Sleep(time.Duration(2 * keyEveryS * float64(time.Second)))
			held.Insert(record.HostEntry(record.Note{Kind: record.Marker}))
		}
	}()
	if err := held.Run(ctx); err != nil || rec.Close() != nil {
		t.Fatal(err, rec.Failure())
	}
	file, _ := os.ReadFile(path)
	kinds, reader := map[record.Kind]int{}, record.NewReader(bytes.NewReader(file))
	for block, err := reader.Next(); err == nil; block, err = reader.Next() {
		kinds[block.Kind]++
	}
	if kinds[record.Key] < 5 {
		t.Errorf("the blocks of each kind are %v", kinds)
	}
}

func TestRecordingComesFirstWhenEstimationFallsBehind(t *testing.T) {
	config, _ := sim.Scenario("hard-short")
	config.Fault.AtS = 1
	wire := sim.New(config).Advance(nil, 1.1)
	var sent protocol.Decoder
	sent.Feed(wire, func(protocol.Frame) {})

	server, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	go func() {
		if conn, err := server.Accept(); err == nil {
			_, _ = conn.Write(wire)
			<-t.Context().Done()
			conn.Close()
		}
	}()
	src, err := source.Open(t.Context(), []string{"tcp://" + server.Addr().String()}, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "run.gsr")
	target, _ := recorder.Create(path)
	rec := recorder.New(recorder.Options{Announce: func(string, bool) {}})
	rec.Start(target)
	eng := stuckEngine{engine.New(engine.Observer{}), make(chan struct{})}
	held := run.New(src, eng, rec)

	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	go func() {
		for ctx.Err() == nil && held.Activity().Bytes < int64(len(wire)) {
			time.Sleep(time.Millisecond)
		}
		stop()
		close(eng.released)
	}()
	if err := held.Run(ctx); err != nil || rec.Close() != nil {
		t.Fatal(err, rec.Failure())
	}

	frames := sent.Counts().Frames
	if c := eng.Counts; c.Skipped < frames/3 || c.Frames != frames || c.Lost != 0 || held.Activity().SkippedAt.IsZero() {
		t.Errorf("estimation counted %+v of %d frames", c, frames)
	}
	if len(eng.Trips) != 1 || eng.Trips[0].Source() != "board" {
		t.Errorf("the board's trip was skipped with the samples: %v", eng.Trips)
	}
	replayed := engine.New(engine.Observer{})
	if src, err = source.Open(t.Context(), []string{path}, source.Options{}); err != nil || src.Run(t.Context(), replayed) != nil {
		t.Fatal(err)
	}
	if c := replayed.Counts; c.Frames != frames || c.Skipped+c.Lost+c.MissingParts != 0 {
		t.Errorf("the recording holds %+v, want %d frames", c, frames)
	}
}
