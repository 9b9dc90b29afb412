package simd

import (
	"testing"

	"pgregory.net/rapid"
)

func TestWithoutAVX2(t *testing.T) {
	defer func(was bool) { useAVX2 = was }(useAVX2)
	useAVX2 = false
	rapid.Check(t, searches)
	rapid.Check(t, columns)
}
