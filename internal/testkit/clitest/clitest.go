// Package clitest runs the built program for tests, as a user with an empty home directory.
package clitest

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

var binary string

// Main builds the program, runs a package's tests and exits. Call it from TestMain.
func Main(m *testing.M) {
	dir, err := os.MkdirTemp("", "gatescope-test")
	if err != nil {
		panic(err)
	}
	_ = os.Chmod(dir, 0o755) // for NewOtherUser
	binary = filepath.Join(dir, "gatescope")
	status := 1
	if output, err := exec.Command("go", "build", "-o", binary, "gatescope").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "go build: %v\n%s", err, output)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// Testdata is the path of a file in the repository's testdata.
func Testdata(name string) string {
	return filepath.Join(moduleRoot(), "testdata", filepath.FromSlash(name))
}

// moduleRoot asks the go command, since a build with -trimpath does not know where its source is.
var moduleRoot = sync.OnceValue(func() string {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		panic(err)
	}
	return filepath.Dir(strings.TrimSpace(string(goMod)))
})

// Capture is the path of one of the board streams in testdata.
func Capture(name string) string { return Testdata("captures/" + name) }

// User has a directory of their own, which is both home and current directory.
type User struct {
	t      testing.TB
	Dir    string
	system *syscall.SysProcAttr // nil for the user who runs the test
}

// NewUser returns a user who has never run the program.
func NewUser(t testing.TB) *User { return &User{t: t, Dir: t.TempDir()} }

// Path is a file in the user's directory.
func (u *User) Path(name string) string { return filepath.Join(u.Dir, name) }

// Command is the program, not yet started.
func (u *User) Command(args ...string) *exec.Cmd {
	command := exec.Command(binary, args...)
	command.Dir, command.SysProcAttr = u.Dir, u.system
	command.Env = append(os.Environ(), "HOME="+u.Dir, "XDG_CONFIG_HOME="+u.Path(".config"), "XDG_CACHE_HOME="+u.Path(".cache"),
		"XDG_STATE_HOME="+u.Path(".local/state"), "TERM=xterm-256color", "LC_ALL=C.UTF-8")
	return command
}

// progressLine comes only when the machine is slow, so no test may depend on it.
var progressLine = regexp.MustCompile(`(?m)^reading: .*\n`)

// Result is how a run ended. Stderr is without the lines of progress.
type Result struct {
	Stdout, Stderr string
	Status         int
}

// Try runs the program to its end.
func (u *User) Try(args ...string) Result {
	u.t.Helper()
	var stdout, stderr bytes.Buffer
	command := u.Command(args...)
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		u.t.Fatal(err)
	}
	return Result{Stdout: stdout.String(), Stderr: progressLine.ReplaceAllString(stderr.String(), ""), Status: command.ProcessState.ExitCode()}
}

// Run is Try for a command that must succeed. It returns standard output.
func (u *User) Run(args ...string) string {
	u.t.Helper()
	result := u.Try(args...)
	if result.Status != 0 {
		u.t.Fatalf("gatescope %q: exit status %d\n%s", args, result.Status, result.Stderr)
	}
	return result.Stdout
}

// patience is far more than anything takes, even on a loaded machine. With -short a failure comes sooner.
func patience() time.Duration {
	if testing.Short() {
		return 20 * time.Second
	}
	return 2 * time.Minute
}

// Until waits for a condition, and fails the test with what explain says if it never holds.
func Until(t testing.TB, holds func() bool, explain func() string) {
	t.Helper()
	// Looking often at first lets a benchmark time a quick answer.
	for start := time.Now(); !holds(); time.Sleep(min(time.Millisecond+time.Since(start)/50, 20*time.Millisecond)) {
		if time.Since(start) > patience() {
			t.Fatal("waited in vain for " + explain())
		}
	}
}
