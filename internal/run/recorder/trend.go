package recorder

import (
	"slices"

	"gatescope/record"
)

// A trend recording has few bytes a second, so a key block every few seconds would be most of it.
const trendKeyEveryS = 60

// trendKeys tells when a trend recording needs a key block.
type trendKeys struct {
	sinceBytes int64
	lastS      float64
}

// AddTrend takes the next entry of what a trend recording keeps, for a Recorder with that option.
func (r *Recorder) AddTrend(entry record.Entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	trend, _ := entry.Value.(record.Trend)
	if entry.Type == record.TypeLoss || len(trend.Channels) > 0 {
		r.recorded.provisional = slices.DeleteFunc(r.recorded.provisional, func(e record.Entry) bool { return e.Type == entry.Type })
	}
	if len(trend.Trips) > 0 {
		// An interval that tells of a trip may be stored long after it.
		r.Protect(r.recorded.NowS, r.recorded.NowS)
	}
	keyDue, k := r.add(r.recorded, entry), &r.trendKeys
	everyBytes, everyS := r.keyEvery(trendKeyEveryS)
	k.sinceBytes += int64(len(entry.Payload))
	if keyDue || k.sinceBytes >= everyBytes || r.recorded.NowS-k.lastS >= everyS {
		*k = trendKeys{lastS: r.recorded.NowS}
		r.key(r.recorded)
	}
}

// SetProvisional takes the trends that are still open, and the count of what they stand for. They are written at the
// file's end and written over by what comes next, so that a run that is killed keeps them at no cost in room.
// AddTrend withdraws them as their final forms come.
func (r *Recorder) SetProvisional(entries []record.Entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s, f := r.recorded, r.main.Load().file
	r.check(s.Flush())
	if s.provisional = entries; f != nil && f.bytes > 0 {
		r.send(f, chunk{provisional: s.provisionalBlock()})
	}
}

func (s *stream) provisionalBlock() []byte {
	if len(s.provisional) == 0 {
		return nil
	}
	var entries []byte
	for _, entry := range s.provisional {
		entries = record.AppendEntry(entries, entry.Frame)
	}
	return blockAt(s.next, record.Data, entries)
}
