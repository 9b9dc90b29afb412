package monitor

import (
	"cmp"
	"slices"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
)

// events lists the journal and the trips by time.
func (v *view) events() []snapshot.Event {
	events := v.findings.events()
	for _, ofKind := range v.journal {
		events = append(events, ofKind...)
	}
	for n := range events {
		// The first events come before the wall clock is known.
		if events[n].Wall.IsZero() {
			events[n].Wall = v.engine.Wall(events[n].AtS)
		}
	}
	for n, trip := range v.engine.Trips {
		if n < engine.FirstEvents || n >= len(v.engine.Trips)-engine.NewestEvents {
			events = append(events, *v.tripEvent(trip))
		}
	}
	sortEvents(events)
	return events
}

func shownEvent(e engine.Event) snapshot.Event {
	return snapshot.Event{ID: e.ID, Kind: e.Kind, Severity: e.Severity, AtS: e.AtS, Wall: e.Wall, Leg: e.Leg, Text: e.Text}
}

func sortEvents(events []snapshot.Event) {
	slices.SortFunc(events, func(a, b snapshot.Event) int { return cmp.Or(cmp.Compare(a.AtS, b.AtS), cmp.Compare(a.ID, b.ID)) })
}

func (v *view) tripEvent(trip *engine.Trip) *snapshot.Event {
	if trip == nil {
		return nil
	}
	event, cause := shownEvent(trip.Event()), check.Explain(trip)
	event.Evidence, event.Next = cause.Meaning+" "+check.Reading(trip), cause.Next
	event.FromS, event.ToS = v.faultOf(trip)
	event.AllLegs, event.HostOnly = isBetweenLegs(trip), trip.BoardCause == ""
	if event.Unacknowledged = trip.ID > v.ackedID; v.engine.Leg(trip.Leg) == nil {
		event.Leg = -1
	}
	return &event
}

// concerns is true of a leg's own trips, and of those that name no leg of this board.
func (v *view) concerns(trip *engine.Trip, leg int) bool {
	return trip.Leg == leg || v.engine.Leg(trip.Leg) == nil
}

// tripsOf finds a leg's oldest trip that is not acknowledged, and its last.
func (v *view) tripsOf(leg int) (alarm, last *snapshot.Event) {
	var oldest, newest *engine.Trip
	for _, trip := range v.engine.Trips {
		if !v.concerns(trip, leg) {
			continue
		}
		if newest = trip; oldest == nil && trip.ID > v.ackedID {
			oldest = trip
		}
	}
	return v.tripEvent(oldest), v.tripEvent(newest)
}
