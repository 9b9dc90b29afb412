package board_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"gatescope/internal/sim"
	"gatescope/internal/source"
	"gatescope/record"
)

// far is the board's end of a real pty. It keeps what the host has sent.
type far struct {
	*os.File
	mu    sync.Mutex
	heard []byte
}

func newPortName(t testing.TB) string { return filepath.Join(t.TempDir(), "port") }

func plug(t testing.TB, name string) *far {
	master, near, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	// Only a descriptor that does not block can be closed during a read.
	fd, _ := unix.Dup(int(master.Fd()))
	master.Close()
	_ = unix.SetNonblock(fd, true)
	f := &far{File: os.NewFile(uintptr(fd), name)}
	modes, _ := unix.IoctlGetTermios(int(near.Fd()), unix.TCGETS)
	modes.Iflag, modes.Oflag, modes.Lflag = 0, 0, 0
	_ = unix.IoctlSetTermios(int(near.Fd()), unix.TCSETS, modes)
	os.Remove(name)
	if err := os.Symlink(near.Name(), name); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		f.Close()
		near.Close()
	})
	return f
}

func (f *far) Read(room []byte) (int, error) {
	n, err := f.File.Read(room)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.heard = append(f.heard, room[:n]...)
	return n, err
}

func (f *far) sent() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return string(f.heard)
}

// answer gives each request of a size, numbered from 1, to reply.
func (f *far) answer(requestBytes int, reply func(n int, request []byte) []byte) {
	go func() {
		for n := 1; ; n++ {
			request := make([]byte, requestBytes)
			if _, err := io.ReadFull(f, request); err != nil {
				return
			}
			_, _ = f.Write(reply(n, request))
		}
	}()
}

func standIn(t *testing.T, name string, controller sim.Controller) *far {
	f := plug(t, name)
	go func() { _ = sim.Serve(t.Context(), controller, struct{ io.ReadWriteCloser }{f}) }() // Only its Read notes what is heard.
	return f
}

// hurried gets to the controller's first trip, which comes at 12 s, with its fifth reply.
type hurried struct {
	sim.Controller
	replies int
}

func (h *hurried) Run(_ float64, received []byte) []byte {
	wire := h.Controller.Run(11.65+0.1*float64(h.replies), received)
	if len(wire) > len(received) {
		h.replies++
	}
	return wire
}

func TestEachPresetAgainstItsStandIn(t *testing.T) {
	const get = "get udc,idc,il1,il2,tmphs,opmode,din_desat,lasterr\n"
	for _, c := range []struct {
		preset, flush, poll, signal, cause string
		low, high                          float64
	}{
		{"openinverter", strings.Repeat("#", 128) + "\n", get, "v_bus", "DESAT", 370, 386},
		{"vesc", "", string(vescPoll), "v_bus", "ABS_OVER_CURRENT", 48, 50.1},
		{"justfloat", "", "", "CH3", "", 46, 48},
	} {
		t.Run(c.preset, func(t *testing.T) {
			t.Parallel()
			name, controller := newPortName(t), sim.NewController(c.preset)
			if c.poll != "" {
				controller = &hurried{Controller: controller}
			}
			f := standIn(t, name, controller)
			s := watch(t, name, c.preset).firstRows(12)
			for _, row := range s.rows {
				if !(row[c.signal] > c.low && row[c.signal] < c.high) {
					t.Errorf("%s is wrong in %v", c.signal, row)
				}
			}
			equal(t, "trips", s.causes(), c.cause)
			polls, flushed := strings.CutPrefix(f.sent(), c.flush)
			equal(t, "flushed", flushed, true)
			equal(t, "sent besides the polls", strings.ReplaceAll(polls, c.poll, ""), "")
		})
	}
}

const (
	timeout     = 250 * time.Millisecond
	polledLines = "version=1\nprotocol='lines'\n[poll]\nsend=\"get\\n\"\nevery='20ms'\ntimeout='250ms'\n"
	threeNames  = polledLines + "names=['a','b','c']\n"
)

func goodLines(n int) []byte { return fmt.Appendf(nil, "%d\r\n%d\r\n%d\r\n", n, 100+n, 200+n) }

func TestABadReplyInLinesGivesNoValueAndTheNextIsRead(t *testing.T) {
	for name, bad := range map[string]func(f *far) string{
		"missing":   func(*far) string { return "" },
		"only echo": func(*far) string { return "get\n" },
		"short":     func(*far) string { return "2\r\n202\r\n" },
		"cut":       func(*far) string { return "2\r\n102\r\n20" },
		"damaged":   func(*far) string { return "2\r\n1\xff2\r\n202\r\n" },
		"split":     func(*far) string { return "2\r\n1\n2\r\n202\r\n" },
		"unknown":   func(*far) string { return "2\r\nUnknown parameter: 'b'\r\n202\r\n" },
		"late": func(*far) string {
			time.Sleep(timeout * 3 / 2)
			return string(goodLines(2))
		},
		"half late": func(f *far) string {
			_, _ = f.WriteString("2\r\n")
			time.Sleep(timeout * 3 / 2)
			return "102\r\n202\r\n"
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			port := newPortName(t)
			f := plug(t, port)
			_, _ = f.WriteString("7\r\n8\r\n") // from before the port was opened
			f.answer(4, func(n int, _ []byte) []byte {
				if n == 2 {
					return []byte(bad(f))
				}
				return goodLines(n)
			})
			l := watch(t, port, threeNames)
			equal(t, "rows", l.firstRows(3).table("a", "b", "c"), "1 101 201|3 103 203|4 104 204")
			equal(t, "time-outs", source.PollStatusOf(l.source).Timeouts, 1)
			equal(t, "recorded time-outs", l.engine.Counts.Timeouts, 1)
		})
	}
}

func TestOtherFormsOfReply(t *testing.T) {
	for name, c := range map[string]struct{ file, form string }{
		"echoed":         {threeNames, "get\r\n%d\r\n5\r\n6\r\n"},
		"after a log":    {threeNames, "9\nfan on\n%d\n5\n6\nOK\n> "},
		"on one line":    {threeNames, "%d, 5;6\n"},
		"ended by CR":    {threeNames, "%d\r5\r6\r"},
		"labelled":       {polledLines, "get\na:%d b:5 c:6\n"},
		"one label each": {polledLines, "a=%d\r\nb=5\r\nc=6\r\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			port := newPortName(t)
			plug(t, port).answer(4, func(n int, _ []byte) []byte { return fmt.Appendf(nil, c.form, n) })
			equal(t, "rows", watch(t, port, c.file).firstRows(3).table("a", "b", "c"), "1 5 6|2 5 6|3 5 6")
		})
	}
}

func TestPolledFramesPastEchoAndNoise(t *testing.T) {
	t.Parallel()
	port := newPortName(t)
	plug(t, port).answer(len(vescPoll), func(n int, request []byte) []byte {
		reply := vescValues(74, uint16(10*n), 0)
		return map[int][]byte{1: join(request, reply), 2: reply[:40], 3: join([]byte{2, 255, 4}, reply), 4: request, 5: reply}[n]
	})
	equal(t, "rows", watch(t, port, "vesc").firstRows(3).table("v_bus"), "1|3|5")
}

func TestAnEchoAloneIsSilence(t *testing.T) {
	t.Parallel()
	port := newPortName(t)
	plug(t, port).answer(4, func(n int, request []byte) []byte {
		if n < 3 {
			return goodLines(n)
		}
		return request
	})
	l := watch(t, port, threeNames)
	l.until(func() bool { return l.engine.Silence.Ongoing })
}

func TestAConsoleLineGoesOnceBetweenPollsAndNotAfterAReconnect(t *testing.T) {
	t.Parallel()
	port := newPortName(t)
	first := standIn(t, port, sim.NewController("openinverter"))
	l := watch(t, port, "openinverter")
	send := func(text string) error {
		return source.SendLine(l.source, text, func(note record.Note) { l.Entry(record.HostEntry(note)) })
	}
	l.until(func() bool { return len(l.rows) > 0 })
	equal(t, "sending", send("get fstat"), nil)
	l.until(func() bool { return l.count("7.30") == 1 && l.count("sent: get fstat") == 1 })
	for _, bad := range []string{"stop\nstart 2", strings.Repeat("x", 127)} {
		equal(t, "refused", send(bad) != nil, true)
	}
	first.Close()
	l.until(func() bool { return l.engine.LinkDown != "" })
	equal(t, "refused while down", send("start 2") != nil, true)
	second, rows := standIn(t, port, sim.NewController("openinverter")), 0
	l.until(func() bool {
		if l.engine.LinkDown != "" {
			rows = len(l.rows)
		}
		return l.engine.LinkDown == "" && len(l.rows) > rows+1
	})
	l.stop()
	equal(t, "whole lines", strings.Count(first.sent(), "\nget fstat\n"), 1)
	equal(t, "flushed again", strings.HasPrefix(second.sent(), "####"), true)
	equal(t, "sent later", strings.Contains(second.sent(), "sta") || strings.Contains(first.sent(), "start"), false)
}

func TestConverseFlushesSendsOnceAndDoesNotPoll(t *testing.T) {
	t.Parallel()
	port := newPortName(t)
	controller := sim.NewController("openinverter")
	controller.Run(0, []byte("start 2")) // half typed by someone else
	f := standIn(t, port, controller)
	var answer bytes.Buffer
	err := source.Converse(context.Background(), port, "get fstat", source.Options{Board: "openinverter"}, func(line string) { fmt.Fprintln(&answer, line) }, nil)
	equal(t, "error", err, nil)
	equal(t, "sent", f.sent(), strings.Repeat("#", 128)+"\nget fstat\n")
	equal(t, "answer", answer.String(), "get fstat\n7.30\n")
}
