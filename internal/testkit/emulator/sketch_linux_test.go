package emulator

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/x/term"
	"github.com/creack/pty"

	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

// buildSketch does what the Arduino IDE does, with those files of the core that the sketch needs.
func (w workshop) buildSketch() string {
	need(w.t, "avr-g++", arduinoDir)
	core := arduinoDir + "/cores/arduino/"
	flags := append([]string{"-I", core, "-I", arduinoDir + "/variants/standard"}, avrFlags...)
	cpp := []string{"-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"}
	inCore := func(names string) (paths []string) {
		for name := range strings.FieldsSeq(names) {
			paths = append(paths, core+name)
		}
		return paths
	}
	w.run("avr-gcc", flags, strictFlags, []string{"-std=c99", "-pedantic", "-c", "gatescope.c"})
	w.run("avr-g++", flags, strictFlags, cpp, []string{"-c", "-x", "c++", "firmware.ino"})
	w.run("avr-gcc", flags, []string{"-std=gnu11", "-c"}, inCore("wiring.c wiring_digital.c WInterrupts.c hooks.c"))
	w.run("avr-g++", flags, cpp, inCore("main.cpp HardwareSerial.cpp HardwareSerial0.cpp Print.cpp abi.cpp"),
		strings.Fields("gatescope.o firmware.o wiring.o wiring_digital.o WInterrupts.o hooks.o -o sketch.elf"))
	size, _ := w.run("avr-size", []string{"sketch.elf"})
	w.t.Logf("%s", size)
	return "sketch.elf"
}

func (w workshop) editSketch(old, changed string) {
	path := filepath.Join(w.dir, "firmware.ino")
	source, err := os.ReadFile(path)
	w.check(err)
	if !bytes.Contains(source, []byte(old)) {
		w.t.Fatalf("the sketch has no %q", old)
	}
	w.check(os.WriteFile(path, bytes.Replace(source, []byte(old), []byte(changed), 1), 0o600))
}

// plugIn starts the emulator on a pty. What is written to bench sets its inputs; see testdata/uno.c.
func (w workshop) plugIn(elf, setUp string) (port string, bench *os.File) {
	master, tty, err := pty.Open()
	w.check(err)
	_, err = term.MakeRaw(tty.Fd())
	w.check(err)
	benchEnd, bench, err := os.Pipe()
	w.check(err)
	w.t.Cleanup(func() { master.Close(); tty.Close(); benchEnd.Close(); bench.Close() })
	fmt.Fprint(bench, setUp)
	uno := w.uno(elf)
	uno.Stdin, uno.Stdout, uno.ExtraFiles = master, master, []*os.File{benchEnd}
	uno.Stderr, err = os.Create(filepath.Join(w.dir, "uno.log"))
	w.check(err)
	clitest.Start(w.t, uno)
	return tty.Name(), bench
}

// clearTrip confirms with a key by itself, as a page that acts on hardware demands.
func clearTrip(screen *clitest.Console) {
	screen.Press("b")
	screen.Await("clear this leg's latch")
	screen.Press("l")
	screen.Await("DANGER")
	time.Sleep(200 * time.Millisecond)
	screen.Press("y")
}

func TestSketchReportsCurrentsAndTrips(t *testing.T) {
	w, user := newWorkshop(t), clitest.NewUser(t)
	port, bench := w.plugIn(w.buildSketch(), "p 1\na 0 2900\na 1 1500\na 2 410\n")
	screen := user.Open(port, "--baud", "115200", "--record", "run.gsr")
	screen.Await("UNO-0001", `(19\.\d+|20\.0*) A`)
	fmt.Fprint(bench, "a 0 4100\n")
	screen.Await(`(79\.\d+|80\.0*) A`)

	fmt.Fprint(bench, "f 1\n")
	screen.Await("desaturation")
	clearTrip(screen)
	screen.Await("the fault persists")
	fmt.Fprint(bench, "f 0\n")
	screen.Press("\x1b")
	screen.Await("Trip .*(TRIPPED|LATCHED)")
	clearTrip(screen)
	screen.Await("has done it")
	screen.Press("3")
	screen.Await("cleared its latch")
	screen.Signal(os.Interrupt)
	screen.Wait()

	var info struct {
		LostFrames int `json:"lost_frames"`
		Trips      []struct{ Cause string }
		Channels   []struct {
			Samples, Min, Max float64
			FirstS            float64 `json:"t0_s"`
			LastS             float64 `json:"t1_s"`
		}
	}
	w.check(json.Unmarshal([]byte(user.Run("info", "run.gsr", "--json")), &info))
	if info.LostFrames != 0 || len(info.Trips) != 1 || info.Trips[0].Cause != "desaturation" || len(info.Channels) != 3 {
		t.Fatalf("want one desaturation and no lost frame:\n%s", user.Run("info", "run.gsr"))
	}
	// simavr's converter reads up to two steps low.
	for n, want := range []struct{ min, max, step float64 }{{20, 80, 0.244}, {1.5, 1.5, 0.00488}, {41, 41, 0.488}} {
		got := info.Channels[n]
		rowsPerS := (got.Samples - 1) / (got.LastS - got.FirstS)
		if !(math.Abs(got.Min-want.min) < 2*want.step && math.Abs(got.Max-want.max) < 2*want.step && math.Abs(rowsPerS-500) < 0.01) {
			t.Errorf("channel %d is %+v, want %+v at 500 rows a second", n, got, want)
		}
	}
}

func TestOnASlowLinkTheSketchDropsWholeFrames(t *testing.T) {
	w := newWorkshop(t)
	w.editSketch("BAUD = 115200", "BAUD = 19200")
	name, _ := w.plugIn(w.buildSketch(), "")
	port, err := os.Open(name)
	w.check(err)
	defer port.Close()
	w.check(port.SetReadDeadline(time.Now().Add(time.Minute)))

	const blockUS = 20 * 2000
	var decoder protocol.Decoder
	var received, sampled int64 // blocks
	for wire := make([]byte, 256); received < 10; {
		size, err := port.Read(wire)
		w.check(err)
		decoder.Feed(wire[:size], func(frame protocol.Frame) {
			if frame.Type != protocol.TypeSamples {
				return
			}
			samples, err := protocol.ParseSamples(frame.Payload)
			if err != nil || samples.Rows() != 20 {
				t.Fatalf("a frame of %d rows: %v", samples.Rows(), err)
			}
			received, sampled = received+1, int64(samples.StartTicks)/blockUS+1
		})
	}
	if counts := decoder.Counts(); counts.Lost == 0 || counts.Lost != sampled-received || counts.DamagedBytes != 0 {
		t.Errorf("%d of %d blocks came, with %+v", received, sampled, counts)
	}
}
