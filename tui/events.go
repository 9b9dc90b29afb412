package tui

import (
	"fmt"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
)

// eventFilters are the kinds that the list can be narrowed to. The first lets all through.
var eventFilters = []engine.EventKind{"", engine.TripEvent, engine.FindingEvent, engine.MarkerEvent, engine.LinkEvent, engine.LogEvent}

// eventList is the state of the Events view.
type eventList struct {
	*shared
	scroller
	filter int
	// The cursor holds on to an event by its ID while others arrive. Until moved, it is on the most pressing.
	cursorID   int64
	moved      bool
	alarmsSeen int
}

func newEventList(s *shared) view { return &eventList{shared: s} }

func (e *eventList) keys() []keyGroup {
	return []keyGroup{{title: "Events", bindings: []binding{
		{keys: keys("up", "down"), label: "↑↓", help: "select; also pgup, pgdown, home and end", brief: "select", rank: 3,
			do: func(key int) { e.moveCursor(direction(key)) }},
		{keys: keys("pgup", "pgdown"), do: func(key int) { e.moveCursor(direction(key) * e.rows) }},
		{keys: keys("home", "end"), do: func(key int) { e.moveCursor(direction(key) * len(e.snap.Events)) }},
		{keys: keys("enter"), label: "enter", help: "freeze, and show this event's waveform", brief: "waveform", rank: 1,
			do: func(int) {
				if events, cursor := e.listedEvents(); len(events) > 0 {
					e.showEvent(events[cursor])
				}
			}},
		{keys: keys("f"), label: "f", help: "list all, or only trips, findings, markers, link events or log lines", brief: "filter", rank: 4,
			do: func(int) { *e = eventList{shared: e.shared, filter: (e.filter + 1) % len(eventFilters)} }},
	}}}
}

func (e *eventList) point(msg tea.MouseMsg) {
	if steps := wheelSteps(msg); steps != 0 {
		e.moveCursor(steps)
	}
}

// listedEvents returns the newest first.
func (e *eventList) listedEvents() (events []snapshot.Event, cursor int) {
	kind := eventFilters[e.filter]
	for _, event := range slices.Backward(e.snap.Events) {
		if kind != "" && event.Kind != kind {
			continue
		}
		events = append(events, event)
	}
	wantedID := e.cursorID
	if !e.moved {
		wantedID = e.mostPressing().ID
	}
	return events, max(slices.IndexFunc(events, func(event snapshot.Event) bool { return event.ID == wantedID }), 0)
}

// mostPressing is the trip on the alarm bar, or else the newest trip or marker, or else the worst finding.
func (e *eventList) mostPressing() snapshot.Event {
	if alarms := e.alarms(); len(alarms) > 0 {
		return alarms[0]
	}
	for _, event := range slices.Backward(e.snap.Events) {
		if event.Kind == engine.TripEvent || event.Kind == engine.MarkerEvent {
			return event
		}
	}
	if len(e.snap.Findings) > 0 {
		return e.snap.Findings[0]
	}
	return snapshot.Event{}
}

// choose puts the cursor on an event, whatever the filter.
func (e *eventList) choose(event snapshot.Event) { e.filter, e.cursorID, e.moved = 0, event.ID, true }

// follow lets go of the chosen event when a trip comes while the view is not on show.
func (e *eventList) follow(shown bool) {
	if alarms := len(e.alarms()); alarms != e.alarmsSeen {
		e.moved = e.moved && (shown || alarms < e.alarmsSeen)
		e.alarmsSeen = alarms
	}
}

func (e *eventList) moveCursor(rows int) {
	if events, cursor := e.listedEvents(); len(events) > 0 {
		e.cursorID, e.moved = events[clamp(cursor+rows, 0, len(events)-1)].ID, true
	}
}

func (e *eventList) draw(a area) {
	a = a.padded()
	events, cursor := e.listedEvents()
	title := fmt.Sprintf("%s: %d, newest first", join(string(eventFilters[e.filter]), "events"), len(events))
	heading := a.cutTop(1)
	if len(events) == 0 {
		heading.text(0, 0, title, strong)
		a.message("Nothing yet. Trips, findings, markers, link losses and the board's log lines are listed here. Press m to set a marker, or f for other kinds.", plain)
		return
	}
	details := eventDetails(a, events[cursor], max(a.h-5, a.h/2, 1))
	a.cutBottom(len(details)).lines(details)
	a.cutBottom(1).fill('─', faint)

	e.reveal(cursor, a.h)
	from, to := e.within(a.h, len(events))
	e.drawHeading(heading, title, strong)
	timeWidth := 0
	for _, event := range events[from:to] {
		timeWidth = max(timeWidth, len(eventTime(event)))
	}
	for n, event := range events[from:to] {
		row := a.cutTop(1)
		e.drawEvent(row, event, timeWidth, from+n == cursor)
		e.onClick(row, func(int) { e.cursorID, e.moved = event.ID, true })
	}
}

func (e *eventList) drawEvent(a area, event snapshot.Event, timeWidth int, underCursor bool) {
	s, textStyle, pointer, kind := severityStyle(event.Severity), plain, " ", string(event.Kind)
	if underCursor {
		s, textStyle, pointer = selected, selected, "▸"
		a.fill(' ', s)
	}
	if event.Kind == engine.TripEvent {
		kind = "TRIP"
	}
	if event.HostOnly {
		kind = "LIMIT"
	}
	columns := fmt.Sprintf("%s %*s  %s ", pointer, timeWidth, eventTime(event), kind)
	if a.w >= 60 {
		columns = a.pad(columns, timeWidth+13)
	}
	if len(e.snap.Legs) > 1 && a.w >= 60 {
		columns += a.pad(when(event.Leg >= 0, legName(event.Leg)), 7)
	}
	if word := "unacknowledged"; event.Unacknowledged && a.w >= 60 {
		a.cutRight(len(word)+1).textRight(0, word, s)
	}
	a.text(a.text(0, 0, columns, s), 0, event.Text, textStyle)
}

// eventDetails gives up the evidence before the next step, if not all fits.
func eventDetails(a area, event snapshot.Event, rows int) []line {
	width := min(a.w, widestText)
	where := line{{when(event.Leg >= 0, legName(event.Leg)), faint, 0}, {"at " + timelineText(event.AtS, 1e-6), faint, 0}}
	if !event.Wall.IsZero() {
		where = append(where, part{event.Wall.Local().Format(time.DateTime), faint, 0})
	}
	lines := a.flow(append(line{{event.Text, strong, 0}}, where...), a.w)
	if event.Next != "" {
		next := a.hanging(part{"Next", strong, 0}, part{event.Next, plain, 0}, width)
		lines = slices.Concat(lines, a.paragraphWithin(event.Evidence, plain, width, rows-len(lines)-len(next)), next)
	}
	return lines[:min(len(lines), rows)]
}
