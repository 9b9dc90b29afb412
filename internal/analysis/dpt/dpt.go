// Package dpt gives the figures of each switching edge in a double-pulse test. Package edge finds the
// edges and measures their energy.
package dpt

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gatescope/estimate"
	"gatescope/internal/dsp/edge"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// Limits are the ends of the energy integral: it starts when the rising quantity reaches
// StartPercent of its settled value, and ends when the falling one is down to EndPercent.
type Limits struct {
	StartPercent, EndPercent float64
	FromGate                 bool // It starts when the gate has moved by StartPercent.
}

// The limits that have names. The zero Limits mean the default.
var (
	DefaultLimits = Limits{StartPercent: 100 * edge.StartShare, EndPercent: 100 * edge.EndShare}
	// GateLimits are those of IEC 60747-9.
	GateLimits = Limits{DefaultLimits.StartPercent, DefaultLimits.EndPercent, true}
)

// ParseLimits reads "gate", or limits such as "10-10". "" and "iec" give [DefaultLimits].
func ParseLimits(text string) (Limits, error) {
	switch strings.ToLower(text) {
	case "", "iec":
		return DefaultLimits, nil
	case "gate":
		return GateLimits, nil
	}
	start, end, _ := strings.Cut(text, "-")
	startPercent, startErr := number.ParseIn(start, "%")
	endPercent, endErr := number.ParseIn(end, "%")
	limits := Limits{StartPercent: startPercent, EndPercent: endPercent}
	if startErr != nil || endErr != nil || !limits.valid() {
		return Limits{}, fmt.Errorf(`the limits "%s" are neither gate nor two percentages above 0 and below 50, such as 10-2 or 10-10`,
			safetext.Short(text, 40))
	}
	return limits, nil
}

func (l Limits) valid() bool {
	return l.StartPercent > 0 && l.StartPercent < 50 && l.EndPercent > 0 && l.EndPercent < 50
}

func (l Limits) String() string {
	if l.FromGate {
		return fmt.Sprintf("from the gate to %g", l.EndPercent)
	}
	return fmt.Sprintf("%g-%g", l.StartPercent, l.EndPercent)
}

// Edge is one turn-on or turn-off. A figure that is unknown, or that this kind of edge lacks, is nil.
// Times and slopes are taken between 10 and 90 %.
type Edge struct {
	Kind  string  `json:"edge"` // "on" or "off"
	TimeS float64 `json:"t_s"`  // When the rising quantity passes 10 %, or else when vce is half way.

	BusV     *float64 `json:"bus_v"`
	CurrentA *float64 `json:"current_a"`
	EnergyJ  *float64 `json:"energy_j"`
	StartS   *float64 `json:"energy_start_s"`
	EndS     *float64 `json:"energy_end_s"`

	DelayS          *float64 `json:"delay_s"` // td(on) or td(off): from the gate to the current.
	RiseS           *float64 `json:"rise_s"`  // Of the current, at a turn-on.
	FallS           *float64 `json:"fall_s"`  // Of the current, at a turn-off.
	DiDtAPerS       *float64 `json:"di_dt_a_per_s"`
	DvDtVPerS       *float64 `json:"dv_dt_v_per_s"`
	OvershootV      *float64 `json:"overshoot_v"`       // Above the bus, at a turn-off.
	RecoveryPeakA   *float64 `json:"recovery_peak_a"`   // Above the switched current, at a turn-on.
	RecoveryChargeC *float64 `json:"recovery_charge_c"` // Likewise.
	LoopH           *float64 `json:"loop_inductance_h"`

	TempC *float64 `json:"temperature_c"` // Of the module: its t_ref, or else its t_case.
	Notes []string `json:"notes"`

	Sensor estimate.Sensor `json:"-"` // Whence an estimated current comes; zero for a probe's.

	hasGate bool
}

// Signals are a capture's samples. Steps of time may be uneven. NaN in vce or ic is a gap, and ±Inf a
// clipped sample.
type Signals struct {
	TimeS, VceV, IcA []float64
	Gate             []float64 // A voltage or a command; nil if there is none.
	TempC            []float64 // Likewise, and NaN between its readings.
}

// Why signals give no edges.
var (
	ErrNoEdge = errors.New("found no switching edge: vce never passes between a bus voltage and nearly zero; " +
		"check which signal is vce, and its polarity")
	ErrNoGate = errors.New("--limits gate needs the gate's signal; name it as in --map gate=CH2, or take --limits 10-2")
)

// Analyse finds and measures the edges.
func Analyse(s Signals, limits Limits) ([]Edge, error) {
	if limits == (Limits{}) {
		limits = DefaultLimits
	}
	switch rows := len(s.TimeS); {
	case !limits.valid():
		return nil, fmt.Errorf("the limits %v are not between 0 and 50 %%", limits)
	case len(s.VceV) != rows || len(s.IcA) != rows || s.Gate != nil && len(s.Gate) != rows:
		return nil, fmt.Errorf("%d times do not go with %d samples of vce, %d of ic and %d of the gate", rows, len(s.VceV), len(s.IcA), len(s.Gate))
	case limits.FromGate && s.Gate == nil:
		return nil, ErrNoGate
	}
	stretches, err := s.split()
	if err != nil {
		return nil, err
	}
	var edges []Edge
	for _, stretch := range stretches {
		edges = append(edges, stretch.measure(limits)...)
	}
	if len(edges) == 0 {
		return nil, ErrNoEdge
	}
	compareLoops(edges)
	s.addTemperatures(edges)
	return edges, nil
}

// addTemperatures gives each edge the last reading before it, or else the first.
func (s Signals) addTemperatures(edges []Edge) {
	var held *float64
	row := 0
	for n := range edges {
		for ; row < len(s.TempC) && (held == nil || s.TimeS[row] <= edges[n].TimeS); row++ {
			if number.Finite(s.TempC[row]) {
				held = &s.TempC[row]
			}
		}
		if held != nil {
			edges[n].TempC = figure(*held)
		}
	}
}

func (s Signals) rows(first, end int) Signals {
	part := Signals{TimeS: s.TimeS[first:end], VceV: s.VceV[first:end], IcA: s.IcA[first:end]}
	if s.Gate != nil {
		part.Gate = s.Gate[first:end]
	}
	return part
}

// split cuts at NaN, and at a step of time far longer than those on both sides of it.
func (s Signals) split() (stretches []Signals, err error) {
	const gapRatio, fewestSamples = 200, 8
	first, timeS := 0, s.TimeS
	cut := func(end, next int) {
		if end-first >= fewestSamples {
			stretches = append(stretches, s.rows(first, end))
		}
		first = next
	}
	for n, atS := range timeS {
		switch {
		case !number.Finite(atS) || math.IsNaN(s.VceV[n]) || math.IsNaN(s.IcA[n]):
			cut(n, n+1)
		case n > first && atS < timeS[n-1]:
			return nil, fmt.Errorf("time runs backwards at %g s", atS)
		case n >= first+2 && n+1 < len(timeS):
			besideS := max(timeS[n-1]-timeS[n-2], timeS[n+1]-atS)
			if besideS > 0 && atS-timeS[n-1] > gapRatio*besideS {
				cut(n, n)
			}
		}
	}
	cut(len(timeS), len(timeS))
	return stretches, nil
}

// figure returns value, or nil if it is not finite.
func figure(value float64) *float64 {
	if !number.Finite(value) {
		return nil
	}
	return &value
}
