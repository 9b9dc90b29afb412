package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/charmbracelet/x/term"

	"gatescope/internal/analysis/metrics"
	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/run/socket"
	"gatescope/internal/text/number"
)

// runFlags are those of every command that holds a source: record, and the monitor.
type runFlags struct {
	RotateSize string        `help:"Start a new file before the recording passes this size, such as 500MB." placeholder:"SIZE" group:"Recording"`
	RotateTime time.Duration `help:"Start a new file after this time, such as 1h." placeholder:"TIME" group:"Recording"`
	storageFlags

	OnTrip      string        `help:"Have the shell run this once a trip is on disk, with GATESCOPE_CAUSE, _LEG, _PEAK_A, _TJ_C, _SERIAL and _FILE set." placeholder:"COMMAND" group:"Unattended runs"`
	OnTripLimit time.Duration `help:"End that command after this time; 30s without it." placeholder:"TIME" group:"Unattended runs"`
	StopOnTrip  bool          `help:"End 2 s after the first trip, with exit status 1." group:"Unattended runs"`
	Metrics     string        `help:"Serve Prometheus metrics at /metrics on this address. A bare port, such as 9464, is on loopback." placeholder:"ADDRESS" group:"Unattended runs"`
	Share       string        `help:"Let this Unix group's members join the run, to watch only." placeholder:"GROUP" group:"Unattended runs"`

	metrics metrics.Server
}

// runOptions checks the flags and the recording's name, before any port is opened.
func (f *runFlags) runOptions(output string) (run.Options, error) {
	const leastBytes, hookLimit = 200e3, 30 * time.Second
	options := run.Options{Output: output, OnTrip: f.OnTrip, HookLimit: cmp.Or(f.OnTripLimit, hookLimit), StopOnTrip: f.StopOnTrip, Share: f.Share}
	if f.Share != "" {
		if _, err := socket.GroupID(f.Share); err != nil {
			return options, fmt.Errorf("--share: %w", err)
		}
	}
	if f.Metrics != "" {
		address, err := metrics.Address(f.Metrics)
		if err != nil {
			return options, err
		}
		options.Attach = func(held *run.Run, e *engine.Engine) error { return f.metrics.Serve(address, held, e, output != "") }
	}
	options.Recorder.RotateS = f.RotateTime.Seconds()
	if f.RotateSize != "" {
		bytes, err := number.ParseBytes(f.RotateSize)
		if err != nil || bytes < leastBytes {
			return options, fmt.Errorf("--rotate-size %s is no size of 200kB or more: give one such as 500MB", f.RotateSize)
		}
		options.Recorder.RotateBytes = bytes
	}
	if err := f.applyStorage(&options); err != nil {
		return options, err
	}
	return options, checkOutput(options)
}

func checkOutput(options run.Options) error {
	switch {
	case options.Output == "":
		return nil
	case options.Output != "-":
		return options.Recorder.CheckPath(options.Output)
	case term.IsTerminal(os.Stdout.Fd()):
		return errors.New("a recording is not for the terminal: name a file, or redirect the output")
	case options.Recorder.Rotates():
		return errors.New("standard output cannot rotate: name a file with -o")
	}
	return nil
}
