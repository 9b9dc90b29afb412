package calib

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	maxOffsetV         = 0.5
	knownPointSigmaV   = 2e-3
	knownPointRelSigma = 0.005 // of its current
)

// FitOffset shifts the surface in force on a leg so that it passes through one known point.
func FitOffset(p *Profile, leg int, nominal protocol.Nominal, point Point) (*Result, error) {
	r, err := newResult(p, leg)
	if err != nil {
		return nil, err
	}
	if err := r.shift(leg, nominal, point, 0); err != nil {
		return nil, err
	}
	return r.finish(p, leg, nominal)
}

// FitOffsetPulses is [FitOffset] for each leg, with the point read from a pulse test as [FitTjPulses]
// reads it, near the test's highest current.
func FitOffsetPulses(p *Profile, captures []Capture) (*Result, error) {
	r := &Result{Profile: p.clone()}
	return r.forEachLeg(p, captures, func(leg int, captures []Capture) error {
		f := p.inForce(leg, nominalOf(captures))
		if f.surface == nil {
			return errNoSurface
		}
		points, commonV, err := r.pulsePoints(f, captures)
		if err != nil {
			return err
		}
		slices.SortStableFunc(points, func(a, b Point) int { return cmp.Compare(a.CurrentA, b.CurrentA) })
		at := len(points) * 3 / 4
		for topA := f.surface.curves().bounds.MaxA; at > 0 && points[at].CurrentA > topA; {
			at--
		}
		r.storeGateLevel(leg, captures)
		return r.shift(leg, nominalOf(captures), points[at], commonV)
	})
}

var errNoSurface = errors.New("there is no surface to correct; load a device file or fit a table of points first")

func (r *Result) shift(leg int, nominal protocol.Nominal, point Point, commonV float64) error {
	if err := point.check(); err != nil {
		return err
	}
	f := r.Profile.inForce(leg, nominal)
	if f.surface == nil {
		return errNoSurface
	}
	c := f.surface.curves()
	const marginK = 15.0
	if b := c.bounds; point.CurrentA < b.MinA || point.CurrentA > b.MaxA || point.TjC < b.MinC-marginK || point.TjC > b.MaxC+marginK {
		return fmt.Errorf("the point %v lies outside the surface (%s); measure within it, near the working current", point, c.describeRange())
	}
	expectedV := volts(c.Near(point.CurrentA, point.TjC), point.TjC)
	offsetV := point.VceV - expectedV
	if math.Abs(offsetV) > maxOffsetV {
		return fmt.Errorf("the point is %s from the surface, more than modules of one type differ; check the device's type, the current and the units", number.Format(offsetV, "V"))
	}
	currentErrorV := volts(c.Near(point.CurrentA*(1+knownPointRelSigma), point.TjC), point.TjC) - expectedV
	sigmaV := dsp.RSS(knownPointSigmaV, commonV, currentErrorV, thermometerSigmaK*c.slope(point.CurrentA))
	from := today("known point: " + point.String())
	r.Profile.set(leg, keyOffset, fitted(offsetV, sigmaV, from))
	r.Profile.set(leg, keyOffsetA, fitted(point.CurrentA, 0, from))
	r.say("The surface gave %.4f V at this point, so it moves by %+.1f mV.", expectedV, 1e3*offsetV)
	r.plotSurface(r.Profile.inForce(leg, nominal).curves(), []Point{point})
	return nil
}

// vceAvgRelSigma is what an error of vce_avg_gain leaves in Vce(on). A known point takes it out at its
// own voltage, and the loads of a converter move the voltage by about a third from there.
func (f inForce) vceAvgRelSigma() float64 {
	if _, isShifted := f.settings[keyOffset]; isShifted {
		return f.settings[keyVceAvgGain].relSigma() / 3
	}
	return f.settings[keyVceAvgGain].relSigma()
}
