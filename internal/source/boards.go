package source

import (
	"cmp"
	"strings"
	"time"

	"gatescope/internal/sim"
	"gatescope/internal/source/board"
	"gatescope/internal/source/link"
	"gatescope/internal/source/rows"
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

// decoder picks how the bytes are read.
func (s *streamSource) decoder(loop *link.Link, sink Sink, out *rows.Writer) link.Decoder {
	b := s.options.board
	if b != nil {
		out.Name = b.Name
		b.WatchFaults(out)
	}
	if b == nil || b.OnlyPrints() {
		return newWire(s, sink, out)
	}
	line := board.Line{Writer: s.sender.line, IsTCP: isTCP(s.name)}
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
func (h *boardHint) take(chunk []byte, isLast bool, out *rows.Writer) {
	const enoughBytes, mostBytes = 1 << 10, 16 << 10
	if h.done {
		return
	}
	before := len(h.head)
	h.head = append(h.head, chunk[:min(len(chunk), mostBytes-before)]...)
	if len(h.head) == 0 || !isLast && len(h.head)/enoughBytes == before/enoughBytes {
		return
	}
	preset := board.Guess(h.head)
	if h.done = preset != "" || len(h.head) == mostBytes; preset != "" {
		out.Caution("these bytes look like " + preset + " frames: read them with --board " + preset)
	}
}
