package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestGateFindsItsLevels(t *testing.T) {
	for name, c := range map[string]struct{ offV, onV, spikeV, dipV float64 }{
		"logic": {0, 1, 0.4, 0.6}, "3.3 V logic": {0, 3.3, 1, 1.2}, "raised": {1, 5, 2.2, 2.4},
		"IGBT": {-8, 15, 5, 4.5}, "unipolar": {0, 15, 5, 4.5}, "GaN": {-3, 3.5, 1, 1.2},
	} {
		var values []float64
		var want []bool
		for row := range 100 {
			on := row%20 >= 10
			values = append(values, map[[2]bool]float64{
				{false, false}: c.offV, {false, true}: c.spikeV, {true, false}: c.onV, {true, true}: c.dipV,
			}[[2]bool{on, row%10 == 5}])
			want = append(want, on)
		}
		if got := States(FromGate, evenTimes(len(values), 1e-6), values); !slices.Equal(got, want) {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestGateInAStream(t *testing.T) {
	values := []float64{-4, -4, -4, 3, -4, 15, 15, 15, 1000, 15, math.NaN(), 15, -4, -4, 5, -4, 15}
	var g Gate
	var edges []int
	for row := g.NextEdge(values); row < len(values); row += 1 + g.NextEdge(values[row+1:]) {
		edges = append(edges, row)
	}
	if !slices.Equal(edges, []int{5, 12, 16}) {
		t.Errorf("edges at %v: a spike before the first pulse, or a wrong bit in it, moved the levels", edges)
	}
}

func TestGlitchRows(t *testing.T) {
	for name, c := range map[string]struct {
		values []float64
		want   int
	}{
		"lone": {[]float64{0, 1, 90, 2, 0, 1}, 1}, "pair": {[]float64{0, 1, 90, -300, 0, 1}, 2},
		"another soon after": {[]float64{0, 1, 90, 2, 500, 1}, 1}, "over range": {[]float64{0, 1, math.Inf(-1), 2, 0, 1}, 1},
		"on a slope": {[]float64{10, 5, 90, -5, -10, -15}, 1}, "last but one": {[]float64{0, 1, 90, 2}, 1},
		"step": {[]float64{0, 1, 90, 91, 90, 91}, 0}, "overshoot": {[]float64{0, 1, 90, 45, 45, 45}, 0},
		"ringing": {[]float64{0, 1, 90, 0, -70, 50}, 0}, "within an edge": {[]float64{-60, 1, 90, 2, 0, 1}, 0},
		"last": {[]float64{0, 1, 90}, 0}, "over range, then a step": {[]float64{0, 1, math.Inf(1), 90, 90, 90}, 0},
	} {
		if got := GlitchRows(c.values, 2, 16); got != c.want {
			t.Errorf("%s: %d rows, want %d", name, got, c.want)
		}
	}
}

func TestNoiseIsNoLeap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	codes := make([]float64, 100_000)
	for k := range codes {
		codes[k] = math.Round(2 * random.NormFloat64())
	}
	codes[90_000] += 32
	if leap := NextLeap(codes, 0, GlitchSteps); leap != 90_000 {
		t.Errorf("with two steps of noise, the first leap is at %d", leap)
	}
}
