package monitor

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"gatescope/internal/analysis/spec"
	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/monitor/wizard"
	"gatescope/internal/snapshot"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
)

// replaySampleBytes is the least that a replay's Waveform view may use.
const replaySampleBytes = 6 << 20

// Replay is the bench of a recording.
type Replay struct {
	bench
	// Reopen, if set, reads the file again with other roles.
	Reopen func(rows.Map) (File, error)

	opened      atomic.Pointer[recording]
	reopened    chan *recording
	wake, ended chan struct{}
	limits      *spec.Spec

	mu         sync.Mutex
	revision   uint64 // of all views before this one, and of what was fetched
	atS        float64
	speed      float64
	paused     bool
	seeking    bool // atS was set, and the view has yet to get there
	atEnd      bool
	fromStart  bool // the view has seen the recording from its start
	atEvent    bool // atS was set for event
	event      snapshot.Event
	visit      snapshot.Event // the last event that the view got to
	visits     int
	wantsEvent int  // 1 for the next and −1 for the one before, until the index has found it
	wantsTrip  bool // the file opens at its trip, once the index has found it
	indexed    bool
	wanted     snapshot.Window // to be fetched, unless it has been
	detail     *view
	detailed   snapshot.Window
	markers    []Marker
}

var _ snapshot.Player = (*Replay)(nil)

// NewReplay returns a bench that is ready to Run, which releases the file.
func NewReplay(name string, opened File, notices *Notices) (*Replay, error) {
	file, err := openRecording(name, opened)
	if err != nil {
		return nil, err
	}
	r := &Replay{
		wake: make(chan struct{}, 1), reopened: make(chan *recording), ended: make(chan struct{}), atS: file.startS, speed: 1, seeking: true,
		wantsTrip: strings.Contains(filepath.Base(name), "-trip") || file.endS-file.startS < shortestPlayedS && !file.whole,
	}
	if file.whole || file.endS-file.startS < shortestPlayedS {
		r.atS = file.endS
	}
	r.name, r.notices, r.fetched = name, notices, r.detailOf
	r.opened.Store(file)
	r.view.Store(newView(file.sampleBytes))
	return r, nil
}

func (r *Replay) file() *recording { return r.opened.Load() }
func (r *Replay) index() *view     { return r.file().index }

// Run plays until ctx ends. It goes on from the same place in a file that was read again with other roles.
func (r *Replay) Run(ctx context.Context) error {
	defer close(r.ended)
	for {
		var reading sync.WaitGroup
		thisFile, stop := context.WithCancel(ctx)
		reading.Go(func() { r.buildIndex(thisFile) })
		reading.Go(func() { r.play(thisFile) })
		var next *recording
		select {
		case <-ctx.Done():
		case next = <-r.reopened:
		}
		stop()
		reading.Wait()
		if release := r.file().release; release != nil {
			release()
		}
		if next == nil {
			return nil
		}
		r.changeFile(next)
	}
}

// control changes what the player is to do.
func (r *Replay) control(change func()) {
	r.mu.Lock()
	change()
	r.mu.Unlock()
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

// Snapshot implements [snapshot.Bench], as do the methods below.
func (r *Replay) Snapshot() (s snapshot.Snapshot) {
	r.mu.Lock()
	v, unlock := r.read()
	s.Replay = &snapshot.Replay{
		PositionS: r.atS - r.file().startS, DurationS: r.file().endS - r.file().startS, Speed: r.speed, Paused: r.paused, AtEnd: r.atEnd,
		Wall: v.engine.Wall(r.atS), StartS: r.file().startS, Event: r.visit, Visits: r.visits,
	}
	s.Revision, s.Link = r.revision, snapshot.Link{Source: safetext.Line(r.name), State: snapshot.Replaying}
	atS, fromStart, searching, markers := r.atS, r.fromStart, r.wantsEvent != 0, r.markers
	r.mu.Unlock()
	v.describe(&s, atS-v.engine.NowS > freshestS(v.engine) || v.engine.LinkDown != "")
	s.Replay.Capture = r.file().whole && isCapture(v.engine)
	seenFromS, seenToS := v.engine.StartS, v.engine.NowS
	notices := append(r.reportNotices(), streamNotices(v.engine)...)
	r.describeIndexed(v, &s, atS)
	unlock()

	reword(s.Legs, fileAdvice)
	if !s.Frozen && known(s.NowS) {
		s.NowS = max(atS, s.StartS)
	}
	if known(s.StartS) {
		s.StartS = min(s.StartS, r.file().startS)
	}
	if fromStart {
		seenFromS = math.Inf(-1)
	}
	if s.Replay.AtEnd {
		seenToS = math.Inf(1)
	}
	indexed, _, indexRevision := r.readIndex()
	s.Events, s.Revision = withIndexed(s.Events, indexed, seenFromS, seenToS), s.Revision+indexRevision
	s.Events = withMarkers(s.Events, markers)
	if !known(s.NowS) && !s.Replay.AtEnd {
		notices = append(notices, snapshot.Notice{Text: "Reading the samples…"})
	} else if searching {
		notices = append(notices, snapshot.Notice{Text: "Looking through the recording for events…"})
	}
	s.Notices = r.notices.with(notices)
	return s
}

// isCapture tells an oscilloscope's table from a logger's, by its length or its rate.
func isCapture(e *engine.Engine) bool {
	const longestS, slowestStepS = 0.1, 20e-6
	lengthS := e.NowS - e.StartS
	return slices.ContainsFunc(e.Channels, func(c *engine.Channel) bool {
		return lengthS <= max(longestS, slowestStepS*float64(c.Samples))
	})
}

// Wave also has the player fetch the window, if that is no longer in memory.
func (r *Replay) Wave(leg int, window snapshot.Window) snapshot.Wave {
	wave := r.bench.Wave(leg, window)
	fromS, toS := max(window.FromS, r.file().startS), min(window.ToS, r.file().endS)
	if fromS < toS && !(wave.FromS <= fromS && wave.ToS >= toS) {
		r.control(func() {
			if (r.paused || r.atEnd) && !(r.wanted.FromS <= fromS && toS <= r.wanted.ToS) {
				r.wanted = snapshot.Window{FromS: fromS - (toS-fromS)/4, ToS: toS + (toS-fromS)/4}
			}
		})
	}
	return wave
}

func (r *Replay) detailOf(leg int) *trace.Store {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.detail == nil {
		return nil
	}
	return r.detail.charts(leg).samples
}

// Freeze holds the charts.
func (r *Replay) Freeze(frozen bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.freeze(frozen, r.atS)
}

// Play sets the speed.
func (r *Replay) Play(speed float64, paused bool) {
	r.control(func() { r.speed, r.paused = speed, paused })
}

// Seek goes to a position.
func (r *Replay) Seek(positionS float64) { r.control(func() { r.goTo(r.file().startS + positionS) }) }

func (r *Replay) goTo(atS float64) {
	r.atS, r.seeking, r.atEnd = min(max(atS, r.file().startS), r.file().endS), true, false
	r.atEvent, r.wantsEvent, r.wantsTrip = false, 0, false
}

// ToggleRecording is for live sources.
func (r *Replay) ToggleRecording() {
	r.notices.add(snapshot.Info, "This is a file already. `gatescope record FILE -o NEW.gsr` stores it as a recording.")
}

// Calibration sets the signals' roles, and shows the values in force.
func (r *Replay) Calibration(leg int) snapshot.Dialogue {
	return wizard.NewCalibration(fileWorkbench{workbench{bench: &r.bench}, r}, leg)
}

// Commands says that none can be sent.
func (r *Replay) Commands(leg int) snapshot.Dialogue {
	return wizard.NewCommands(workbench{bench: &r.bench}, leg)
}
