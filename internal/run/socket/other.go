//go:build !linux && !darwin

package socket

import "net"

// Supported is true on a system where runs can be found.
const Supported = false

// Runs finds none.
func Runs() []*Run { return nil }

// IsNear is never asked, since there are no runs.
func (*Run) IsNear() bool { return false }

func (*Run) dial() (*Conn, error) { return nil, ErrUnsupported }

// GroupID fails.
func GroupID(string) (int, error) { return 0, ErrUnsupported }

// Listener cannot be had.
type Listener struct{}

// Listen fails, as do the methods below.
func Listen(About, string) (*Listener, error) { return nil, ErrUnsupported }

// Publish fails.
func (*Listener) Publish(About) error { return ErrUnsupported }

// Accept fails.
func (*Listener) Accept() (net.Conn, bool, error) { return nil, false, ErrUnsupported }

// Close does nothing.
func (*Listener) Close() {}
