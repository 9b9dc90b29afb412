//go:build linux || darwin

package monitor

import (
	"context"
	"slices"
	"strings"
	"testing"

	"gatescope/internal/run/socket"
	"gatescope/internal/sim"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
	"gatescope/record"
)

// FuzzJoin has a monitor join a run that sends any bytes at all.
func FuzzJoin(f *testing.F) {
	f.Setenv("HOME", f.TempDir())
	listener, err := socket.Listen(socket.About{Source: f.TempDir(), Joined: true}, "")
	if err != nil {
		f.Fatal(err)
	}
	f.Cleanup(listener.Close)
	runs := socket.Runs()
	holder := runs[slices.IndexFunc(runs, func(run *socket.Run) bool { return run.Joined && run.PID == 0 && run.IsNear() })]
	streams := make(chan []byte, 1)
	go func() {
		for conn, _, err := listener.Accept(); err == nil; conn, _, err = listener.Accept() {
			if socket.NewConn(conn).Receive(socket.TypeRequest, new(socket.Request), socket.MaxRequestBytes) == nil {
				_, _ = conn.Write(append(socket.Message(socket.TypeAnswer, socket.Answer{}), <-streams...))
			}
			conn.Close()
		}
	}()

	config, _ := sim.Scenario("reduced")
	var entries []byte
	new(protocol.Decoder).Feed(sim.New(config).Advance(nil, 0.05), func(frame protocol.Frame) { entries = record.AppendEntry(entries, frame) })
	message := func(kind protocol.Type, payload string) []byte {
		return record.AppendEntry(nil, protocol.Frame{Type: kind, Payload: []byte(payload)})
	}
	f.Add(slices.Concat(entries,
		message(socket.TypeStatus, `{"source":"\u001b[2J","recording":{"Active":true,"Path":"\u001b"},"obstacle":"\u001b","acknowledged":{"at_s":1}}`),
		message(socket.TypeExcerpt, string(message(record.TypeNote, `{"at_s":0.01}`))+string(entries)),
		message(socket.TypeAnnouncement, `{"text":"\u001b"}`),
		message(socket.TypePast, `{"events":[{"Kind":"\u001b","Text":"\u001b","Leg":99}],"trips":[{"at_s":1,"last_s":-1e300,"leg":-7,"cause":"\u001b"}],"link_down":"\u001b"}`)))
	f.Fuzz(func(t *testing.T, stream []byte) {
		streams <- stream
		live, err := Join(t.Context(), holder, &Notices{})
		if err != nil {
			return
		}
		defer live.run.Close()
		_ = live.run.Run(context.Background())
		s := live.Snapshot()
		texts := []string{s.Link.Source, s.Recording.Path}
		for _, event := range s.Events {
			texts = append(texts, event.Text, string(event.Kind))
		}
		for _, notice := range s.Notices {
			texts = append(texts, notice.Text)
		}
		if shown := strings.Join(texts, " "); strings.ContainsRune(shown, '\x1b') {
			t.Errorf("an escape gets through: %q", shown)
		}
		window := snapshot.Window{FromS: 0, ToS: 2, Columns: 20}
		live.Trend(0, snapshot.TrendTrip, window)
		live.Wave(0, window)
	})
}
