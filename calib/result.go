package calib

import (
	"fmt"
	"maps"
	"slices"

	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/tomldoc"
	"gatescope/protocol"
)

// Result is the outcome of a fit. Its texts are safe to print.
type Result struct {
	Profile  *Profile // the given one, with the fit's own part replaced
	Summary  []string
	Warnings []string
	Changes  []Change
	Plots    []Plot
}

// Change is a value before and after a fit. Leg may be [AllLegs].
type Change struct {
	Leg                         int
	Name, Old, New, Uncertainty string
}

// Plot is a fit over its data.
type Plot struct {
	Title, XUnit, YUnit string
	Series              []Series
}

// Series is points, or a line through them. A NaN breaks the line.
type Series struct {
	Name string
	X, Y []float64
	Line bool
}

func newResult(old *Profile, leg int) (*Result, error) {
	if leg < AllLegs || leg >= protocol.MaxLegs {
		return nil, fmt.Errorf("there is no leg %d: legs count from 0 to %d", leg, protocol.MaxLegs-1)
	}
	return &Result{Profile: old.clone()}, nil
}

func (r *Result) say(format string, args ...any) {
	r.Summary = append(r.Summary, safetext.Line(fmt.Sprintf(format, args...)))
}

func (r *Result) warn(format string, args ...any) {
	if text := safetext.Line(fmt.Sprintf(format, args...)); !slices.Contains(r.Warnings, text) {
		r.Warnings = append(r.Warnings, text)
	}
}

// finish lists what changed on a leg. It reads the profile back, so that no fit gives one that
// cannot be loaded again.
func (r *Result) finish(old *Profile, leg int, nominal protocol.Nominal) (*Result, error) {
	if _, err := Parse(r.Profile.Marshal()); err != nil {
		return nil, fmt.Errorf("the result is not plausible (%w); check the units and the wiring", tomldoc.WithoutLine(err))
	}
	r.Changes = append(r.Changes, r.Profile.ChangesFrom(old, leg, nominal)...)
	return r, nil
}

// Entry is a number for [Set], with its standard uncertainty or 0.
type Entry struct {
	Value, Sigma float64
}

// Set stores values that need no fit, such as zeros, limits and the thermal baseline, under the keys
// that they have in the file.
func Set(p *Profile, leg int, nominal protocol.Nominal, source string, entries map[string]Entry) (*Result, error) {
	r, err := newResult(p, leg)
	if err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		q, known := quantityOf(key)
		if !known {
			return nil, tomldoc.UnknownKey(key, quantityKeys())
		}
		if err := q.check(entries[key].Value); err != nil {
			return nil, err
		}
		r.Profile.set(leg, key, value{entries[key].Value, entries[key].Sigma, today(source)})
	}
	f := r.Profile.inForce(leg, nominal)
	for _, pair := range [][3]string{{keyWarnA, keyTripA, "A"}, {keyWarnC, keyTripC, "°C"}} {
		_, setsWarning := entries[pair[0]]
		_, setsTrip := entries[pair[1]]
		if warn, trip := f.number(pair[0]), f.number(pair[1]); (setsWarning || setsTrip) && trip != 0 && warn > trip {
			return nil, fmt.Errorf("the warning at %s would come after the trip at %s; put it lower",
				number.Format(warn, pair[2]), number.Format(trip, pair[2]))
		}
	}
	return r.finish(p, leg, nominal)
}
