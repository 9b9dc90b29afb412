package calib

import (
	"gatescope/internal/dsp"
	"gatescope/protocol"
)

// minGateOnV tells a driver's output from a logic signal, whose level says nothing of the switch.
const minGateOnV, maxGateOnV = 5.5, 50

// storeGateLevel keeps the on level of a gate that comes in volts, since Vce(on) depends on it.
func (r *Result) storeGateLevel(leg int, captures []Capture) {
	var onV []float64
	for _, c := range captures {
		for _, volts := range c.Signals[protocol.RoleGate] {
			if volts > minGateOnV && volts < maxGateOnV {
				onV = append(onV, volts)
			}
		}
	}
	if len(onV) > 0 {
		r.Profile.set(leg, keyGateOn, fitted(dsp.Round(dsp.Median(onV), 4), 0, today("pulses: "+namesOf(captures))))
	}
}
