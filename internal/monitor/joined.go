package monitor

import (
	"context"
	"iter"
	"math"
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/run/socket"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	waitingRequests = 16
	// excerptSampleBytes is the memory in which an earlier trip's samples are estimated again.
	excerptSampleBytes = 2 << 20
)

// joined is what a bench has if another process holds its run.
type joined struct {
	holder   *socket.Run
	requests chan socket.Request
}

// Join returns a bench that shows another process's run with its past, and is ready to Run.
func Join(ctx context.Context, holder *socket.Run, notices *Notices) (*Live, error) {
	l, v := newLive(holder.Source, notices)
	viewer, err := run.Join(ctx, holder, v, l.show)
	if err != nil {
		return nil, err
	}
	l.run, l.joined = viewer, &joined{holder: holder, requests: make(chan socket.Request, waitingRequests)}
	if l.joined.onlyWatches() {
		l.show("joined "+holder.String()+", to watch only", false)
	} else {
		l.show("joined "+holder.String()+": q leaves it running, and `gatescope stop` ends it", false)
	}
	return l, nil
}

func (j *joined) onlyWatches() bool { return j != nil && j.holder.Owner != "" }

// label follows the source's name.
func (j *joined) label() string {
	switch {
	case j == nil:
		return ""
	case j.onlyWatches():
		return "(watching)"
	}
	return "(joined)"
}

// passRequests asks the run for one thing after the other. What it returns sends those that still wait, and ends that.
func (l *Live) passRequests() (finish func()) {
	finishing, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for {
			select {
			case request := <-l.joined.requests:
				l.do(request)
			case <-finishing:
				for len(l.joined.requests) > 0 && l.run.Status().Obstacle == "" {
					l.do(<-l.joined.requests)
				}
				return
			}
		}
	}()
	return func() {
		close(finishing)
		<-done
	}
}

// Excerpt estimates the samples around an earlier trip apart from the stream, and keeps them for the Waveform view.
func (v *view) Excerpt(atS float64, entries iter.Seq[protocol.Frame]) {
	apart := newView(excerptSampleBytes)
	apart.engine.Observe(engine.Observer{Layout: func() {
		for _, l := range apart.legs {
			l.samples.Keep(atS)
		}
	}})
	for frame := range entries {
		apart.Entry(record.Parse(frame))
	}
	apart.End()
	v.change(func() {
		v.keepExcerpt(engine.TripEvent, atS, apart.movingCharts)
		for number, l := range v.legs {
			if other := apart.legs[number]; other != nil && len(other.trippedPulses) > 0 {
				l.trippedPulses = engine.AppendBounded(l.trippedPulses, other.trippedPulses[0])
			}
		}
	})
}

// Inherit puts the run's events and trips in place of those that the view has seen for itself.
func (v *view) Inherit(past engine.Past) {
	v.mu.Lock()
	acknowledged := v.lastAcknowledged()
	clear(v.journal)
	v.engine.Inherit(past)
	for number, l := range v.legs {
		v.dateLatch(number, l)
	}
	v.revision++
	v.mu.Unlock()
	v.followAcknowledged(acknowledged)
}

// dateLatch lets a latch that was set before the first samples start at its trip.
func (v *view) dateLatch(number int, l *legView) {
	last := len(l.latches) - 1
	if last < 0 || !math.IsInf(l.latches[last].toS, 1) {
		return
	}
	for _, trip := range slices.Backward(v.engine.Trips) {
		if trip.BoardCause != "" && v.concerns(trip, number) {
			l.latches[last].fromS = min(l.latches[last].fromS, trip.AtS)
			return
		}
	}
}

// lastAcknowledged is nil if no trip is.
func (v *view) lastAcknowledged() *record.TripTrend {
	for _, trip := range slices.Backward(v.engine.Trips) {
		if trip.ID <= v.ackedID {
			return new(trip.Stored())
		}
	}
	return nil
}

// followAcknowledged takes a trip off the alarm, with those before it, once someone else has.
func (v *view) followAcknowledged(last *record.TripTrend) {
	if last == nil {
		return
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if trip := v.engine.SameTrip(*last); trip != nil && trip.ID > v.ackedID {
		v.ackedID = trip.ID
		v.revision++
	}
}
