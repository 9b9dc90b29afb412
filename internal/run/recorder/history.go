package recorder

import "slices"

// The flight recorder keeps the last historyS of the timeline, as far as historyBytes hold it.
const (
	historyBytes = 6 << 20
	historyS     = 30
)

// history is the newest blocks as they are stored, in runs that each start with a key block.
type history struct {
	runs  []run
	bytes int
}

type run struct {
	atS    float64
	blocks [][]byte
	bytes  int
}

func (h *history) add(block []byte, isKey bool, atS float64) {
	if isKey {
		h.runs = append(h.runs, run{atS: atS})
	}
	// Each block counts for more than its length, so that a flood of tiny ones is bounded too.
	size, last := len(block)+64, &h.runs[len(h.runs)-1]
	last.blocks, last.bytes, h.bytes = append(last.blocks, block), last.bytes+size, h.bytes+size
	for len(h.runs) > 1 && (h.bytes > historyBytes || atS-h.runs[1].atS > historyS) {
		h.bytes -= h.runs[0].bytes
		h.runs = slices.Delete(h.runs, 0, 1)
	}
}
