package engine

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strconv"

	"gatescope/estimate"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// resultLagS is how long an interval stays open for results that come after their samples.
	resultLagS = 0.05
	// trendDigits are finer than any sensor, and keep the file small.
	trendDigits = 5
)

// Summariser sums an Engine's results up as one [record.Trend] for each interval.
type Summariser struct {
	engine    *Engine
	intervalS float64
	open      []*interval // by rising time
	closedS   float64     // the end of the last that was closed
	due       []record.Trend
	newTrips  []*Trip
	stored    map[*Trip]record.TripTrend // of the recent trips, as last given
}

type interval struct {
	number, fromS, toS float64
	legs               [protocol.MaxLegs]*legSums
	channels           []channelSums
}

type channelSums struct {
	channel            *Channel
	samples, overRange int64
	sums
}

type legSums struct {
	record.LegTrend
	readings     [len(readings)]sums
	ic, ioSquare sums
}

// sums gives a weighted mean with the least and the greatest value. The zero value is ready.
type sums struct{ least, greatest, sum, weight float64 }

func (s *sums) add(value, weight float64) { s.addRun(value, value*weight, value, weight) }

func (s *sums) addRun(least, sum, greatest, weight float64) {
	if math.IsNaN(sum*0) || weight == 0 {
		return
	}
	if s.weight == 0 || least < s.least {
		s.least = least
	}
	if s.weight == 0 || greatest > s.greatest {
		s.greatest = greatest
	}
	s.sum, s.weight = s.sum+sum, s.weight+weight
}

// addAll takes samples, with those over range at the ends of a range if that is known.
func (s *sums) addAll(values []float64, low, high float64) (counted, overRange int64) {
	least, sum, greatest := math.Inf(1), 0.0, math.Inf(-1)
	var above, below, missing int64
	for _, v := range values {
		switch {
		case math.Abs(v) <= math.MaxFloat64:
			sum += v
			if v < least {
				least = v
			}
			if v > greatest {
				greatest = v
			}
		case v > 0:
			above++
		case v < 0:
			below++
		default:
			missing++
		}
	}
	counted, overRange = int64(len(values))-missing, above+below
	s.addRun(least, sum, greatest, float64(counted-overRange))
	if low < high {
		s.addRun(high, high*float64(above), high, float64(above))
		s.addRun(low, low*float64(below), low, float64(below))
	}
	return counted, overRange
}

func (s *sums) spread() (spread record.Spread, known bool) {
	spread = record.Spread{short(s.least), short(s.sum / s.weight), short(s.greatest)}
	return spread, !math.IsNaN((spread[0] + spread[1] + spread[2]) * 0)
}

func short(value float64) float64 {
	var room [32]byte
	value, _ = strconv.ParseFloat(string(strconv.AppendFloat(room[:0], value, 'g', trendDigits, 64)), 64)
	return value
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

func (s *Summariser) closeAll() {
	for len(s.open) > 0 {
		s.closeOldest()
	}
}

// at is the interval of a time. A result for one that is closed goes to the next.
func (s *Summariser) at(atS float64) *interval {
	atS = max(atS, s.closedS)
	number := math.Floor(atS / s.intervalS)
	at, found := slices.BinarySearchFunc(s.open, number, func(i *interval, number float64) int { return cmp.Compare(i.number, number) })
	if !found {
		s.open = slices.Insert(s.open, at, &interval{number: number, fromS: atS, toS: atS})
	}
	return s.open[at]
}

// resultAt is like at, but prefers an interval that is open, since only samples make one.
func (s *Summariser) resultAt(atS float64) *interval {
	if len(s.open) > 0 {
		atS = max(atS, s.open[0].fromS)
	}
	return s.at(atS)
}

// split calls use for each run of rows that lie in one interval.
func (s *Summariser) split(timeS []float64, find func(float64) *interval, use func(i *interval, from, to int)) {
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
	s.split(samples.TimeS, s.at, func(i *interval, from, to int) {
		i.fromS, i.toS = min(i.fromS, max(samples.TimeS[from], s.closedS)), max(i.toS, samples.TimeS[to-1])
		for n, c := range samples.Channels {
			at := slices.IndexFunc(i.channels, func(sums channelSums) bool { return sums.channel == c })
			if at < 0 {
				at, i.channels = len(i.channels), append(i.channels, channelSums{channel: c})
			}
			sums := &i.channels[at]
			counted, overRange := sums.addAll(samples.Values[n][from:to], c.Low, c.High)
			sums.samples, sums.overRange = sums.samples+counted, sums.overRange+overRange
		}
	})
}

func (i *interval) leg(number int) *legSums {
	if i.legs[number] == nil {
		i.legs[number] = &legSums{LegTrend: record.LegTrend{Leg: number}}
	}
	return i.legs[number]
}

func (s *Summariser) takeCurrent(leg *Leg, timeS, icA []float64) {
	if s.engine.Trending.IntervalS > 0 {
		return
	}
	s.split(timeS, s.resultAt, func(i *interval, from, to int) {
		l := i.leg(leg.Number)
		if _, overRange := l.ic.addAll(icA[from:to], 0, 0); overRange > 0 {
			l.Clipped = true
			l.ic.add(math.Abs(leg.Status().RangeA), 1)
		}
	})
}

func (s *Summariser) takePeriod(leg *Leg, p *estimate.Period) {
	if s.engine.Trending.IntervalS > 0 {
		return
	}
	l := s.resultAt(p.StartS).leg(leg.Number)
	// A period of unknown length counts only where there is no other.
	weightS := p.LengthS
	if leg.reduced {
		weightS = 1 // Its rows stand for equal times, whatever the switching frequency.
	} else if !(weightS > 0) {
		weightS = 1e-12
	}
	for n := range readings {
		if r := &readings[n]; r.each {
			l.readings[n].add(*r.of(p), 1)
		} else {
			l.readings[n].add(*r.of(p), weightS)
		}
	}
	l.ioSquare.add(p.IoA*p.IoA, weightS)
	l.Periods++
	l.Clipped, l.Trip = l.Clipped || p.Clipped, cmp.Or(l.Trip, string(p.Trip))
	l.TjSource, l.TjDoubt = cmp.Or(p.Tj.Source, l.TjSource), string(p.Tj.Doubt)
	if p.Sensor.Name != "" {
		l.Sensor, l.Calibrated = p.Sensor.Name, p.Sensor.Calibrated && (l.Calibrated || l.Sensor == "")
	}
}

func (s *Summariser) takeTrip(trip *Trip) {
	s.newTrips = append(s.newTrips, trip)
	if len(s.open) > 0 && s.engine.Leg(trip.Leg) != nil {
		l := s.resultAt(min(trip.AtS, s.engine.NowS)).leg(trip.Leg)
		l.Trip = cmp.Or(l.Trip, trip.Cause)
	}
}

func (s *Summariser) closeOldest() {
	i := s.open[0]
	s.open, s.closedS = s.open[1:], i.toS
	if len(s.open) > 0 {
		s.closedS = s.open[0].fromS
	}
	trend := record.Trend{FromS: i.fromS, ToS: i.toS, Trips: s.changedTrips()}
	for _, sums := range i.channels {
		stored := record.ChannelTrend{ID: sums.channel.wire.ID, Samples: sums.samples, OverRange: sums.overRange}
		if spread, known := sums.spread(); known {
			stored.Spread = &spread
		}
		trend.Channels = append(trend.Channels, stored)
		if leg := s.engine.Leg(sums.channel.Leg); leg != nil && leg.Pace == sums.channel {
			i.leg(leg.Number)
		}
	}
	for number, sums := range i.legs {
		if leg := s.engine.Leg(number); sums != nil && leg != nil {
			trend.Legs = append(trend.Legs, sums.finish(leg.Status()))
		}
	}
	s.due = append(s.due, trend)
}

func (l *legSums) finish(status estimate.Status) record.LegTrend {
	l.Spreads, l.Means, l.Health = map[string]record.Spread{}, map[string]float64{}, map[string]record.Indicator{}
	for n, r := range readings {
		if spread, known := l.readings[n].spread(); known && r.spread {
			l.Spreads[r.name] = spread
		} else if known {
			l.Means[r.name] = spread.Mean()
		}
	}
	if spread, known := l.ic.spread(); known {
		l.Spreads[TrendIC] = spread
	}
	if spread, known := l.ioSquare.spread(); known {
		l.Means[TrendIORMS] = short(math.Sqrt(spread.Mean()))
	}
	// An idle leg has no periods, while the thermal model goes on.
	if tj := status.Tj; l.Periods == 0 && status.Idle && !math.IsNaN((tj.C+tj.SigmaK)*0) {
		l.Spreads[TrendTj], l.Means["tj_sigma_k"], l.TjSource = record.Spread{short(tj.C), short(tj.C), short(tj.C)}, short(tj.SigmaK), tj.Source
	}
	for name, i := range indicators(&status) {
		if i.Available && !math.IsNaN((i.Value+i.Sigma+i.Limit)*0) {
			l.Health[name] = record.Indicator{Value: short(i.Value), Sigma: short(i.Sigma), Limit: short(i.Limit), Exceeded: i.Exceeded}
		}
	}
	return l.LegTrend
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
		if math.IsNaN(value * 0) {
			return nil
		}
		return &value
	}
	return record.TripTrend{
		AtS: t.AtS, LastS: t.LastS, Leg: t.Leg, Cause: t.Cause, BoardCause: t.BoardCause, PeakA: ifKnown(t.PeakA), OverRange: t.OverRange, TjC: ifKnown(t.TjC),
		Onset: string(t.Onset),
	}
}
