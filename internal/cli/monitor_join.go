package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gatescope/internal/engine"
	"gatescope/internal/monitor"
	"gatescope/internal/run"
	"gatescope/internal/run/socket"
	"gatescope/internal/source"
	"gatescope/tui"
)

// join shows a run that another process holds. The command that started the run just brings its screen back.
func (f *screenFlags) join(a *app, holder *socket.Run, name string, flags *sourceFlags, look tui.Options) error {
	var notices monitor.Notices
	live, err := monitor.Join(a.ctx, holder, &notices)
	if err != nil {
		return err
	}
	sameOutput := f.Record != "" && socket.SamePath(f.Record, holder.Output)
	if f.Record == "" || sameOutput {
		if !sameOutput && (f.runFlags != runFlags{} || flags.Profile != "" || flags.Map != "" || flags.Derive != nil) {
			notices.Warn("the run keeps the profile and the flags that it was started with: `gatescope stop` it to change them")
		}
		return f.show(a, live, look, nil)
	}
	finish, err := f.recordBeside(a, name, flags, live)
	if err != nil {
		return err
	}
	err = f.show(a, live, look, nil)
	if failure := finish(); errors.Is(err, errFindings) {
		err = cmp.Or(failure, err)
	} else {
		err = errors.Join(err, failure)
	}
	a.sayIfAble(live.Files()...)
	return err
}

// recordBeside makes a viewer's own recording, as `gatescope record` would, until finish is called.
func (f *screenFlags) recordBeside(a *app, name string, flags *sourceFlags, live *monitor.Live) (finish func() error, err error) {
	options, err := f.runOptions(f.Record)
	if err != nil {
		return nil, err
	}
	opening := flags.options(a)
	opening.Warn = func(text string) { live.Announce(f.Record+": "+text, true) }
	src, err := source.Open(a.ctx, []string{name}, opening)
	if err != nil {
		return nil, err
	}
	if err := f.checkJoining(src); err != nil {
		return nil, err
	}
	options.Recorder.Announce = live.Announce
	eng := engine.New(engine.Observer{})
	held, err := run.NewRun(src, eng, eng, options)
	if err != nil {
		src.Close()
		return nil, err
	}
	live.Announce("this screen records a copy of its own to "+f.Record+", until you quit", false)
	ctx, stop := context.WithCancel(a.ctx)
	ended := make(chan error, 1)
	go func() { ended <- held.Complete(ctx) }()
	return func() error {
		stop()
		return <-ended
	}, nil
}

func (f *runFlags) checkJoining(src source.Source) error {
	if holder := run.HolderOf(src); holder != nil && f.Share != "" {
		return fmt.Errorf("--share is for the command that holds the port, and this one would join %v", holder)
	}
	return nil
}
