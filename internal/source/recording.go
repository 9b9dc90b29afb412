package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"gatescope/protocol"
	"gatescope/record"
)

// Stored is a recording as a source.
type Stored struct{ *input }

func openRecording(_ context.Context, in *input) (Source, error) {
	return Stored{in}, in.options.given.Map.Check()
}

// File is the recording, or nil if it comes through a pipe.
func (s Stored) File() *os.File { return s.file }

// Run implements [Source]. It does not follow a recording that has grown since it was opened, since a slow
// computer would never catch up with it.
func (s Stored) Run(ctx context.Context, sink Sink) error {
	cursor := s.CursorAt(0)
	return s.feed(ctx, cursor, sink, func() bool { return s.file != nil && cursor.Offset > s.sizeBytes })
}

// feed passes a cursor's entries on until they or ctx end, or until there have been enough.
func (s Stored) feed(ctx context.Context, cursor *Cursor, sink Sink, enough func() bool) error {
	if s.file == nil {
		defer context.AfterFunc(ctx, s.Close)()
	}
	offset := cursor.Offset
	err := cursor.Feed(func(entry *record.Entry) bool {
		if ctx.Err() != nil || enough() {
			return false
		}
		sink.Entry(*entry)
		if cursor.Offset != offset {
			offset = cursor.Offset
			s.progress(offset)
		}
		return true
	})
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// Cursor reads a recording's entries, with the calibration that the user has chosen.
type Cursor struct {
	*record.EntryReader
	Ended   bool // by the end of the file, or by an error
	stored  Stored
	next    record.Entry // read and not yet taken, if waiting
	waiting bool
	serial  string // of the last HELLO
}

// CursorAt starts at the first key block from an offset, which must be 0 for a pipe.
func (s Stored) CursorAt(offset int64) *Cursor {
	reader := record.NewEntryReader(s.whole())
	if s.file != nil {
		reader = record.NewEntryReaderAt(s.file, offset)
	}
	reader.Warn = func(text string) { s.options.Warn(s.name + ": " + text) }
	return &Cursor{EntryReader: reader, stored: s}
}

// Feed offers entries to take until it refuses one, which the next call offers again, or until there are no more.
func (c *Cursor) Feed(take func(*record.Entry) bool) (err error) {
	for !c.Ended {
		if !c.waiting {
			c.next, err = c.Read()
			c.nameBoard()
			c.Ended, c.waiting = err != nil, err == nil && c.stored.options.Override(&c.next)
		} else if c.waiting = !take(&c.next); c.waiting {
			return nil
		}
	}
	if err == nil || errors.Is(err, io.EOF) {
		return nil
	}
	return fmt.Errorf("cannot read %s: %w", c.stored.name, err)
}

// nameBoard gives a profile the board's serial number, which the first release did not store with it.
func (c *Cursor) nameBoard() {
	switch value := c.next.Value.(type) {
	case protocol.Hello:
		c.serial = value.Serial
	case record.Profile:
		if value.Serial == "" && c.stored.options.Recalibrate {
			value.Serial = c.serial
			c.next.Value = value
		}
	}
}

// Override applies the user's flags to an entry that was made under another's: a recording's or a
// joined run's. It reports whether the entry is to be kept, which what was learned under another calibration is not.
func (o *Options) Override(entry *record.Entry) (keep bool) {
	if !o.Recalibrate && o.given.Map == nil {
		return true
	}
	if stored, isProfile := entry.Value.(record.Profile); isProfile {
		*entry = record.HostEntry(o.replaceProfile(stored))
	}
	return entry.Type != record.TypeMemory
}
