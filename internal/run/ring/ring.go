// Package ring is the ring buffer of all that looks back in a stream: the pre-trigger history of trip
// files, the samples that a trend recording holds back, and what a viewer gets when it joins.
package ring

import "slices"

// segmentOverheadBytes bounds a flood of tiny segments too.
const segmentOverheadBytes = 128

// Segment is a part of a stream at whose start a reader can begin. Its bytes are only ever appended to.
type Segment struct {
	FromS, ToS float64 // on the timeline
	// Head is the state that a reader needs to begin here, and Body the stream itself.
	Head, Body []byte

	shared bool
}

func (s *Segment) bytes() int { return len(s.Head) + len(s.Body) + segmentOverheadBytes }

// Ring holds the last MaxS of a stream, as far as MaxBytes hold it. It drops whole segments, but never the newest.
type Ring struct {
	MaxBytes int
	MaxS     float64
	// Dropped, if set, sees each segment that Trim drops.
	Dropped func(*Segment)
	// Segments are for reading, oldest first.
	Segments []*Segment

	olderBytes int     // in all but the newest
	spare      Segment // the buffers of the last that was dropped: a fast board fills a hundred in a second
}

// Cut starts a segment.
func (r *Ring) Cut(fromS float64) *Segment {
	next := &Segment{FromS: fromS, ToS: fromS, Head: r.spare.Head[:0], Body: r.spare.Body[:0]}
	if last := r.Newest(); last != nil {
		r.olderBytes += last.bytes()
		// Segments are much alike in size. A little to spare keeps append from adding a quarter for the last few bytes.
		if size := len(last.Body); cap(next.Body) < size {
			next.Body = make([]byte, 0, size+size/16)
		}
	}
	r.Segments, r.spare = append(r.Segments, next), Segment{}
	return next
}

// Newest is the segment to append to; nil if there is none.
func (r *Ring) Newest() *Segment {
	if len(r.Segments) == 0 {
		return nil
	}
	return r.Segments[len(r.Segments)-1]
}

// Trim notes that the newest segment reaches to nowS, and drops those that are past the limits.
func (r *Ring) Trim(nowS float64) {
	newest := r.Newest()
	newest.ToS = nowS
	for len(r.Segments) > 1 && (r.olderBytes+newest.bytes() > r.MaxBytes || nowS-r.Segments[1].FromS >= r.MaxS) {
		oldest := r.Segments[0]
		r.Segments[0], r.Segments, r.olderBytes = nil, r.Segments[1:], r.olderBytes-oldest.bytes()
		if r.Dropped != nil {
			r.Dropped(oldest)
		}
		if !oldest.shared {
			r.spare = *oldest
		}
	}
}

// Drain empties the ring, and returns what it held.
func (r *Ring) Drain() (segments []*Segment) {
	segments, r.Segments, r.olderBytes = r.Segments, nil, 0
	return segments
}

// Share keeps the segments' bytes from being reused, so that they can be read later and without a lock.
func Share(segments ...*Segment) []*Segment {
	for _, s := range segments {
		s.shared = true
	}
	return slices.Clone(segments)
}
