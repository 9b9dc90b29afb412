package job

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// Supported is true where a run can outlast its terminal.
const Supported = false

type system struct{}

func (j *Job) start() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-signals
		j.end(errSignalled)
	}()
}

// PID is this process's.
func (*Job) PID() int { return os.Getpid() }

// TerminalLost is never closed, since Windows ends a process whose window is closed.
func (j *Job) TerminalLost() <-chan struct{} { return j.lost }

// IsTerminalLost is false for the same reason.
func (*Job) IsTerminalLost() bool { return false }

// Stops gives nothing, since Windows has no jobs to suspend.
func (j *Job) Stops() <-chan os.Signal { return j.stops }

// Suspend returns at once.
func (*Job) Suspend(context.Context, bool) {}

// AwaitForeground returns at once.
func (*Job) AwaitForeground(context.Context) {}

// BecomeFront fails.
func BecomeFront(string) error { return ErrUnsupported }

// IsFront is false.
func IsFront() bool { return false }

// Front fails.
func (*Job) Front() (int, error) { return 0, ErrUnsupported }

// StartDetached fails.
func (*Job) StartDetached(bool) (int, error) { return 0, ErrUnsupported }

// Leave does nothing.
func (*Job) Leave(func(logPath string)) {}

// Release does nothing.
func (*Job) Release() {}
