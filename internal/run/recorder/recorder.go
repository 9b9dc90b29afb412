// Package recorder packs a stream into blocks, and sees them to the files that want them: the
// recording, which may rotate, and a file for each trip. Its history of the last seconds is the
// flight recorder, and starts every new file.
package recorder

import (
	"bytes"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"gatescope/internal/run/ring"
	"gatescope/record"
)

const (
	// blockWait is the longest that an entry waits for its block to fill.
	blockWait = 200 * time.Millisecond
	// The history is the last historyS of the timeline, as far as historyBytes hold it.
	historyBytes, historyS = 6 << 20, 30
)

// Options set up a Recorder.
type Options struct {
	// A recording goes on in a new file before it passes RotateBytes, or after RotateS. Zero is never.
	RotateBytes int64
	RotateS     float64
	// KeepBytes, if above zero, is the size beyond which the oldest closed files are deleted. In a directory, those of
	// earlier starts count too. Source tells a board's apart if it has no serial number, and IsUneventful reads one
	// through that was never judged, and reports whether it holds neither a trip nor a marker.
	KeepBytes    int64
	Source       string
	IsUneventful func(path string) bool
	// Trend makes the recording of what AddTrend is given. The history and trip files have all samples even so.
	Trend bool
	// Dir is where files go that are named by board and time; empty for the current directory.
	Dir string
	// TripFiles is the most files that trips may leave.
	TripFiles int
	// History keeps the last seconds in memory.
	History bool
	// Patient makes a slow disk hold up the source, which only a file can bear.
	Patient bool
	// Announce is told, from any goroutine, what became of each file. It must not block.
	Announce func(text string, isAlarm bool)
}

// Recorder may be used from several goroutines.
type Recorder struct {
	options Options
	free    func(dir string) (bytes uint64, known bool)
	writing sync.WaitGroup

	mu sync.Mutex
	// all is the whole stream, and recorded the one that goes to the recording: the same, or a trend.
	all, recorded *stream
	trendKeys     trendKeys
	greeted       chan struct{} // closed once the board's name is known, or will never be
	board         string        // set before that
	keeper        keeper
	flusher       *time.Timer
	waiting       bool // the flusher is set
	trips         tripFiles
	closed        bool

	main atomic.Pointer[recording] // the newest, which is empty before the first
}

// stream is entries on their way into blocks, with the newest of those.
type stream struct {
	record.Packer
	history ring.Ring     // each segment starts with a key block
	next    record.Header // the place of the block that is to come
	// provisional entries stand at a file's end for those that are not complete yet.
	provisional []record.Entry
}

// New returns a Recorder that writes no file yet.
func New(options Options) *Recorder {
	r := &Recorder{options: options, free: freeBytes, greeted: make(chan struct{})}
	r.all = r.newStream()
	r.recorded = r.all
	if options.Trend {
		r.recorded = r.newStream()
	}
	r.main.Store(&recording{})
	r.flusher = time.AfterFunc(blockWait, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.waiting = false
		r.check(r.all.Flush())
		r.check(r.recorded.Flush())
	})
	return r
}

// KeyEvery is how often the caller of Add must call Key: after so many bytes of entries, or seconds.
func (r *Recorder) KeyEvery() (bytes int64, seconds float64) { return r.keyEvery(record.KeyEveryS) }

func (r *Recorder) keyEvery(mostS float64) (bytes int64, seconds float64) {
	const keysPerFile = 10
	bytes, seconds = record.KeyEveryBytes, mostS
	if r.options.RotateBytes > 0 {
		bytes = min(bytes, r.options.RotateBytes/keysPerFile)
	}
	if r.options.RotateS > 0 {
		seconds = min(seconds, r.options.RotateS/keysPerFile)
	}
	return bytes, seconds
}

// Add takes the stream's next entries.
func (r *Recorder) Add(entries []record.Entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.options.Trend && !r.options.History {
		return
	}
	for _, entry := range entries {
		r.add(r.all, entry)
	}
}

func (r *Recorder) add(s *stream, entry record.Entry) (keyDue bool) {
	if !r.waiting {
		r.waiting = true
		r.flusher.Reset(blockWait)
	}
	keyDue, err := s.Add(entry)
	r.check(err)
	if keyDue && s.Board != "" {
		r.greet()
	}
	return keyDue
}

// Key writes a key block, with the estimators' memory for this position if there is one.
func (r *Recorder) Key(memory ...record.Entry) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.key(r.all, memory...)
}

func (r *Recorder) key(s *stream, memory ...record.Entry) {
	r.check(s.Flush())
	if s == r.recorded {
		r.rotateIfDue()
	}
	r.check(s.Key(memory...))
}

func (r *Recorder) check(err error) {
	if err != nil {
		r.alarm("a part of the stream was not recorded: " + err.Error())
	}
}

func (r *Recorder) alarm(text string)  { r.options.Announce(text, true) }
func (r *Recorder) inform(text string) { r.options.Announce(text, false) }

func (r *Recorder) newStream() *stream {
	s := &stream{history: ring.Ring{MaxBytes: historyBytes, MaxS: historyS}}
	s.Emit = func(header record.Header, block []byte) error {
		if r.options.History {
			if header.Kind == record.Key {
				s.history.Cut(header.AtS)
			}
			newest := s.history.Newest()
			newest.Body = append(newest.Body, block...)
			s.history.Trim(header.AtS)
		}
		if s.next = header; header.Kind == record.Data {
			s.next.Index++
		}
		for _, f := range []*file{r.main.Load().file, r.trips.file} {
			if f != nil && f.stream == s {
				r.send(f, chunk{bytes.Clone(block), s.provisionalBlock()})
			}
		}
		return nil
	}
	return s
}

func (r *Recorder) send(f *file, c chunk) {
	if f.stream.Board == "" && !f.stream.Started {
		f.emptyBytes.Add(int64(len(c.blocks)))
	}
	dropped := !f.add(c, r.options.Patient)
	if dropped && !f.dropping {
		r.alarm(fmt.Sprintf(
			"the disk is %d MB behind, so the recording has a gap: record to a faster disk, or lower the sample rate", maxQueuedBytes>>20))
	}
	f.dropping = f.dropping || dropped
}

// open starts a file. One with a reserve is closed before it fills the disk.
func (r *Recorder) open(f *file, target Target, room *diskRoom, finished func(path string, err error)) {
	r.writing.Add(1)
	f.firstS, f.startS = f.stream.NowS, f.stream.NowS
	f.start(target, room, func(path string, err error) {
		defer r.writing.Done()
		finished(path, err)
	})
}

func (r *Recorder) sendHistory(f *file) {
	for _, segment := range ring.Share(f.stream.history.Segments...) {
		f.firstS = min(f.firstS, segment.FromS)
		r.send(f, chunk{blocks: segment.Body})
	}
}

// Stalled is how long the disk has kept a file that is under way waiting.
func (r *Recorder) Stalled() time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	return max(r.main.Load().file.stalled(), r.trips.file.stalled())
}

func (r *Recorder) end(f *file) {
	block, err := f.stream.End()
	r.check(err)
	f.close(block, span{max(f.firstS, f.stream.StartS), f.stream.NowS})
}

// Close ends every file, and waits until they are on the disk. It returns why the last recording failed, if it did.
func (r *Recorder) Close() error {
	r.mu.Lock()
	r.closed = true
	r.greet()
	r.flusher.Stop()
	r.stop()
	r.endTripFile()
	r.mu.Unlock()
	if r.writing.Wait(); r.options.KeepBytes > 0 {
		r.prune(true)
	}
	return r.Failure()
}
