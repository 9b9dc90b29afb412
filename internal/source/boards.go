package source

import (
	"cmp"
	"context"
	"io"
	"strings"
	"time"

	"gatescope/internal/sim"
	"gatescope/internal/source/board"
	"gatescope/internal/source/link"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/textfile"
	"gatescope/record"
	"gatescope/serial"
)

// BoardAdvice follows a message about bytes that are not understood.
const BoardAdvice = "Another maker's binary data needs --board: see `gatescope boards`"

// loadBoard reads the board file, and takes from it what no flag has set.
func (o *Options) loadBoard(name string) (err error) {
	if _, scenario, _ := strings.Cut(DemoName(name), ":"); o.Board == "" && sim.NewController(scenario) != nil {
		o.Board = scenario
	}
	if o.Board != "" {
		if o.board, err = board.Load(o.Board); err != nil {
			return err
		}
		o.Serial.Baud, o.Serial.StopBits = cmp.Or(o.Serial.Baud, o.board.Baud), cmp.Or(o.Serial.StopBits, o.board.StopBits)
		o.Serial.Parity, o.Keeper.BoardMap = o.board.Parity, o.board.Map
		err = o.board.Check(isTCP(name))
	}
	if o.Serial.Baud = cmp.Or(o.Serial.Baud, serial.DefaultBaud); o.Parity != "" {
		o.Serial.Parity = board.Parities[o.Parity]
	}
	return err
}

func isTCP(name string) bool { return strings.HasPrefix(strings.ToLower(name), "tcp://") }

// Kind implements [Source].
func (s *streamSource) Kind() Kind {
	if b := s.options.board; b != nil && !b.OnlyPrints() {
		return Board
	}
	return s.kind
}

func holdsBoard(in *input) bool { return in.options.board != nil }

func openBoardDump(_ context.Context, in *input) (Source, error) {
	if in.options.board.Protocol != board.Lines {
		return streamFile(in, in.whole())
	}
	if in.kind = Text; in.flowing {
		return streamFile(in, in.whole())
	}
	return streamFile(in, textfile.NewReader(in.whole()))
}

// openController runs the stand-in for another maker's board.
func openController(name string, controller sim.Controller, options Options) (Source, error) {
	if err := options.mapInStream(); err != nil {
		return nil, err
	}
	options.Keeper.Unsaved = options.Keeper.Serial == ""
	line := sim.ConnectController(controller)
	return &streamSource{About: AboutLive(name), options: options, line: line, sender: sender{line: line}}, nil
}

// decoder picks how the bytes are read.
func (s *streamSource) decoder(loop *link.Link, sink Sink, out *rows.Writer) link.Decoder {
	b := s.options.board
	if b != nil {
		out.Name, out.Entry = b.Name, b.WithFaults(out.Entry)
	}
	if b == nil || b.OnlyPrints() {
		return newWire(s, sink, out)
	}
	out.IntervalS = s.options.lines.IntervalS
	line := board.Line{IsTCP: isTCP(s.name), Warn: func(text string) { s.options.Warn(s.name + ": " + text) }}
	if s.live {
		line.Writer, _ = s.line.(io.Writer)
	}
	if s.link != nil && !line.IsTCP {
		const characterBits = 11
		line.CharacterTime = characterBits * time.Second / time.Duration(s.options.Serial.Baud)
	}
	decoder := b.NewDecoder(loop, line, out)
	if decoder.PollStatus() != nil {
		s.poller.Store(decoder)
	}
	return decoder
}

// PollStatus is how the polling of a board goes.
type PollStatus = board.PollStatus

// PollStatusOf is nil unless the source polls a board.
func PollStatusOf(src Source) *PollStatus {
	if s, ok := src.(wired); ok && s.wire().poller.Load() != nil {
		return s.wire().poller.Load().PollStatus()
	}
	return nil
}

// boardHint names the preset that would read bytes which are not understood.
type boardHint struct {
	head []byte
	done bool
}

// take gathers bytes. With isLast, it judges however few have come.
func (h *boardHint) take(chunk []byte, isLast bool, s *streamSource, out *rows.Writer) {
	const enoughBytes, mostBytes = 1 << 10, 16 << 10
	if h.done || s.options.board != nil {
		return
	}
	before := len(h.head)
	h.head = append(h.head, chunk[:min(len(chunk), mostBytes-before)]...)
	if len(h.head) == 0 || !isLast && len(h.head)/enoughBytes == before/enoughBytes {
		return
	}
	preset := board.Guess(h.head)
	if h.done = preset != "" || len(h.head) == mostBytes; preset != "" {
		text := "these bytes look like " + preset + " frames: read them with --board " + preset
		out.Note(record.Caution, text)
		s.options.Warn(s.name + ": " + text)
	}
}
