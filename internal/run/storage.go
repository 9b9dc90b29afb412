package run

import (
	"time"

	"gatescope/internal/engine"
	"gatescope/record"
)

// Findings gives what a check of the run has found so far, with a key that changes when the findings do.
type Findings func() (key string, result []byte)

// writeTrend makes the recording a trend recording. It returns what completes that, once the source has ended.
func (r *Run) writeTrend(e *engine.Engine, intervalS float64, findings Findings) (end func()) {
	t, ended := newTrendWriter(e, intervalS, r.Recorder.AddTrend, findings), false
	r.AfterEntry(t.take)
	if !r.source.Finite() {
		go func() {
			for ticks := time.Tick(tickEvery); r.stopped.Err() == nil; <-ticks {
				r.Inspect(func(*engine.Engine) {
					if !ended {
						t.tick()
					}
				})
			}
		}()
	}
	return func() {
		r.Inspect(func(*engine.Engine) {
			if !ended {
				t.end()
			}
			ended = true
		})
	}
}

// protectEvents tells the recorder which files --keep must leave.
func (r *Run) protectEvents(e *engine.Engine) {
	r.Observe(engine.Observer{Trip: func(trip *engine.Trip) { r.Recorder.Protect(trip.AtS) }})
	r.AfterEntry(func(entry record.Entry) {
		if note, isMarker := markerIn(&entry); isMarker {
			// The file with the note itself counts as well as that of its moment.
			r.Recorder.Protect(e.NowS)
			if note.AtS != nil {
				r.Recorder.Protect(*note.AtS)
			}
		}
		r.Recorder.Judged(e.NowS)
	})
}
