package monitor

import (
	"context"
	"math"
	"time"

	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
)

const (
	playStep = 40 * time.Millisecond
	// A recording this short would be over before anyone saw it play, so it opens at its end.
	shortestPlayedS = 0.5
)

// play is the one goroutine that feeds a replay's views.
func (r *Replay) play(ctx context.Context) {
	var reading *reader
	for last := time.Now(); ctx.Err() == nil; {
		r.mu.Lock()
		if r.wantsEvent != 0 {
			r.findEvent()
		} else if r.wantsTrip && r.indexed {
			r.findTrip()
		}
		seeking, atS, wanted := r.seeking, r.atS, r.wanted
		playing, fetching, searching := !r.paused && !r.atEnd, r.wanted != r.detailed, r.wantsEvent != 0
		r.seeking = false
		r.mu.Unlock()

		var next <-chan time.Time
		switch {
		case seeking:
			reading, last = r.seek(ctx, atS), time.Now()
			continue
		case playing:
			elapsed := min(time.Since(last), 4*playStep)
			last, next = time.Now(), time.After(playStep)
			r.advance(reading, elapsed)
		case fetching:
			r.fetch(ctx, wanted)
			continue
		case searching:
			next = time.After(playStep)
		}
		select {
		case <-ctx.Done():
		case <-r.wake:
		case <-next:
		}
		if !playing {
			last = time.Now()
		}
	}
}

// interrupted tells a long read that the user wants to be somewhere else.
func (r *Replay) interrupted(ctx context.Context) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.seeking || ctx.Err() != nil
}

// target makes the recording's end take in the entries after its last sample.
func (r *Replay) target(atS float64) float64 {
	if atS >= r.file().endS {
		return math.Inf(1)
	}
	return atS
}

// seek fills a new view out of sight, and then shows it.
func (r *Replay) seek(ctx context.Context, atS float64) *reader {
	reading := r.file().readerBefore(atS, newView(r.file().sampleBytes))
	if atS <= r.file().startS {
		// The first entry may hold the only edge that there is.
		old, unlock := r.read()
		reading.view.arm(old.trigger.Trigger)
		unlock()
	}
	reading.feedUntil(r.target(atS), func() bool { return r.interrupted(ctx) })
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.seeking && ctx.Err() == nil {
		old, unlock := r.read()
		if reading.view.trigger.Trigger != old.trigger.Trigger {
			reading.view.arm(old.trigger.Trigger)
		}
		r.revision += old.revision + 1
		unlock()
		r.view.Store(reading.view)
		r.detail, r.detailed, r.wanted = nil, snapshot.Window{}, snapshot.Window{}
		r.fromStart = reading.fromStart
		if r.atEvent {
			r.visit = r.event
			r.visits++
		}
		r.noteEnd(reading)
		r.file().markShown()
	}
	return reading
}

// advance moves on by a stretch of the wall clock, or as far as estimation gets in one step.
func (r *Replay) advance(reading *reader, elapsed time.Duration) {
	r.mu.Lock()
	atS := min(r.atS+r.speed*elapsed.Seconds(), r.file().endS)
	r.mu.Unlock()
	frozen := func() bool {
		reading.view.mu.RLock()
		defer reading.view.mu.RUnlock()
		return reading.view.frozen != nil
	}
	start := time.Now()
	if !reading.feedUntil(r.target(atS), func() bool { return time.Since(start) > playStep || frozen() }) {
		atS = min(atS, reading.view.engine.NowS)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.seeking {
		if atS > r.atS {
			r.atS = atS
		}
		r.atEvent, r.paused = r.atEvent && r.paused, r.paused || frozen()
		r.noteEnd(reading)
	}
}

func (r *Replay) noteEnd(reading *reader) {
	if r.atEnd = reading.Ended; reading.Ended {
		r.atS = r.file().endS
	}
	if reading.err != nil {
		r.notices.Warn("cannot read on in " + r.name + ": " + reading.err.Error())
	}
}

// fetch estimates a window again, for the Waveform view.
func (r *Replay) fetch(ctx context.Context, window snapshot.Window) {
	// What a view cannot hold would only push the window's start out again.
	const pulseS = 5e-3
	reading := r.file().readerBefore(window.FromS, newView(r.file().sampleBytes))
	reading.feedUntil(window.FromS, func() bool { return r.interrupted(ctx) })
	startSamples := reading.view.sampleCount()
	reading.feedUntil(window.ToS+pulseS, func() bool {
		return r.interrupted(ctx) || reading.view.sampleCount()-startSamples > int64(r.file().sampleBytes/trace.SampleBytes)
	})
	reading.view.End()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.seeking {
		r.detail, r.detailed = reading.view, window
		r.revision++
	}
}

func (v *view) sampleCount() (count int64) {
	for _, channel := range v.engine.Channels {
		count += channel.Samples
	}
	return count
}
