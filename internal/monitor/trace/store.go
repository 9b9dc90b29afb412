package trace

import (
	"math"
	"slices"
)

const (
	chunkSamples = 1024
	// SampleBytes is the most that a Store needs for a sample. Signals that are sampled together need less.
	SampleBytes = 12

	valuesBytes, timesBytes = 4 * chunkSamples, 8 * chunkSamples
	// A moment that is kept holds about this many chunks of each series.
	chunksPerKeep = 4
)

// Store holds the newest samples of several signals within one budget, and those around a few
// moments for longer.
type Store struct {
	series          map[string]*Series
	maxBytes, bytes int
	keptS           []float64

	lastFull [4]*times // which the next full chunk may well have too
	// What was given up last is used again, so that a full Store makes no garbage.
	spareTimes  []*times
	spareValues [][]float32

	// While a full copy exists, the Store uses a smaller budget: see ReduceBudget.
	reducedBudget  bool
	bytesSinceCopy int
}

// times holds the sample times of one chunk, or of several that have the same.
type times struct {
	timeS  []float64
	users  int
	copied bool
}

type chunk struct {
	times  *times
	timeS  []float64
	values []float32
	// afterHole is set if the chunk before it was dropped.
	afterHole bool
	// copied is set once a copy refers to an array, which then cannot be used again.
	copied bool
}

func (c *chunk) fromS() float64 { return c.timeS[0] }
func (c *chunk) toS() float64   { return c.timeS[len(c.timeS)-1] }

// NewStore returns an empty Store.
func NewStore(budgetBytes int) *Store {
	return &Store{series: map[string]*Series{}, maxBytes: budgetBytes}
}

// Series returns a signal by its name, and makes it if it is new.
func (s *Store) Series(name string) *Series {
	if s.series[name] == nil {
		s.series[name] = &Series{store: s}
	}
	return s.series[name]
}

// Find is Series for a reader. A signal that is not there is empty.
func (s *Store) Find(name string) *Series {
	if s == nil || s.series[name] == nil {
		return &Series{}
	}
	return s.series[name]
}

// Keep spares the samples around a moment. They take at most half of the budget: past that, the
// first moment and the newest ones stay.
func (s *Store) Keep(atS float64) {
	s.keptS = append(s.keptS, atS)
	momentBytes := chunksPerKeep * max(len(s.series), 1) * (valuesBytes + timesBytes/2)
	if len(s.keptS) > max(2, s.maxBytes/2/momentBytes) {
		s.keptS = slices.Delete(s.keptS, 1, 2)
		for _, series := range s.series {
			series.spared = 0
		}
	}
}

func (s *Store) keeps(c *chunk) bool {
	marginS := (chunksPerKeep - 1) / 2.0 * (c.toS() - c.fromS())
	return slices.ContainsFunc(s.keptS, func(atS float64) bool { return atS >= c.fromS()-marginS && atS <= c.toS()+marginS })
}

// ReduceBudget is for the time in which a copy of the whole Store is held. Once the Store has taken in a
// quarter of its budget, it keeps only that and the moments, so that the two do not need twice the memory.
func (s *Store) ReduceBudget(on bool) { s.reducedBudget, s.bytesSinceCopy = on, 0 }

func (s *Store) overBudget() bool {
	bytes := s.bytes + valuesBytes + timesBytes
	if bytes > s.maxBytes || !s.reducedBudget || s.bytesSinceCopy < s.maxBytes/4 {
		return bytes > s.maxBytes
	}
	for _, series := range s.series {
		bytes -= series.spared * (valuesBytes + timesBytes/2)
	}
	return bytes > s.maxBytes/4
}

// newChunk takes the place of the oldest once the budget is spent.
func (s *Store) newChunk() chunk {
	for s.overBudget() {
		oldest := s.oldest()
		if oldest == nil {
			break
		}
		old := &oldest.chunks[oldest.spared]
		s.release(old.times)
		s.bytes -= valuesBytes
		if !old.copied && len(s.spareValues) < len(s.lastFull) {
			s.spareValues = append(s.spareValues, old.values)
		}
		oldest.chunks = slices.Delete(oldest.chunks, oldest.spared, oldest.spared+1)
		oldest.chunks[oldest.spared].afterHole = true
	}
	s.bytes += valuesBytes + timesBytes
	s.bytesSinceCopy += valuesBytes + timesBytes/2
	t := takeLast(&s.spareTimes, func() *times { return &times{timeS: make([]float64, chunkSamples)} })
	values := takeLast(&s.spareValues, func() []float32 { return make([]float32, chunkSamples) })
	t.users = 1
	return chunk{times: t, timeS: t.timeS[:0], values: values[:0]}
}

func takeLast[T any](spare *[]T, fresh func() T) T {
	last := len(*spare) - 1
	if last < 0 {
		return fresh()
	}
	taken := (*spare)[last]
	*spare = slices.Delete(*spare, last, last+1)
	return taken
}

func (s *Store) release(t *times) {
	t.users--
	if t.users > 0 {
		return
	}
	s.bytes -= timesBytes
	if at := slices.Index(s.lastFull[:], t); at >= 0 {
		s.lastFull[at] = nil
	}
	if !t.copied && len(s.spareTimes) < len(s.lastFull) {
		s.spareTimes = append(s.spareTimes, t)
	}
}

// shareTimes lets a full chunk use the times of another, if they are the same.
func (s *Store) shareTimes(c *chunk) {
	for _, t := range s.lastFull {
		if t != nil && slices.Equal(t.timeS, c.timeS) {
			s.release(c.times)
			c.times, c.timeS = t, t.timeS
			t.users++
			return
		}
	}
	copy(s.lastFull[1:], s.lastFull[:])
	s.lastFull[0] = c.times
}

// oldest finds the series with the oldest chunk that may go. No series gives up its last, or those that it retains.
func (s *Store) oldest() (oldest *Series) {
	for _, series := range s.series {
		last := len(series.chunks) - max(series.retained, 1)
		for series.spared < last && s.keeps(&series.chunks[series.spared]) {
			series.spared++
		}
		if series.spared < last && (oldest == nil || series.chunks[series.spared].toS() < oldest.chunks[oldest.spared].toS()) {
			oldest = series
		}
	}
	return oldest
}

// Retain lets the newest samples of a slow series outlast those of the fast ones, within an eighth of the budget.
func (s *Store) Retain(name string, samples int) {
	s.Series(name).retained = min(samples/chunkSamples+1, s.maxBytes/8/(valuesBytes+timesBytes))
}

// Copy returns a stretch of the named series, or of all, that later samples do not change. It is only for reading.
func (s *Store) Copy(fromS, toS float64, names ...string) *Store {
	copied := &Store{series: map[string]*Series{}}
	for name, series := range s.series {
		if len(names) > 0 && !slices.Contains(names, name) {
			continue
		}
		from, to := series.chunkBefore(fromS), min(series.chunkBefore(toS)+2, len(series.chunks))
		for n := from; n < to; n++ {
			series.chunks[n].copied, series.chunks[n].times.copied = true, true
		}
		copied.series[name] = &Series{chunks: slices.Clone(series.chunks[from:to])}
	}
	return copied
}

// CopyAll is Copy for all that the Store holds.
func (s *Store) CopyAll() *Store { return s.Copy(math.Inf(-1), math.Inf(1)) }
