// Package plain writes results as text for a terminal: paragraphs, lists and tables, and the phrases in them.
package plain

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/charmbracelet/x/ansi"

	"gatescope/internal/analysis/group"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// Width is that of a line, in columns.
const Width = 80

// Paragraph wraps a body, with a lead before its first line and as many blanks before the others.
func Paragraph(lead, body string) string {
	return lead + strings.ReplaceAll(ansi.Wordwrap(body, Width-len(lead), ""), "\n", "\n"+strings.Repeat(" ", len(lead))) + "\n"
}

// Section is a heading after an empty line, with a sentence for each item. Without items it is empty.
func Section[T any](heading string, items []T) string {
	if len(items) == 0 {
		return ""
	}
	text := "\n" + heading + ":\n"
	for _, item := range items {
		text += Paragraph("  - ", fmt.Sprint(item, "."))
	}
	return text
}

// Table aligns the cells of its rows, with a gap of so many blanks between the columns.
func Table(gap int, rows [][]string) string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, gap, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	_ = columns.Flush() // into memory
	return text.String()
}

// And is such as "0, 1 and 2".
func And[T any](items []T) (text string) {
	for n, item := range items {
		if n > 0 && n == len(items)-1 {
			text += " and "
		} else if n > 0 {
			text += ", "
		}
		text += fmt.Sprint(item)
	}
	return text
}

// Legs is such as "leg 1", "legs 0, 1 and 2" or "all legs".
func Legs(legs ...int) string {
	switch {
	case len(legs) != 1:
		return "legs " + And(legs)
	case legs[0] == protocol.AllLegs:
		return "all legs"
	}
	return "leg " + And(legs)
}

// OnLeg is such as "io_rms_a, leg 1", or the name alone for no leg.
func OnLeg(name string, leg *int) string {
	if leg == nil {
		return name
	}
	return name + ", " + Legs(*leg)
}

// Trimmed is [number.Format] without the zeros that end a fraction.
func Trimmed(value float64, unit string) string {
	digits, prefixed, _ := strings.Cut(number.Format(value, unit), " ")
	if strings.Contains(digits, ".") && !strings.Contains(digits, "e") {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	return strings.TrimSpace(digits + " " + prefixed)
}

// ChannelNames lists each name once, cut short if it is long.
func ChannelNames(channels []*engine.Channel) (names []string) {
	const mostRunes = 60
	for _, c := range channels {
		names = group.Add(names, safetext.Short(c.Name, mostRunes))
	}
	return names
}
