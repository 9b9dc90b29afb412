package estimate_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gatescope/estimate"
)

func TestWhereTheSurfaceEnds(t *testing.T) {
	r := newResults(estimate.Params{Surface: plane{}}, estimate.SignalIC, estimate.SignalVceOn)
	for n, c := range []struct {
		amps, tjC float64
		doubt     estimate.Doubt
	}{
		{53, 100, estimate.AtCrossover}, {65, 100, ""},
		{203, 100, ""}, {210, 100, estimate.Extrapolated}, {240, 100, estimate.Extrapolated}, {270, 100, estimate.OutOfRange},
		{150, 153, ""}, {150, 160, estimate.Extrapolated}, {150, 200, estimate.Extrapolated}, {150, 230, estimate.OutOfRange},
	} {
		if tj := r.feedRow(float64(n), c.amps, planeV(c.amps, c.tjC)).Tj; tj.Doubt != c.doubt {
			t.Errorf("%+v gives %+v", c, tj)
		}
	}
}

func TestLeastSigmaOfOneVoltage(t *testing.T) {
	sigmaK := func(ratedA float64) float64 {
		r := newResults(estimate.Params{Surface: plane{}, RatedA: ratedA}, estimate.SignalIC, estimate.SignalVceOn)
		return r.feedRow(0, 150, planeV(150, 90)).Tj.SigmaK
	}
	near(t, "a millivolt of noise and 5.2 mV of drift at 5 mV/K", sigmaK(0), 1.055, 0.01)
	near(t, "with a zero of 1 A at 14 mΩ", sigmaK(1000), 2.9, 0.2)
}

func TestOneVoltageTripsOnlyClearlyPastTheLimit(t *testing.T) {
	r := newResults(estimate.Params{Surface: plane{0.01}, Limits: estimate.Limits{TripC: 120}}, estimate.SignalIC, estimate.SignalVceOn)
	if within, past := r.feedRow(0, 150, planeV(150, 124)), r.feedRow(1, 150, planeV(150, 128)); within.Trip != "" || past.Trip == "" {
		t.Errorf("two sigmas past give %+v, and four %+v", within, past)
	}
}

func TestWhenVceAvgIsTrusted(t *testing.T) {
	// The filter's own time constant is 40 ms.
	afterStep := func(gainSigma, fromDuty, duty, amps, forS float64) (tj estimate.Temperature) {
		params := estimate.Params{Surface: plane{}, VceAvgGain: 1, VceAvgRelSigma: gainSigma}
		r, averageV := newResults(params, estimate.SignalIC, estimate.SignalVceAvg, estimate.SignalDuty), fromDuty*planeV(150, 90)
		for n := -300.0; n < 0; n++ {
			r.feedRow(n*1e-3, 150, averageV, fromDuty)
		}
		for n := 0.0; n*1e-3 < forS; n++ {
			averageV += (duty*planeV(amps, 90) - averageV) / 40
			tj = r.feedRow(n*1e-3, amps, averageV, duty).Tj
		}
		return tj
	}
	near(t, "sigma when steady", afterStep(0, 0.05, 0.05, 150, 1e-3).SigmaK, 0.6, 0.1)
	near(t, "sigma with a nominal gain", afterStep(0.01, 0.4, 0.4, 150, 1e-3).SigmaK, 5.9, 0.2)
	isUnknown(t, "Tj at a duty of 1 %", afterStep(0, 0.01, 0.01, 150, 1e-3).C)
	for name, tj := range map[string]estimate.Temperature{
		"1 % more duty": afterStep(0, 0.4, 0.404, 150, 1e-3), "2 % more current": afterStep(0, 0.4, 0.4, 153, 1e-3),
		"0.2 s after a step": afterStep(0, 0.4, 0.5, 150, 0.2),
	} {
		near(t, name, tj.C, 90, tj.SigmaK)
	}
	for name, tj := range map[string]estimate.Temperature{
		"5 % more duty": afterStep(0, 0.4, 0.42, 150, 1e-3), "6 % more current": afterStep(0, 0.4, 0.4, 159, 1e-3),
		"50 ms after a step": afterStep(0, 0.4, 0.5, 150, 0.05),
	} {
		if tj.Doubt != estimate.NotSettled {
			t.Errorf("%s gives %+v", name, tj)
		}
	}
}

// plant is the module that heated watches, with its true temperature.
type plant struct {
	*results
	atS, stepS, riseK float64
	gain, errorV      float64 // errorV may be NaN, which hides the voltage
	duty              float64 // as reported
	noiseA            func() float64
}

func newPlant(surface estimate.Surface) *plant {
	return &plant{results: heated(surface), stepS: 0.01, gain: 1, duty: 1, noiseA: func() float64 { return 0 }}
}

func (p *plant) run(amps, seconds float64) (tj estimate.Temperature) {
	for range max(1, int(math.Round(seconds/p.stepS))) {
		vceV := planeV(amps, 40+p.riseK)
		tj = p.feedRow(p.atS, amps+p.noiseA(), vceV+p.errorV, 40, busV, p.duty, 1000).Tj
		p.riseK += (p.gain*0.1*amps*vceV - p.riseK) * -math.Expm1(-p.stepS/0.1)
		p.atS, p.periods = p.atS+p.stepS, p.periods[:0]
	}
	return tj
}

// relSigma is the model's sigma as a share of its rise, once it has run for a time with no voltage.
func (p *plant) relSigma(amps, seconds float64) float64 {
	p.errorV = math.NaN()
	tj := p.run(amps, seconds)
	return tj.SigmaK / (tj.C - 40)
}

func TestSigmaOfTheModelAlone(t *testing.T) {
	atStart := func(amps float64) float64 { return newPlant(nil).run(amps, 0.02).SigmaK }
	near(t, "at the start, at rest", atStart(0), 2.7, 0.3)
	near(t, "at the start of a light load", atStart(20), 13.6, 1.5)
	near(t, "at the start of a load that would bring 40 K", atStart(150), 22, 3)
}

func TestSigmaOfTheSettledModel(t *testing.T) {
	share := func(amps float64) float64 {
		tj := newPlant(nil).run(amps, 2)
		return tj.SigmaK / (tj.C - 40)
	}
	near(t, "a datasheet's share at the usual load", share(133), 0.155, 0.01)
	near(t, "more at a third of it", share(44), 0.205, 0.012)
	near(t, "kelvins with no load", newPlant(nil).run(0, 2).SigmaK, 0.5, 0.04)
}

func TestWhatIsLearnedFades(t *testing.T) {
	learned := func(stepS float64) *plant {
		p := newPlant(plane{0.001})
		p.run(180, 3)
		p.stepS = stepS
		return p
	}
	near(t, "after half a second", learned(0.01).relSigma(180, 0.5), 0.028, 0.004)
	near(t, "after ten minutes", learned(1).relSigma(180, 600), 0.082, 0.01)

	p := learned(0.01)
	p.errorV = math.NaN()
	if soon, later := p.run(180, 0.5).Source, p.run(180, 1.5).Source; soon != estimate.FromBoth || later != estimate.FromModel {
		t.Errorf("with no voltage the source is %s after 0.5 s, and %s after 2 s", soon, later)
	}
	p.duty = math.NaN()
	near(t, "Tj after 0.1 s of unknown loss", p.run(180, 0.1).C, 40+p.riseK, 1)
	p.run(180, 0.4)
	p.duty = 1
	isUnknown(t, "Tj after 0.5 s of it", p.run(180, 0).C)
}

func TestOnlyAStepBetweenSteadyLoadsReopensTheGain(t *testing.T) {
	after := func(heldS, toA float64) float64 {
		p := newPlant(plane{0.001})
		for range 8 {
			p.run(120, 0.2)
			p.run(180, 0.2)
		}
		p.run(180, heldS-0.2)
		p.run(toA, 0)
		return p.relSigma(toA, 0.5)
	}
	near(t, "a step of 30 %", after(1, 130), 0.07, 0.015)
	near(t, "a step of 5 %", after(1, 171), 0.03, 0.01)
	near(t, "an alternating load", after(0.2, 130), 0.035, 0.012)
}

func TestOutliersAreIgnoredTwice(t *testing.T) {
	// An innovation's sigma is about 3 mV here.
	errorsK := func(errorV float64) (first, second, third float64) {
		p := newPlant(plane{0.001})
		p.run(150, 3)
		p.errorV = errorV
		trueC := 40 + p.riseK
		return p.run(150, 0).C - trueC, p.run(150, 0).C - trueC, p.run(150, 0).C - trueC
	}
	first, second, third := errorsK(0.04)
	near(t, "the first of 8 K", first, 0, 0.2)
	near(t, "the second", second, 0, 0.2)
	near(t, "the third", third, 8, 0.5)
	first, _, _ = errorsK(0.008)
	near(t, "the first of 1.6 K", first, 1.3, 0.4)
}

func TestGainHasABound(t *testing.T) {
	for gain, want := range map[float64]float64{0.4: 0.4, 0.05: 0.2} {
		p := newPlant(plane{0.001})
		p.gain = gain
		p.run(30, 1) // A light load shows the zero, which one load alone cannot tell from the gain.
		p.run(133, 20)
		near(t, "learned gain", p.Status().ThermalGain, want, 0.03)
	}
}

func TestRepeatedReadingsOutweighTheModelOnlyOverMinutes(t *testing.T) {
	p := newPlant(plane{0.05})
	p.stepS, p.errorV = 0.1, 0.05
	errorK := func(seconds float64) float64 {
		tj := p.run(150, seconds)
		return tj.C - 40 - p.riseK
	}
	near(t, "of a bias of 10 K, after 5 s", errorK(5), 2.4, 0.6)
	near(t, "after a minute", errorK(60), 5, 1)
}

func TestSensitivityFollowsTheLoadButNotItsNoise(t *testing.T) {
	p := newPlant(plane{0.005})
	p.run(180, 2)
	near(t, "sigma at a fifth less current", p.run(140, 2).SigmaK, 1.8, 0.1)

	random := rand.New(rand.NewPCG(1, 1))
	p = newPlant(plane{0.02})
	p.noiseA, p.stepS = func() float64 { return 6 * (random.Float64() - 0.5) }, 0.002
	near(t, "Tj with a noisy current", p.run(150, 20).C, 40+p.riseK, 0.8)
}

func TestThermalPathIndicator(t *testing.T) {
	indicator := func(sigmaV, gain float64) estimate.Indicator {
		p := newPlant(plane{sigmaV})
		p.gain = gain
		p.run(133, 3)
		return p.Status().ThermalPath
	}
	if healthy, aged := indicator(0.001, 1.1), indicator(0.008, 1.4); healthy.Exceeded || !aged.Exceeded {
		t.Errorf("10 %% more gives %+v, and 40 %% %+v", healthy, aged)
	}
	isUnknown(t, "growth on a loose surface", indicator(0.06, 1.4).Value)
}

func TestBondWiresIndicator(t *testing.T) {
	var r *results
	run := func(amps, rise float64, periods int) estimate.Indicator {
		for range periods {
			r.feedRow(float64(len(r.periods)), amps, planeV(amps, 87.5)*(1+rise))
		}
		return r.Status().BondWires
	}
	start := func() {
		r = newResults(estimate.Params{Surface: plane{0.001}}, estimate.SignalIC, estimate.SignalVceOn)
	}
	start()
	isUnknown(t, "far from the crossover", run(65, 0.03, 20).Value)
	isUnknown(t, "after five periods at it", run(54, 0.03, 5).Value)
	if slight := run(54, 0.03, 400); slight.Exceeded || !(math.Abs(slight.Value-0.03) < 1e-4) {
		t.Errorf("a rise of 3 %% gives %+v", slight)
	}
	if aged := run(54, 0.13, 200); !aged.Exceeded || !(math.Abs(aged.Value-0.093) < 0.01) {
		t.Errorf("200 periods after a rise to 13 %% give %+v", aged)
	}

	start()
	near(t, "rise after 20 periods", run(50, 0.03, 20).Value, 0.03, 1e-6)
	near(t, "Tj with the wires' 0.9 mΩ taken out", r.feedRow(100, 150, planeV(150, 90)+150*0.9e-3).Tj.C, 90, 0.01)
}

// The last pulse has no turn-off that would show an error of RE, so its sigma rests on the Tj before it.
func TestTjOfTheLastPeriodIsOnlyAGuess(t *testing.T) {
	const tjC, alpha = 120, 0.003
	b, params := chopper, sensors
	b.onA, b.offA, b.vceOnV = 180, 180, planeV(180, tjC)
	params.Surface = plane{0.001}
	params.Kelvin.Alpha, params.Kelvin.ReOhm = alpha, sensors.Kelvin.ReOhm/(1+alpha*(tjC-25))
	r := newResults(params, estimate.SignalGate, estimate.SignalKelvin, estimate.SignalVceOn).feed(b.record(3), 0, row(530*us))
	near(t, "sigma of ION", r.periods[2].IOnSigmaA, 4.85, 0.3)
}
