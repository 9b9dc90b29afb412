package source

import (
	"context"
	"io"
	"sync/atomic"

	"gatescope/internal/source/board"
	"gatescope/internal/source/link"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/textfile"
	"gatescope/record"
	"gatescope/serial"
)

// streamSource is a source of bytes as a board sends them: a port, the demo, a pipe or a dump.
type streamSource struct {
	About
	sender
	options  Options
	line     io.ReadCloser
	link     *serial.Link // nil unless the line is a port or TCP
	awaited  atomic.Bool  // the port has never been there
	progress func(doneBytes int64)
	poller   atomic.Pointer[board.Decoder] // nil unless it polls
}

func openFrames(_ context.Context, in *input) (Source, error) { return streamFile(in, in.whole()) }

func openLines(_ context.Context, in *input) (Source, error) {
	if in.flowing {
		return streamFile(in, in.whole())
	}
	return streamFile(in, textfile.NewReader(in.whole()))
}

func streamFile(in *input, content io.Reader) (Source, error) {
	if err := in.options.mapInStream(); err != nil {
		return nil, err
	}
	line := struct {
		io.Reader
		io.Closer
	}{content, in.rest}
	return &streamSource{About: in.About, options: in.options, line: line, progress: in.progress}, nil
}

func (s *streamSource) Close() { _ = s.line.Close() }

func (s *streamSource) Run(ctx context.Context, sink Sink) error {
	if !s.awaitPort(ctx) {
		return nil
	}
	out := &rows.Writer{
		Stamper: rows.Stamper{Entry: sink.Entry, Flowing: s.Flowing()},
		Name:    "text",
		Profile: func() record.Profile { return s.options.Profile("") },
		Untimed: func() {
			s.options.Warn(s.name + " has no times, so its rows are taken as one second apart: print `t:` in seconds in each line, or give the --sample-interval")
		},
	}
	loop := &link.Link{Name: s.name, Line: s.line, Now: s.options.Now, Progress: s.progress, NewProfile: s.options.Keeper.Changed}
	return loop.Run(ctx, sink, out, s.decoder(loop, sink, out))
}
