package emulator

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"gatescope/internal/testkit/clitest"
)

const (
	arduinoDir = "/usr/share/arduino/hardware/arduino/avr"
	simavrFile = "/usr/include/simavr/sim_avr.h"
)

var (
	avrFlags    = []string{"-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"}
	strictFlags = []string{"-Wall", "-Wextra", "-Werror", "-I."}
)

func TestMain(m *testing.M) { clitest.Main(m) }

// need takes programs and files. In CI a missing one is a failure.
func need(t testing.TB, tools ...string) {
	t.Helper()
	for _, tool := range tools {
		_, notProgram := exec.LookPath(tool)
		_, notFile := os.Stat(tool)
		if notProgram == nil || notFile == nil {
			continue
		}
		stop := t.Skipf
		if os.Getenv("CI") != "" {
			stop = t.Fatalf
		}
		stop("this is NOT run in its emulator: there is no %s. .ci/run names the packages", tool)
	}
}

// workshop is a directory with the firmware, testdata and the emulator's program.
type workshop struct {
	t   testing.TB
	dir string
}

// newWorkshop copies the sources, which lets Go's test cache see them change.
func newWorkshop(t testing.TB) workshop {
	t.Helper()
	need(t, "cc", "avr-gcc", simavrFile)
	w := workshop{t, t.TempDir()}
	w.check(os.CopyFS(w.dir, os.DirFS("../../../protocol/firmware")))
	w.check(os.CopyFS(w.dir, os.DirFS("testdata")))
	w.run("cc", []string{"-O2", "-Wall", "-Werror", "uno.c", "-o", "uno", "-lsimavr"})
	return w
}

func (w workshop) check(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w workshop) command(program string, args ...string) *exec.Cmd {
	command := exec.Command(program, args...)
	command.Dir = w.dir
	return command
}

// run returns what a program prints on standard output and on standard error.
func (w workshop) run(program string, args ...[]string) (output, messages []byte) {
	w.t.Helper()
	return w.finish(w.command(program, slices.Concat(args...)...))
}

func (w workshop) finish(command *exec.Cmd) (output, messages []byte) {
	w.t.Helper()
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr = &stdout, &stderr
	if clitest.Start(w.t, command).Wait() != 0 {
		w.t.Fatalf("%v failed:\n%s", command, &stderr)
	}
	return stdout.Bytes(), stderr.Bytes()
}

// uno is the emulator with a program, not yet started.
func (w workshop) uno(elf string) *exec.Cmd { return w.command(filepath.Join(w.dir, "uno"), elf) }
