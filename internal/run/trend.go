package run

import (
	"bytes"
	"math"
	"slices"
	"time"

	"gatescope/internal/engine"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// Samples are kept for aroundS on either side of a trip or a marker, as far as aroundBytes hold them.
	aroundS     = 2
	aroundBytes = 4 << 20
	// Kept samples can start only where the estimators' memory was taken, which is this often.
	segmentS     = 0.5
	segmentBytes = 512 << 10
	// A storm of trips may keep stormBytes of samples, and then stormBytesPerS: some 30 MB an hour once packed.
	stormBytes     = 512 << 20
	stormBytesPerS = 40e3
	// A clock entry comes each second; one a minute ties the timeline well enough.
	clockEveryS = 60
	// A source that has sent no samples for quietAfter holds nothing back.
	quietAfter = 3 * time.Second
	tickEvery  = 250 * time.Millisecond
	// The findings of a check are looked at this often on the timeline.
	checkEveryS = 5
)

// thinner makes a trend recording's stream: a trend for each interval, all that is not samples, and the
// samples around trips and markers. It holds the last seconds back, until it is known whether to keep them.
type thinner struct {
	engine     *engine.Engine
	summariser *engine.Summariser
	intervalS  float64
	store      func(record.Entry)
	findings   Findings

	held      []*segment
	heldBytes int
	spare     []*segment

	// While keptBytes is above zero and the timeline before keptUntilS, samples go straight through.
	keptUntilS float64
	keptBytes  int
	wanted     bool // by a trip in the entry under way
	allowance  float64
	allowedS   float64 // when the allowance was last topped up
	refusedS   float64

	omitted          record.Loss
	afterGap         bool // samples have been left out since the last that were stored
	hello            []byte
	clockS, checkedS float64
	findingsKey      string
	samplesAt        time.Time
}

// segment is a stretch of entries, with what the estimators had learned before it.
type segment struct {
	record.Batch
	memory record.Entry
	fromS  float64
}

func newThinner(e *engine.Engine, intervalS float64, store func(record.Entry), findings Findings) *thinner {
	t := &thinner{
		engine: e, summariser: engine.NewSummariser(e, intervalS), intervalS: intervalS, store: store, findings: findings,
		allowance: stormBytes, allowedS: math.NaN(), refusedS: math.Inf(-1), clockS: math.Inf(-1), checkedS: math.NaN(),
	}
	e.Observe(engine.Observer{Trip: func(*engine.Trip) { t.wanted = true }})
	store(record.HostEntry(record.Trending{IntervalS: intervalS}))
	return t
}

// take follows the engine by one entry.
func (t *thinner) take(entry record.Entry) {
	if note, ok := entry.Value.(record.Note); ok && (note.Kind == record.Marker || note.Kind == record.Hold) {
		t.wanted = true
	}
	if entry.HoldsRows() {
		t.samplesAt = time.Now()
	}
	t.passDue(&entry)
	if _, own := entry.Value.(record.Trending); !own {
		t.pass(entry)
	}
	t.age()
}

func (t *thinner) passDue(next *record.Entry) {
	if t.wanted {
		t.wanted = false
		t.keep()
	}
	t.passTrends(t.summariser.Due(next))
}

func (t *thinner) passTrends(trends []record.Trend) {
	for _, trend := range trends {
		t.pass(record.HostEntry(trend))
	}
	if len(trends) > 0 && !(t.engine.NowS-t.checkedS < checkEveryS) {
		t.passFindings(false)
	}
}

// passFindings stores them when they change, and with their final figures at the end.
func (t *thinner) passFindings(final bool) {
	key, result := t.findings()
	if final || key != t.findingsKey {
		t.pass(record.HostEntry(record.Trending{IntervalS: t.intervalS, Check: result}))
	}
	t.findingsKey, t.checkedS = key, t.engine.NowS
}

// tick sees to what no entry brings: a trip in an unfinished pulse, and silence.
func (t *thinner) tick() {
	t.passDue(&record.Entry{})
	if quiet := time.Since(t.samplesAt); quiet > quietAfter {
		if quiet.Seconds() > t.intervalS {
			t.passTrends(t.summariser.Rest())
		}
		t.releaseAll()
	}
}

func (t *thinner) end() {
	t.passDue(&record.Entry{})
	t.passTrends(t.summariser.Rest())
	t.passFindings(true)
	t.releaseAll()
	t.storeOmitted()
}

func (t *thinner) keeping() bool { return t.keptBytes > 0 && t.engine.NowS <= t.keptUntilS }

func (t *thinner) pass(entry record.Entry) {
	if t.keeping() {
		t.keptBytes -= len(entry.Payload)
		t.emit(entry, true)
		return
	}
	if len(t.held) == 0 {
		// No memory is at hand from before this entry. That of after it serves, as it changes but slowly.
		t.beginSegment()
	}
	last := t.held[len(t.held)-1]
	before := last.Bytes()
	last.Add(entry)
	t.heldBytes += last.Bytes() - before
}

func (t *thinner) beginSegment() {
	next := &segment{}
	if last := len(t.spare) - 1; last >= 0 {
		next, t.spare = t.spare[last], t.spare[:last]
	}
	next.memory, next.fromS = t.engine.Memory(), t.engine.NowS
	t.held = append(t.held, next)
}

// age begins a segment when one is due, and lets go of the samples that no trip can ask for any more.
func (t *thinner) age() {
	if len(t.held) == 0 {
		return
	}
	last, nowS := t.held[len(t.held)-1], t.engine.NowS
	if math.IsNaN(last.fromS) {
		last.fromS = nowS
	}
	if last.Bytes() >= segmentBytes || nowS-last.fromS >= segmentS {
		t.beginSegment()
	}
	for len(t.held) > 1 && (t.heldBytes > aroundBytes || nowS-t.held[1].fromS >= aroundS) {
		t.releaseOldest(false)
	}
}

func (t *thinner) releaseAll() {
	for len(t.held) > 0 {
		t.releaseOldest(false)
	}
}

func (t *thinner) releaseOldest(withSamples bool) {
	oldest := t.held[0]
	for _, entry := range oldest.Entries {
		t.emit(entry, withSamples)
	}
	t.held, t.heldBytes = slices.Delete(t.held, 0, 1), t.heldBytes-oldest.Bytes()
	oldest.Reset()
	t.spare = append(t.spare, oldest)
}

// keep stores the samples that are held back, and those that follow.
func (t *thinner) keep() {
	nowS := t.engine.NowS
	if sinceS := nowS - t.allowedS; sinceS > 0 {
		t.allowance = min(t.allowance+sinceS*stormBytesPerS, stormBytes)
	}
	t.allowedS = nowS
	if t.allowance < 2*aroundBytes {
		t.releaseAll()
		t.refuse(nowS)
		return
	}
	if t.afterGap && len(t.held) > 0 {
		t.store(t.held[0].memory)
	} else if t.afterGap {
		t.store(t.engine.Memory())
	}
	t.afterGap = false
	for len(t.held) > 0 {
		t.releaseOldest(true)
	}
	t.keptUntilS, t.keptBytes = nowS+aroundS, aroundBytes
}

func (t *thinner) refuse(nowS float64) {
	const sayEveryS = 3600
	if nowS-t.refusedS >= sayEveryS {
		t.refusedS = nowS
		t.store(record.HostEntry(record.Note{Kind: record.Failure, Text: "trips come so often that some are recorded without their samples"}))
	}
}

// emit stores an entry, unless it is samples that are not wanted or says nothing new.
func (t *thinner) emit(entry record.Entry, withSamples bool) {
	switch value := entry.Value.(type) {
	case protocol.Hello:
		if bytes.Equal(entry.Payload, t.hello) {
			t.omit(&entry)
			return
		}
		t.hello = append(t.hello[:0], entry.Payload...)
	case record.Clock:
		if value.AtS-t.clockS < clockEveryS {
			return
		}
		t.clockS = value.AtS
	case record.Epoch:
		t.clockS = math.Inf(-1)
	case record.Trend:
		t.storeOmitted()
	case nil:
		if entry.HoldsRows() && !withSamples {
			t.afterGap = true
			t.omit(&entry)
			return
		}
		t.allowance -= float64(len(entry.Payload))
	}
	t.store(entry)
}

func (t *thinner) omit(entry *record.Entry) {
	if entry.FromBoard() {
		t.omitted.OmittedFrames++
	}
	t.omitted.OmittedRows += int64(entry.Values.Rows())
}

func (t *thinner) storeOmitted() {
	if t.omitted != (record.Loss{}) {
		t.store(record.HostEntry(t.omitted))
		t.omitted = record.Loss{}
	}
}
