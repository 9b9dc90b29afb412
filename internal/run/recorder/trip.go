package recorder

import (
	"errors"
	"fmt"
	"time"
)

// A trip's file goes on for afterTrip. Further trips in that time share it, until it is maxTripFile old.
const (
	afterTrip   = 2 * time.Second
	maxTripFile = 10 * time.Second
)

type tripFiles struct {
	file  *file
	since time.Time
	ender *time.Timer
	count int
}

// Trip saves the history and the time that follows. It is told the board, since a trip in the first
// frames may be seen before they have come here.
func (r *Recorder) Trip(board string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	t, limit := &r.trips, r.options.TripFiles
	if t.file != nil && time.Since(t.since) < maxTripFile {
		t.ender.Reset(afterTrip)
		return
	}
	if t.count++; t.count > limit {
		if t.count == limit+1 && limit > 0 {
			r.alarm(fmt.Sprintf(
				"trips are no longer saved, since they have left %d files: press r to record, or start with a higher --trip-files", limit))
		}
		return
	}
	r.endTripFile()
	f := &file{stream: r.all}
	r.open(f, r.namedByTime(board, "-trip"), nil, func(path string, err error) {
		if errors.Is(err, errMoved) {
			r.alarm(err.Error())
		} else if err != nil {
			r.alarm("the trip was not saved whole: " + err.Error())
		} else {
			r.inform("saved the trip in " + path)
		}
	})
	r.sendHistory(f)
	t.file, t.since = f, time.Now()
	t.ender = time.AfterFunc(afterTrip, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if t.file == f {
			r.endTripFile()
		}
	})
}

func (r *Recorder) endTripFile() {
	if t := &r.trips; t.file != nil {
		t.ender.Stop()
		r.end(t.file)
		t.file = nil
	}
}
