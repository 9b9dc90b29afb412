package rows

import (
	"fmt"
	"testing"

	"gatescope/record"
)

func TestALongLogKeepsEachRowAndEachLineAtItsTime(t *testing.T) {
	const count = 3 * manyNotes
	textOf := func(n int) string { return fmt.Sprint([]string{"fan <on> ", `say "hi" `, `C:\`, "41 °C "}[n%4], n) }
	rows, lines := 0, 0
	w := Writer{Profile: func() record.Profile { return record.Profile{} }}
	w.Entry = func(entry record.Entry) {
		entry = record.Parse(entry.Frame)
		if entry.HoldsRows() {
			rows += entry.Rows()
		}
		if note, isNote := entry.Value.(record.Note); isNote {
			atS := float64(rows - 1)
			if note.AtS != nil {
				atS = *note.AtS
			}
			if note.Kind != record.Printed || note.Text != textOf(lines) || atS != float64(lines) {
				t.Fatalf("line %d is %q at %g s", lines, note.Text, atS)
			}
			lines++
		}
	}
	for n := range count {
		w.Add(Row{Fields: []Field{{Name: "ic", Value: 1}}, TimeS: float64(n), HasTime: true})
		w.Note(record.Printed, textOf(n))
	}
	if w.End(); rows != count || lines != count {
		t.Errorf("got %d rows and %d lines", rows, lines)
	}
}
