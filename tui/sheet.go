package tui

import (
	"fmt"
	"slices"

	"github.com/charmbracelet/x/ansi"
)

// scroller is the position in a page that may be longer than its area.
type scroller struct {
	top, rows, total int
}

// within notes the sizes, and returns the range of rows that shows.
func (s *scroller) within(rows, total int) (from, to int) {
	s.rows, s.total = rows, total
	s.top = clamp(s.top, 0, total-rows)
	return s.top, min(s.top+rows, total)
}

// reveal scrolls as little as it must to show a row.
func (s *scroller) reveal(row, rows int) { s.top = clamp(s.top, row-rows+1, row) }

func (s *scroller) position() string {
	if s.total <= s.rows {
		return ""
	}
	if below := s.total - s.rows - s.top; below > 0 {
		return fmt.Sprintf("↓ %d more", below)
	}
	return "↑ end"
}

// drawPage draws a title, and what fits of the lines.
func (s *scroller) drawPage(a area, title string, lines []line) {
	heading := a.cutTop(1)
	from, to := s.within(a.h, len(lines))
	s.drawHeading(heading, title, strong)
	a.lines(lines[from:to])
}

func (s *scroller) drawHeading(a area, title string, titleStyle style) {
	if position := s.position(); position != "" {
		a.cutRight(a.measure(position)+1).textRight(0, position, selected)
	}
	a.text(0, 0, title, titleStyle)
}

// scroller returns the page that the arrows scroll now, or nil.
func (m *model) scroller() *scroller {
	if m.sheet != nil {
		return &m.sheet.scroller
	}
	if page, long := m.front().(longPage); long {
		return page.scrolled()
	}
	return nil
}

func (m *model) scrollKeys() []binding {
	return []binding{
		{keys: keys("up", "down"), label: "↑↓", help: "scroll; also pgup, pgdown and the wheel", rank: 1,
			briefNow: func() string { return when(m.scroller().position() != "", "scroll") },
			do:       func(key int) { m.scroller().top += direction(key) }},
		{keys: keys("pgup", "pgdown"), do: func(key int) { m.scroller().top += direction(key) * m.scroller().rows }},
		{keys: keys("home", "end"), do: func(key int) { m.scroller().top = key * m.scroller().total }},
	}
}

// sheet is a page laid over the view.
type sheet struct {
	scroller
	title string
	lines func(a area) []line
	left  int // how far a wide table is scrolled sideways
}

func (m *model) sheetKeys() []binding {
	return []binding{
		{keys: keys("left", "right"), label: "←→", help: "scroll a wide table sideways", rank: 2,
			briefNow: func() string { return when(m.sheet.title != helpTitle && m.sheet.title != limitsTitle, "sideways") },
			do:       func(key int) { m.sheet.left += 10 * direction(key) }},
		{keys: keys("esc", "enter"), label: "esc", help: "close", brief: "close", do: func(int) { m.sheet = nil }},
	}
}

// showRows makes the sheet hold rows that must stay aligned, and so are not wrapped.
func (s *sheet) showRows(rows []string) {
	s.lines = func(a area) (lines []line) {
		widest := 0
		for _, row := range rows {
			widest = max(widest, a.measure(row))
		}
		s.left = clamp(s.left, 0, widest-a.w)
		for _, row := range rows {
			if row = a.shown(row); s.left > 0 && row != "" {
				ellipsis := a.shown("…")
				row = ellipsis + ansi.TruncateLeft(row, s.left+a.measure(ellipsis), "")
			}
			lines = append(lines, line{{text: row}})
		}
		return lines
	}
}

func (s *sheet) showText(text string, textStyle style) {
	s.lines = func(a area) []line { return a.paragraph(text, textStyle, a.w) }
}

const helpTitle = "Keys"

func (m *model) toggleHelp() {
	if m.sheet != nil && m.sheet.title == helpTitle {
		m.sheet = nil
		return
	}
	// The keys that work in this view come first.
	var here, elsewhere []keyGroup
	for _, group := range slices.Backward(m.keyMap) {
		if m.isActive(group) {
			here = append(here, group)
		} else {
			elsewhere = slices.Insert(elsewhere, 0, group)
		}
	}
	m.sheet = &sheet{title: helpTitle, lines: func(a area) []line { return helpLines(a, slices.Concat(here, elsewhere)) }}
}

func helpLines(a area, groups []keyGroup) (lines []line) {
	labelWidth := 0
	for _, group := range groups {
		for _, b := range group.bindings {
			labelWidth = max(labelWidth, a.measure(b.label))
		}
	}
	for _, group := range groups {
		if group.title == "" {
			continue
		}
		lines = append(lines, nil, line{{text: group.title, style: strong}})
		for _, b := range group.bindings {
			if b.help != "" {
				lines = append(lines, a.hanging(part{text: a.pad(b.label, labelWidth), style: firstInk}, part{text: b.help}, a.w)...)
			}
		}
	}
	return lines[1:]
}
