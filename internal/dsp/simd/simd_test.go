package simd

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// drawValues lies mostly within ±1, so that a search gets through several groups.
func drawValues(t *rapid.T) []float64 {
	size := rapid.IntRange(0, 70).Draw(t, "size")
	values := rapid.SliceOfN(rapid.Float64Range(-1, 1), size, size).Draw(t, "values")
	for range min(size, rapid.IntRange(0, 4).Draw(t, "odd ones")) {
		odd := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 2, -2, 3, -3, 9, -9}
		values[rapid.IntRange(0, size-1).Draw(t, "at")] = rapid.SampledFrom(odd).Draw(t, "odd")
	}
	return values
}

func searches(t *rapid.T) {
	values := drawValues(t)
	outside, stepOutside, least, most := len(values), len(values), math.Inf(1), math.Inf(-1)
	for k, value := range slices.Backward(values) {
		if value < -2 || value > 3 {
			outside = k
		}
		if k > 0 && (value-values[k-1] < -2 || value-values[k-1] > 3) {
			stepOutside = k
		}
		if !math.IsNaN(value) {
			least, most = min(least, value), max(most, value)
		}
	}
	if got := FirstOutside(values, -2, 3); got != outside {
		t.Fatalf("the first outside is %d, want %d", got, outside)
	}
	if got := FirstStepOutside(values, -2, 3); got != stepOutside {
		t.Fatalf("the first step outside is %d, want %d", got, stepOutside)
	}
	if low, high := Extremes(values); low != least || high != most {
		t.Fatalf("the extremes are %g and %g, want %g and %g", low, high, least, most)
	}
}

func columns(t *rapid.T) {
	const untouched = 77
	rows, stride := rapid.IntRange(1, 70).Draw(t, "rows"), 2*rapid.IntRange(1, 9).Draw(t, "channels")
	codes := rapid.SliceOfN(rapid.Int16(), rows, rows).Draw(t, "codes")
	scale, offset := rapid.Float64Range(-9, 9).Draw(t, "scale"), rapid.Float64Range(-9, 9).Draw(t, "offset")
	column := Column{slices.Repeat([]byte{untouched}, (rows-1)*stride+2), stride}
	var wantValues []float64
	var wantLow, wantHigh []byte
	last := int16(0)
	for row, code := range codes {
		binary.LittleEndian.PutUint16(column.Codes[row*stride:], uint16(code))
		step := 2 * int(code-last)
		if step < 0 {
			step = -step - 1
		}
		wantValues = append(wantValues, float64(code)*scale+offset)
		wantLow, wantHigh, last = append(wantLow, byte(step)), append(wantHigh, byte(step>>8)), code
	}

	values := slices.Repeat([]float64{untouched}, rows+1)
	least, most := column.Scale(values[:rows], scale, offset)
	if !slices.Equal(values, append(wantValues, untouched)) || least != slices.Min(codes) || most != slices.Max(codes) {
		t.Fatalf("scaled to %v, from codes %d to %d; want %v", values, least, most, wantValues)
	}
	low, high := slices.Repeat([]byte{untouched}, rows+1), slices.Repeat([]byte{untouched}, rows+1)
	column.Steps(low[:rows], high[:rows])
	if !slices.Equal(low, append(wantLow, untouched)) || !slices.Equal(high, append(wantHigh, untouched)) {
		t.Fatalf("the planes are %v and %v, want %v and %v", low, high, wantLow, wantHigh)
	}
}

func TestSearches(t *testing.T) { rapid.Check(t, searches) }

func TestColumns(t *testing.T) { rapid.Check(t, columns) }

func TestAColumnThatIsTooShortPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("it was read past its end")
		}
	}()
	Column{make([]byte, 15, 16), 2}.Scale(make([]float64, 8), 1, 0)
}
