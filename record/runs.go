package record

import (
	"encoding/binary"
	"math/bits"
	"sync"

	"github.com/klauspost/compress/huff0"
)

// Planes of samples are runs of zeros and noise. A general compressor spends most of its time on chance
// matches in the noise, which save nothing. So a block of planes is packed here, as an ordinary zstd frame
// (RFC 8878) whose only matches are those runs. The other bytes are its literals, in a Huffman code.

const (
	maxZstdBlockBytes = 128 << 10
	wordBytes         = 8
)

// sequence is some literals that end in a zero, and how many more zeros follow.
type sequence struct{ literals, zeros int }

type runPacker struct {
	literals  []byte
	sequences []sequence
	huffman   huff0.Scratch
}

var runPackers = sync.Pool{New: func() any { return &runPacker{huffman: huff0.Scratch{Reuse: huff0.ReusePolicyNone}} }}

// appendRunPacked appends a zstd frame of one block. It appends nothing, and reports false, if the planes do not suit that.
func appendRunPacked(file, planes []byte) ([]byte, bool) {
	if len(planes) > maxZstdBlockBytes {
		return file, false
	}
	p := runPackers.Get().(*runPacker)
	defer runPackers.Put(p)
	p.findRuns(planes)
	if len(p.sequences) == 0 {
		return file, false
	}
	literals, _, err := huff0.Compress4X(p.literals, &p.huffman)
	if err != nil {
		return file, false
	}
	const (
		frameStart      = "\x28\xB5\x2F\xFD\xA0" // the magic number; one segment, whose size follows in 4 bytes
		lastCompressed  = 0b10_1                 // the block's type, and that it is the last
		huffmanInFour   = 0b11_10                // the literals' type, with two sizes of 18 bits
		blockHeaderSize = 3
	)
	le, start := binary.LittleEndian, len(file)
	file = le.AppendUint32(append(file, frameStart...), uint32(len(planes)))
	blockAt := len(file)
	file = appendLowBytes(file, 0, blockHeaderSize)
	file = appendLowBytes(file, huffmanInFour|uint64(len(p.literals))<<4|uint64(len(literals))<<22, 5)
	file = appendSequences(append(file, literals...), p.sequences)
	size := len(file) - blockAt - blockHeaderSize
	if size >= len(planes) {
		return file[:start], false
	}
	appendLowBytes(file[:blockAt], lastCompressed|uint64(size)<<3, blockHeaderSize)
	return file, true
}

func appendLowBytes(file []byte, value uint64, count int) []byte {
	for n := range count {
		file = append(file, byte(value>>(8*n)))
	}
	return file
}

// findRuns looks a word at a time, for runs that hold two words of zeros. Shorter ones cost as much as their literals.
func (p *runPacker) findRuns(planes []byte) {
	p.literals, p.sequences = p.literals[:0], p.sequences[:0]
	le, done := binary.LittleEndian, 0
	for at := 0; at+2*wordBytes <= len(planes); at += wordBytes {
		if pair := planes[at : at+2*wordBytes]; le.Uint64(pair)|le.Uint64(pair[wordBytes:]) != 0 {
			continue
		}
		from := at
		for from > done && planes[from-1] == 0 {
			from--
		}
		to := at + leadingZeros(planes[at:])
		p.literals = append(p.literals, planes[done:from+1]...)
		p.sequences = append(p.sequences, sequence{literals: from + 1 - done, zeros: to - from - 1})
		at, done = to, to
	}
	p.literals = append(p.literals, planes[done:]...)
}

// leadingZeros counts the zero bytes at the start, as far as whole words reach.
func leadingZeros(planes []byte) (count int) {
	for ; count+wordBytes <= len(planes); count += wordBytes {
		if word := binary.LittleEndian.Uint64(planes[count:]); word != 0 {
			return count + bits.TrailingZeros64(word)/8
		}
	}
	return count
}
