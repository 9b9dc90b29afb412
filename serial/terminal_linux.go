package serial

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	getTermios = unix.TCGETS

	// Major device numbers, from the kernel's devices.txt.
	memoryMajor, firstPtyMajor, lastPtyMajor = 1, 136, 143

	// maxBaudError is about what a UART's 10-bit character survives.
	maxBaudError = 0.05
)

// verifySpeed reads the speed back: a driver that cannot reach it reports success and takes another.
func verifySpeed(fd, baud int) error {
	taken, err := unix.IoctlGetTermios(fd, unix.TCGETS2)
	if errors.Is(err, unix.ENOSYS) {
		return nil // qemu-user cannot tell the speed.
	}
	if err == nil && taken.Ospeed != 0 && math.Abs(float64(taken.Ospeed)/float64(baud)-1) > maxBaudError {
		return fmt.Errorf("its driver chose %d", taken.Ospeed)
	}
	return err
}

// isExclusive sees another program's claim, which does not stop root from opening the port.
func isExclusive(fd int) bool {
	flag, err := unix.IoctlGetUint32(fd, unix.TIOCGEXCL)
	return err == nil && flag != 0
}

func deviceNumber(name string) (major, minor uint32) {
	var stat unix.Stat_t
	if unix.Stat(name, &stat) != nil {
		return 0, 0
	}
	return unix.Major(stat.Rdev), unix.Minor(stat.Rdev)
}

func isPty(name string) bool {
	major, _ := deviceNumber(name)
	return major >= firstPtyMajor && major <= lastPtyMajor
}

func isTerminal(name string) bool {
	major, minor := deviceNumber(name)
	if class, err := os.Readlink(fmt.Sprintf("/sys/dev/char/%d:%d/subsystem", major, minor)); err == nil {
		return filepath.Base(class) == "tty"
	}
	return major != memoryMajor // sysfs has no ptys, and a container may have no sysfs
}

// findHolder names a program that has the device open without a lock, and would take some of its bytes.
func findHolder(name string) (holder string, held bool) {
	device := deviceName(name)
	if _, err := os.Stat(device); err != nil {
		return "", false
	}
	descriptors, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	for _, descriptor := range descriptors {
		process := filepath.Dir(filepath.Dir(descriptor))
		if opened, _ := os.Readlink(descriptor); opened == device && filepath.Base(process) != strconv.Itoa(os.Getpid()) {
			return fmt.Sprintf("%s (process %s)", readAttribute(process, "comm"), filepath.Base(process)), true
		}
	}
	return "", false
}

// isLoginTerminal reports whether name is a pty that controls a process. The system hands a closed
// pty's name to the next terminal window or SSH login, whose keys a reconnect must not take.
func isLoginTerminal(name string) bool {
	if !isPty(name) {
		return false
	}
	const terminalField = 4 // after the command's name: state, parent, group, session, terminal
	number := strconv.FormatUint(unix.Mkdev(deviceNumber(name)), 10)
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, process := range processes {
		stat := readAttribute(process, "stat")
		if fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:]); len(fields) > terminalField && fields[terminalField] == number {
			return true
		}
	}
	return false
}

// limitRetransmission ends a connection whose data goes unanswered. Keep-alive probes pause while
// there is such data, and the system would deliver a command up to 15 minutes late.
func limitRetransmission(_, _ string, socket syscall.RawConn) error {
	const limitMs = 5000
	return socket.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, limitMs) // the link works without it
	})
}
