package trace

import (
	"math"
	"slices"
	"sort"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// Each level's buckets are four times as long as those of the one before, so any span from
// FinestTrendS to an hour finds a level with at least a quarter of levelBuckets in it.
const (
	finestBucketS = 64e-6
	levels        = 9
	levelBuckets  = 1024

	// FinestTrendS is the span below which a Trend is coarser than a screen.
	FinestTrendS = finestBucketS * levelBuckets / 2
)

// Trend is the history of one quantity. The zero value is ready.
type Trend struct {
	levels [levels]level
	finest int // the first level in use
	joined bool
}

// NewTrend returns a Trend for samples that are at least stepS apart, which needs no finer levels.
func NewTrend(stepS float64) *Trend {
	t := &Trend{}
	for t.finest < levels-1 && bucketS(t.finest+1) <= 2*stepS {
		t.finest++
	}
	return t
}

func bucketS(level int) float64 { return finestBucketS * float64(int(1)<<(2*level)) }

// level is a ring of the buckets that hold samples.
type level struct {
	buckets []bucket
	newest  int
	endS    float64 // of the newest bucket
	lengthS float64 // of each
	wrapped bool
}

type bucket struct {
	fromS, toS             float64 // the first and the last sample
	low, high, first, last float32 // first is NaN unless the bucket is joined to the one before
}

// Add takes a sample that is no older than the last. NaN is a gap.
func (t *Trend) Add(atS, value float64) {
	if !number.Finite(value) {
		t.Break()
		return
	}
	v := narrow(value)
	t.add(bucket{fromS: atS, toS: atS, low: v, high: v, first: v, last: v})
}

// AddAll is Add for many samples, with those over range at the rails.
func (t *Trend) AddAll(timeS, values []float64, rails Rails) {
	values = values[:len(timeS)]
	for from := 0; from < len(timeS); {
		low, high, to := values[from], values[from], from+1
		if !number.Finite(low) {
			t.Add(timeS[from], rails.Clamp(low))
			from++
			continue
		}
		for endS := bucketEnd(timeS[from], finestBucketS); to < len(timeS) && timeS[to] < endS; to++ {
			if v := values[to]; !(v >= low && v <= high) {
				if !number.Finite(v) {
					break
				}
				low, high = min(low, v), max(high, v)
			}
		}
		t.add(bucket{
			fromS: timeS[from], toS: timeS[to-1], low: narrow(low), high: narrow(high), first: narrow(values[from]), last: narrow(values[to-1]),
		})
		from = to
	}
}

// Break keeps the next sample from being joined to the last.
func (t *Trend) Break() { t.joined = false }

func bucketEnd(atS, lengthS float64) float64 { return (math.Floor(atS/lengthS) + 1) * lengthS }

func (t *Trend) add(b bucket) {
	if !t.joined {
		b.first, t.joined = float32(math.NaN()), true
	}
	for n := t.finest; n < levels; n++ {
		t.levels[n].add(b, bucketS(n))
	}
}

func (l *level) add(b bucket, lengthS float64) {
	switch {
	case len(l.buckets) > 0 && b.fromS < l.endS:
		open := &l.buckets[l.newest]
		open.toS, open.low, open.high, open.last = max(open.toS, b.toS), min(open.low, b.low), max(open.high, b.high), b.last
		return
	case len(l.buckets) < levelBuckets:
		// Taking all the room at once keeps memory the same after a day as after a second.
		l.buckets, l.newest = append(slices.Grow(l.buckets, levelBuckets-len(l.buckets)), b), len(l.buckets)
	default:
		l.newest, l.wrapped = (l.newest+1)%levelBuckets, true
		l.buckets[l.newest] = b
	}
	l.endS, l.lengthS = bucketEnd(b.fromS, lengthS), lengthS
}

func (l *level) at(n int) *bucket { return &l.buckets[(l.newest+1+n)%len(l.buckets)] }

// from finds the finest level that reaches back to a time, and its first bucket from there on.
func (t *Trend) from(atS float64) (l *level, first int) {
	l = &t.levels[t.finest]
	for n := t.finest + 1; n < levels && l.wrapped && l.at(0).fromS > atS; n++ {
		l = &t.levels[n]
	}
	return l, sort.Search(len(l.buckets), func(n int) bool { return l.at(n).toS >= atS })
}

// Since is the range of the samples from a time on. Unlike Bands, it holds no value that lies only on the line between two.
func (t *Trend) Since(atS float64) snapshot.Band {
	p := newPainter(snapshot.Window{Columns: 1})
	for l, n := t.from(atS); n < len(l.buckets); n++ {
		p.widen(0, float64(l.at(n).low))
		p.widen(0, float64(l.at(n).high))
	}
	return p.bands[0]
}

// BucketS is how finely the Trend tells times apart, from a time on.
func (t *Trend) BucketS(atS float64) float64 {
	l, _ := t.from(atS)
	return l.lengthS
}

// Bands draws a window.
func (t *Trend) Bands(window snapshot.Window) []snapshot.Band {
	p := newPainter(window)
	l, first := t.from(window.FromS)
	for n := max(first-1, 0); n < len(l.buckets); n++ {
		b := l.at(n)
		p.point(b.fromS, float64(b.first))
		p.block(b.fromS, b.toS, float64(b.low), float64(b.high))
		p.lastX, p.lastY = p.x(b.toS), float64(b.last)
	}
	return p.bands
}

// Clone returns a Trend that later samples do not change.
func (t *Trend) Clone() *Trend {
	clone := *t
	for n := range clone.levels {
		clone.levels[n].buckets = slices.Clone(t.levels[n].buckets)
	}
	return &clone
}
