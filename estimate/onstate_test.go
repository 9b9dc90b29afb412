package estimate_test

import (
	"math"
	"testing"

	"gatescope/estimate"
)

// knee is plane with a term in ln I, as an IGBT has.
type knee struct{ plane }

func (k knee) At(amps float64) estimate.Curve {
	curve := k.plane.At(amps)
	curve.H += 0.2 * math.Log(amps)
	return curve
}

// conducting is one pulse at 90 °C, by default of 150 A for 120 µs on plane, sampled each 0.25 µs.
type conducting struct {
	params        estimate.Params
	onUs, delayUs float64
	clampV        float64
	amps, extraV  func(ageUs float64) float64
}

func (c conducting) period() estimate.Period {
	if c.params.Surface == nil {
		c.params.Surface = plane{}
	}
	onUs, offV := 120.0, math.Inf(1)
	if c.onUs > 0 {
		onUs = c.onUs
	}
	if c.clampV > 0 {
		offV = c.clampV
	}
	amps := func(ageUs float64) float64 {
		if c.amps == nil {
			return 150
		}
		return c.amps(ageUs)
	}
	in := recording{signals: map[estimate.Signal][]float64{}}
	for ageUs := -10.0; ageUs < onUs+10; ageUs += 0.25 {
		gate, icA, vceV := 0.0, 0.0, offV
		if ageUs >= 0 && ageUs < onUs {
			gate, icA = 1, amps(ageUs)
		}
		if lateUs := ageUs + c.delayUs; lateUs >= 0 && lateUs < onUs {
			curve := c.params.Surface.At(amps(lateUs))
			vceV = 90*curve.G + curve.H + c.params.ModuleLH*(amps(lateUs+0.01)-amps(lateUs-0.01))/(0.02*us)
			if c.extraV != nil {
				vceV += c.extraV(lateUs)
			}
		}
		in.timeS = append(in.timeS, ageUs*us)
		for signal, value := range map[estimate.Signal]float64{estimate.SignalGate: gate, estimate.SignalIC: icA, estimate.SignalVceOn: vceV} {
			in.signals[signal] = append(in.signals[signal], value)
		}
	}
	r := &results{signals: []estimate.Signal{estimate.SignalGate, estimate.SignalIC, estimate.SignalVceOn}}
	inputs := []estimate.Input{{Signal: estimate.SignalGate}, {Signal: estimate.SignalIC}, {Signal: estimate.SignalVceOn, DelayS: c.delayUs * us}}
	r.Leg = estimate.NewLeg(inputs, c.params, estimate.Sink{Period: func(p *estimate.Period) { r.periods = append(r.periods, *p) }})
	return r.feed(in, 0, len(in.timeS)).periods[0]
}

func clampOf(tauUs float64) func(float64) float64 {
	return func(ageUs float64) float64 { return 3.5 * math.Exp(-ageUs/tauUs) }
}

func during(fromUs, toUs, volts float64) func(float64) float64 {
	return func(ageUs float64) float64 {
		if ageUs >= fromUs && ageUs < toUs {
			return volts
		}
		return 0
	}
}

func TestTjOfAnyConduction(t *testing.T) {
	inductive := estimate.Params{Surface: knee{}, ModuleLH: 20e-9}
	ramp := func(fromA, aPerUs float64) func(float64) float64 {
		return func(ageUs float64) float64 { return fromA + aPerUs*ageUs }
	}
	for name, c := range map[string]conducting{
		"a triangle over the knee":          {params: inductive, amps: ramp(1, 1.6)},
		"a half sine":                       {params: inductive, onUs: 20, amps: func(ageUs float64) float64 { return 1 + 190*math.Sin(math.Pi*ageUs/20.1) }},
		"a falling current":                 {amps: ramp(190, -0.1), extraV: clampOf(0.3)},
		"a slow clamp":                      {onUs: 28, amps: ramp(150, 0.08), extraV: clampOf(1.5)},
		"a clamp that the board states":     {onUs: 40, params: estimate.Params{ClampSettleS: 20 * us}, extraV: during(0, 20, 0.03)},
		"another leg's ringing":             {extraV: during(54, 57, 0.058)},
		"a late converter":                  {onUs: 20, delayUs: 1.5, clampV: 7, amps: ramp(120, 1)},
		"a last sample within the turn-off": {onUs: 5, extraV: during(4.7, 5, 0.5)},
		"a clamp only 30 mV higher":         {clampV: planeV(150, 90) + 0.03},
	} {
		tj := c.period().Tj
		near(t, name, tj.C, 90, 0.25)
		near(t, name+", sigma", tj.SigmaK, 1, 0.3) // 5 mV for the zero's drift, at about 5 mV/K
	}
}

func TestClampThatHasNotSettled(t *testing.T) {
	tj := conducting{onUs: 10, extraV: clampOf(1.5)}.period().Tj
	if errorK := tj.C - 90; !(errorK > 0.5 && errorK < 3*tj.SigmaK && tj.SigmaK < 2*errorK) {
		t.Errorf("some of the decay is left, so the sigma must cover it: %+v", tj)
	}
	if tj := (conducting{onUs: 9, extraV: clampOf(2.2)}).period().Tj; tj.Doubt != estimate.NotSettled || !math.IsNaN(tj.C) {
		t.Errorf("most of the decay is left: %+v", tj)
	}
}

func TestStuckVceOnGivesNoTj(t *testing.T) {
	isUnknown(t, "Tj", conducting{clampV: planeV(150, 90) + 0.004}.period().Tj.C)
}

func TestScatterAndTolerancesSetTheSigma(t *testing.T) {
	// 20 mV leave 13 mV in each of 12 blocks, at 5 mV/K.
	tj := conducting{extraV: func(ageUs float64) float64 { return 0.02 * math.Sin(math.Pi*(ageUs-4)/9.625) }}.period().Tj
	near(t, "sigma from a hum", tj.SigmaK, math.Hypot(0.8, 1), 0.05)
	params := estimate.Params{ModuleLH: 100e-9, ModuleLRelSigma: 0.2}
	tj = conducting{params: params, onUs: 20, amps: func(ageUs float64) float64 { return 138 + ageUs }}.period().Tj
	near(t, "sigma from a fifth of 100 mV", tj.SigmaK, math.Hypot(4, 1), 0.1)
}
