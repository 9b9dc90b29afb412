package estimate_test

import (
	"math"
	"testing"

	"gatescope/estimate"
)

// plane is Vce(on) = 1 V + I·10 mΩ + (I − 50 A)·T·50 µV/(A·K), so its crossover is at 50 A.
type plane struct{ sigmaV float64 }

func (p plane) At(amps float64) estimate.Curve {
	return estimate.Curve{G: (amps - 50) * 50e-6, H: 1 + 0.01*amps, SigmaV: p.sigmaV}
}

func (plane) Range() estimate.Range { return estimate.Range{MinA: 10, MaxA: 200, MinC: 25, MaxC: 150} }

func planeV(amps, tjC float64) float64 { return plane{}.At(amps).G*tjC + plane{}.At(amps).H }

func (r *results) feedRow(atS float64, values ...float64) estimate.Period {
	var columns []estimate.Column
	for n, signal := range r.signals {
		columns = append(columns, estimate.Column{Signal: signal, Values: values[n : n+1]})
	}
	r.Feed([]float64{atS}, columns)
	return r.periods[len(r.periods)-1]
}

func TestTjFromOneVoltage(t *testing.T) {
	r := newResults(estimate.Params{Surface: plane{0.04}}, estimate.SignalIC, estimate.SignalVceOn)
	for n, c := range []struct {
		amps, tjC, wantC, sigmaK float64
		doubt                    estimate.Doubt
	}{
		{150, 100, 100, 8.07, ""}, // a datasheet's 40 mV, and 5.2 mV of the zero's drift, over 5 mV/K
		{10, 60, 60, 20.17, ""},
		{150, 170, 170, math.Hypot(8.07, 2), estimate.Extrapolated},
		{51, 100, math.NaN(), 0, estimate.AtCrossover},
		{62, 100, math.NaN(), 0, estimate.Uncertain}, // ±67 K
		{400, 100, math.NaN(), 0, estimate.OutOfRange},
		{150, 400, math.NaN(), 0, estimate.OutOfRange},
		{-150, 100, math.NaN(), 0, estimate.NoOnState},
	} {
		tj := r.feedRow(float64(n), c.amps, planeV(c.amps, c.tjC)).Tj
		if tj.Doubt != c.doubt || math.IsNaN(c.wantC) != (tj.Source == "") {
			t.Errorf("%+v gives %+v", c, tj)
		}
		if math.IsNaN(c.wantC) {
			isUnknown(t, "Tj", tj.C)
			continue
		}
		near(t, "Tj", tj.C, c.wantC, 1e-9)
		near(t, "sigma", tj.SigmaK, c.sigmaK, 0.05)
	}
}

// heated is a reduced leg that conducts all the time, on one Foster term of 0.1 K/W and 0.1 s.
func heated(surface estimate.Surface) *results {
	return newResults(estimate.Params{
		RatedA: 200, Surface: surface, Limits: estimate.Limits{TripC: 150},
		Thermal:   estimate.Thermal{RKPerW: []float64{0.1}, TauS: []float64{0.1}, BaselineGain: 1},
		Switching: estimate.Switching{RefV: busV, CurrentA: []float64{200}, OnJ: []float64{0}, OffJ: []float64{0}},
	}, estimate.SignalIC, estimate.SignalVceOn, estimate.SignalTCase, estimate.SignalVBus, estimate.SignalDuty, estimate.SignalFSw)
}

func TestThermalModelAlone(t *testing.T) {
	r := heated(nil)
	var tj estimate.Temperature
	for n := range 1101 {
		amps := 100.0
		if n >= 1000 {
			amps = 200
		}
		if tj = r.feedRow(float64(n)*1e-3, amps, 2, 40, busV, 1, 1000).Tj; n == 999 {
			near(t, "Tcase + P·Rth", tj.C, 60, 0.01)
		}
	}
	near(t, "one time constant after the loss doubled", tj.C, 60+20*(1-1/math.E), 0.01)
	if tj.Source != estimate.FromModel || tj.Doubt != estimate.NoSurface || tj.SigmaK < 0.1*(tj.C-40) {
		t.Errorf("%+v, want the model's, with the doubt of a datasheet's Rth", tj)
	}
}

func TestFusionLearnsTheGainAndCrossesTheCrossover(t *testing.T) {
	const gain, caseC = 1.3, 40
	r, riseK := heated(plane{0.001}), 0.0
	var tj estimate.Temperature
	for n := range 6000 {
		amps := []float64{133, 180, 50}[n/2000]
		vceV := planeV(amps, caseC+riseK)
		if tj = r.feedRow(float64(n)*1e-3, amps, vceV, caseC, busV, 1, 1000).Tj; n > 0 && math.Abs(tj.C-caseC-riseK) > 1 {
			t.Fatalf("row %d: %+v, true %.1f °C", n, tj, caseC+riseK)
		}
		riseK += (gain*0.1*amps*vceV - riseK) * -math.Expm1(-0.01)
	}
	status := r.Status()
	near(t, "gain", status.ThermalGain, gain, 0.02)
	if tj.Source != estimate.FromModel || tj.Doubt != estimate.AtCrossover || !status.ThermalPath.Exceeded || status.BondWires.Exceeded {
		t.Errorf("%+v, %+v", tj, status)
	}
}

// The gain is another at each load, and the surface is loose enough to take the blame.
func TestGainIsLearnedAnewAtEachLoad(t *testing.T) {
	r, riseK := heated(plane{0.01}), 0.0
	for step, load := range []struct{ amps, gain float64 }{{180, 1}, {110, 1}, {145, 1.06}} {
		var tj estimate.Temperature
		for n := range 2000 {
			vceV := planeV(load.amps, 40+riseK)
			tj = r.feedRow(float64(2000*step+n)*1e-3, load.amps, vceV, 40, busV, 1, 1000).Tj
			riseK += (load.gain*0.1*load.amps*vceV - riseK) * -math.Expm1(-0.01)
		}
		near(t, "Tj", tj.C, 40+riseK, 0.3)
	}
}

// The model takes the module to be in its steady state, but it has just been switched on.
func TestThermalPathWaitsForTheModelToSettle(t *testing.T) {
	r, riseK := heated(plane{0.001}), 0.0
	for n := range 1000 {
		vceV := planeV(150, 40+riseK)
		r.feedRow(float64(n)*1e-3, 150, vceV, 40, busV, 1, 1000)
		riseK += (0.1*150*vceV - riseK) * -math.Expm1(-0.01)
		if growth := r.Status().ThermalPath.Value; n < 300 {
			isUnknown(t, "growth within three time constants", growth)
		} else if n > 350 {
			near(t, "growth", growth, 0, 0.02)
		}
	}
}

func TestOverTemperatureNeedsMoreThanOneReading(t *testing.T) {
	r := heated(plane{0.001})
	for n := range 600 {
		caseC := 90 + 0.05*float64(n)
		tjC, vceV := caseC+0.1*150*planeV(150, caseC+48), planeV(150, caseC+0.1*150*planeV(150, caseC+48))
		if n == 100 {
			vceV += 0.2
		}
		if p := r.feedRow(float64(n)*1e-3, 150, vceV, caseC, busV, 1, 1000); (p.Trip != "") != (tjC > 151) && math.Abs(tjC-151) > 1 {
			t.Fatalf("row %d at %.1f °C: trip %q, %+v", n, tjC, p.Trip, p.Tj)
		}
	}
	if len(r.trips) == 0 || r.trips[0].Cause != estimate.OverTemperature {
		t.Errorf("trips %+v", r.trips)
	}
}

// With no t_case RE is first taken at 70 °C, which is 50 K wrong.
func TestKelvinAndTjAreSolvedTogether(t *testing.T) {
	const tjC, alpha = 120, 0.003
	b, params := chopper, sensors
	b.onA, b.offA, b.vceOnV = 180, 180, planeV(180, tjC)
	params.Surface = plane{0.001}
	params.Kelvin.Alpha, params.Kelvin.ReOhm = alpha, sensors.Kelvin.ReOhm/(1+alpha*(tjC-25))
	p := b.record(3).estimate(params, estimate.SignalGate, estimate.SignalKelvin, estimate.SignalVceOn).periods[1]
	near(t, "Tj", p.Tj.C, tjC, 1)
	near(t, "io", p.IoA, 180, 0.5)
}

func TestAveragedVce(t *testing.T) {
	r := newResults(estimate.Params{Surface: plane{0.001}, VceAvgGain: 0.5}, estimate.SignalIC, estimate.SignalVceAvg, estimate.SignalDuty)
	var p estimate.Period
	for n := range 100 {
		p = r.feedRow(float64(n)*1e-3, 150, planeV(150, 90)*0.4/0.5, 0.4)
	}
	near(t, "Tj", p.Tj.C, 90, 1e-6)
	isUnknown(t, "Tj while the filter lags a step of duty", r.feedRow(0.1, 150, planeV(150, 90)*0.4/0.5, 0.5).Tj.C)
}

func TestRecallRefusesAnotherModel(t *testing.T) {
	saved, err := heated(nil).Memory()
	if err != nil {
		t.Fatal(err)
	}
	if heated(nil).Recall(saved) != nil || newResults(sensors, estimate.SignalIC).Recall(saved) == nil || heated(nil).Recall(saved[1:]) == nil {
		t.Error("only a whole memory of the same model may be recalled")
	}
}

func TestTheBoardsOwnTjIsShownAndHeldAgainstTheLimit(t *testing.T) {
	r := newResults(estimate.Params{Limits: estimate.Limits{TripC: 150}}, estimate.SignalTj)
	for n, tjC := range []float64{149, 151, 100} {
		p := r.feedRow(float64(n), tjC)
		if p.Tj.C != tjC || p.Tj.Source != estimate.FromBoard || r.Status().Tj.C != tjC || (p.Trip == estimate.OverTemperature) != (tjC > 150) {
			t.Errorf("%g °C gives %+v", tjC, p)
		}
	}
	r = newResults(estimate.Params{Surface: plane{0.001}, Limits: estimate.Limits{TripC: 150}}, estimate.SignalIC, estimate.SignalVceOn, estimate.SignalTj)
	if p := r.feedRow(0, 150, planeV(150, 90), 160); p.Tj.Source != estimate.FromVce || p.Trip != estimate.OverTemperature {
		t.Errorf("90 °C from Vce(on) beside the board's 160 °C gives %+v", p)
	}
}
