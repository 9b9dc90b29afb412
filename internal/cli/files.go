package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"

	"gatescope/calib"
	"gatescope/internal/source"
	"gatescope/internal/source/workbook"
	"gatescope/internal/text/textfile"
	"gatescope/serial"
)

// openFile opens a file, or standard input for -. A pipe that has been looked into starts afresh.
func (a *app) openFile(name string) (*os.File, error) {
	if file := a.peeked[name]; file != nil {
		return file, nil
	}
	return source.OpenFile(name)
}

// readSmallFile reads a table of points or a device file.
func (a *app) readSmallFile(name string) ([]byte, error) {
	if serial.IsLink(name) {
		return nil, fmt.Errorf("%s is a port; name a file", name)
	}
	file, err := a.openFile(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := a.readUpTo(file, calib.MaxDeviceBytes+1)
	if len(data) > calib.MaxDeviceBytes {
		return nil, fmt.Errorf("%s is over the limit of %d MB; is it the right file?", name, calib.MaxDeviceBytes>>20)
	}
	return data, err
}

// readUpTo gives up at a signal, also while a pipe or a terminal sends nothing.
func (a *app) readUpTo(file *os.File, mostBytes int64) ([]byte, error) {
	var data []byte
	done := make(chan error, 1)
	go func() {
		var err error
		data, err = io.ReadAll(io.LimitReader(file, mostBytes))
		done <- err
	}()
	select {
	case err := <-done:
		return data, err
	case <-a.ctx.Done():
		return nil, context.Cause(a.ctx)
	}
}

// pipeIsBinary looks at the start of a pipe, and leaves all of it for openFile.
func (a *app) pipeIsBinary(name string) bool {
	const headBytes = 4096
	file, err := a.openFile(name)
	if err != nil {
		return false
	}
	again, writer, err := os.Pipe()
	if err != nil {
		return false
	}
	head, _ := a.readUpTo(file, headBytes)
	go func() {
		defer writer.Close()
		_, _ = io.Copy(writer, io.MultiReader(bytes.NewReader(head), file))
	}()
	a.peeked = map[string]*os.File{name: again}
	return bytes.IndexByte(head, 0) >= 0 && !textfile.IsWide(head) && !workbook.Recognise(head)
}
