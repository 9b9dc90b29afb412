package recorder

import "gatescope/record"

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
	keyDue, k := r.add(r.recorded, entry), &r.trendKeys
	everyBytes, everyS := r.keyEvery(trendKeyEveryS)
	k.sinceBytes += int64(len(entry.Payload))
	if keyDue || k.sinceBytes >= everyBytes || r.recorded.NowS-k.lastS >= everyS {
		*k = trendKeys{lastS: r.recorded.NowS}
		r.key(r.recorded)
	}
}
