package check

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// WallFormat writes a wall-clock time so that it means the same to a reader elsewhere.
const WallFormat = "2006-01-02 15:04:05 -07:00"

const lineWidth = 80

// Summary is such as "2 findings". It says "No findings" only if something was judged.
func (r *Result) Summary() string {
	switch {
	case len(r.Findings) > 0:
		return number.Count(len(r.Findings), "finding")
	case len(r.Judged) == 0:
		return "Nothing could be judged"
	case r.Lapsed():
		return "Part of the time could not be judged, and the rest has no findings"
	}
	return "No findings"
}

// Checked names what was judged and is in order; empty if nothing was.
func (r Result) Checked() string {
	var topics []string
	for _, j := range r.Judged {
		topics = append(topics, j.String())
	}
	return strings.Join(topics, "; ")
}

// Extent is such as "5.000 s, 31020 frames, 4999 periods".
func (r *Result) Extent() string {
	var parts []string
	if r.SpanS > 0 {
		parts = append(parts, number.Format(r.SpanS, "s"))
	}
	for n, noun := range []string{"frame", "row", "period"} {
		if total := [...]int64{r.Frames, r.Rows, r.Periods}[n]; total > 0 {
			parts = append(parts, number.Count(total, noun))
		}
	}
	if len(parts) == 0 {
		return "no usable data"
	}
	return strings.Join(parts, ", ")
}

// Text is the result for a terminal.
func (r *Result) Text() string {
	var text strings.Builder
	paragraph := func(lead, body string) {
		lines := ansi.Wordwrap(body, lineWidth-len(lead), "")
		text.WriteString(lead + strings.ReplaceAll(lines, "\n", "\n"+strings.Repeat(" ", len(lead))) + "\n")
	}
	board := ""
	if r.Frames > 0 && r.Board != "" {
		board = strings.TrimSpace(r.Board+" "+r.Serial) + ", "
	}
	fmt.Fprintf(&text, "%s: %s%s\n\n%s.\n", r.Source, board, r.Extent(), r.Summary())
	for n, f := range r.Findings {
		heading := strings.ToUpper(f.Severity) + ": " + f.Title
		if where := f.Where(); where != "" {
			heading += " (" + where + ")"
		}
		text.WriteString("\n")
		paragraph(fmt.Sprintf("%2d. ", n+1), heading)
		paragraph("    ", f.Evidence)
		paragraph("    Next: ", f.Next)
	}
	for _, note := range r.Notes {
		text.WriteString("\n")
		paragraph("", note.Text)
	}
	r.writeMeasurements(&text, paragraph)
	if len(r.Judged) > 0 {
		text.WriteString("\nChecked and in order:\n")
		paragraph("  ", r.Checked()+".")
	}
	if len(r.Unjudged) > 0 {
		text.WriteString("\nNot judged:\n")
	}
	for _, u := range r.Unjudged {
		paragraph("  - ", u.String()+".")
	}
	return text.String()
}

// Moment writes a time finely enough to find the period.
func Moment(atS float64) string {
	if math.Abs(atS) < 0.1 {
		return number.Format(atS, "s")
	}
	return strconv.FormatFloat(atS, 'f', 4, 64) + " s"
}

// LegList is such as "legs 0, 1 and 2".
func LegList(legs []int) string {
	names := make([]string, len(legs))
	for n, leg := range legs {
		names[n] = strconv.Itoa(leg)
	}
	if len(legs) == 1 {
		return "leg " + names[0]
	}
	return "legs " + list(names)
}

func list(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

func percent(share float64) string {
	if share >= 0.0995 {
		return fmt.Sprintf("%.0f %%", 100*share)
	}
	return fmt.Sprintf("%.2g %%", 100*share)
}

func amperes(amps float64) string {
	if math.Abs(amps) >= 100 {
		return fmt.Sprintf("%.0f A", amps)
	}
	return fmt.Sprintf("%.3g A", amps)
}

func shortName(text string) string { return safetext.Short(text, maxNameRunes) }
