package dsp

import (
	"math"
	"slices"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// Evidence is the kind of signal from which a switch's state is read.
type Evidence int

// The kinds of evidence, the best first.
const (
	FromGate Evidence = iota
	FromVce
	FromClamp // Vce(on) behind a clamp, which holds it at Switch.ClampV or above while the switch blocks
	FromProbe // a current that is zero while the switch blocks; needs a whole record
	FromSteps // a current with an unknown zero, which steps up at a turn-on
)

const (
	// DebounceS is longer than a gate voltage rings, and shorter than any pulse that switches current.
	DebounceS = 0.1e-6
	// A measured voltage may ring for ringS after an edge, which slow sampling shows as single samples.
	ringS, ringRows = 3e-6, 2
	// A real pulse takes the gate above drivenShare of its on-level.
	drivenShare = 0.7
	// A probe shows conduction above probeShare of its peak, and none below half of that.
	probeShare = 0.1
	// A current that steps against its last stepFollowS is an edge and no ramp. For four times as
	// long, the end of reverse recovery or a coil's droop would look like the opposite edge.
	stepFollowS = 3e-6
)

// Switch finds when a switch turns on and off, in rows that come piece by piece. Set the fields that
// its evidence needs, and call Restart before the first Scan.
type Switch struct {
	From         Evidence
	ClampV       float64 // for FromClamp; with 0, any sample in range means on
	Scale, StepA float64 // for FromSteps: amperes for each unit of the signal, and the least step

	On        bool
	Edges     []int // the first row of each new state; the caller removes those that it has used
	EdgeCount int
	LastEdgeS float64
	Gate      Gate

	vce     vceTrigger
	peakA   float64
	followA float64
}

// BestEvidence picks, among a record's signals by role, the one that shows the switch's state best:
// the gate, or else vce, or else the probe. A signal with no value does not count.
func BestEvidence(signals map[string][]float64) (Evidence, []float64) {
	has := func(role string) bool {
		return slices.ContainsFunc(signals[role], func(x float64) bool { return !math.IsNaN(x) })
	}
	switch {
	case has(protocol.RoleGate):
		return FromGate, signals[protocol.RoleGate]
	case has(protocol.RoleVce):
		return FromVce, signals[protocol.RoleVce]
	}
	return FromProbe, signals[protocol.RoleIRef]
}

// States gives the state at each row of a whole record. With no values, the switch is off.
func States(from Evidence, timeS, values []float64) []bool {
	on := make([]bool, len(timeS))
	if len(values) == 0 {
		return on
	}
	s := Switch{From: from}
	s.Restart(timeS, values)
	state, row := s.On, 0
	s.Scan(timeS, values, 1)
	for _, end := range append(s.Edges, len(values)) {
		for ; row < end; row++ {
			on[row] = state
		}
		state = !state
	}
	return on
}

// Restart takes the state from the first row after a break, and the levels from those that follow.
func (s *Switch) Restart(timeS, values []float64) {
	s.Edges, s.On, s.LastEdgeS = s.Edges[:0], false, math.Inf(-1)
	switch s.From {
	case FromGate:
		s.Gate.Preview(values)
	case FromVce:
		s.vce.preview(timeS, values)
		s.On = s.vce.conducts(values[0], true)
	case FromProbe:
		for _, amps := range values {
			if number.Finite(amps) && math.Abs(amps) > math.Abs(s.peakA) {
				s.peakA = amps
			}
		}
	case FromSteps:
		if s.followA = values[0] * s.Scale; !number.Finite(s.followA) {
			s.followA = 0
		}
	}
	s.On = s.judge(timeS, values, 0)
}

// Scan finds the edges from a row on. It takes an edge back if the next shows that it was ringing.
func (s *Switch) Scan(timeS, values []float64, from int) {
	if s.From == FromGate {
		s.Gate.Preview(values[from:])
	}
	for row := s.nextEdge(timeS, values, from); row < len(values); row = s.nextEdge(timeS, values, row+1) {
		if s.endsRinging(timeS, values, row) {
			s.Edges, s.EdgeCount = s.Edges[:len(s.Edges)-1], s.EdgeCount-1
		} else {
			s.Edges, s.EdgeCount = append(s.Edges, row), s.EdgeCount+1
		}
		s.On, s.LastEdgeS = !s.On, timeS[row]
	}
}

// endsRinging reports whether the state that ends at a row was too short to be real. In a measured
// voltage, so is one sample just after an edge, and one that the gate's driver cannot have made.
func (s *Switch) endsRinging(timeS, values []float64, row int) bool {
	n := len(s.Edges)
	if n == 0 {
		return false
	}
	start := s.Edges[n-1]
	lengthS, gateInVolts := timeS[row]-timeS[start], s.From == FromGate && s.Gate.high > 2*logicLevel
	switch {
	case lengthS < DebounceS:
		return true
	case row-start > 1 || lengthS > ringS || !gateInVolts && s.From != FromVce:
		return false
	case gateInVolts && s.On && values[start] < drivenShare*s.Gate.high:
		return true
	}
	return n > 1 && start-s.Edges[n-2] <= ringRows && timeS[start]-timeS[s.Edges[n-2]] <= ringS
}

func (s *Switch) nextEdge(timeS, values []float64, row int) int {
	if s.From == FromGate {
		return row + s.Gate.NextEdge(values[row:])
	}
	for row < len(values) && s.judge(timeS, values, row) == s.On {
		row++
	}
	return row
}

func (s *Switch) judge(timeS, values []float64, row int) bool {
	value := values[row]
	switch {
	case s.From == FromGate:
		return s.Gate.Step(value)
	case math.IsNaN(value):
		return s.On
	case s.From == FromVce:
		return s.vce.step(timeS[row], value, s.On)
	case s.From == FromClamp:
		return value < s.ClampV || s.ClampV == 0 && number.Finite(value)
	case s.From == FromProbe:
		share := value / s.peakA
		return share > probeShare || s.On && share >= probeShare/2
	}
	stepA := value*s.Scale - s.followA
	if row > 0 && number.Finite(stepA) {
		s.followA += stepA * min(1, (timeS[row]-timeS[row-1])/stepFollowS)
	}
	if timeS[row]-s.LastEdgeS < 4*stepFollowS || math.Abs(stepA) <= s.StepA {
		return s.On
	}
	return stepA > 0
}

const (
	// The switch turns on as vce falls under conductingShare of the blocking voltage, which is below
	// the valleys of a flyback's ringing, and off at twice that.
	conductingShare = 0.2
	// A blocking voltage is above any Vce(on), and noiseSigmas clear of the noise.
	leastBusV, noiseSigmas = 4, 10
	// SureBusV is a blocking voltage whatever the noise.
	SureBusV = 25
	// busFollowS is slower than any edge, and faster than a bus is charged or discharged.
	busFollowS = 1e-3
	// A voltage busJump times the blocking voltage so far shows that that was none.
	busJump = 3
	// noiseRows give the noise to a tenth.
	noiseRows = 256
)

// vceTrigger is a Schmitt trigger on shares of the blocking voltage. That is the mean of vce since
// the last turn-off, not its peak, which may be a spike several times as high.
type vceTrigger struct {
	floorV, blockingV float64
	rows              float64 // in blockingV
	lastS             float64
	recent            [2]float64
}

func (t *vceTrigger) conducts(value float64, on bool) bool {
	offAboveV := max(t.floorV, 2*conductingShare*t.blockingV)
	return value < offAboveV/2 || on && value < offAboveV
}

func (t *vceTrigger) step(atS, value float64, on bool) bool {
	on = t.conducts(value, on)
	if !number.Finite(value) {
		return on
	}
	steadyV := Median3(t.recent[0], t.recent[1], value)
	switch {
	case on:
		t.rows = 0
	case steadyV > busJump*t.blockingV:
		t.blockingV, t.rows = steadyV, 1
	case !t.conducts(steadyV, t.rows == 0):
		t.rows++
		t.blockingV += (steadyV - t.blockingV) * min(1, max(1/t.rows, (atS-t.lastS)/busFollowS))
	}
	t.lastS, t.recent = atS, [2]float64{t.recent[1], value}
	return on
}

// preview measures the noise, and the voltage before the first turn-on. If the rows show no more than
// a conducting switch would, the blocking voltage from before the break stays.
func (t *vceTrigger) preview(timeS, values []float64) {
	var storage [noiseRows]float64
	steps := storage[:0]
	for row := 1; row < min(len(values), noiseRows); row++ {
		if step := math.Abs(values[row] - values[row-1]); number.Finite(step) {
			steps = append(steps, step)
		}
	}
	t.floorV, t.rows = SureBusV, 0
	if slices.Sort(steps); len(steps) > 0 {
		// Three quarters of the steps of Gaussian noise are under 1.63 σ. Edges are among the rest.
		t.floorV = min(max(noiseSigmas*steps[len(steps)*3/4]/1.63, leastBusV), SureBusV)
	}
	ahead, on := vceTrigger{floorV: t.floorV}, true
	for row, value := range values {
		was := on
		if on = math.IsNaN(value) && on || ahead.step(timeS[row], value, on); on && !was && ahead.blockingV > 0 {
			break
		}
	}
	if ahead.blockingV > max(SureBusV, t.blockingV/10) || t.blockingV == 0 {
		t.blockingV = ahead.blockingV
	}
}
