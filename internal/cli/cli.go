// Package cli is the command line. Each command has a file of its own.
package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"runtime/debug"
	"time"

	"github.com/alecthomas/kong"

	"gatescope/internal/cli/job"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// The exit statuses.
const (
	exitDone     = 0
	exitFindings = 1
	exitFailed   = 2
)

// gcPercent trades a little time for memory, where most of the heap is long-lived buffers or a table.
// Both are cheap to scan.
const gcPercent = 20

// errFindings ends a check that found something, a test that did not pass or a run that stopped on a trip, and has said so.
var errFindings = errors.New("check found something")

// childStatus ends a command that another process has carried out, and spoken for.
type childStatus int

func (s childStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

func passOn(status int, err error) error { return cmp.Or(err, error(childStatus(status))) }

// version is set by the release build.
var version string

const description = `A bench monitor for IGBT gate-driver boards: collector current, output current, junction temperature and trips.

A SOURCE is a serial port, tcp://host:port, - for standard input, demo, demo:SCENARIO, or a file: a recording, a dump of the wire, text lines or an oscilloscope's export.

Examples:

  gatescope demo                                the monitor on a simulated board
  gatescope /dev/ttyACM0 --record run.gsr       watch a board, and record
  gatescope run.gsr                             replay
  gatescope check /dev/ttyACM0                  what is wrong, in plain words
  gatescope check run.gsr --spec drive.toml     pass or fail a unit
  gatescope export run.gsr > run.csv            one row for each period
  gatescope report run.gsr -o run.html          a page to send on
  gatescope pulses dpt.csv --map vce=CH1,ic=CH3
  gatescope calibrate current cold.gsr hot.gsr`

type screenCommands struct {
	Monitor monitorCommand `cmd:"" default:"withargs" help:"Watch a board, or replay a file. The word monitor may be left out, or be replay."`
	Demo    demoCommand    `cmd:"" help:"Watch the simulated board."`
}

type commandLine struct {
	Version kong.VersionFlag `help:"Print the version."`

	Screen screenCommands `embed:""`

	Ports     portsCommand     `cmd:"" help:"List serial ports, with USB ids and serial numbers."`
	Boards    boardsCommand    `cmd:"" help:"List the presets for other makers' controllers, or print one."`
	Record    recordCommand    `cmd:"" help:"Estimate and record, with no screen."`
	Status    statusCommand    `cmd:"" help:"List the runs that are going on."`
	Stop      stopCommand      `cmd:"" help:"End a run, with its file closed whole."`
	Send      sendCommand      `cmd:"" help:"Send one line of text to a board, and print its answer."`
	Check     checkCommand     `cmd:"" help:"Say in plain words what is wrong with a board or a file."`
	Info      infoCommand      `cmd:"" help:"Say what a source holds."`
	Export    exportCommand    `cmd:"" help:"Write the estimates as CSV."`
	Report    reportCommand    `cmd:"" help:"Write one self-contained page with plots."`
	Compare   compareCommand   `cmd:"" help:"Set two sources side by side, as before and after a repair."`
	Pulses    pulsesCommand    `cmd:"" help:"Analyse a double-pulse test."`
	Calibrate calibrateCommand `cmd:"" help:"Make, update or show a calibration profile."`
	Sim       simCommand       `cmd:"" help:"Run the simulated board on a pty or a TCP port."`

	Completion    completionCommand    `cmd:"" help:"Print a shell's completion script."`
	CompleteWords completeWordsCommand `cmd:"" hidden:""`
	Manual        manualCommand        `cmd:"" hidden:"" help:"Print the manual page, as roff."`
}

// app is what every command's Run gets.
type app struct {
	// ctx ends at a signal. A command then finishes with what it has.
	ctx      context.Context
	job      *job.Job
	stdout   io.Writer
	progress *progress
	peeked   map[string]*os.File // see pipeIsBinary
}

// warn prints a line on standard error.
func (a *app) warn(text string) { a.progress.println("warning: " + safetext.Line(text)) }

func (a *app) print(text string) error {
	_, err := io.WriteString(a.stdout, text)
	return err
}

func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// Main runs a command line and returns the exit status.
func Main(args []string) int {
	if job.IsFront() {
		status, err := job.New().Front()
		if err != nil {
			return fail(err)
		}
		return status
	}
	self := job.New()
	var grammar any = &commandLine{}
	if self.Source != "" {
		grammar = &screenCommands{} // The front has checked this line, and a model of every command is slow to build.
	}
	parser := kong.Must(grammar, kong.Name("gatescope"), kong.Description(description),
		kong.Vars{"version": "gatescope " + Version()}, kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(decodeDuration)))
	args = spokenForms(args)
	if err := misspeltCommand(parser.Model.Node, args); err != nil {
		return fail(err)
	}
	command, err := parser.Parse(args)
	if err != nil {
		return fail(explainParseError(err))
	}
	ctx := self.Context()
	a := &app{ctx: ctx, job: self, stdout: os.Stdout, progress: newProgress(os.Stderr)}
	if plain, ok := command.Selected().Target.Addr().Interface().(interface{ Run(*app) error }); ok {
		err = plain.Run(a) // Through kong, its model of every command would take a megabyte for the whole run.
	} else {
		err = command.Run(a)
	}
	a.sayIfAble()
	if status, passed := errors.AsType[childStatus](err); passed {
		return int(status)
	}
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errFindings):
		return exitFindings
	case ctx.Err() != nil && (errors.Is(err, os.ErrClosed) || errors.Is(err, context.Cause(ctx))):
		err = errors.New("interrupted before the source was read to its end")
	}
	return fail(err)
}

func decodeDuration(ctx *kong.DecodeContext, target reflect.Value) error {
	var text string
	if err := ctx.Scan.PopValueInto("time", &text); err != nil {
		return err
	}
	duration, err := number.ParseDuration(text)
	target.SetInt(int64(duration))
	return err
}

// quantity is a flag's number as people type it, such as 600u or 20,66. The flag's tag gives its unit.
type quantity struct {
	value float64
	given bool
}

// Decode is called by the parser. An empty text is the same as leaving the flag out.
func (q *quantity) Decode(ctx *kong.DecodeContext) (err error) {
	var text string
	if err = ctx.Scan.PopValueInto("number", &text); text != "" {
		q.given = true
		q.value, err = number.ParseIn(text, ctx.Value.Tag.Get("unit"))
	}
	return err
}

func fail(err error) int {
	fmt.Fprintln(os.Stderr, "gatescope: "+safetext.Lines(err.Error()))
	return exitFailed
}

// Version names this build.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}
