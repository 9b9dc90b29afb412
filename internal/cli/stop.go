package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"gatescope/internal/run"
	"gatescope/internal/run/socket"
)

type stopCommand struct {
	Source string `arg:"" optional:"" help:"The run's source, recording or process number. It may be left out if there is only one run."`
}

func (c *stopCommand) Run(a *app) error {
	if !socket.Supported {
		return socket.ErrUnsupported
	}
	run, err := c.choose()
	if err != nil {
		return err
	}
	return a.stop(run)
}

// choose prefers the run that holds a source. Those that have joined it end with it.
func (c *stopCommand) choose() (*socket.Run, error) {
	named := slices.DeleteFunc(socket.Runs(), func(run *socket.Run) bool { return !c.names(run) })
	if slices.ContainsFunc(named, func(run *socket.Run) bool { return !run.Joined }) {
		named = slices.DeleteFunc(named, func(run *socket.Run) bool { return run.Joined })
	}
	switch {
	case len(named) == 0 && c.Source == "":
		refusal := "nothing of yours is running"
		for _, service := range nearRuns() {
			refusal = joinSome(". ", refusal, serviceHint(service))
		}
		return nil, errors.New(refusal)
	case len(named) == 1 && named[0].Owner != "" && named[0].Unit != "":
		return nil, errors.New("not done: " + serviceHint(named[0]))
	case len(named) == 0:
		return nil, fmt.Errorf("nothing is running on %s: `gatescope status` lists what is", c.Source)
	case len(named) > 1:
		var list []string
		for _, run := range named {
			list = append(list, run.String())
		}
		return nil, fmt.Errorf("name one run by its source or its process number:\n  %s", strings.Join(list, "\n  "))
	}
	return named[0], nil
}

func serviceHint(held *socket.Run) string {
	if held.Unit == "" {
		return ""
	}
	return fmt.Sprintf("%v is a service, which `%s` ends", held, held.StopCommand())
}

func (c *stopCommand) names(held *socket.Run) bool {
	switch tripFile, isItsHook := run.IsHookOf(held); {
	case isItsHook && c.Source != "" && c.Source == tripFile:
		return true // That may be a later part, or a trip's own file.
	case c.Source == "":
		return held.Owner == "" && held.IsNear()
	case c.Source == "demo":
		return strings.HasPrefix(held.Source, "demo:") && held.Owner == "" && held.IsNear()
	case c.Source == strconv.Itoa(held.PID), run.RunsOn(held, c.Source):
		return true
	}
	return held.IsNear() && (c.Source == held.Source || held.Output != "" && socket.SamePath(c.Source, held.Output))
}

// stop waits for as long as the run's disk and hooks take.
func (a *app) stop(held *socket.Run) error {
	const exitWait = 5 * time.Second
	_, fromHook := run.IsHookOf(held)
	conn, _, err := held.Open(socket.Request{Op: socket.Stop, FromHook: fromHook})
	if errors.Is(err, socket.ErrGone) {
		return nil
	} else if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(a.ctx, func() { conn.Close() })()
	var outcome socket.Answer
	if err := conn.Receive(socket.TypeEnd, &outcome, socket.MaxRequestBytes); err != nil {
		return fmt.Errorf("%v was told to stop, but has not said that its file is closed", held)
	}
	_ = conn.SetDeadline(time.Now().Add(exitWait))
	_, _ = io.Copy(io.Discard, conn) // until the process ends
	if outcome.Error != "" {
		return errors.New(held.Ended(outcome))
	}
	_, err = fmt.Fprintln(a.stdout, held.Ended(outcome))
	return err
}
