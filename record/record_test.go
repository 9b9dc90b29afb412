package record

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/klauspost/compress/zstd"

	"gatescope/protocol"
)

// sample is a recording whose block n starts at n seconds and holds frames with seq n. Block n ends at ends[n].
func sample(t testing.TB, blocks int) (file []byte, ends []int) {
	random := rand.NewChaCha8([32]byte{1})
	for n := range blocks {
		var entries []byte
		for size := range 4 {
			payload := make([]byte, size*7)
			_, _ = random.Read(payload)
			entries = AppendEntry(entries, protocol.Frame{Type: protocol.TypeSamples, Seq: uint16(n), Payload: payload})
		}
		var err error
		if file, err = AppendBlock(file, Header{Kind: Data, Index: uint64(n), AtS: float64(n), Wall: time.Unix(int64(n), 0)}, entries); err != nil {
			t.Fatal(err)
		}
		ends = append(ends, len(file))
	}
	return file, ends
}

func readAll(t testing.TB, file io.Reader) (indexes []uint64, skippedBytes int64) {
	for reader := NewReader(file); ; {
		block, err := reader.Next()
		if skippedBytes += block.SkippedBytes; errors.Is(err, io.EOF) {
			return indexes, skippedBytes
		} else if err != nil {
			t.Fatal(err)
		}
		frames := slices.Collect(Entries(block.Entries))
		if len(frames) != 4 || frames[3].Seq != uint16(block.Index) || len(frames[3].Payload) != 21 || block.Wall.Unix() != int64(block.AtS) {
			t.Fatalf("block %+v came back as %v", block.Header, frames)
		}
		indexes = append(indexes, block.Index)
	}
}

func TestWholeFileReadsInAnyPieces(t *testing.T) {
	file, _ := sample(t, 3)
	if indexes, skipped := readAll(t, iotest.OneByteReader(bytes.NewReader(file))); !slices.Equal(indexes, []uint64{0, 1, 2}) || skipped != 0 {
		t.Errorf("read blocks %v and skipped %d bytes", indexes, skipped)
	}
}

func TestAnySamplesComeBackAsTheyWere(t *testing.T) {
	source := rand.NewChaCha8([32]byte{2})
	for random, n := rand.New(source), 0; n < 200; n++ {
		samples := protocol.Samples{Channels: make([]uint8, 1+random.IntN(8))}
		// Now and then the codes are no whole number of rows.
		samples.Codes = make([]byte, 2*len(samples.Channels)*random.IntN(50)+n%10/9)
		_, _ = source.Read(samples.Codes)
		entries := AppendEntry(nil, protocol.Frame{Type: protocol.TypeSamples, Payload: samples.Append(nil)})
		file, _ := AppendBlock(nil, Header{Kind: Data}, entries)
		if block, err := NewReader(bytes.NewReader(file)).Next(); err != nil || !bytes.Equal(block.Entries, entries) {
			t.Fatalf("%v came back as %v: %v", entries, block.Entries, err)
		}
	}
}

func TestDamageAtAnyByteCostsOnlyItsBlock(t *testing.T) {
	file, ends := sample(t, 4)
	for at := range file {
		hit, _ := slices.BinarySearch(ends, at+1)
		all := []uint64{0, 1, 2, 3}
		flipped := bytes.Clone(file)
		flipped[at] ^= 1 << (at % 8)
		for name, damaged := range map[string][]byte{"flipped": flipped, "dropped": slices.Delete(bytes.Clone(file), at, at+1)} {
			indexes, skipped := readAll(t, bytes.NewReader(damaged))
			if want := slices.Delete(slices.Clone(all), hit, hit+1); !slices.Equal(indexes, want) || skipped == 0 || !Recognise(damaged) {
				t.Fatalf("with byte %d %s: blocks %v, want %v; skipped %d bytes", at, name, indexes, want, skipped)
			}
		}
		if indexes, _ := readAll(t, bytes.NewReader(file[:at])); !slices.Equal(indexes, all[:hit]) || Recognise(file[:at]) != (at > 0) {
			t.Fatalf("cut at byte %d: blocks %v, want %v", at, indexes, all[:hit])
		}
	}
}

// forge returns a block with right checksums around anything.
func forge(formatVersion byte, entryBytes uint32, packed []byte) []byte {
	le := binary.LittleEndian
	head := append(append([]byte(magic), formatVersion, byte(Data)), make([]byte, 24)...)
	head = le.AppendUint32(le.AppendUint32(le.AppendUint32(head, entryBytes), uint32(len(packed))), crc32.ChecksumIEEE(packed))
	return append(le.AppendUint32(head, crc32.ChecksumIEEE(head)), packed...)
}

func TestBlockThatUnpacksToSomethingHugeIsSkipped(t *testing.T) {
	var bomb bytes.Buffer
	packer, _ := zstd.NewWriter(&bomb, zstd.WithEncoderLevel(zstd.SpeedFastest))
	for range 256 {
		_, _ = packer.Write(make([]byte, 1<<20))
	}
	_ = packer.Close()
	good, _ := sample(t, 1)
	for _, claimed := range []uint32{7, MaxBlockBytes, 256 << 20} {
		reader := NewReader(bytes.NewReader(append(forge(firstVersion, claimed, bomb.Bytes()), good...)))
		if block, err := reader.Next(); err != nil || block.SkippedBytes == 0 || cap(reader.entries) > 2*MaxBlockBytes {
			t.Errorf("claiming %d bytes: %v, skipped %d, holding %d", claimed, err, block.SkippedBytes, cap(reader.entries))
		}
	}
}

func TestNewerFormatIsNamed(t *testing.T) {
	if _, err := NewReader(bytes.NewReader(forge(newestVersion+1, 0, nil))).Next(); err == nil || !strings.Contains(err.Error(), "newer gatescope") {
		t.Errorf("got %v", err)
	}
}

type countingFile struct {
	io.ReaderAt
	bytes int
}

func (f *countingFile) ReadAt(room []byte, offset int64) (int, error) {
	n, err := f.ReaderAt.ReadAt(room, offset)
	f.bytes += n
	return n, err
}

func TestSearchFindsABlockWithoutReadingTheFile(t *testing.T) {
	data, ends := sample(t, 60000)
	for atS, want := range map[float64]int{-5: 0, 0: 0, 0.5: 0, 1: 1, 31234.5: 31234, 1e9: 59999} {
		file := &countingFile{ReaderAt: bytes.NewReader(data)}
		offset, header, found := Search(file, int64(len(data)), func(h Header) bool { return h.AtS <= atS })
		if !found || header.Index != uint64(want) || want > 0 && offset != int64(ends[want-1]) || file.bytes > len(data)/4 {
			t.Errorf("at %v s: block %d at byte %d after reading %d of %d bytes, want block %d", atS, header.Index, offset, file.bytes, len(data), want)
		}
	}
}

func FuzzReader(f *testing.F) {
	file, _ := sample(f, 2)
	f.Add(file, uint32(0))
	f.Add(file[headerBytes:], uint32(70))
	f.Fuzz(func(t *testing.T, data []byte, entryBytes uint32) {
		// Forging the checksums lets the bytes reach the decompressor.
		file := append(forge(firstVersion, entryBytes, data), data...)
		reader, end := NewReader(bytes.NewReader(file)), int64(0)
		for block, err := reader.Next(); err == nil; block, err = reader.Next() {
			var again []byte
			for entry := range Entries(block.Entries) {
				again = AppendEntry(again, entry)
			}
			if !bytes.Equal(again, block.Entries) || block.Offset < end || len(again) > MaxBlockBytes {
				t.Fatalf("the block at byte %d is not whole entries", block.Offset)
			}
			end = block.Offset + headerBytes
		}
	})
}
