package monitor

import (
	"errors"

	"gatescope/internal/run/socket"
)

// ConsoleRefusal is why no line can be sent to the board, or nil.
func (l *Live) ConsoleRefusal() error {
	if l.joined.onlyWatches() {
		return errors.New("not sent: this run is shared for watching only")
	}
	if refusal := l.run.Status().NoConsole; refusal != "" {
		return errors.New(refusal)
	}
	return nil
}

// SendLine does not wait for the line's turn between the polls. It is never queued behind another request,
// which would send it late.
func (l *Live) SendLine(text string) { go l.do(socket.Request{Op: socket.Line, Line: text}) }
