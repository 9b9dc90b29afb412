package safefile

import (
	"errors"

	"golang.org/x/sys/windows"
)

// tryLock opens a second file beside it for this process alone. The system deletes it when the
// process ends. Where that cannot be done, saving goes on without a lock.
func tryLock(path string) (unlock func(), busy bool) {
	name, err := windows.UTF16PtrFromString(path + ".lock")
	if err != nil {
		return func() {}, false
	}
	const shareNothing = 0
	file, err := windows.CreateFile(name, windows.GENERIC_WRITE, shareNothing, nil, windows.OPEN_ALWAYS, windows.FILE_FLAG_DELETE_ON_CLOSE, 0)
	if err != nil {
		return func() {}, errors.Is(err, windows.ERROR_SHARING_VIOLATION)
	}
	return func() { _ = windows.CloseHandle(file) }, false
}
