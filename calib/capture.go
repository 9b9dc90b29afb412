package calib

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// Capture is one leg's signals on one time axis.
type Capture struct {
	Name    string
	Leg     int
	Nominal protocol.Nominal
	TimeS   []float64
	// Signals holds a value for each row, by role. NaN is missing and ±Inf over range. A slow
	// channel's latest value holds. The gate may be in volts, or absent.
	Signals map[string][]float64
	Breaks  []int // the rows before which samples are missing
}

const (
	shotPadS    = 1e-3  // idle time that is kept on either side of a pulse
	finestStepS = 10e-9 // rows closer than this are averaged
	// More than this adds time to a fit, but no accuracy.
	maxRowsPerCapture  = 200_000
	maxShotsPerCapture = 64
)

// shot is an unbroken stretch of a capture with at least one gate edge.
type shot struct {
	timeS   []float64
	signals map[string][]float64
	on      []bool
	edges   []int   // the first row after each gate edge
	hasGate bool    // or else on was inferred from another signal
	tempC   float64 // NaN if unknown
	unitS   float64 // time scale of the windows around an edge: 1 µs, or less for short pulses
}

func (c Capture) has(role string) bool {
	return slices.ContainsFunc(c.Signals[role], func(x float64) bool { return !math.IsNaN(x) })
}

// name leaves the folder out if the file's own name would be cut off.
func (c Capture) name() string {
	const mostRunes = 40
	if len(c.Name) > mostRunes {
		return safetext.Short(namesOf([]Capture{c}), mostRunes)
	}
	return safetext.Line(c.Name)
}

func (c Capture) check() error {
	if c.Leg < 0 || c.Leg >= protocol.MaxLegs {
		return fmt.Errorf("there is no leg %d", c.Leg)
	}
	for role, values := range c.Signals {
		if len(values) != len(c.TimeS) {
			return fmt.Errorf("%s has %d rows, but time has %d", safetext.Short(role, 20), len(values), len(c.TimeS))
		}
	}
	if slices.ContainsFunc(c.TimeS, func(t float64) bool { return !number.Finite(t) }) {
		return errors.New("a row has no time")
	}
	return nil
}

var errNoPulse = errors.New("there is no pulse in it; record while a pulse test runs, with the bus charged")

// shots cuts the idle time out of a capture.
func (c Capture) shots() ([]shot, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	on, hasGate := c.switchState()
	var shots []shot
	rows := 0
	for _, run := range c.unbroken() {
		for _, span := range c.nearEdges(on, run[0], run[1]) {
			if rows < maxRowsPerCapture && len(shots) < maxShotsPerCapture {
				if s := c.cut(on, hasGate, span[0], span[1], maxRowsPerCapture); len(s.edges) > 0 {
					shots, rows = append(shots, s), rows+len(s.timeS)
				}
			}
		}
	}
	if len(shots) == 0 {
		return nil, errNoPulse
	}
	return shots, nil
}

// switchState reads the gate, or else infers the state from vce or the probe.
func (c Capture) switchState() (on []bool, hasGate bool) {
	evidence, values := dsp.BestEvidence(c.Signals)
	return dsp.States(evidence, c.TimeS, values), evidence == dsp.FromGate
}

// unbroken lists the runs of rows [from, to) with nothing missing in between.
func (c Capture) unbroken() [][2]int {
	breaks := slices.Sorted(slices.Values(c.Breaks))
	var runs [][2]int
	_, state := dsp.BestEvidence(c.Signals)
	unknown := func(n int) bool { return state == nil || math.IsNaN(state[n]) }
	from := 0
	for n := 1; n <= len(c.TimeS); n++ {
		for len(breaks) > 0 && breaks[0] < n {
			breaks = breaks[1:]
		}
		if n == len(c.TimeS) || len(breaks) > 0 && breaks[0] == n || unknown(n) || unknown(n-1) ||
			c.TimeS[n] < c.TimeS[n-1] || c.TimeS[n]-c.TimeS[n-1] > shotPadS {
			runs, from = append(runs, [2]int{from, n}), n
		}
	}
	return runs
}

// nearEdges lists the spans of a run in which the switch is on, or an edge is within shotPadS.
func (c Capture) nearEdges(on []bool, from, to int) [][2]int {
	var spans [][2]int
	end := from
	for n := from + 1; n < to; n++ {
		if on[n] == on[n-1] {
			continue
		}
		start := n - 1
		for start > end && (on[start] || c.TimeS[n]-c.TimeS[start] < shotPadS) {
			start--
		}
		if start > end || len(spans) == 0 {
			spans = append(spans, [2]int{start, 0})
		}
		end = max(end, n+1)
		for end < to && (on[end] || c.TimeS[end]-c.TimeS[n] < shotPadS) {
			end++
		}
		spans[len(spans)-1][1] = end
	}
	return spans
}

func (c Capture) cut(on []bool, hasGate bool, from, to, maxRows int) shot {
	s := shot{signals: map[string][]float64{}, hasGate: hasGate, tempC: math.NaN(), unitS: 1e-6}
	for next := from; next < to && len(s.timeS) < maxRows; {
		first := next
		next++
		for next < to && on[next] == on[first] && c.TimeS[next]-c.TimeS[first] < 0.99*finestStepS {
			next++
		}
		if rows := len(s.on); rows > 0 && s.on[rows-1] != on[first] {
			s.edges = append(s.edges, rows)
		}
		s.timeS, s.on = append(s.timeS, dsp.Mean(c.TimeS[first:next])), append(s.on, on[first])
		for role, values := range c.Signals {
			s.signals[role] = append(s.signals[role], dsp.Mean(values[first:next]))
		}
	}
	for _, role := range []string{protocol.RoleTCase, protocol.RoleTRef} {
		if readings := finiteValues(s.signals[role]); len(readings) > 0 {
			s.tempC = dsp.Median(readings)
		}
	}
	var lengthsS []float64
	for n := 1; n < len(s.edges); n++ {
		lengthsS = append(lengthsS, s.timeS[s.edges[n]]-s.timeS[s.edges[n-1]])
	}
	if len(lengthsS) > 0 {
		s.unitS = min(s.unitS, dsp.Median(lengthsS)/10)
	}
	s.removeGlitches()
	return s
}

// removeGlitches leaves the edges alone, whose spikes are real. No fault is expected in a pulse test.
func (s shot) removeGlitches() {
	isClear := s.clearOfEdges(0, 2.5*s.unitS)
	if !s.hasGate {
		isClear = s.clearOfEdges(2*s.unitS, 2.5*s.unitS)
	}
	for role, values := range s.signals {
		if role == protocol.RoleGate {
			continue
		}
		least := dsp.GlitchSteps * stepNoise(finiteValues(values)) / 2
		for row := dsp.NextLeap(values, 0, least); row < len(values); row = dsp.NextLeap(values, row+1, least) {
			rows := dsp.GlitchRows(values, row, least)
			if rows > 0 && isClear[row] && isClear[row+rows] {
				dsp.Interpolate(s.timeS, values, row, rows)
			}
		}
	}
}

// clearOfEdges marks the rows that are not from beforeS ahead of an edge to afterS behind it.
func (s shot) clearOfEdges(beforeS, afterS float64) []bool {
	isClear := make([]bool, len(s.timeS))
	next := 0
	for n, t := range s.timeS {
		for next < len(s.edges) && s.edges[next] <= n {
			next++
		}
		isClear[n] = (next == 0 || t-s.timeS[s.edges[next-1]] >= afterS) && (next == len(s.edges) || s.timeS[s.edges[next]]-t > beforeS)
	}
	return isClear
}

// rowsAround is the rows [from, to) between two times that count from a row's.
func (s shot) rowsAround(row int, fromS, toS float64) (from, to int) {
	from, _ = slices.BinarySearch(s.timeS, s.timeS[row]+fromS)
	to, _ = slices.BinarySearch(s.timeS, s.timeS[row]+toS)
	return from, to
}

// head is the shot up to a row.
func (s shot) head(rows int) shot {
	signals := map[string][]float64{}
	for role, values := range s.signals {
		signals[role] = values[:rows]
	}
	edges, _ := slices.BinarySearch(s.edges, rows)
	s.timeS, s.on, s.signals, s.edges = s.timeS[:rows], s.on[:rows], signals, s.edges[:edges]
	return s
}
