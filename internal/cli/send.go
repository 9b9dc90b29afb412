package cli

import (
	"fmt"

	"gatescope/internal/run"
	"gatescope/internal/run/socket"
	"gatescope/internal/source"
)

type sendCommand struct {
	Source string `arg:"" help:"A serial port or tcp://host:port."`
	Text   string `arg:"" help:"The line to send, once, with a line feed after it. Put it in quotes."`

	Board     string `help:"A preset or a board file, for the port's settings and the flush. The board is not polled." placeholder:"NAME|FILE"`
	portFlags `embed:""`
}

func (c *sendCommand) Run(a *app) error {
	options := c.apply(source.Options{Board: c.Board, Warn: a.warn, Join: run.JoinSource})
	answer := func(line string) { fmt.Fprintln(a.stdout, line) }
	return source.Converse(a.ctx, c.Source, c.Text, options, answer, func(joined source.Source) error {
		_, err := run.Ask(run.HolderOf(joined), socket.Request{Op: socket.Line, Line: c.Text})
		return err
	})
}
