package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// createOutput makes a file that the user named with a flag.
func createOutput(path, flag string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	switch {
	case errors.Is(err, fs.ErrExist):
		return nil, fmt.Errorf("%s exists already and is never overwritten: name another file with %s, or move that one away", path, flag)
	case err != nil:
		return nil, fmt.Errorf("%s cannot be written, so name another place with %s: %w", path, flag, errors.Unwrap(err))
	}
	return file, nil
}

// closeOutput leaves a whole file or, if writing it has failed, none.
func closeOutput(file *os.File, failure error) error {
	if failure == nil {
		failure = file.Sync()
	}
	if failure = errors.Join(failure, file.Close()); failure != nil {
		_ = os.Remove(file.Name())
	}
	return failure
}

// tryOutput refuses a name that will not do before the work, and leaves no file standing empty during it.
// No name will do, and so will - for standard output.
func tryOutput(path, flag string) error {
	if path == "" || path == "-" {
		return nil
	}
	file, err := createOutput(path, flag)
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(path))
}

// writeOutput makes a whole new file or none. For - it writes to standard output.
func (a *app) writeOutput(path, flag string, data []byte) error {
	if path == "-" {
		_, err := a.stdout.Write(data)
		return err
	}
	file, err := createOutput(path, flag)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = closeOutput(file, err); err != nil {
		return fmt.Errorf("%s cannot be written, so name another place with %s: %w", path, flag, err)
	}
	return nil
}
