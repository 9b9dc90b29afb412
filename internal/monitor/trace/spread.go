package trace

import (
	"math"
	"slices"
	"sort"

	"gatescope/internal/text/number"
)

// AddSpread takes a whole stretch of which only the least, mean and greatest values are known.
// It leaves out the part that the Trend has already. NaN is a gap.
func (t *Trend) AddSpread(fromS, toS, least, mean, greatest float64) {
	if finest := &t.levels[0]; len(finest.buckets) > 0 {
		fromS = max(fromS, finest.buckets[finest.newest].toS)
	}
	switch {
	case fromS > toS:
	case !number.Finite(least + mean + greatest):
		t.Break()
	default:
		t.add(spreadBucket(fromS, toS, least, mean, greatest))
	}
}

func spreadBucket(fromS, toS, least, mean, greatest float64) bucket {
	return bucket{fromS: fromS, toS: toS, low: narrow(least), high: narrow(greatest), first: narrow(mean), last: narrow(mean)}
}

// FillGap is AddSpread for a stretch without samples that lies before the newest.
func (t *Trend) FillGap(fromS, toS, least, mean, greatest float64) {
	if fromS >= toS || !number.Finite(least+mean+greatest) {
		return
	}
	b := spreadBucket(fromS, toS, least, mean, greatest)
	b.first = float32(math.NaN())
	for n := t.finest; n < levels; n++ {
		t.levels[n].insert(b)
	}
}

func (l *level) insert(b bucket) {
	at := sort.Search(len(l.buckets), func(n int) bool { return l.at(n).toS >= b.toS })
	if at == len(l.buckets) || at == 0 && l.wrapped {
		return
	}
	if next := l.at(at); next.fromS < b.toS && next.fromS <= b.fromS { // It spans the gap.
		next.low, next.high = min(next.low, b.low), max(next.high, b.high)
		return
	}
	inOrder := slices.Insert(slices.Concat(l.buckets[l.newest+1:], l.buckets[:l.newest+1]), at, b)
	l.wrapped = l.wrapped || len(inOrder) > levelBuckets
	l.buckets = append(l.buckets[:0], inOrder[max(0, len(inOrder)-levelBuckets):]...)
	l.newest = len(l.buckets) - 1
}
