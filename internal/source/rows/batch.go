package rows

import (
	"slices"
	"strconv"

	"gatescope/record"
)

const (
	// batchRows makes an entry's own cost small beside that of its rows.
	batchRows = 64
	// After this many notes in a file, a printed line no longer ends a batch: it follows it, with its own time.
	manyNotes = 1000
)

// batch gathers successive rows with the same columns into one entry.
type batch struct {
	afterGap  bool
	ids       []uint8
	timeS     []float64
	columns   [][]float64
	payload   []byte
	notes     []record.Note
	notesAtS  *[batchRows]float64
	noteCount int64
}

// addRow passes a row on: at once from a flowing source, and otherwise by the next flush.
func (s *Stamper) addRow(afterGap bool, ids []uint8, timeS float64, values []float64) {
	b := &s.batch
	if len(b.timeS) > 0 && (afterGap || timeS < b.timeS[len(b.timeS)-1] || !slices.Equal(ids, b.ids)) {
		s.flush()
	}
	if len(b.timeS) == 0 {
		b.afterGap, b.ids = afterGap, append(b.ids[:0], ids...)
		b.columns = slices.Grow(b.columns[:0], len(ids))[:len(ids)]
	}
	for n, value := range values {
		b.columns[n] = append(b.columns[n][:len(b.timeS)], value)
	}
	if b.timeS = append(b.timeS, timeS); s.Flowing || len(b.timeS) == batchRows {
		s.flush()
	}
}

// flush comes before any other entry.
func (s *Stamper) flush() {
	if b := &s.batch; len(b.timeS) > 0 {
		entry := record.ValuesEntry(b.payload, b.afterGap, b.ids, b.timeS, b.columns)
		b.payload, b.timeS = entry.Payload, b.timeS[:0]
		s.Entry(entry)
		for _, note := range b.notes {
			s.Entry(b.printedEntry(note))
		}
		b.notes = b.notes[:0]
	}
}

// Note adds a note to the stream.
func (s *Stamper) Note(kind record.NoteKind, text string) {
	b, note := &s.batch, record.Note{Kind: kind, Text: text}
	if b.noteCount++; b.noteCount <= manyNotes || kind != record.Printed || len(b.timeS) == 0 || len(b.notes) == batchRows {
		s.Send(record.HostEntry(note))
		return
	}
	if len(b.notes) == 0 {
		b.notesAtS = new([batchRows]float64)
	}
	note.AtS = &b.notesAtS[len(b.notes)]
	*note.AtS = s.nowS
	b.notes = append(b.notes, note)
}

// printedEntry is [record.HostEntry] without the cost of encoding/json, since a log may hold millions of lines.
func (b *batch) printedEntry(note record.Note) record.Entry {
	for at := range len(note.Text) {
		if c := note.Text[at]; c-' ' > '~'-' ' || c == '"' || c == '\\' {
			return record.HostEntry(note)
		}
	}
	b.payload = strconv.AppendFloat(append(b.payload[:0], `{"kind":"printed","at_s":`...), *note.AtS, 'g', -1, 64)
	b.payload = append(append(append(b.payload, `,"text":"`...), note.Text...), `"}`...)
	entry := record.Entry{Value: note}
	entry.Type, entry.Payload = record.TypeNote, b.payload
	return entry
}

// Send adds an entry to the stream, after the rows that have ended.
func (s *Stamper) Send(entry record.Entry) {
	s.flush()
	s.Entry(entry)
}
