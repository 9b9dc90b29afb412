package estimate_test

import (
	"testing"

	"gatescope/estimate"
)

// addToCoil adds what the coil makes of another current, given by the time since the turn-off of the bench's first pulse.
func (r recording) addToCoil(b bench, amps func(afterOffUs float64) float64) recording {
	var lastA, volts float64
	for n, atS := range r.timeS {
		nowA := amps((atS - firstOnS - b.onS) / us)
		volts += (sensors.Coil.VPerA*sensors.Coil.TauS*(nowA-lastA)/stepS - volts) * stepS / (sensors.Coil.TauS + stepS/2)
		r.signals[estimate.SignalCoil][n], lastA = r.signals[estimate.SignalCoil][n]+volts, nowA
	}
	return r
}

func TestRestsBesideAPulse(t *testing.T) {
	flatTop := func(fromUs, toUs, amps float64) func(float64) float64 {
		return func(us float64) float64 { return amps * max(0, min(1, (us-fromUs)/0.1, (toUs-us)/0.1)) }
	}
	for _, c := range []struct {
		name          string
		amps, deadS   float64
		more          func(afterOffUs float64) float64
		toleranceAmps float64
	}{
		{"a small negative current enters the diode with no jump", -0.7, 2 * us, flatTop(0, 0, 0), 0.1},
		{"a tail lingers, and then ends", 100, 2 * us, flatTop(0, 4.8, 8), 0.5},
		{"the diode conducts on into the rest", -100, 4.6 * us, flatTop(0, 0, 0), 0.5},
		{"its recovery peak lies in the rest", -100, 3.2 * us, flatTop(3.8, 4.5, 50), 0.5},
		{"a brief peak ends the rest", -100, 2 * us, flatTop(6.5, 7.2, 10), 0.5},
		{"the rest begins at its recovery peak", -100, 2.6 * us, flatTop(3.2, 4.1, 10), 0.5},
	} {
		b := chopper
		b.onA, b.offA, b.deadS = c.amps, c.amps, c.deadS
		p := b.record(1).addToCoil(b, c.more).estimate(sensors, estimate.SignalGate, estimate.SignalCoil).periods[0]
		near(t, c.name+": ION", p.IOnA, c.amps, c.toleranceAmps)
		near(t, c.name+": IOFF", p.IOffA, c.amps, c.toleranceAmps)
	}
}
