package run

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run/socket"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/record"
)

const (
	// hooksAtOnce may run, while waitingHooks wait their turn. Trips beyond those are counted and told of.
	hooksAtOnce  = 4
	waitingHooks = 32
	// settleTime lets a trip's peak and cause be filled in, which takes a few periods, and reach a trend recording.
	settleTime = tickEvery + 100*time.Millisecond
	// diskWait is how long a disk that has stalled may hold up the call for help.
	diskWait = 15 * time.Second
	// aftermath is how long --stop-on-trip goes on after the trip.
	aftermath       = 2 * time.Second
	hookOutputBytes = 200
	// hookOfVariable holds the process number of the run that has started a hook.
	hookOfVariable = "ON_TRIP_OF_PID"
)

// IsHookOf reports whether this process is, or was started by, a run's --on-trip command, and gives its trip's file.
func IsHookOf(run *socket.Run) (file string, isHook bool) {
	return os.Getenv("GATESCOPE_FILE"), os.Getenv(hookOfVariable) == strconv.Itoa(run.PID)
}

// hooks runs the user's command for each trip.
type hooks struct {
	run     *Run
	turns   chan struct{}
	pending sync.WaitGroup
	count   atomic.Int32 // running or waiting
	skipped atomic.Int64 // and not yet told of

	closed  chan struct{} // once the files are
	overdue context.Context
	giveUp  context.CancelFunc
}

func (r *Run) hookTrips() {
	h := &hooks{run: r, turns: make(chan struct{}, hooksAtOnce), closed: make(chan struct{})}
	h.overdue, h.giveUp = context.WithCancel(context.Background())
	r.hooks = h
	r.Observe(engine.Observer{Trip: h.take})
}

func (h *hooks) take(trip *engine.Trip) {
	if h.count.Load() >= hooksAtOnce+waitingHooks {
		h.skipped.Add(1)
		return
	}
	h.count.Add(1)
	onDisk := h.run.Recorder.FileOfTrip()
	h.pending.Go(func() {
		defer h.count.Add(-1)
		environment := h.await(trip, onDisk)
		h.turns <- struct{}{}
		defer func() { <-h.turns }()
		if h.overdue.Err() != nil {
			h.skipped.Add(1)
		} else if err := h.execute(environment); err != nil {
			h.run.announce("--on-trip "+err.Error(), true)
		}
		if h.count.Load() <= hooksAtOnce {
			h.tellSkipped()
		}
	})
}

// await waits until the trip is complete and on the disk, and returns its values.
func (h *hooks) await(trip *engine.Trip, onDisk func() (path string)) (environment []string) {
	select {
	case <-time.After(settleTime):
	case <-h.closed:
	}
	stored, path := make(chan string, 1), ""
	go h.run.at(actions{recorded: func() { go func() { stored <- onDisk() }() }})
	select {
	case path = <-stored:
	case <-time.After(diskWait):
	}
	h.run.Inspect(func(e *engine.Engine) {
		for name, value := range map[string]string{
			"CAUSE": trip.Cause, "LEG": strconv.Itoa(trip.Leg), "PEAK_A": ifKnown(trip.PeakA), "TJ_C": ifKnown(trip.TjC),
			"OVER_RANGE": strconv.FormatBool(trip.OverRange), "SERIAL": safetext.Line(e.Hello.Serial), "FILE": socket.Absolute(path),
		} {
			environment = append(environment, "GATESCOPE_"+name+"="+value)
		}
	})
	return environment
}

func ifKnown(value float64) string {
	if !number.Finite(value) {
		return ""
	}
	return strconv.FormatFloat(value, 'f', 1, 64)
}

func (h *hooks) execute(environment []string) error {
	limit := h.run.options.HookLimit
	ctx, cancel := context.WithTimeout(h.overdue, limit)
	defer cancel()
	var output lastBytes
	if h.run.server != nil {
		environment = append(environment, hookOfVariable+"="+strconv.Itoa(h.run.server.pid()))
	}
	command := shellCommand(ctx, h.run.options.OnTrip)
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), environment...), &output, &output
	command.WaitDelay = time.Second // for what it has left running, with its output open
	err := command.Run()
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("was ended at its time limit of %v: --on-trip-limit gives it longer", limit)
	}
	return errors.New(strings.TrimSuffix(fmt.Sprintf("failed (%v): %s", err, bytes.TrimSpace(output)), ": "))
}

// lastBytes keeps the end of what is written, which is where a command says why it failed.
type lastBytes []byte

func (l *lastBytes) Write(data []byte) (int, error) {
	all := append(*l, data...)
	*l = bytes.Clone(all[max(0, len(all)-hookOutputBytes):])
	return len(data), nil
}

func (h *hooks) tellSkipped() {
	if skipped := h.skipped.Swap(0); skipped > 0 {
		h.run.announce(fmt.Sprintf("--on-trip was not run for %s, since trips came faster than it ended", number.Count(skipped, "trip")), true)
	}
}

// close gives all that are left one time limit together.
func (h *hooks) close() {
	close(h.closed)
	defer time.AfterFunc(h.run.options.HookLimit+settleTime, h.giveUp).Stop()
	h.pending.Wait()
	h.tellSkipped()
}

// stopOnTrip ends the run after the first trip's aftermath: on the timeline, or by the clock if the board falls silent.
func (r *Run) stopOnTrip(e *engine.Engine) {
	endS := math.Inf(1)
	r.Observe(engine.Observer{Trip: func(trip *engine.Trip) {
		if r.tripped.Swap(true) {
			return
		}
		endS = trip.AtS + aftermath.Seconds()
		if !r.source.Finite() {
			time.AfterFunc(aftermath, r.stop)
		}
	}})
	r.AfterEntry(func(record.Entry) {
		if e.NowS >= endS {
			r.stop()
		}
	})
}

// Tripped reports whether a run that is to stop on a trip has had one.
func (r *Run) Tripped() bool { return r.tripped.Load() }
