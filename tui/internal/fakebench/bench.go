// Package fakebench is a snapshot.Bench for testing the screen. Its signals are formulas, its state
// is whatever a test sets, and it notes each request that it gets.
package fakebench

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
)

// Bench may be used from any goroutine.
type Bench struct {
	mu       sync.Mutex
	snap     snapshot.Snapshot
	pages    []snapshot.Page
	requests []string
	fetches  int
}

// New returns a healthy, live bench with 20 s of history.
func New(legs int) *Bench {
	b := &Bench{snap: snapshot.Snapshot{
		Revision: 1, NowS: 20,
		Board:    snapshot.Board{Name: "GD-3300", Serial: "A-0001", Firmware: "1.4", TickHz: 25e6},
		Link:     snapshot.Link{Source: "/dev/ttyACM0", State: snapshot.Live, BytesPerS: 1.2e6, Frames: 4000},
		TriggerS: math.NaN(),
	}}
	for number := range legs {
		b.snap.Legs = append(b.snap.Legs, snapshot.Leg{
			Number:  number,
			IC:      snapshot.Reading{Value: 1042 + float64(number), Source: "Kelvin, calibrated"},
			IO:      snapshot.Reading{Value: 987, Source: "coil, calibrated"},
			Tj:      snapshot.Reading{Value: 93.4, Sigma: 0.8, Source: "Vce(on) + model"},
			RippleA: 86, SwitchingHz: 2000, Duty: 0.5, CaseC: 61, BusV: 1800, VceOnV: 2.6, LossW: 4400, DiodeLossW: 900,
			TripA: 3000, WarnA: 2400, TripC: 150, WarnC: 125, Watched: true,
			LeastSpanA: 75, PeriodS: 500e-6, CycleS: math.NaN(),
			Health: []snapshot.Indicator{{Name: "thermal path", Percent: 3, SigmaPercent: 1, LimitPercent: 20}},
		})
		b.snap.Channels = append(b.snap.Channels, snapshot.Channel{Name: fmt.Sprint("coil", number), Unit: "V", Leg: number, Value: 1.25, Max: 2, Samples: 9000})
	}
	return b
}

// Change edits the state, as if data had arrived.
func (b *Bench) Change(edit func(*snapshot.Snapshot)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.snap.Legs, b.snap.Events = slices.Clone(b.snap.Legs), slices.Clone(b.snap.Events)
	edit(&b.snap)
	b.snap.Revision++
}

// Trip adds an unacknowledged trip on the first leg.
func (b *Bench) Trip(atS float64, text string) {
	b.Change(func(s *snapshot.Snapshot) {
		event := snapshot.Event{
			ID: int64(len(s.Events) + 1), Kind: engine.TripEvent, Severity: snapshot.Alarm,
			AtS: atS, Text: text, Unacknowledged: true,
		}
		s.Events = append(s.Events, event)
		s.Legs[0].LastTrip = &event
		if s.Legs[0].Alarm == nil {
			s.Legs[0].Alarm = &event
		}
	})
}

// Requests returns what was asked so far, such as "Freeze true".
func (b *Bench) Requests() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.requests)
}

// Fetches counts the calls of Trend and Wave.
func (b *Bench) Fetches() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.fetches
}

func (b *Bench) note(format string, args ...any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.requests = append(b.requests, fmt.Sprintf(format, args...))
}

// Snapshot returns the state.
func (b *Bench) Snapshot() snapshot.Snapshot {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.snap
}

// Freeze sets Frozen.
func (b *Bench) Freeze(frozen bool) {
	b.note("Freeze %v", frozen)
	b.Change(func(s *snapshot.Snapshot) { s.Frozen = frozen })
}

// Arm only takes note; a test fires the trigger through Change.
func (b *Bench) Arm(trigger snapshot.Trigger) { b.note("Arm %+v", trigger) }

// ToggleRecording flips Recording.Active.
func (b *Bench) ToggleRecording() {
	b.note("ToggleRecording")
	b.Change(func(s *snapshot.Snapshot) { s.Recording.Active = !s.Recording.Active })
}

// Mark only takes note.
func (b *Bench) Mark(atS float64, note string) { b.note("Mark %g %s", atS, note) }

// Acknowledge clears every alarm.
func (b *Bench) Acknowledge(throughID int64) {
	b.note("Acknowledge %d", throughID)
	b.Change(func(s *snapshot.Snapshot) {
		for n := range s.Events {
			s.Events[n].Unacknowledged = false
		}
		for n := range s.Legs {
			s.Legs[n].Alarm = nil
		}
	})
}

// Play sets the speed and the pause of a replay.
func (b *Bench) Play(speed float64, paused bool) {
	b.note("Play %g %v", speed, paused)
	b.Change(func(s *snapshot.Snapshot) {
		if s.Replay != nil {
			replay := *s.Replay
			replay.Speed, replay.Paused = speed, paused
			s.Replay = &replay
		}
	})
}

// Seek only takes note.
func (b *Bench) Seek(positionS float64) { b.note("Seek %g", positionS) }

// SeekEvent only takes note.
func (b *Bench) SeekEvent(forward bool) { b.note("SeekEvent %v", forward) }

// SeekTo only takes note.
func (b *Bench) SeekTo(event snapshot.Event) { b.note("SeekTo %g", event.AtS) }

// Recheck only takes note.
func (b *Bench) Recheck() { b.note("Recheck") }

// SetPages scripts the dialogues: each choice turns to the next page, and the last to Done.
func (b *Bench) SetPages(pages ...snapshot.Page) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.pages = pages
}

// Calibration starts the script.
func (b *Bench) Calibration(leg int) snapshot.Dialogue {
	b.note("Calibration %d", leg)
	return &dialogue{bench: b}
}

// Commands starts the script.
func (b *Bench) Commands(leg int) snapshot.Dialogue {
	b.note("Commands %d", leg)
	return &dialogue{bench: b}
}

type dialogue struct {
	bench *Bench
	step  int
}

func (d *dialogue) Page() snapshot.Page {
	d.bench.mu.Lock()
	defer d.bench.mu.Unlock()
	page := snapshot.Page{Done: true}
	if d.step < len(d.bench.pages) {
		page = d.bench.pages[d.step]
	}
	page.ID = d.step
	return page
}

func (d *dialogue) Choose(key string, fields []string) {
	d.bench.note("Choose %s %q", key, fields)
	d.step++
}

// Keep has nothing to do, since these samples are computed.
func (*Bench) Keep(float64) {}
