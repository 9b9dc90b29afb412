package tui

import (
	"cmp"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"
)

// longestEntry leaves room for a path.
const longestEntry = 1024

// entry is a line that the user types. Its initial text starts out selected, so typing replaces it.
type entry struct {
	input    textinput.Model
	selected bool
}

func newEntry(initial string) *entry {
	input := textinput.New()
	input.CharLimit = longestEntry
	input.KeyMap.Paste.SetEnabled(false) // It would run a clipboard program on the far end of SSH.
	input.SetVirtualCursor(false)
	input.SetValue(initial)
	input.Focus()
	return &entry{input, initial != ""}
}

func (e *entry) text() string { return e.input.Value() }

func (e *entry) replace(text string) {
	e.input.SetValue(text)
	e.input.CursorEnd()
	e.selected = false
}

func (e *entry) edit(msg tea.Msg) {
	key, isKey := msg.(tea.KeyPressMsg)
	if e.selected && (!isKey || key.Text != "" || key.Code == tea.KeyBackspace || key.Code == tea.KeyDelete) {
		e.input.Reset()
	}
	e.selected = false
	e.input, _ = e.input.Update(msg)
}

// draw returns where the text ends.
func (e *entry) draw(a area, focused bool) int {
	switch {
	case !focused:
		return a.text(0, 0, e.text(), plain)
	case e.selected:
		return a.text(0, 0, e.text(), selected)
	}
	chars := []rune(e.text() + " ")
	at := e.input.Position()
	before := chars[max(at-max(a.w-2, 0), 0):at]
	for len(before) > 0 && a.measure(string(before)) > a.w-2 {
		before = before[1:]
	}
	x := a.text(0, 0, string(before), plain)
	x = a.text(x, 0, string(chars[at]), selected)
	return a.text(x, 0, string(chars[at+1:]), plain)
}

// prompt asks for one line in place of the footer.
type prompt struct {
	label, problem string
	entry          *entry
	submit         func(text string) error
	// handle, if set, takes the keys and pastes instead. hint replaces the usual one.
	handle func(tea.Msg)
	hint   string
}

// typeInPrompt takes a key or a paste.
func (m *model) typeInPrompt(msg tea.Msg) {
	switch key, isKey := msg.(tea.KeyPressMsg); {
	case m.prompt.handle != nil:
		m.prompt.handle(msg)
	case isKey && key.String() == "esc":
		m.prompt = nil
	case isKey && key.String() == "enter":
		asked := m.prompt
		m.prompt = nil // submit may ask the next question.
		if err := asked.submit(asked.entry.text()); err != nil {
			m.prompt, asked.problem = asked, err.Error()
		}
	default:
		m.prompt.entry.edit(msg)
	}
}

func (p *prompt) draw(a *area) {
	row := a.cutBottom(1).padded()
	if hint := cmp.Or(p.hint, "enter set  esc cancel"); row.w >= 70 {
		row.cutRight(len(hint)+1).textRight(0, hint, plain)
	}
	label := row.shorten(p.label, row.w/2)
	row.cutLeft(row.measure(label)+1).text(0, 0, label, strong)
	p.entry.draw(row, true)
	if p.problem != "" {
		lines := a.paragraph(p.problem, bad, a.w-2)
		a.cutBottom(len(lines)).padded().lines(lines)
	}
}

// mark fixes the time first, because typing the note takes a while.
func (s *shared) mark(atS float64) {
	s.bench.Keep(atS)
	s.prompt = &prompt{label: "Marker note:", entry: newEntry(""), submit: func(note string) error {
		s.bench.Mark(atS, note)
		return nil
	}}
}
