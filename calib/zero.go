package calib

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	minZeroRows = 16
	// Shares of the rated current: what an idle sensor may show, and how much that may vary.
	maxZeroShare, maxIdleShare = 0.05, 0.02
)

var errFlowing = errors.New("current is flowing; stop the converter, let the load's current die, and try again")

// FitZeros takes the current sensors' zeros from a capture in which no current flows.
func FitZeros(p *Profile, c Capture) (*Result, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	r, f := &Result{Profile: p.clone()}, p.inForce(c.Leg, c.Nominal)
	ratedA := f.number(keyRatedA)
	if c.conducts(ratedA) {
		return nil, errFlowing
	}
	kelvinRole, kelvinVPerA := protocol.RoleKelvin, f.number(keyKelvinGain)*f.number(keyRe)
	if !c.has(kelvinRole) {
		kelvinRole, kelvinVPerA = protocol.RoleUee, 0 // A uee channel's noise alone is many amperes.
	}
	for _, sensor := range []struct {
		role, key, unit string
		perA            float64 // 0 if not known
	}{
		{kelvinRole, keyKelvinZero, "V", kelvinVPerA},
		{protocol.RoleCoil, keyCoilZero, "V", f.number(keyCoilGain)},
		{protocol.RoleIC, keyICZero, "A", 1},
	} {
		values := slices.DeleteFunc(slices.Clone(c.Signals[sensor.role]), math.IsNaN)
		if len(values) < minZeroRows {
			continue
		}
		zero, spread := stat.MeanStdDev(values, nil)
		atRated := sensor.perA * ratedA
		switch {
		case !number.Finite(zero):
			return nil, fmt.Errorf("the %s channel is over range with no current; check its connection", sensor.role)
		case atRated > 0 && spread > maxIdleShare*atRated, spread > 5*stepNoise(values) && spread > math.Abs(zero)/2 && atRated == 0:
			return nil, errFlowing
		case atRated > 0 && math.Abs(zero) > maxZeroShare*atRated:
			return nil, fmt.Errorf("the %s sensor shows %s, too much for an offset; stop the current, or check the sensor", sensor.role, number.Format(math.Abs(zero)/sensor.perA, "A"))
		}
		r.Profile.set(c.Leg, sensor.key, fitted(zero, spread/math.Sqrt(float64(len(values))), today("zeroed with no current")))
		r.say("%s rests at %s, with %s RMS of noise.", sensor.role, number.Format(zero, sensor.unit), number.Format(spread, sensor.unit))
	}
	if len(r.Summary) == 0 {
		return nil, errors.New("too few samples of a current sensor came in; check that the board also sends while it is idle")
	}
	return r.finish(p, c.Leg, c.Nominal)
}

// conducts looks at the signals that need no zero.
func (c Capture) conducts(ratedA float64) bool {
	if on, hasGate := c.switchState(); hasGate && slices.Contains(on, true) {
		return true
	}
	all := func(int) bool { return true }
	for _, role := range []string{protocol.RoleIRef, protocol.RoleIO} {
		if ratedA > 0 && math.Abs(meanOf(c.Signals[role], all)) > maxZeroShare*ratedA {
			return true
		}
	}
	return meanOf(c.Signals[protocol.RoleDuty], all) > 0.005
}
