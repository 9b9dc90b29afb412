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

// ErrNotConnected refuses a line while the link is down. It is not kept for later.
var ErrNotConnected = errors.New("not sent: the board is not connected")

type consoleLine struct {
	write func() error
	sent  chan error
}

// BetweenPolls calls write once, while no request is outstanding, and logs the board's answer.
// It is only for a Decoder that has a [Decoder.PollStatus].
func (d *Decoder) BetweenPolls(write func() error) error {
	disconnected := d.poller.disconnected.Load()
	if disconnected == nil {
		return ErrNotConnected
	}
	line := consoleLine{write, make(chan error, 1)}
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
	})
	if !connected {
		line.sent <- ErrNotConnected
		return false
	}
	err := line.write()
	line.sent <- err
	quiet := min(p.timeout, time.Second)
	p.rest(ctx, quiet, quiet, answerWait)
	p.locked(ctx, func() { p.phase, p.unanswered = between, []int{0} })
	return err == nil
}

// ReadLines passes on each line of a board's text, made safe, until reading fails. It drops what comes while wanted is false.
func ReadLines(from io.Reader, wanted func() bool, each func(line string)) {
	var lines splitter
	emit := func(text string, _ bool) {
		if text != "" {
			each(safetext.Line(text))
		}
	}
	defer lines.endLine(emit)
	for chunk := make([]byte, maxLineBytes); ; {
		n, err := from.Read(chunk)
		if wanted() {
			lines.split(chunk[:n], emit)
		}
		if err != nil {
			return
		}
	}
}
