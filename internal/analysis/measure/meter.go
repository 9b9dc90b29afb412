package measure

import (
	"math"

	"gatescope/estimate"
	"gatescope/internal/dsp/simd"
	"gatescope/internal/engine"
	"gatescope/record"
)

// The recent measurements are renewed after recentS, or after so many cycles or rows of a slow source.
const recentS, recentCycles, recentRows = 1, 4, 10

// Meter measures what an Engine reads, in memory that does not grow with the source.
type Meter struct {
	engine *engine.Engine
	// stretches holds the total and, if it is kept, the recent stretch that is being gathered.
	stretches []*stretch
	recent    *Set // the last one that was complete
}

// Attach returns a Meter of an Engine that has had no entries yet.
func Attach(e *engine.Engine) *Meter {
	m := &Meter{engine: e, stretches: []*stretch{newStretch(e)}}
	e.Observe(engine.Observer{Layout: m.layOut, Samples: m.takeSamples, Current: m.takeCurrent, Period: m.takePeriod, Break: m.takeBreak, Trend: m.takeTrend})
	return m
}

// Total covers all that the Engine has had since the last Reset. It changes nothing.
func (m *Meter) Total() Set { return m.stretches[0].set() }

// KeepRecent makes the Meter gather for Recent too, which doubles its work.
func (m *Meter) KeepRecent() {
	if len(m.stretches) == 1 {
		m.stretches = append(m.stretches, newStretch(m.engine))
	}
}

// Recent covers the last whole second, or four cycles if they take longer. Before there is one, or without
// KeepRecent, it is the Total.
func (m *Meter) Recent() Set {
	if m.recent == nil {
		return m.Total()
	}
	return m.recent.Clone()
}

// Reset starts the measurements afresh.
func (m *Meter) Reset() {
	for n := range m.stretches {
		m.stretches[n] = newStretch(m.engine)
	}
	m.recent = nil
}

func (m *Meter) layOut() {
	for _, s := range m.stretches {
		s.layOut()
	}
}

// renew closes the recent stretch when it is long enough.
func (m *Meter) renew(nowS, stepS float64) {
	if len(m.stretches) == 1 {
		return
	}
	if s := m.stretches[1]; nowS-s.fromS >= math.Max(recentS, max(recentCycles*m.stretches[0].harmonics.CycleS(), recentRows*stepS)) {
		set := s.set()
		m.recent, m.stretches[1] = &set, newStretch(m.engine)
	}
}

// sampled is false in a trend recording, whose few samples are in its trends too.
func (m *Meter) sampled() bool { return m.engine.Trending.IntervalS <= 0 }

func (m *Meter) takeSamples(samples *engine.Samples) {
	if !m.sampled() {
		return
	}
	if len(m.stretches) > 1 {
		if leg := m.engine.Leg(samples.Channels[0].Leg); leg.Pace != nil {
			m.renew(samples.TimeS[0], leg.Pace.IntervalS)
		} else {
			m.renew(samples.TimeS[0], 0)
		}
	}
	for _, s := range m.stretches {
		s.takeSamples(samples)
	}
}

func (m *Meter) takeCurrent(leg *engine.Leg, timeS, icA []float64) {
	if m.sampled() {
		low, high := simd.Extremes(icA)
		for _, s := range m.stretches {
			s.legs[leg.Number].addCurrent(timeS, icA, low, high)
		}
	}
}

func (m *Meter) takePeriod(leg *engine.Leg, p *estimate.Period) {
	if m.sampled() {
		for _, s := range m.stretches {
			s.legs[leg.Number].addPeriod(p, &s.harmonics)
		}
	}
}

func (m *Meter) takeBreak(leg *engine.Leg) {
	for _, s := range m.stretches {
		if l := s.legs[leg.Number]; l != nil {
			l.endRows(&s.harmonics)
		}
	}
}

func (m *Meter) takeTrend(trend *record.Trend) {
	for _, s := range m.stretches {
		s.takeTrend(trend)
	}
	m.renew(trend.ToS, 0)
}
