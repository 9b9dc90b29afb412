package run

import (
	"bytes"
	"math"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run/ring"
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
	// Intervals longer than provisionalS are also stored as they stand, lest a kill lose more than 4 s.
	provisionalS = 1
	// typeProvisional is an entry that holds their entries, on its way through the delay. It is never stored.
	typeProvisional protocol.Type = 0xFF
)

// trendWriter makes a trend recording's stream: a trend for each interval, all that is not samples, and the
// samples around trips and markers, which are its triggers.
type trendWriter struct {
	engine     *engine.Engine
	summariser *engine.Summariser
	intervalS  float64
	store      func(record.Entry)
	findings   Findings
	// storeProvisional takes the intervals under way. They are delayed like any entry, so that they fit what is stored.
	storeProvisional func([]record.Entry)
	snapshotS        float64 // the timeline when they were last taken

	// preTrigger delays all entries until it is known whether their samples are wanted. Each head is the estimators' memory.
	preTrigger ring.Ring
	triggered  bool // by the entry under way
	// While postTriggerBytes is above zero and the timeline before postTriggerS, samples go straight through.
	postTriggerS     float64
	postTriggerBytes int
	// budgetBytes is a token bucket for samples, last filled at filledS.
	budgetBytes, filledS, warnedS float64

	omitted          record.Loss
	afterGap         bool // samples have been left out since the last that were stored
	hello            []byte
	clockS, checkedS float64
	findingsKey      string
	samplesAt        time.Time
}

func newTrendWriter(e *engine.Engine, intervalS float64, store func(record.Entry), findings Findings) *trendWriter {
	t := &trendWriter{
		engine: e, summariser: engine.NewSummariser(e, intervalS), intervalS: intervalS, store: store, findings: findings,
		budgetBytes: stormBytes, filledS: math.NaN(), warnedS: math.Inf(-1), clockS: math.Inf(-1), checkedS: math.NaN(), snapshotS: math.NaN(),
	}
	t.preTrigger = ring.Ring{MaxBytes: aroundBytes, MaxS: aroundS, Dropped: func(s *ring.Segment) { t.release(false, s) }}
	e.Observe(engine.Observer{Trip: func(*engine.Trip) { t.triggered = true }})
	store(record.HostEntry(record.Trending{IntervalS: intervalS}))
	return t
}

// take follows the engine by one entry.
func (t *trendWriter) take(entry record.Entry) {
	if t.copies() {
		t.summariser.Due(&entry)
		t.release(true, t.preTrigger.Drain()...)
		t.store(entry)
		return
	}
	if _, isMarker := markerIn(&entry); isMarker {
		t.triggered = true
	}
	if entry.HoldsRows() {
		t.samplesAt = time.Now()
	}
	t.passDue(&entry)
	if entry.Type != typeProvisional { // No source may speak for this one.
		t.pass(entry)
	}
	t.trim()
}

// copies is true if the source is a trend recording already. Its intervals stay as they are.
func (t *trendWriter) copies() bool { return t.engine.Trending.IntervalS > 0 }

func markerIn(entry *record.Entry) (note record.Note, isMarker bool) {
	note, _ = entry.Value.(record.Note)
	return note, note.Kind == record.Marker || note.Kind == record.Hold
}

func (t *trendWriter) passDue(next *record.Entry) {
	if t.triggered {
		t.triggered = false
		t.trigger()
	}
	t.passTrends(t.summariser.Due(next))
}

func (t *trendWriter) passTrends(trends []record.Trend) {
	for _, trend := range trends {
		t.pass(record.HostEntry(trend))
	}
	if len(trends) > 0 && !(t.engine.NowS-t.checkedS < checkEveryS) {
		t.passFindings(false)
	}
}

// passFindings stores them when they change, and with their final figures at the end.
func (t *trendWriter) passFindings(final bool) {
	key, result := t.findings()
	if final || key != t.findingsKey {
		t.pass(record.HostEntry(record.Trending{IntervalS: t.intervalS, Check: result}))
	}
	t.findingsKey, t.checkedS = key, t.engine.NowS
}

// tick handles time-outs: a trip in an unfinished pulse, and silence.
func (t *trendWriter) tick() {
	if t.copies() {
		return
	}
	t.passDue(&record.Entry{})
	t.passProvisional()
	if quiet := time.Since(t.samplesAt); quiet > quietAfter {
		if quiet.Seconds() > t.intervalS {
			t.passTrends(t.summariser.Rest())
		}
		t.release(false, t.preTrigger.Drain()...)
	}
}

func (t *trendWriter) passProvisional() {
	nowS := t.engine.NowS
	if t.intervalS <= provisionalS || math.IsNaN(nowS) || nowS == t.snapshotS {
		return
	}
	t.snapshotS = nowS
	if !(nowS-t.checkedS < checkEveryS) {
		t.passFindings(false)
	}
	var trends []byte
	for _, trend := range t.summariser.Open() {
		trends = record.AppendEntry(trends, record.HostEntry(trend).Frame)
	}
	t.pass(record.Entry{Frame: protocol.Frame{Type: typeProvisional, Payload: trends}})
}

// flush stores all that is open or held back, as at the end of a file.
func (t *trendWriter) flush() {
	if t.copies() {
		return
	}
	t.passDue(&record.Entry{})
	t.passTrends(t.summariser.Rest())
	t.passFindings(true)
	t.release(false, t.preTrigger.Drain()...)
	t.storeOmitted()
}

// pass takes the next entry of the recording.
func (t *trendWriter) pass(entry record.Entry) {
	nowS := t.engine.NowS
	if t.postTriggerBytes > 0 && nowS <= t.postTriggerS {
		t.postTriggerBytes -= len(entry.Payload)
		t.emit(entry, true)
		return
	}
	if t.preTrigger.Newest() == nil {
		// The memory from after this entry stands in for that from before it, as it changes slowly.
		t.cut()
	}
	newest := t.preTrigger.Newest()
	newest.Body = record.AppendEntry(newest.Body, entry.Frame)
}

// trim starts a segment when one is due, and releases those that no trigger can ask for any more.
func (t *trendWriter) trim() {
	newest, nowS := t.preTrigger.Newest(), t.engine.NowS
	if newest == nil {
		return
	}
	if math.IsNaN(newest.FromS) {
		newest.FromS = nowS
	}
	if len(newest.Body) >= segmentBytes || nowS-newest.FromS >= segmentS {
		t.cut()
	}
	t.preTrigger.Trim(nowS)
}

func (t *trendWriter) cut() {
	next := t.preTrigger.Cut(t.engine.NowS)
	next.Head = t.engine.Memory().Payload
}

func (t *trendWriter) release(withSamples bool, segments ...*ring.Segment) {
	for _, segment := range segments {
		for frame := range record.Entries(segment.Body) {
			t.emit(record.Parse(frame), withSamples)
		}
	}
}

// trigger stores the samples that are held back, and those that follow.
func (t *trendWriter) trigger() {
	const warnEveryS = 3600
	nowS, held := t.engine.NowS, t.preTrigger.Drain()
	if sinceS := nowS - t.filledS; sinceS > 0 {
		t.budgetBytes = min(t.budgetBytes+sinceS*stormBytesPerS, stormBytes)
	}
	t.filledS = nowS
	if t.budgetBytes < 2*aroundBytes {
		if t.release(false, held...); nowS-t.warnedS >= warnEveryS {
			t.warnedS = nowS
			t.store(record.HostEntry(record.Note{Kind: record.Failure, Text: "trips come so often that some are recorded without their samples"}))
		}
		return
	}
	if t.afterGap && len(held) > 0 {
		t.store(record.Parse(protocol.Frame{Type: record.TypeMemory, Payload: held[0].Head}))
	} else if t.afterGap {
		t.store(t.engine.Memory())
	}
	t.release(true, held...)
	t.afterGap, t.postTriggerS, t.postTriggerBytes = false, nowS+aroundS, aroundBytes
}

// emit stores an entry, unless it is samples that are not wanted or says nothing new.
func (t *trendWriter) emit(entry record.Entry, withSamples bool) {
	if entry.Type == typeProvisional {
		entries := []record.Entry{record.HostEntry(t.omitted)}
		for frame := range record.Entries(bytes.Clone(entry.Payload)) {
			entries = append(entries, record.Parse(frame))
		}
		t.storeProvisional(entries)
		return
	}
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
		t.budgetBytes -= float64(len(entry.Payload))
	}
	t.store(entry)
}

func (t *trendWriter) omit(entry *record.Entry) {
	if entry.FromBoard() {
		t.omitted.OmittedFrames++
	}
	t.omitted.OmittedRows += int64(entry.Values.Rows())
}

func (t *trendWriter) storeOmitted() {
	if t.omitted != (record.Loss{}) {
		t.store(record.HostEntry(t.omitted))
		t.omitted = record.Loss{}
	}
}
