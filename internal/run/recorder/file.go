package recorder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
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
	opened chan struct{} // closed once that has been tried

	mu             sync.Mutex
	changed        sync.Cond
	path           string // empty until it is open
	queue          [][]byte
	queuedBytes    int64
	movedAt        time.Time // when a block was last written, or the queue was last empty
	closing, ended bool
	room           diskRoom // as last asked; never known for a file that may fill the disk

	// Under the Recorder's lock:
	stream   *stream
	rotated  chan closedFile // takes the file if --keep may delete it, before it is closed
	bytes    int64
	startS   float64
	dropping bool
}

// newFile starts to write. It calls finished once, when the file is closed or has failed.
func newFile(open Target, room *diskRoom, finished func(path string, err error)) *file {
	f := &file{opened: make(chan struct{})}
	f.changed.L = &f.mu
	go func() {
		path, err := f.write(open, room)
		f.mu.Lock()
		f.closing, f.ended, f.queue, f.queuedBytes = true, true, nil, 0
		f.changed.Broadcast()
		f.mu.Unlock()
		finished(path, err)
	}()
	return f
}

// add queues a block, and reports whether there was room. A patient caller waits for it.
func (f *file) add(block []byte, patient bool) bool {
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
		f.queue, f.queuedBytes, f.bytes = append(f.queue, block), f.queuedBytes+int64(len(block)), f.bytes+int64(len(block))
		f.changed.Broadcast()
	}
	return true
}

// close ends the file with a last block, without waiting.
func (f *file) close(end []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.queue, f.closing = append(f.queue, end), true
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

// next waits for a block, after one of writtenBytes has been written. It is nil after the last.
func (f *file) next(writtenBytes int) []byte {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.queuedBytes, f.movedAt = f.queuedBytes-int64(writtenBytes), time.Now()
	f.changed.Broadcast()
	for len(f.queue) == 0 {
		if f.closing {
			return nil
		}
		f.changed.Wait()
	}
	block := f.queue[0]
	f.queue[0], f.queue = nil, f.queue[1:]
	return block
}

func (f *file) write(open Target, room *diskRoom) (path string, err error) {
	out, err := open()
	if err == nil {
		f.mu.Lock()
		path, f.path = out.Name(), out.Name()
		f.mu.Unlock()
	}
	if close(f.opened); err != nil {
		return "", err
	}

	dirty, synced := make(chan struct{}, 1), make(chan error, 1)
	go func() { synced <- keepSynced(out, dirty) }()
	for block := f.next(0); block != nil && len(synced) == 0; block = f.next(len(block)) {
		if err = f.writeBlock(out, block, room); err != nil {
			break
		}
		select {
		case dirty <- struct{}{}:
		default:
		}
	}
	close(dirty)
	for _, later := range []error{<-synced, out.Close()} {
		if err == nil {
			err = later
		}
	}
	return path, explain(path, err)
}

// writeBlock closes the recording whole instead, if the block would eat into the disk's reserve.
func (f *file) writeBlock(out *os.File, block []byte, room *diskRoom) error {
	if room != nil {
		fits := room.allow(out, len(block))
		f.mu.Lock()
		f.room = *room
		f.mu.Unlock()
		if !fits {
			_, err := out.Write(endBefore(block))
			return cmp.Or(err, errDiskNearlyFull)
		}
	}
	_, err := out.Write(block)
	return err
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
func keepSynced(out *os.File, dirty <-chan struct{}) error {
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
		if err := syncIfAble(out); err != nil {
			return err
		}
	}
	return syncIfAble(out)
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
	var pathError *fs.PathError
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
	case errors.As(err, &pathError):
		err = pathError.Err
	}
	return fmt.Errorf("the recording %s has stopped: %w. %s: check the disk, or record to another", path, err, kept)
}
