package run

import (
	"encoding/binary"
	"maps"
	"math"
	"net"
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/run/socket"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// A viewer's charts start with a trend for each pastIntervalS of the last pastS, as far as pastBytes hold them.
	pastIntervalS = 1
	pastS         = 3600
	pastBytes     = 8 << 20
	// The newest entries are kept whole, in recentStretches of stretchBytes.
	stretchBytes    = 256 << 10
	recentStretches = 4
	// Of so many trips the samples are kept: the first that is not acknowledged, and the newest.
	keptTrips = 3
	// Of each kind the first and the newest events are kept.
	firstEvents, newestEvents = 100, 400
)

// past is what a run keeps for the viewers that are yet to come. The estimator's lock guards it.
type past struct {
	engine     *engine.Engine
	summariser *engine.Summariser
	context    record.Context
	channels   map[uint8]string // that the trends speak of

	trends     []pastTrend
	trendBytes int
	recent     []*stretch
	excerpts   []*excerpt
	events     map[engine.EventKind][]engine.Event
}

type pastTrend struct {
	fromS, toS float64
	entry      []byte
}

// stretch is entries as they go through the socket. They only ever grow, so a viewer can be sent them without a lock.
type stretch struct {
	head    []byte // what an engine needs in order to start here
	entries []byte
	fromS   float64
	lent    bool // to a viewer or an excerpt, so that its room cannot be used again
}

// excerpt is the stretches around a trip.
type excerpt struct {
	trip      *engine.Trip
	stretches []*stretch
	complete  bool
}

func (r *Run) keepPast(e *engine.Engine) *past {
	p := &past{engine: e, summariser: engine.NewSummariser(e, pastIntervalS), events: map[engine.EventKind][]engine.Event{}}
	p.recent = []*stretch{{fromS: math.Inf(-1)}}
	r.Observe(engine.Observer{Layout: p.takeLayout, Event: p.takeEvent, Trip: func(trip *engine.Trip) { p.takeTrip(trip, r.acknowledgedID) }})
	r.AfterEntry(p.take)
	return p
}

func (p *past) take(entry record.Entry) {
	p.context.Follow(entry)
	p.addTrends(p.summariser.Due(&entry))
	last := p.recent[len(p.recent)-1]
	last.entries = appendEntries(last.entries, entry)
	if len(last.entries) < stretchBytes {
		return
	}
	next := p.emptyStretch()
	next.head, next.fromS = p.appendHead(next.head), p.engine.NowS
	if math.IsNaN(next.fromS) {
		next.fromS = math.Inf(-1)
	}
	p.recent = append(p.recent, next)
	for _, x := range p.excerpts {
		if !x.complete {
			x.stretches, x.complete = append(x.stretches, lend(next)...), true
		}
	}
}

// emptyStretch takes over the room of the oldest where it can: a fast board fills a hundred in a second.
func (p *past) emptyStretch() *stretch {
	if len(p.recent) == recentStretches {
		oldest := p.recent[0]
		p.recent = slices.Delete(p.recent, 0, 1)
		if !oldest.lent {
			return &stretch{head: oldest.head[:0], entries: oldest.entries[:0]}
		}
	}
	return &stretch{entries: make([]byte, 0, stretchBytes+protocol.MaxPayloadBytes+entryOverheadBytes)}
}

func lend(stretches ...*stretch) []*stretch {
	for _, s := range stretches {
		s.lent = true
	}
	return slices.Clone(stretches)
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
			p.trends, p.trendBytes = nil, 0
			return
		}
	}
}

func (p *past) addTrends(trends []record.Trend) {
	for _, trend := range trends {
		if len(trend.Channels) == 0 {
			continue
		}
		entry := appendEntries(nil, record.HostEntry(p.forCharts(trend)))
		p.trends, p.trendBytes = append(p.trends, pastTrend{trend.FromS, trend.ToS, entry}), p.trendBytes+len(entry)
		for len(p.trends) > 1 && (p.trendBytes > pastBytes || trend.ToS-p.trends[0].toS > pastS) {
			p.trendBytes -= len(p.trends[0].entry)
			p.trends[0], p.trends = pastTrend{}, p.trends[1:]
		}
	}
}

// forCharts leaves out what no chart draws, so that an hour is quick to send and to read.
func (p *past) forCharts(trend record.Trend) record.Trend {
	drawn := []string{engine.TrendIC, engine.TrendIO, engine.TrendIOn, engine.TrendIOff, engine.TrendTj}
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
	events := p.events[event.Kind]
	if len(events) == firstEvents+newestEvents {
		events = slices.Delete(events, firstEvents, firstEvents+1)
	}
	p.events[event.Kind] = append(events, event)
}

func (p *past) takeTrip(trip *engine.Trip, acknowledgedID int64) {
	at := len(p.recent) - 1
	for at > 0 && p.recent[at].fromS > trip.AtS {
		at--
	}
	stretches := lend(p.recent[max(at-1, 0):min(at+2, len(p.recent))]...)
	p.excerpts = append(p.excerpts, &excerpt{trip: trip, stretches: stretches, complete: at+2 <= len(p.recent)})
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
	recent := p.recent
	for len(recent) > 0 && recent[0].fromS < fromS {
		recent = recent[1:]
	}
	samplesS := math.Inf(1)
	if len(recent) > 0 {
		samplesS = recent[0].fromS
	}
	var out net.Buffers
	for _, trend := range p.trends {
		if trend.toS <= fromS || trend.fromS >= samplesS {
			continue
		}
		if out == nil {
			out = append(out, appendEntries(nil, p.context.Entries()...))
		}
		out = append(out, trend.within(fromS, samplesS))
	}
	out = append(out, joinStretches(lend(recent...))...)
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

// within cuts a trend's time, so that it overlaps nothing else that the viewer draws.
func (t pastTrend) within(fromS, toS float64) []byte {
	if t.fromS >= fromS && t.toS <= toS {
		return t.entry
	}
	trend, _ := record.Parse(protocol.Frame{Type: record.TypeTrend, Payload: t.entry[entryOverheadBytes:]}).Value.(record.Trend)
	trend.FromS, trend.ToS = max(t.fromS, fromS), min(t.toS, toS)
	return appendEntries(nil, record.HostEntry(trend))
}

func joinStretches(stretches []*stretch) (out net.Buffers) {
	for n, s := range stretches {
		if n == 0 {
			out = append(out, s.head)
		}
		out = append(out, s.entries)
	}
	return out
}

// message holds a note of the trip's time, and then the entries.
func (x *excerpt) message() net.Buffers {
	note := appendEntries(nil, record.HostEntry(record.Note{Kind: record.Hold, AtS: &x.trip.AtS}))
	parts, size := append(net.Buffers{note}, joinStretches(x.stretches)...), 0
	for _, part := range parts {
		size += len(part)
	}
	header := binary.LittleEndian.AppendUint32([]byte{byte(socket.TypeExcerpt), 0, 0}, uint32(size))
	return append(net.Buffers{header}, parts...)
}
