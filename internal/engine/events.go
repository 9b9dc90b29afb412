package engine

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"time"

	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

const maxEventRunes, maxQuotedRunes = 500, 80

// Severity orders events.
type Severity int

// The severities.
const (
	Info Severity = iota
	Warning
	Alarm
)

// EventKind tells events apart.
type EventKind string

// The kinds of event.
const (
	TripEvent    EventKind = "trip"
	FindingEvent EventKind = "finding"
	MarkerEvent  EventKind = "marker"
	LinkEvent    EventKind = "link"
	LogEvent     EventKind = "log"
	CommandEvent EventKind = "command"
	FileEvent    EventKind = "file"
	ProfileEvent EventKind = "profile"
)

// Event is something that happened at one time. Its text is safe to print.
type Event struct {
	ID       int64
	Kind     EventKind
	Severity Severity
	AtS      float64
	Wall     time.Time // zero if not known
	Leg      int       // −1 for the whole board
	Text     string
}

func (e *Engine) event(kind EventKind, severity Severity, atS float64, text string) {
	e.lastEventID++
	if math.IsNaN(atS) {
		atS = 0
	}
	tell(e, onEvent, Event{
		ID: e.lastEventID, Kind: kind, Severity: severity, AtS: atS, Wall: e.Wall(atS), Leg: -1, Text: safetext.Short(text, maxEventRunes),
	})
}

// Announce adds an event that is no part of the stream, such as a file being saved.
func (e *Engine) Announce(kind EventKind, severity Severity, text string) {
	e.event(kind, severity, e.NowS, text)
}

func (e *Engine) atTicks(ticks uint64) float64 {
	if !e.HasHello {
		return 0
	}
	return e.Timeline.AtTicks(ticks)
}

func (e *Engine) takeLog(line protocol.Log) {
	severity, text := Info, line.Text
	if line.Level >= protocol.LevelWarning {
		severity, text = Warning, line.Level.String()+": "+text
	}
	e.event(LogEvent, severity, e.atTicks(line.Ticks), text)
}

func (e *Engine) takeNote(note record.Note) {
	kind, severity, atS := LogEvent, Info, e.NowS
	if note.AtS != nil {
		atS = *note.AtS
	}
	switch note.Kind {
	case record.Hold:
		return
	case record.Marker:
		kind = MarkerEvent
	case record.LinkLost:
		e.Silence.Ongoing = false
		e.breakAll()
		kind, severity, e.LinkDown = LinkEvent, Warning, safetext.Short(note.Text, maxEventRunes)
	case record.LinkBack:
		e.Counts.Reconnects++
		kind, e.LinkDown, e.reopened = LinkEvent, "", true
	case record.Silent, record.Heard:
		e.Silence.take(note, e.NowS)
		kind = LinkEvent
		if note.Kind == record.Silent {
			e.breakAll()
			severity = Warning
		}
	case record.Caution:
		severity = Warning
	case record.Printed:
		e.Printed.take(safetext.Short(note.Text, maxQuotedRunes), e.Counts.DamagedBytes)
	case record.Command:
		kind = CommandEvent
	case record.Failure:
		kind, severity = CommandEvent, Warning
	case record.Missing:
		e.breakAll()
		e.Counts.MissingParts++
		kind, severity = FileEvent, Warning
	}
	e.event(kind, severity, atS, note.Text)
}

// Memory is the entry from which another Engine goes on as this one would.
func (e *Engine) Memory() record.Entry {
	memory := record.Memory{Legs: map[int]json.RawMessage{}, Latched: e.latched}
	for _, leg := range e.Legs {
		if saved, err := leg.estimator.Memory(); err == nil {
			memory.Legs[leg.Number] = saved
		}
	}
	return record.HostEntry(memory)
}

func (e *Engine) recall(memory record.Memory) {
	// In a trend recording, each stretch of samples starts with one.
	e.breakAll()
	for _, leg := range e.Legs {
		// A leg that cannot use the memory learns for itself, and its sigmas say so.
		_ = leg.estimator.Recall(memory.Legs[leg.Number])
	}
	maps.Copy(e.latched, memory.Latched)
	for _, leg := range e.Legs {
		e.flagged[leg.Number] = e.flagged[leg.Number] || leg.Roles[protocol.RoleTrip] != nil && e.latched[leg.Number] != 0
	}
}

// Of each kind the first and the newest events are listed, since the first tells how the trouble
// began. Each kind has its own room, so a chatty log pushes out no marker.
const (
	FirstEvents  = 100
	NewestEvents = 400
)

// AppendBounded keeps a list's first FirstEvents and its newest NewestEvents.
func AppendBounded[T any](list []T, item T) []T {
	if len(list) == FirstEvents+NewestEvents {
		list = slices.Delete(list, FirstEvents, FirstEvents+1)
	}
	return append(list, item)
}
