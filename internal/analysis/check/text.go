package check

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gatescope/internal/analysis/plain"
	"gatescope/internal/text/number"
)

// WallFormat writes a wall-clock time so that it means the same to a reader elsewhere.
const WallFormat = "2006-01-02 15:04:05 -07:00"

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
	board := ""
	if r.Frames > 0 && r.Board != "" {
		board = strings.TrimSpace(r.Board+" "+r.Serial) + ", "
	}
	text := fmt.Sprintf("%s: %s%s\n\n%s.\n", r.Source, board, r.Extent(), r.Summary())
	for n, f := range r.Findings {
		text += "\n" + plain.Paragraph(fmt.Sprintf("%2d. ", n+1), strings.ToUpper(f.Severity)+": "+f.Heading())
		text += plain.Paragraph("    ", f.Evidence) + plain.Paragraph("    Next: ", f.Next)
	}
	for _, note := range r.Notes {
		text += "\n" + plain.Paragraph("", note.Text)
	}
	text += r.measurementsText()
	if len(r.Judged) > 0 {
		text += "\nChecked and in order:\n" + plain.Paragraph("  ", r.Checked()+".")
	}
	return text + plain.Section("Not judged", r.Unjudged)
}

// Moment writes a time finely enough to find the period.
func Moment(atS float64) string {
	if math.Abs(atS) < 0.1 {
		return number.Format(atS, "s")
	}
	return strconv.FormatFloat(atS, 'f', 4, 64) + " s"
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
