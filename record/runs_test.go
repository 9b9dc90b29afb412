package record

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// roundTrip reports whether the planes suited run packing. The judge is the library's decoder.
func roundTrip(t *testing.T, planes []byte) bool {
	const before = "header"
	file, suits := appendRunPacked([]byte(before), planes)
	packed, kept := bytes.CutPrefix(file, []byte(before))
	if !kept || !suits && len(packed) > 0 {
		t.Fatalf("the file became %q", file)
	}
	if suits {
		if got, err := zstd.DecodeTo(nil, packed); err != nil || !bytes.Equal(got, planes) {
			t.Fatalf("%d bytes came back as %d others: %v", len(planes), len(got), err)
		}
	}
	return suits
}

func appendNoise(planes []byte, size int, random *rand.Rand) []byte {
	for range size {
		planes = append(planes, byte(1+random.ExpFloat64()*2))
	}
	return planes
}

func TestEveryKindOfLengthComesBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var lengths []int
	for length := range 300 {
		lengths = append(lengths, length)
	}
	for power := 512; power <= 1<<16; power *= 2 {
		lengths = append(lengths, power-2, power-1, power, power+2, power+3, power+4)
	}
	for _, length := range lengths {
		zeros := append(appendNoise(append(appendNoise(nil, 999, random), make([]byte, length)...), 9, random), make([]byte, 40)...)
		literals := appendNoise(append(appendNoise(make([]byte, 40), length, random), make([]byte, 40)...), 999, random)
		if !roundTrip(t, zeros) || !roundTrip(t, literals) {
			t.Errorf("a length of %d was not packed", length)
		}
	}
}

func TestRandomRunsComeBack(t *testing.T) {
	random, suited := rand.New(rand.NewPCG(3, 4)), 0
	for range 500 {
		var planes []byte
		meanNoise, meanRun := 1<<random.IntN(12), 8<<random.IntN(9)
		for size := random.IntN(maxZstdBlockBytes); len(planes) < size; {
			planes = append(appendNoise(planes, 1+random.IntN(meanNoise), random), make([]byte, random.IntN(4*meanRun))...)
		}
		if roundTrip(t, planes) {
			suited++
		}
	}
	if suited < 450 {
		t.Errorf("only %d of 500 were packed", suited)
	}
}

func FuzzRunPacking(f *testing.F) {
	random := rand.New(rand.NewPCG(5, 6))
	f.Add(appendNoise(make([]byte, 100), 100, random), uint8(1))
	f.Add(append(appendNoise(nil, 3, random), make([]byte, 30)...), uint8(200))
	f.Add(make([]byte, 1000), uint8(1))
	f.Fuzz(func(t *testing.T, planes []byte, times uint8) { roundTrip(t, bytes.Repeat(planes, int(times))) })
}
