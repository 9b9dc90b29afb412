package tui

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/NimbleMarkets/ntcharts/v2/canvas/runes"
	"github.com/charmbracelet/x/ansi"
	"golang.org/x/text/unicode/norm"

	"gatescope/internal/text/safetext"
)

// charWidth is how many cells a character takes.
func charWidth(char rune) int {
	if char < 0x300 || char >= '─' && char <= '▟' || runes.IsBraillePattern(char) {
		return 1
	}
	return max(ansi.StringWidth(string(char)), ansi.StringWidthWc(string(char)))
}

// shown returns text as it will stand on the screen: harmless, and with no character that lacks a
// cell of its own, since terminals disagree on the width of those.
func (l look) shown(text string) string {
	if !strings.ContainsFunc(text, func(char rune) bool { return char < ' ' || char > '~' }) {
		return text
	}
	text = safetext.Line(text)
	if l.ascii {
		return asciiText(text)
	}
	return strings.Map(func(char rune) rune {
		if unicode.IsMark(char) || charWidth(char) == 0 {
			return -1
		}
		return char
	}, norm.NFC.String(text))
}

func (l look) measure(text string) (width int) {
	for _, char := range l.shown(text) {
		width += charWidth(char)
	}
	return width
}

// shorten returns text as shown, within a width.
func (l look) shorten(text string, width int) string {
	text = l.shown(text)
	if len(text) <= width || l.measure(text) <= width {
		return text
	}
	ellipsis := l.shown("…")
	room := width - utf8.RuneCountInString(ellipsis)
	if room < 0 {
		return ""
	}
	head, _ := splitAt(text, room)
	return head + ellipsis
}

func splitAt(text string, width int) (head, tail string) {
	for at, char := range text {
		if width -= charWidth(char); width < 0 {
			return text[:at], text[at:]
		}
	}
	return text, ""
}

// wrap breaks text at blanks, so that paths and flags stay whole if they fit a row.
func (l look) wrap(text string, width int) (rows []string) {
	width = max(width, 2)
	for paragraph := range strings.SplitSeq(text, "\n") {
		head, tail := splitAt(l.shown(paragraph), width)
		for tail != "" {
			rest := head + tail
			if at := strings.LastIndexByte(rest[:len(head)+1], ' '); at > 0 {
				head = rest[:at]
			}
			rows = append(rows, head)
			head, tail = splitAt(strings.TrimLeft(rest[len(head):], " "), width)
		}
		rows = append(rows, head)
	}
	return rows
}

// paragraphWithin is paragraph for a limited number of rows, the last of which shows that more follows.
func (l look) paragraphWithin(text string, s style, width, height int) (lines []line) {
	rows := l.wrap(text, width)
	if height > 0 && len(rows) > height {
		rows[height-1] = l.shorten(strings.Join(rows[height-1:], " ")+" …", width)
	}
	for _, row := range rows[:clamp(height, 0, len(rows))] {
		lines = append(lines, line{{text: row, style: s}})
	}
	return lines
}

// part is a piece of a line. Where the line is too long, the parts of highest rank are left out
// first, and those of rank 0 never.
type part struct {
	text  string
	style style
	rank  int
}

// line is parts, drawn with a gap between them.
type line []part

const gap = 2

func (l look) lineWidth(parts line) (width int) {
	for _, p := range parts {
		width += l.measure(p.text) + gap
	}
	return max(width-gap, 0)
}

// fit leaves out empty parts, and as many others as it must.
func (l look) fit(parts line, width int) line {
	parts = slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.text == "" })
	for excess := l.lineWidth(parts) - width; excess > 0 && len(parts) > 0; {
		last := 0
		for n, p := range parts {
			if p.rank >= parts[last].rank {
				last = n
			}
		}
		if parts[last].rank == 0 {
			break
		}
		excess -= l.measure(parts[last].text) + gap
		parts = slices.Delete(parts, last, last+1)
	}
	return parts
}

func (a area) line(y int, parts line) {
	x := 0
	for _, p := range a.fit(parts, a.w) {
		x = a.text(x, y, p.text, p.style) + gap
	}
}

// flow sets parts on as many lines as they need, and loses nothing.
func (l look) flow(parts line, width int) (lines []line) {
	for _, p := range parts {
		last := len(lines) - 1
		switch {
		case p.text == "":
		case last >= 0 && l.lineWidth(lines[last])+gap+l.measure(p.text) <= width:
			lines[last] = append(lines[last], p)
		default:
			lines = append(lines, l.paragraph(p.text, p.style, width)...)
		}
	}
	return lines
}

func (l look) paragraph(text string, s style, width int) []line {
	return l.paragraphWithin(text, s, width, math.MaxInt)
}

func (a area) lines(lines []line) {
	for y, parts := range lines[:min(len(lines), a.h)] {
		a.line(y, parts)
	}
}

func (l look) pad(text string, width int) string {
	return text + strings.Repeat(" ", max(width-l.measure(text), 0))
}
