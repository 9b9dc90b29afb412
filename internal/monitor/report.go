package monitor

import (
	"errors"
	"math"
	"slices"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run/socket"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/safetext"
)

// Marker is one that was set in a replay. It lasts until the screen ends, and reaches the reports written from there.
type Marker struct {
	AtS  float64
	Note string
	wall time.Time
}

// Report is what the user asked for on the screen.
type Report struct {
	Title, Note string
	Markers     []Marker
	// File holds a live source's samples. It is empty in a replay.
	File string
}

// Reporter writes a report, and says what it wrote.
type Reporter func(Report) (string, error)

// ReportWith enables WriteReport. Call it before Run.
func (b *bench) ReportWith(reporter Reporter) { b.reporter = reporter }

func (b *bench) writeReport(gather func() (Report, error)) {
	if !b.reporting.CompareAndSwap(false, true) {
		b.notices.Warn("the last report is still being written: try again when it is done")
		return
	}
	b.reports.Go(func() {
		defer b.reporting.Store(false)
		report, err := gather()
		text := ""
		if err == nil {
			text, err = b.reporter(report)
		}
		if err != nil {
			b.notices.Warn("no report was written: " + err.Error())
		} else {
			b.notices.add(snapshot.Info, text)
		}
	})
}

// AwaitReport waits for one that is under way, and calls waiting first if there is one.
func (b *bench) AwaitReport(waiting func()) {
	if b.reporting.Load() {
		waiting()
	}
	b.reports.Wait()
}

func (b *bench) reportNotices() []snapshot.Notice {
	if b.reporting.Load() {
		return []snapshot.Notice{{Text: "Writing the report…"}}
	}
	return nil
}

// ReportRefusal says why WriteReport cannot work, before anything is typed for it.
func (l *Live) ReportRefusal() error {
	if l.joined.onlyWatches() {
		return errors.New("this run is shared for watching only: `gatescope report` on its source listens for a report of your own")
	}
	return nil
}

// WriteReport covers the recording so far or, without one, the run's history.
func (l *Live) WriteReport(title, note string) {
	l.writeReport(func() (Report, error) {
		path, err := l.run.Do(socket.Request{Op: socket.Save})
		return Report{Title: title, Note: note, File: path}, err
	})
}

// ReportRefusal is always nil.
func (*Replay) ReportRefusal() error { return nil }

// WriteReport covers the whole file.
func (r *Replay) WriteReport(title, note string) {
	r.mu.Lock()
	markers := r.markers
	r.mu.Unlock()
	r.writeReport(func() (Report, error) { return Report{Title: title, Note: note, Markers: markers}, nil })
}

// Mark never changes the file.
func (r *Replay) Mark(atS float64, note string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !known(atS) {
		atS = r.atS
	}
	v, unlock := r.read()
	defer unlock()
	r.markers = append(slices.Clip(r.markers), Marker{atS, note, v.engine.Wall(atS)})
	r.notices.add(snapshot.Info, "Marker set. The file is not changed: press R to keep the markers in a report.")
}

// withMarkers gives the markers IDs that no other event has.
func withMarkers(events []snapshot.Event, markers []Marker) []snapshot.Event {
	for n, m := range markers {
		events = append(events, snapshot.Event{
			ID: math.MinInt64 + int64(n), Kind: engine.MarkerEvent, AtS: m.AtS, Wall: m.wall, Leg: -1, Text: safetext.Line(m.Note),
		})
	}
	if len(markers) > 0 {
		sortEvents(events)
	}
	return events
}
