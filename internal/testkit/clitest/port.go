//go:build unix

package clitest

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/charmbracelet/x/term"
	"golang.org/x/sys/unix"

	"gatescope/protocol"
)

// Port is the board's end of a real pty. Like a USB port's link under /dev/serial, its name outlasts an unplug.
type Port struct {
	t      testing.TB
	Name   string
	master *os.File
	tty    *os.File

	mu    sync.Mutex
	heard bytes.Buffer
}

// NewPort returns a port that is plugged in.
func NewPort(t testing.TB) *Port {
	p := &Port{t: t, Name: filepath.Join(t.TempDir(), "port")}
	p.Plug()
	return p
}

// Plug makes the port appear.
func (p *Port) Plug() {
	p.t.Helper()
	master, tty := openPTY(p.t)
	if _, err := term.MakeRaw(tty.Fd()); err != nil {
		p.t.Fatal(err)
	}
	if err := os.Symlink(tty.Name(), p.Name); err != nil {
		p.t.Fatal(err)
	}
	p.master, p.tty = master, tty
	go func() { _, _ = io.Copy(ear{p}, master) }()
}

// Unplug makes it vanish, with whatever has not been read from it.
func (p *Port) Unplug() {
	_ = os.Remove(p.Name)
	p.master.Close()
}

// Send returns when all but the last few kilobytes have been read.
func (p *Port) Send(wire []byte) {
	p.t.Helper()
	_ = p.master.SetWriteDeadline(time.Now().Add(patience()))
	if _, err := p.master.Write(wire); err != nil {
		p.t.Fatal("the port is not being read: ", err)
	}
}

// Drain waits until all that was sent has been read.
func (p *Port) Drain() {
	p.t.Helper()
	Until(p.t, func() bool {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(p.tty.Fd()), Events: unix.POLLIN}}, 0)
		return err == nil && ready == 0
	}, func() string { return "the port to be read" })
}

// Offer is Send for a board that cannot wait longer than its buffer lasts. It reports whether all went out.
func (p *Port) Offer(wire []byte, buffer time.Duration) bool {
	_ = p.master.SetWriteDeadline(time.Now().Add(buffer))
	_, err := p.master.Write(wire)
	return err == nil
}

type ear struct{ *Port }

func (e ear) Write(data []byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.heard.Write(data)
}

// Commands lists what the host has sent, but for its requests for a HELLO.
func (p *Port) Commands() (commands []protocol.Command) {
	p.mu.Lock()
	defer p.mu.Unlock()
	new(protocol.Decoder).Feed(p.heard.Bytes(), func(frame protocol.Frame) {
		if command, _ := protocol.ParseCommand(frame.Payload); command.Op != protocol.OpHello {
			commands = append(commands, command)
		}
	})
	return commands
}
