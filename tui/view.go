package tui

import (
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/snapshot"
)

// view is one of the pages that fill the window. It embeds *shared, and holds its own state.
type view interface {
	draw(a area)
	// keys are active while the view is on show. They also make its footer and its help.
	keys() []keyGroup
}

// The names of the views that others open or ask about.
const (
	monitorView   = "Monitor"
	waveformView  = "Waveform"
	eventsView    = "Events"
	calibrateView = "Calibrate"
	boardView     = "Board"
	commandsView  = "Commands"
)

// tab is a view's place in the row of tabs. One with no tab of its own stands under another's.
type tab struct {
	name, under string
	build       func(*shared) view
}

// tabs lists every view, in the order of their number keys.
var tabs = []tab{
	{name: monitorView, build: newMonitor},
	{name: waveformView, build: newWaveform},
	{name: eventsView, build: newEventList},
	{name: calibrateView, build: newCalibration},
	{name: boardView, build: newBoardPage},
	{name: measureView, build: newMeasurePage},
	{name: commandsView, under: boardView, build: newCommands},
}

// What a view may do besides.
type (
	// follower is told before each frame whether it is on show.
	follower interface{ follow(shown bool) }
	// pointer gets the mouse.
	pointer interface{ point(msg tea.MouseMsg) }
	// longPage has a page that the arrows and the wheel scroll.
	longPage interface{ scrolled() *scroller }
	// typist gets keys before the key map does, and pasted text.
	typist interface {
		press(key tea.KeyPressMsg) (used bool)
		paste(msg tea.PasteMsg)
		takes(key string) bool
		hints() line
	}
)

// shared is what all views see and may change.
type shared struct {
	bench    snapshot.Bench
	snap     snapshot.Snapshot
	charts   chartData
	now      func() time.Time
	slowLink bool

	canvas        canvas
	width, height int

	views         map[string]view
	shown, before string // before is where a dialogue returns to
	sheet         *sheet
	prompt        *prompt

	visits int // of a replay to events, as far as they have been followed

	legIndex int
	oneLeg   bool // the Monitor and the Waveform view show legIndex alone

	key, keyBefore keyPress
	targets        []target
	commands       []tea.Cmd
}

type keyPress struct {
	name  string
	at    time.Time
	count int
}

// doMsg is work for the screen's own goroutine, after which it draws.
type doMsg func()

// later has Bubble Tea run a command once the present message is dealt with.
func (s *shared) later(cmd tea.Cmd) { s.commands = append(s.commands, cmd) }

func (s *shared) open(name string) {
	if _, inDialogue := s.views[s.shown].(*dialogues); !inDialogue {
		s.before = s.shown
	}
	s.shown, s.sheet = name, nil
}

// arriving tells whether more data is on its way.
func (s *shared) arriving() bool {
	if replay := s.snap.Replay; replay != nil {
		return !replay.AtEnd && !replay.Paused
	}
	return s.snap.Link.State == snapshot.Live
}

// leg is the leg that the views of a single leg show.
func (s *shared) leg() snapshot.Leg {
	if len(s.snap.Legs) == 0 {
		return noLeg
	}
	return s.snap.Legs[s.legIndex%len(s.snap.Legs)]
}

func (s *shared) showsAllLegs() bool {
	return s.mayShowAllLegs() && !s.oneLeg && len(s.snap.Legs) > 1 && (s.shown != waveformView || !s.waveform().eventsLegOnly)
}

func (s *shared) selectLeg(number int) {
	if index := slices.IndexFunc(s.snap.Legs, func(leg snapshot.Leg) bool { return leg.Number == number }); index >= 0 {
		s.legIndex = index
	}
}

// legs are those on show.
func (s *shared) legs() []snapshot.Leg {
	if s.showsAllLegs() {
		return s.snap.Legs
	}
	return []snapshot.Leg{s.leg()}
}

func (s *shared) mayShowAllLegs() bool {
	return s.shown == monitorView || s.shown == waveformView && !s.waveform().overlay
}

func (s *shared) waveform() *waveform { return s.views[waveformView].(*waveform) }

// nextLeg steps through the legs and, in the views that can show that, all of them together.
func (s *shared) nextLeg() {
	defer func() { s.waveform().eventsLegOnly = false }()
	if s.showsAllLegs() {
		s.oneLeg, s.legIndex = true, 0
		return
	}
	s.legIndex = (s.legIndex + 1) % max(len(s.snap.Legs), 1)
	s.oneLeg = !s.mayShowAllLegs() || s.legIndex > 0
}

// numberedViews are those with a tab and a number key.
func numberedViews() (names []string) {
	for _, t := range tabs {
		if t.under == "" {
			names = append(names, t.name)
		}
	}
	return names
}

// edgeName says what the right edge of the charts is.
func (s *shared) edgeName() string {
	switch state := s.snap.Link.State; {
	case s.snap.Frozen:
		return "frozen"
	case state == snapshot.Ended || s.snap.Replay != nil && s.snap.Replay.AtEnd:
		return "end"
	case state == snapshot.Live || state == snapshot.Replaying || state == snapshot.Waiting:
		return "now"
	}
	return "last data"
}
