package run

import (
	"encoding/binary"
	"maps"
	"math"
	"net"
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/run/ring"
	"gatescope/internal/run/socket"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// A viewer's charts start with a trend for each pastIntervalS of the last pastS, as far as pastBytes hold them.
	pastIntervalS = 1
	pastS         = 3600
	pastBytes     = 8 << 20
	// The newest entries are kept whole, in segments of recentSegmentBytes.
	recentBytes, recentSegmentBytes = 1 << 20, 256 << 10
	// Of so many trips the samples are kept: the first that is not acknowledged, and the newest.
	keptTrips = 3
)

// past is what a run keeps for the viewers that are yet to come. The estimator's lock guards it.
type past struct {
	engine     *engine.Engine
	summariser *engine.Summariser
	context    record.Context
	channels   map[uint8]string // that the trends speak of

	trends   ring.Ring // one in each segment
	recent   ring.Ring // of entries as they go through the socket
	excerpts []*excerpt
	events   map[engine.EventKind][]engine.Event
}

// excerpt is the segments around a trip.
type excerpt struct {
	trip     *engine.Trip
	segments []*ring.Segment
	complete bool
}

func (r *Run) keepPast(e *engine.Engine) *past {
	p := &past{
		engine: e, summariser: engine.NewSummariser(e, pastIntervalS), events: map[engine.EventKind][]engine.Event{},
		trends: ring.Ring{MaxBytes: pastBytes, MaxS: pastS}, recent: ring.Ring{MaxBytes: recentBytes, MaxS: math.Inf(1)},
	}
	p.summariser.CountRoles = true
	p.recent.Cut(-math.MaxFloat64)
	r.Observe(engine.Observer{Layout: p.takeLayout, Event: p.takeEvent, Trip: func(trip *engine.Trip) { p.takeTrip(trip, r.acknowledgedID) }})
	r.AfterEntry(p.take)
	return p
}

func (p *past) take(entry record.Entry) {
	p.context.Follow(entry)
	p.addTrends(p.summariser.Due(&entry))
	newest := p.recent.Newest()
	newest.Body = appendEntries(newest.Body, entry)
	if len(newest.Body) < recentSegmentBytes {
		return
	}
	next := p.recent.Cut(newest.FromS)
	if !math.IsNaN(p.engine.NowS) {
		next.FromS = p.engine.NowS
	}
	next.Head = p.appendHead(next.Head)
	p.recent.Trim(next.FromS)
	for _, x := range p.excerpts {
		if !x.complete {
			x.segments, x.complete = append(x.segments, ring.Share(next)...), true
		}
	}
}

func (p *past) appendHead(bytes []byte) []byte {
	return appendEntries(bytes, append(p.context.Entries(), p.engine.Memory())...)
}

// takeLayout forgets the trends if their channel numbers have come to mean something else.
func (p *past) takeLayout() {
	before := p.channels
	p.channels = map[uint8]string{}
	for id := range math.MaxUint8 + 1 {
		if c := p.engine.Channel(uint8(id)); c != nil {
			p.channels[uint8(id)] = c.Name
		}
	}
	for id, name := range before {
		if p.channels[id] != name {
			p.summariser.Rest()
			p.trends.Drain()
			return
		}
	}
}

func (p *past) addTrends(trends []record.Trend) {
	for _, trend := range trends {
		if len(trend.Channels) > 0 {
			// A buffer of its own, since a reused one doubles whenever a trend is a little longer than the last.
			p.trends.Cut(trend.FromS).Body = appendEntries(nil, record.HostEntry(p.forCharts(trend)))
			p.trends.Trim(trend.ToS)
		}
	}
}

// forCharts leaves out what no chart draws, so that an hour is quick to send and to read.
func (p *past) forCharts(trend record.Trend) record.Trend {
	drawn := []string{engine.IC.Name, engine.IO.Name, engine.IOn.Name, engine.IOff.Name, engine.Tj.Name}
	trend.Trips, trend.Legs, trend.Channels = nil, slices.Clone(trend.Legs), slices.Clone(trend.Channels)
	for n := range trend.Legs {
		leg := &trend.Legs[n]
		leg.Health, leg.Spreads, leg.Means = nil, maps.Clone(leg.Spreads), maps.Clone(leg.Means)
		maps.DeleteFunc(leg.Spreads, func(name string, _ record.Spread) bool { return !slices.Contains(drawn, name) })
		maps.DeleteFunc(leg.Means, func(name string, _ float64) bool { return name != "tj_sigma_k" })
		leg.Periods = 0 // The readings come from the newest samples alone.
	}
	for n := range trend.Channels {
		if c := p.engine.Channel(trend.Channels[n].ID); c != nil && c.Role != "" {
			trend.Channels[n].Spread = nil
		}
	}
	return trend
}

func (p *past) takeEvent(event engine.Event) {
	p.events[event.Kind] = engine.AppendBounded(p.events[event.Kind], event)
}

func (p *past) takeTrip(trip *engine.Trip, acknowledgedID int64) {
	recent := p.recent.Segments
	at := len(recent) - 1
	for at > 0 && recent[at].FromS > trip.AtS {
		at--
	}
	segments := ring.Share(recent[max(at-1, 0):min(at+2, len(recent))]...)
	p.excerpts = append(p.excerpts, &excerpt{trip: trip, segments: segments, complete: at+2 <= len(recent)})
	if len(p.excerpts) <= keptTrips {
		return
	}
	oldest := 1
	if p.excerpts[0].trip.ID <= acknowledgedID {
		oldest = 0
	}
	p.excerpts = slices.Delete(p.excerpts, oldest, oldest+1)
}

// since gives a monitor all that it needs to draw the time after fromS, and to go on from here.
func (p *past) since(fromS float64) net.Buffers {
	p.addTrends(p.summariser.Rest())
	recent := p.recent.Segments
	for len(recent) > 0 && recent[0].FromS < fromS {
		recent = recent[1:]
	}
	samplesS := math.Inf(1)
	if len(recent) > 0 {
		samplesS = recent[0].FromS
	}
	var out net.Buffers
	for _, trend := range ring.Share(p.trends.Segments...) {
		if trend.ToS <= fromS || trend.FromS >= samplesS {
			continue
		}
		if out == nil {
			out = append(out, appendEntries(nil, p.context.Entries()...))
		}
		out = append(out, clipTrend(trend, fromS, samplesS))
	}
	out = append(out, joinSegments(ring.Share(recent...))...)
	if len(recent) == 0 {
		out = append(out, p.appendHead(nil))
	}
	var events []engine.Event
	for _, kind := range slices.Sorted(maps.Keys(p.events)) {
		events = append(events, p.events[kind]...)
	}
	for _, x := range p.excerpts {
		if x.trip.AtS >= fromS {
			out = append(out, x.message()...)
		}
	}
	return append(out, socket.Message(socket.TypePast, p.engine.Past(events)))
}

// clipTrend cuts a trend's time, so that it overlaps nothing else that the viewer draws.
func clipTrend(s *ring.Segment, fromS, toS float64) []byte {
	if s.FromS >= fromS && s.ToS <= toS {
		return s.Body
	}
	trend, _ := record.Parse(protocol.Frame{Type: record.TypeTrend, Payload: s.Body[entryOverheadBytes:]}).Value.(record.Trend)
	trend.FromS, trend.ToS = max(s.FromS, fromS), min(s.ToS, toS)
	return appendEntries(nil, record.HostEntry(trend))
}

func joinSegments(segments []*ring.Segment) (out net.Buffers) {
	for n, s := range segments {
		if n == 0 {
			out = append(out, s.Head)
		}
		out = append(out, s.Body)
	}
	return out
}

// message holds a note of the trip's time, and then the entries.
func (x *excerpt) message() net.Buffers {
	note := appendEntries(nil, record.HostEntry(record.Note{Kind: record.Hold, AtS: &x.trip.AtS}))
	parts, size := append(net.Buffers{note}, joinSegments(x.segments)...), 0
	for _, part := range parts {
		size += len(part)
	}
	header := binary.LittleEndian.AppendUint32([]byte{byte(socket.TypeExcerpt), 0, 0}, uint32(size))
	return append(net.Buffers{header}, parts...)
}
