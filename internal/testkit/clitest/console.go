//go:build unix

package clitest

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/charmbracelet/x/term"
	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
)

// NewOtherUser is one with another user id and these groups, which only root can act as.
func NewOtherUser(t testing.TB, uid uint32, groups ...uint32) *User {
	dir, err := os.MkdirTemp("", "gatescope-user")
	if err != nil || os.Chown(dir, int(uid), int(uid)) != nil {
		t.Fatal("cannot make the user's home: ", err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return &User{t: t, Dir: dir, system: &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid, Groups: groups}}}
}

// Process is the program, running.
type Process struct {
	t       testing.TB
	command *exec.Cmd
	ended   chan struct{}
}

// Start starts a command, and kills it at the end of the test if it is still running.
func Start(t testing.TB, command *exec.Cmd) *Process {
	t.Helper()
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	p := &Process{t: t, command: command, ended: make(chan struct{})}
	go func() {
		_ = command.Wait()
		close(p.ended)
	}()
	t.Cleanup(func() {
		_ = command.Process.Kill()
		<-p.ended
	})
	return p
}

// ID is the process id.
func (p *Process) ID() int { return p.command.Process.Pid }

// Signal sends a signal.
func (p *Process) Signal(signal os.Signal) { _ = p.command.Process.Signal(signal) }

// Wait returns the exit status, which is −1 after a signal that was not caught.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience()):
		p.t.Fatal("the program does not end")
	}
	return p.command.ProcessState.ExitCode()
}

// Console is the program on a real pty, behind a terminal emulator.
type Console struct {
	*Process
	master, tty *os.File
	cooked      *term.State
	stalled     sync.Mutex

	mu       sync.Mutex
	emulator *vt.Emulator
	received bytes.Buffer
	blind    bool
}

// Open runs the program in a window of 100x30.
func (u *User) Open(args ...string) *Console { return OpenConsole(u.t, u.Command(args...)) }

// OpenConsole is Open for any command. One that has no standard input gets the terminal's.
func OpenConsole(t testing.TB, command *exec.Cmd) *Console {
	t.Helper()
	master, tty := openPTY(t)
	c := &Console{master: master, tty: tty, emulator: vt.NewEmulator(100, 30)}
	c.Resize(100, 30)
	c.cooked, _ = term.GetState(tty.Fd())
	if command.Stdout, command.Stderr = tty, tty; command.Stdin == nil {
		command.Stdin = tty
	}
	session := &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: 1}
	if command.SysProcAttr != nil {
		session.Credential = command.SysProcAttr.Credential
	}
	command.SysProcAttr = session
	c.Process = Start(t, command)
	go func() { _, _ = io.Copy(screen{c}, master) }()
	go func() { _, _ = io.Copy(master, c.emulator) }()
	return c
}

// openPTY returns a master whose Close takes effect at once, even during a Read or Write.
func openPTY(t testing.TB) (master, tty *os.File) {
	blocking, tty, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer blocking.Close()
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := syscall.Dup(int(blocking.Fd()))
	if err != nil || syscall.SetNonblock(fd, true) != nil {
		t.Fatal("cannot set up the pty: ", err)
	}
	syscall.CloseOnExec(fd)
	master = os.NewFile(uintptr(fd), "master")
	t.Cleanup(func() {
		master.Close()
		tty.Close()
	})
	return master, tty
}

type screen struct{ *Console }

func (s screen) Write(data []byte) (int, error) {
	s.stalled.Lock()
	defer s.stalled.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.received.Write(data); s.blind {
		return len(data), nil
	}
	return s.emulator.Write(data)
}

// Blind stops drawing what is received, so that the emulator's speed limits nothing.
func (c *Console) Blind() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.blind = true
}

// Resize changes the window.
func (c *Console) Resize(width, height int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.emulator.Resize(width, height)
	_ = pty.Setsize(c.tty, &pty.Winsize{Cols: uint16(width), Rows: uint16(height)})
}

// Press types keys.
func (c *Console) Press(keys string) { _, _ = c.master.WriteString(keys) }

// Screen is the text in the window.
func (c *Console) Screen() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.emulator.String()
}

// Received is every byte that the terminal has been sent.
func (c *Console) Received() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.received.String()
}

// Await waits until the window matches each of the regular expressions in turn, and returns the last one's groups.
func (c *Console) Await(patterns ...string) (groups []string) {
	c.t.Helper()
	for _, pattern := range patterns {
		expression := regexp.MustCompile(pattern)
		Until(c.t, func() bool {
			groups = expression.FindStringSubmatch(c.Screen())
			return groups != nil
		}, func() string { return pattern + " on this screen:\n" + c.Screen() })
	}
	return groups
}

// Stall stops reading, as a frozen SSH connection does, until resume is called.
func (c *Console) Stall() (resume func()) {
	c.stalled.Lock()
	resume = sync.OnceFunc(c.stalled.Unlock)
	c.t.Cleanup(resume)
	return resume
}

// Fill leaves a stalled terminal no room, so that the program's next write blocks.
func (c *Console) Fill() {
	c.t.Helper()
	fd, err := syscall.Open(c.tty.Name(), syscall.O_WRONLY|syscall.O_NOCTTY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if err != nil {
		c.t.Fatal(err)
	}
	defer syscall.Close(fd)
	Until(c.t, func() bool {
		_, err := syscall.Write(fd, make([]byte, 1<<20))
		return errors.Is(err, syscall.EAGAIN)
	}, func() string { return "the terminal to be full" })
}

// HangUp takes the terminal away, as a dropped connection does.
func (c *Console) HangUp() { c.master.Close() }

// Restored reports whether the terminal has its own modes and screen back.
func (c *Console) Restored() bool {
	modes, _ := term.GetState(c.tty.Fd())
	c.mu.Lock()
	defer c.mu.Unlock()
	return reflect.DeepEqual(modes, c.cooked) && !c.emulator.IsAltScreen()
}
