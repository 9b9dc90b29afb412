// Package serial finds, opens and re-opens the link to a board. It knows nothing of what travels on it.
//
// A port is a serial device of this computer. A link is an open port, pty or TCP connection, and
// outlives an unplug. A port's identity is what stays when its name changes: USB vendor, product,
// serial number and interface. Opening a port can reset what is on it, so only [Open] and
// [Link.Reconnect] ever open one.
package serial

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	comport "go.bug.st/serial"

	"gatescope/internal/text/safetext"
)

// DefaultBaud is the speed when [Options] gives none.
const DefaultBaud = 115200

// Line is what to do with a modem control line.
type Line uint8

// The settings of a line.
const (
	LineAlone Line = iota // as the system sets it at open, which is usually on
	LineOn
	LineOff
)

// Parity is the check bit of each character.
type Parity uint8

// The parities.
const (
	ParityNone Parity = iota
	ParityEven
	ParityOdd
)

// Options sets up a port, always with 8 data bits and no flow control.
// A pty or a TCP connection has no use for them.
type Options struct {
	Baud     int // 0 stands for DefaultBaud
	DTR, RTS Line
	// Wait lets [Open] return a link that is lost, if nothing has its name yet. [Link.Reconnect] then waits for it.
	Wait bool

	Parity   Parity
	StopBits int // 1 or 2; 0 stands for 1
}

func (o Options) withDefaults() (Options, error) {
	if o.Baud < 0 || o.Baud > math.MaxInt32 {
		return o, fmt.Errorf("%d baud is no speed: give the one that the firmware uses, such as %d", o.Baud, DefaultBaud)
	}
	if o.Parity > ParityOdd || o.StopBits < 0 || o.StopBits > 2 {
		return o, errors.New("a port has no, even or odd parity, and 1 or 2 stop bits")
	}
	if o.DTR == LineOff && o.RTS == LineAlone {
		o.RTS = LineOff // Left on, it would hold an ESP32 in reset.
	}
	if o.Baud == 0 {
		o.Baud = DefaultBaud
	}
	return o, nil
}

// mode is the same on every system.
func (o Options) mode() *comport.Mode {
	parities := [...]comport.Parity{ParityNone: comport.NoParity, ParityEven: comport.EvenParity, ParityOdd: comport.OddParity}
	mode := &comport.Mode{BaudRate: o.Baud, DataBits: 8, Parity: parities[o.Parity], StopBits: comport.OneStopBit}
	if o.StopBits == 2 {
		mode.StopBits = comport.TwoStopBits
	}
	return mode
}

// Warnings say what these settings may do to a board on a real port.
func (o Options) Warnings() (warnings []string) {
	const bootloaderBaud = 1200
	if o.DTR == LineOff && o.RTS == LineOn {
		warnings = append(warnings, "DTR off with RTS on holds an ESP32 in reset")
	}
	if o.Baud == bootloaderBaud {
		warnings = append(warnings, "closing a port at 1200 baud sends a Leonardo, a Pico and other boards with their own USB into the bootloader, "+
			"where their firmware no longer runs: use any other speed with those")
	}
	return warnings
}

// The kinds of failure, for [errors.Is]. The error that wraps one names the link and the remedy.
var (
	ErrBusy       = errors.New("the port is busy")
	ErrPermission = errors.New("no permission to open the port")
	ErrNotFound   = errors.New("not found")
	ErrRefused    = errors.New("the connection was refused")
	ErrLost       = errors.New("the link is lost")
	ErrClosed     = errors.New("the link is closed")
	ErrStalled    = errors.New("the board takes no data")
)

func failure(name string, kind error, remedy string) error {
	return fmt.Errorf("%s: %w: %s", safetext.Line(name), kind, safetext.Line(remedy))
}

func notPluggedIn(name string) error {
	return failure(name, ErrNotFound, "check the cable and the board's power; `gatescope ports` lists the ports that are there")
}

func heldBy(name, holder string) error {
	return failure(name, ErrBusy, "close "+holder+", which has it open")
}

func refusedSpeed(name string, baud int, cause error) error {
	return fmt.Errorf("%s: the port does not take %d baud, so choose another speed or adapter: %w", safetext.Line(name), baud, cause)
}

const unknownHolder = "the other program (a terminal, an IDE or another gatescope)"

var comName = regexp.MustCompile(`(?i)^(?:\\\\\.\\)?(COM[0-9]+):?$`)

// IsLink reports, without opening anything, whether name is for [Open] rather than a file:
// tcp://host:port, COM3, a terminal device, or a missing path under /dev.
func IsLink(name string) bool {
	return isTCP(name) || isPortName(name)
}

func isTCP(name string) bool {
	return strings.HasPrefix(strings.ToLower(name), tcpScheme)
}
