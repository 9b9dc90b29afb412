package tui

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// drawFrame draws what surrounds every view, and returns the room that is left. The alarm takes its
// row first, so that it shows in any window.
func (m *model) drawFrame(a area) (body, footer area) {
	alarms, footer := m.alarms(), a.cutTop(0)
	spare := a.h - min(len(alarms), 1)
	m.drawStatus(a.cutTop(min(spare, 1)).padded())
	if spare >= 10 {
		m.drawTabs(a.cutTop(1).padded())
	}
	if len(alarms) > 0 {
		m.drawAlarm(a.cutTop(1), alarms)
	}
	if m.prompt != nil {
		m.prompt.draw(&a)
	} else {
		footer = a.cutBottom(1)
	}
	if replay := m.snap.Replay; replay != nil {
		m.drawReplayBar(a.cutBottom(1).padded(), *replay)
	}
	m.drawVerdict(&a)
	if m.shown != boardView {
		m.drawNotices(&a)
	}
	return a, footer
}

func (m *model) drawStatus(a area) {
	board, link := m.snap.Board, m.snap.Link
	if state := recordingPart(m.snap.Recording, a.w); state.text != "" {
		a.cutRight(a.measure(state.text)+1).textRight(0, state.text, state.style)
	}
	source := link.Source
	if filepath.Base(source) == board.Name {
		source = ""
	} else if a.measure(source) > a.w/4 {
		source = filepath.Base(source)
	}
	simulated := "SIMULATED"
	if a.w < 36 {
		simulated = "SIM"
	}
	flowing := link.State == snapshot.Live || link.State == snapshot.Garbled
	a.line(0, line{
		{a.shorten(join(board.Name, board.Serial), max(a.w/3, 20)), strong, 3},
		{when(board.Simulated, simulated), cautionBar, 0},
		{a.shorten(source, max(a.w/3, 20)), plain, 4},
		{link.Joined, strong, 0},
		linkPart(link),
		{when(m.snap.Frozen, "FROZEN"), selected, 0},
		{replyText(link), plain, 2},
		timeoutsPart(link),
		{when(flowing, bytesText(link.BytesPerS)+"/s"), plain, 6},
		{when(link.Lost == 0 && link.Frames > 0 && board.TickHz > 0, "0 lost"), plain, 5},
		{when(link.Lost > 0, fmt.Sprint(link.Lost, " lost")), caution, 1},
		{when(link.Damaged > 0, fmt.Sprint(link.Damaged, " damaged")), caution, 2},
		{when(link.Skipped > 0, fmt.Sprint(link.Skipped, " skipped")), caution, 2},
	})
}

func linkPart(link snapshot.Link) part {
	word := string(link.State)
	switch link.State {
	case snapshot.Live:
		return part{text: word, style: good}
	case snapshot.Silent:
		return part{text: join(word, when(link.SilentFor >= time.Second, clockText(link.SilentFor))), style: cautionBar}
	case snapshot.Garbled, snapshot.Reconnecting:
		return part{text: word, style: cautionBar}
	}
	return part{text: word, style: strong}
}

// replyText is the age of a polled board's last reply.
func replyText(link snapshot.Link) string {
	switch {
	case !link.Replied:
		return when(link.Polled, "no reply")
	case link.ReplyAge < time.Minute:
		return fmt.Sprintf("reply %.1f s ago", link.ReplyAge.Seconds())
	}
	return "reply " + clockText(link.ReplyAge) + " ago"
}

func timeoutsPart(link snapshot.Link) part {
	if link.Timeouts > 0 {
		return part{number.Count(link.Timeouts, "time-out"), caution, 1}
	}
	return part{when(link.Polled, "0 time-outs"), plain, 4}
}

func recordingPart(recording snapshot.Recording, width int) part {
	switch {
	case recording.Failed:
		return part{text: "REC FAILED", style: alarmBar}
	case recording.Active && recording.LowDisk:
		return part{text: join("● REC", clockText(recording.Elapsed), "low disk"), style: cautionBar}
	case recording.Active:
		size, outlook := when(width >= 100, bytesText(float64(recording.Bytes))), when(width >= 140, recording.Outlook)
		return part{text: join("● REC", clockText(recording.Elapsed), size, outlook), style: bad}
	}
	return part{}
}

func (m *model) drawTabs(a area) {
	if legs := len(m.snap.Legs); legs > 1 {
		label := fmt.Sprintf("%s of %d", legName(m.leg().Number), legs)
		if m.showsAllLegs() {
			label = fmt.Sprintf("all %d legs", legs)
		}
		a.cutRight(len(label)+1).textRight(0, label, strong)
	}
	const allNames = 66
	brief := a.w < allNames
	lit := tabs[slices.IndexFunc(tabs, func(t tab) bool { return t.name == m.shown })]
	for n, name := range numberedViews() {
		label, s := fmt.Sprintf(" %d%s ", n+1, when(!brief, " "+name)), plain
		if name == cmp.Or(lit.under, lit.name) {
			label, s = fmt.Sprintf("[%d %s]", n+1, name), selected
		}
		place := a.cutLeft(len(label))
		place.text(0, 0, label, s)
		m.onClick(place, func(int) { m.open(name) })
	}
}

// alarms returns the trips that wait for an acknowledgement, oldest first.
func (s *shared) alarms() (trips []snapshot.Event) {
	for _, event := range s.snap.Events {
		if event.Unacknowledged {
			trips = append(trips, event)
		}
	}
	// A leg's alarm may be older than the oldest event that is still listed.
	for _, leg := range s.snap.Legs {
		if leg.Alarm != nil && !slices.ContainsFunc(trips, func(e snapshot.Event) bool { return e.ID == leg.Alarm.ID }) {
			trips = append(trips, *leg.Alarm)
		}
	}
	slices.SortFunc(trips, func(a, b snapshot.Event) int { return cmp.Compare(a.ID, b.ID) })
	return trips
}

func (m *model) drawAlarm(a area, alarms []snapshot.Event) {
	first := alarms[0]
	word, state := m.alarmWords(first)
	a.fill(' ', alarmBar)
	if a.w < 12 {
		word, _ = splitAt(word, a.w)
		a.text(0, 0, word, alarmBar)
		return
	}
	more := when(len(alarms) > 1, fmt.Sprintf("+%d more", len(alarms)-1))
	a.padded().line(0, line{
		{word, alarmBar, 0},
		{state, alarmBar, 0},
		{when(first.Leg >= 0 && len(m.snap.Legs) > 1, legName(first.Leg)), alarmBar, 1},
		{first.Text, alarmBar, 0},
		{eventTime(first), alarmBar, 4},
		{more, alarmBar, 2},
		{when(!m.taken("w") && m.shown != waveformView, "w waveform"), alarmBar, 3},
		{m.acknowledgeHint(), alarmBar, 3},
	})
}

// acknowledge takes only the trips that were on the screen when the key was pressed.
func (m *model) acknowledge() {
	if alarms := m.alarms(); len(alarms) > 0 {
		m.bench.Acknowledge(alarms[len(alarms)-1].ID)
	}
}

// drawNotices shows as many notices in full as a part of the window holds. The Board view has all.
func (m *model) drawNotices(a *area) {
	room := a.h / 3
	if m.height < 20 {
		room = min(a.h/4, 2)
	}
	for n, notice := range m.snap.Notices {
		text, s := noticeText(notice), severityStyle(notice.Severity)
		rows := a.wrap(text, a.w-2)
		if len(rows) > room && n > 0 {
			a.cutTop(min(room, 1)).padded().text(0, 0, fmt.Sprintf("+%d more: press 5 to read", len(m.snap.Notices)-n), s)
			return
		}
		if len(rows) > room && room > 0 {
			const hint = " (5: more)"
			rows = rows[:room]
			rows[room-1] = a.shorten(rows[room-1]+"…", a.w-2-len(hint)) + hint
		}
		block := a.cutTop(min(len(rows), room)).padded()
		block.lines(a.paragraph(strings.Join(rows, "\n"), s, block.w))
		if notice.Severity == snapshot.Warning { // Whole lines of yellow are hard to read on white.
			block.lines(a.paragraph(strings.Join(rows, "\n"), plain, block.w))
			block.text(0, 0, "Warning:", cautionBar)
		}
		room -= block.h
	}
}

func noticeText(notice snapshot.Notice) string {
	switch notice.Severity {
	case snapshot.Alarm:
		return "Alarm: " + notice.Text
	case snapshot.Warning:
		return "Warning: " + notice.Text
	}
	return notice.Text
}
