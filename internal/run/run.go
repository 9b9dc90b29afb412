package run

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run/recorder"
	"gatescope/internal/run/socket"
	"gatescope/internal/source"
	"gatescope/record"
)

// Options set up a Run.
type Options struct {
	// Output is the recording to make from the start: a file, a directory, - for standard output, or empty for none.
	Output string
	// Recorder's Announce, if set, is told what became of each file. Its Patient and History follow from the source.
	Recorder recorder.Options
	// TrendS, if above zero, makes it a trend recording with that interval, which also stores Findings.
	TrendS   float64
	Findings func(*engine.Engine) Findings
	// For, if above zero, ends the run, as [source.RunFor] does.
	For time.Duration
	// EndOnFailure ends the run when its recording fails.
	EndOnFailure bool
	// Attach, if set, adds what else is to watch the run. It may refuse.
	Attach func(*Run, *engine.Engine) error

	// OnTrip is a line for the shell, which has HookLimit for each trip.
	OnTrip     string
	HookLimit  time.Duration
	StopOnTrip bool

	// Share is the group that may watch. PID is the process that stands for the run, if not this one.
	Share    string
	PID      int
	Detached bool
}

// Run holds a source: it estimates and records it, with or without a screen.
type Run struct {
	*Session
	Recorder *recorder.Recorder

	options  Options
	watched  *watchedEstimator
	trend    *trendWriter // nil unless it records a trend
	endTrend func()
	stopped  context.Context
	stop     context.CancelFunc
	server   *server // nil if the run cannot be found
	hooks    *hooks  // nil without OnTrip
	tripped  atomic.Bool

	acknowledged   atomic.Pointer[record.TripTrend]
	acknowledgedID int64 // under the estimator's lock
}

// NewRun creates the recording, and returns a Run that is ready to Run. The estimator is eng itself, or what feeds it.
func NewRun(src source.Source, estimator Estimator, eng *engine.Engine, options Options) (*Run, error) {
	r := &Run{options: options, watched: &watchedEstimator{estimator: estimator, engine: eng}}
	r.stopped, r.stop = context.WithCancel(context.Background())
	recording := options.Recorder
	recording.Announce = r.announce
	recording.Patient = !src.Live() && options.EndOnFailure
	recording.History = !src.Finite() || recording.TripFiles > 0
	recording.Trend = options.TrendS > 0
	recording.Source, recording.IsUneventful = src.Name(), isUneventful
	r.Recorder = recorder.New(recording)
	r.Session = New(src, r.watched, r.Recorder)
	if options.Attach != nil {
		if err := options.Attach(r, eng); err != nil {
			return nil, err
		}
	}
	target, err := createOutput(options.Output)
	if err != nil {
		return nil, err
	}
	if target != nil {
		r.Recorder.Start(target)
	} else if recorder.IsDir(options.Output) {
		r.Recorder.StartInDir()
	}
	r.endTrend = func() {}
	if recording.Trend {
		r.endTrend = r.writeTrend(eng, options.TrendS, options.Findings(eng))
	}
	if recording.KeepBytes > 0 {
		r.protectTriggers(eng)
	}
	r.Observe(engine.Observer{Trip: func(*engine.Trip) {
		r.Recorder.Trip(strings.TrimSuffix(eng.Hello.Board+"-"+eng.Hello.Serial, "-"))
	}})
	if options.OnTrip != "" {
		r.hookTrips()
	}
	if options.StopOnTrip {
		r.stopOnTrip(eng)
	}
	if !src.Finite() || options.Detached {
		r.serve(eng)
	}
	return r, nil
}

// Listen holds a port for a command that only estimates, so that others can join it meanwhile.
// The engine gets just what it would get from the source itself: every entry, and no look at unfinished pulses.
func Listen(ctx context.Context, src source.Source, eng *engine.Engine, limit time.Duration) error {
	r, err := NewRun(src, withoutPendingCheck{eng}, eng, Options{For: limit})
	if err != nil {
		return err
	}
	r.intake.skipper = nil
	return r.Complete(ctx)
}

// withoutPendingCheck is an engine that waits for each pulse to end.
type withoutPendingCheck struct{ *engine.Engine }

func (withoutPendingCheck) CheckPending() {}

func createOutput(path string) (recorder.Target, error) {
	switch {
	case path == "-":
		return recorder.Opened(os.Stdout), nil
	case path == "" || recorder.IsDir(path):
		return nil, nil
	}
	return recorder.Create(path)
}

// Run returns when the source or ctx has ended or Stop has been called. The files stay open until Close.
func (r *Run) Run(ctx context.Context) error {
	defer context.AfterFunc(ctx, r.stop)()
	if r.server != nil {
		r.server.start()
	}
	defer r.endTrend()
	elapsed, err := r.runFor(r.stopped, r.options.For)
	if elapsed && !r.source.Finite() {
		r.stop()
	}
	return err
}

// HasJoined reports whether another run holds the source.
func (r *Run) HasJoined() bool { return HolderOf(r.source) != nil }

// Stop ends the run, without waiting.
func (r *Run) Stop() { r.stop() }

// Stopped is closed once the run has been told to end, which the end of its source does not do.
func (r *Run) Stopped() <-chan struct{} { return r.stopped.Done() }

// Close ends every file, and waits for the disk and for the hooks. It returns why the recording failed, if it did.
func (r *Run) Close() error {
	r.stop()
	r.source.Close()
	if r.server != nil {
		r.server.unlist()
	}
	err := r.Recorder.Close()
	if r.server != nil {
		r.server.setOutcome(r.Recorder.Saved(), err)
	}
	if r.hooks != nil {
		r.hooks.close()
	}
	if r.server != nil {
		r.server.close()
	}
	return err
}

// Complete is Run and then Close.
func (r *Run) Complete(ctx context.Context) error { return errors.Join(r.Run(ctx), r.Close()) }

// announce may be called with a lock held that the estimator is waiting for.
func (r *Run) announce(text string, isAlarm bool) {
	if r.options.EndOnFailure && r.Recorder.Failure() != nil {
		r.stop()
		return
	}
	if r.options.Recorder.Announce != nil {
		r.options.Recorder.Announce(text, isAlarm)
	}
	r.intake.feed.tell(socket.Message(socket.TypeAnnouncement, announcement{text, isAlarm}))
	go r.watched.Announce(engine.FileEvent, severityOf(isAlarm), text)
}

func severityOf(isAlarm bool) engine.Severity {
	if isAlarm {
		return engine.Alarm
	}
	return engine.Info
}
