// Package source opens whatever a user names, and turns it into the entries of package record.
package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"gatescope/internal/profiles"
	"gatescope/internal/source/board"
	"gatescope/internal/source/link"
	"gatescope/internal/source/table"
	"gatescope/internal/text/textfile"
	"gatescope/record"
	"gatescope/serial"
)

// Source is an open source. What else it can do shows in further interfaces, such as [Commander].
type Source interface {
	Name() string
	Kind() Kind
	// Live is true of a source that sends at its own pace, and loses what is not read.
	Live() bool
	// Flowing is true of one that sends as things happen: a live one, or a pipe that behaves so.
	Flowing() bool
	// Finite is true of one that is known to end: a regular file, or a table, which has been read whole.
	Finite() bool
	// Run passes the source's entries to sink until it ends or ctx does, neither of which is an error.
	Run(ctx context.Context, sink Sink) error
	// Close releases the source, and a Run that waits for it.
	Close()
}

// Sink takes a source's entries.
type Sink = link.Sink

// Kind is what a source turned out to hold.
type Kind string

// The kinds of source.
const (
	Frames    Kind = "frames" // on a live source, text lines too
	Text      Kind = "text lines"
	Board     Kind = "board file" // another maker's, as --board describes it
	Table     Kind = "table"
	Recording Kind = "recording"
)

// About is the part of a Source that only describes it.
type About struct {
	name                  string
	kind                  Kind
	live, flowing, finite bool
}

// AboutLive describes a live source.
func AboutLive(name string) About { return About{name: name, kind: Frames, live: true} }

// Name implements [Source].
func (a *About) Name() string { return a.name }

// Kind implements [Source].
func (a *About) Kind() Kind { return a.kind }

// Live implements [Source].
func (a *About) Live() bool { return a.live }

// Flowing implements [Source].
func (a *About) Flowing() bool { return a.live || a.flowing }

// Finite implements [Source].
func (a *About) Finite() bool { return a.finite }

// Options adjust how a source is opened.
type Options struct {
	Serial serial.Options
	// Board is a preset's name or a board file. Parity, like what Serial gives, comes before the file's.
	Board, Parity string
	Table         table.Options
	// Profile gives the calibration of the board with a serial number, which is empty for a table or text.
	Profile func(serial string) record.Profile
	// Keeper, if set, stands in for Profile, and also follows and saves the profile while the source runs.
	Keeper *profiles.Keeper
	// Recalibrate lays Profile over the profiles stored in a recording, or with IgnoreStoredProfile puts it in their place.
	Recalibrate, IgnoreStoredProfile bool

	Stretch Stretch
	// Join, if set, opens the stream of the run that already holds a live source. It returns nil if none does.
	Join func(name string, options Options) (Source, error)

	Warn     func(text string)
	Progress func(done, total int64)
	Now      func() time.Time                    // nil for the real clock
	OpenFile func(name string) (*os.File, error) // nil for the function of that name

	board *board.Board   // nil for none
	given table.Settings // Table, parsed
}

// prepare checks the flags, fills in the defaults, and loads the board file for a source of that name.
func (o *Options) prepare(name string) (err error) {
	if o.given, err = o.Table.Parse(); err != nil {
		return err
	}
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	if o.Progress == nil {
		o.Progress = func(int64, int64) {}
	}
	switch {
	case o.Keeper != nil:
		o.Profile = o.Keeper.Entry
	case o.Profile == nil:
		o.Profile = func(string) record.Profile { return record.Profile{} }
	}
	o.Keeper = cmp.Or(o.Keeper, &profiles.Keeper{})
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.OpenFile == nil {
		o.OpenFile = OpenFile
	}
	o.Table.Progress = o.Progress
	return o.loadBoard(name)
}

// opener opens the sources whose names it takes.
type opener struct {
	takes func(name string) bool
	open  func(ctx context.Context, name string, options Options) (Source, error)
}

// liveOpeners are tried in turn. Any other name is a file's, whose content is told by the table of formats.
var liveOpeners = []opener{
	{func(name string) bool { return DemoName(name) != "" }, openDemo},
	{serial.IsLink, openLink},
}

// IsLive reports whether a name is that of a live source.
func IsLive(name string) bool {
	return slices.ContainsFunc(liveOpeners, func(o opener) bool { return o.takes(name) })
}

// Exists reports, without opening anything, whether a name may be a source.
func Exists(name string) bool {
	_, err := os.Stat(name)
	return !errors.Is(err, fs.ErrNotExist) || name == "-" || IsLive(name)
}

// Open opens one source, or several files that each hold some channels of one capture.
func Open(ctx context.Context, names []string, options Options) (Source, error) {
	if err := options.prepare(names[0]); err != nil {
		return nil, err
	}
	src, err := openWhole(ctx, names, options)
	if errors.Is(err, textfile.ErrBinary) {
		return nil, fmt.Errorf("%w. %s", err, BoardAdvice)
	} else if err != nil {
		return nil, err
	}
	return options.Stretch.apply(src)
}

func openWhole(ctx context.Context, names []string, options Options) (Source, error) {
	if len(names) > 1 && options.board != nil {
		return nil, errors.New("--board reads one source: name one port or dump")
	} else if len(names) > 1 {
		return openTables(ctx, names, options)
	}
	at := slices.IndexFunc(liveOpeners, func(o opener) bool { return o.takes(names[0]) })
	if at < 0 {
		return openFile(ctx, names[0], options)
	}
	return liveOpeners[at].joinOrOpen(ctx, names[0], options)
}

// joinOrOpen also handles two commands that start at once: the one that finds the port busy joins the other.
func (o opener) joinOrOpen(ctx context.Context, name string, options Options) (Source, error) {
	// listedWait is how long a gatescope that has opened a port may take until it can be found.
	const listedWait = 500 * time.Millisecond
	if err := options.given.Map.Check(); err != nil {
		return nil, err
	}
	if options.Join == nil {
		return o.open(ctx, name, options)
	}
	if joined, err := options.Join(name, options); joined != nil || err != nil {
		return joined, err
	}
	src, err := o.open(ctx, name, options)
	for start := time.Now(); errors.Is(err, serial.ErrBusy) && time.Since(start) < listedWait; {
		time.Sleep(listedWait / 10)
		if joined, err := options.Join(name, options); joined != nil || err != nil {
			return joined, err
		}
	}
	return src, err
}
