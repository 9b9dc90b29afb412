package tui

import (
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/fakebench"
)

// screen drives the model without a terminal, on a clock of its own.
type screen struct {
	*model
	t     *testing.T
	fake  *fakebench.Bench
	clock time.Time
	pause time.Duration // before each key
}

func newScreen(t *testing.T, legs, width, height int) *screen {
	s := &screen{t: t, fake: fakebench.New(legs), clock: time.Unix(1e9, 0), pause: time.Second}
	s.model = newModel(s.fake, look{}, newPacer(false, func() int64 { return 0 }))
	s.now = func() time.Time { return s.clock }
	s.send(tea.WindowSizeMsg{Width: width, Height: height})
	return s
}

// send also runs the commands that a message leads to.
func (s *screen) send(msg tea.Msg) {
	s.answer(msg)
	for _, cmd := range s.commands {
		s.send(cmd())
	}
}

var namedKeys = map[string]rune{
	"enter": tea.KeyEnter, "esc": tea.KeyEscape, "tab": tea.KeyTab, "up": tea.KeyUp, "down": tea.KeyDown,
	"left": tea.KeyLeft, "right": tea.KeyRight, "pgup": tea.KeyPgUp, "pgdown": tea.KeyPgDown,
	"home": tea.KeyHome, "end": tea.KeyEnd, "backspace": tea.KeyBackspace,
}

func keyMsg(name string) tea.KeyPressMsg {
	if code, named := namedKeys[name]; named {
		return tea.KeyPressMsg{Code: code}
	}
	if name == "space" {
		name = " "
	}
	code, _ := utf8.DecodeRuneInString(name)
	return tea.KeyPressMsg{Code: code, Text: name}
}

// keys presses the keys that are named in a list with blanks between.
func (s *screen) keys(names string) {
	for name := range strings.FieldsSeq(names) {
		s.clock = s.clock.Add(s.pause)
		s.send(keyMsg(name))
	}
}

func (s *screen) refresh() {
	s.clock = s.clock.Add(time.Second)
	s.tick()
}

func (s *screen) change(edit func(*snapshot.Snapshot)) {
	s.fake.Change(edit)
	s.refresh()
}

func (s *screen) text() string { return ansi.Strip(s.content) }

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

// shows looks for texts whatever the spacing, and across the ends of rows.
func (s *screen) shows(texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		if !strings.Contains(squeeze(s.text()), text) {
			s.t.Fatalf("%q is not on the screen:\n%s", text, s.text())
		}
	}
}

func (s *screen) lacks(text string) {
	s.t.Helper()
	if strings.Contains(squeeze(s.text()), text) {
		s.t.Fatalf("%q is on the screen:\n%s", text, s.text())
	}
}

func (s *screen) requested(want ...string) {
	s.t.Helper()
	if got := s.fake.Requests(); !slices.Equal(got, want) {
		s.t.Fatalf("requests are %q, want %q\n%s", got, want, s.text())
	}
}

func (s *screen) monitor() *monitor { return s.views[monitorView].(*monitor) }
