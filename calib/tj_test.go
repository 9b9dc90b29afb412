package calib_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/internal/sim"
)

func surfaceOf(result *calib.Result) estimate.Surface {
	return result.Profile.Params(0, nominal).Surface
}

// miss gives a point's distance from a surface, in volts and in kelvins.
func miss(s estimate.Surface, p calib.Point) (errorV, errorK float64) {
	c := s.At(p.CurrentA)
	errorV = p.VceV - ((c.F*p.TjC+c.G)*p.TjC + c.H)
	return math.Abs(errorV), math.Abs(errorV / (2*c.F*p.TjC + c.G))
}

func withinThreeSigmas(t failer, s estimate.Surface, points []calib.Point) {
	t.Helper()
	for _, p := range points {
		if errorV, _ := miss(s, p); !(errorV <= 3*s.At(p.CurrentA).SigmaV) {
			t.Fatalf("%v is %.4f V off, with a sigma of %.4f V", p, errorV, s.At(p.CurrentA).SigmaV)
		}
	}
}

func grid(h sim.Hardware, currentsA, tempsC []float64) (points []calib.Point) {
	for _, currentA := range currentsA {
		for _, tjC := range tempsC {
			points = append(points, calib.Point{CurrentA: currentA, VceV: h.VceOnV(currentA, tjC), TjC: tjC})
		}
	}
	return points
}

func TestDefaultFormPredictsBetterThanThePublishedOnes(t *testing.T) {
	all := loadPoints(t)
	heldOut := func(p calib.Point) bool { return p.CurrentA == 1000 }
	worstK := map[calib.Form]float64{}
	for form, coefficients := range map[calib.Form]string{calib.FormAuto: "√I", calib.FormQuadratic: "15 coefficients", calib.FormLinear: "11 coefficients"} {
		result := must(calib.FitTj(nil, calib.AllLegs, slices.DeleteFunc(slices.Clone(all), heldOut), form, "points.csv"))(t)
		for _, words := range []string{"Gives Tj within ", coefficients, "SSE", "adjusted R²", "RMSE", "Crossover at 41", "50-1800 A, 25-150 °C"} {
			says(t, result.Summary, words)
		}
		for _, p := range all {
			if _, errorK := miss(surfaceOf(result), p); heldOut(p) {
				worstK[form] = max(worstK[form], errorK)
				withinThreeSigmas(t, surfaceOf(result), []calib.Point{p})
			}
		}
	}
	t.Log(worstK)
	if auto := worstK[calib.FormAuto]; auto > 1.5 || auto > worstK[calib.FormQuadratic] || auto > worstK[calib.FormLinear] {
		t.Fatalf("worst errors at 1000 A, which was left out: %v", worstK)
	}
}

func TestSparseTablesAreHonestBetweenTheirPoints(t *testing.T) {
	for name, table := range map[string][2][]float64{
		"nine points":      {{600, 1000, 1400}, {30, 75, 125}},
		"wide nine points": {{100, 800, 1500}, {25, 90, 150}},
		"four corners":     {{300, 1500}, {25, 125}},
		"one current":      {{1200}, {25, 50, 75, 100, 125}},
		"two points":       {{1200}, {25, 125}},
	} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			h := sim.Random(rapid.Uint64().Draw(t, "module"))
			s := surfaceOf(must(calib.FitTj(nil, 0, grid(h, table[0], table[1]), "", "table"))(t))
			span := s.Range()
			currentA := rapid.Float64Range(span.MinA, span.MaxA).Draw(t, "current")
			withinThreeSigmas(t, s, grid(h, []float64{currentA, (span.MinA + span.MaxA) / 2, 1.2 * span.MaxA}, []float64{span.MinC, 70, span.MaxC}))
			top := table[0][len(table[0])-1]
			if _, errorK := miss(s, grid(h, []float64{top}, []float64{70})[0]); errorK > 4 {
				t.Fatalf("%.1f K off at %g A", errorK, top)
			}
		}))
	}
}

func TestSurfaceDoubtsWhatLiesOutsideAndDoesNotAllocate(t *testing.T) {
	s := surfaceOf(must(calib.FitTj(nil, 0, loadPoints(t), "", "table"))(t))
	if inside, outside := s.At(1000).SigmaV, s.At(2200).SigmaV; inside > 0.002 || outside < 20*inside {
		t.Errorf("sigma is %g V inside and %g V outside", inside, outside)
	}
	if allocations := testing.AllocsPerRun(10, func() { s.At(777) }); allocations > 0 {
		t.Errorf("At allocates %g times", allocations)
	}
}

func TestTablesThatCannotGiveTj(t *testing.T) {
	h := sim.Random(1)
	nine := grid(h, []float64{600, 1000, 1400}, []float64{30, 75, 125})
	with := func(p calib.Point) []calib.Point { return append(slices.Clone(nine), p) }
	for words, points := range map[string][]calib.Point{
		"one temperature":  grid(h, []float64{500, 1000, 1500}, []float64{25, 26}),
		"crossover":        grid(h, []float64{390, 400, 420}, []float64{25, 75, 125}),
		"cannot tell":      {nine[0], nine[4], nine[8]},
		"in volts":         with(calib.Point{CurrentA: 900, VceV: 1733, TjC: 25}),
		"in °C":            with(calib.Point{CurrentA: 900, VceV: 1.7, TjC: 350}),
		"positive current": with(calib.Point{CurrentA: math.NaN(), VceV: 1.7, TjC: 35}),
		"scatter":          with(calib.Point{CurrentA: 1000, VceV: 8.1, TjC: 75}),
		"from 2 to":        nil,
	} {
		result, err := calib.FitTj(nil, 0, points, "", "table")
		refused(t, result, err, words)
	}
	result, err := calib.FitTj(nil, 0, nine, calib.FormQuadratic, "table")
	refused(t, result, err, "use the auto form")
}

func TestMistypedPointIsNamed(t *testing.T) {
	points := loadPoints(t)
	points[18].VceV += 0.09
	says(t, must(calib.FitTj(nil, 0, points, "", "table"))(t).Warnings, points[18].String())
}

func TestSpicePulsesAgreeWithTheStaticPoints(t *testing.T) {
	s := surfaceOf(must(calib.FitTjPulses(nil, coldAndHot(t), ""))(t))
	points := slices.DeleteFunc(loadPoints(t), func(p calib.Point) bool {
		return p.CurrentA < 800 || p.CurrentA > 1500 || p.TjC > 126
	})
	withinThreeSigmas(t, s, points)
	worstK := 0.0
	for _, p := range points {
		_, errorK := miss(s, p)
		worstK = max(worstK, errorK)
	}
	if t.Logf("worst %.2f K", worstK); worstK > 4 {
		t.Fail()
	}
	result, err := calib.FitTjPulses(nil, coldAndHot(t)[:1], "")
	refused(t, result, err, "one temperature")
}

func TestHotPlate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := sim.Random(rapid.Uint64().Draw(t, "board"))
		reset := rapid.Bool().Draw(t, "reset")
		c := simulate(h, allSensors, func(c *sim.Config) { c.KelvinReset = reset }, 25, 85, 150)
		var profile *calib.Profile
		if rapid.Bool().Draw(t, "probe taken off") {
			profile = must(calib.FitCurrent(nil, []calib.Capture{c}, calib.CurrentOptions{Only: "kelvin"}))(t).Profile
			delete(c.Signals, "i_ref")
		}
		s := surfaceOf(must(calib.FitTjPulses(profile, []calib.Capture{c}, ""))(t))
		points := grid(h, []float64{900, 1300}, []float64{25, 60, 120, 150})
		withinThreeSigmas(t, s, points)
		for _, p := range points {
			if _, errorK := miss(s, p); errorK > 2.5 {
				t.Fatalf("%v is %.1f K off", p, errorK)
			}
		}
	})
}

func TestOneKnownPointRemovesTheDatasheetsOffset(t *testing.T) {
	h := sim.Random(5)
	h.VceOffsetV = 0.06
	datasheet := must(calib.ImportDevice(nil, calib.AllLegs, sim.DeviceFile()))(t)
	points := grid(h, []float64{1100}, []float64{25, 125})
	withinThreeSigmas(t, surfaceOf(datasheet), points)
	for name, result := range map[string]*calib.Result{
		"typed": must(calib.FitOffset(datasheet.Profile, 0, nominal, points[0]))(t),
		"pulse": must(calib.FitOffsetPulses(datasheet.Profile, []calib.Capture{simulate(h, allSensors, nil, 25)}))(t),
	} {
		s := surfaceOf(result)
		if _, errorK := miss(s, points[1]); errorK > 3 || s.At(1100).SigmaV > surfaceOf(datasheet).At(1100).SigmaV/2 {
			t.Errorf("%s: %.1f K off, sigma %g V", name, errorK, s.At(1100).SigmaV)
		}
		if result.Profile.Params(1, nominal).Surface.At(1100) != surfaceOf(datasheet).At(1100) {
			t.Errorf("%s: another leg's module got the offset", name)
		}
		again := must(calib.FitTj(result.Profile, calib.AllLegs, grid(h, []float64{1100}, []float64{25, 75, 125}), "", "table"))(t)
		says(t, again.Warnings, "offset")
		withinThreeSigmas(t, surfaceOf(again), points)
	}
	result, err := calib.FitOffset(nil, 0, nominal, points[0])
	refused(t, result, err, "no surface")
	result, err = calib.FitOffset(datasheet.Profile, 0, nominal, calib.Point{CurrentA: 1100, VceV: 4, TjC: 25})
	refused(t, result, err, "more than modules")
}
