package monitor

import (
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
)

const (
	excerptsOfAKind = 3
	// excerptRows are taken on either side of the moment.
	excerptRows = 1500
)

var excerptKinds = []engine.EventKind{engine.MarkerEvent, engine.LinkEvent, engine.TripEvent, engine.FindingEvent}

// excerpt is each leg's samples around an event, which a fast board pushes out of memory before anyone
// can look. It is a copy, so that it takes no room from the trips.
type excerpt map[int]*trace.Store

func (v *view) keepExcerpt(kind engine.EventKind, atS float64, charts func(leg int) legCharts) {
	kept := excerpt{}
	for number := range v.legs {
		kept[number] = v.copyAround(number, atS, charts(number).samples)
	}
	v.addExcerpt(kind, kept)
}

// copyAround gives nil if the leg has no samples.
func (v *view) copyAround(leg int, atS float64, store *trace.Store) *trace.Store {
	timebase := timebaseOf(store, v.traces(leg))
	if fromS, toS := timebase.SampleNear(atS, -excerptRows), timebase.SampleNear(atS, excerptRows); known(fromS) {
		return store.Copy(fromS, toS)
	}
	return nil
}

func (v *view) addExcerpt(kind engine.EventKind, kept excerpt) {
	if v.excerpts[kind] = append(v.excerpts[kind], kept); len(v.excerpts[kind]) > excerptsOfAKind {
		v.excerpts[kind] = slices.Delete(v.excerpts[kind], 0, 1)
	}
}

func (v *view) takeEvent(happened engine.Event) {
	event := shownEvent(happened)
	v.journal[event.Kind] = engine.AppendBounded(v.journal[event.Kind], event)
	if event.Kind == engine.LinkEvent {
		v.keepExcerpt(event.Kind, event.AtS, v.movingCharts)
	}
}
