package record

import (
	"math/bits"
	"slices"
	"sync"
)

// The sequences section of a zstd block, with the predefined codes of RFC 8878, section 3.1.1.3.2.

const (
	stateBits = 6
	states    = 1 << stateBits
	// Past the first 2^listedBits lengths, each symbol stands for twice as many as the one before.
	listedBits = 7
)

// lengthCode sends a length as a symbol, through an FSE state machine, and extra bits.
type lengthCode struct {
	least     []int   // the first length of each symbol
	extraBits []uint8 // of each symbol
	symbols   []uint8 // of the shortest lengths
	// before is the state that stands for a symbol and can go on to a given state.
	before [][states]uint8
	// A decoder leaves a state by reading so many bits, and adding them to a base.
	readBits, base [states]uint8
}

// rare is the share of a symbol that is expected less than once in 64 times.
const rare = -1

var lengthCodes = sync.OnceValues(func() (literals, matches *lengthCode) {
	return newLengthCode(0,
			[]uint8{1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16},
			slices.Concat([]int{4, 3}, slices.Repeat([]int{2}, 11), []int{1, 1, 1}, slices.Repeat([]int{2}, 9),
				[]int{3, 2, 1, 1, 1, 1, 1}, slices.Repeat([]int{rare}, 4))),
		newLengthCode(3,
			[]uint8{1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16},
			slices.Concat([]int{1, 4, 3}, slices.Repeat([]int{2}, 6), slices.Repeat([]int{1}, 37), slices.Repeat([]int{rare}, 7)))
})

// newLengthCode takes the extra bits of the last symbols, and each symbol's share of the states.
func newLengthCode(least int, lastExtraBits []uint8, shares []int) *lengthCode {
	c := &lengthCode{extraBits: append(make([]uint8, len(shares)-len(lastExtraBits)), lastExtraBits...), before: make([][states]uint8, len(shares))}
	for symbol, extra := range c.extraBits {
		c.least, least = append(c.least, least), least+1<<extra
		if extra < listedBits {
			c.symbols = append(c.symbols, slices.Repeat([]uint8{uint8(symbol)}, 1<<extra)...)
		}
	}
	var seen [states]int
	for state, symbol := range spreadSymbols(shares) {
		rank := max(shares[symbol], 1) + seen[symbol]
		seen[symbol]++
		read := stateBits + 1 - bits.Len(uint(rank))
		c.readBits[state], c.base[state] = uint8(read), uint8(rank<<read-states)
		for next := range 1 << read {
			c.before[symbol][int(c.base[state])+next] = uint8(state)
		}
	}
	return c
}

func (c *lengthCode) symbolOf(length int) int {
	length -= c.least[0]
	return int(c.symbols[min(length, len(c.symbols)-1)]) + bits.Len(uint(length>>listedBits))
}

// spreadSymbols gives each state its symbol, as section 4.1.1 lays down: the rare ones take the last states.
func spreadSymbols(shares []int) (symbols [states]int) {
	const step = states/2 + states/8 + 3
	free, at := states, 0
	for symbol := slices.Index(shares, rare); symbol < len(shares); symbol++ {
		free--
		symbols[free] = symbol
	}
	for symbol, share := range shares {
		for range share {
			symbols[at] = symbol
			for at = (at + step) % states; at >= free; {
				at = (at + step) % states
			}
		}
	}
	return symbols
}

// lengthWriter is one code's state while lengths are written, last first.
type lengthWriter struct {
	*lengthCode
	symbol int
	state  uint8
}

// enter moves to the state that stands for a length. Unless that is the last, it writes the way on from there.
func (w *lengthWriter) enter(out *bitWriter, length int, isLast bool) {
	w.symbol = w.symbolOf(length)
	next := w.state
	w.state = w.before[w.symbol][next]
	if !isLast {
		out.write(int(next-w.base[w.state]), w.readBits[w.state])
	}
}

func (w *lengthWriter) writeExtra(out *bitWriter, length int) {
	out.write(length-w.least[w.symbol], w.extraBits[w.symbol])
}

type bitWriter struct {
	bytes   []byte
	pending uint64
	count   uint8
}

func (w *bitWriter) write(value int, count uint8) {
	w.pending, w.count = w.pending|uint64(value)<<w.count, w.count+count
	for ; w.count >= 8; w.pending, w.count = w.pending>>8, w.count-8 {
		w.bytes = append(w.bytes, byte(w.pending))
	}
}

// appendSequences takes from 1 to 32,511 of them. A decoder reads the bits from their end, so all is written in reverse.
func appendSequences(block []byte, sequences []sequence) []byte {
	// Every match has the offset code 0, which takes no bits: the latest offset, and at a frame's start that is 1.
	const oneOffsetCode, latestOffset = 0b00_01_00_00, 0
	if len(sequences) >= 0x80 {
		block = append(block, 0x80|byte(len(sequences)>>8))
	}
	out := &bitWriter{bytes: append(block, byte(len(sequences)), oneOffsetCode, latestOffset)}
	var literals, zeros lengthWriter
	literals.lengthCode, zeros.lengthCode = lengthCodes()
	for n, s := range slices.Backward(sequences) {
		zeros.enter(out, s.zeros, n == len(sequences)-1)
		literals.enter(out, s.literals, n == len(sequences)-1)
		literals.writeExtra(out, s.literals)
		zeros.writeExtra(out, s.zeros)
	}
	out.write(int(zeros.state), stateBits)
	out.write(int(literals.state), stateBits)
	out.write(1, 8) // A set bit marks the end, and zeros fill its byte.
	return out.bytes
}
