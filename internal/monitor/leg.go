package monitor

import (
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
)

// The series of a leg's estimates. A channel's series has its name after channelPrefix.
const (
	seriesIC       = "iC"
	seriesIO       = snapshot.OutputSignal
	seriesTj       = "Tj"
	seriesIOn      = "ION"
	seriesIOff     = "IOFF"
	seriesPeakHold = "peak hold"
	channelPrefix  = "channel "
)

// legCharts is what can be drawn of a leg.
type legCharts struct {
	samples *trace.Store
	trends  map[snapshot.Quantity]*trace.Trend
}

func (c legCharts) clone() legCharts {
	clone := legCharts{samples: c.samples.CopyAll(), trends: map[snapshot.Quantity]*trace.Trend{}}
	for quantity, trend := range c.trends {
		clone.trends[quantity] = trend.Clone()
	}
	return clone
}

// legView is what is kept of a leg.
type legView struct {
	legCharts
	ic, io, tj signal
	channels   map[*engine.Channel]signal
	icRails    trace.Rails

	latches, trippedPulses []stretch
	tripping               bool // the newest period was part of a trip

	cycles      engine.CycleMeter
	lastPeriodS float64 // the length of the last switching period whose waveform was seen
	doubt       estimate.Doubt

	recent   engine.Window
	sensor   estimate.Sensor
	lastTj   estimate.Temperature
	currentS float64 // the newest iC
	periodS  float64 // the newest period
	tjS      float64 // of lastTj
	clippedS float64 // the newest iC over range
	// Where Kelvin clips, the coil stands in for it.
	kelvinClippedS  float64
	kelvinOverRange int64
}

// signal is a series, with its trend if it has one.
type signal struct {
	series *trace.Series
	trend  *trace.Trend
}

func (s signal) addGap() {
	if s.series.Break(); s.trend != nil {
		s.trend.Break()
	}
}

func newLegView(sampleBytes int) *legView {
	l := &legView{recent: engine.Window{SpanS: recentS}, lastPeriodS: nan, currentS: nan, periodS: nan, tjS: nan, clippedS: nan, kelvinClippedS: nan}
	l.samples, l.trends = trace.NewStore(sampleBytes), map[snapshot.Quantity]*trace.Trend{}
	const shortestCycleS, fastestTjS = 2.5e-3, 40e-3
	l.trends[snapshot.TrendRMS], l.trends[snapshot.TrendTjMean] = trace.NewTrend(shortestCycleS), trace.NewTrend(fastestTjS)
	l.ic, l.io, l.tj = l.signal(seriesIC, snapshot.TrendIC), l.signal(seriesIO, snapshot.TrendIO), l.signal(seriesTj, snapshot.TrendTj)
	// Raw samples leave memory within a few cycles. These show the cycles, for a second at 4 kHz.
	const outputSamples = 8192
	l.samples.Retain(seriesIO, outputSamples)
	return l
}

func (l *legView) signal(name string, quantity snapshot.Quantity) signal {
	if quantity != "" && l.trends[quantity] == nil {
		l.trends[quantity] = &trace.Trend{}
	}
	return signal{l.samples.Series(name), l.trends[quantity]}
}

// takeLayout keeps the history of each leg and channel that is still there.
func (v *view) takeLayout() {
	old := v.legs
	v.legs = map[int]*legView{}
	for _, leg := range v.engine.Legs {
		l := old[leg.Number]
		if l == nil {
			l = newLegView(v.sampleBytes / len(v.engine.Legs))
		}
		l.channels, v.legs[leg.Number] = map[*engine.Channel]signal{}, l
	}
	v.joinPhases()
	for _, c := range v.engine.Channels {
		var quantity snapshot.Quantity
		if isPlain(c) || hasOwnChart(c, v.engine.Leg(c.Leg)) {
			quantity = snapshot.Quantity(c.Name)
		}
		v.legs[c.Leg].channels[c] = v.legs[c.Leg].signal(channelPrefix+c.Name, quantity)
	}
	v.aimTrigger()
}

// isPlain is true of a channel that no reading of the Monitor view comes from.
func isPlain(c *engine.Channel) bool { return c.Role == "" }

// joinPhases has legs 0, 1 and 2 share their cycles.
func (v *view) joinPhases() {
	var phases []*engine.CycleMeter
	for number := range 3 {
		if l := v.legs[number]; l != nil {
			phases = append(phases, &l.cycles)
		}
	}
	for _, meter := range phases {
		meter.Phases = phases
	}
}

// hasOwnChart is true of a channel that would stand beside a reading which the leg does not have.
func hasOwnChart(c *engine.Channel, leg *engine.Leg) bool {
	hasIC := leg.Roles.Measure(protocol.CollectorCurrent)
	switch {
	case c.Role == protocol.RoleTrip || isPlain(c):
		return false
	case c.Role == protocol.RoleVBus:
		return !hasIC
	case c.Role == protocol.RoleTCase:
		return !givesTj(leg)
	}
	return !hasIC && !leg.Roles.Measure(protocol.OutputCurrent) && c.Role != protocol.RoleTj
}

// givesTj is true of a leg that measures Tj, or has the sensor and lacks only its calibration, or has a thermal model.
func givesTj(leg *engine.Leg) bool {
	hasCurrent := leg.Roles.Measure(protocol.CollectorCurrent) || leg.Roles.Measure(protocol.OutputCurrent)
	modelled := leg.Roles[protocol.RoleTCase] != nil && leg.Params.Surface != nil
	return leg.Roles[protocol.RoleTj] != nil || hasCurrent && (leg.Roles.Measure(protocol.OnStateVoltage) || modelled)
}

func railsOf(c *engine.Channel) trace.Rails { return trace.Rails{Low: c.Low, High: c.High} }

func (v *view) add(s signal, timeS, values []float64, rails trace.Rails) {
	s.series.AddAll(timeS, values)
	if s.trend != nil {
		s.trend.AddAll(timeS, values, rails)
	}
	if s.series == v.trigger.watched {
		v.trigger.scan(timeS, values)
	}
}

func (v *view) addOne(s signal, atS, value float64) {
	v.add(s, []float64{atS}, []float64{value}, trace.Rails{})
}

func (v *view) takeSamples(s *engine.Samples) {
	for n, c := range s.Channels {
		l := v.legs[c.Leg]
		channel := l.channels[c]
		if s.AfterGap {
			channel.addGap()
		}
		if c.Role == protocol.RoleKelvin && c.OverRange != l.kelvinOverRange {
			l.kelvinClippedS, l.kelvinOverRange = c.LastS, c.OverRange
		}
		v.add(channel, s.TimeS, s.Values[n], railsOf(c))
	}
	for _, l := range v.listeners {
		l.add(s)
	}
}

func (v *view) takeCurrent(leg *engine.Leg, timeS, icA []float64) {
	l, lastS := v.legs[leg.Number], timeS[len(timeS)-1]
	if slices.ContainsFunc(icA, func(amps float64) bool { return math.IsInf(amps, 0) }) {
		rangeA := math.Abs(leg.Status().RangeA)
		l.clippedS, l.icRails = lastS, trace.Rails{Low: -rangeA, High: rangeA}
	}
	v.add(l.ic, timeS, icA, l.icRails)
	l.currentS = lastS
	// An idle leg has no periods, while the thermal model goes on.
	const idleTjEveryS = 5e-3
	if !(lastS-l.periodS < idleTjEveryS) && !(lastS-l.tjS < idleTjEveryS) {
		if status := leg.Status(); status.Idle {
			l.io.addGap()
			v.takeTj(leg.Number, lastS, status.Tj)
		}
	}
}

func (v *view) takeTj(leg int, atS float64, tj estimate.Temperature) {
	l := v.legs[leg]
	if v.addOne(l.tj, atS, tj.C); known(tj.C) {
		l.lastTj, l.tjS = tj, atS
	}
}

func (v *view) takePeriod(leg *engine.Leg, p *estimate.Period) {
	l, offS := v.legs[leg.Number], p.StartS+p.OnS
	if known(p.IOnA + p.IOffA + offS) {
		v.add(l.io, []float64{p.StartS, offS}, []float64{p.IOnA, p.IOffA}, trace.Rails{})
	} else {
		v.addOne(l.io, p.StartS, p.IoA)
	}
	if !known(p.LengthS) && known(offS) {
		l.io.addGap()
	}
	if known(offS) && !leg.Status().Reduced {
		l.samples.Series(seriesIOn).Add(p.StartS, p.IOnA)
		l.samples.Series(seriesIOff).Add(offS, p.IOffA)
		l.samples.Series(seriesPeakHold).Add(p.StartS, p.PeakHoldA)
		// What is longer is the pause between two shots.
		const longestPeriodS = 0.02
		if p.LengthS < longestPeriodS {
			l.lastPeriodS = p.LengthS
		}
	}
	v.takeTj(leg.Number, p.StartS, p.Tj)
	l.recent.At(p.StartS).Add(leg, p)
	l.notePulse(p)
	if beforeS := l.cycles.EndS; l.cycles.Add(p, leg.Params.RatedA) {
		l.drawCycle(beforeS)
	}
	l.doubt = p.CurrentDoubt
	if l.periodS = p.StartS; p.Sensor.Name != "" {
		l.sensor = p.Sensor
	}
	if t := &v.trigger; t.Kind == snapshot.OnGate && t.Leg == leg.Number && leg.Roles[protocol.RoleGate] == nil {
		if t.Falling && known(offS) {
			t.fire(offS)
		} else if !t.Falling {
			t.fire(p.StartS)
		}
	}
}

// drawCycle draws the last cycle's values over its whole length, joined to one that ended as it began.
func (l *legView) drawCycle(beforeS float64) {
	m := &l.cycles
	cycle := l.cycleAt(m.EndS)
	for quantity, value := range map[snapshot.Quantity]float64{snapshot.TrendRMS: cycle.RMSA, snapshot.TrendTjMean: cycle.TjMeanC} {
		trend := l.trends[quantity]
		if startS := m.EndS - m.LengthS; startS > beforeS+m.LengthS/2 {
			trend.Break()
			trend.Add(startS, value)
		}
		trend.Add(m.EndS, value)
	}
}

// cycleAt is the last cycle, or nil if the current has stopped alternating.
func (l *legView) cycleAt(nowS float64) *snapshot.Cycle {
	if !l.cycles.Alternating(nowS) {
		return nil
	}
	tj := l.cycles.Last.Of(engine.Tj)
	// Tj must not lag by a slow cycle.
	if tj.Weight() <= l.cycles.LengthS/2 || l.cycles.LengthS > engine.SlowCycleS {
		tj = engine.Stats{}
	}
	io := l.cycles.Last.Of(engine.IO)
	return &snapshot.Cycle{RMSA: io.RMS(), PeakA: magnitude(io), TjMeanC: tj.Mean(), TjLowC: tj.Least(), TjHighC: tj.Greatest()}
}

func (v *view) takeBreak(leg *engine.Leg) {
	l := v.legs[leg.Number]
	l.ic.addGap()
	l.io.addGap()
	l.tj.addGap()
	if v.trigger.Leg == leg.Number {
		v.trigger.last = nan
	}
}

func (v *view) takeTrip(trip *engine.Trip) {
	for number, l := range v.legs {
		if number == trip.Leg || v.legs[trip.Leg] == nil || isBetweenLegs(trip) {
			l.samples.Keep(trip.AtS)
		}
	}
	if v.trigger.Kind == snapshot.OnTrip {
		v.trigger.fire(trip.AtS)
	}
}

// newestS is the time of the leg's newest result. A leg with no sensor for iC has only periods.
func (l *legView) newestS() float64 {
	if l.currentS > l.periodS || !known(l.periodS) {
		return l.currentS
	}
	return l.periodS
}
