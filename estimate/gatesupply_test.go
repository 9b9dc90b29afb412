package estimate_test

import (
	"math"
	"testing"

	"gatescope/estimate"
)

// withGate is 40 periods at 100 °C, whose gate has these levels from period 20 on, and 15 and −8 V before.
func withGate(onV, offV, calibratedV float64) *results {
	b, params := chopper, sensors
	b.onA, b.offA, b.vceOnV = 150, 150, planeV(150, 100)
	params.Surface, params.GateOnV = plane{0.001}, calibratedV
	in := b.record(40)
	for k, gate := range in.signals[estimate.SignalGate] {
		nowOnV, nowOffV := 15.0, -8.0
		if in.timeS[k] > 20*b.periodS {
			nowOnV, nowOffV = onV, offV
		}
		in.signals[estimate.SignalGate][k] = nowOffV + gate*(nowOnV-nowOffV)
		in.signals[estimate.SignalVceOn][k] *= 1 + 0.1*(15-nowOnV)
	}
	return in.estimate(params, estimate.SignalGate, estimate.SignalIC, estimate.SignalVceOn)
}

func TestTjHoldsOnlyAtItsGateVoltage(t *testing.T) {
	for _, onV := range []float64{15, 14.95, 14.9, 14.8, 14.6, 14, 12, 15.2, 16} {
		r := withGate(onV, -8, 0)
		before, after := r.periods[15].Tj, r.periods[35].Tj
		near(t, "Tj before", before.C, 100, 0.5)
		if shiftV := math.Abs(onV - 15); shiftV > 0.3 && after.Doubt != estimate.GateMoved || shiftV < 0.3 && !(math.Abs(after.C-100) < 3*after.SigmaK) {
			t.Errorf("at %g V Tj is %+v", onV, after)
		}
		if status := r.Status(); status.GateOn.Moved != (math.Abs(onV-15) > 0.5) || status.GateOff.Moved {
			t.Errorf("at %g V the levels are %+v and %+v", onV, status.GateOn, status.GateOff)
		}
	}
}

func TestGateLevelsAreHeldAgainstTheirOwn(t *testing.T) {
	if r := withGate(15, -8, 16); !r.Status().GateOn.Moved || r.periods[1].Tj.Doubt != estimate.GateMoved {
		t.Errorf("15 V on a calibration at 16 V gives %+v and %+v", r.Status().GateOn, r.periods[1].Tj)
	}
	if lost, loaded := withGate(15, -4, 15).Status(), withGate(15, -7.5, 15).Status(); !lost.GateOff.Moved || lost.GateOn.Moved || loaded.GateOff.Moved {
		t.Errorf("an off level of −4 V gives %+v, and one of −7.5 V %+v", lost.GateOff, loaded.GateOff)
	}
	isUnknown(t, "a logic signal's level", chopper.record(3).estimate(sensors, estimate.SignalGate, estimate.SignalIC).Status().GateOn.V)
}
