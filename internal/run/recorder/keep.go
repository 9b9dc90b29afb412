package recorder

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"slices"
	"sync"
)

// leadShare of a file's length, on either side, counts as its own: it may hold what led up to a trip in the next.
const leadShare = 0.1

// maxEvents is far more than the files that are open at one time need, as one in each protects it.
const maxEvents = 100_000

// keeper deletes the oldest closed files of a run, to hold it within a size.
type keeper struct {
	mu     sync.Mutex
	closed []*closedFile // oldest first
	// eventsS are the newest trips and markers, whose files may yet be open.
	eventsS []float64
	// judgedS is how far estimation has come, and so up to when all trips are known.
	judgedS float64
}

type closedFile struct {
	path       string
	bytes      int64
	fromS, toS float64
	protected  bool
}

func (f *closedFile) protectFor(atS float64) {
	leadS := leadShare * (f.toS - f.fromS)
	f.protected = f.protected || atS >= f.fromS-leadS && atS <= f.toS+leadS
}

// Protect keeps the files around a trip or a marker from being deleted.
func (r *Recorder) Protect(atS float64) {
	if r.options.KeepBytes == 0 {
		return
	}
	k := &r.keeper
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, f := range k.closed {
		f.protectFor(atS)
	}
	k.eventsS = append(k.eventsS, atS)
}

// Judged says that every trip up to a time has been given to Protect.
func (r *Recorder) Judged(untilS float64) {
	r.keeper.mu.Lock()
	defer r.keeper.mu.Unlock()
	r.keeper.judgedS = untilS
}

// retire takes a file that has been closed, and deletes those that no longer fit beside it and the next.
func (r *Recorder) retire(closed closedFile) {
	for _, path := range r.keeper.surplus(&closed, r.options.KeepBytes-r.options.RotateBytes) {
		if err := os.Remove(path); err == nil {
			r.inform("deleted " + path + " to stay within --keep")
		} else if !errors.Is(err, fs.ErrNotExist) {
			r.alarm("--keep cannot hold its size: " + err.Error())
		}
	}
}

func (k *keeper) surplus(closed *closedFile, roomBytes int64) (paths []string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, atS := range k.eventsS {
		closed.protectFor(atS)
	}
	if len(k.eventsS) > maxEvents {
		k.eventsS = slices.Delete(k.eventsS, 0, maxEvents/2)
	}
	// Files are closed side by side, and so in any order.
	k.closed = append(k.closed, closed)
	slices.SortStableFunc(k.closed, func(a, b *closedFile) int { return cmp.Compare(a.fromS, b.fromS) })
	newest := k.closed[len(k.closed)-1]
	for _, f := range k.closed {
		roomBytes -= f.bytes
	}
	k.closed = slices.DeleteFunc(k.closed, func(f *closedFile) bool {
		if roomBytes >= 0 || f.protected || f == newest || f.toS+leadShare*(f.toS-f.fromS) > k.judgedS {
			return false
		}
		paths, roomBytes = append(paths, f.path), roomBytes+f.bytes
		return true
	})
	return paths
}
