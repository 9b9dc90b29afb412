package run

import (
	"errors"
	"io"
	"math"
	"os"

	"gatescope/internal/engine"
	"gatescope/protocol"
	"gatescope/record"
)

// triggers finds the times around which --keep must leave the files: those of trips and markers, and those at
// which they came into the stream, which may be much later.
type triggers struct {
	engine  *engine.Engine
	protect func(fromS, toS float64)

	latched  map[uint8]protocol.Cause // a board may repeat its TRIP for as long as the latch is set
	ongoing  map[int]tripEnd          // by leg
	unplaced bool                     // one has come before the first sample
}

// tripEnd is how far a trip that may still go on has been protected.
type tripEnd struct {
	trip  *engine.Trip
	lastS float64
}

func followTriggers(e *engine.Engine, protect func(fromS, toS float64)) *triggers {
	t := &triggers{engine: e, protect: protect, latched: map[uint8]protocol.Cause{}, ongoing: map[int]tripEnd{}}
	e.Observe(engine.Observer{Trip: func(trip *engine.Trip) {
		t.ongoing[trip.Leg] = tripEnd{trip, trip.AtS}
		t.protectAt(trip.AtS)
		t.protectAt(e.NowS)
	}})
	return t
}

func (t *triggers) protectAt(atS float64) {
	if math.IsNaN(atS) {
		atS, t.unplaced = 0, true // Files without samples lie at 0 s.
	}
	t.protect(atS, atS)
}

// take follows the engine by one entry.
func (t *triggers) take(entry record.Entry) {
	e := t.engine
	if t.unplaced && !math.IsNaN(e.StartS) {
		t.unplaced = false
		t.protectAt(e.StartS)
	}
	if note, isMarker := markerIn(&entry); isMarker {
		if t.protectAt(e.NowS); note.AtS != nil {
			t.protectAt(*note.AtS)
		}
	}
	// A TRIP that confirms an earlier trip of the host's makes no new one.
	if frame, isTrip := entry.Value.(protocol.Trip); isTrip && !frame.Latched {
		clear(t.latched)
	} else if cause, repeated := t.latched[frame.Leg]; isTrip && (!repeated || cause != frame.Cause) {
		t.latched[frame.Leg] = frame.Cause
		t.protectAt(e.NowS)
	}
	for leg, end := range t.ongoing {
		if end.trip.LastS > end.lastS {
			t.protect(end.lastS, end.trip.LastS)
			t.ongoing[leg] = tripEnd{end.trip, end.trip.LastS}
		}
	}
}

// protectTriggers tells the recorder which files --keep must leave.
func (r *Run) protectTriggers(e *engine.Engine) {
	t := followTriggers(e, r.Recorder.Protect)
	r.AfterEntry(func(entry record.Entry) {
		t.take(entry)
		r.Recorder.Judged(e.NowS)
	})
}

// isUneventful estimates a recording, and reports whether it could be read to its end without a trip or a marker.
func isUneventful(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	e, entries, found := engine.New(engine.Observer{}), record.NewEntryReader(file), false
	t := followTriggers(e, func(_, _ float64) { found = true })
	for !found {
		entry, err := entries.Read()
		if err != nil {
			e.End()
			return !found && errors.Is(err, io.EOF)
		}
		e.Entry(entry)
		t.take(entry)
	}
	return false
}
