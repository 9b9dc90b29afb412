package serial

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"time"

	comport "go.bug.st/serial"
	"go.bug.st/serial/enumerator"
	"golang.org/x/sys/windows"
)

const errConnectionRefused = windows.WSAECONNREFUSED

func systemPorts() ([]Port, error) {
	details, err := enumerator.GetDetailedPortsList()
	var ports []Port
	for _, d := range details {
		ports = append(ports, Port{
			Name: d.Name, VendorID: strings.ToLower(d.VID), ProductID: strings.ToLower(d.PID),
			SerialNumber: d.SerialNumber, Product: d.Product,
		})
	}
	return ports, err
}

type comConn struct {
	comport.Port
	writeDeadline time.Time
}

func openPort(name string, options Options) (conn, error) {
	mode := options.mode()
	mode.InitialStatusBits = &comport.ModemOutputBits{DTR: options.DTR != LineOff, RTS: options.RTS != LineOff}
	port, err := comport.Open(deviceName(name), mode)
	if err == nil {
		return &comConn{Port: port}, nil
	}
	refusal, known := errors.AsType[*comport.PortError](err)
	switch {
	case known && refusal.Code() == comport.PortBusy:
		return nil, heldBy(name, unknownHolder)
	case known && refusal.Code() == comport.PortNotFound, errors.Is(err, os.ErrNotExist):
		return nil, notPluggedIn(name)
	}
	return nil, refusedSpeed(name, options.Baud, err)
}

func (c *comConn) SetWriteDeadline(deadline time.Time) error {
	c.writeDeadline = deadline
	return nil
}

// Write has no time-out in the library, but discarding the output aborts it.
func (c *comConn) Write(data []byte) (int, error) {
	abort := time.AfterFunc(max(time.Until(c.writeDeadline), time.Millisecond), c.discardOutput)
	n, err := c.Port.Write(data)
	if !abort.Stop() {
		return n, os.ErrDeadlineExceeded
	}
	return n, err
}

func (c *comConn) discardOutput() { _ = c.ResetOutputBuffer() } // fails only once the port is gone

func (c *comConn) Close() error {
	c.discardOutput()
	return c.Port.Close()
}

func isPortName(name string) bool { return comName.MatchString(name) }

// deviceName is the name that [List] would give, as for com3 or \\.\COM3.
func deviceName(name string) string {
	if parts := comName.FindStringSubmatch(name); parts != nil {
		return strings.ToUpper(parts[1])
	}
	return name
}

// Only Linux offers these.

func isLoginTerminal(string) bool                              { return false }
func limitRetransmission(_, _ string, _ syscall.RawConn) error { return nil }
