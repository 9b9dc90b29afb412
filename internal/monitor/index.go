package monitor

import (
	"context"
	"math"
	"slices"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
)

// The index is a view that reads the whole recording once, in the background. It stands in for what
// the view on the screen has not seen: the events, and the trends from before a seek.

// fewestBuckets is how many steps a trend of the index must have in a window to be worth drawing.
const fewestBuckets = 8

func (r *Replay) buildIndex(ctx context.Context) {
	reading := r.file().readerBefore(math.Inf(-1), r.index())
	reading.feedUntil(math.Inf(1), func() bool {
		r.index().judge(time.Now())
		return ctx.Err() != nil
	})
	r.control(func() { r.indexed = true })
}

// describeIndexed adds what a view that starts in mid-file cannot know. The view must be locked.
func (r *Replay) describeIndexed(v *view, s *snapshot.Snapshot, atS float64) {
	index := r.index()
	index.mu.RLock()
	defer index.mu.RUnlock()
	v.describeFindings(s, index.findings.standing(atS))
	s.Verdict, s.Measured = index.findings.verdict(), index.findings.measured
	for n := range s.Legs {
		leg, indexed := &s.Legs[n], index.legs[s.Legs[n].Number]
		if indexed != nil && !known(leg.PeriodS) {
			leg.PeriodS = indexed.lastPeriodS
		}
		if indexed != nil && !known(leg.CycleS) {
			leg.CycleS = orUnknown(indexed.cycles.LengthS)
		}
	}
}

// withIndexed adds the index's events, under IDs of their own, to those of a view that has seen a
// stretch of the timeline. Only a trip is where its time says: a marker enters the stream once its note is typed.
func withIndexed(seen, indexed []snapshot.Event, seenFromS, seenToS float64) (events []snapshot.Event) {
	type identity struct {
		atS  float64
		text string
	}
	listed := map[identity]bool{}
	for _, event := range indexed {
		sameTrip := func(e snapshot.Event) bool { return e.Kind == event.Kind && e.AtS == event.AtS && e.Leg == event.Leg }
		if event.Kind != engine.TripEvent {
			listed[identity{event.AtS, event.Text}] = true
		} else if event.AtS >= seenFromS && event.AtS <= seenToS || slices.ContainsFunc(seen, sameTrip) {
			continue
		}
		if event.Kind != engine.FindingEvent { // Only the index has those.
			event.ID, event.Unacknowledged = -event.ID, false
		}
		events = append(events, event)
	}
	for _, event := range seen {
		if !listed[identity{event.AtS, event.Text}] {
			events = append(events, event)
		}
	}
	sortEvents(events)
	return events
}

// readIndex gives what the index has found, how far it has come, and its revision.
func (r *Replay) readIndex() (events []snapshot.Event, nowS float64, revision uint64) {
	index := r.index()
	index.mu.RLock()
	defer index.mu.RUnlock()
	return index.events(), index.engine.NowS, index.revision
}

// Trend takes the columns before the view's first sample from the index.
func (r *Replay) Trend(leg int, quantity snapshot.Quantity, window snapshot.Window) []snapshot.Band {
	v, unlock := r.read()
	bands, spanS := v.trend(leg, quantity, window), window.ToS-window.FromS
	unseenShare := min((v.engine.StartS-window.FromS)/spanS, 1)
	fromStart := v.engine.StartS <= r.file().startS
	unlock()
	if fromStart || !(unseenShare > 0) {
		return bands
	}
	index := r.index()
	index.mu.RLock()
	defer index.mu.RUnlock()
	if trend := index.charts(leg).trends[trendBehind(quantity)]; trend != nil && trend.BucketS(window.FromS) <= spanS/fewestBuckets {
		copy(bands[:int(unseenShare*float64(window.Columns))], index.trend(leg, quantity, window))
	}
	return bands
}

func trendBehind(quantity snapshot.Quantity) snapshot.Quantity {
	if quantity == snapshot.TrendTrip {
		return snapshot.TrendIC
	}
	return quantity
}
