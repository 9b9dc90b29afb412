package waveform

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
)

// A sigrok session is a zip archive. Its metadata names the channels; logic-1-N holds the bits of all
// logic channels and analog-1-C-N the float32s of channel C, each in chunks that N counts.
var (
	sigrokFirstName = lazyregexp.New(`^(?:version|metadata|logic-1|analog-1)`)
	sigrokChunk     = lazyregexp.New(`^(logic-1|analog-1-\d+)(?:-(\d+))?$`)
	sigrokChannel   = lazyregexp.New(`^(probe|analog)(\d{1,4})$`)

	errArchive = errors.New("is a damaged archive; copy or save it again")
)

func isSigrok(head []byte) bool {
	const nameAt = 30
	return len(head) > nameAt && bytes.HasPrefix(head, []byte("PK\x03\x04")) && sigrokFirstName().Match(head[nameAt:])
}

// sigrokSession holds the chunks of each stream in their order.
type sigrokSession map[string][]*zip.File

func (f *File) readSigrok() error {
	session, err := openSigrok(f.data)
	if err != nil {
		return err
	}
	const maxMetadataBytes = 1 << 20
	if session.bytes("metadata") == 0 || session.bytes("metadata") > maxMetadataBytes {
		return errArchive
	}
	var metadata strings.Builder
	if err := session.unpack("metadata", &metadata); err != nil {
		return err
	}
	settings, channels := parseSigrokMetadata(metadata.String())
	var clock Clock
	if rateHz, _ := number.Parse(settings["samplerate"]); rateHz > 0 {
		clock.IntervalS = 1 / rateHz
	}
	unitBytes, _ := strconv.Atoi(cmp.Or(settings["unitsize"], "1"))
	// All sizes count against the limit before anything is unpacked.
	for _, c := range channels {
		sampleBytes := littleFloat32.Bytes
		if c.isLogic {
			sampleBytes = unitBytes
		}
		if c.isLogic && (c.number < 1 || unitBytes > 128 || c.number > 8*unitBytes) {
			return damaged("channel number")
		}
		if err := f.reserve(1, session.bytes(c.stream())/int64(sampleBytes)); err != nil {
			return err
		}
	}
	return f.addSigrokChannels(session, channels, clock, unitBytes)
}

func (f *File) addSigrokChannels(session sigrokSession, channels []sigrokProbe, clock Clock, unitBytes int) error {
	spool := f.data.store.NewSpool()
	unpacked := OfFile(spool, 0, f.data.store)
	stream, at := "", int64(0)
	for _, c := range channels {
		if c.stream() != stream {
			stream, at = c.stream(), spool.Size()
			if at+session.bytes(stream) > MaxBytes {
				return fmt.Errorf("unpacks to more than %d bytes; save a shorter stretch", MaxBytes)
			}
			if err := session.unpack(stream, spool); err != nil {
				return err
			}
		}
		if err := f.add(clock, Signal{Name: c.name, Values: c.values(unpacked, at, spool.Size()-at, unitBytes)}); err != nil {
			return err
		}
	}
	return nil
}

// openSigrok refuses an archive that states more than its bytes could unpack to.
func openSigrok(data *Content) (sigrokSession, error) {
	archive, err := zip.NewReader(data, data.Size())
	if err != nil {
		return nil, errArchive
	}
	const deflateAtBest = 1032
	session, room := sigrokSession{}, uint64(data.Size())
	for _, file := range archive.File {
		if file.CompressedSize64 > room || file.UncompressedSize64 > deflateAtBest*file.CompressedSize64 {
			return nil, errArchive
		}
		room -= file.CompressedSize64
		stream, _ := chunkOf(file)
		session[stream] = append(session[stream], file)
	}
	for _, chunks := range session {
		slices.SortFunc(chunks, func(a, b *zip.File) int {
			_, first := chunkOf(a)
			_, second := chunkOf(b)
			return cmp.Compare(first, second)
		})
	}
	return session, nil
}

func chunkOf(file *zip.File) (stream string, number int) {
	parts := sigrokChunk().FindStringSubmatch(file.Name)
	if parts == nil {
		return file.Name, 1
	}
	number, _ = strconv.Atoi(cmp.Or(parts[2], "1"))
	return parts[1], number
}

func (s sigrokSession) bytes(stream string) (total int64) {
	for _, chunk := range s[stream] {
		total += int64(chunk.UncompressedSize64)
	}
	return total
}

func (s sigrokSession) unpack(stream string, to io.Writer) error {
	for n, chunk := range s[stream] {
		reader, err := chunk.Open()
		if _, number := chunkOf(chunk); err != nil || number != n+1 {
			return errArchive
		}
		// The reader fails at a byte more than was stated, and at a wrong checksum.
		if _, err := io.Copy(to, reader); err != nil {
			return errArchive
		}
	}
	return nil
}

type sigrokProbe struct {
	name    string
	number  int
	isLogic bool
}

func (c sigrokProbe) stream() string {
	if c.isLogic {
		return "logic-1"
	}
	return fmt.Sprint("analog-1-", c.number)
}

func (c sigrokProbe) values(data *Content, at, length int64, unitBytes int) series.Series {
	if c.isLogic {
		rows, bit, oneByte := int(length)/unitBytes, c.number-1, number.Coding{Kind: number.Unsigned, Bytes: 1}
		return bitOf(data.store.InFile(data.file, oneByte, unitBytes, rows, rows, func(int) int64 { return at + int64(bit/8) }), bit%8)
	}
	return data.samples(littleFloat32, at, length/int64(littleFloat32.Bytes))
}

// parseSigrokMetadata returns the channels by their numbers, in which the logic ones come first.
func parseSigrokMetadata(text string) (settings map[string]string, channels []sigrokProbe) {
	settings = map[string]string{}
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(line, "=")
		settings[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	for key, name := range settings {
		if parts := sigrokChannel().FindStringSubmatch(key); parts != nil {
			number, _ := strconv.Atoi(parts[2])
			channels = append(channels, sigrokProbe{name, number, parts[1] == "probe"})
		}
	}
	slices.SortFunc(channels, func(a, b sigrokProbe) int {
		return cmp.Or(cmp.Compare(b.stream()[0], a.stream()[0]), cmp.Compare(a.number, b.number), cmp.Compare(a.name, b.name))
	})
	return settings, channels
}
