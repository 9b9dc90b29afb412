package serial

import (
	"testing"

	"golang.org/x/sys/unix"
)

// A pty drops the parity bit itself, but keeps the check of it, its sense and the stop bits.
func TestParityAndStopBitsReachTheDriver(t *testing.T) {
	name := newName(t)
	_, near := plug(t, name)
	for _, options := range []Options{{Parity: ParityOdd, StopBits: 2}, {Parity: ParityEven, StopBits: 1}, {StopBits: 2}, {}} {
		link, err := Open(name, options)
		if err != nil {
			t.Fatal(err)
		}
		set, err := unix.IoctlGetTermios(int(near.Fd()), getTermios)
		link.Close()
		if err != nil {
			t.Fatal(err)
		}
		got := [3]bool{set.Iflag&unix.INPCK != 0, set.Cflag&unix.PARODD != 0, set.Cflag&unix.CSTOPB != 0}
		if want := [3]bool{options.Parity != ParityNone, options.Parity == ParityOdd, options.StopBits == 2}; got != want {
			t.Errorf("%+v: parity checked, odd and two stop bits are %v, want %v", options, got, want)
		}
	}
	if _, err := Open(name, Options{StopBits: 3}); err == nil {
		t.Error("3 stop bits were taken")
	}
}
