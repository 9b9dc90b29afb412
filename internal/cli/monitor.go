package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/charmbracelet/x/term"

	"gatescope/internal/analysis/spec"
	"gatescope/internal/cli/job"
	"gatescope/internal/monitor"
	"gatescope/internal/run"
	"gatescope/internal/run/socket"
	"gatescope/internal/snapshot"
	"gatescope/internal/source"
	"gatescope/internal/text/safetext"
	"gatescope/tui"
)

type screenFlags struct {
	Record    string `help:"Record from the start, to a file that does not exist yet." placeholder:"FILE" group:"Recording"`
	TripFiles int    `help:"How many files trips may leave in one run; 0 for none." default:"20" group:"Recording"`
	runFlags
	specFlag

	SlowLink bool `help:"Draw no more than a 9600-baud console can carry."`
	ASCII    bool `name:"ascii" help:"Draw with ASCII characters only."`

	limits *spec.Spec
	// reported is the file that a replay shows, with the roles in force.
	reported func() listenFlags
}

type monitorCommand struct {
	Source []string `arg:"" optional:"" help:"What to watch. Without one: the board used last, or a list of ports."`
	screenFlags
	sourceFlags
}

func (c *monitorCommand) Run(a *app) error { return c.watch(a, c.Source, &c.sourceFlags) }

type demoCommand struct {
	Named    string `arg:"" optional:"" name:"scenario" help:"What the simulated board does; 'gatescope sim --list' names them."`
	Scenario string `help:"The same, as a flag." placeholder:"NAME"`
	Profile  string `help:"A calibration profile to use and update, in place of the demo's own." placeholder:"FILE"`
	screenFlags
}

func (c *demoCommand) Run(a *app) error {
	return c.watch(a, []string{"demo:" + cmp.Or(c.Named, c.Scenario)}, &sourceFlags{Profile: c.Profile})
}

// runningBench is a bench with its own work to do beside the screen.
type runningBench interface {
	snapshot.Bench
	Run(context.Context) error
	Test(*spec.Spec)
	Outcome() *spec.Outcome
	ReportWith(monitor.Reporter)
	AwaitReport(waiting func())
}

func (f *screenFlags) watch(a *app, names []string, flags *sourceFlags) (err error) {
	// The screen shows the spec's warnings.
	if f.limits, err = f.loadSpec(func(string) {}); err != nil {
		return err
	}
	look := tui.Options{SlowLink: f.SlowLink, ASCII: f.ASCII}
	if job.Supported {
		look.Job = a.job
	}
	onTerminal := term.IsTerminal(os.Stdout.Fd())
	if a.job.Source != "" {
		names = []string{a.job.Source}
	} else if len(names) == 0 && onTerminal {
		if names, err = chooseSource(a, look); names == nil {
			return err
		}
	}
	if len(names) == 1 && onTerminal {
		if holder := run.Holder(names[0]); holder != nil {
			if err := f.join(a, holder, names[0], flags, look); !errors.Is(err, socket.ErrGone) {
				return err
			}
		}
	}
	recording, err := f.runOptions(f.Record)
	switch {
	case err != nil:
		return err
	case !onTerminal:
		return noTerminal(names)
	case job.Supported && a.job.Source == "" && len(names) == 1 && source.IsLive(names[0]):
		return job.BecomeFront(names[0])
	}

	// Once the screen is up, nothing may be printed over it.
	var notices monitor.Notices
	options := flags.options(a)
	options.Warn = notices.Warn
	src, err := source.Open(a.ctx, names, options)
	if err != nil {
		return err
	}
	defer src.Close()
	if holder := run.HolderOf(src); holder != nil {
		src.Close()
		return f.join(a, holder, names[0], flags, look)
	}
	rememberPort(src, notices.Warn)

	if src.Finite() {
		if err := flags.checkProfile(); err != nil {
			return err
		}
		return f.replay(a, src, names, flags, look, &notices)
	}

	if err := flags.checkProfile(); errors.Is(err, os.ErrNotExist) {
		notices.Warn(flags.Profile + " does not exist, so the board is uncalibrated. A calibration (press c) will be saved there")
	}
	recording.Recorder.TripFiles, recording.PID = f.TripFiles, a.job.PID()
	live, err := monitor.NewLive(src, &notices, recording)
	if err != nil {
		return err
	}
	return f.hold(a, src, live, look)
}

// replay ends with the flag for the roles, if they were changed on the screen.
func (f *screenFlags) replay(a *app, src source.Source, names []string, flags *sourceFlags, look tui.Options, notices *monitor.Notices) error {
	options := flags.options(a)
	options.Warn = notices.Warn
	replay, err := a.openReplay(src, names, f.Record, options, notices)
	if err != nil {
		return err
	}
	given := replay.Roles().String()
	f.reported = func() listenFlags {
		shown := listenFlags{Sources: names, sourceFlags: *flags}
		shown.Map = replay.Roles().String()
		return shown
	}
	err = f.show(a, replay, look, nil)
	if roles := replay.Roles().String(); roles != given && roles != "" {
		a.sayIfAble(safetext.Line("the roles that you set, as a flag: --map " + safetext.ShellWord(roles)))
	}
	return err
}

// hold shows a run of this process's own, which goes on without its screen if it is needed or the user says so.
func (f *screenFlags) hold(a *app, src source.Source, live *monitor.Live, look tui.Options) error {
	run := live.Held()
	var detached atomic.Bool
	live.OnDetach = func() error {
		switch {
		case !job.Supported:
			return job.ErrUnsupported
		case a.job.Source == "":
			return errors.New("a pipe cannot be left to itself from here: use `gatescope record - -o FILE --detach`")
		}
		detached.Store(true)
		return nil
	}
	closeLog := func() {}
	err := f.show(a, live, look, func() bool {
		status := run.Status()
		needed := status.Recording.Active || status.Viewers > 0 || f.OnTrip != "" || f.Metrics != ""
		if !detached.Load() && (!needed || !a.job.IsTerminalLost()) {
			return false
		}
		log := newRecordLog(a.progress)
		live.LogTo(log.say)
		a.leave(run, detached.Load())
		go log.print(src, run)
		closeLog = log.close
		return true
	})
	closeLog()
	a.sayIfAble(live.Files()...)
	if (err == nil || errors.Is(err, errFindings)) && run.Tripped() {
		a.sayIfAble("stopped on a trip")
		f.metrics.AwaitScrape(a.ctx, a.sayIfAble)
		return errFindings
	}
	return err
}

func noTerminal(names []string) error {
	if len(names) > 0 && !source.Exists(names[0]) {
		return fmt.Errorf("%s is no command, file or port: see `gatescope --help`", names[0])
	}
	return errors.New("the monitor needs a terminal (over SSH, use ssh -t). Without one, use `gatescope record`, `export` or `check`")
}

// show ends with the verdict, if there is a spec.
func (f *screenFlags) show(a *app, bench runningBench, look tui.Options, goesOn func() bool) error {
	reports := &screenReports{app: a, spec: f.specFlag, replayed: f.reported}
	bench.ReportWith(reports.write)
	defer func() {
		bench.AwaitReport(func() { a.sayIfAble("finishing the report…") })
		a.sayIfAble(reports.outcomes...)
	}()
	if f.limits == nil {
		return a.show(bench, look, goesOn)
	}
	bench.Test(f.limits)
	if err := a.show(bench, look, goesOn); err != nil {
		return err
	}
	outcome := bench.Outcome()
	a.sayIfAble(strings.Split(strings.TrimSpace(outcome.Text()), "\n")...)
	return verdictStatus(outcome)
}

// show runs a bench and its screen until the user quits, the bench is stopped or a signal comes. The bench
// ends at the signal by itself, so a terminal that has stopped reading cannot keep a recording open.
// If goesOn is given, it is asked whether the bench is to outlast its screen.
func (a *app) show(bench runningBench, look tui.Options, goesOn func() bool) error {
	limitMemory()
	a.progress.clear()
	ctx, stop := context.WithCancel(a.ctx)
	defer stop()
	screen, endScreen := context.WithCancel(ctx)
	ended, lost := make(chan error, 1), a.job.TerminalLost()
	go func() {
		ended <- bench.Run(ctx)
		stop()
	}()
	go func() {
		defer endScreen()
		select {
		case <-lost:
		case <-screen.Done():
		}
	}()
	var screenErr error
	if a.job.AwaitForeground(screen); screen.Err() == nil {
		screenErr = tui.Run(screen, bench, look)
	}
	if ctx.Err() == nil && goesOn != nil && goesOn() {
		return <-ended
	}
	if stop(); a.job.IsTerminalLost() {
		screenErr = nil
	}
	select {
	case err := <-ended:
		return errors.Join(screenErr, err)
	case <-time.After(stuckAfter):
		a.sayIfAble("waiting for the disk, or for --on-trip…")
		return errors.Join(screenErr, <-ended)
	}
}
