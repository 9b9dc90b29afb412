//go:build linux || darwin

package socket

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
)

const (
	// A run's directory has a random name, so nobody can make it first. It lies in /tmp, which is the
	// same for every login; XDG_RUNTIME_DIR is not, and goes at the last logout.
	commonPlace = "/tmp"
	// servicePlace, or a directory in it, is for a service, which may have a /tmp of its own.
	servicePlace = "/run/gatescope"
	dirPattern   = "gatescope-run-*"

	socketName    = "socket"
	aboutName     = "about.json"
	draftName     = "about.new"
	maxAboutBytes = 64 << 10
)

// Supported is true on a system where runs can be found.
const Supported = true

// Runs lists the user's runs, oldest first, and then those that are shared with the user.
func Runs() (runs []*Run) {
	places := []string{commonPlace, servicePlace, filepath.Join(servicePlace, "*")}
	for _, place := range places {
		dirs, _ := filepath.Glob(filepath.Join(place, dirPattern))
		for _, dir := range dirs {
			if run := runIn(dir); run != nil {
				runs = append(runs, run)
			}
		}
	}
	slices.SortFunc(runs, func(a, b *Run) int {
		if (a.Owner == "") != (b.Owner == "") {
			return len(a.Owner) - len(b.Owner)
		}
		return a.Started.Compare(b.Started)
	})
	return runs
}

// runIn returns nil for a directory that is not to be trusted, or whose run is not there.
func runIn(dir string) *Run {
	info, err := os.Lstat(dir)
	if err != nil || !info.IsDir() || info.Mode().Perm()&^sharedDirMode != 0 {
		return nil
	}
	stat := info.Sys().(*syscall.Stat_t)
	run := &Run{path: filepath.Join(dir, socketName), uid: int(stat.Uid)}
	if instance := filepath.Dir(dir); filepath.Dir(instance) == servicePlace {
		run.Unit = "gatescope@" + filepath.Base(instance)
	}
	if run.uid != os.Geteuid() {
		isShared := info.Mode().Perm() == sharedDirMode && isMember(int(stat.Gid))
		if !isShared && (os.Geteuid() != 0 || run.Unit == "") {
			return nil
		}
		run.Owner = userName(run.uid)
	}
	if readAbout(dir, &run.About) != nil {
		return nil
	}
	conn, err := run.dial()
	switch {
	case err == nil:
		conn.Close()
	case errors.Is(err, ErrGone):
		if run.Owner == "" && run.PID > 0 && errors.Is(syscall.Kill(run.PID, 0), syscall.ESRCH) {
			remove(dir)
		}
		return nil
	case errors.Is(err, errForged):
		return nil
	}
	return run
}

func isMember(gid int) bool {
	groups, _ := os.Getgroups()
	return gid == os.Getegid() || slices.Contains(groups, gid)
}

func userName(uid int) string {
	if found, err := user.LookupId(strconv.Itoa(uid)); err == nil {
		return found.Username
	}
	return "user " + strconv.Itoa(uid)
}

func readAbout(dir string, about *About) error {
	file, err := os.OpenFile(filepath.Join(dir, aboutName), os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return errForged
	}
	return json.NewDecoder(io.LimitReader(file, maxAboutBytes)).Decode(about)
}

// remove deletes only what a run has made.
func remove(dir string) {
	for _, name := range []string{aboutName, draftName, socketName, ""} {
		_ = os.Remove(filepath.Join(dir, name))
	}
}

var errForged = errors.New("its socket is not its owner's")

func (r *Run) dial() (*Conn, error) {
	address, release := addressOf(r.path)
	defer release()
	conn, err := net.DialUnix("unix", nil, address)
	if errors.Is(err, syscall.EAGAIN) {
		return nil, r.Unanswering()
	} else if err != nil {
		return nil, fmt.Errorf("cannot reach %v: %w", r, ErrGone)
	}
	if uid, err := peerOf(conn); err != nil || uid != r.uid {
		conn.Close()
		return nil, fmt.Errorf("cannot trust %v: %w", r, errForged)
	}
	return NewConn(conn), nil
}

// addressOf names a socket whose path may be too long for an address, as that of a service on
// /dev/serial/by-id/… is. Linux then reaches it through a descriptor of its directory, which release closes.
func addressOf(path string) (address *net.UnixAddr, release func()) {
	address, release = &net.UnixAddr{Name: path, Net: "unix"}, func() {}
	if len(path) < len(syscall.RawSockaddrUnix{}.Path) {
		return address, release
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		address.Name, release = fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), filepath.Base(path)), func() { dir.Close() }
	}
	return address, release
}

// peerOf asks the kernel which user is at the other end.
func peerOf(conn *net.UnixConn) (uid int, err error) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return -1, err
	}
	if failed := raw.Control(func(fd uintptr) { uid, err = peerUID(int(fd)) }); failed != nil {
		return -1, failed
	}
	return uid, err
}

// IsNear is false of a run of the user's own that was started with another HOME, if this process has
// been given a HOME of its own too, as in a sandbox or a test. Only a port's name reaches such a run.
func (r *Run) IsNear() bool {
	home := os.Getenv("HOME")
	if r.Owner != "" || r.Home == home || home == "" {
		return true
	}
	account, err := user.Current()
	return err != nil || SamePath(account.HomeDir, home)
}
