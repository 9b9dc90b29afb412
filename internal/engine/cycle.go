package engine

import (
	"math"

	"gatescope/estimate"
	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
)

const (
	// longestCycleS tells an alternating current from a load that reverses now and then.
	longestCycleS = 10
	// SlowCycleS is the length from which a cycle must swing both ways, or else it is a load that is turned on and off.
	SlowCycleS = 1
	// A cycle counts only if no step between two of its periods is longer than this share of it.
	longestStepShare = 1.0 / 8
	// leastCycleShare is the least amplitude that counts, as a share of the rated current.
	leastCycleShare = 0.02
	// A current that comes within zeroShare of its peak from zero alternates. An open switch leaves such half waves.
	zeroShare = 0.1
	// recentCycles is how old a cycle may be and still stand for the present.
	recentCycles = 3
)

// CycleMeter cuts a leg's periods into stretches as long as a cycle of its output current.
type CycleMeter struct {
	// Last is the last whole cycle, which ends at EndS. LengthS is 0 before the first.
	Last          Interval
	EndS, LengthS float64
	// Phases are the meters of the load's phases. One whose own current has no cycle, such as an open phase, follows them.
	Phases []*CycleMeter

	finder               dsp.Cycles
	foundS, foundLengthS float64 // the end and the length of the finder's newest cycle
	open                 Interval
	startS, lastS        float64 // of the open cycle, and of its newest period
	started              bool
}

// Add reports whether the period ended a whole cycle.
func (m *CycleMeter) Add(p *estimate.Period, ratedA float64) (whole bool) {
	if !number.Finite(p.IoA) {
		return false
	}
	m.finder.SkipUnchanged = true
	if c := m.finder.Add(p.StartS, &[3]float64{p.IoA}); c != nil && alternates(c, leastCycleShare*ratedA) {
		m.foundS, m.foundLengthS = c.EndS, c.LengthS
	}
	lengthS, fromS := m.cycleLengthS(p.StartS), m.lastS
	m.lastS = p.StartS
	if stepS := p.StartS - fromS; !(stepS > 0 && stepS < longestStepShare*lengthS) {
		m.started = false
		return false
	}
	if !m.started || m.startS+lengthS < fromS-longestStepShare*lengthS {
		m.open, m.startS, m.started = Interval{}, fromS, true
	}
	if endS := max(m.startS+lengthS, fromS); endS <= p.StartS {
		// The last step is shared between the two cycles, so that each weighs its exact length.
		m.open.weigh(p, max(endS-fromS, leastWeightS), 0)
		m.Last, m.EndS, m.LengthS = m.open, endS, endS-m.startS
		m.open, m.startS, fromS, whole = Interval{}, endS, endS, true
	}
	m.open.addPeriod(p, p.StartS-fromS, 1)
	return whole
}

func alternates(c *dsp.Cycle, leastA float64) bool {
	lowA, highA := math.Inf(1), math.Inf(-1)
	for _, point := range &c.Points {
		lowA, highA = min(lowA, point[0]), max(highA, point[0])
	}
	reach := zeroShare
	if c.LengthS > SlowCycleS {
		reach = -zeroShare
	}
	return c.LengthS <= longestCycleS && !(highA-lowA < 2*leastA) && lowA < reach*highA && highA > reach*lowA
}

// cycleLengthS is that of the leg's own current or else of another phase, and 0 if none alternates.
func (m *CycleMeter) cycleLengthS(nowS float64) float64 {
	if m.hasFound(nowS) {
		return m.foundLengthS
	}
	for _, phase := range m.Phases {
		if phase.hasFound(nowS) {
			return phase.foundLengthS
		}
	}
	return 0
}

func (m *CycleMeter) hasFound(nowS float64) bool { return nowS-m.foundS < recentCycles*m.foundLengthS }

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
	return m.LengthS > 0 && nowS-m.EndS < recentCycles*m.LengthS
}
