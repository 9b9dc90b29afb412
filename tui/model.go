package tui

import (
	"time"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/snapshot"
)

// model runs the screen: it passes messages on, paces the frames, and draws what surrounds the view.
type model struct {
	shared
	pacer  *pacer
	keyMap []keyGroup

	content     string
	shownUrgent urgent
	ticks       tickMsg
	lastActive  time.Time
}

// tickMsg numbers a series of ticks. Each key starts a new series, and so ends the one before.
type tickMsg int

func newModel(bench snapshot.Bench, l look, p *pacer) *model {
	m := &model{pacer: p, shared: shared{
		bench: bench, now: time.Now, slowLink: p.slow, canvas: canvas{look: l},
		views: map[string]view{}, shown: monitorView,
	}}
	for _, t := range tabs {
		m.views[t.name] = t.build(&m.shared)
	}
	m.keyMap = m.allKeys()
	return m
}

func after(delay time.Duration, msg tea.Msg) tea.Cmd {
	return tea.Tick(delay, func(time.Time) tea.Msg { return msg })
}

func (m *model) Init() tea.Cmd { return nil } // The window's size comes first, and starts the ticks.

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if tick, isTick := msg.(tickMsg); isTick && tick == m.ticks {
		return m, after(m.tick(), tick)
	}
	if !m.answer(msg) {
		return m, nil
	}
	m.ticks++
	return m, tea.Batch(append(m.commands, after(answerTick, m.ticks))...)
}

// answer draws at once, whatever the link's account says. It reports whether the message was for it.
func (m *model) answer(msg tea.Msg) bool {
	m.commands = nil
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.width, m.height = msg.Width, msg.Height
	case tea.KeyPressMsg:
		m.keyBefore, m.key = m.key, keyPress{msg.String(), m.now(), m.key.count + 1}
		m.press(msg)
	case tea.MouseMsg:
		m.point(msg)
	case tea.PasteMsg:
		m.paste(msg)
	case doMsg:
		msg()
	default:
		return false
	}
	if _, resized := msg.(tea.WindowSizeMsg); !resized {
		m.pacer.exemptNextFrame()
	}
	m.snap = m.bench.Snapshot()
	m.charts.renew(m.snap)
	m.draw()
	m.lastActive = m.now()
	return true
}

func (m *model) View() tea.View {
	return tea.View{Content: m.content, AltScreen: true, MouseMode: tea.MouseModeCellMotion}
}

// tick draws what the link has room for, and returns the time until the next tick.
func (m *model) tick() time.Duration {
	lastRevision := m.snap.Revision
	m.snap = m.bench.Snapshot()
	allowed := m.pacer.next(m.now())
	if allowed == refreshAll && m.charts.behind(m.snap) {
		m.charts.renew(m.snap)
	}
	if allowed != refreshNothing || m.urgent() != m.shownUrgent {
		m.draw()
	}
	if m.snap.Revision != lastRevision {
		m.lastActive = m.now()
	}
	if m.now().Sub(m.lastActive) > idleAfter {
		return idleTick
	}
	return busyTick
}

// urgent is what never waits for the link.
type urgent struct {
	alarms, notices  int
	link             snapshot.LinkState
	recording        [2]bool
	frozen           bool
	findings, visits int
}

func (m *model) urgent() urgent {
	recording, visits := m.snap.Recording, 0
	if m.snap.Replay != nil {
		visits = m.snap.Replay.Visits
	}
	return urgent{len(m.alarms()), len(m.snap.Notices), m.snap.Link.State, [2]bool{recording.Active, recording.Failed}, m.snap.Frozen, len(m.snap.Findings), visits}
}

func (m *model) draw() {
	m.targets = nil
	m.followReplay()
	for name, v := range m.views {
		if f, follows := v.(follower); follows {
			f.follow(name == m.shown && m.sheet == nil)
		}
	}
	body, footer := m.drawFrame(m.canvas.clear(m.width, m.height))
	if m.sheet != nil {
		m.sheet.drawPage(body.padded(), m.sheet.title, m.sheet.lines(body.padded()))
	} else {
		m.views[m.shown].draw(body)
	}
	m.drawFooter(footer)
	m.content, m.shownUrgent = m.canvas.String(), m.urgent()
}

// front returns the view that gets the keys and the mouse, or nil while a sheet covers it.
func (m *model) front() view {
	if m.sheet != nil {
		return nil
	}
	return m.views[m.shown]
}
