package tui

import (
	"fmt"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"
)

// binding is a request and its keys. The same entry acts, and writes the footer and the help.
type binding struct {
	keys  []string
	label string // the keys as the user reads them
	help  string
	brief string // for the footer; empty keeps it out
	rank  int    // see part

	// briefNow replaces brief where the word depends on the state.
	briefNow func() string
	// do is given the position in keys of the key that was pressed.
	do func(key int)
}

// keyGroup is the bindings that hold in one situation. Where two groups share a key, the later wins.
type keyGroup struct {
	title    string
	active   func() bool // nil for always
	view     string      // the one that must be on show, if any
	bindings []binding
}

func keys(names ...string) []string { return names }

func simply(do func()) func(int) { return func(int) { do() } }

// direction is −1 for the first key of each pair, and +1 for the second.
func direction(key int) int { return key%2*2 - 1 }

func (m *model) allKeys() []keyGroup {
	groups := []keyGroup{{title: "Everywhere", bindings: m.commonKeys()}}
	for _, t := range tabs {
		for _, group := range m.views[t.name].keys() {
			group.view = t.name
			groups = append(groups, group)
		}
	}
	return append(groups,
		keyGroup{title: "With --spec", active: func() bool { return m.snap.Verdict != nil }, bindings: []binding{
			{keys: keys("L"), label: "L", help: "each limit with its value and margin", do: simply(m.toggleLimits)},
		}},
		keyGroup{title: "Replay", active: func() bool { return m.snap.Replay != nil }, bindings: m.replayKeys()},
		keyGroup{title: "Long pages", active: func() bool { return m.scroller() != nil }, bindings: m.scrollKeys()},
		keyGroup{title: "Help and tables", active: func() bool { return m.sheet != nil }, bindings: m.sheetKeys()},
		keyGroup{bindings: []binding{
			{keys: keys("?", "f1"), label: "?", brief: "help", do: simply(m.toggleHelp)},
			{keys: keys("q"), label: "q", brief: "quit", do: func(int) { m.later(tea.Quit) }},
		}})
}

func (m *model) isActive(group keyGroup) bool {
	return (group.view == "" || group.view == m.shown && m.sheet == nil) && (group.active == nil || group.active())
}

func (m *model) commonKeys() []binding {
	names := numberedViews()
	return []binding{
		{keys: strings.Split("123456789"[:len(names)], ""), label: fmt.Sprint("1…", len(names)), help: strings.Join(names, ", "),
			do: func(key int) { m.open(names[key]) }},
		{keys: keys("r"), label: "r", help: "start or stop recording", rank: 1,
			briefNow: m.recordWord, do: simply(m.toggleRecording)},
		{keys: keys("c"), label: "c", help: "calibrate this leg, or set the signals' roles", rank: 4,
			briefNow: m.calibrateWord,
			do:       func(int) { m.open(calibrateView) }},
		{keys: keys("b"), label: "b", help: "board commands: clear the latch, set limits", rank: 1,
			briefNow: func() string { return when(m.shown == boardView && m.snap.Replay == nil, "commands") },
			do:       func(int) { m.open(commandsView) }},
		{keys: keys("space"), label: "space", help: "freeze or resume the charts; recording goes on", rank: 2,
			briefNow: m.freezeWord, do: simply(m.toggleFreeze)},
		{keys: keys("m"), label: "m", help: "set a marker now, then type its note", rank: 6,
			briefNow: func() string {
				return when(m.shown == monitorView || m.shown == eventsView, "mark")
			},
			do: func(int) { m.mark(m.bench.Snapshot().NowS) }},
		{keys: keys("R"), label: "R", help: "write a report, with your title and note", rank: 7,
			briefNow: func() string { return when(m.shown == monitorView || m.shown == eventsView, "report") },
			do:       simply(m.askForReport)},
		{keys: keys("a"), label: "a", help: "acknowledge the trips on the alarm bar", do: simply(m.acknowledge)},
		{keys: keys("w"), label: "w", help: "show the waveform of the trip, or of the worst finding", do: simply(m.showFault)},
		{keys: keys("tab"), label: "tab", help: "next leg; in views 1 and 2 also all legs together", rank: 5,
			briefNow: func() string { return when(len(m.snap.Legs) > 1 && m.shown != eventsView, "leg") },
			do:       simply(m.nextLeg)},
		{keys: keys("d"), label: "d", help: "detach: the run goes on without a screen", rank: 6,
			briefNow: func() string { return when(m.snap.Recording.Active && m.shown == monitorView, "detach") },
			do:       simply(m.detach)},
		{keys: keys(":"), label: ":", help: "send a line of text to the board", rank: 6,
			briefNow: func() string { return when(m.snap.Link.Polled && m.shown == eventsView, "send") },
			do:       simply(m.openConsole)},
		{label: "ctrl+l", help: "repaint the terminal"},
		{label: "q, ctrl+c", help: "quit and close the recording; a joined run goes on"},
	}
}

func (m *model) calibrateWord() string {
	if m.snap.Replay != nil {
		return when(m.shown == monitorView || m.shown == boardView, "roles")
	}
	return when(m.shown == monitorView, "calibrate")
}

func (m *model) recordWord() string {
	switch {
	case m.snap.Recording.Active:
		return "stop"
	case m.snap.Replay != nil:
		return ""
	}
	return "record"
}

// bindingFor returns what a key does now, or nil.
func (m *model) bindingFor(key string) (found *binding, position int) {
	for _, group := range slices.Backward(m.keyMap) {
		if !m.isActive(group) {
			continue
		}
		for n := range group.bindings {
			if position = slices.Index(group.bindings[n].keys, key); position >= 0 {
				return &group.bindings[n], position
			}
		}
	}
	return nil, 0
}

func (m *model) press(key tea.KeyPressMsg) {
	name := key.String()
	switch t, types := m.front().(typist); {
	case name == "ctrl+c":
		m.later(tea.Quit)
	case name == "ctrl+l":
		m.later(tea.ClearScreen)
	case m.prompt != nil:
		m.typeInPrompt(key)
	case types && t.press(key):
	default:
		if b, position := m.bindingFor(name); b != nil {
			b.do(position)
		}
	}
}

// paste only ever types. It is never taken for keys.
func (m *model) paste(msg tea.PasteMsg) {
	if m.prompt != nil {
		m.typeInPrompt(msg)
	} else if t, types := m.front().(typist); types {
		t.paste(msg)
	}
}

// taken tells whether a prompt or the view gives a key another meaning than the key map's.
func (m *model) taken(key string) bool {
	t, types := m.front().(typist)
	return m.prompt != nil || types && t.takes(key)
}

func (m *model) acknowledgeHint() string {
	if m.taken("a") {
		return "acknowledge in view 1"
	}
	return "a acknowledge"
}

// drawFooter comes after the view, which may have found that more keys are of use.
func (m *model) drawFooter(a area) {
	var hints line
	if t, types := m.front().(typist); types {
		hints = t.hints()
	}
	for _, group := range m.keyMap {
		for n := range group.bindings {
			hints = append(hints, m.hint(&group.bindings[n]))
		}
	}
	a.padded().line(0, hints)
}

// hint is a binding's part of the footer, which is empty unless its key works now.
func (m *model) hint(b *binding) part {
	if b.brief == "" && b.briefNow == nil || m.taken(b.keys[0]) {
		return part{}
	}
	if working, _ := m.bindingFor(b.keys[0]); working != b {
		return part{}
	}
	brief := b.brief
	if b.briefNow != nil {
		brief = b.briefNow()
	}
	return part{when(brief != "", b.label+" "+brief), plain, b.rank}
}
