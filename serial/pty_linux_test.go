package serial

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	comport "go.bug.st/serial"
	"golang.org/x/sys/unix"
)

const holdVariable = "SERIAL_TEST_HOLD"

// TestMain lets the test binary play a second program, which holds a link until its input ends.
func TestMain(m *testing.M) {
	name := os.Getenv(holdVariable)
	if name == "" {
		os.Exit(m.Run())
	}
	link, err := Open(name, Options{})
	if err != nil {
		os.Exit(1)
	}
	fmt.Print("open")
	_, _ = io.Copy(io.Discard, os.Stdin)
	link.Close()
}

// plug makes a pty and points name at it. The board's end is far; near stays open, as a simulator's does.
func plug(t testing.TB, name string) (far, near *os.File) {
	t.Helper()
	far, near, err := pty.Open()
	must(t, err)
	closeAtEnd(t, far)
	closeAtEnd(t, near)
	os.Remove(name)
	must(t, os.Symlink(near.Name(), name))
	return far, near
}

func newName(t testing.TB) string { return filepath.Join(t.TempDir(), "board") }

func start(t *testing.T, command *exec.Cmd) {
	t.Helper()
	must(t, command.Start())
	t.Cleanup(func() { kill(command) })
}

func kill(command *exec.Cmd) {
	_ = command.Process.Kill()
	_ = command.Wait()
}

func TestEveryByteValuePassesUnchangedAndUnechoed(t *testing.T) {
	name := newName(t)
	far, _ := plug(t, name)
	link := mustOpen(t, name)
	all := make([]byte, 256)
	for n := range all {
		all[n] = byte(n)
	}
	pass(t, far, link, string(all))
	pass(t, link, far, "first"+string(all))
}

func TestWaitingBytesAreKept(t *testing.T) {
	name := newName(t)
	far, _ := plug(t, name)
	_, err := far.WriteString("a line\nand a half")
	must(t, err)
	expect(t, mustOpen(t, name), "a line\nand a half")
}

func TestAnySpeedReachesTheDriver(t *testing.T) {
	name := newName(t)
	_, near := plug(t, name)
	for asked, want := range map[int]uint32{0: 115200, 300: 300, 9600: 9600, 250000: 250000, 12000000: 12000000} {
		link, err := Open(name, Options{Baud: asked, DTR: LineOff, RTS: LineOn})
		must(t, err)
		settings, err := unix.IoctlGetTermios(int(near.Fd()), unix.TCGETS2)
		must(t, err)
		if settings.Ospeed != want || settings.Ispeed != want {
			t.Errorf("baud %d gave %d out and %d in", asked, settings.Ospeed, settings.Ispeed)
		}
		link.Close()
	}
	if _, err := Open(name, Options{Baud: -9600}); err == nil || !strings.Contains(err.Error(), "-9600 baud") {
		t.Errorf("a negative baud gave %v", err)
	}
}

func TestReplugSendsNothingOld(t *testing.T) {
	name := newName(t)
	far, _ := plug(t, name)
	link := mustOpen(t, name)
	_, err := link.Write([]byte("unread"))
	must(t, err)
	reading := inBackground(func() error { return readError(link) })
	os.Remove(name)
	far.Close()
	wantError(t, <-reading, ErrLost, name)
	_, err = link.Write([]byte("while lost"))
	wantError(t, err, ErrLost, "cable")

	err = tryReconnect(link)
	wantError(t, err, context.DeadlineExceeded, "")
	wantError(t, err, ErrNotFound, name)

	waiting := inBackground(func() error { return link.Reconnect(t.Context()) })
	far, _ = plug(t, name)
	must(t, <-waiting)
	pass(t, link, far, "new command")
	pass(t, far, link, "new data")
}

func TestCloseReleasesEveryWait(t *testing.T) {
	waits := map[string]func(*Link) error{
		"Read":      readError,
		"Write":     flood,
		"Reconnect": func(link *Link) error { return link.Reconnect(context.Background()) },
	}
	for method, wait := range waits {
		t.Run(method, func(t *testing.T) {
			name := newName(t)
			_, near := plug(t, name)
			link := mustOpen(t, name)
			os.Remove(name)
			waiting := inBackground(func() error { return wait(link) })
			time.Sleep(30 * time.Millisecond) // most likely it waits by now; it must end either way
			must(t, link.Close())
			wantError(t, <-waiting, ErrClosed, "")
			wantError(t, wait(link), ErrClosed, "")
			must(t, link.Close())
			mustOpen(t, near.Name())
		})
	}
}

func TestStalledWriteLeavesTheLinkReading(t *testing.T) {
	name := newName(t)
	far, _ := plug(t, name)
	link := mustOpen(t, name)
	wantError(t, flood(link), ErrStalled, "firmware")
	pass(t, far, link, "still here")
	_, err := link.Write([]byte("there is room again"))
	must(t, err)
}

func TestSecondProgramIsRefusedUntilTheFirstIsKilled(t *testing.T) {
	name := newName(t)
	far, near := plug(t, name)
	first := exec.Command(os.Args[0])
	first.Env = append(os.Environ(), holdVariable+"="+name)
	input, err := first.StdinPipe()
	must(t, err)
	defer input.Close()
	output, err := first.StdoutPipe()
	must(t, err)
	start(t, first)
	expect(t, output, "open")

	for _, alias := range []string{name, near.Name()} {
		_, err = Open(alias, Options{})
		wantError(t, err, ErrBusy, "close the other program")
	}
	if holder, _ := findHolder(name); !strings.Contains(holder, fmt.Sprintf("(process %d)", first.Process.Pid)) {
		t.Errorf("the holder is %q, want process %d", holder, first.Process.Pid)
	}
	kill(first)
	pass(t, far, mustOpen(t, name), "free again")
}

// A port echoes from its opening until it is raw, so the slow search for holders must come first.
func TestHeldDeviceIsNotOpened(t *testing.T) {
	name := newName(t)
	device, err := os.Create(name)
	must(t, err)
	holder := exec.Command("sleep", "60")
	holder.Stdin = device
	start(t, holder)
	device.Close()
	watch, err := unix.InotifyInit1(unix.IN_NONBLOCK)
	must(t, err)
	defer unix.Close(watch)
	_, err = unix.InotifyAddWatch(watch, name, unix.IN_OPEN)
	must(t, err)

	_, err = Open(name, Options{})
	wantError(t, err, ErrBusy, fmt.Sprintf("(process %d)", holder.Process.Pid))
	if n, _ := unix.Read(watch, make([]byte, 256)); n > 0 {
		t.Error("the device was opened before the search")
	}
}

// esp32 stands in for the modem lines, which a pty lacks.
type esp32 struct {
	comport.Port
	dtr, rts, wasReset bool
}

func (e *esp32) SetDTR(on bool) error { return e.set(on, e.rts) }
func (e *esp32) SetRTS(on bool) error { return e.set(e.dtr, on) }

func (e *esp32) set(dtr, rts bool) error {
	e.dtr, e.rts, e.wasReset = dtr, rts, e.wasReset || rts && !dtr
	return nil
}

func TestLinesDoNotPassThroughReset(t *testing.T) {
	for _, before := range []esp32{{dtr: true, rts: true}, {dtr: true}, {}} {
		for _, options := range []Options{{DTR: LineOff, RTS: LineOff}, {DTR: LineOn, RTS: LineOn}, {DTR: LineOn, RTS: LineOff}} {
			board := before
			setLines(&board, options)
			if board != (esp32{dtr: options.DTR == LineOn, rts: options.RTS == LineOn}) {
				t.Errorf("%+v from %+v gives %+v", options, before, board)
			}
		}
	}
}

func TestExclusiveFlagAlsoStopsRoot(t *testing.T) {
	name := newName(t)
	_, near := plug(t, name)
	must(t, unix.IoctlSetInt(int(near.Fd()), unix.TIOCEXCL, 0))
	_, err := Open(name, Options{})
	wantError(t, err, ErrBusy, name)
}

func TestNoPermission(t *testing.T) {
	_, near := plug(t, newName(t))
	must(t, near.Chmod(0))
	err := <-inBackground(func() error {
		// Root gives up its rights on this thread alone, which ends with the goroutine.
		const nobody = 65534
		runtime.LockOSThread()
		_ = unix.Setfsuid(nobody)
		_, err := Open(near.Name(), Options{})
		return err
	})
	wantError(t, err, ErrPermission, "owner")
}

func TestMissingPortAndPlainFile(t *testing.T) {
	name := newName(t)
	_, err := Open(name+"\x1b[2J", Options{})
	wantError(t, err, ErrNotFound, "\uFFFD[2J: not found: check the cable")
	must(t, os.WriteFile(name, nil, 0o600))
	_, err = Open(name, Options{})
	wantError(t, err, ErrNotFound, "no serial port")
}

func TestReconnectLeavesSomeonesTerminalAlone(t *testing.T) {
	name := newName(t)
	plug(t, name)
	link := mustOpen(t, name)
	_, near := plug(t, name)
	login := exec.Command("sleep", "60")
	login.Stdin, login.SysProcAttr = near, &syscall.SysProcAttr{Setsid: true, Setctty: true}
	start(t, login)
	wantError(t, tryReconnect(link), ErrBusy, "someone's terminal")
	wantUntouched(t, near)
}

// wantUntouched checks that nobody has made the pty raw.
func wantUntouched(t *testing.T, near *os.File) {
	t.Helper()
	settings, err := unix.IoctlGetTermios(int(near.Fd()), unix.TCGETS)
	must(t, err)
	if settings.Lflag&unix.ECHO == 0 {
		t.Fatalf("%s was opened", near.Name())
	}
}

func TestReconnectFollowsTheBoardPastAStranger(t *testing.T) {
	name := newName(t)
	_, near := plug(t, name)
	ports := []Port{named(board, near.Name())}
	link, err := openAmong(func() ([]Port, error) { return ports, nil }, name, Options{})
	must(t, err)
	closeAtEnd(t, link)
	if link.Port() != named(board, name) {
		t.Fatalf("opened %+v", link.Port())
	}

	_, strangerNear := plug(t, name)
	stranger := named(board, strangerNear.Name())
	stranger.SerialNumber = "A-0002"
	ports = []Port{stranger}
	wantError(t, tryReconnect(link), ErrNotFound, name)

	far, near := plug(t, newName(t))
	ports = append(ports, named(board, near.Name()))
	must(t, link.Reconnect(t.Context()))
	pass(t, far, link, "moved")
	if link.Name() != near.Name() {
		t.Errorf("the name is %s, want %s", link.Name(), near.Name())
	}
	wantUntouched(t, strangerNear)
}

func TestIsLinkOnPaths(t *testing.T) {
	name, file, dangling := newName(t), newName(t), newName(t)
	_, near := plug(t, name)
	must(t, os.WriteFile(file, nil, 0o600))
	must(t, os.Symlink("/dev/ttyUnplugged", dangling))
	for path, want := range map[string]bool{
		name: true, near.Name(): true, dangling: true, "/dev/ttyUnplugged": true, "/dev/serial/by-id/unplugged": true,
		file: false, newName(t): false, t.TempDir(): false, os.DevNull: false, "/dev/shm/missing.gsr": false, "/dev/../missing": false,
	} {
		if IsLink(path) != want {
			t.Errorf("IsLink(%q) is %v", path, !want)
		}
	}
}

// BenchmarkRead drains a pty with a Link and with cat, by turns, and reports the ratio of their speeds.
func BenchmarkRead(b *testing.B) {
	const chunkBytes, chunks = 64 << 10, 256
	timeWrites := func(far *os.File) time.Duration {
		chunk, began := make([]byte, chunkBytes), time.Now()
		for range chunks {
			_, err := far.Write(chunk)
			must(b, err)
		}
		return time.Since(began)
	}
	ours, theirs := newName(b), newName(b)
	ourFar, _ := plug(b, ours)
	theirFar, _ := plug(b, theirs)
	link := mustOpen(b, ours)
	go func() {
		buffer := make([]byte, chunkBytes)
		for err := error(nil); err == nil; {
			_, err = link.Read(buffer)
		}
	}()
	mustOpen(b, theirs).Close() // makes it raw
	cat := exec.Command("cat", theirs)
	must(b, cat.Start())
	defer kill(cat)

	var ourTime, theirTime time.Duration
	for b.Loop() {
		ourTime += timeWrites(ourFar)
		theirTime += timeWrites(theirFar)
	}
	b.ReportMetric(float64(b.N)*chunks*chunkBytes/1e6/ourTime.Seconds(), "MB/s")
	b.ReportMetric(theirTime.Seconds()/ourTime.Seconds(), "×cat")
}

func TestDTROffAloneDoesNotHoldAnESP32InReset(t *testing.T) {
	options, _ := Options{DTR: LineOff}.withDefaults()
	board := esp32{dtr: true, rts: true}
	if setLines(&board, options); board != (esp32{}) || len(options.Warnings()) > 0 {
		t.Errorf("the lines are %+v, with warnings %q", board, options.Warnings())
	}
}
