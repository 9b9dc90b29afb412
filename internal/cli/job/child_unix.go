//go:build unix

package job

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"sync/atomic"
	"syscall"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/term"
	"golang.org/x/sys/unix"
)

// A child learns its part from its environment, and speaks to its parent through two pipes.
const (
	frontVariable    = "GATESCOPE_FRONT"
	workerVariable   = "GATESCOPE_WORKER"
	detachedVariable = "GATESCOPE_DETACHED"
	toParentFD       = 3
	fromParentFD     = 4
)

// What the two say to each other, one byte at a time.
const (
	wordRelease   = 'r' // the parent may end
	wordStop      = 's' // from the front, it has had a SIGTSTP; to it, it is to stop
	wordStopByKey = 'k'
	wordContinued = 'c'
)

// parent is a child's end.
type parent struct {
	pid       int
	to        *os.File
	continued chan struct{}
	released  atomic.Bool
}

func (j *Job) meetParent() {
	j.Source, j.Detached = os.Getenv(workerVariable), os.Getenv(detachedVariable) != ""
	if j.Source == "" && !j.Detached {
		return
	}
	// A hook may well run gatescope.
	_, _ = os.Unsetenv(workerVariable), os.Unsetenv(detachedVariable)
	syscall.CloseOnExec(toParentFD)
	syscall.CloseOnExec(fromParentFD)
	j.parent = &parent{pid: os.Getppid(), to: os.NewFile(toParentFD, "parent"), continued: make(chan struct{}, 1)}
	if j.Source != "" {
		j.Stops()
	}
	go j.hearParent()
}

func (j *Job) hearParent() {
	for word := range words(os.NewFile(fromParentFD, "parent")) {
		if word == wordContinued {
			offer(j.parent.continued, struct{}{})
		} else {
			offer(j.stops, os.Signal(syscall.SIGTSTP))
		}
	}
	switch {
	case j.parent.released.Load():
	case j.Detached:
		j.end(errSignalled) // The user has not waited for the source to open.
	default:
		_ = unix.Kill(os.Getpid(), syscall.SIGKILL) // Only that signal ends a front, and it was meant for the whole monitor.
	}
}

func offer[T any](to chan<- T, value T) {
	select {
	case to <- value:
	default:
	}
}

// words is closed when the other process has ended.
func words(from *os.File) <-chan byte {
	heard := make(chan byte)
	go func() {
		defer close(heard)
		defer from.Close()
		for word := make([]byte, 1); ; heard <- word[0] {
			if _, err := io.ReadFull(from, word); err != nil {
				return
			}
		}
	}()
	return heard
}

// say cannot fail but for the other's end, which shows in its words.
func say(to *os.File, word byte) { _, _ = to.Write([]byte{word}) }

// PID is the process that stands for this one: its front, for as long as it has one.
func (j *Job) PID() int {
	if j.Source != "" && !j.parent.released.Load() {
		return j.parent.pid
	}
	return os.Getpid()
}

// Release lets the parent end with status 0, while this process goes on.
func (j *Job) Release() {
	if j.parent != nil && !j.parent.released.Swap(true) {
		say(j.parent.to, wordRelease)
	}
}

func (p *parent) suspend(ctx context.Context, byKey bool) {
	if byKey {
		say(p.to, wordStopByKey)
	} else {
		say(p.to, wordStop)
	}
	select {
	case <-p.continued:
	case <-ctx.Done():
	}
}

// child is a parent's end.
type child struct {
	*exec.Cmd
	to    *os.File
	words <-chan byte
}

// again is this process's own command line.
func again(variable string) (*exec.Cmd, error) {
	path, err := os.Executable()
	return &exec.Cmd{Path: path, Args: os.Args, Env: append(os.Environ(), variable)}, err
}

func startChild(command *exec.Cmd) (*child, error) {
	from, theirTo, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirTo.Close()
	theirFrom, to, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirFrom.Close()
	command.ExtraFiles = []*os.File{theirTo, theirFrom}
	if err := command.Start(); err != nil {
		return nil, fmt.Errorf("cannot start the process that is to hold the source: %w", err)
	}
	return &child{command, to, words(from)}, nil
}

// status waits for a child that has stopped speaking.
func (c *child) status() (status int, err error) {
	defer c.to.Close()
	if err := c.Wait(); c.ProcessState == nil || !c.ProcessState.Exited() {
		return 0, fmt.Errorf("the process that held the source has died (%w): its recording can be read up to the last moment", err)
	}
	return c.ProcessState.ExitCode(), nil
}

// BecomeFront starts this process anew as the front of a source, and returns only if that fails. Parsing the
// command line has doubled its memory, and the runtime never gives all of that back.
func BecomeFront(source string) error {
	command, err := again(frontVariable + "=" + source)
	if err == nil {
		err = syscall.Exec(command.Path, command.Args, command.Env)
	}
	return fmt.Errorf("cannot start the process that is to hold the source: %w", err)
}

// IsFront is true after BecomeFront. Such a process has nothing to do but Front.
func IsFront() bool { return os.Getenv(frontVariable) != "" }

// Front runs the same command as a worker, and returns the exit status once that ends or releases it.
func (j *Job) Front() (status int, err error) {
	source := os.Getenv(frontVariable)
	_ = os.Unsetenv(frontVariable)
	command, err := again(workerVariable + "=" + source)
	if err != nil {
		return 0, err
	}
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	signals, stops := make(chan os.Signal, 4), j.Stops()
	signal.Notify(signals, endingSignals()...)
	resizes := make(chan os.Signal, 1)
	signal.Notify(resizes, syscall.SIGWINCH)
	modes, _ := term.GetState(os.Stdout.Fd())
	worker, err := startChild(command)
	if err != nil {
		return 0, err
	}
	for {
		select {
		case came := <-signals:
			_ = worker.Process.Signal(came)
		case came := <-resizes:
			_ = worker.Process.Signal(came)
		case <-stops:
			say(worker.to, wordStop)
		case word, alive := <-worker.words:
			if word == wordRelease {
				return 0, nil
			} else if alive {
				stop(j.stops, word == wordStopByKey)
				say(worker.to, wordContinued)
				continue
			}
			if status, err = worker.status(); err != nil && modes != nil {
				_ = term.Restore(os.Stdout.Fd(), modes)
				_, _ = os.Stdout.WriteString(ansi.ResetModeMouseButtonEvent + ansi.ResetModeBracketedPaste + ansi.ResetModeAltScreenSaveCursor + ansi.ShowCursor)
			}
			return status, err
		}
	}
}

// StartDetached runs the same command in a session of its own, and passes on what it prints until it
// has left. The exit status is 0 if it goes on, and else its own.
func (j *Job) StartDetached(withInput bool) (status int, err error) {
	command, err := again(detachedVariable + "=1")
	if err != nil {
		return 0, err
	}
	if withInput {
		command.Stdin = os.Stdin
	}
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	printed, err := command.StderrPipe()
	if err != nil {
		return 0, err
	}
	detached, err := startChild(command)
	if err != nil {
		return 0, err
	}
	defer context.AfterFunc(j.ctx, func() { _ = detached.Process.Signal(syscall.SIGTERM) })()
	_, _ = io.Copy(os.Stderr, printed)
	if <-detached.words == wordRelease {
		detached.to.Close()
		return 0, nil
	}
	return detached.status()
}
