package record

import (
	"io"
	"time"
)

const (
	// BlockBytes of entries fill a data block.
	BlockBytes = 64 << 10
	// KeyEveryBytes of entries make a key block due. Only there can a file begin, or a reader join.
	KeyEveryBytes = 2 << 20
	// KeyEveryS makes one due on a slow source.
	KeyEveryS = 5
)

// Packer turns entries into blocks, for a caller that decides where keys and files begin.
type Packer struct {
	// Emit takes each data and key block, which is valid only during the call.
	Emit func(header Header, block []byte) error
	Context

	pending []byte  // entries for the next data block
	blockS  float64 // where that starts
	index   uint64
	version uint8 // that the entries so far need
	keyed   bool
	packed  []byte
}

// Add takes the stream's next entry, and reports whether it calls for a key block.
func (p *Packer) Add(entry Entry) (keyDue bool, err error) {
	started := p.Started
	keyDue, p.version = p.Follow(entry), max(p.version, entry.version())
	if p.Started && !started {
		p.blockS = p.StartS
	}
	p.pending = appendInPlanes(p.pending, &entry)
	if len(p.pending) >= BlockBytes {
		err = p.Flush()
	}
	return keyDue, err
}

// Flush emits the entries that wait for their block to fill.
func (p *Packer) Flush() error {
	if len(p.pending) == 0 {
		return nil
	}
	if !p.keyed {
		if err := p.emit(Key, nil); err != nil {
			return err
		}
	}
	err := p.emit(Data, p.pending)
	p.pending, p.blockS = p.pending[:0], p.NowS
	p.index++
	return err
}

// Key flushes, and emits a key block with the context and any further entries, such as [Memory].
func (p *Packer) Key(more ...Entry) error {
	if err := p.Flush(); err != nil {
		return err
	}
	return p.emit(Key, p.keyEntries(more))
}

// End flushes, and returns the block that closes a file here. The stream may go on in other files.
func (p *Packer) End() ([]byte, error) {
	if err := p.Flush(); err != nil {
		return nil, err
	}
	return p.pack(nil, p.header(End), p.keyEntries(nil))
}

func (p *Packer) keyEntries(more []Entry) (entries []byte) {
	for _, entry := range append(p.Entries(), more...) {
		entries, p.version = appendInPlanes(entries, &entry), max(p.version, entry.version())
	}
	return entries
}

func (p *Packer) pack(file []byte, header Header, entries []byte) ([]byte, error) {
	return appendPacked(file, header, max(p.version, firstVersion), entries)
}

func (p *Packer) header(kind Kind) Header {
	return Header{Kind: kind, Index: p.index, AtS: p.blockS, Wall: time.Now()}
}

func (p *Packer) emit(kind Kind, entries []byte) (err error) {
	header := p.header(kind)
	if p.packed, err = p.pack(p.packed[:0], header, entries); err != nil {
		return err
	}
	p.keyed = true
	return p.Emit(header, p.packed)
}

// Writer writes entries as one recording.
type Writer struct {
	out           io.Writer
	packer        Packer
	sinceKeyBytes int
	lastKeyS      float64
}

// NewWriter starts a recording.
func NewWriter(out io.Writer) *Writer {
	emit := func(_ Header, block []byte) error {
		_, err := out.Write(block)
		return err
	}
	return &Writer{out: out, packer: Packer{Emit: emit}}
}

// Write adds an entry.
func (w *Writer) Write(entry Entry) error {
	keyDue, err := w.packer.Add(entry)
	w.sinceKeyBytes += len(entry.Payload)
	if err != nil || !keyDue && w.sinceKeyBytes < KeyEveryBytes && w.packer.NowS-w.lastKeyS < KeyEveryS {
		return err
	}
	w.sinceKeyBytes, w.lastKeyS = 0, w.packer.NowS
	return w.packer.Key()
}

// Close marks the recording as whole. It does not close what it writes to.
func (w *Writer) Close() error {
	end, err := w.packer.End()
	if err == nil {
		_, err = w.out.Write(end)
	}
	return err
}
