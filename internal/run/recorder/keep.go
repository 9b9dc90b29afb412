package recorder

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gatescope/internal/text/number"
)

const (
	// leadShare of a file's length, on either side, counts as its own: it may hold what led up to a trip in the next.
	leadShare = 0.1
	// maxTriggers is far more than the files that are open at one time need, as one in each protects it.
	maxTriggers = 100_000
)

// keeper deletes the oldest closed files, to hold a recording within a size.
type keeper struct {
	// pruning is held while the disk is worked on, and guards the files' other fields. The stream only ever waits for mu.
	pruning   sync.Mutex
	checkedAt time.Time // when the files were last looked for

	mu    sync.Mutex
	files []*keptFile // oldest first; changed under both locks
	// triggers are the newest trips and markers, whose files may yet be open.
	triggers []span
	// judgedS is how far estimation has come, and so up to when all trips are known.
	judgedS float64

	adopting    sync.WaitGroup
	closedBytes atomic.Int64
	exceeded    atomic.Bool // files with triggers leave no room for another
}

// span is a part of the timeline.
type span struct{ fromS, toS float64 }

func (s span) overlaps(other span) bool { return s.fromS <= other.toS && other.fromS <= s.toS }

type keptFile struct {
	path     string
	info     fs.FileInfo // as it was left
	closedAt time.Time
	earlier  bool    // it is from an earlier start, and has no span
	span     span    // with its lead
	labelled bool    // later starts may delete it too
	stored   content // by its last label

	content content // under the keeper's mu
}

// unchanged reports whether the path still leads to the very file, as it was left.
func (f *keptFile) unchanged() bool {
	now, err := os.Lstat(f.path)
	return err == nil && os.SameFile(now, f.info) && now.Size() == f.info.Size() && now.ModTime().Equal(f.info.ModTime())
}

// Protect keeps the files around a trip or a marker from being deleted.
func (r *Recorder) Protect(fromS, toS float64) {
	if r.options.KeepBytes == 0 {
		return
	}
	k, trigger := &r.keeper, span{fromS, toS}
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, f := range k.files {
		if !f.earlier && f.span.overlaps(trigger) {
			f.content = withTrigger
		}
	}
	if last := len(k.triggers) - 1; last >= 0 && k.triggers[last].overlaps(trigger) {
		k.triggers[last] = span{min(fromS, k.triggers[last].fromS), max(toS, k.triggers[last].toS)}
	} else if k.triggers = append(k.triggers, trigger); last >= maxTriggers {
		k.triggers = slices.Delete(k.triggers, 0, maxTriggers/2)
	}
}

// Judged says that every trip up to a time has been given to Protect.
func (r *Recorder) Judged(untilS float64) {
	r.keeper.mu.Lock()
	defer r.keeper.mu.Unlock()
	r.keeper.judgedS = untilS
}

// keep takes a file that has been closed whole.
func (r *Recorder) keep(f *file) {
	leadS := leadShare * (f.span.toS - f.span.fromS)
	kept := &keptFile{path: f.name(), info: f.info, span: span{f.span.fromS - leadS, f.span.toS + leadS}, closedAt: f.closedAt, labelled: f.label != nil}
	r.keeper.add(kept)
	select {
	case <-r.greeted:
		r.keeper.adopting.Wait() // Earlier starts' files are the first to go.
	default:
	}
	r.prune(false)
}

// adopt lets the files that earlier starts left in the directory count too.
func (r *Recorder) adopt(entries []fs.DirEntry) {
	<-r.greeted
	var files []*keptFile
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != extension {
			continue
		}
		if f := earlierFile(filepath.Join(r.options.Dir, entry.Name()), r.board, r.options.Source); f != nil {
			files = append(files, f)
		}
	}
	r.keeper.add(files...)
	r.keeper.adopting.Done()
	r.prune(false)
}

func (k *keeper) add(files ...*keptFile) {
	k.pruning.Lock()
	defer k.pruning.Unlock()
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, f := range files {
		if !f.earlier && slices.ContainsFunc(k.triggers, f.span.overlaps) {
			f.content = withTrigger
		}
	}
	// Files are closed side by side, and so in any order. A clock that was set back must not make this start's the oldest.
	k.files = append(k.files, files...)
	rank := map[bool]int{false: 1}
	slices.SortStableFunc(k.files, func(a, b *keptFile) int {
		return cmp.Or(cmp.Compare(rank[a.earlier], rank[b.earlier]), a.closedAt.Compare(b.closedAt))
	})
}

// judge gives what a file is known to hold by now, or notes what was found in it.
func (k *keeper) judge(f *keptFile, found content) content {
	k.mu.Lock()
	defer k.mu.Unlock()
	if !f.earlier && f.span.toS <= k.judgedS {
		found = uneventful
	}
	f.content = cmp.Or(f.content, found)
	return f.content
}

func (k *keeper) forget(gone map[*keptFile]bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.files = slices.DeleteFunc(k.files, func(f *keptFile) bool { return gone[f] })
}

// prune deletes the files that no longer fit beside the newest and the one under way. The last time, that one is closed too.
func (r *Recorder) prune(last bool) {
	k, o := &r.keeper, r.options
	k.pruning.Lock()
	defer k.pruning.Unlock()
	roomBytes, spared := o.KeepBytes-o.RotateBytes, 1
	if last {
		r.Judged(math.Inf(1))
		roomBytes, spared = o.KeepBytes, 2
	}
	r.reviewFiles()
	var totalBytes, triggerBytes int64
	for _, f := range k.files {
		totalBytes += f.info.Size()
	}
	gone := map[*keptFile]bool{}
	for n, f := range k.files {
		if totalBytes > roomBytes && n < len(k.files)-spared && r.deleteIfUneventful(f) {
			gone[f], totalBytes = true, totalBytes-f.info.Size()
		} else if k.judge(f, unjudged) == withTrigger {
			triggerBytes += f.info.Size()
		}
	}
	k.forget(gone)
	k.closedBytes.Store(totalBytes)
	if exceeded := triggerBytes > o.KeepBytes-o.RotateBytes; !k.exceeded.Swap(exceeded) && exceeded {
		r.alarm(fmt.Sprintf("%s (%s), and are never deleted: move them elsewhere, or the disk will fill", pastKeep, number.Bytes(float64(o.KeepBytes))))
	}
}

const pastKeep = "files with trips or markers are past --keep"

// reviewFiles forgets those that someone has taken away or changed, and brings the others' labels up to date.
func (r *Recorder) reviewFiles() {
	k, gone := &r.keeper, map[*keptFile]bool{}
	checkAll := time.Since(k.checkedAt) >= askDiskEvery
	if checkAll {
		k.checkedAt = time.Now()
	}
	for _, f := range k.files {
		holds := k.judge(f, unjudged)
		relabel := f.labelled && holds != f.stored
		if gone[f] = (checkAll || relabel) && !f.unchanged(); relabel && !gone[f] {
			// Without the label, a later start reads the file through to judge it.
			if f.appendLabel(label{filepath.Base(f.path), r.options.Source, holds}) == nil {
				f.stored = holds
			}
		}
	}
	k.forget(gone)
}

// deleteIfUneventful reports whether the file no longer counts.
func (r *Recorder) deleteIfUneventful(f *keptFile) bool {
	k := &r.keeper
	if f.earlier && k.judge(f, unjudged) == unjudged { // Its run was killed.
		if r.options.IsUneventful(f.path) {
			k.judge(f, uneventful)
		}
		k.judge(f, withTrigger)
	}
	if k.judge(f, unjudged) != uneventful {
		return false
	} else if !f.unchanged() {
		return true
	}
	if err := os.Remove(f.path); err == nil && k.exceeded.Load() {
		r.inform("deleted " + f.path + ", which held no trip or marker")
	} else if err == nil {
		r.inform("deleted " + f.path + " to stay within --keep")
	} else if !errors.Is(err, fs.ErrNotExist) {
		r.alarm("--keep cannot hold its size: " + err.Error())
	}
	return true
}
