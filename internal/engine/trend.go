package engine

import (
	"errors"
	"math"

	"gatescope/estimate"
	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// trendIORMS is the key of the one RMS that a trend stores among its means.
	trendIORMS = "io_rms_a"
	// trendDigits are finer than any sensor, and keep the file small.
	trendDigits = 5
)

// indicators names the health figures of a status.
func indicators(s *estimate.Status) map[string]*estimate.Indicator {
	return map[string]*estimate.Indicator{"thermal_path": &s.ThermalPath, "bond_wires": &s.BondWires, "disagreement": &s.Disagreement}
}

// Round keeps the digits of a reading that a trend stores.
func Round(value float64) float64 { return dsp.Round(value, trendDigits) }

// stored is the spread as a trend holds it, or nil if it is not known.
func (s Stats) stored() *record.Spread {
	spread := record.Spread{Round(s.Least()), Round(s.Mean()), Round(s.Greatest())}
	if !number.Finite(spread[0] + spread[1] + spread[2]) {
		return nil
	}
	return &spread
}

// stored is the interval as a trend holds it, with the leg's status at its end.
func (i Interval) stored(leg int, status estimate.Status) record.LegTrend {
	i.FillIdleTj(&status)
	l := record.LegTrend{
		Leg: leg, Periods: i.Periods, Sensor: i.Sensor.Name, Calibrated: i.Sensor.Calibrated, Clipped: i.Clipped,
		TjSource: i.TjSource, TjDoubt: string(i.TjDoubt), Trip: string(i.Trip),
		Spreads: map[string]record.Spread{}, Means: map[string]float64{}, Health: map[string]record.Indicator{},
	}
	for _, r := range Readings {
		if spread := i.Of(r).stored(); spread != nil && r.extremes {
			l.Spreads[r.Name] = *spread
		} else if spread != nil && r.field != nil {
			l.Means[r.Name] = spread.Mean()
		}
	}
	if rmsA := i.Of(IO).RMS(); !math.IsNaN(rmsA) {
		l.Means[trendIORMS] = Round(rmsA)
	}
	for name, h := range indicators(&status) {
		if h.Available && number.Finite(h.Value+h.Sigma+h.Limit) {
			l.Health[name] = record.Indicator{Value: Round(h.Value), Sigma: Round(h.Sigma), Limit: Round(h.Limit), Exceeded: h.Exceeded}
		}
	}
	return l
}

// IntervalOf reads a leg's interval back from a trend. An RMS or an extreme that the trend does not store is NaN.
func IntervalOf(trend *record.Trend, leg *record.LegTrend) *Interval {
	i := &Interval{Labels: Labels{
		Periods: leg.Periods, Clipped: leg.Clipped, Trip: estimate.Cause(leg.Trip), TjSource: leg.TjSource, TjDoubt: estimate.Doubt(leg.TjDoubt),
		Sensor: estimate.Sensor{Name: leg.Sensor, Calibrated: leg.Calibrated},
	}}
	nan, lengthS := math.NaN(), max(trend.ToS-trend.FromS, leastWeightS)
	restore := func(r *Reading, s record.Spread) {
		weight, rms := lengthS, nan
		if r.perPeriod {
			weight = float64(max(leg.Periods, 1))
		}
		if rmsA, known := leg.Means[trendIORMS]; known && r == IO {
			rms = rmsA
		}
		i.stats[r.index].merge(Stats{s.Least(), s.Greatest(), s.Mean() * weight, rms * rms * weight, weight})
	}
	for _, r := range Readings {
		if spread, known := leg.Spreads[r.Name]; known {
			restore(r, spread)
		} else if mean, known := leg.Means[r.Name]; known {
			restore(r, record.Spread{nan, mean, nan})
		}
	}
	means := i.MeanPeriod(trend.FromS)
	for _, r := range Readings {
		if r.value != nil {
			restore(r, record.Spread{nan, r.value(&means), nan})
		}
	}
	return i
}

// Channel returns a channel by its id in the stream, or nil.
func (e *Engine) Channel(id uint8) *Channel { return e.byID[id] }

// maxTrendS keeps a forged trend from overflowing the charts' arithmetic.
const maxTrendS = 1e15

func (e *Engine) takeTrend(trend record.Trend) {
	if !(trend.FromS <= trend.ToS && trend.FromS > -maxTrendS && trend.ToS < maxTrendS) {
		e.takeMalformed(errors.New("a trend ends before it starts"))
		return
	}
	for _, trip := range trend.Trips {
		e.takeStoredTrip(trip)
	}
	if len(trend.Channels) == 0 {
		return
	}
	e.reach(trend.FromS, trend.ToS)
	for _, stored := range trend.Channels {
		if c := e.byID[stored.ID]; c != nil {
			e.takeChannelTrend(c, &stored, &trend)
		}
	}
	stored := trend.Legs
	trend.Legs = nil
	for _, summary := range stored {
		if leg := e.Leg(summary.Leg); leg != nil && leg.Pace != nil {
			for _, word := range []*string{&summary.Sensor, &summary.TjSource} {
				*word = plainWord(*word)
			}
			summary.Trip, summary.TjDoubt = causeName(summary.Trip), safetext.Short(summary.TjDoubt, maxNameRunes)
			trend.Legs, leg.summary, leg.summaryS = append(trend.Legs, summary), &summary, trend.ToS
		}
	}
	tell(e, onTrend, &trend)
}

// plainWord keeps a stored name fit for a terminal and for a spreadsheet's cell.
func plainWord(word string) string {
	for n, letter := range word {
		if n > maxNameRunes || letter != '_' && letter != ' ' && (letter < 'a' || letter > 'z') && (letter < '0' || letter > '9') {
			return "unknown"
		}
	}
	return word
}

func (e *Engine) takeChannelTrend(c *Channel, stored *record.ChannelTrend, trend *record.Trend) {
	if !c.seen {
		c.FirstS, c.OwnFirstS, c.LastS, c.seen = trend.FromS, e.Timeline.Own(trend.FromS), math.Inf(-1), true
	}
	c.Samples, c.OverRange = c.Samples+stored.Samples, c.OverRange+stored.OverRange
	c.Summarised.Samples, c.Summarised.OverRange = c.Summarised.Samples+stored.Samples, c.Summarised.OverRange+stored.OverRange
	if stored.Spread != nil {
		c.widen(stored.Spread.Least(), stored.Spread.Greatest())
	}
	if c.LastS >= trend.ToS {
		return
	}
	if leg := e.Leg(c.Leg); c.continued && leg != nil && leg.Pace == c {
		e.breakLeg(leg) // The samples have ended, and their last results must not come after later trends.
	}
	c.LastS, c.OwnLastS, c.Last, c.continued = trend.ToS, e.Timeline.Own(trend.ToS), math.NaN(), false
	c.IntervalS = max(trend.ToS-trend.FromS, e.Trending.IntervalS)
	if stored.Spread != nil {
		c.Last = stored.Spread.Mean()
	}
}

func (e *Engine) takeStoredTrip(stored record.TripTrend) {
	orNaN := func(value *float64) float64 {
		if value == nil {
			return math.NaN()
		}
		return *value
	}
	if stored.Leg < 0 || stored.Leg > protocol.AllLegs {
		return
	}
	trip := e.noteTrip(Trip{
		AtS: stored.AtS, Leg: stored.Leg, Cause: causeName(stored.Cause), BoardCause: causeName(stored.BoardCause),
		PeakA: orNaN(stored.PeakA), OverRange: stored.OverRange, TjC: orNaN(stored.TjC), Onset: estimate.Onset(plainWord(stored.Onset)),
	})
	trip.LastS = max(trip.LastS, stored.LastS)
}

// overlay puts the newest trend in place of what the estimators, without the samples, cannot know.
func (l *Leg) overlay(status *estimate.Status) {
	status.Tj, status.Idle = IntervalOf(&record.Trend{}, l.summary).MeanPeriod(0).Tj, l.summary.Periods == 0
	for role, value := range map[string]*float64{protocol.RoleTCase: &status.CaseC, protocol.RoleVBus: &status.BusV} {
		if c := l.Roles[role]; c != nil {
			*value = c.Last
		}
	}
	for name, indicator := range indicators(status) {
		if stored, known := l.summary.Health[name]; known {
			*indicator = estimate.Indicator{Available: true, Value: stored.Value, Sigma: stored.Sigma, Limit: stored.Limit, Exceeded: stored.Exceeded}
		}
	}
}
