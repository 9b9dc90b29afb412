package recorder

import (
	"sync/atomic"
	"time"

	"gatescope/record"
)

// recording is what one Start or Toggle began, in one file or several.
type recording struct {
	// Under the Recorder's lock:
	file      *file                     // nil once it has been stopped
	next      func(before *file) Target // names each further part
	meter     rateMeter
	since     time.Time
	doneBytes int64 // in its earlier parts

	failure atomic.Pointer[error]
}

func (c *recording) active() bool { return c.file != nil && c.failure.Load() == nil }

// Start begins the recording. Without the History option, it must come before the first entry.
func (r *Recorder) Start(target Target) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.start(target, nil)
}

// Toggle stops the recording or, if none is going on, starts one that is named by board and time.
func (r *Recorder) Toggle() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.main.Load().active() {
		r.stop()
	} else if !r.closed {
		r.start(r.namedByTime(r.recorded.Board, ""), nil)
	}
}

// start numbers the parts after the first, unless next names them.
func (r *Recorder) start(target Target, next func(before *file) Target) {
	r.stop()
	c := &recording{next: next, since: time.Now()}
	r.main.Store(c)
	c.file = r.openPart(c, target, &diskRoom{free: r.free})
	r.sendHistory(c.file)
	c.meter.rate(c.file.bytes)
	if next == nil {
		c.next = numberedAfter(c.file)
	}
}

func (r *Recorder) stop() {
	if c := r.main.Load(); c.file != nil {
		r.end(c.file)
		c.file = nil
	}
}

func (r *Recorder) openPart(c *recording, target Target, room *diskRoom) *file {
	rotated := make(chan closedFile, 1)
	f := r.open(r.recorded, target, room, func(path string, err error) {
		if err != nil {
			c.failure.Store(&err)
			r.alarm(err.Error())
			return
		}
		r.inform("saved " + path)
		if len(rotated) > 0 {
			closed := <-rotated
			closed.path = path
			r.retire(closed)
		}
	})
	f.rotated = rotated
	return f
}

func (r *Recorder) rotateIfDue() {
	c, o := r.main.Load(), r.options
	if !c.active() {
		return
	}
	keyBytes, _ := r.KeyEvery()
	old, nowS := c.file, r.recorded.NowS
	if o.RotateBytes > 0 && old.bytes+keyBytes+2*record.BlockBytes > o.RotateBytes || o.RotateS > 0 && r.recorded.Started && nowS-max(old.startS, r.recorded.StartS) >= o.RotateS {
		if o.KeepBytes > 0 {
			old.rotated <- closedFile{bytes: old.bytes, fromS: max(old.startS, r.recorded.StartS), toS: nowS}
		}
		r.end(old)
		c.doneBytes += old.bytes
		c.file = r.openPart(c, c.next(old), &diskRoom{free: r.free, reserveBytes: old.reserve()})
	}
}

// Failure is why the newest recording has stopped by itself, or nil. Announce may call it.
func (r *Recorder) Failure() error {
	if err := r.main.Load().failure.Load(); err != nil {
		return *err
	}
	return nil
}
