package recorder

import "os"

// FileOfTrip is called as a trip is seen, after Trip. Its result waits until all that has been added by
// then is on the disk, and gives the path: the recording's or, without one, the trip's own once that is closed.
// The path is empty if there is neither.
func (r *Recorder) FileOfTrip() (onDisk func() (path string)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f, whole := r.trips.file, true
	if c := r.main.Load(); c.active() {
		f, whole = c.file, false
	}
	return func() string {
		if f == nil {
			return ""
		}
		r.mu.Lock()
		r.check(f.stream.Flush())
		r.mu.Unlock()
		return f.await(whole)
	}
}

// FileUpToNow is like FileOfTrip at any moment. Without a recording, it saves the history in a file of its own.
func (r *Recorder) FileUpToNow() (onDisk func() (path string)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if c := r.main.Load(); c.active() {
		f := c.file
		r.check(f.stream.Flush())
		return func() string { return f.await(false) }
	}
	if r.closed {
		return func() string { return "" }
	}
	r.check(r.all.Flush())
	f := &file{stream: r.all}
	r.open(f, r.namedByTime(r.recorded.Board, "-report"), nil, func(path string, err error) {
		if err != nil {
			r.alarm("the report's samples were not saved whole: " + err.Error())
		} else {
			r.inform("saved the report's samples in " + path)
		}
	})
	r.sendHistory(f)
	r.end(f)
	return func() string { return f.await(true) }
}

// AwaitFirstWrite reports whether the recording's disk has taken a block. It makes one if the source has yet to fill one.
func (r *Recorder) AwaitFirstWrite() bool {
	r.mu.Lock()
	f := r.main.Load().file
	if f != nil && f.bytes == 0 {
		r.check(f.stream.Key())
	}
	r.mu.Unlock()
	if f == nil {
		return false
	}
	f.await(false)
	f.mu.Lock()
	defer f.mu.Unlock()
	return !f.ended || f.continued.Load()
}

// await waits until what is queued has been written, or until the file has ended.
func (f *file) await(whole bool) (path string) {
	<-f.opened
	f.mu.Lock()
	for bytes := f.bytes; !f.ended && (whole || f.bytes-f.queuedBytes < bytes); {
		f.changed.Wait()
	}
	path = f.path
	f.mu.Unlock()
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	if again, err := os.OpenFile(path, os.O_WRONLY, 0); err == nil {
		_ = again.Sync() // The writer tells of a disk that fails.
		_ = again.Close()
	}
	return path
}
