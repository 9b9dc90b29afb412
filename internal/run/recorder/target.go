package recorder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"gatescope/serial"
)

const extension = ".gsr"

// Target opens the file that a recording goes to. It may take its time.
type Target func() (*os.File, error)

// Rotates reports whether a recording goes on in further files.
func (o Options) Rotates() bool { return o.RotateBytes > 0 || o.RotateS > 0 }

// CheckPath tells, before any work is done, why a recording cannot go to a path.
func (o Options) CheckPath(path string) error {
	if IsDir(path) {
		return writable(path)
	}
	if o.Rotates() && isStream(path) {
		return fmt.Errorf("%s is no plain file, so it cannot rotate: name one that is", path)
	}
	return vacant(path)
}

// IsDir reports whether a recording's path is that of a directory, in which gatescope names the files.
func IsDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func writable(dir string) error {
	trial, err := os.CreateTemp(dir, ".gatescope-*")
	if err != nil {
		return cannotCreate("a file in "+dir, err)
	}
	return errors.Join(trial.Close(), os.Remove(trial.Name()))
}

func vacant(path string) error {
	if _, err := os.Lstat(path); err == nil && !isStream(path) {
		return fmt.Errorf("%s exists, and is never overwritten: choose another name", path)
	}
	return nil
}

// isStream is true of a named pipe and of a device such as /dev/null, but never of a port, where a
// board might take the recording for commands.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&(fs.ModeNamedPipe|fs.ModeCharDevice) != 0 && !serial.IsLink(path)
}

// Create makes the file that the user named.
func Create(path string) (Target, error) {
	if isStream(path) {
		return func() (*os.File, error) { return os.OpenFile(path, os.O_WRONLY, 0) }, nil
	}
	if err := vacant(path); err != nil {
		return nil, err
	}
	out, err := createNew(path)
	if err != nil {
		return nil, cannotCreate(path, err)
	}
	return Opened(out), nil
}

// Opened is the Target for a file that is open. The recorder closes it.
func Opened(out *os.File) Target { return func() (*os.File, error) { return out, nil } }

func createNew(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func cannotCreate(path string, err error) error {
	return fmt.Errorf("cannot create %s: %w. Record in a directory that exists, has room and is yours to write to", path, errors.Unwrap(err))
}

// createNumbered makes stem.gsr or, from a number of 2 on, stem_002.gsr. It passes over names that are taken.
func createNumbered(stem, ext string, number int) (*os.File, error) {
	for ; ; number++ {
		path := stem + ext
		if number > 1 {
			path = fmt.Sprintf("%s_%03d%s", stem, number, ext)
		}
		out, err := createNew(path)
		if err == nil {
			return out, nil
		} else if !errors.Is(err, fs.ErrExist) {
			return nil, cannotCreate(path, err)
		}
	}
}

// numberedAfter names the later files of the recording that began in first. Each waits for the one before,
// so that the names keep their order.
func numberedAfter(first *file) func(before *file) Target {
	parts := 1
	return func(before *file) Target {
		parts++
		number := parts
		return func() (*os.File, error) {
			<-before.opened
			ext := filepath.Ext(first.name())
			return createNumbered(strings.TrimSuffix(first.name(), ext), ext, number)
		}
	}
}

// syncDirectory makes a new file's name outlast a power cut, where the system can.
func syncDirectory(path string) {
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
}
