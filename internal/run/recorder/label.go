package recorder

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"

	"gatescope/protocol"
	"gatescope/record"
)

// A label is a block that readers skip, with one entry.
const (
	labelBlock record.Kind   = 4
	labelEntry protocol.Type = 0xFF
)

// content is what a file is known to hold.
type content string

const (
	unjudged    content = ""
	uneventful  content = "uneventful"
	withTrigger content = "trigger" // a trip or a marker, or what led up to one
)

// label is how a file tells a later start that --keep may delete it. One is the file's first block, and
// another, with the content, is appended once that is known.
type label struct {
	// Name is the file's own, so that a copy or a renamed file does not pass for it.
	Name    string  `json:"name"`
	Source  string  `json:"source"`
	Content content `json:"content,omitempty"`
}

// headerOf is that of the first of some blocks.
func headerOf(blocks []byte) record.Header {
	_, header, _ := record.Search(bytes.NewReader(blocks), int64(len(blocks)), func(record.Header) bool { return false })
	return header
}

// blockAt makes a small block for a header's place in the recording.
func blockAt(header record.Header, kind record.Kind, entries []byte) []byte {
	header.Kind = kind
	block, _ := record.AppendBlock(nil, header, entries) // It is within any limit.
	return block
}

func (l label) block(at record.Header) []byte {
	payload, _ := json.Marshal(l) // It holds only strings.
	return blockAt(at, labelBlock, record.AppendEntry(nil, protocol.Frame{Type: labelEntry, Payload: payload}))
}

// labelAt gives the zero label if the block at an offset is none.
func labelAt(file io.ReaderAt, offset int64) (l label) {
	const mostBytes = 16 << 10
	if block, err := record.NewReader(io.NewSectionReader(file, offset, mostBytes)).Next(); err == nil && block.Kind == labelBlock && block.SkippedBytes == 0 {
		for frame := range record.Entries(block.Entries) {
			if json.Unmarshal(frame.Payload, &l) != nil {
				return label{}
			}
		}
	}
	return l
}

func lastBlock(file *os.File, size int64) (offset int64, header record.Header) {
	offset, header, _ = record.Search(file, size, func(record.Header) bool { return true })
	return offset, header
}

// earlierFile returns nil unless the file says that it was recorded under --keep, with this name and from this board.
// A board that has no serial number is known by its source.
func earlierFile(path, board, source string) *keptFile {
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	first := labelAt(file, 0)
	if first.Name != filepath.Base(path) {
		return nil
	}
	if itsBoard, hasSerial := boardOf(file); itsBoard != board || !hasSerial && first.Source != source {
		return nil
	}
	offset, header := lastBlock(file, info.Size())
	f := &keptFile{path: path, info: info, closedAt: header.Wall, earlier: true}
	if last := labelAt(file, offset); last.Name == first.Name {
		f.content = last.Content
	}
	return f
}

func boardOf(file io.Reader) (board string, hasSerial bool) {
	var context record.Context
	for entries := record.NewEntryReader(file); context.Board == ""; {
		entry, err := entries.Read()
		if err != nil {
			break
		}
		hello, _ := entry.Value.(protocol.Hello)
		context.Follow(entry)
		hasSerial = hello.Serial != ""
	}
	return context.Board, hasSerial
}

// appendLabel notes in a closed file what it holds.
func (f *keptFile) appendLabel(l label) error {
	file, err := os.OpenFile(f.path, os.O_RDWR|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, header := lastBlock(file, f.info.Size())
	if _, err = file.Write(l.block(header)); err != nil {
		_ = os.Truncate(f.path, f.info.Size()) // A part of a block would look like damage.
	}
	err = errors.Join(err, syncIfAble(file), file.Close())
	if info, statErr := os.Lstat(f.path); statErr == nil {
		f.info = info
	}
	return err
}
