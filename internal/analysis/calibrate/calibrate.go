// Package calibrate is the flow of a calibration, for the command line and the monitor alike: a [Fit]
// is run on the profile in force, and gives a [Proposal] that shows old and new values and can be saved.
// A new way to calibrate is one more function that returns a Fit.
package calibrate

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"gatescope/calib"
	"gatescope/protocol"
)

// Fit makes a new profile from the one in force, which may be nil.
type Fit func(*calib.Profile) (*calib.Result, error)

// Proposal is the outcome of a fit. To accept it, save what tells its Profile from Base.
type Proposal struct {
	*calib.Result
	Base *calib.Profile
}

// Propose runs a fit for the board with this serial number.
func Propose(base *calib.Profile, serial string, fit Fit) (Proposal, error) {
	result, err := fit(base)
	if err != nil {
		return Proposal{}, err
	}
	if result.Profile.Serial() == "" {
		result.Profile = result.Profile.WithSerial(serial)
	}
	return Proposal{result, base}, nil
}

// Same reports whether two profiles hold the same.
func Same(a, b *calib.Profile) bool { return a == b || bytes.Equal(a.Marshal(), b.Marshal()) }

// Caution is a warning if a calibrated sensor's uncertainty would more than double, or else "".
func (p Proposal) Caution() string {
	for _, leg := range p.Profile.Legs() {
		old, next := p.Base.Params(leg, protocol.Nominal{}), p.Profile.Params(leg, protocol.Nominal{})
		if old.Kelvin.Calibrated && next.Kelvin.RelSigma > 2*old.Kelvin.RelSigma ||
			old.Coil.Calibrated && next.Coil.RelSigma > 2*old.Coil.RelSigma ||
			old.Direct.Calibrated && next.Direct.RelSigma > 2*old.Direct.RelSigma {
			return "the old calibration is more accurate than the new one"
		}
	}
	return ""
}

// Table has a row for each change, under a row of titles. With no change it is one cell that says so.
func Table(changes []calib.Change) [][]string {
	if len(changes) == 0 {
		return [][]string{{"No value has changed."}}
	}
	table := [][]string{{"Leg", "Value", "Old", "New", "Sigma"}}
	for _, change := range changes {
		leg := fmt.Sprint(change.Leg)
		if change.Leg == calib.AllLegs {
			leg = "all"
		}
		table = append(table, []string{leg, change.Name, change.Old, change.New, change.Uncertainty})
	}
	return table
}

// Restore is the fit that undoes others: it brings back an earlier profile.
func Restore(earlier *calib.Profile) Fit {
	return func(p *calib.Profile) (*calib.Result, error) {
		result := &calib.Result{Profile: earlier.WithSerial(cmp.Or(earlier.Serial(), p.Serial())), Summary: []string{"This brings back the values from before the last change."}}
		legs := slices.Concat([]int{calib.AllLegs}, p.Legs(), earlier.Legs())
		slices.Sort(legs)
		for _, leg := range slices.Compact(legs) {
			for _, change := range earlier.ChangesFrom(p, leg, protocol.Nominal{}) {
				forAll := change
				if forAll.Leg = calib.AllLegs; !slices.Contains(result.Changes, forAll) {
					result.Changes = append(result.Changes, change)
				}
			}
		}
		return result, nil
	}
}
