package run

import (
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

// spareBatches is no sync.Pool, which a monitor's frequent collections would keep empty.
var spareBatches = make(chan *batch, queuedBatches/4)

func newBatch(users int32) *batch {
	var b *batch
	select {
	case b = <-spareBatches:
	default:
		b = new(batch)
	}
	b.Reset()
	b.memory, b.actions = nil, actions{}
	b.users.Store(users)
	return b
}

func (b *batch) release() {
	if b.users.Add(-1) == 0 {
		select {
		case spareBatches <- b:
		default:
		}
	}
}
