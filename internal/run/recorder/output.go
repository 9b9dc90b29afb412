package recorder

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"gatescope/record"
)

var (
	errDeleted = errors.New("it was deleted while it was being written")
	errMoved   = errors.New("it was moved or renamed while it was being written")
)

// chunk is whole blocks, and the provisional block that is to follow them until the next chunk takes its place.
type chunk struct{ blocks, provisional []byte }

// output is an open file, in its own goroutine.
type output struct {
	*os.File
	// own is true of a plain file that this run has created: no pipe, device or standard output.
	own          bool
	writtenBytes int64
	provisional  []byte // that lies beyond the file's offset
}

func newOutput(file *os.File) *output {
	info, err := file.Stat()
	return &output{File: file, own: err == nil && info.Mode().IsRegular() && file != os.Stdout}
}

// put writes a chunk in one call, so that a kill leaves either provisional block, and never none.
func (o *output) put(c chunk) error {
	data, before := c.blocks, len(o.provisional)
	if o.own && c.provisional != nil {
		data = slices.Concat(c.blocks, c.provisional)
	}
	_, err := o.Write(data)
	if o.provisional = data[len(c.blocks):]; err == nil && (before > 0 || len(o.provisional) > 0) {
		var end int64
		if end, err = o.Seek(-int64(len(o.provisional)), io.SeekCurrent); err == nil && len(data) < before {
			err = o.Truncate(end + int64(len(o.provisional)))
		}
	}
	if err == nil {
		o.writtenBytes += int64(len(c.blocks))
	}
	return err
}

// endInsteadOf closes the recording whole, with its provisional block, where a chunk was to go.
func (o *output) endInsteadOf(c chunk) error {
	at := headerOf(slices.Concat(o.provisional, c.blocks, c.provisional))
	if len(o.provisional) > 0 {
		at.Index++
	}
	_, err := o.Write(slices.Concat(o.provisional, blockAt(at, record.End, nil)))
	return err
}

// close also says if the file's name no longer leads to it.
func (o *output) close() (info fs.FileInfo, err error) {
	opened, statErr := o.Stat()
	if err := o.Close(); err != nil || !o.own || statErr != nil {
		return nil, err
	}
	switch info, err = os.Lstat(o.Name()); {
	case err == nil && os.SameFile(info, opened):
		return info, nil
	case isUnlinked(opened):
		return nil, errDeleted
	}
	return nil, errMoved
}

func (o *output) isDeleted() bool {
	opened, err := o.Stat()
	if !o.own || err != nil || !isUnlinked(opened) {
		return false
	}
	// Some file systems count no links at all.
	named, err := os.Lstat(o.Name())
	return err != nil || !os.SameFile(named, opened)
}
