package source

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"gatescope/internal/source/board"
	"gatescope/internal/text/safetext"
	"gatescope/record"
)

// answerTime is how long [Converse] listens.
const answerTime = time.Second

var errNoLiveBoard = errors.New("not sent: the source is no live board")

// CheckLine is why a source would not send a line of text, or nil.
func CheckLine(src Source, text string) error {
	w, ok := src.(wired)
	if !ok || !src.Live() {
		return errNoLiveBoard
	}
	if w.wire().hello.Load() != nil {
		return errors.New("not sent: this board speaks in frames, and takes no lines of text. Its commands are under the key b")
	}
	return w.wire().options.board.CheckLine(text)
}

// SendLine sends a line to a source that is running: once, and between its polls. Just before, it gives note the event.
func SendLine(src Source, text string, note func(record.Note)) error {
	if err := CheckLine(src, text); err != nil {
		return err
	}
	s := src.(wired).wire()
	write := func() error {
		note(record.Note{Kind: record.Command, Text: "sent: " + safetext.Line(text)})
		return s.write([]byte(text + "\n"))
	}
	if poller := s.poller.Load(); poller != nil {
		return poller.BetweenPolls(write)
	}
	if s.options.board != nil && !s.options.board.OnlyPrints() || s.awaited.Load() {
		return board.ErrNotConnected
	}
	return write()
}

// Converse opens a live source only to send one line, after the board file's flush, and passes on a second of
// its answer. It does not poll. If another run holds the source, viaRun is given that run's stream instead.
func Converse(ctx context.Context, name, text string, options Options, answer func(line string), viaRun func(Source) error) error {
	if err := options.prepare(name); err != nil {
		return err
	}
	if err := options.board.CheckLine(text); err != nil {
		return err
	}
	if !IsLive(name) {
		return fmt.Errorf("not sent: %s is no serial port, tcp://host:port or demo", name)
	}
	src, err := openWhole(ctx, []string{name}, options)
	if err != nil {
		return err
	}
	defer src.Close()
	if w, isOwn := src.(wired); isOwn {
		return w.wire().converse(ctx, text, answer)
	}
	if err := viaRun(src); err != nil {
		return err
	}
	_, err = RunFor(ctx, src, printedLines(answer), answerTime)
	return err
}

func (s *streamSource) converse(ctx context.Context, text string, answer func(line string)) error {
	var sent atomic.Bool
	listening, endListening := context.WithCancel(ctx)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer endListening()
		board.ReadLines(s.line, sent.Load, answer)
	}()
	defer func() {
		s.Close()
		<-ended
	}()
	wait := func(length time.Duration) {
		select {
		case <-listening.Done():
		case <-time.After(length):
		}
	}
	if flush := s.options.board.Flush(); flush != nil {
		if _, err := s.sender.line.Write(flush); err != nil {
			return fmt.Errorf("not sent: %w", err)
		}
		wait(s.options.board.FlushWait())
	}
	if listening.Err() != nil {
		return board.ErrNotConnected
	}
	sent.Store(true)
	err := s.write([]byte(text + "\n"))
	if err == nil {
		wait(answerTime)
	}
	return err
}

// printedLines is a Sink that takes only a board's log.
type printedLines func(line string)

func (printedLines) Heard(int) {}

func (p printedLines) Entry(entry record.Entry) {
	if note, isNote := entry.Value.(record.Note); isNote && note.Kind == record.Printed {
		p(safetext.Line(note.Text))
	}
}
