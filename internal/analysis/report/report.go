// Package report makes one self-contained HTML page of a source, in one pass and in bounded memory.
//
// An overview is a plot of the whole source. A close-up is a few plots around one moment, such as a
// trip, cut from the newest samples as the source passes it. Times are on the timeline.
package report

import (
	"cmp"
	"slices"
	"strings"

	"gatescope/estimate"
	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/dpt"
	"gatescope/internal/engine"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// The limits that keep a page small.
const (
	maxTripWaveforms = 8
	maxTripRows      = 100
	maxMarkers       = 200
	maxEvents        = 100
	maxChannelPlots  = 16
)

// Report gathers what the page shows.
type Report struct {
	// Engine is where the source's entries must go.
	Engine *engine.Engine

	watch    *check.Watch
	edges    dpt.Search
	legs     [protocol.MaxLegs]*legRecord
	channels map[*engine.Channel]*channelRecord

	samplesS        float64 // the newest
	trips           int
	tripViews       []*tripView
	evidence        evidence
	markers, events eventList
}

// channelRecord is one of the source's own signals.
type channelRecord struct {
	*engine.Channel
	overview series
	recent   history // only of a channel that a close-up draws
}

// eventList keeps the first and the last events, up to a limit in all.
type eventList struct {
	limit   int
	kept    []engine.Event
	leftOut int
}

func (l *eventList) add(event engine.Event) {
	if len(l.kept) == l.limit {
		l.kept = append(l.kept[:l.limit/2], l.kept[l.limit/2+1:]...)
		l.leftOut++
	}
	l.kept = append(l.kept, event)
}

// New returns a Report that has seen nothing.
func New() *Report {
	r := &Report{evidence: evidence{views: map[int]*findingView{}}, markers: eventList{limit: maxMarkers}, events: eventList{limit: maxEvents}}
	r.watch = check.NewWatch(engine.Observer{
		Layout: r.layOut, Samples: r.takeSamples, Trip: r.takeTrip, Event: r.takeEvent, Trend: r.takeTrend,
		Current: func(leg *engine.Leg, timeS, icA []float64) { r.legs[leg.Number].addCurrent(timeS, icA) },
		Period:  func(leg *engine.Leg, p *estimate.Period) { r.legs[leg.Number].addPeriod(p) },
		Break:   func(leg *engine.Leg) { r.legs[leg.Number].cut() },
	})
	r.Engine, r.edges = r.watch.Engine, dpt.Search{PreferProbe: true, MaxEdges: maxPlottedEdges}
	r.edges.Follow(r.Engine)
	return r
}

func (r *Report) layOut() {
	old := r.channels
	r.channels = map[*engine.Channel]*channelRecord{}
	for _, c := range r.Engine.Channels {
		if r.channels[c] = old[c]; old[c] == nil {
			r.channels[c] = &channelRecord{Channel: c}
		}
	}
	for _, leg := range r.Engine.Legs {
		if r.legs[leg.Number] == nil {
			r.legs[leg.Number] = newLegRecord()
		}
		l := r.legs[leg.Number]
		l.trending = r.trending()
		l.Leg, l.roles = leg, map[string]*channelRecord{}
		for role, c := range leg.Roles {
			l.roles[role] = r.channels[c]
		}
		l.resolveHistories()
		if len(r.Engine.Legs) >= 3 && leg.Number < 3 {
			l.recentPhase.resolve(ofRows)
		}
	}
}

func (r *Report) takeSamples(s *engine.Samples) {
	r.takeCloseUps(false)
	r.samplesS = s.TimeS[len(s.TimeS)-1]
	for n, channel := range s.Channels {
		c := r.channels[channel]
		if s.AfterGap {
			c.recent.cut()
		}
		if c.Role != "" {
			c.recent.addAll(s.TimeS, s.Values[n])
		}
		if r.plotsRaw(c) && !r.trending() {
			if s.AfterGap {
				c.overview.cut()
			}
			c.overview.addAll(s.TimeS, s.Values[n])
		}
	}
	if leg := r.legs[s.Channels[0].Leg]; leg.Pace != nil {
		leg.followIdle(s.TimeS[0])
	}
}

// plotsRaw leaves out a board's fast front ends, whose overview is a solid bar that says nothing.
func (r *Report) plotsRaw(c *channelRecord) bool {
	switch c.Role {
	case protocol.RoleGate, protocol.RoleKelvin, protocol.RoleUee, protocol.RoleCoil, protocol.RoleVce, protocol.RoleVceOn, protocol.RoleIRef:
		return !r.Engine.HasHello || r.legs[c.Leg].Params.RatedA == 0
	case protocol.RoleIC, protocol.RoleIO:
		return false
	}
	return true
}

// Mark adds a marker that the source does not hold. Call it once the source has been read.
func (r *Report) Mark(atS float64, note string) {
	text := strings.TrimSpace(safetext.Line(note) + " (added in a replay)")
	r.markers.add(engine.Event{Kind: engine.MarkerEvent, AtS: atS, Wall: r.Engine.Wall(atS), Leg: -1, Text: text})
	slices.SortStableFunc(r.markers.kept, func(a, b engine.Event) int { return cmp.Compare(a.AtS, b.AtS) })
}

func (r *Report) takeEvent(event engine.Event) {
	if event.Kind == engine.MarkerEvent {
		r.markers.add(event)
	} else {
		r.events.add(event)
	}
}

func (r *Report) takeTrip(trip *engine.Trip) {
	if r.trips++; len(r.tripViews) == maxTripWaveforms {
		return
	}
	view, leg := &tripView{trip: trip}, r.Engine.Leg(trip.Leg)
	if trip.Leg == protocol.AllLegs && len(r.Engine.Legs) > 0 {
		leg = r.Engine.Legs[0]
	}
	if leg != nil && leg.Pace != nil {
		view.plan(r.legs[leg.Number], r.Engine)
	}
	r.tripViews = append(r.tripViews, view)
}

// takeCloseUps cuts out those that are due, or all that wait.
func (r *Report) takeCloseUps(all bool) {
	r.followFindings(all)
	for _, view := range r.tripViews {
		view.cutIfDue(all)
	}
	for _, leg := range r.Engine.Legs {
		r.legs[leg.Number].heaviest.cutIfDue(all)
	}
}
