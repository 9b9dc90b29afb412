package estimate_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gatescope/estimate"
)

// asABoard keeps the fast rows only near the gate's edges, and one in 8 µs between them. The coil is noisy.
func (r recording) asABoard(b bench, coilGain float64) recording {
	random, out := rand.New(rand.NewPCG(1, 2)), recording{signals: map[estimate.Signal][]float64{}}
	for n, atS := range r.timeS {
		ageS := math.Mod(atS-firstOnS+b.periodS+10*us, b.periodS) - 10*us
		if n%160 != 0 && math.Abs(ageS) > 8*us && math.Abs(ageS-b.onS) > 8*us {
			continue
		}
		out.timeS = append(out.timeS, atS)
		for signal, values := range r.signals {
			value := values[n]
			if signal == estimate.SignalCoil {
				value = coilGain*value + 0.002*random.NormFloat64()
			}
			out.signals[signal] = append(out.signals[signal], value)
		}
	}
	return out
}

// Under a saturating inductor the off-time retraces the conduction, so both have the same mean. Under a
// resistance the two bend in opposite ways.
func TestBentRamps(t *testing.T) {
	for _, sagA := range []float64{-1, -3, -8, -18, 3, 8} {
		b := chopper
		b.onS, b.periodS, b.offA, b.sagA = 300*us, 600*us, 180, sagA
		wantA := 140 + min(0, sagA)*2/3
		r := b.record(12).asABoard(b, 1).estimate(sensors, estimate.SignalGate, estimate.SignalKelvin, estimate.SignalCoil)
		p := r.periods[10]
		if !(math.Abs(p.IoA-wantA) < 2*p.IoSigmaA) || sagA < 0 && !(math.Abs(p.IoA-wantA) < 2) {
			t.Errorf("sag %g A: io = %.1f ± %.1f A, want %.1f", sagA, p.IoA, p.IoSigmaA, wantA)
		}
		near(t, "the sensors' disagreement", r.Status().Disagreement.Value, 0, 0.015)
	}
}

func TestPulsesThatACoilCannotFollow(t *testing.T) {
	for name, b := range map[string]bench{
		"a current that reverses": {periodS: 2000 * us, onS: 1000 * us, onA: -100, offA: 100, sagA: 60},
		"a wide pulse":            {periodS: 5000 * us, onS: 4000 * us, onA: 100, offA: 100, sagA: 60},
	} {
		b.edgeS, b.deadS, b.vceOnV = chopper.edgeS, chopper.deadS, chopper.vceOnV
		in := b.record(7)
		p := in.asABoard(b, 1).estimate(sensors, estimate.SignalGate, estimate.SignalCoil).periods[4]
		near(t, name+": IOFF", p.IOffA, b.offA, 3)
		isUnknown(t, name+": io", p.IoA)
		for gain, wrong := range map[float64]bool{1: false, 0.8: true} {
			r := in.asABoard(b, gain).estimate(sensors, estimate.SignalGate, estimate.SignalKelvin, estimate.SignalCoil)
			if d := r.Status().Disagreement; d.Exceeded != wrong || math.IsNaN(d.Value) {
				t.Errorf("%s, coil gain %g: %+v", name, gain, d)
			}
		}
	}
}

// A leg that rests for three periods is clamped; a step of the switching frequency to half is not.
func TestClampedPeriodHasNoMean(t *testing.T) {
	for skipped, clamped := range map[int]bool{1: false, 3: true} {
		in := chopper.record(4 + skipped)
		for n := row(firstOnS + 2*chopper.periodS - 10*us); n < row(firstOnS+float64(2+skipped)*chopper.periodS-10*us); n++ {
			in.signals[estimate.SignalGate][n], in.signals[estimate.SignalIC][n] = 0, 0
		}
		p := in.estimate(sensors, estimate.SignalGate, estimate.SignalIC).periods[1]
		if math.IsNaN(p.IoA) != clamped || (p.CurrentDoubt == estimate.GateClamped) != clamped {
			t.Errorf("%d pulses left out: io %g, %q", skipped, p.IoA, p.CurrentDoubt)
		}
	}
}

// A pulse whose turn-off is lost borrows the error of RE from those before it. That must follow a change of
// temperature within some twenty pulses, and yet not hang on the last one.
func TestErrorOfREIsRememberedForAFewPulses(t *testing.T) {
	lastA := func(hotPulses int) float64 {
		const pulses = 60
		cold := chopper.record(pulses + 1)
		was := sensors.Kelvin.ReOhm
		sensors.Kelvin.ReOhm *= 1.1
		hot := chopper.record(pulses + 1)
		sensors.Kelvin.ReOhm = was
		change := row(firstOnS + float64(pulses-hotPulses)*chopper.periodS - 20*us)
		kelvin, hotKelvin := cold.signals[estimate.SignalKelvin], hot.signals[estimate.SignalKelvin]
		// The filter's own state carries on, and decays into the hot one's.
		for n, leftV := change, kelvin[change]-hotKelvin[change]; n < len(kelvin); n++ {
			kelvin[n], leftV = hotKelvin[n]+leftV, leftV*math.Exp(-stepS/sensors.Kelvin.TauS)
		}
		params := sensors
		params.Kelvin.Alpha, params.Kelvin.ReOhm = 0.003, was/(1+0.003*45) // Right at the 70 °C that is assumed.
		r := newResults(params, estimate.SignalGate, estimate.SignalKelvin).feed(cold, 0, row(firstOnS+pulses*chopper.periodS+90*us))
		return r.icA[len(r.icA)-1]
	}
	const trueA = 136
	uncorrectedA := lastA(0) - trueA
	near(t, "share of the error left after one hot pulse", (lastA(1)-trueA)/uncorrectedA, 0.87, 0.08)
	near(t, "and after twenty", (lastA(20)-trueA)/uncorrectedA, 0, 0.2)
}

func TestCoilAloneOwnsUpToASag(t *testing.T) {
	for _, sagA := range []float64{0, -8} {
		b := chopper
		b.onS, b.periodS, b.offA, b.sagA = 150*us, 250*us, 180, sagA
		p := b.record(40).asABoard(b, 1).estimate(sensors, estimate.SignalGate, estimate.SignalCoil).periods[38]
		near(t, "io", p.IoA, 140+sagA*2/3, 2*p.IoSigmaA)
		if sagA == 0 && p.IoSigmaA > 1.5 {
			t.Errorf("a straight ramp has a sigma of %g A", p.IoSigmaA)
		}
	}
}
