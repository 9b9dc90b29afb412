package serial

import (
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

const getTermios = unix.TIOCGETA

// systemPorts lists the call-out devices, which open without a carrier. USB details would need cgo.
func systemPorts() ([]Port, error) {
	names, err := filepath.Glob("/dev/cu.*")
	var ports []Port
	for _, name := range names {
		ports = append(ports, Port{Name: name})
	}
	return ports, err
}

func isPty(name string) bool { return strings.HasPrefix(deviceName(name), "/dev/ttys") }

func isTerminal(name string) bool {
	device := deviceName(name)
	return strings.HasPrefix(device, "/dev/tty") || strings.HasPrefix(device, "/dev/cu.")
}

// Only Linux offers these.

func verifySpeed(_, _ int) error                               { return nil }
func isExclusive(int) bool                                     { return false }
func findHolder(string) (holder string, held bool)             { return "", false }
func isLoginTerminal(string) bool                              { return false }
func limitRetransmission(_, _ string, _ syscall.RawConn) error { return nil }

func (t terminal) Read(buffer []byte) (int, error) { return t.port.Read(buffer) }
