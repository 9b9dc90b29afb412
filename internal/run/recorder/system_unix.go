//go:build linux || darwin

package recorder

import (
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

func freeBytes(dir string) (bytes uint64, known bool) {
	var disk unix.Statfs_t
	err := unix.Statfs(dir, &disk)
	// Some network and user-space file systems give zero for everything.
	return disk.Bavail * uint64(disk.Bsize), err == nil && disk.Blocks > 0
}

// isUnlinked is true of an open file that has no name any more.
func isUnlinked(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Nlink == 0
}
