package engine_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/testkit/enginetest"
	"gatescope/record"
)

func TestRowsWeighTheTimeUntilTheNext(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		text := "t_s,ic,f_sw\n"
		var atS, chargeC, squareA2S, cycles float64
		for row := range 300 {
			// The steps stay too alike to count as gaps, and the last three are equal: the last row has no next.
			amps, stepS := float64(random.IntN(200)), 0.01
			if row < 297 {
				stepS = 0.008 + 0.004*amps/200
			}
			hertz := 1000 + 50*amps
			for _, cell := range []float64{atS, amps, hertz} {
				text += strconv.FormatFloat(cell, 'f', -1, 64) + ","
			}
			text = text[:len(text)-1] + "\n"
			atS, chargeC, squareA2S, cycles = atS+stepS, chargeC+amps*stepS, squareA2S+amps*amps*stepS, cycles+hertz*stepS
		}
		path := filepath.Join(t.TempDir(), "rows.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		var whole, merged engine.Interval
		e := engine.New(engine.Observer{Period: whole.Add, Current: whole.AddCurrent})
		summariser := engine.NewSummariser(e, 1000)
		enginetest.Play(t, path, nil, e)
		open := summariser.Open()
		for _, trend := range summariser.Rest() {
			merged.Merge(engine.IntervalOf(&trend, &trend.Legs[0]))
		}
		meanA, rmsA := chargeC/atS, math.Sqrt(squareA2S/atS)
		for name, c := range map[string][2]float64{
			"mean": {whole.Mean(engine.IO), meanA}, "RMS": {whole.Of(engine.IO).RMS(), rmsA}, "time": {whole.Of(engine.IO).Weight(), atS},
			"deviation": {whole.Of(engine.IO).StdDev(), math.Sqrt(rmsA*rmsA - meanA*meanA)}, "iC": {whole.Mean(engine.IC), meanA},
			"f_sw": {whole.Mean(engine.FSw), cycles / atS}, "period": {whole.Mean(engine.Length), atS / cycles},
			"stored mean": {merged.Mean(engine.IO), meanA}, "stored RMS": {merged.Of(engine.IO).RMS(), rmsA}, "stored f_sw": {merged.Mean(engine.FSw), cycles / atS},
			"open mean": {open[0].Legs[0].Spreads["io_a"].Mean(), meanA},
		} {
			if !(math.Abs(c[0]/c[1]-1) < 2e-4) {
				t.Errorf("%s is %v, want %v", name, c[0], c[1])
			}
		}
	}
}

func TestWindowForgetsWhatIsOlderThanItsSpan(t *testing.T) {
	window, leg := engine.Window{SpanS: 1}, &engine.Leg{}
	for atS := -2.005; atS < 3; atS += 0.01 {
		window.At(atS).Add(leg, &estimate.Period{StartS: atS, LengthS: 0.01, IoA: atS, IoSigmaA: 2})
	}
	recent := window.Until(2.995)
	if io := recent.Of(engine.IO); math.Abs(io.Least()-2.005) > 1e-6 || math.Abs(io.Mean()-2.5) > 1e-6 || math.Abs(recent.Sigma(engine.IO)-2) > 1e-6 {
		t.Errorf("the last second is %v ± %v", io.Spread(), recent.Sigma(engine.IO))
	}
	if later := window.Until(5); later.Periods != 0 || !math.IsNaN(later.Mean(engine.IO)) {
		t.Errorf("2 s later it still has %d periods", later.Periods)
	}
}

func TestWhatATrendDoesNotStoreIsUnknown(t *testing.T) {
	leg := record.LegTrend{Periods: 4, Means: map[string]float64{"p_diode_w": 3}}
	diode := engine.IntervalOf(&record.Trend{ToS: 1}, &leg).Of(engine.DiodeLoss)
	if diode.Mean() != 3 || !math.IsNaN(diode.RMS()) || !math.IsNaN(diode.Greatest()) {
		t.Errorf("a mean of 3 W gives %v, and an RMS of %v", diode.Spread(), diode.RMS())
	}
}
