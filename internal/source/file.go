package source

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"gatescope/internal/source/link"
	"gatescope/internal/source/table"
	"gatescope/internal/source/textline"
	"gatescope/internal/text/textfile"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// headBytes is how much of a file tells its kind. It spans several blocks of a recording.
	headBytes = 256 << 10
	// A pipe that has not ended by pipeWait is judged by what has come, as a live source.
	pipeWait = 300 * time.Millisecond
)

// format is a kind of content that a file or a pipe may have.
type format struct {
	kind  Kind
	holds func(in *input) bool
	open  func(ctx context.Context, in *input) (Source, error)
}

// formats are tried in turn. A recording comes first, since it stores frames that would not compress as they are.
// A waveform file or a workbook comes next, since some stretch of its samples may pass for a frame.
var formats = []format{
	{Recording, func(in *input) bool { return record.Recognise(in.head) }, openRecording},
	{Frames, holdsBoard, openDump},
	{Table, func(in *input) bool { return table.IsBinary(in.head) }, openTable},
	{Frames, holdsFrames, openDump},
	{Text, holdsLines, openDump},
	{Frames, holdsBinary, openDump},
	{Table, func(*input) bool { return true }, openTable},
}

func holdsBoard(in *input) bool { return in.options.board != nil }

func holdsFrames(in *input) bool {
	var decoder protocol.Decoder
	decoder.Feed(in.head, func(protocol.Frame) {})
	return decoder.Counts().Frames+decoder.Counts().SwappedCRC > 0
}

func holdsLines(in *input) bool {
	switch t := in.options.Table; {
	case t.TimeColumn != "" || table.IsSigrok(in.head):
		return false
	case t.SampleInterval != "" || t.DateOrder != "":
		return textline.IsLabelled(in.head)
	case in.flowing:
		return textline.RecogniseFlowing(in.head, in.options.given.Map != nil)
	}
	return textline.Recognise(in.head, false)
}

func holdsBinary(in *input) bool {
	return bytes.Count(in.head, []byte{0}) > 1 && !textfile.IsWide(in.head)
}

// input is a file or a pipe whose head has been read.
type input struct {
	About
	options   Options
	head      []byte
	rest      io.ReadCloser
	file      *os.File // nil unless it is a regular one, which can be read again
	sizeBytes int64
}

func (in *input) whole() io.Reader { return io.MultiReader(bytes.NewReader(in.head), in.rest) }

func (in *input) Close() { _ = in.rest.Close() }

func (in *input) progress(doneBytes int64) {
	if in.finite {
		in.options.Progress(doneBytes, in.sizeBytes)
	}
}

func (in *input) format() format {
	at := 0
	for !formats[at].holds(in) {
		at++
	}
	return formats[at]
}

// OpenFile opens a file for reading, or standard input for -.
func OpenFile(name string) (*os.File, error) {
	if name == "-" {
		return os.Stdin, nil
	}
	file, err := os.Open(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no file %s: a source is a file, a serial port (see `gatescope ports`), tcp://host:port, - or demo", name)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("no permission to read %s: change its mode, or copy it as its owner", name)
	}
	return file, err
}

// openFile finds out from its content what a file or a pipe holds.
func openFile(ctx context.Context, name string, options Options) (Source, error) {
	file, err := options.OpenFile(name)
	if err != nil {
		return nil, err
	}
	if name == "-" {
		name = "standard input"
	}
	in := &input{About: About{name: name}, options: options, rest: file}
	src, err := in.open(ctx, file)
	if err != nil {
		in.Close()
	}
	return src, err
}

func (in *input) open(ctx context.Context, file *os.File) (Source, error) {
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a directory: name a file in it", in.name)
	case info.Mode().IsRegular():
		in.file, in.sizeBytes, in.finite = file, info.Size(), true
	default:
		in.rest = link.NewPipe(file)
	}
	defer context.AfterFunc(ctx, in.Close)()
	if err := in.readHead(); err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", in.name, err)
	}
	if len(in.head) == 0 {
		return nil, fmt.Errorf("%s is empty", in.name)
	}
	format := in.format()
	in.kind = format.kind
	if err := in.refuseOtherFormat(); err != nil {
		return nil, fmt.Errorf("%s: %w", in.name, err)
	}
	return format.open(ctx, in)
}

// refuseOtherFormat covers what would pass for frames or text lines. A dump of the wire may have any name.
func (in *input) refuseOtherFormat() error {
	switch {
	case in.kind == Recording || in.kind == Table || holdsBoard(in):
		return nil
	case holdsFrames(in):
		return textfile.OtherFormat("", in.head)
	}
	return textfile.OtherFormat(in.name, in.head)
}

// readHead also finds out whether the input is a pipe that sends as things happen.
func (in *input) readHead() error {
	in.head = make([]byte, 0, headBytes)
	pipe, _ := in.rest.(*link.Pipe)
	var patience <-chan time.Time
	for len(in.head) < cap(in.head) {
		in.flowing = in.flowing || patience != nil && !pipe.Ready(patience)
		if in.flowing && in.format().kind != Table {
			break
		}
		n, err := in.rest.Read(in.head[len(in.head):cap(in.head)])
		in.head = in.head[:len(in.head)+n]
		if errors.Is(err, io.EOF) {
			in.flowing = false
			return nil
		} else if err != nil {
			return err
		}
		if pipe != nil && patience == nil {
			patience = time.After(pipeWait)
		}
	}
	return nil
}
