package engine

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gatescope/estimate"
	"gatescope/internal/text/safetext"
	"gatescope/record"
)

// Past is what an Engine has met, for another that takes up its stream midway.
type Past struct {
	Counts   Counts      `json:"counts"`
	Events   []Event     `json:"events"`
	Trips    []tripAsWas `json:"trips"`
	LinkDown string      `json:"link_down"`
	Silence  Silence     `json:"silence"`
}

type tripAsWas struct {
	record.TripTrend
	OwnS    float64   `json:"own_s"`
	Wall    time.Time `json:"wall"`
	Cleared bool      `json:"cleared"`
}

// Past sums up the stream so far. The Engine keeps no events, so its caller gives them.
func (e *Engine) Past(events []Event) Past {
	past := Past{Counts: e.Counts, Events: events, LinkDown: e.LinkDown, Silence: e.Silence}
	if math.IsNaN(past.Silence.FirstS) {
		past.Silence.FirstS = 0
	}
	for _, trip := range e.Trips {
		past.Trips = append(past.Trips, tripAsWas{trip.Stored(), trip.OwnS, trip.Wall, trip.cleared})
	}
	return past
}

// Inherit puts another Engine's counts and trips in place of its own, and tells of that one's events.
// It trusts none of the texts.
func (e *Engine) Inherit(past Past) {
	orNaN := func(value *float64) float64 { return *cmp.Or(value, new(math.NaN())) }
	e.Counts, e.LinkDown, e.Trips = past.Counts, safetext.Short(past.LinkDown, maxEventRunes), nil
	e.Silence = past.Silence
	for _, event := range past.Events {
		e.lastEventID++
		event.ID, event.Leg, event.Severity = e.lastEventID, -1, min(max(event.Severity, Info), Alarm)
		event.Kind, event.Text = EventKind(plainWord(string(event.Kind))), safetext.Short(event.Text, maxEventRunes)
		event.Wall = event.Wall.Local()
		tell(e, onEvent, event)
	}
	for _, t := range past.Trips[:min(len(past.Trips), maxTrips)] {
		e.lastEventID++
		e.Trips = append(e.Trips, &Trip{
			ID: e.lastEventID, AtS: t.AtS, LastS: t.LastS, OwnS: t.OwnS, Wall: t.Wall.Local(), Leg: t.Leg,
			Cause: causeName(t.Cause), BoardCause: causeName(t.BoardCause), Onset: estimate.Onset(plainWord(t.Onset)),
			PeakA: orNaN(t.PeakA), OverRange: t.OverRange, TjC: orNaN(t.TjC), cleared: t.Cleared,
		})
	}
}

// SameTrip finds the trip that another Engine on the same stream has stored so, or returns nil.
func (e *Engine) SameTrip(stored record.TripTrend) (nearest *Trip) {
	for _, trip := range slices.Backward(e.Trips) {
		overlaps := trip.Leg == stored.Leg && trip.AtS <= stored.LastS+mergeS && stored.AtS <= trip.LastS+mergeS
		if overlaps && (nearest == nil || math.Abs(trip.AtS-stored.AtS) < math.Abs(nearest.AtS-stored.AtS)) {
			nearest = trip
		}
	}
	return nearest
}
