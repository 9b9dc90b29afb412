package calibrate

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/dpt"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// Edges further apart than shotGapS belong to two shots. A train of more than maxShotEdges is a sweep by itself.
	shotGapS, maxShotEdges = 5e-3, 12
	// Probes give an energy within some per cent, by their gain and skew. A board's estimated iC follows an edge less truly.
	probeEnergyRelSigma, sensorEnergyRelSigma = 0.03, 0.1
)

// Switching fits the switching energies of each leg that the tests cover. A test's Leg may be [calib.AllLegs].
func Switching(nominal protocol.Nominal, tests ...dpt.Test) Fit {
	byLeg := map[int][]dpt.Test{}
	for _, test := range tests {
		byLeg[test.Leg] = append(byLeg[test.Leg], test)
	}
	return func(p *calib.Profile) (*calib.Result, error) {
		all := &calib.Result{Profile: p}
		for _, leg := range slices.Sorted(maps.Keys(byLeg)) {
			one, err := fitSwitching(all.Profile, leg, nominal, byLeg[leg])
			if err != nil && len(byLeg) > 1 {
				return nil, fmt.Errorf("leg %d: %w; --leg chooses another", leg, err)
			} else if err != nil {
				return nil, err
			}
			all.Profile, all.Summary = one.Profile, append(all.Summary, one.Summary...)
			all.Warnings, all.Changes = append(all.Warnings, one.Warnings...), append(all.Changes, one.Changes...)
		}
		return all, nil
	}
}

func fitSwitching(p *calib.Profile, leg int, nominal protocol.Nominal, tests []dpt.Test) (*calib.Result, error) {
	sweep := calib.Sweep{Leg: leg, Nominal: nominal, RelSigma: probeEnergyRelSigma}
	var names []string
	shots, edges := 0, 0
	for _, test := range tests {
		lastS := math.Inf(-1)
		names, edges = append(names, filepath.Base(test.Source)), edges+len(test.Edges)
		for _, e := range slices.DeleteFunc(slices.Clone(test.Edges), func(e dpt.Edge) bool { return !e.HasEnergy() }) {
			switch {
			case e.Sensor.Calibrated:
				sweep.RelSigma = sensorEnergyRelSigma
			case e.Sensor.Name != "":
				return nil, fmt.Errorf("the current comes from %s, which is not calibrated and may be 30 %% off; calibrate the current first, or record a probe as i_ref", e.Sensor.Name)
			}
			if math.Abs(e.TimeS-lastS) > shotGapS {
				shots++
			}
			point := calib.SwitchedEdge{IsOn: e.Kind == "on", CurrentA: *e.CurrentA, BusV: *e.BusV, EnergyJ: *e.EnergyJ, TjC: math.NaN()}
			if e.TempC != nil {
				point.TjC = *e.TempC
			}
			sweep.Edges, lastS = append(sweep.Edges, point), e.TimeS
		}
	}
	switch {
	case shots == 0:
		return nil, errors.New("no edge has a known energy; the notes of `gatescope pulses` say why")
	case shots == 1 && len(sweep.Edges) <= maxShotEdges:
		return nil, errors.New("one shot gives no curve; give double pulses at three or more currents, from a light load up to the rated one")
	}
	sweep.Source = strings.Join(slices.Compact(names), ", ")
	result, err := calib.FitSwitching(p, sweep)
	// A shot's first turn-on has no current.
	if left := edges - len(sweep.Edges); err == nil && left > shots {
		result.Warnings = append(result.Warnings, fmt.Sprintf("the fit leaves out %s with no known energy; the notes of `gatescope pulses` say why", number.Count(left, "edge")))
	}
	return result, err
}
