package monitor

import (
	"context"
	"errors"
	"slices"
	"strings"

	"gatescope/internal/engine"
	"gatescope/internal/monitor/wizard"
	"gatescope/internal/snapshot"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
)

// Roles are those that the user has given, by --map or on the screen.
func (r *Replay) Roles() rows.Map { return r.file().roles }

// remap reads the file again, and waits until the screen has it. If that fails, the replay goes on as it was.
func (r *Replay) remap(roles rows.Map) error {
	if r.Reopen == nil {
		return errors.New("this file cannot be read again: open it with --map")
	}
	r.notices.dismissUpTo(snapshot.Warning)
	opened, err := r.Reopen(roles)
	if err != nil {
		return err
	}
	file, err := openRecording(r.name, opened)
	if err != nil {
		opened.Release()
		return err
	}
	if r.limits != nil {
		file.index.test(r.limits, &Notices{})
	}
	select {
	case r.reopened <- file:
	case <-r.ended:
		opened.Release()
		return context.Canceled
	}
	select {
	case <-file.shown:
	case <-r.ended:
	}
	return nil
}

// changeFile is called while nothing reads the old one.
func (r *Replay) changeFile(next *recording) {
	_, _, revision := r.readIndex()
	r.control(func() {
		r.opened.Store(next)
		r.revision, r.indexed = r.revision+revision, false
		if r.atEnd {
			r.atS = next.endS
		}
		r.goTo(r.atS)
	})
}

// fileWorkbench is a [wizard.Remapper].
type fileWorkbench struct {
	workbench
	replay *Replay
}

func (w fileWorkbench) Roles() rows.Map            { return w.replay.Roles() }
func (w fileWorkbench) Remap(roles rows.Map) error { return w.replay.remap(roles) }

// Signals gives each one's range, since a file has no present value. A table's columns got their roles
// before the engine saw them, and one with two roles came twice.
func (w fileWorkbench) Signals() (signals []wizard.Signal) {
	given := w.Roles().Table()
	for _, signal := range w.workbench.Signals() {
		signal.Range = w.rangeOf(signal.Name)
		for n := range signal.Roles {
			if use := &signal.Roles[n]; use.Target == "" {
				use.Target = given[use.Key()]
				signal.Name = w.columnName(signal.Name, use.Entry)
			}
		}
		if at := slices.IndexFunc(signals, func(s wizard.Signal) bool { return s.Name == signal.Name }); at >= 0 {
			signals[at].Roles = append(signals[at].Roles, signal.Roles...)
		} else {
			signals = append(signals, signal)
		}
	}
	return signals
}

// columnName takes from a channel's label the leg and the role that the map has added to its column's title.
func (w fileWorkbench) columnName(label string, entry rows.Entry) string {
	v, unlock := w.read()
	defer unlock()
	c := channelLabelled(v.engine, label)
	if c == nil || !w.replay.file().whole {
		return label
	}
	return strings.TrimSuffix(c.Name, " as "+entry.Role)
}

func (w fileWorkbench) rangeOf(label string) string {
	v, unlock := w.read()
	defer unlock()
	c := channelLabelled(v.engine, label)
	if c == nil || !known(c.Min+c.Max) {
		return "no value"
	}
	return strings.TrimSpace(number.Format(c.Min, "") + " to " + number.Format(c.Max, "") + " " + c.Unit)
}

func channelLabelled(e *engine.Engine, label string) *engine.Channel {
	if at := slices.IndexFunc(e.Channels, func(c *engine.Channel) bool { return c.Label() == label }); at >= 0 {
		return e.Channels[at]
	}
	return nil
}
