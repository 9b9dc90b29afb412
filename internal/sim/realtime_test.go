package sim

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"gatescope/protocol"
)

const patience = 30 * time.Second

func serve(t *testing.T, board *Board, line io.ReadWriteCloser) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	result := make(chan error)
	go func() { result <- Serve(ctx, board, line) }()
	t.Cleanup(func() {
		cancel()
		if err := <-result; err != nil {
			t.Errorf("Serve: %v", err)
		}
	})
}

func readUntil(t *testing.T, host io.ReadCloser, c *capture, done func() bool) {
	t.Helper()
	defer time.AfterFunc(patience, func() { _ = host.Close() }).Stop()
	for room := make([]byte, 64<<10); !done(); {
		size, err := host.Read(room)
		if err != nil {
			t.Fatalf("after replies %+v and trips %+v: %v", c.replies, c.trips, err)
		}
		_, _ = c.Write(room[:size])
	}
}

// converse takes a chopper through all four commands.
func converse(t *testing.T, host io.ReadWriteCloser) {
	t.Helper()
	var c capture
	send := func(command protocol.Command, done func() bool) {
		command.ID = 0x0d0a // a terminal that is not raw would change these bytes
		if _, err := host.Write(commandFrame(command.Append(nil))); err != nil {
			t.Fatal(err)
		}
		readUntil(t, host, &c, done)
	}
	send(protocol.Command{Op: protocol.OpHello}, func() bool { return len(c.hellos) > 0 })
	send(setLimit(protocol.CauseOvercurrent, 500), func() bool { return len(c.trips) == 1 })
	send(doublePulse(50e3, 50e3, 50e3), func() bool { return len(c.replies) == 2 })
	send(clearAll, func() bool { return len(c.replies) == 3 })
	for i, want := range []protocol.Status{protocol.StatusDone, protocol.StatusRefused, protocol.StatusDone} {
		if c.replies[i].Status != want || c.replies[i].ID != 0x0d0a {
			t.Errorf("reply %d is %+v, want %v", i, c.replies[i], want)
		}
	}
	if c.trips[1].Latched || c.badPayloads > 0 {
		t.Errorf("got trips %+v and %d bad payloads", c.trips, c.badPayloads)
	}
}

func lightBoard(t *testing.T, name string) *Board {
	t.Helper()
	config, err := Scenario(name)
	if err != nil {
		t.Fatal(err)
	}
	config.SwitchingHz, config.InductanceH = 200, 20e-3
	sparse(&config)
	return New(config)
}

func TestConnect(t *testing.T) {
	t.Parallel()
	host := Connect(lightBoard(t, "chopper"))
	converse(t, host)
	_ = host.Close()
	if _, err := io.Copy(io.Discard, host); err != nil {
		t.Errorf("after Close, reading ends with %v", err)
	}
	if _, err := host.Write([]byte{0}); err == nil {
		t.Error("a closed line took a command")
	}
}

func TestALaggingReaderHoldsTimeBack(t *testing.T) {
	config, _ := Scenario("reduced")
	host := Connect(New(config))
	host.(*connection).last = time.Now().Add(-time.Hour)
	var c capture
	readUntil(t, host, &c, func() bool { return len(c.hellos) > 0 })
	near(t, "rows after an hour away", float64(len(c.trace("ic", 0).values)), 250, 0)
}

func TestTCPServesOneHostAfterAnother(t *testing.T) {
	t.Parallel()
	port, err := ListenTCP(0)
	if err != nil {
		t.Fatal(err)
	}
	serve(t, lightBoard(t, "chopper"), port)
	if !strings.HasPrefix(port.Source, "tcp://127.0.0.1:") {
		t.Fatalf("listening on %s", port.Source)
	}
	dial := func() net.Conn {
		host, err := net.Dial("tcp", strings.TrimPrefix(port.Source, "tcp://"))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = host.Close() })
		return host
	}
	first, c := dial(), &capture{}
	readUntil(t, first, c, func() bool { return c.decoder.Counts().Frames > 0 })
	converse(t, dial())
	if _, err := ListenTCP(first.RemoteAddr().(*net.TCPAddr).Port); err == nil || !strings.Contains(err.Error(), "another port") {
		t.Errorf("a busy port gives %v", err)
	}
}

func TestServeReportsABrokenLine(t *testing.T) {
	line, host := net.Pipe()
	_ = host.Close()
	if err := Serve(t.Context(), lightBoard(t, "reduced"), line); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
