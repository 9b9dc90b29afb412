package board

import (
	"gatescope/internal/source/link"
	"gatescope/internal/source/rows"
	"gatescope/record"
)

// Guess names the preset that reads most of some bytes as frames, or is empty. It sends nothing.
func Guess(head []byte) string {
	for _, name := range Presets {
		b, err := Load(name)
		if err != nil || b.Protocol != Frames {
			continue
		}
		count, damagedBytes := 0, 0
		writer := &rows.Writer{Profile: func() record.Profile { return record.Profile{} }, Untimed: func() {}, Warn: func(string) {}}
		writer.Entry = func(entry record.Entry) {
			loss, _ := entry.Value.(record.Loss)
			count, damagedBytes = count+entry.Rows(), damagedBytes+int(loss.DamagedBytes)
		}
		d := b.NewDecoder(&link.Link{}, Line{}, writer)
		d.Feed(head)
		d.Disconnect(true)
		if writer.End(); count > 0 && damagedBytes < len(head)/2 {
			return name
		}
	}
	return ""
}
