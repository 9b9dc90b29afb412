package monitor

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/sim"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
)

// recentS is the stretch of data that the readings cover.
const recentS = 0.5

const (
	whyNoSensor  = "No current sensor: the leg needs a kelvin, uee, coil or ic channel. Press c, then g, to give a signal that role."
	whyNoScale   = "The sensor's values are not known: HELLO states none, and there is no profile. Press c to calibrate."
	whyNoSamples = "No samples yet. Press 5 for the state of the link."
	whyNoPeriod  = "Not switching, or no whole period yet. Press 2 for its waveform."
)

// describe fills in all of a snapshot that the view knows. While samples are not coming, everything is stale.
func (v *view) describe(s *snapshot.Snapshot, stale bool) {
	e := v.engine
	s.Revision += v.revision
	s.Board = describeBoard(e)
	c := e.Counts
	s.Link.Frames, s.Link.Lost, s.Link.Damaged, s.Link.Unknown = max(c.Frames, c.Rows), c.Lost, c.Damaged, c.Unknown
	s.Link.Malformed, s.Link.Skipped, s.Link.Reconnects, s.Link.Resets = c.Malformed, c.Skipped, c.Reconnects, c.Resets
	s.StartS, s.NowS = e.StartS, e.NowS
	if v.frozen != nil {
		s.StartS, s.NowS, s.Frozen = v.frozen.startS, v.frozen.nowS, true
	}
	s.TriggerS = v.trigger.caughtS
	for _, leg := range e.Legs {
		s.Legs = append(s.Legs, v.describeLeg(leg, stale || leg.Pace != nil && v.behind(leg.Pace)))
	}
	for _, c := range e.Channels {
		mapped := isMapped(c, e)
		s.Channels = append(s.Channels, snapshot.Channel{
			Name: c.Name, Title: titleOf(c), Unit: c.Unit, Leg: c.Leg, Plain: isPlain(c) && !mapped, Mapped: mapped, Charted: hasOwnChart(c, e.Leg(c.Leg)),
			Value: railsOf(c).Clamp(c.Last), Min: c.Min, Max: c.Max, Step: c.Step,
			Samples: c.Samples, OverRange: math.IsInf(c.Last, 0), Clamped: c.Role == protocol.RoleVceOn && math.IsInf(c.Last, 1), Stale: stale || v.behind(c),
		})
	}
	if slices.ContainsFunc(s.Legs, func(leg snapshot.Leg) bool { return leg.Cycle != nil || leg.Reverses }) {
		s.Phases = describePhases(e)
	}
	s.Events = v.events()
}

// describePhases gives nil unless the newest cycles stand for the present. A board's legs lag by up to a frame.
func describePhases(e *engine.Engine) *snapshot.Phases {
	const recentCycles, lagS = 3, 0.05
	p, found := e.Phases.Summary()
	if !found || !(e.NowS-p.AtS < max(recentCycles/p.FundamentalHz, lagS)) {
		return nil
	}
	return &snapshot.Phases{
		FundamentalHz: p.FundamentalHz, RMSA: p.RMSA, FundamentalA: p.FundamentalA, ImbalancePercent: 100 * p.Imbalance, SumRMSA: p.SumRMSA,
	}
}

func isMapped(c *engine.Channel, e *engine.Engine) bool {
	return slices.ContainsFunc(e.Channels, func(other *engine.Channel) bool { return other.From == c })
}

// titleOf keeps the name that the user knows from the board or the file.
func titleOf(c *engine.Channel) string {
	if c.From != nil && c.From.Name != c.Name {
		return c.From.Name + " (" + c.Name + ")"
	}
	return c.Name
}

func describeBoard(e *engine.Engine) snapshot.Board {
	h := e.Hello
	board := snapshot.Board{
		Name: short(h.Board), Serial: short(h.Serial), Firmware: short(h.Firmware), Boot: h.Boot, TickHz: h.TickHz,
		Simulated: h.Board == sim.BoardName, Profile: e.ProfileOrigin,
	}
	for _, command := range h.Commands {
		board.Commands = append(board.Commands, short(command))
	}
	return board
}

// freshS is how old a channel's last sample may be and still stand for the present.
func freshS(c *engine.Channel) float64 { return max(1, 3*c.IntervalS) }

// behind is true of a channel that has stopped while others go on.
func (v *view) behind(c *engine.Channel) bool { return v.engine.NowS-c.LastS > freshS(c) }

// recent is the last recentS of a leg's periods. It is empty once the leg has stopped switching.
func (v *view) recent(leg *engine.Leg) *engine.Interval {
	l := v.legs[leg.Number]
	if leg.Pace == nil || !(leg.Pace.LastS-l.periodS < max(recentS, 3*leg.Pace.IntervalS)) {
		return &engine.Interval{}
	}
	return l.recent.Until(l.periodS)
}

func (v *view) describeLeg(leg *engine.Leg, stale bool) snapshot.Leg {
	l, status, limits := v.legs[leg.Number], leg.Status(), leg.Params.Limits
	recent := v.recent(leg)
	s := snapshot.Leg{
		Number: leg.Number, IC: l.peakCurrent(leg, status), Tj: l.temperature(leg, status),
		IO:      snapshot.Reading{Value: recent.Mean(engine.IO), Sigma: recent.Sigma(engine.IO), AtLeast: recent.Clipped, Source: sensorText(l.sensor)},
		RippleA: recent.Mean(engine.Ripple), SwitchingHz: recent.Mean(engine.FSw), Duty: recent.Mean(engine.Duty), VceOnV: recent.Mean(engine.VceOn),
		LossW: recent.Mean(engine.Loss), DiodeLossW: recent.Mean(engine.DiodeLoss), CaseC: status.CaseC, BusV: status.BusV,
		TripA: orUnknown(limits.TripA), WarnA: orUnknown(limits.WarnA), TripC: orUnknown(limits.TripC), WarnC: orUnknown(limits.WarnC),
		Health: health(status), Latched: v.engine.Latched(leg.Number),
		LeastSpanA: leastSpanA(leg, status), PeriodS: l.lastPeriodS, CycleS: orUnknown(l.cycles.LengthS), Cycle: l.cycleAt(l.newestS()),
	}
	l.describeOutput(&s, recent)
	if !known(s.IO.Value) {
		s.IO.Why = cmp.Or(s.IC.Why, l.whyNoOutput(s.Latched))
	}
	s.IC.Absent = !leg.Roles.Measure(protocol.CollectorCurrent)
	s.IO.Absent = s.IC.Absent && !leg.Roles.Measure(protocol.OutputCurrent)
	s.Tj.Absent = !givesTj(leg) && !known(s.Tj.Value)
	s.IC.Stale, s.IO.Stale, s.Tj.Stale = stale, stale, stale || s.Tj.Stale
	s.Watched = known(s.IC.Value+s.TripA) || known(s.Tj.Value+s.TripC)
	switch {
	case s.Tj.Value >= s.WarnC:
		s.Warning = "near the temperature limit"
	case known(s.IO.Value) && peakOf(l.io.trend, l.periodS) >= s.WarnA:
		s.Warning = "near the current limit"
	}
	s.Alarm, s.LastTrip = v.tripsOf(leg.Number)
	v.describeTrip(&s, stale)
	s.IC.AtLeast = s.IC.AtLeast || v.peakIsBound(leg.Number, s.IC.Value, l.currentS)
	return s
}

// describeOutput needs no cycle, so it also serves a board that reports more slowly than its current alternates.
// Such rows fall at any phase, and it takes a hundred of them to bring the RMS value within some 4 %.
func (l *legView) describeOutput(s *snapshot.Leg, recent *engine.Interval) {
	const enoughRows, longestS, stoppedShare = 100, 20, 0.1
	io := recent.Of(engine.IO)
	if recent.Periods > 0 && recent.Periods < enoughRows && s.Cycle == nil && !known(l.lastPeriodS) {
		var longer engine.Stats
		fromS := max(l.io.series.SampleNear(l.periodS, 1-enoughRows), l.periodS-longestS)
		for atS, amps := range l.io.series.Around(fromS, l.periodS) {
			if atS >= fromS && known(amps) {
				longer.Add(amps, 1)
			}
		}
		// A load that has stopped, or has reversed once, is not summed up with its past.
		if magnitude(io) > stoppedShare*longer.RMS() && reverses(longer, s.LeastSpanA) && l.signChanges(fromS) > longer.Weight()/10 {
			io, s.RMSSpanS = longer, l.periodS-fromS
		}
	}
	if s.Cycle != nil {
		s.RMSSpanS = s.CycleS
	}
	s.PeakA, s.RMSA, s.Reverses = magnitude(io), io.RMS(), reverses(io, s.LeastSpanA)
}

func reverses(io engine.Stats, leastSpanA float64) bool {
	return io.Least() < 0 && io.Greatest() > 0 && io.RMS() > 2*math.Abs(io.Mean()) && !(io.RMS() < leastSpanA/2)
}

func (l *legView) signChanges(fromS float64) (count float64) {
	lastA := 0.0
	for _, amps := range l.io.series.Around(fromS, l.periodS) {
		if amps*lastA < 0 {
			count++
		}
		lastA = amps
	}
	return count
}

func magnitude(s engine.Stats) float64 { return max(s.Greatest(), -s.Least()) }

// leastSpanA is well above the noise of any usable sensor: a share of the rating or, without one, of
// the sensor's range.
func leastSpanA(leg *engine.Leg, status estimate.Status) float64 {
	const share, steps = 0.05, 20
	spanA := share * leg.Params.RatedA
	if rangeA := math.Abs(status.RangeA); !(spanA > 0) && known(rangeA) {
		spanA = share / 2 * rangeA
	}
	if direct := leg.Roles[protocol.RoleIC]; direct != nil {
		spanA = max(spanA, steps*direct.Step)
	}
	return spanA
}

func (l *legView) whyNoOutput(latched bool) string {
	switch {
	case latched:
		return "Not switching: the board has latched. Press b to clear it."
	case l.doubt != "" && l.currentS-l.periodS < recentS:
		return "Cannot be read: " + string(l.doubt) + ". Press 2 for the waveform."
	}
	return whyNoPeriod
}

// peakIsBound holds after a trip whose peak no sensor can vouch for, even if one of them drew it.
func (v *view) peakIsBound(leg int, peakA, nowS float64) bool {
	return slices.ContainsFunc(v.engine.Trips, func(t *engine.Trip) bool {
		return t.Leg == leg && t.OverRange && t.PeakA >= 0.99*peakA && nowS-t.LastS < recentS
	})
}

func orUnknown(limit float64) float64 {
	if limit > 0 {
		return limit
	}
	return nan
}

// peakOf is the highest recent value, or the lowest if that is much the larger.
func peakOf(trend *trace.Trend, untilS float64) float64 {
	band := trend.Since(untilS - recentS)
	if -band.Min > 2*band.Max {
		return band.Min
	}
	return band.Max
}

func (l *legView) peakCurrent(leg *engine.Leg, status estimate.Status) snapshot.Reading {
	r := snapshot.Reading{Value: peakOf(l.ic.trend, l.currentS), Sigma: nan, AtLeast: l.currentS-l.clippedS < recentS, Source: sensorText(status.IC)}
	if l.currentS-l.kelvinClippedS < recentS && leg.Roles[protocol.RoleCoil] != nil {
		r.Source = strings.Replace(r.Source, "Kelvin", "Kelvin and coil", 1)
	}
	hasSensor := leg.Roles.Measure(protocol.CollectorCurrent)
	switch {
	case known(r.Value):
	case !hasSensor:
		r.Why = whyNoSensor
	case status.IC.Name == "":
		r.Why = whyNoScale
	case leg.Pace.Samples == 0:
		r.Why = whyNoSamples
	default:
		r.Why = "The sensor has no starting point yet: it needs a moment in which the switch blocks. Press 2 for its waveform."
	}
	return r
}

func sensorText(sensor estimate.Sensor) string {
	name := map[string]string{protocol.RoleKelvin: "Kelvin", protocol.RoleUee: "uEe", protocol.RoleCoil: "coil"}[sensor.Name]
	switch {
	case sensor.Name == "":
		return ""
	case sensor.Calibrated:
		return cmp.Or(name, sensor.Name) + ", calibrated"
	case name == "":
		return "as measured"
	}
	return name + ", uncalibrated"
}

func (l *legView) temperature(leg *engine.Leg, status estimate.Status) snapshot.Reading {
	tj := l.lastTj
	if !known(l.tjS) {
		return snapshot.Reading{Value: nan, Sigma: nan, Why: whyNoTj(leg, status.Tj.Doubt)}
	}
	r := snapshot.Reading{Value: tj.C, Sigma: tj.SigmaK, Source: tj.Source, Stale: l.periodS-l.tjS > recentS || l.currentS-l.tjS > recentS}
	switch tj.Source {
	case estimate.FromBoard:
		r.Source = "from the board"
		return r
	case estimate.FromVce:
		r.Source = "from Vce(on)"
	case estimate.FromBoth:
		r.Source = "Vce(on) + model"
	}
	if leg.Params.Surface == nil || l.sensor.Name != "" && !l.sensor.Calibrated && l.sensor.Name != protocol.RoleIC {
		r.Source += ", uncalibrated"
	} else if tj.Doubt == estimate.Extrapolated {
		r.Source += ", extrapolated"
	}
	return r
}

func mayGiveTj(leg *engine.Leg) bool {
	return leg.Roles.Measure(protocol.OnStateVoltage) || leg.Roles[protocol.RoleTCase] != nil
}

func whyNoTj(leg *engine.Leg, doubt estimate.Doubt) string {
	switch {
	case !mayGiveTj(leg):
		return "Tj needs a Vce(on) sensor, or t_case for the thermal model. Press 5 to see the channels."
	case leg.Params.Surface == nil:
		return "Uncalibrated: Vce(on) says nothing about Tj until the module is calibrated. Press c."
	case doubt == "" || doubt == estimate.NoOnState:
		return "No Vce(on) has been read yet: the switch must conduct. Press 2 for its waveform."
	}
	return "Vce(on) gives no Tj here: " + string(doubt) + ". Press c to see the calibration."
}

func health(status estimate.Status) (indicators []snapshot.Indicator) {
	add := func(name, waitsFor string, i estimate.Indicator) {
		if i.Available {
			indicators = append(indicators, snapshot.Indicator{
				Name: name, Percent: 100 * i.Value, SigmaPercent: 100 * i.Sigma, LimitPercent: 100 * i.Limit, Exceeded: i.Exceeded, Why: waitsFor,
			})
		}
	}
	add("thermal path", "needs some seconds under load", status.ThermalPath)
	add("bond wires", "needs current near the crossover", status.BondWires)
	add("Kelvin − coil", "needs load current", status.Disagreement)
	return indicators
}
