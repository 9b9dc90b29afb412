package run

import (
	"errors"
	"path/filepath"
	"time"

	"gatescope/internal/engine"
)

// Findings gives what a check of the run has found so far, with a key that changes when the findings do.
type Findings func() (key string, result []byte)

// writeTrend makes the recording a trend recording. It returns what completes that, once the source has ended.
func (r *Run) writeTrend(e *engine.Engine, intervalS float64, findings Findings) (end func()) {
	t, ended := newTrendWriter(e, intervalS, r.Recorder.AddTrend, findings), false
	t.storeProvisional, r.trend = r.Recorder.SetProvisional, t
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
				t.flush()
			}
			ended = true
		})
	}
}

// save gives the full path of a file that holds all that has come so far, or else the history.
func (r *Run) save() (path string, err error) {
	started := make(chan func() string, 1)
	r.at(actions{recorded: func() { started <- r.Recorder.FileUpToNow() }})
	if path = (<-started)(); path == "" {
		return "", errors.New("the samples could not be saved in a file: check the disk, and record to a regular file")
	}
	return filepath.Abs(path)
}

// toggleRecording starts or stops it after all that has come so far. A trend first gets the interval under way.
func (r *Run) toggleRecording() {
	if r.trend == nil {
		r.at(actions{recorded: r.Recorder.Toggle})
		return
	}
	r.at(actions{estimated: func() {
		r.Inspect(func(*engine.Engine) {
			if r.Recorder.Status().Active {
				r.trend.flush()
			}
			r.Recorder.Toggle()
		})
	}})
}
