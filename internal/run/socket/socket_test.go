//go:build linux || darwin

package socket

import (
	"net"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func listening(t *testing.T) *Listener {
	t.Helper()
	t.Setenv("HOME", t.TempDir())
	l, err := Listen(About{PID: os.Getpid(), Source: t.Name(), Joined: true}, "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	if runIn(l.dir) == nil {
		t.Fatal("the run is not found")
	}
	return l
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestRunIsItsOwnersAloneWhateverTheUmask(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	l := listening(t)
	for _, name := range []string{"", socketName, aboutName} {
		if info, err := os.Stat(filepath.Join(l.dir, name)); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%q is open to others: %v", name, err)
		}
	}
}

func TestDirectoryThatOthersCouldHaveFilledIsNotTrusted(t *testing.T) {
	l := listening(t)
	link := filepath.Join(t.TempDir(), "link")
	if must(t, os.Symlink(l.dir, link)); runIn(link) != nil {
		t.Error("a symbolic link is followed")
	}
	if must(t, os.Chmod(l.dir, 0o770)); runIn(l.dir) != nil {
		t.Error("a directory that others can write to is trusted")
	}
	must(t, os.Chmod(l.dir, 0o700))
	about := filepath.Join(l.dir, aboutName)
	must(t, os.Remove(about))
	if must(t, syscall.Mkfifo(about, 0o600)); runIn(l.dir) != nil {
		t.Error("a named pipe is read")
	}
}

func TestSocketOfAnotherUserThanTheDirectorysIsNotTrusted(t *testing.T) {
	run := runIn(listening(t).dir)
	run.uid = 60001
	if _, err := run.dial(); err == nil {
		t.Error("it is trusted")
	}
}

func TestWhatAKilledRunLeavesIsRemoved(t *testing.T) {
	l := listening(t)
	const noProcess = 1<<31 - 2
	must(t, l.Publish(About{PID: noProcess}))
	l.listener.SetUnlinkOnClose(false)
	must(t, l.listener.Close())
	if runIn(l.dir) != nil {
		t.Error("it is listed")
	}
	if _, err := os.Stat(l.dir); err == nil {
		t.Error("its directory is still there")
	}
}

func TestLengthOverTheLimitIsRefusedAtOnce(t *testing.T) {
	for _, header := range [][]byte{{byte(TypePast), 0, 0, 255, 255, 255, 255}, {2, 0, 0, 0, 0, 1, 0}} {
		near, far := net.Pipe()
		go func() { _, _ = far.Write(header) }()
		if _, err := NewConn(near).Next(); err == nil {
			t.Errorf("% x is taken", header)
		}
	}
}
