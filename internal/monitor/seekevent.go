package monitor

import (
	"slices"
	"sort"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
)

// SeekTo pauses just after an event.
func (r *Replay) SeekTo(event snapshot.Event) { r.control(func() { r.goToEvent(event) }) }

func (r *Replay) goToEvent(event snapshot.Event) {
	// A trip is known only once its pulse has ended.
	const afterEventS = 0.02
	endS := event.AtS
	if event.ToS > event.FromS {
		endS = max(endS, event.ToS)
	}
	r.goTo(endS + afterEventS)
	r.event, r.atEvent, r.paused = event, true, true
}

// findTrip goes to the trip that a trip's file was saved for. Its history may hold earlier ones.
func (r *Replay) findTrip() {
	const longestAfterTripS = 2.5
	r.wantsTrip = false
	indexed, _, _ := r.readIndex()
	for _, event := range indexed {
		if event.Kind == engine.TripEvent {
			r.goToEvent(event)
		}
		if r.atEvent && r.file().endS-r.event.AtS < longestAfterTripS {
			return
		}
	}
}

// SeekEvent pauses just after the next event, or the one before.
func (r *Replay) SeekEvent(forward bool) {
	r.control(func() {
		r.wantsEvent, r.wantsTrip = -1, false
		if forward {
			r.wantsEvent = 1
		}
	})
}

// findEvent does nothing while the index has not come far enough to tell.
func (r *Replay) findEvent() {
	fromS := r.atS
	if r.atEvent {
		fromS = r.event.AtS
	}
	indexed, indexedS, _ := r.readIndex()
	all, way := withMarkers(indexed, r.markers), float64(r.wantsEvent)
	events := slices.DeleteFunc(slices.Clone(all), func(e snapshot.Event) bool {
		return e.Kind != engine.TripEvent && e.Kind != engine.MarkerEvent && nearTrip(all, e.AtS)
	})
	if way < 0 {
		slices.Reverse(events)
	}
	at := slices.IndexFunc(events, func(e snapshot.Event) bool { return way*(e.AtS-fromS) > 0 })
	switch {
	case !r.indexed && (at < 0 || way < 0 && !(indexedS >= fromS)):
	case at < 0:
		r.wantsEvent = 0
		r.notices.add(snapshot.Info, "No more events in that direction.")
	default:
		r.goToEvent(events[at])
		r.notices.add(snapshot.Info, string(events[at].Kind)+": "+events[at].Text)
	}
}

// nearTrip is true of the log lines and findings that come with a trip, and would each be a stop of their own.
func nearTrip(events []snapshot.Event, atS float64) bool {
	const nearS = 5e-3
	first := sort.Search(len(events), func(n int) bool { return events[n].AtS >= atS-nearS })
	for _, event := range events[first:] {
		if event.AtS > atS+nearS || event.Kind == engine.TripEvent {
			return event.AtS <= atS+nearS
		}
	}
	return false
}
