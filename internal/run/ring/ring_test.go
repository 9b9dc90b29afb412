package ring

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"
)

func TestEachByteIsHeldOrDroppedOnceAndSharedBytesStay(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sent, seen []byte
		r := Ring{MaxBytes: 2000, MaxS: 10, Dropped: func(s *Segment) { seen = append(seen, s.Body...) }}
		shared := map[*Segment][]byte{}
		for second, size := range rapid.SliceOfN(rapid.IntRange(0, 900), 1, 60).Draw(t, "sizes") {
			s := r.Cut(float64(second))
			s.Body = append(s.Body, bytes.Repeat([]byte{byte(second)}, size)...)
			sent = append(sent, s.Body...)
			if size%3 == 0 {
				shared[Share(s)[0]] = bytes.Clone(s.Body)
			}
			if r.Trim(float64(second)); len(sent)-len(seen) > r.MaxBytes || s.ToS-r.Segments[0].FromS > r.MaxS {
				t.Fatalf("it holds %d bytes, from %v to %v s", len(sent)-len(seen), r.Segments[0].FromS, s.ToS)
			}
		}
		for _, s := range r.Drain() {
			seen = append(seen, s.Body...)
		}
		if !bytes.Equal(seen, sent) {
			t.Fatal("the stream has changed")
		}
		for s, was := range shared {
			if !bytes.Equal(s.Body, was) {
				t.Fatal("a shared segment was written over")
			}
		}
	})
}
