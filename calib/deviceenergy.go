package calib

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/dsp"
)

// energies are a device file's Eon and Eoff, with the rising currents and voltages between which they are linear.
type energies struct {
	at                func(currentA, busV float64) (onJ, offJ float64)
	currentsA, busesV []float64
	conditions        []string // the temperature first
}

// offLine is how far, as a share, the energies at one voltage are from the line through those at two others.
func (e *energies) offLine(busV, fromV, toV float64) (worst float64) {
	for _, currentA := range e.currentsA {
		onJ, offJ := e.at(currentA, busV)
		fromOnJ, fromOffJ := e.at(currentA, fromV)
		toOnJ, toOffJ := e.at(currentA, toV)
		share := (busV - fromV) / (toV - fromV)
		missJ := math.Abs(fromOnJ+share*(toOnJ-fromOnJ)-onJ) + math.Abs(fromOffJ+share*(toOffJ-fromOffJ)-offJ)
		if missJ > worst*(toOnJ+toOffJ) {
			worst = missJ / (toOnJ + toOffJ)
		}
	}
	return worst
}

// neededVoltages drops those that a line gives as well. Energies in proportion to the voltage need only one.
func (e *energies) neededVoltages() []float64 {
	const negligible = 1e-4
	busesV := slices.Clone(e.busesV)
	for len(busesV) > 2 {
		least, leastShare := 0, math.Inf(1)
		for n := 1; n < len(busesV)-1; n++ {
			if share := e.offLine(busesV[n], busesV[n-1], busesV[n+1]); share < leastShare || least == 0 {
				least, leastShare = n, share
			}
		}
		if leastShare > negligible && len(busesV) <= maxSwitchingVoltages {
			break
		}
		busesV = slices.Delete(busesV, least, least+1)
	}
	hasEnergyAtZero := slices.ContainsFunc(e.currentsA, func(currentA float64) bool {
		onJ, offJ := e.at(currentA, 0)
		return onJ+offJ > 0
	})
	if len(busesV) == 2 && busesV[0] == 0 && !hasEnergyAtZero {
		return busesV[1:]
	}
	return busesV
}

func (e *energies) table(from origin) *switching {
	const mostRows, mostVoltages = 64, 64
	currentsA := atMost(e.currentsA, mostRows)
	for n, currentA := range currentsA {
		currentsA[n] = dsp.Round(currentA, 5)
	}
	e.currentsA, e.busesV = slices.Compact(currentsA), atMost(e.busesV, mostVoltages)
	return newSwitching(e.currentsA, e.neededVoltages(), from, func(currentA, busV float64) (onJ, offJ float64) {
		onJ, offJ = e.at(currentA, busV)
		return dsp.Round(max(onJ, 0), 5), dsp.Round(max(offJ, 0), 5)
	})
}

// importSwitching leaves measured energies in force, and puts the datasheet's beside them.
func (r *Result) importSwitching(leg int, e *energies, from origin) {
	if e == nil {
		r.warn("the file gives no Eon and Eoff over current, so the switching energies stay as they were")
		return
	}
	table := e.table(from)
	for _, other := range r.covered(leg) {
		r.Profile.edit(other, func(s *section) {
			switch {
			case s.switching != nil && s.switching.Measured != nil:
				s.switching = &switching{s.switching.Switching, table, s.switching.origin}
				r.warn("the switching energies that were measured stay in force")
			case other == leg:
				s.switching = table
			default:
				s.switching = nil
			}
		})
	}
	voltages := fmt.Sprintf("%g V", table.RefV)
	if table.Lower != nil {
		voltages = fmt.Sprintf("%g to %g V", table.Lower[0].BusV, table.RefV)
	}
	r.say("Switching energies at %s.", strings.Join(slices.Insert(slices.Clone(e.conditions), 1, voltages), ", "))
}
