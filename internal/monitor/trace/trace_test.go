package trace

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gatescope/internal/snapshot"
)

func isGap(b snapshot.Band) bool { return math.IsNaN(b.Min) && math.IsNaN(b.Max) }

func TestSpikeOfOneSampleShowsAtAnySpan(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		const samples = 20000
		stepS, spike := math.Pow(10, -6+5*random.Float64()), random.IntN(samples)
		timeS, values := make([]float64, samples), make([]float64, samples)
		for n := range timeS {
			timeS[n], values[n] = float64(n)*stepS, random.Float64()
		}
		values[spike] = 1000
		var trend Trend
		trend.AddAll(timeS, values, Rails{})
		window := snapshot.Window{FromS: timeS[random.IntN(spike+1)], ToS: timeS[samples-1], Columns: 100}
		bands := trend.Bands(window)
		column := min(int((timeS[spike]-window.FromS)/(window.ToS-window.FromS)*100), 99)
		if bands[column].Max != 1000 || slices.ContainsFunc(bands, isGap) {
			t.Fatalf("step %g s, spike at %d, window %v: %v", stepS, spike, window, bands)
		}
	}
}

func TestGapIsBlankAndSparseSamplesAreJoined(t *testing.T) {
	var trend Trend
	series := NewStore(1 << 20).Series("x")
	for _, sample := range [][2]float64{{0, 0}, {4, 8}, {4, math.NaN()}, {8, 1}, {10, 1}} {
		trend.Add(sample[0], sample[1])
		series.Add(sample[0], sample[1])
	}
	window := snapshot.Window{FromS: 0, ToS: 10, Columns: 10}
	fine, _ := series.Bands(window, Rails{}, 0)
	for _, bands := range [][]snapshot.Band{trend.Bands(window), fine} {
		if bands[1] != (snapshot.Band{Min: 2, Max: 4}) || !isGap(bands[5]) || !isGap(bands[6]) || bands[9].Max != 1 {
			t.Errorf("got %v", bands)
		}
	}
	if between, inGap := series.At(1, 0), series.At(6, 0); between != 2 || !math.IsNaN(inGap) {
		t.Errorf("got %v between samples and %v in the gap", between, inGap)
	}
	if near, next, last := series.SampleNear(5, 0), series.SampleNear(5, 1), series.SampleNear(7, -1); near != 4 || next != 8 || last != 4 {
		t.Errorf("stepped to %v, %v and %v", near, next, last)
	}
}

func TestOverRangeIsDrawnAtTheRailAndSaidToBe(t *testing.T) {
	series := NewStore(1 << 20).Series("x")
	series.AddAll([]float64{0, 1, 2}, []float64{1, math.Inf(1), 1e300})
	bands, clipped := series.Bands(snapshot.Window{FromS: 0.5, ToS: 1, Columns: 1}, Rails{Low: -5, High: 5}, 0)
	if bands[0].Max != 5 || !clipped || math.IsInf(series.At(2, 0), 0) {
		t.Errorf("got %v, clipped %v", bands, clipped)
	}
}

func TestStoreKeepsItsBudgetItsMomentsAndItsCopies(t *testing.T) {
	const budgetChunks = 64 // of which each two share their times
	store := NewStore(budgetChunks * (valuesBytes + timesBytes/2))
	series, other := store.Series("x"), store.Series("y")
	var copied *Store
	for n := range 1_000_000 {
		series.Add(float64(n), float64(n%1000))
		other.Add(float64(n), 0)
		if n%50_000 == 10_000 {
			store.Keep(float64(n))
		}
		if n == 30_000 {
			copied = store.Copy(29_000, 30_000)
		}
	}
	if chunks := len(series.chunks) + len(other.chunks); chunks > budgetChunks || chunks < budgetChunks-4 {
		t.Errorf("%d chunks", chunks)
	}
	for atS, kept := range map[float64]bool{10_000: true, 60_000: false, 860_000: true, 910_000: true, 930_000: false, 995_000: true} {
		fromS, toS := series.Extent(atS)
		if (fromS < atS-1000 && toS > atS+1000) != kept || math.IsNaN(series.At(atS+7, 0)) == kept {
			t.Errorf("around %v it holds %v to %v, want kept: %v", atS, fromS, toS, kept)
		}
	}
	if value := copied.Find("x").At(29_123, 0); value != 123 {
		t.Errorf("the copy holds %v", value)
	}
}

func TestReducedStoreHoldsLittleBesideItsCopyAndLosesNoMoment(t *testing.T) {
	const budgetBytes = 2 << 20
	store := NewStore(budgetBytes)
	var frozen *Store
	for n := range 600_000 {
		for name := range 3 {
			// The third has times of its own.
			store.Series("xyz"[name:name+1]).Add(float64(n)+float64(name/2)/2, float64(n%1000+name))
		}
		switch n {
		case 300_000:
			frozen = store.CopyAll()
			store.ReduceBudget(true)
		case 400_000:
			store.Keep(float64(n))
		}
	}
	if store.bytes > budgetBytes*2/5 {
		t.Errorf("it holds %d bytes", store.bytes)
	}
	got := []float64{frozen.Find("y").At(250_123, 0), frozen.Find("y").At(300_000, 0), store.Find("y").At(400_123, 0), store.Find("z").At(599_123.5, 0)}
	if !slices.Equal(got, []float64{124, 1, 124, 125}) {
		t.Errorf("the copy and the store hold %v", got)
	}
}
