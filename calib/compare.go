package calib

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const switchingRowName, surfaceRowName = "Eon + Eoff", "Vce(on) surface"

// ChangesFrom lists what differs on a leg from an older profile. Curves are compared at one operating
// point, the same for both.
func (p *Profile) ChangesFrom(old *Profile, leg int, nominal protocol.Nominal) (changes []Change) {
	before := map[string]Row{}
	for _, row := range old.Show(nominal, leg) {
		before[row.Name] = row
	}
	was, now := old.inForce(leg, nominal), p.inForce(leg, nominal)
	for _, row := range p.Show(nominal, leg) {
		oldRow, existed := before[row.Name]
		change := Change{leg, row.Name, oldRow.Value, row.Value, row.Uncertainty}
		if !existed {
			change.Old = "none"
		} else if row.Name == switchingRowName {
			change = compareSwitching(was, now, leg)
		}
		if row != oldRow {
			changes = append(changes, change)
		}
		delete(before, row.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(before)) {
		changes = append(changes, Change{Leg: leg, Name: name, Old: before[name].Value, New: "none"})
	}
	refitted := slices.ContainsFunc(changes, func(c Change) bool { return c.Name == surfaceRowName })
	change, overlap := compareSurfaces(was, now, leg)
	if overlap && (refitted || change.Old != change.New) {
		changes = append(changes, change)
	}
	return changes
}

// commonCurrentA is the rated current, or the nearest to it in a range.
func commonCurrentA(now inForce, lowA, highA float64) float64 {
	if ratedA := now.number(keyRatedA); ratedA > 0 {
		return max(lowA, min(ratedA, highA))
	}
	return highA
}

func compareSwitching(was, now inForce, leg int) Change {
	currentA, busV := commonCurrentA(now, 0, min(was.switching.topA(), now.switching.topA())), now.switching.RefV
	energy := func(t *switching) string {
		onJ, offJ, _ := t.At(currentA, busV, math.NaN())
		return number.Format(onJ+offJ, "J")
	}
	name := fmt.Sprintf("%s at %.4g A, %.4g V", switchingRowName, currentA, busV)
	return Change{leg, name, energy(was.switching), energy(now.switching), now.switching.uncertainty()}
}

// compareSurfaces needs a current and a temperature that both cover.
func compareSurfaces(was, now inForce, leg int) (change Change, overlap bool) {
	if was.surface == nil || now.surface == nil {
		return change, false
	}
	a, b := was.curves(), now.curves()
	lowA, highA := max(a.bounds.MinA, b.bounds.MinA), min(a.bounds.MaxA, b.bounds.MaxA)
	lowC, highC := max(a.bounds.MinC, b.bounds.MinC), min(a.bounds.MaxC, b.bounds.MaxC)
	if lowA > highA || lowC > highC {
		return change, false
	}
	currentA, tjC := commonCurrentA(now, lowA, highA), max(lowC, min(workingC, highC))
	voltage := func(c *curves) string { return number.Format(volts(c.Near(currentA, tjC), tjC), "V") }
	name := fmt.Sprintf("Vce(on) at %.4g A, %.0f °C", currentA, tjC)
	return Change{leg, name, voltage(a), voltage(b), "±" + brief(b.At(currentA).SigmaV*1e3) + " mV"}, true
}
