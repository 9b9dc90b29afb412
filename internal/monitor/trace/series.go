package trace

import (
	"iter"
	"math"
	"sort"

	"gatescope/internal/snapshot"
)

// Series is one signal's samples in rising time. NaN is a gap and ±Inf a sample over range.
type Series struct {
	store    *Store
	chunks   []chunk // none is empty
	spared   int     // the first chunks, which the store is known to keep
	retained int     // the last chunks, which it never gives up
}

// Add takes one sample.
func (s *Series) Add(atS, value float64) { s.AddAll([]float64{atS}, []float64{value}) }

// AddAll takes samples in rising time. Those older than the last are left out.
func (s *Series) AddAll(timeS, values []float64) {
	for len(s.chunks) > 0 && len(timeS) > 0 && timeS[0] < s.chunks[len(s.chunks)-1].toS() {
		timeS, values = timeS[1:], values[1:]
	}
	for len(timeS) > 0 {
		if len(s.chunks) == 0 || len(s.chunks[len(s.chunks)-1].timeS) == chunkSamples {
			fresh := s.store.newChunk()
			s.chunks = append(s.chunks, fresh)
		}
		c := &s.chunks[len(s.chunks)-1]
		at, count := len(c.timeS), min(len(timeS), chunkSamples-len(c.timeS))
		c.timeS, c.values = append(c.timeS, timeS[:count]...), c.values[:at+count]
		for n, room := 0, c.values[at:]; n < len(room); n++ {
			room[n] = narrow(values[n])
		}
		if len(c.timeS) == chunkSamples {
			s.store.shareTimes(c)
		}
		timeS, values = timeS[count:], values[count:]
	}
}

// Break keeps the next sample from being joined to the last.
func (s *Series) Break() {
	if len(s.chunks) == 0 {
		return
	}
	if c := &s.chunks[len(s.chunks)-1]; !math.IsNaN(float64(c.values[len(c.values)-1])) {
		s.Add(c.toS(), math.NaN())
	}
}

// chunkBefore is the last chunk that starts before a time, or else the first.
func (s *Series) chunkBefore(atS float64) int {
	return max(sort.Search(len(s.chunks), func(n int) bool { return s.chunks[n].fromS() >= atS })-1, 0)
}

// place is where a sample is stored.
type place struct{ chunk, row int }

// before is the last sample before a time, or else the first. The series must not be empty.
func (s *Series) before(atS float64) place {
	n := s.chunkBefore(atS)
	return place{n, max(sort.SearchFloat64s(s.chunks[n].timeS, atS)-1, 0)}
}

// Around yields the samples of a stretch and one on either side, with a NaN where some were dropped.
func (s *Series) Around(fromS, toS float64) iter.Seq2[float64, float64] {
	return func(yield func(atS, value float64) bool) {
		for timeS, values := range s.runs(fromS, toS) {
			for row, atS := range timeS {
				if !yield(atS, float64(values[row])) {
					return
				}
			}
		}
	}
}

// runs is Around in slices, none of which is empty.
func (s *Series) runs(fromS, toS float64) iter.Seq2[[]float64, []float32] {
	return func(yield func(timeS []float64, values []float32) bool) {
		if len(s.chunks) == 0 {
			return
		}
		for at := s.before(fromS); at.chunk < len(s.chunks); at = (place{at.chunk + 1, 0}) {
			c := &s.chunks[at.chunk]
			if c.afterHole && at.row == 0 && !yield(c.timeS[:1], []float32{float32(math.NaN())}) {
				return
			}
			timeS, values := c.timeS[at.row:], c.values[at.row:]
			count := min(sort.Search(len(timeS), func(row int) bool { return timeS[row] > toS })+1, len(timeS))
			if !yield(timeS[:count], values[:count]) || c.toS() > toS {
				return
			}
		}
	}
}

// Bands draws a window, and reports whether a sample in it was over range. The last sample holds for holdS.
func (s *Series) Bands(window snapshot.Window, rails Rails, holdS float64) (bands []snapshot.Band, clipped bool) {
	p := newPainter(window)
	var lastS float64
	for timeS, values := range s.runs(window.FromS, window.ToS) {
		for row := 0; row < len(timeS); row += 1 + p.skim(timeS[row+1:], values[row+1:]) {
			value := float64(values[row])
			if math.IsInf(value, 0) {
				value, clipped = rails.Clamp(value), clipped || timeS[row] >= window.FromS && timeS[row] <= window.ToS
			}
			p.point(timeS[row], value)
		}
		lastS = timeS[len(timeS)-1]
	}
	p.point(lastS+holdS, p.lastY)
	return p.bands, clipped
}

// Extent is the stretch, with no samples dropped from it, that is nearest to a time. It is NaN if there is none.
func (s *Series) Extent(atS float64) (fromS, toS float64) {
	if len(s.chunks) == 0 {
		return math.NaN(), math.NaN()
	}
	first := s.nearest(atS).chunk
	last := first
	for first > 0 && !s.chunks[first].afterHole {
		first--
	}
	for last+1 < len(s.chunks) && !s.chunks[last+1].afterHole {
		last++
	}
	return s.chunks[first].fromS(), s.chunks[last].toS()
}

func (s *Series) timeS(at place) float64 { return s.chunks[at.chunk].timeS[at.row] }

// step goes to the next or the last sample with a time of its own, which a break has not.
func (s *Series) step(from place, direction int) place {
	for at := from; ; {
		if at.row += direction; at.row < 0 && at.chunk > 0 {
			at = place{at.chunk - 1, len(s.chunks[at.chunk-1].timeS) - 1}
		} else if at.row == len(s.chunks[at.chunk].timeS) && at.chunk+1 < len(s.chunks) {
			at = place{at.chunk + 1, 0}
		}
		if at.row < 0 || at.row == len(s.chunks[at.chunk].timeS) {
			return from
		} else if s.timeS(at) != s.timeS(from) {
			return at
		}
	}
}

func (s *Series) nearest(atS float64) place {
	at := s.before(atS)
	if next := s.step(at, 1); s.timeS(next)-atS < atS-s.timeS(at) {
		return next
	}
	return at
}

// SampleNear is the time of the sample nearest to a time, or of that many later. It is NaN if there is none.
func (s *Series) SampleNear(atS float64, samplesLater int) float64 {
	if len(s.chunks) == 0 {
		return math.NaN()
	}
	at := s.nearest(atS)
	for ; samplesLater > 0; samplesLater-- {
		at = s.step(at, 1)
	}
	for ; samplesLater < 0; samplesLater++ {
		at = s.step(at, -1)
	}
	return s.timeS(at)
}

// At is the value that Bands draws at a time.
func (s *Series) At(atS, holdS float64) float64 {
	lastS, last := math.NaN(), math.NaN()
	for sampleS, value := range s.Around(atS, atS) {
		if sampleS > atS {
			return last + (value-last)*(atS-lastS)/(sampleS-lastS)
		} else if sampleS == atS && !math.IsNaN(value) {
			return value
		}
		lastS, last = sampleS, value
	}
	if atS-lastS > holdS {
		return math.NaN()
	}
	return last
}
