package run

import (
	"sync"
	"sync/atomic"

	"gatescope/record"
)

// batch is a run of entries that the estimator and the recorder both read.
type batch struct {
	record.Batch
	nowS float64 // the timeline after them
	// memory is set if a key block follows. It takes the estimators' memory after these entries, or is closed.
	memory  chan record.Entry
	actions // to be done after the entries
	users   atomic.Int32
}

var spareBatches = sync.Pool{New: func() any { return new(batch) }}

func newBatch(users int32) *batch {
	b := spareBatches.Get().(*batch)
	b.Reset()
	b.memory, b.actions = nil, actions{}
	b.users.Store(users)
	return b
}

func (b *batch) release() {
	if b.users.Add(-1) == 0 {
		spareBatches.Put(b)
	}
}
