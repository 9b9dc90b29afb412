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

// newStream makes --map and the profile's map travel with the profile, for the engine to apply. So a
// recording keeps the signals as they came.
func newStream(about About, options Options, line io.ReadCloser) *streamSource {
	options.Keeper.Map, options.Keeper.KeepMap = options.given.Map, options.Keeper.Serial != ""
	s := &streamSource{About: about, options: options, line: line}
	s.sender.line, _ = line.(io.Writer)
	return s
}

// openDump opens a file or a pipe that holds what a board has sent. A file of text may be in any encoding.
func openDump(_ context.Context, in *input) (Source, error) {
	if b := in.options.board; b != nil && b.Protocol == board.Lines {
		in.kind = Text
	}
	content := in.whole()
	if in.kind == Text && !in.flowing {
		content = textfile.NewReader(content)
	}
	s := newStream(in.About, in.options, struct {
		io.Reader
		io.Closer
	}{content, in.rest})
	s.progress = in.progress
	return s, in.options.given.Map.Check()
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
		Warn:      func(text string) { s.options.Warn(s.name + ": " + text) },
		IntervalS: s.options.given.IntervalS,
	}
	loop := &link.Link{Name: s.name, Line: s.line, Now: s.options.Now, Progress: s.progress, NewProfile: s.options.Keeper.Changed}
	return loop.Run(ctx, sink, out, s.decoder(loop, sink, out))
}
