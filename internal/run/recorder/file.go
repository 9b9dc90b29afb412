package recorder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	syncEvery = 400 * time.Millisecond
	// A live source cannot wait, so its blocks queue up while the disk stalls, up to maxQueuedBytes.
	maxQueuedBytes     = 256 << 20
	patientQueuedBytes = 4 << 20
)

// file writes blocks in a goroutine of its own, so that a slow disk holds up nothing else.
type file struct {
	// Set before start:
	stream    *stream
	label     *label // nil unless later starts may delete the file
	onDeleted func() // if set, it is called once someone has deleted the file

	opened chan struct{} // closed once that has been tried
	// emptyBytes is how much the file had been given before it held anything of the source's.
	emptyBytes atomic.Int64
	continued  atomic.Bool // the recording goes on in another file
	info       fs.FileInfo // once it has been closed, if it is a plain file that is still in its place

	mu             sync.Mutex
	changed        sync.Cond
	path           string // empty until it is open
	queue          []chunk
	queuedBytes    int64
	movedAt        time.Time // when a block was last written, or the queue was last empty
	closing, ended bool
	span           span      // of the timeline, once it is closing
	closedAt       time.Time // likewise
	room           diskRoom  // as last asked; never known for a file that may fill the disk

	// Under the Recorder's lock:
	bytes    int64
	firstS   float64 // where its oldest block starts
	startS   float64 // where the stream stood when it was opened
	dropping bool
}

// start begins to write. It calls finished once, when the file is closed or has failed.
func (f *file) start(open Target, room *diskRoom, finished func(path string, err error)) {
	f.opened, f.changed.L = make(chan struct{}), &f.mu
	go func() {
		path, err := f.write(open, room)
		f.mu.Lock()
		f.closing, f.ended, f.queue, f.queuedBytes = true, true, nil, 0
		f.changed.Broadcast()
		f.mu.Unlock()
		finished(path, err)
	}()
}

// add queues a chunk, and reports whether there was room. A patient caller waits for it.
func (f *file) add(c chunk, patient bool) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	for patient && f.queuedBytes > patientQueuedBytes && !f.closing {
		f.changed.Wait()
	}
	if f.queuedBytes > maxQueuedBytes {
		return false
	}
	if f.queuedBytes == 0 {
		f.movedAt = time.Now()
	}
	if !f.closing {
		if last := len(f.queue) - 1; last >= 0 && len(c.blocks) == 0 {
			f.queue[last].provisional = c.provisional
		} else {
			f.queue = append(f.queue, c)
		}
		f.queuedBytes, f.bytes = f.queuedBytes+int64(len(c.blocks)), f.bytes+int64(len(c.blocks))
		f.changed.Broadcast()
	}
	return true
}

// close ends the file with a last block, without waiting.
func (f *file) close(end []byte, covered span) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.queue, f.closing, f.span, f.closedAt = append(f.queue, chunk{blocks: end}), true, covered, time.Now()
	f.changed.Broadcast()
}

func (f *file) name() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.path
}

func (f *file) stalled() time.Duration {
	if f == nil {
		return 0
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.queuedBytes == 0 {
		return 0
	}
	return time.Since(f.movedAt)
}

// next waits for a chunk, after one of writtenBytes has been written.
func (f *file) next(writtenBytes int) (c chunk, more bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.queuedBytes, f.movedAt = f.queuedBytes-int64(writtenBytes), time.Now()
	f.changed.Broadcast()
	for len(f.queue) == 0 {
		if f.closing {
			return c, false
		}
		f.changed.Wait()
	}
	c, f.queue[0], f.queue = f.queue[0], chunk{}, f.queue[1:]
	return c, true
}

func (f *file) write(open Target, room *diskRoom) (path string, err error) {
	opened, err := open()
	if err == nil {
		f.mu.Lock()
		path, f.path = opened.Name(), opened.Name()
		f.mu.Unlock()
	}
	if close(f.opened); err != nil {
		return "", err
	}

	out, dirty, synced := newOutput(opened), make(chan struct{}, 1), make(chan error, 1)
	go func() { synced <- keepSynced(out, dirty, f.onDeleted) }()
	for c, more := f.next(0); more && len(synced) == 0; c, more = f.next(len(c.blocks)) {
		if err = f.writeChunk(out, c, room); err != nil {
			break
		}
		select {
		case dirty <- struct{}{}:
		default:
		}
	}
	close(dirty)
	err = cmp.Or(err, <-synced)
	info, closeErr := out.close()
	if err != nil && info != nil && out.writtenBytes <= f.emptyBytes.Load() && os.Remove(path) == nil {
		// A service that restarts on a full disk would leave such a file each time.
		return path, fmt.Errorf("nothing could be recorded in %s: %w. Make room, or record to another disk", path, causeOf(err))
	}
	f.info = info
	return path, explain(path, cmp.Or(err, closeErr))
}

// writeChunk closes the recording whole instead, if the chunk would eat into the disk's reserve.
func (f *file) writeChunk(out *output, c chunk, room *diskRoom) error {
	if room != nil {
		fits := room.allow(out, len(c.blocks))
		f.mu.Lock()
		f.room = *room
		f.mu.Unlock()
		if !fits {
			return cmp.Or(out.endInsteadOf(c), errDiskNearlyFull)
		}
	}
	if f.label != nil && out.writtenBytes == 0 {
		first := *f.label
		first.Name = filepath.Base(out.Name())
		if _, err := out.Write(first.block(headerOf(slices.Concat(c.blocks, c.provisional)))); err != nil {
			return err
		}
	}
	return out.put(c)
}

func (f *file) roomLeft() (bytes int64, known bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.room.leftBytes, f.room.known
}

func (f *file) reserve() int64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.room.reserveBytes
}

// keepSynced takes what was written to the disk, beside the writing, until dirty is closed.
func keepSynced(out *output, dirty <-chan struct{}, onDeleted func()) error {
	if info, err := out.Stat(); err != nil || !info.Mode().IsRegular() {
		for range dirty { // A pipe has nothing to sync.
		}
		return nil
	}
	syncDirectory(out.Name())
	var last time.Time
	for range dirty {
		if rest := syncEvery - time.Since(last); rest > 0 && !sleepWhileOpen(dirty, rest) {
			break
		}
		last = time.Now()
		if err := syncIfAble(out.File); err != nil {
			return err
		}
		if onDeleted != nil && out.isDeleted() {
			go onDeleted()
			onDeleted = nil
		}
	}
	return syncIfAble(out.File)
}

// syncIfAble lets a recording go on in a file system that cannot sync, as some shared folders cannot.
func syncIfAble(out *os.File) error {
	if err := out.Sync(); !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

func sleepWhileOpen(dirty <-chan struct{}, length time.Duration) (open bool) {
	for over := time.After(length); ; {
		select {
		case _, open = <-dirty:
			if !open {
				return false
			}
		case <-over:
			return true
		}
	}
}

func explain(path string, err error) error {
	const kept = "What came before is kept"
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errDiskNearlyFull):
		return fmt.Errorf("%w, so the recording %s was closed, whole: make room, or record less with --trend or --keep", err, path)
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return fmt.Errorf("the disk is full, so the recording %s has stopped. %s: make room, or record to another disk", path, kept)
	case errors.Is(err, syscall.EFBIG):
		return fmt.Errorf("the recording %s has stopped at the largest size that a file may have there. %s: use --rotate-size", path, kept)
	case errors.Is(err, syscall.EPIPE):
		return fmt.Errorf("the recording %s has stopped, because the program that read it has ended", path)
	case errors.Is(err, errDeleted):
		return fmt.Errorf("the recording %s is gone: %w", path, err)
	case errors.Is(err, errMoved):
		return fmt.Errorf("the recording is no longer at %s: %w", path, err)
	}
	return fmt.Errorf("the recording %s has stopped: %w. %s: check the disk, or record to another", path, causeOf(err), kept)
}

// causeOf leaves out the path, which the caller names.
func causeOf(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}
