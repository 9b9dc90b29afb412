//go:build unix

package safefile

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// tryLock locks the file's folder, since saving replaces the file itself. The lock ends with the
// process. Where the file system has no locks, saving goes on without.
func tryLock(path string) (unlock func(), busy bool) {
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return func() {}, false
	}
	if errors.Is(unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		folder.Close()
		return nil, true
	}
	return func() { folder.Close() }, false
}
