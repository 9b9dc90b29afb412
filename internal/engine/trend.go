package engine

import (
	"errors"
	"math"

	"gatescope/estimate"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

// The names of the readings that a trend keeps with their spread. They are part of the recording format.
const (
	TrendIC    = "ic_a"
	TrendIO    = "io_a"
	TrendIOn   = "i_on_a"
	TrendIOff  = "i_off_a"
	TrendTj    = "tj_c"
	TrendVceOn = "vce_on_v"
	TrendLoss  = "p_w"
	// TrendIORMS is among the means.
	TrendIORMS = "io_rms_a"
)

// reading is a field of a period as a trend keeps it.
type reading struct {
	name   string
	of     func(*estimate.Period) *float64
	spread bool // its least and greatest values are kept too
	each   bool // each period counts the same, however long it is
}

var readings = [...]reading{
	{name: TrendIO, spread: true, of: func(p *estimate.Period) *float64 { return &p.IoA }},
	{name: TrendIOn, spread: true, of: func(p *estimate.Period) *float64 { return &p.IOnA }},
	{name: TrendIOff, spread: true, of: func(p *estimate.Period) *float64 { return &p.IOffA }},
	{name: TrendTj, spread: true, of: func(p *estimate.Period) *float64 { return &p.Tj.C }},
	{name: TrendLoss, spread: true, of: func(p *estimate.Period) *float64 { return &p.LossW }},
	{name: TrendVceOn, spread: true, of: func(p *estimate.Period) *float64 { return &p.VceOnV }},
	{name: "io_sigma_a", of: func(p *estimate.Period) *float64 { return &p.IoSigmaA }},
	{name: "i_on_sigma_a", of: func(p *estimate.Period) *float64 { return &p.IOnSigmaA }},
	{name: "i_off_sigma_a", of: func(p *estimate.Period) *float64 { return &p.IOffSigmaA }},
	{name: "tj_sigma_k", of: func(p *estimate.Period) *float64 { return &p.Tj.SigmaK }},
	{name: "p_diode_w", of: func(p *estimate.Period) *float64 { return &p.DiodeLossW }},
	{name: "e_on_j", each: true, of: func(p *estimate.Period) *float64 { return &p.EOnJ }},
	{name: "e_off_j", each: true, of: func(p *estimate.Period) *float64 { return &p.EOffJ }},
	{name: "e_cond_j", each: true, of: func(p *estimate.Period) *float64 { return &p.ECondJ }},
	{name: "period_s", each: true, of: func(p *estimate.Period) *float64 { return &p.LengthS }},
	{name: "on_s", each: true, of: func(p *estimate.Period) *float64 { return &p.OnS }},
}

// indicators names the health figures of a status.
func indicators(s *estimate.Status) map[string]*estimate.Indicator {
	return map[string]*estimate.Indicator{"thermal_path": &s.ThermalPath, "bond_wires": &s.BondWires, "disagreement": &s.Disagreement}
}

// SpreadOf is NaN throughout for a reading that was not known.
func SpreadOf(leg *record.LegTrend, name string) record.Spread {
	if spread, known := leg.Spreads[name]; known {
		return spread
	}
	return record.Spread{math.NaN(), math.NaN(), math.NaN()}
}

// MeanOf is NaN for a reading that was not known.
func MeanOf(leg *record.LegTrend, name string) float64 {
	if mean, known := leg.Means[name]; known {
		return mean
	}
	return SpreadOf(leg, name).Mean()
}

// MeanPeriod is a period with an interval's means.
func MeanPeriod(trend *record.Trend, leg *record.LegTrend) estimate.Period {
	nan := math.NaN()
	p := estimate.Period{
		StartS: trend.FromS, PeakHoldA: nan, KelvinA: nan, CoilA: nan, VceOnAtA: nan, Trip: estimate.Cause(leg.Trip), Clipped: leg.Clipped,
		Sensor: estimate.Sensor{Name: leg.Sensor, Calibrated: leg.Calibrated}, Tj: estimate.Temperature{Source: leg.TjSource, Doubt: estimate.Doubt(leg.TjDoubt)},
	}
	for _, r := range readings {
		*r.of(&p) = MeanOf(leg, r.name)
	}
	return p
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
			for _, word := range []*string{&summary.Sensor, &summary.TjSource, &summary.Trip} {
				*word = plainWord(*word)
			}
			summary.TjDoubt = safetext.Short(summary.TjDoubt, maxNameRunes)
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
		AtS: stored.AtS, Leg: stored.Leg, Cause: plainWord(stored.Cause), BoardCause: plainWord(stored.BoardCause),
		PeakA: orNaN(stored.PeakA), OverRange: stored.OverRange, TjC: orNaN(stored.TjC), Onset: estimate.Onset(plainWord(stored.Onset)),
	})
	trip.LastS = max(trip.LastS, stored.LastS)
}

// overlay puts the newest trend in place of what the estimators, without the samples, cannot know.
func (l *Leg) overlay(status *estimate.Status) {
	status.Tj, status.Idle = MeanPeriod(&record.Trend{}, l.summary).Tj, l.summary.Periods == 0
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
