//go:build unix

package run

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand runs apart from the terminal, and is ended with all that it has started.
func shellCommand(ctx context.Context, line string) *exec.Cmd {
	command := exec.CommandContext(ctx, "/bin/sh", "-c", line)
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	return command
}
