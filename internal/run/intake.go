package run

import (
	"sync"
	"time"

	"gatescope/internal/run/recorder"
	"gatescope/record"
)

const (
	// batchWait is the longest that an entry waits for its batch to fill.
	batchWait          = 40 * time.Millisecond
	entryOverheadBytes = 7 // in a block
)

// intake is the source's sink.
type intake struct {
	toRecorder, toEstimator chan *batch
	activity                activity
	feed                    feed

	mu      sync.Mutex
	closed  bool
	batch   *batch
	sender  *time.Timer
	context record.Context
	latest  Activity
	skipper *skipper // nil if the source can wait

	keyEveryBytes, sinceKeyBytes int64
	keyEveryS, lastKeyS          float64
	lastKeyAt                    time.Time
	keyDue                       bool
}

func (in *intake) init(live bool, rec *recorder.Recorder) {
	in.toRecorder, in.toEstimator = make(chan *batch, queuedBatches), make(chan *batch, queuedBatches)
	in.keyEveryBytes, in.keyEveryS = rec.KeyEvery()
	in.batch, in.latest.OpenedAt = newBatch(2), time.Now()
	in.lastKeyAt = in.latest.OpenedAt
	in.activity.set(in.latest)
	if live {
		in.skipper = &skipper{queue: in.toEstimator}
	}
	in.sender = time.AfterFunc(batchWait, func() {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.flush()
	})
}

func (in *intake) Heard(bytes int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.latest.Bytes += int64(bytes)
	in.latest.BytesAt = time.Now()
	in.activity.set(in.latest)
}

// Withheld makes the intake a [source.Withholder]: such frames show that the baud rate is right.
func (in *intake) Withheld() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.latest.UnderstoodAt = in.latest.BytesAt
	in.activity.set(in.latest)
}

func (in *intake) Entry(entry record.Entry) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if entry.HoldsRows() {
		in.latest.SamplesAt = in.latest.BytesAt
	}
	if entry.HoldsRows() || entry.FromBoard() {
		in.latest.UnderstoodAt = in.latest.BytesAt
	}
	if note, isNote := entry.Value.(record.Note); isNote && note.Kind == record.Printed {
		in.latest.PrintedAt, in.latest.Printed = in.latest.BytesAt, note.Text
	}
	in.add(entry)
}

func (in *intake) add(entry record.Entry) {
	if in.closed {
		return
	}
	if len(in.batch.Entries) == 0 {
		in.sender.Reset(batchWait)
	}
	in.batch.Add(entry)
	in.sinceKeyBytes += int64(len(entry.Payload) + entryOverheadBytes)
	in.keyDue = in.context.Follow(entry) || in.keyDue
	if in.batch.Bytes() >= record.BlockBytes {
		in.send()
	}
}

// flush sends the batch as it is. The caller holds the lock.
func (in *intake) flush() {
	if !in.closed && (len(in.batch.Entries) > 0 || in.skipper.holds()) {
		in.send()
	}
}

func (in *intake) send() {
	b, c := in.batch, &in.context
	in.batch = newBatch(2)
	b.nowS = c.NowS
	// Between shots the timeline stands still while HELLOs go on filling blocks, so the host's clock counts too.
	if in.keyDue || in.sinceKeyBytes >= in.keyEveryBytes || max(c.NowS-in.lastKeyS, time.Since(in.lastKeyAt).Seconds()) >= in.keyEveryS {
		b.memory, in.keyDue, in.sinceKeyBytes, in.lastKeyS, in.lastKeyAt = make(chan record.Entry, 1), false, 0, c.NowS, time.Now()
	}
	in.feed.publish(b)
	in.toRecorder <- b
	if in.skipper == nil {
		in.toEstimator <- b
	} else if !in.skipper.offer(b) {
		in.latest.SkippedAt = time.Now()
		in.sender.Reset(batchWait)
	}
	in.activity.set(in.latest)
}

func (in *intake) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.send()
	in.closed = true
	in.sender.Stop()
	close(in.toRecorder)
	if in.skipper.holds() {
		in.toEstimator <- in.skipper.take()
	}
	close(in.toEstimator)
}
