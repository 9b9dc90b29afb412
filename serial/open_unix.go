//go:build linux || darwin

package serial

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	comport "go.bug.st/serial"
	"golang.org/x/sys/unix"

	"gatescope/internal/text/safetext"
)

const errConnectionRefused = unix.ECONNREFUSED

// terminal is a port or pty, opened twice. go.bug.st/serial sets it up and reads it. The library
// cannot time out a write and hides its descriptor, so writes, the lock and Linux's fast reads use one of our own.
type terminal struct {
	*os.File
	port comport.Port
}

func openPort(name string, options Options) (conn, error) {
	// The search is slow, and a port echoes the board's output from its opening until it is raw.
	// A pty's maker often keeps it open.
	pty := isPty(name)
	if !pty {
		if holder, held := findHolder(name); held {
			return nil, heldBy(name, holder)
		}
	}
	fd, err := claim(name)
	if err != nil {
		return nil, err
	}
	port, err := openCloseOnExec(name, options.mode(), fd)
	if err != nil {
		unix.Close(fd)
		return nil, refusedSpeed(name, options.Baud, err)
	}
	if pty {
		_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0) // the library's exclusive flag would outlive a kill
	}
	opened := terminal{os.NewFile(uintptr(fd), name), port}
	if err := verifySpeed(fd, options.Baud); err != nil {
		opened.Close()
		return nil, refusedSpeed(name, options.Baud, err)
	}
	setLines(port, options)
	return opened, nil
}

// openCloseOnExec has the library open the terminal that is claimed. The library lets its descriptor outlive an exec,
// so that a child such as a hook would hold the port, and hides it, so it is found by its device.
func openCloseOnExec(name string, mode *comport.Mode, claimed int) (comport.Port, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	port, err := comport.Open(name, mode)
	var device, other unix.Stat_t
	if err != nil || unix.Fstat(claimed, &device) != nil {
		return port, err
	}
	descriptors, _ := os.ReadDir("/dev/fd")
	for _, entry := range descriptors {
		fd, _ := strconv.Atoi(entry.Name())
		if fd > unix.Stderr && unix.Fstat(fd, &other) == nil && other.Mode&unix.S_IFMT == unix.S_IFCHR && other.Rdev == device.Rdev {
			unix.CloseOnExec(fd)
		}
	}
	return port, nil
}

// claim locks the terminal and changes nothing on it, so that a refusal disturbs nobody.
func claim(name string) (fd int, err error) {
	fd, err = unix.Open(name, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, explainOpen(name, err)
	}
	if _, err := unix.IoctlGetTermios(fd, getTermios); err != nil {
		unix.Close(fd)
		return 0, failure(name, ErrNotFound, "it is no serial port; `gatescope ports` lists those that are")
	}
	// Unlike the exclusive flag, flock also binds root, and ends with the process however that dies.
	if errors.Is(unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) || isExclusive(fd) {
		unix.Close(fd)
		return 0, heldBy(name, unknownHolder)
	}
	return fd, nil
}

func explainOpen(name string, err error) error {
	switch {
	case errors.Is(err, unix.EBUSY):
		return heldBy(name, unknownHolder)
	case errors.Is(err, os.ErrPermission):
		return failure(name, ErrPermission, permissionRemedy(name))
	case errors.Is(err, unix.ENOENT), errors.Is(err, unix.ENXIO), errors.Is(err, unix.ENODEV), errors.Is(err, unix.EIO):
		return notPluggedIn(name)
	}
	return fmt.Errorf("%s: cannot open it as a port: %w", safetext.Line(name), err)
}

func permissionRemedy(name string) string {
	const groupReadWrite = 0o060
	var stat unix.Stat_t
	if unix.Stat(name, &stat) == nil && stat.Mode&groupReadWrite == groupReadWrite && stat.Gid != 0 {
		if group, err := user.LookupGroupId(strconv.Itoa(int(stat.Gid))); err == nil {
			return fmt.Sprintf("join its group with `sudo usermod -aG %s $USER`, then log in again", group.Name)
		}
	}
	return "run as its owner, or have the owner give you read and write access"
}

// setLines avoids passing through DTR off with RTS on, which resets an ESP32. It ignores failure,
// since a pty and some adapters have no such lines; the library's InitialStatusBits would refuse those.
func setLines(port comport.Port, options Options) {
	if options.RTS == LineOff {
		_ = port.SetRTS(false)
	}
	if options.DTR != LineAlone {
		_ = port.SetDTR(options.DTR == LineOn)
	}
	if options.RTS == LineOn {
		_ = port.SetRTS(true)
	}
}

// Close drops unsent bytes first, or the system would wait up to 30 s to deliver them.
func (t terminal) Close() error {
	t.discardOutput()
	closed := make(chan struct{})
	go func() {
		_ = t.port.Close()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(writeTimeout): // The library's read blocks if another program took its bytes.
	}
	return t.File.Close()
}

func (t terminal) discardOutput() { _ = t.port.ResetOutputBuffer() } // fails only once the port is gone

func isPortName(name string) bool {
	info, err := os.Stat(name)
	if err == nil {
		return info.Mode()&os.ModeCharDevice != 0 && isTerminal(name)
	}
	if destination, err := os.Readlink(name); err == nil && isUnderDev(destination) {
		return true
	}
	return isUnderDev(name) || comName.MatchString(name)
}

// isUnderDev leaves out the directories of /dev that hold plain files.
func isUnderDev(path string) bool {
	rest, under := strings.CutPrefix(filepath.Clean(path), "/dev/")
	return under && !strings.HasPrefix(rest, "shm/") && !strings.HasPrefix(rest, "fd/")
}

// deviceName is the name that [List] would give, as for a link in /dev/serial/by-id.
func deviceName(name string) string {
	device, err := filepath.EvalSymlinks(name)
	if err == nil {
		device, err = filepath.Abs(device)
	}
	if err != nil {
		return name
	}
	return device
}
