// Package record reads and writes gatescope recordings: entry by entry with [EntryReader] and [Writer],
// or block by block with [Reader] and [AppendBlock].
//
// A recording is a row of blocks and nothing else. Each has its own magic, version and checksums
// and is compressed by itself, so a file that is cut or damaged anywhere gives up only the blocks
// that were hit. A block holds entries: a board's frames as they came, and the host's own, whose
// types start at 0x80. docs/format.md has the layout.
package record

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"

	"gatescope/internal/text/number"
)

const (
	magic = "\x89GSR\r\n\x1a"

	headerBytes = 49
	// MaxBlockBytes is the most that a block's entries may take, which bounds what a file can unpack to at once.
	MaxBlockBytes  = 4 << 20
	maxPackedBytes = MaxBlockBytes + MaxBlockBytes/64
)

// Kind tells what a block is for.
type Kind uint8

// The kinds of block. A reader skips others, such as 4, the label of a file that --keep may delete.
const (
	// Data holds the stream.
	Data Kind = 1 + iota
	// Key repeats all that is needed to understand the stream from here on.
	Key
	// End is a Key that marks a file as closed whole.
	End
)

// Header places a block in its recording.
type Header struct {
	Kind Kind
	// Index counts the Data blocks before this one, from any start.
	Index uint64
	// AtS is where on the recording's timeline the block starts. It never falls.
	AtS  float64
	Wall time.Time
}

var (
	encoder = sync.OnceValues(func() (*zstd.Encoder, error) {
		// With the window set before the level, zstd takes 128 KiB in one piece and not 64, so a data block needs no history.
		return zstd.NewWriter(nil, zstd.WithWindowSize(1<<17), zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
			zstd.WithLowerEncoderMem(true), zstd.WithEncoderCRC(false), zstd.WithAllLitEntropyCompression(true))
	})
	decoder = sync.OnceValues(func() (*zstd.Decoder, error) {
		return zstd.NewReader(nil, zstd.WithDecoderMaxMemory(MaxBlockBytes), zstd.WithDecoderConcurrency(2))
	})
)

// AppendBlock appends a block as it is stored. The entries come from [AppendEntry].
func AppendBlock(file []byte, header Header, entries []byte) ([]byte, error) {
	var stored []byte
	version := uint8(firstVersion)
	for frame := range Entries(entries) {
		entry := Parse(frame)
		stored = appendInPlanes(stored, &entry)
		if header.Kind == Data || header.isKey() {
			version = max(version, entry.version())
		}
	}
	return appendPacked(file, header, version, append(stored, entries[len(stored):]...))
}

// appendPacked takes entries from appendInPlanes.
func appendPacked(file []byte, header Header, version uint8, entries []byte) ([]byte, error) {
	if len(entries) > MaxBlockBytes {
		return file, fmt.Errorf("a block of %d bytes is over the limit of %d", len(entries), MaxBlockBytes)
	}
	start := len(file)
	file, err := compress(append(file, make([]byte, headerBytes)...), entries)
	if err != nil {
		return file[:start], err
	}
	packed := file[start+headerBytes:]

	le := binary.LittleEndian
	head := append(append(file[start:start], magic...), version, byte(header.Kind))
	head = le.AppendUint64(head, header.Index)
	head = le.AppendUint64(head, math.Float64bits(header.AtS))
	head = le.AppendUint64(head, uint64(header.Wall.UnixMicro()))
	head = le.AppendUint32(head, uint32(len(entries)))
	head = le.AppendUint32(head, uint32(len(packed)))
	head = le.AppendUint32(head, crc32.ChecksumIEEE(packed))
	le.PutUint32(file[start+len(head):], crc32.ChecksumIEEE(head))
	return file, nil
}

// compress appends stored entries as one zstd frame.
func compress(file, entries []byte) ([]byte, error) {
	if isMostlyPlanes(entries) {
		if packed, suits := appendRunPacked(file, entries); suits {
			return packed, nil
		}
	}
	packer, err := encoder()
	if err != nil {
		return file, err
	}
	return packer.EncodeAll(entries, file), nil
}

// storedHeader is a Header with what is needed to unpack its block.
type storedHeader struct {
	Header
	version                 uint8
	entryBytes, packedBytes int
	crc                     uint32
}

func parseHeader(head []byte) (h storedHeader, ok bool) {
	le := binary.LittleEndian
	if len(head) < headerBytes || string(head[:len(magic)]) != magic ||
		crc32.ChecksumIEEE(head[:headerBytes-4]) != le.Uint32(head[headerBytes-4:]) {
		return h, false
	}
	h.version, h.Kind, h.Index = head[7], Kind(head[8]), le.Uint64(head[9:])
	h.AtS, h.Wall = math.Float64frombits(le.Uint64(head[17:])), time.UnixMicro(int64(le.Uint64(head[25:])))
	entryBytes, packedBytes := le.Uint32(head[33:]), le.Uint32(head[37:])
	h.entryBytes, h.packedBytes, h.crc = int(entryBytes), int(packedBytes), le.Uint32(head[41:])
	return h, !h.isReadable() || entryBytes <= MaxBlockBytes && packedBytes <= maxPackedBytes && number.Finite(h.AtS)
}

// unpack reports whether the block is intact.
func (h storedHeader) unpack(room, packed []byte) ([]byte, bool) {
	unpacker, err := decoder()
	if err != nil || crc32.ChecksumIEEE(packed) != h.crc {
		return room, false
	}
	entries, err := unpacker.DecodeAll(packed, room[:0])
	if err != nil || len(entries) != h.entryBytes || !wholeEntries(entries) {
		return entries, false
	}
	undoPlanes(entries)
	return entries, true
}
