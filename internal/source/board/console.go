package board

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"gatescope/internal/text/safetext"
	"gatescope/record"
)

const (
	flushByte = "#"
	// maxConsoleBytes is the longest line that may be sent.
	maxConsoleBytes = 1024
	// A console's line is given up if it has had no turn within turnWait. Polling waits for its answer up to answerWait.
	turnWait, answerWait = 5 * time.Second, 3 * time.Second
)

// Flush is what overfills the board's input buffer, so that a half-typed command in it is dropped. The board may be nil.
func (b *Board) Flush() []byte {
	if b == nil || b.poll == nil || b.poll.flushBytes == 0 {
		return nil
	}
	return []byte(strings.Repeat(flushByte, b.poll.flushBytes) + "\n")
}

// FlushWait is how long the board may take to answer the flush.
func (b *Board) FlushWait() time.Duration { return b.poll.timeout }

// CheckLine refuses what must not be sent to a board as a line of text. The board may be nil.
func (b *Board) CheckLine(text string) error {
	most := maxConsoleBytes
	if flush := b.Flush(); len(flush) > 0 {
		most = min(most, b.poll.flushBytes-2) // What overfills the buffer would lose its start, and the rest be carried out.
	}
	switch {
	case b != nil && b.Protocol != Lines:
		return fmt.Errorf("not sent: %s is a %s board, which takes no lines of text", b.Name, b.Protocol)
	case strings.ContainsFunc(text, func(c rune) bool { return unicode.IsControl(c) && c != '\t' }):
		return errors.New("not sent: the text holds a line end or another control character; send one line at a time")
	case len(text) > most:
		return fmt.Errorf("not sent: the line has %d bytes, and the limit is %d", len(text), most)
	}
	return nil
}

// WriteLine sends a line once.
func WriteLine(to io.Writer, text string) error {
	if _, err := io.WriteString(to, text+"\n"); err != nil {
		return fmt.Errorf("it may not have reached the board, and was not repeated: %w", err)
	}
	return nil
}

// SentNote is the event for a line that is about to be written.
func SentNote(text string) record.Note {
	return record.Note{Kind: record.Command, Text: "sent: " + safetext.Line(text)}
}

// ErrNotConnected refuses a line while the link is down. It is not kept for later.
var ErrNotConnected = errors.New("not sent: the board is not connected")

type consoleLine struct {
	text string
	sent chan error
}

// SendLine sends a checked line once, between two polls. It is only for a Decoder that has a [Decoder.PollStatus].
func (d *Decoder) SendLine(text string) error {
	disconnected := d.poller.disconnected.Load()
	if disconnected == nil {
		return ErrNotConnected
	}
	line := consoleLine{text, make(chan error, 1)}
	select {
	case d.poller.console <- line:
		return <-line.sent
	case <-*disconnected:
		return ErrNotConnected
	case <-time.After(turnWait):
		return errors.New("not sent: a poll is still waiting for its reply")
	}
}

// converse sends the line, and logs all that comes until the board falls quiet. It reports whether the write succeeded.
func (p *poller) converse(ctx context.Context, line consoleLine) bool {
	connected := p.locked(ctx, func() {
		p.decoder.reader.end()
		p.phase = conversing
		p.decoder.writer.Send(record.HostEntry(SentNote(line.text)))
	})
	if !connected {
		line.sent <- ErrNotConnected
		return false
	}
	err := WriteLine(p.decoder.line.Writer, line.text)
	line.sent <- err
	quiet := min(p.timeout, time.Second)
	p.rest(ctx, quiet, quiet, answerWait)
	p.locked(ctx, func() { p.phase, p.unanswered = between, []int{0} })
	return err == nil
}

// PrintLines returns a writer that passes each line of a board's text to print, made safe, and a function for the end.
func PrintLines(print func(line string)) (w io.Writer, end func()) {
	p := &linePrinter{emit: func(text string, _ bool) {
		if text != "" {
			print(safetext.Line(text))
		}
	}}
	return p, func() { p.endLine(p.emit) }
}

type linePrinter struct {
	splitter
	emit lineFunc
}

func (p *linePrinter) Write(chunk []byte) (int, error) {
	p.split(chunk, p.emit)
	return len(chunk), nil
}
