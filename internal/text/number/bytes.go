package number

import (
	"errors"
	"math"
	"strings"

	"gatescope/internal/text/lazyregexp"
)

var byteSize = lazyregexp.New(`^([0-9.,]+) ?([kmgt]?)(i?)b?$`)

// ParseBytes reads a size such as "500MB", "1,5g" or "64 MiB".
func ParseBytes(text string) (int64, error) {
	parts := byteSize().FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, errors.New("not a size")
	}
	value, err := Parse(parts[1])
	base := 1000.0
	if parts[3] != "" {
		base = 1024
	}
	if parts[2] != "" {
		value *= math.Pow(base, float64(1+strings.Index("kmgt", parts[2])))
	}
	return int64(min(value, 1<<62)), err
}
