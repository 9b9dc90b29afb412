package monitor

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/monitor/wizard"
	"gatescope/internal/run"
	"gatescope/internal/run/recorder"
	"gatescope/internal/run/socket"
	"gatescope/internal/snapshot"
	"gatescope/internal/source"
	"gatescope/internal/text/safetext"
	"gatescope/record"
)

const (
	// liveSampleBytes is the Waveform view's memory: some 570,000 samples.
	liveSampleBytes  = 3900 << 10
	stalledDiskAfter = 2 * time.Second
	maxFiles         = 100
)

// session is what the screen of a live source works with: a run that this process holds, or one that it has joined.
type session interface {
	Run(context.Context) error
	Close() error
	Status() run.Status
	Do(socket.Request) (text string, err error)
}

// Live is the bench of a source that is read once, as it comes.
type Live struct {
	bench
	// OnDetach, if set, makes the run outlast the screen, or says why it cannot.
	OnDetach func() error

	run    session
	held   *run.Run // nil if the run is joined
	joined *joined  // nil if it is held

	mu    sync.Mutex
	meter rateMeter
	ended bool
	files []string                        // what became of each
	log   func(text string, isAlarm bool) // takes their place once there is no screen
}

func newLive(name string, notices *Notices) (*Live, *view) {
	l, v := &Live{}, newCheckedView(liveSampleBytes, check.Source{Name: name, Live: true})
	l.name, l.notices, l.fetched = name, notices, func(int) *trace.Store { return nil }
	l.view.Store(v)
	return l, v
}

// NewLive returns a bench that holds a source, and is ready to Run.
func NewLive(src source.Source, notices *Notices, options run.Options) (*Live, error) {
	l, v := newLive(src.Name(), notices)
	options.Recorder.Announce = l.Announce
	held, err := run.NewRun(src, v, v.engine, options)
	if err != nil {
		return nil, err
	}
	l.source, l.run, l.held = src, held, held
	return l, nil
}

// Held is the run, unless another process holds it.
func (l *Live) Held() *run.Run { return l.held }

// Run reads the source until ctx ends or the run is stopped, and then closes every file. It returns why the recording failed, if it did.
func (l *Live) Run(ctx context.Context) error {
	var stopped <-chan struct{}
	if l.held != nil {
		stopped = l.held.Stopped()
	} else {
		defer l.passRequests()()
	}
	if err := l.run.Run(ctx); err != nil {
		l.notices.add(snapshot.Alarm, err.Error())
	}
	l.mu.Lock()
	l.ended = true
	l.mu.Unlock()
	select {
	case <-ctx.Done():
	case <-stopped:
	}
	return l.run.Close()
}

// Files says what became of the newest files, but for the failure that Run returns.
func (l *Live) Files() []string {
	failure := safetext.Line(l.run.Status().Failure)
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.files), func(text string) bool { return text == failure })
}

// Announce shows what became of a file or a hook, and keeps it for Files.
func (l *Live) Announce(text string, isAlarm bool) {
	l.show(text, isAlarm)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.log != nil {
		l.log(text, isAlarm)
		return
	}
	l.files = append(l.files[max(0, len(l.files)+1-maxFiles):], safetext.Line(text))
}

// LogTo passes further announcements to log, which must not block.
func (l *Live) LogTo(log func(text string, isAlarm bool)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.log = log
}

func (l *Live) show(text string, isAlarm bool) {
	if isAlarm {
		l.notices.add(snapshot.Alarm, text)
	} else {
		l.notices.add(snapshot.Info, text)
	}
}

// Snapshot implements [snapshot.Bench], as do the methods below.
func (l *Live) Snapshot() (s snapshot.Snapshot) {
	status := l.run.Status()
	activity := status.Activity
	l.mu.Lock()
	ended := l.ended
	s.Link.BytesPerS = l.meter.rate(activity)
	l.mu.Unlock()
	s.Link.Source, s.Link.Joined, s.Recording = safetext.Line(status.Source), l.joined.label(), describeRecording(status.Recording)

	l.view.Load().followAcknowledged(status.Acknowledged)
	l.view.Load().judge(time.Now())
	v, unlock := l.read()
	defer unlock()
	fresh := time.Duration(freshestS(v.engine) * float64(time.Second))
	v.describe(&s, !ended && time.Since(activity.SamplesAt) > fresh || v.engine.LinkDown != "")
	if l.joined.onlyWatches() {
		reword(s.Legs, watcherAdvice)
	}
	notices := append(l.reportNotices(), streamNotices(v.engine)...)
	if s.Link.State = snapshot.Ended; !ended {
		notices = append(judgeLink(&s.Link, activity, v.engine, fresh), notices...)
	}
	if status.Failure != "" {
		notices = append(notices, snapshot.Notice{Severity: snapshot.Alarm, Text: safetext.Line(status.Failure)})
	}
	if status.Obstacle != "" {
		notices = slices.Insert(notices, 0, warning("%s", status.Obstacle))
	}
	if s.Recording.LowDisk {
		notices = append(notices, warning("the disk is filling: %s. Make room, or record with --trend or --keep", s.Recording.Outlook))
	}
	if status.Stalled > stalledDiskAfter {
		notices = append(notices, warning("the disk has taken nothing for %.0f s, so the recording waits in memory: check the disk or its network", status.Stalled.Seconds()))
	}
	v.describeFindings(&s, v.findings.standing(math.Inf(1)))
	s.Verdict, s.Measured, s.Notices = v.findings.verdict(), v.findings.measured, l.notices.with(notices)
	return s
}

func describeRecording(s recorder.Status) snapshot.Recording {
	return snapshot.Recording{Active: s.Active, Path: s.Path, Elapsed: s.Elapsed, Bytes: s.Bytes, Failed: s.Failed, Outlook: s.Outlook(), LowDisk: s.LowDisk()}
}

// Freeze holds the charts.
func (l *Live) Freeze(frozen bool) { l.freeze(frozen, math.Inf(1)) }

// ToggleRecording acts after all that has come so far.
func (l *Live) ToggleRecording() {
	l.notices.dismissUpTo(snapshot.Alarm)
	l.post(socket.Request{Op: socket.Record})
}

// WouldStopAnothersRecording reports whether ToggleRecording would end the recording of a run that was joined.
func (l *Live) WouldStopAnothersRecording() bool {
	return l.joined != nil && !l.joined.onlyWatches() && l.run.Status().Recording.Active
}

// Keep also has a trend recording keep the samples.
func (l *Live) Keep(atS float64) {
	l.bench.Keep(atS)
	if !l.joined.onlyWatches() {
		l.note(record.Hold, atS, "")
	}
}

// Mark adds a marker to the stream.
func (l *Live) Mark(atS float64, note string) { l.note(record.Marker, atS, note) }

func (l *Live) note(kind record.NoteKind, atS float64, text string) {
	note := record.Note{Kind: kind, Text: text}
	if known(atS) {
		note.AtS = &atS
	}
	l.post(socket.Request{Op: socket.Mark, Marker: &note})
}

// Acknowledge holds for all who watch the run, unless this viewer may only watch.
func (l *Live) Acknowledge(throughID int64) {
	l.bench.Acknowledge(throughID)
	v, unlock := l.read()
	last := v.lastAcknowledged()
	unlock()
	if last != nil && !l.joined.onlyWatches() {
		l.post(socket.Request{Op: socket.Acknowledge, Trip: last})
	}
}

// Detach reports whether the screen may end, with the run going on.
func (l *Live) Detach() bool {
	if l.OnDetach == nil {
		return l.joined != nil
	}
	err := l.OnDetach()
	if err != nil {
		l.notices.Warn(err.Error())
	}
	return err == nil
}

// post does not wait for another process.
func (l *Live) post(request socket.Request) {
	if l.joined == nil {
		l.do(request)
		return
	}
	select {
	case l.joined.requests <- request:
	default:
		l.notices.Warn("not done: the run has yet to answer what was asked before")
	}
}

func (l *Live) do(request socket.Request) {
	if _, err := l.run.Do(request); err != nil {
		l.notices.Warn(err.Error())
	}
}

// Calibration leads through a leg's calibration.
func (l *Live) Calibration(leg int) snapshot.Dialogue {
	return wizard.NewCalibration(workbench{&l.bench, l}, leg)
}

// Commands offers the board's commands.
func (l *Live) Commands(leg int) snapshot.Dialogue {
	return wizard.NewCommands(workbench{&l.bench, l}, leg)
}
