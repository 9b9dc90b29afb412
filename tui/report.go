package tui

import "gatescope/internal/text/safetext"

// reportBench is a bench that can write a report. A Notice tells how that turned out.
type reportBench interface {
	ReportRefusal() error
	WriteReport(title, note string)
}

// askForReport takes the title and then the note. Either may stay empty.
func (m *model) askForReport() {
	bench, can := m.bench.(reportBench)
	if !can {
		return
	}
	if err := bench.ReportRefusal(); err != nil {
		m.sheet = &sheet{title: "Report"}
		m.sheet.showText(safetext.Line(err.Error()), caution)
		return
	}
	m.prompt = &prompt{label: "Report's title, if any:", hint: "enter next  esc cancel", entry: newEntry(""), submit: func(title string) error {
		m.prompt = &prompt{label: "Your note, if any:", hint: "enter write  esc cancel", entry: newEntry(""), submit: func(note string) error {
			bench.WriteReport(title, note)
			return nil
		}}
		return nil
	}}
}
