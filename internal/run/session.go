// Package run runs a source, its estimation and its recorder side by side.
//
// The intake gathers the source's entries into batches, and gives each to both of the others.
// Recording comes first: when estimation falls behind a live source, it skips samples.
package run

import (
	"context"
	"sync"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run/recorder"
	"gatescope/internal/source"
	"gatescope/record"
)

const (
	queuedBatches = 64
	// checkEvery is how often unfinished pulses are looked at, until the source has been quiet for two turns.
	checkEvery   = 120 * time.Millisecond
	estimateWait = time.Second / 4
	// memoryWait is how long a key block may wait for the estimators' memory on a live source.
	memoryWait = 20 * time.Millisecond
)

// Estimator is the estimating side. Its methods are called from one goroutine.
type Estimator interface {
	Entry(record.Entry)
	// CheckPending is called now and then while a source flows, and End after its last entry.
	CheckPending()
	End()
	Memory() record.Entry
	Announce(engine.EventKind, engine.Severity, string)
}

// Session is one run of a source.
type Session struct {
	source    source.Source
	estimator Estimator
	recorder  *recorder.Recorder
	intake    intake
}

// New returns a Session that is ready to Run.
func New(src source.Source, estimator Estimator, rec *recorder.Recorder) *Session {
	s := &Session{source: src, estimator: estimator, recorder: rec}
	s.intake.init(src.Live(), rec)
	return s
}

// Run returns when the source or ctx has ended and all that came is estimated and with the recorder.
func (s *Session) Run(ctx context.Context) error {
	_, err := s.runFor(ctx, 0)
	return err
}

func (s *Session) runFor(ctx context.Context, limit time.Duration) (elapsed bool, err error) {
	var workers sync.WaitGroup
	workers.Go(s.estimate)
	workers.Go(s.record)
	elapsed, err = source.RunFor(ctx, s.source, &s.intake, limit)
	s.intake.close()
	workers.Wait()
	return elapsed, err
}

// Activity tells how the source is doing.
func (s *Session) Activity() Activity {
	activity := s.intake.activity.get()
	activity.Poll = source.PollStatusOf(s.source)
	return activity
}

func (s *Session) estimate() {
	var check <-chan time.Time
	checksLeft := 0
	for {
		if check == nil && checksLeft > 0 && !s.source.Finite() {
			check = time.After(checkEvery)
		}
		select {
		case <-check:
			s.estimator.CheckPending()
			check, checksLeft = nil, checksLeft-1
		case b, open := <-s.intake.toEstimator:
			if !open {
				s.estimator.End()
				return
			}
			for _, entry := range b.Entries {
				s.estimator.Entry(entry)
			}
			if b.memory != nil {
				b.memory <- s.estimator.Memory()
			}
			call(b.estimated)
			checksLeft = 2
			b.release()
		}
	}
}

func (s *Session) record() {
	for b := range s.intake.toRecorder {
		s.recorder.Add(b.Entries)
		if b.memory != nil {
			s.recorder.Key(s.awaitMemory(b)...)
		}
		call(b.recorded)
		b.release()
	}
}

// awaitMemory returns nil if estimation is too far behind. A reader that joins there learns anew.
func (s *Session) awaitMemory(b *batch) []record.Entry {
	var late <-chan time.Time
	if s.source.Live() {
		late = time.After(memoryWait)
	}
	select {
	case memory, sent := <-b.memory:
		if sent {
			return []record.Entry{memory}
		}
	case <-late:
	}
	return nil
}
