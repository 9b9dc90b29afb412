package simd

import (
	"flag"

	_ "pgregory.net/rapid" // defines the flag
)

// The property tests are seeded; -rapid.seed=0 makes them random.
func init() { _ = flag.Set("rapid.seed", "1") }
