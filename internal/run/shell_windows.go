package run

import (
	"context"
	"os/exec"
	"syscall"
)

// shellCommand passes the line as it is, since cmd.exe does not undo the usual quoting.
func shellCommand(ctx context.Context, line string) *exec.Cmd {
	command := exec.CommandContext(ctx, "cmd.exe")
	command.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /v:on /s /c "` + line + `"`}
	return command
}
