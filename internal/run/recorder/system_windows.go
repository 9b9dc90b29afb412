package recorder

import (
	"io/fs"

	"golang.org/x/sys/windows"
)

func freeBytes(dir string) (bytes uint64, known bool) {
	name, err := windows.UTF16PtrFromString(dir)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &bytes, nil, nil)
	}
	return bytes, err == nil
}

// isUnlinked is never true, since Windows lets nobody delete a file that is open.
func isUnlinked(fs.FileInfo) bool { return false }
