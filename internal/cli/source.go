package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"gatescope/calib"
	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/run"
	"gatescope/internal/run/socket"
	"gatescope/internal/source"
	"gatescope/internal/source/table"
	"gatescope/serial"
)

// sourceFlags are those of every command that takes a SOURCE.
type sourceFlags struct {
	Profile string `help:"The calibration profile. Without it, a recording's own is used, or the one saved for the board's serial number." placeholder:"FILE"`
	Serial  string `help:"A name for a board that states no serial number, by which its profile, limits and map are found again." placeholder:"NAME"`

	From source.Moment `help:"Start this long into a file, such as 12s, or at a clock time such as 03:12:05." placeholder:"TIME"`
	To   source.Moment `help:"End there, counted from the file's start likewise." placeholder:"TIME"`

	Board     string `help:"Read another maker's controller: a preset that 'gatescope boards' lists, or a board file." placeholder:"NAME|FILE"`
	portFlags `embed:""`

	table.Options `embed:""`

	wait bool // for a port that is not there yet
}

// portFlags set up a port. Each comes before what a board file says.
type portFlags struct {
	Baud     int     `help:"The port's speed: 115200, unless a board file gives another." placeholder:"115200" group:"Ports"`
	Parity   *string `help:"The port's parity: none, even or odd." enum:"none,even,odd" placeholder:"none" group:"Ports"`
	StopBits *int    `help:"The port's stop bits: 1 or 2." enum:"1,2" placeholder:"1" group:"Ports"`
	DTR      string  `name:"dtr" help:"Set the DTR line: on, off or alone." enum:"on,off,alone" default:"alone" group:"Ports"`
	RTS      string  `name:"rts" help:"Set the RTS line: on, off or alone." enum:"on,off,alone" default:"alone" group:"Ports"`
}

func (f *portFlags) apply(options source.Options) source.Options {
	lines := map[string]serial.Line{"on": serial.LineOn, "off": serial.LineOff}
	options.Serial.Baud, options.Serial.DTR, options.Serial.RTS = f.Baud, lines[f.DTR], lines[f.RTS]
	options.Serial.StopBits, options.Parity = *cmp.Or(f.StopBits, new(0)), *cmp.Or(f.Parity, new(""))
	return options
}

func (f *sourceFlags) store() profiles.Store { return profiles.Store{Named: f.Profile} }

func (f *sourceFlags) options(a *app) source.Options {
	return f.apply(source.Options{
		Serial: serial.Options{Wait: f.wait}, Board: f.Board, Table: f.Options,
		Keeper: &profiles.Keeper{Store: f.store(), Serial: f.Serial}, Recalibrate: f.Profile != "" || f.Serial != "",
		Stretch: source.Stretch{From: f.From, To: f.To, NewLearner: func() source.Learner { return engine.New(engine.Observer{}) }},
		Warn:    a.warn, Progress: a.progress.reading, OpenFile: a.openFile, Join: run.JoinSource,
	})
}

// checkProfile is for a command whose results depend on the profile, so one that is named must be readable.
func (f *sourceFlags) checkProfile() error {
	if f.Profile != "" {
		if _, err := calib.Load(f.Profile); err != nil {
			return fmt.Errorf("%w; `gatescope calibrate` makes one", err)
		}
	}
	return nil
}

func (f *sourceFlags) open(a *app, names []string) (source.Source, error) {
	if err := f.checkProfile(); err != nil {
		return nil, err
	}
	return source.Open(a.ctx, names, f.options(a))
}

// listenToTest is estimate, and says how to end a live source that has no limit.
func (a *app) listenToTest(src source.Source, eng *engine.Engine, limit time.Duration) error {
	if src.Live() && limit <= 0 {
		a.progress.println("Listening to " + src.Name() + ". Press Ctrl-C when the test is over.")
	}
	return a.estimate(src, eng, limit)
}

// stoppable is an app whose context also ends at a call of stop.
func (a app) stoppable() (_ *app, stop func()) {
	a.ctx, stop = context.WithCancel(a.ctx)
	return &a, stop
}

// estimate runs a source through an engine to its end, to a signal, or for a time if that is above
// zero: by the clock on a live source, and by the samples' own times in a file.
func (a *app) estimate(src source.Source, eng *engine.Engine, limit time.Duration) error {
	var err error
	if _, isLink := source.PortOf(src); isLink && socket.Supported {
		err = run.Listen(a.ctx, src, eng, limit)
	} else {
		_, err = source.RunFor(a.ctx, src, eng, limit)
		eng.End()
	}
	a.progress.clear()
	if err == nil && a.ctx.Err() != nil && src.Finite() {
		return errors.New("interrupted before the end of " + src.Name())
	}
	for _, problem := range eng.ProfileWarnings() {
		a.warn(problem)
	}
	return err
}
