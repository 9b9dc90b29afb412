package engine

import (
	"math"

	"gatescope/estimate"
)

const (
	// longestCycleS tells an alternating current from a load that reverses now and then.
	longestCycleS = 1
	// A cycle counts only if no step between two of its periods is longer than this share of it.
	longestStepShare = 1.0 / 8
	// mostRoughness bounds the mean square of the steps between periods, against that of the current.
	// It is 2 for noise, and 0.3 for a sine of twelve periods.
	mostRoughness = 0.3
	// leastCycleShare is the least amplitude that counts, as a share of the rated current.
	leastCycleShare = 0.02
)

// CycleMeter cuts a leg's periods into cycles of its output current, at each rise through zero.
type CycleMeter struct {
	// Last is the last whole cycle, which ends at EndS. LengthS is 0 before the first.
	Last          Interval
	EndS, LengthS float64

	lastS, lastA float64 // the newest period with a current
	open         openCycle
	candidateS   float64 // the length of the cycle before the open one; 0 if that was none
}

type openCycle struct {
	Interval
	started              bool
	startS, longestStepS float64
	steps                Stats // of the current, from period to period
}

// Add reports whether the period ended a whole cycle.
func (m *CycleMeter) Add(p *estimate.Period, ratedA float64) (whole bool) {
	if math.IsNaN(p.IoA * 0) {
		return false
	}
	c, stepS, leastA := &m.open, p.StartS-m.lastS, leastCycleShare*ratedA
	c.longestStepS = max(c.longestStepS, stepS)
	c.steps.Add(p.IoA-m.lastA, stepS)
	if m.lastA < 0 && p.IoA >= 0 && c.Of(IO).Least() < -leastA {
		// The step across zero is shared between the two cycles, so that each weighs its exact length.
		crossingS := m.lastS + stepS*m.lastA/(m.lastA-p.IoA)
		c.weigh(p, crossingS-m.lastS, 0)
		whole = m.close(crossingS, leastA)
		*c = openCycle{started: true, startS: crossingS, longestStepS: stepS}
		stepS = p.StartS - crossingS
	}
	c.addPeriod(p, stepS, 1)
	m.lastS, m.lastA = p.StartS, p.IoA
	return whole
}

func (m *CycleMeter) close(endS, leastA float64) (whole bool) {
	c := &m.open
	lengthS, io := endS-c.startS, c.Of(IO)
	smooth := c.longestStepS < longestStepShare*lengthS && c.steps.squareSum < mostRoughness*io.squareSum
	valid := c.started && io.Greatest() > leastA && smooth && lengthS <= longestCycleS
	// Noise may pass for one cycle, but not for two alike in a row.
	whole = valid && math.Abs(lengthS/m.candidateS-1) < 0.2
	if m.candidateS = 0; valid {
		m.candidateS = lengthS
	}
	if whole {
		m.Last, m.EndS, m.LengthS = c.Interval, endS, lengthS
	}
	return whole
}

// AddTrend takes a trend's interval as one cycle if the current alternated in it, and reports whether it did.
func (m *CycleMeter) AddTrend(i *Interval, fromS, toS, ratedA float64) bool {
	io := i.Of(IO)
	alternated := io.Least() < -io.RMS() && io.Greatest() > io.RMS() && io.RMS() > leastCycleShare*ratedA && toS > fromS
	if alternated {
		m.Last, m.EndS, m.LengthS = *i, toS, toS-fromS
	}
	return alternated
}

// Alternating reports whether the last cycle is recent enough to stand for the present.
func (m *CycleMeter) Alternating(nowS float64) bool {
	return m.LengthS > 0 && nowS-m.EndS < 3*m.LengthS
}
