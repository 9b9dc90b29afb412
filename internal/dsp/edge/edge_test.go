package edge

import (
	"math"
	"slices"
	"testing"
)

func waveOf(values ...float64) Wave {
	w := Wave{Values: values}
	for n := range values {
		w.TimeS = append(w.TimeS, float64(n))
	}
	return w
}

func TestProductIsExactForStraightLines(t *testing.T) {
	rising, falling := waveOf(1, 2, 3, 4), waveOf(5, 4, 3, 2)
	// ∫t·(3 − t) dt from 0.5 to 2.5
	if got := Product(rising, 1, falling, 2, 0.5, 2.5); !(math.Abs(got-23.0/6) < 1e-12) {
		t.Errorf("got %g, want 23/6", got)
	}
}

func TestASpikeIsNoPassage(t *testing.T) {
	passages := FindBetween(nil, waveOf(100, 100, 0, 100, 100, 100, 50, 0, 0, 100, 0, 0), 0, 100)
	if len(passages) != 1 || !passages[0].IsOn || passages[0].MiddleS != 6 {
		t.Errorf("got %+v, want one turn-on at 6", passages)
	}
}

func FuzzPassagesAlternate(f *testing.F) {
	f.Add([]byte{90, 90, 90, 0, 0, 0, 90, 90}, 0.0, 90.0)
	f.Add([]byte{5, 5, 5, 5}, 5.0, 5.0)
	f.Add([]byte{5, 5, 5, 5}, 6.0, 4.0)
	f.Fuzz(func(t *testing.T, codes []byte, lowV, highV float64) {
		var values []float64
		for _, code := range codes {
			values = append(values, float64(code))
		}
		passages := FindBetween(nil, waveOf(values...), lowV, highV)
		for n := 1; n < len(passages); n++ {
			if passages[n].IsOn == passages[n-1].IsOn || !(passages[n].MiddleS >= passages[n-1].MiddleS) {
				t.Fatalf("%+v", passages)
			}
		}
	})
}

// Statistics from a fixed stride would meet only the edges at some lengths.
func TestFindAtEveryLength(t *testing.T) {
	const periodRows = 50
	period := append(slices.Repeat([]float64{600}, periodRows/2), make([]float64, periodRows/2)...)
	for _, stride := range []int{1, 5, 24, 25, 26, 49, 50, 51} {
		pulses := (stride*mostSorted - 1) / periodRows
		if got := len(Find(nil, waveOf(slices.Repeat(period, pulses)...))); got != 2*pulses-1 {
			t.Errorf("%d edges in %d pulses", got, pulses)
		}
	}
}
