package engine

import (
	"cmp"
	"math"
	"reflect"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/text/number"
	"gatescope/protocol"
	"gatescope/record"
)

// resultLagS is how long an interval stays open for results that come after their samples.
const resultLagS = 0.05

// Summariser sums an Engine's results up as one [record.Trend] for each interval.
type Summariser struct {
	// CountRoles may leave out the spread of a channel that has a role, which saves a pass over most samples.
	CountRoles bool

	engine    *Engine
	intervalS float64
	open      []*openTrend // by rising time
	closedS   float64      // the end of the last that was closed
	due       []record.Trend
	newTrips  []*Trip
	stored    map[*Trip]record.TripTrend // of the recent trips, as last given
}

type openTrend struct {
	number, fromS, toS float64
	legs               [protocol.MaxLegs]*Interval
	channels           []channelStats
}

type channelStats struct {
	channel            *Channel
	samples, overRange int64
	Stats
}

// NewSummariser observes an Engine that has had no entry yet.
func NewSummariser(e *Engine, intervalS float64) *Summariser {
	s := &Summariser{engine: e, intervalS: intervalS, closedS: math.Inf(-1), stored: map[*Trip]record.TripTrend{}}
	e.Observe(Observer{
		Layout: s.closeAll, Samples: s.takeSamples, Current: s.takeCurrent, Period: s.takePeriod,
		Trend: func(trend *record.Trend) { s.due = append(s.due, *trend) },
		Trip:  s.takeTrip,
	})
	return s
}

// Due returns the trends that are complete once the Engine has had an entry. In a stream they belong
// before that entry. A new trip comes at once, in a trend of no length.
func (s *Summariser) Due(entry *record.Entry) []record.Trend {
	if entry.Type == record.TypeEpoch {
		s.closeAll()
	}
	for len(s.open) > 0 && (s.open[0].number+1)*s.intervalS+resultLagS <= s.engine.NowS {
		s.closeOldest()
	}
	if len(s.newTrips) > 0 {
		atS := s.newTrips[0].AtS
		s.due = append(s.due, record.Trend{FromS: atS, ToS: atS, Trips: s.changedTrips()})
	}
	due := s.due
	s.due = nil
	return due
}

// Rest returns the trends that are still open, at the end of a stream or when it has gone quiet.
func (s *Summariser) Rest() []record.Trend {
	s.closeAll()
	return s.Due(&record.Entry{})
}

// Open returns the intervals that are not complete, as they stand and without their trips. They stay open.
func (s *Summariser) Open() (trends []record.Trend) {
	for _, i := range s.open {
		trends = append(trends, s.trendOf(i))
	}
	return trends
}

func (s *Summariser) closeAll() {
	for len(s.open) > 0 {
		s.closeOldest()
	}
}

// at is the interval of a time. A result for one that is closed goes to the next.
func (s *Summariser) at(atS float64) *openTrend {
	atS = max(atS, s.closedS)
	number := math.Floor(atS / s.intervalS)
	at, found := slices.BinarySearchFunc(s.open, number, func(i *openTrend, number float64) int { return cmp.Compare(i.number, number) })
	if !found {
		s.open = slices.Insert(s.open, at, &openTrend{number: number, fromS: atS, toS: atS})
	}
	return s.open[at]
}

// resultAt is like at, but prefers an interval that is open, since only samples make one.
func (s *Summariser) resultAt(atS float64) *openTrend {
	if len(s.open) > 0 {
		atS = max(atS, s.open[0].fromS)
	}
	return s.at(atS)
}

// split calls use for each run of rows that lie in one interval.
func (s *Summariser) split(timeS []float64, find func(float64) *openTrend, use func(i *openTrend, from, to int)) {
	for from := 0; from < len(timeS); {
		i, to := find(timeS[from]), len(timeS)
		if endS := (i.number + 1) * s.intervalS; timeS[to-1] >= endS {
			to, _ = slices.BinarySearch(timeS, endS)
			to = max(to, from+1)
		}
		use(i, from, to)
		from = to
	}
}

func (s *Summariser) takeSamples(samples *Samples) {
	if s.engine.Trending.IntervalS > 0 {
		return // The stream's own trends hold them.
	}
	s.split(samples.TimeS, s.at, func(i *openTrend, from, to int) {
		i.fromS, i.toS = min(i.fromS, max(samples.TimeS[from], s.closedS)), max(i.toS, samples.TimeS[to-1])
		for n, c := range samples.Channels {
			at := slices.IndexFunc(i.channels, func(stats channelStats) bool { return stats.channel == c })
			if at < 0 {
				at, i.channels = len(i.channels), append(i.channels, channelStats{channel: c})
			}
			stats := &i.channels[at]
			if s.CountRoles && c.Role != "" && c.framed {
				stats.samples, stats.overRange = stats.samples+int64(to-from), stats.overRange+c.overRangeIn(samples.Values[n][from:to])
				continue
			}
			counted, overRange := c.addTo(&stats.Stats, samples.TimeS[from:to], samples.Values[n][from:to], c.Low, c.High)
			stats.samples, stats.overRange = stats.samples+counted, stats.overRange+overRange
		}
	})
}

func (s *Summariser) leg(i *openTrend, number int) *Interval {
	if i.legs[number] == nil {
		i.legs[number] = &Interval{endS: (i.number + 1) * s.intervalS}
	}
	return i.legs[number]
}

func (s *Summariser) takeCurrent(leg *Leg, timeS, icA []float64) {
	if s.engine.Trending.IntervalS <= 0 {
		s.split(timeS, s.resultAt, func(i *openTrend, from, to int) { s.leg(i, leg.Number).AddCurrent(leg, timeS[from:to], icA[from:to]) })
	}
}

func (s *Summariser) takePeriod(leg *Leg, p *estimate.Period) {
	if s.engine.Trending.IntervalS <= 0 {
		s.leg(s.resultAt(p.StartS), leg.Number).Add(leg, p)
	}
}

func (s *Summariser) takeTrip(trip *Trip) {
	s.newTrips = append(s.newTrips, trip)
	if len(s.open) > 0 && s.engine.Leg(trip.Leg) != nil {
		l := s.leg(s.resultAt(min(trip.AtS, s.engine.NowS)), trip.Leg)
		l.Trip = cmp.Or(l.Trip, estimate.Cause(trip.Cause))
	}
}

func (s *Summariser) closeOldest() {
	i := s.open[0]
	s.open, s.closedS = s.open[1:], i.toS
	if len(s.open) > 0 {
		s.closedS = s.open[0].fromS
	}
	trend := s.trendOf(i)
	trend.Trips = s.changedTrips()
	s.due = append(s.due, trend)
}

func (s *Summariser) trendOf(i *openTrend) record.Trend {
	trend := record.Trend{FromS: i.fromS, ToS: i.toS}
	for _, c := range i.channels {
		trend.Channels = append(trend.Channels, record.ChannelTrend{ID: c.channel.wire.ID, Samples: c.samples, OverRange: c.overRange, Spread: c.stored()})
		if leg := s.engine.Leg(c.channel.Leg); leg != nil && leg.Pace == c.channel {
			s.leg(i, leg.Number)
		}
	}
	for number, interval := range i.legs {
		if leg := s.engine.Leg(number); interval != nil && leg != nil {
			trend.Legs = append(trend.Legs, interval.stored(number, leg.Status()))
		}
	}
	return trend
}

// changedTrips gives those that are new, or that have gone on since they were last given.
func (s *Summariser) changedTrips() (changed []record.TripTrend) {
	recent := map[*Trip]record.TripTrend{}
	for _, trip := range slices.Concat(s.newTrips, s.engine.recentTrips()) {
		if _, done := recent[trip]; done {
			continue
		}
		now := trip.Stored()
		if before, given := s.stored[trip]; !given || !reflect.DeepEqual(before, now) {
			changed = append(changed, now)
		}
		recent[trip] = now
	}
	s.newTrips, s.stored = nil, recent
	slices.SortStableFunc(changed, func(a, b record.TripTrend) int { return cmp.Compare(a.AtS, b.AtS) })
	return changed
}

// Stored is the trip as a trend holds it.
func (t *Trip) Stored() record.TripTrend {
	ifKnown := func(value float64) *float64 {
		if !number.Finite(value) {
			return nil
		}
		return &value
	}
	return record.TripTrend{
		AtS: t.AtS, LastS: t.LastS, Leg: t.Leg, Cause: t.Cause, BoardCause: t.BoardCause, PeakA: ifKnown(t.PeakA), OverRange: t.OverRange, TjC: ifKnown(t.TjC),
		Onset: string(t.Onset),
	}
}
