package run

import (
	"sync"

	"gatescope/internal/run/socket"
	"gatescope/record"
)

const (
	// maxBehindBytes may wait for a viewer: over half a second of the fastest board. Viewers share
	// those bytes, so it is also the most for all of them.
	maxBehindBytes     = 8 << 20
	chunkOverheadBytes = 64
)

// feed passes the stream on to viewers, and never waits for one.
type feed struct {
	mu     sync.Mutex
	queues map[*queue]struct{}
	nowS   float64 // the timeline after the last chunk
}

// chunk is some entries as they go through the socket.
type chunk struct {
	bytes  []byte
	frames int64 // the board's, and rows of text
	fromS  float64
}

// queue is what one viewer has yet to get. Once that is too much, it only counts what the viewer misses.
type queue struct {
	arrived chan struct{}

	// Under the feed's lock:
	chunks []chunk
	bytes  int
	missed *gap
}

// gap is what a viewer has missed. It starts at fromS on the timeline.
type gap struct {
	frames int64
	fromS  float64
}

func newQueue() *queue { return &queue{arrived: make(chan struct{}, 1)} }

// subscribe starts a queue here, or starts it again, and returns what it had missed.
func (f *feed) subscribe(q *queue) (missed *gap) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.queues == nil {
		f.queues = map[*queue]struct{}{}
	}
	f.queues[q] = struct{}{}
	missed, q.missed = q.missed, nil
	return missed
}

func (f *feed) unsubscribe(q *queue) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.queues, q)
}

func (f *feed) viewers() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return len(f.queues)
}

// publish takes the stream's next entries.
func (f *feed) publish(b *batch) {
	var c chunk
	if f.viewers() > 0 {
		c = encode(b.Entries)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.add(c)
	f.nowS = b.nowS
}

// tell passes on a message that is no part of the stream.
func (f *feed) tell(message []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.add(chunk{bytes: message})
}

func encode(entries []record.Entry) chunk {
	size := 0
	for n := range entries {
		size += len(entries[n].Payload) + entryOverheadBytes
	}
	c := chunk{bytes: make([]byte, 0, size)}
	for n := range entries {
		entry := &entries[n]
		c.bytes = appendEntries(c.bytes, *entry)
		if entry.FromBoard() {
			c.frames++
		}
		c.frames += int64(entry.Values.Rows())
	}
	return c
}

// appendEntries leaves out any that a viewer would take for the socket's own.
func appendEntries(bytes []byte, entries ...record.Entry) []byte {
	for n := range entries {
		if entries[n].Type < socket.FirstType {
			bytes = record.AppendEntry(bytes, entries[n].Frame)
		}
	}
	return bytes
}

func (f *feed) add(c chunk) {
	if len(c.bytes) == 0 {
		return
	}
	c.fromS = f.nowS
	for q := range f.queues {
		q.add(c)
		select {
		case q.arrived <- struct{}{}:
		default:
		}
	}
}

func (q *queue) add(c chunk) {
	q.chunks, q.bytes = append(q.chunks, c), q.bytes+len(c.bytes)+chunkOverheadBytes
	if q.missed == nil && q.bytes <= maxBehindBytes {
		return
	}
	if q.missed == nil {
		q.missed = &gap{fromS: q.chunks[0].fromS}
	}
	for _, dropped := range q.chunks {
		q.missed.frames += dropped.frames
	}
	q.chunks, q.bytes = nil, 0
}

// next gives nil if nothing waits. A viewer that is behind must subscribe again.
func (f *feed) next(q *queue) (bytes []byte, behind bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(q.chunks) == 0 {
		return nil, q.missed != nil
	}
	bytes = q.chunks[0].bytes
	q.chunks[0], q.chunks = chunk{}, q.chunks[1:]
	q.bytes -= len(bytes) + chunkOverheadBytes
	return bytes, false
}
