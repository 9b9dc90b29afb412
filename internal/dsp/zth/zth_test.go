package zth_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gatescope/internal/dsp/zth"
)

var (
	module = zth.Network{{0.0012, 0.004}, {0.0042, 0.045}, {0.0015, 0.3}, {0.0011, 2.5}}
	// mosfet has a die that rises as 25·√t K/W until 0.3 ms, then a tab, paste and a heat sink.
	mosfet = append(slab(0.45, 3e-4), zth.Network{{0.5, 2e-3}, {4, 0.3}, {1.2, 4}}...)
)

// slab is the closed form of a layer that is heated on one face and held on the other.
func slab(rKPerW, tauS float64) (n zth.Network) {
	for odd := 1.0; odd < 200; odd += 2 {
		n = append(n, zth.Term{RKPerW: rKPerW * 8 / (math.Pi * math.Pi * odd * odd), TauS: tauS / (odd * odd)})
	}
	return n
}

// bench is one way to take a curve. Negative power cools.
type bench struct {
	network        zth.Network
	powerW, noiseK float64
	fromS, toS     float64
	everyS         float64                     // 0 samples on a log scale
	errorK         func(timeS float64) float64 // what is electrical
	stepS          float64
}

func (b bench) samples(seed uint64) (samples []zth.Sample) {
	random := rand.New(rand.NewPCG(seed, 1))
	for timeS := b.fromS; timeS <= b.toS; {
		tempC := 60 + b.powerW*b.network.At(max(0, timeS-b.stepS)) + b.noiseK*random.NormFloat64()
		if b.errorK != nil {
			tempC += b.errorK(timeS)
		}
		samples = append(samples, zth.Sample{TimeS: timeS, TempC: tempC})
		if timeS += b.everyS; b.everyS == 0 {
			timeS += max(1e-6, timeS/200)
		}
	}
	return samples
}

func (b bench) fit(seed uint64) (*zth.Impedance, error) {
	return zth.FromCurve(b.samples(seed), math.Abs(b.powerW), math.NaN())
}

func decay(sizeK, tauS float64) func(float64) float64 {
	return func(t float64) float64 { return sizeK * math.Exp(-t/tauS) }
}

func TestCurvesGiveTheirNetwork(t *testing.T) {
	ringing := func(t float64) float64 { return 30 * math.Exp(-t/8e-6) * math.Cos(t/3e-6) }
	clipped := func(t float64) float64 { return min(20, 2000*math.Exp(-t/3e-6)) }
	glitches := func(t float64) float64 { return 40 * math.Floor(math.Mod(math.Log(t)*200+1e4, 97)/96) }
	for name, c := range map[string]struct {
		bench
		share float64 // of Rth, that Zth may be off
	}{
		"clean":               {bench{network: mosfet, powerW: -5, fromS: 1e-6, toS: 100}, 0.005},
		"noisy":               {bench{network: mosfet, powerW: -1, noiseK: 0.05, fromS: 1e-6, toS: 100}, 0.02},
		"heating":             {bench{network: mosfet, powerW: 5, noiseK: 0.02, fromS: 1e-6, toS: 100}, 0.005},
		"reads hot at first":  {bench{network: mosfet, powerW: -1, noiseK: 0.012, fromS: 1e-6, toS: 100, errorK: decay(20, 3e-6)}, 0.015},
		"reads cold at first": {bench{network: mosfet, powerW: -1, noiseK: 0.012, fromS: 1e-6, toS: 100, errorK: decay(-5, 10e-6)}, 0.015},
		"slow transient":      {bench{network: mosfet, powerW: -5, noiseK: 0.012, fromS: 1e-6, toS: 100, errorK: decay(50, 15e-6)}, 0.025},
		"ringing":             {bench{network: mosfet, powerW: -2, noiseK: 0.012, fromS: 1e-6, toS: 100, errorK: ringing}, 0.015},
		"clipped":             {bench{network: mosfet, powerW: -2, noiseK: 0.012, fromS: 1e-6, toS: 100, errorK: clipped}, 0.015},
		"glitches":            {bench{network: mosfet, powerW: -2, noiseK: 0.012, fromS: 3e-4, toS: 100, errorK: glitches}, 0.03},
		"module":              {bench{network: module, powerW: -4000, noiseK: 0.05, fromS: 1e-5, toS: 30}, 0.005},
		"fast first term":     {bench{network: zth.Network{{0.1, 1e-4}, {0.3, 3e-3}, {0.6, 0.1}}, powerW: -50, noiseK: 0.02, fromS: 1e-6, toS: 2}, 0.01},
		"one term":            {bench{network: zth.Network{{2, 1}}, powerW: 10, noiseK: 0.02, fromS: 1e-4, toS: 6}, 0.005},
		"a logger from 0":     {bench{network: module, powerW: -4000, noiseK: 0.05, toS: 30, everyS: 0.01}, 0.01},
		"a step after 5 s":    {bench{network: module, powerW: 4000, noiseK: 0.05, toS: 30, everyS: 0.002, stepS: 5}, 0.01},
	} {
		for seed := range uint64(3) {
			z, err := c.fit(seed)
			if err != nil || !z.Complete() || len(z.Network) > zth.MaxTerms {
				t.Errorf("%s, seed %d: %+v, %v", name, seed, z, err)
				continue
			}
			worst := 0.0
			for _, timeS := range zth.LogTimes(z.FromS, 10*z.ToS, 3) {
				p := z.At(timeS)
				off := math.Abs(p.KPerW - c.network.At(timeS))
				if worst = max(worst, off/c.network.Rth()); off > 3*p.SigmaKPerW {
					t.Errorf("%s, seed %d: %+v is off by %.3g K/W", name, seed, p, off)
				}
			}
			t.Logf("%s: %d terms, off by %.2f %% of Rth, %+v", name, len(z.Network), 100*worst, z.Start)
			if worst > c.share {
				t.Errorf("%s, seed %d: off by %.2f %% of Rth", name, seed, 100*worst)
			}
		}
	}
}

func TestFitKeepsNoMoreTermsThanThereAre(t *testing.T) {
	z, err := bench{network: module, powerW: -4000, noiseK: 0.02, fromS: -0.01, toS: 30, everyS: 2e-4}.fit(1)
	if err != nil || len(z.Network) != len(module) {
		t.Fatalf("%+v, %v", z, err)
	}
	for k, term := range z.Network {
		if math.Abs(term.RKPerW/module[k].RKPerW-1) > 0.05 || math.Abs(term.TauS/module[k].TauS-1) > 0.05 {
			t.Errorf("term %d is %v, want %v", k, term, module[k])
		}
	}
}

func TestPartOfACurveIsNotCalledWhole(t *testing.T) {
	for _, c := range []struct {
		fromS, toS      float64
		late, unsettled bool
	}{{1e-6, 0.05, false, true}, {1e-6, 1, false, true}, {1e-6, 6, false, true}, {0.005, 100, true, false}, {0.5, 100, true, false}, {0.01, 2, true, true}} {
		z, err := bench{network: mosfet, powerW: -5, noiseK: 0.02, fromS: c.fromS, toS: c.toS}.fit(1)
		if err != nil || z.Late != c.late || z.Unsettled != c.unsettled {
			t.Errorf("%+v: %+v, %v", c, z, err)
		} else if got, want := z.Network.At(z.ToS), mosfet.At(z.ToS); !c.late && math.Abs(got/want-1) > 0.02 {
			t.Errorf("%+v: Zth ends at %.4g, want %.4g", c, got, want)
		}
	}
}

func TestWhatIsNoCurveIsRefused(t *testing.T) {
	switchedOff := func(t float64) float64 { return -3 * mosfet.At(max(0, t-20)) }
	for want, b := range map[string]bench{
		"not one heating or cooling curve": {network: mosfet, noiseK: 0.1, fromS: 1e-6, toS: 10},
		"no thermal network":               {network: mosfet, powerW: 5, noiseK: 0.02, toS: 60, everyS: 0.01, errorK: switchedOff},
		"a fit needs":                      {network: mosfet, powerW: 5, toS: 5, everyS: 1},
		"--step":                           {network: mosfet, powerW: 5, fromS: 1000, toS: 1060, everyS: 0.1, stepS: 1000},
	} {
		if _, err := b.fit(1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

// stepReadings is the closed-form answer to a load that changes every 4 s, read through an offset and noise.
func stepReadings(n zth.Network, loadsW []float64, offsetV float64) (readings []zth.Reading) {
	const holdS, everyS = 4, 2e-3
	random := rand.New(rand.NewPCG(1, 2))
	for k := range int(holdS/everyS) * len(loadsW) {
		timeS, riseK, lastW := float64(k)*everyS, 0.0, 0.0
		for step, lossW := range loadsW[:k/(holdS/everyS)+1] {
			riseK, lastW = riseK+(lossW-lastW)*n.At(timeS-float64(step)*holdS), lossW
		}
		slopeVPerK := (lastW - 900) * 1.5e-6
		if math.Abs(slopeVPerK) < 3e-4 {
			riseK = math.NaN()
		}
		readings = append(readings, zth.Reading{TimeS: timeS, LossW: lastW, RiseK: riseK + (offsetV+3e-3*random.NormFloat64())/slopeVPerK, SlopeVPerK: slopeVPerK})
	}
	return readings
}

func TestLoadStepsGiveTheirNetwork(t *testing.T) {
	loadsW := []float64{4000, 2400, 900, 4500, 300, 3000, 4200}
	z, err := zth.FromSteps(stepReadings(module, loadsW, 0.01), 0.01, 0)
	if err != nil || !z.Complete() {
		t.Fatalf("%+v, %v", z, err)
	}
	for _, timeS := range zth.LogTimes(0.01, 100, 2) {
		if p, want := z.At(timeS), module.At(timeS); math.Abs(p.KPerW-want) > min(0.02*module.Rth(), 4*p.SigmaKPerW) {
			t.Errorf("%+v, want %.4g", p, want)
		}
	}
	if z, err := zth.FromSteps(stepReadings(append(zth.Network{{0.008, 30}}, module...), loadsW, 0), 0.01, 0); err != nil || !z.Unsettled {
		t.Errorf("a term of 30 s is called settled: %v", err)
	}
	if _, err := zth.FromSteps(stepReadings(module, []float64{4000, 3900}, 0), 0.01, 0); err == nil || !strings.Contains(err.Error(), "step the load") {
		t.Errorf("with a steady load: %v", err)
	}
}

func TestCauerLadderHasTheSameImpedance(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, terms := range []int{1, 2, 10, 16, 60} {
		var n zth.Network
		for range terms {
			n = append(n, zth.Term{RKPerW: math.Pow(10, -3*random.Float64()), TauS: math.Pow(10, 3-10*random.Float64())})
		}
		n = append(n, n[0], zth.Term{RKPerW: 0.1, TauS: n[0].TauS * (1 + 1e-9)})
		ladder := n.Cauer()
		for _, rate := range zth.LogTimes(1e-5, 1e8, 1) {
			var foster, cauer complex128
			for _, term := range n {
				foster += complex(term.RKPerW, 0) / complex(1, rate*term.TauS)
			}
			for k := len(ladder) - 1; k >= 0; k-- {
				if !(ladder[k].RKPerW > 0 && ladder[k].CJPerK > 0) {
					t.Fatalf("%d terms: rung %d is %v", terms, k, ladder[k])
				}
				cauer = 1 / (complex(0, rate*ladder[k].CJPerK) + 1/(complex(ladder[k].RKPerW, 0)+cauer))
			}
			if !(cmplx.Abs(cauer/foster-1) < 1e-9) {
				t.Errorf("%d terms at %g rad/s: %v, want %v", terms, rate, cauer, foster)
			}
		}
	}
}

// With time constants far apart, each Foster term is close to one layer with C = τ/R.
func TestStructureFunctionShowsEachLayer(t *testing.T) {
	stages := zth.Network{{1, 1e-3}, {3, 0.3}, {2, 50}}.Structure()
	for _, want := range []zth.Stage{{0.5, 1e-3}, {2.5, 0.1}, {5, 25}} {
		at := 0
		for stages[at+1].RKPerW < want.RKPerW {
			at++
		}
		if got := stages[at].CJPerK; math.Abs(got/want.CJPerK-1) > 0.15 {
			t.Errorf("%.3g J/K at %g K/W, want %g", got, want.RKPerW, want.CJPerK)
		}
	}
	if end := stages[len(stages)-1].RKPerW; math.Abs(end-6) > 0.01 {
		t.Errorf("it ends at %g K/W, want 6", end)
	}
}

func TestPartSeesASmallEarlyDifferenceAndAWrongScale(t *testing.T) {
	dry := append(zth.Network{{8, 0.8}}, mosfet...)
	curve := func(n zth.Network, powerW float64, seed uint64) *zth.Impedance {
		z, err := zth.FromCurve(bench{network: n, powerW: powerW, noiseK: 0.012, fromS: 1e-6, toS: 100, errorK: decay(20, 3e-6)}.samples(seed), 1, math.NaN())
		if err != nil {
			t.Fatal(err)
		}
		return z
	}
	sound := curve(dry, -1, 0)
	for seed := range uint64(5) {
		if p := zth.Part(sound, curve(dry, -1, 1+seed)); p.Differs {
			t.Errorf("the same network: %+v", p)
		}
	}
	if p := zth.Part(sound, curve(append(zth.Network{{0.25, 2e-3}}, dry...), -1, 1)); !p.Differs || p.InProportion || p.HalfS > 5e-3 || math.Abs(p.GainKPerW-0.25) > 0.03 {
		t.Errorf("2 %% more, at the die: %+v", p)
	}
	if p := zth.Part(sound, curve(dry, -1.2, 1)); !p.InProportion {
		t.Errorf("a fifth more power: %+v", p)
	}
}

func TestAnyCurveGivesAnErrorOrASoundNetwork(t *testing.T) {
	fits := 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 5))
		size := func(least, decades float64) float64 { return math.Pow(10, least+decades*random.Float64()) }
		n, spike, noiseK := zth.Network{{size(-2, 3), size(-6, 8)}, {size(-2, 3), size(-6, 8)}}, decay(size(-3, 5), size(-6, 5)), size(-6, 6)
		var samples []zth.Sample
		timeS, everyS, growth := float64(random.IntN(3)-1)*size(-6, 6), size(-7, 7), 1+float64(random.IntN(2))*size(-2, 2)
		for range random.IntN(60) {
			samples = append(samples, zth.Sample{TimeS: timeS, TempC: math.Round((n.At(max(0, timeS))+spike(max(0, timeS)))/noiseK+random.NormFloat64()) * noiseK})
			timeS, everyS = timeS+everyS*float64(min(1, random.IntN(20))), everyS*growth
		}
		z, err := zth.FromCurve(samples, 1, math.NaN())
		if err != nil {
			continue
		}
		fits++
		if rth, sigma := z.Rth(); !(rth > 0 && sigma > 0 && rth+sigma < math.Inf(1)) || !(z.Network.Structure()[0].CJPerK > 0) {
			t.Errorf("seed %d: %g ± %g K/W from %v", seed, rth, sigma, z.Network)
		}
	}
	if fits < 30 {
		t.Errorf("only %d curves were fitted", fits)
	}
}
