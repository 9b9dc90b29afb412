// Package safefile changes a file that other processes may change too, so that a crash loses nothing.
package safefile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"gatescope/internal/text/safetext"
)

// Lock waits until no other gatescope is changing the file, which need not exist yet.
func Lock(path string) (unlock func(), err error) {
	const patience, retryTime = 20 * time.Second, 5 * time.Millisecond
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(retryTime) {
		if unlock, busy := tryLock(path); !busy {
			return unlock, nil
		}
	}
	return nil, fmt.Errorf("another program has kept %s locked for %v; end it, or name a file in another folder", safetext.Line(path), patience)
}

// Replace writes a file so that a crash leaves either the old one or the new one.
func Replace(path string, data []byte, mode fs.FileMode) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".gatescope-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(data)
	_ = file.Chmod(mode) // FAT has no modes.
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync() // Windows cannot sync a folder.
		_ = folder.Close()
	}
	return nil
}
