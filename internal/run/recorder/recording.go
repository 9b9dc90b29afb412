package recorder

import (
	"errors"
	"sync/atomic"
	"time"

	"gatescope/record"
)

// recording is what one Start or Toggle began, in one file or several.
type recording struct {
	// Under the Recorder's lock:
	file      *file                     // nil once it has been stopped
	next      func(before *file) Target // names each further part
	label     *label                    // for each part
	meter     rateMeter
	since     time.Time
	doneBytes int64 // in its earlier parts

	failure atomic.Pointer[error]
	saved   atomic.Pointer[string] // its last part, once that is closed and in its place
}

func (c *recording) active() bool { return c.file != nil && c.failure.Load() == nil }

// Start begins the recording. Without the History option, it must come before the first entry.
func (r *Recorder) Start(target Target) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.start(target, &recording{})
}

// Toggle stops the recording or, if none is going on, starts one that is named by board and time.
func (r *Recorder) Toggle() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.main.Load().active() {
		r.stop()
	} else if !r.closed {
		r.start(r.namedByTime(r.recorded.Board, ""), &recording{})
	}
}

// start numbers the parts after the first, unless the recording names them.
func (r *Recorder) start(target Target, c *recording) {
	r.stop()
	c.since = time.Now()
	r.main.Store(c)
	c.file = r.openPart(c, target, &diskRoom{free: r.free})
	r.sendHistory(c.file)
	c.meter.rate(c.file.bytes)
	if c.next == nil {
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
	f := &file{stream: r.recorded, label: c.label}
	f.onDeleted = func() { r.replace(c, f) }
	r.open(f, target, room, func(path string, err error) {
		switch {
		case errors.Is(err, errDeleted) && f.continued.Load():
			r.alarm(err.Error() + ". What follows goes to a new file")
		case errors.Is(err, errMoved):
			r.alarm(err.Error())
		case err != nil:
			c.failure.Store(&err)
			r.alarm(err.Error())
		default:
			if r.inform("saved " + path); !f.continued.Load() {
				c.saved.Store(&path)
			}
			if r.options.KeepBytes > 0 && f.info != nil {
				r.keep(f)
			}
		}
	})
	return f
}

// replace goes on in a new file, with the history, once someone has deleted the one under way.
func (r *Recorder) replace(c *recording, deleted *file) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if c.file == deleted && c.active() {
		r.nextPart(c)
		r.sendHistory(c.file)
		r.check(r.recorded.Key())
	}
}

func (r *Recorder) nextPart(c *recording) {
	old := c.file
	old.continued.Store(true)
	r.end(old)
	c.doneBytes += old.bytes
	c.file = r.openPart(c, c.next(old), &diskRoom{free: r.free, reserveBytes: old.reserve()})
}

func (r *Recorder) rotateIfDue() {
	c, o := r.main.Load(), r.options
	if !c.active() {
		return
	}
	keyBytes, _ := r.KeyEvery()
	old, nowS := c.file, r.recorded.NowS
	if o.RotateBytes > 0 && old.bytes+keyBytes+2*record.BlockBytes > o.RotateBytes || o.RotateS > 0 && r.recorded.Started && nowS-max(old.startS, r.recorded.StartS) >= o.RotateS {
		r.nextPart(c)
	}
}

// Saved is the last file of the newest recording, once that is closed whole and in its place; otherwise it is empty.
func (r *Recorder) Saved() string {
	if path := r.main.Load().saved.Load(); path != nil && r.Failure() == nil {
		return *path
	}
	return ""
}

// Failure is why the newest recording has stopped by itself, or nil. Announce may call it.
func (r *Recorder) Failure() error {
	if err := r.main.Load().failure.Load(); err != nil {
		return *err
	}
	return nil
}
