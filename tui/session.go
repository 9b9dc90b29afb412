package tui

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/text/safetext"
)

// Job is the process as its shell sees it.
type Job interface {
	// Stops gives each request from outside to suspend.
	Stops() <-chan os.Signal
	// Suspend is called with the terminal restored, and returns when the screen may have it again.
	Suspend(ctx context.Context, byKey bool)
}

// A terminal that keeps a stack of titles gets its own back, and any other a plain one.
const (
	saveTitle    = "\x1b[22;2t"
	titleFormat  = "\x1b]2;%s\x1b\\"
	restoreTitle = "\x1b]2;gatescope\x1b\\\x1b[23;2t"
	bell         = "\a"
	// bellEvery keeps a storm of trips from ringing without a pause.
	bellEvery     = time.Second
	maxTitleRunes = 100
)

// session wraps a screen, and handles Ctrl-Z, the bell and the window's title.
type session struct {
	tea.Model
	suspends, titles bool // whether it can

	suspended, byKey bool
	title            string // empty while the window has its own
	rungID           int64
	rungAt           time.Time
}

type stopMsg struct{}

func (s *session) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	key, isKey := msg.(tea.KeyPressMsg)
	if _, stop := msg.(stopMsg); stop || s.suspends && isKey && key.String() == "ctrl+z" {
		s.suspended, s.byKey = true, isKey
		return s, tea.Quit
	}
	var command tea.Cmd
	s.Model, command = s.Model.Update(msg)
	if m, isMonitor := s.Model.(*model); isMonitor && m.snap.Replay == nil {
		if alert := s.alert(m); alert != "" {
			command = tea.Batch(command, tea.Raw(alert))
		}
	}
	return s, command
}

// alert is what the terminal is to be sent for the trips that are not acknowledged.
func (s *session) alert(m *model) (sequence string) {
	alarms, title := m.alarms(), ""
	if len(alarms) > 0 {
		title = asciiText(safetext.Short(join(join(m.alarmWords(alarms[0])), alarms[0].Text)+" - "+m.snap.Link.Source, maxTitleRunes))
		if newest := alarms[len(alarms)-1].ID; newest > s.rungID && time.Since(s.rungAt) > bellEvery {
			sequence, s.rungID, s.rungAt = bell, newest, time.Now()
		}
	}
	switch {
	case title == s.title || !s.titles:
		return sequence
	case title == "":
		sequence += restoreTitle
	case s.title == "":
		sequence += saveTitle + fmt.Sprintf(titleFormat, title)
	default:
		sequence += fmt.Sprintf(titleFormat, title)
	}
	s.title = title
	return sequence
}

// toggleRecording asks before it stops one that is not this screen's own, such as a night's.
func (m *model) toggleRecording() {
	if bench, can := m.bench.(interface{ WouldStopAnothersRecording() bool }); !can || !bench.WouldStopAnothersRecording() {
		m.bench.ToggleRecording()
		return
	}
	m.prompt = &prompt{
		label: "Type yes to stop it:", problem: "Stop the run's recording? The run would go on with nothing recorded.", entry: newEntry(""),
		submit: func(answer string) error {
			if answer = strings.ToLower(strings.TrimSpace(answer)); (answer == "y" || answer == "yes") && m.bench.Snapshot().Recording.Active {
				m.bench.ToggleRecording()
			}
			return nil
		},
	}
}

// detach ends the screen if the bench can go on without it. One that cannot says why.
func (m *model) detach() {
	if bench, can := m.bench.(interface{ Detach() bool }); can && bench.Detach() {
		m.later(tea.Quit)
	}
}
