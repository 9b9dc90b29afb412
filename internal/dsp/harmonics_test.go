package dsp

import (
	"math"
	"math/rand/v2"
	"testing"
)

// wave is a closed-form current of 100 A RMS in its fundamental, with a THD of 5 %.
type wave struct {
	hertz, hertzPerS, directA, rowsPerCycle, cycles, jitter, start float64
	missing                                                        func(cycle float64) bool
}

const waveTHD = 0.05

func (w wave) feed(h *Harmonics, random *rand.Rand) {
	stepS := 1 / w.hertz / w.rowsPerCycle
	times := []float64{0}
	for atS := 0.0; atS < w.cycles/w.hertz; {
		atS += stepS * (1 + w.jitter*(2*random.Float64()-1))
		times = append(times, atS)
	}
	for k := 1; k+1 < len(times); k++ {
		cycle := times[k] * (w.hertz + w.hertzPerS*times[k]/2)
		if w.missing == nil || !w.missing(cycle) {
			angle := 2 * math.Pi * (cycle + w.start)
			amps := w.directA + math.Sqrt2*(100*math.Sin(angle)+4*math.Sin(5*angle+1)+3*math.Sin(7*angle+2))
			h.Add(0, &Point{AtS: times[k], Value: amps, WidthS: (times[k+1] - times[k-1]) / 2})
		}
		if k%500 == 0 {
			h.Advance()
		}
	}
}

func thdOf(orders []float64) float64 {
	sum := 0.0
	for _, rms := range orders[1:] {
		sum += rms * rms
	}
	return math.Sqrt(sum) / orders[0]
}

func TestHarmonicsOfAClosedFormWave(t *testing.T) {
	between := func(r *rand.Rand, low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
	for name, vary := range map[string]func(*wave, *rand.Rand){
		"clean":        func(*wave, *rand.Rand) {},
		"short":        func(w *wave, r *rand.Rand) { w.cycles = between(r, 2.2, 4) },
		"few rows":     func(w *wave, r *rand.Rand) { w.rowsPerCycle = between(r, 15.5, 22) },
		"in step":      func(w *wave, _ *rand.Rand) { w.rowsPerCycle = 20 },
		"many rows":    func(w *wave, r *rand.Rand) { w.rowsPerCycle, w.cycles = between(r, 1e3, 1e4), between(r, 2.5, 14) },
		"direct":       func(w *wave, r *rand.Rand) { w.directA = between(r, 5, 400) },
		"uneven":       func(w *wave, r *rand.Rand) { w.jitter, w.rowsPerCycle = 0.8, between(r, 25, 300) },
		"drifting":     func(w *wave, r *rand.Rand) { w.hertzPerS = (r.Float64() - 0.4) * 0.01 * w.hertz * w.hertz },
		"small gaps":   func(w *wave, _ *rand.Rand) { w.missing = func(c float64) bool { return math.Mod(c, 3.37) > 3.1 } },
		"long gaps":    func(w *wave, _ *rand.Rand) { w.missing = func(c float64) bool { return math.Mod(c, 7.3) > 4.6 } },
		"an early gap": func(w *wave, _ *rand.Rand) { w.missing = func(c float64) bool { return c > 0.7 && c < 1.1 } },
	} {
		random := rand.New(rand.NewPCG(1, 2))
		for range 40 {
			w := wave{hertz: between(random, 0.5, 400), rowsPerCycle: between(random, 20, 300), cycles: between(random, 4, 50), start: random.Float64()}
			vary(&w, random)
			var h Harmonics
			w.feed(&h, random)
			got := h.Result()
			s, wantHz, wantA := &got.Signals[0], w.hertz+w.hertzPerS*w.cycles/w.hertz/2, math.Sqrt(100*100+25+w.directA*w.directA)
			hertz, _ := got.Hertz()
			orders := s.Orders()
			if len(orders) < 7 {
				t.Errorf("%s, %+v: %d orders", name, w, len(orders))
			} else if !(math.Abs(hertz/wantHz-1) < 5e-4 && math.Abs(s.RMS()/wantA-1) < 1e-3 && math.Abs(s.Mean()-w.directA) < 0.1 &&
				math.Abs(orders[0]/100-1) < 1e-3 && math.Abs(thdOf(orders)/waveTHD-1) < 0.01) {
				t.Errorf("%s, %+v: %.5f of the frequency, %.5f of the RMS, mean %.3f, fundamental %.3f, THD %.5f", name, w, hertz/wantHz, s.RMS()/wantA, s.Mean(), orders[0], thdOf(orders))
			}
		}
	}
}

func TestSwitchingRippleIsNoFundamental(t *testing.T) {
	for _, c := range []struct{ peakA, rippleA, switchingHz float64 }{{100, 10, 4e3}, {100, 60, 10e3}, {100, 60, 50e3}, {0, 200, 10e3}} {
		var h Harmonics
		directA, stepS := 0.0, 1/c.switchingHz/23.3
		if c.peakA == 0 {
			directA = 100
		}
		for k := range int(0.107 / stepS) {
			atS := float64(k) * stepS
			amps := directA + c.peakA*math.Sin(2*math.Pi*50*atS) + c.rippleA*(math.Abs(2*math.Mod(atS*c.switchingHz, 1)-1)-0.5)
			if h.Add(0, &Point{AtS: atS, Value: amps, WidthS: stepS}); k%1000 == 0 {
				h.Advance()
			}
		}
		got := h.Result()
		hertz, _ := got.Hertz()
		wantA := math.Sqrt(directA*directA + c.peakA*c.peakA/2 + c.rippleA*c.rippleA/12)
		if rmsA := got.Signals[0].RMS(); math.Abs(rmsA/wantA-1) > 0.002 || c.peakA > 0 && !(math.Abs(hertz/50-1) < 0.001) || c.peakA == 0 && hertz > 0 {
			t.Errorf("%+v: %v Hz and %v A, want %v A", c, hertz, rmsA, wantA)
		}
	}
}

func TestSwitchedDirectCurrentHasNoHarmonics(t *testing.T) {
	for _, onShare := range []float64{0.5, 0.7, 0.9} {
		var h Harmonics
		for k := range 2000 {
			h.Add(0, &Point{AtS: float64(k) / 10, Value: 6 * math.Floor(math.Mod(float64(k)/290, 1)+onShare), WidthS: 0.1})
		}
		if s := h.Result().Signals[0]; s.CyclicS > 0 {
			t.Errorf("on for %v of the time, it has cycles for %v s", onShare, s.CyclicS)
		}
	}
}

func TestHarmonicsKeepFewPoints(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var h Harmonics
	for k := range 300_000 {
		atS, amps := float64(k)*1e-4, 50+random.NormFloat64()
		if atS > 20 {
			amps = 100 * math.Sin(2*math.Pi*50*atS)
		}
		if h.Add(0, &Point{AtS: atS, Value: amps, WidthS: 1e-4}); k%100 == 0 {
			h.Advance()
		}
		if len(h.signals[0].points) > maxPoints+100 {
			t.Fatalf("%d points at %v s", len(h.signals[0].points), atS)
		}
	}
	s := h.Result().Signals[0]
	if wantA := math.Sqrt((2501*20 + 5000*10) / 30.0); math.Abs(s.RMS()/wantA-1) > 0.001 || math.Abs(s.CyclicS-10) > 0.1 || math.Abs(s.Orders()[0]/70.71-1) > 0.002 {
		t.Errorf("%v A, of which %v A for %v s; want %v A", s.RMS(), s.Orders()[0], s.CyclicS, wantA)
	}
}
