package compare

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/charmbracelet/x/ansi"

	"gatescope/internal/analysis/measure"
	"gatescope/internal/text/number"
)

// Row is a difference, written out.
type Row struct{ Label, A, B, Change string }

// Group is differences of one kind, under their heading.
type Group struct {
	Heading string
	Rows    []Row
}

// Summary is such as "2 significant differences in 19 measurements".
func (r *Result) Summary() string {
	significant, compared := 0, 0
	for _, d := range r.Differences {
		if d.Comparable {
			if compared++; d.Significant {
				significant++
			}
		}
	}
	text := number.Count(significant, "significant difference")
	if significant == 0 {
		text = "No significant difference"
	}
	if text += " in " + number.Count(compared, "measurement"); compared == 0 {
		text = "No measurement could be compared"
	}
	if only := len(r.A.OnlyFindings) + len(r.B.OnlyFindings); only > 0 {
		text += ", and " + number.Count(only, "finding") + " that only one has"
	}
	return text
}

// Groups sorts the differences, the significant ones first. It leaves out a group that has none.
func (r *Result) Groups() []Group {
	groups := []Group{{Heading: "Larger than twice their uncertainty"}, {Heading: "Not comparable"}, {Heading: "Within twice their uncertainty"}}
	for _, d := range r.Differences {
		group := &groups[2]
		if !d.Comparable {
			group = &groups[1]
		} else if d.Significant {
			group = &groups[0]
		}
		q, _ := measure.Named(d.Name)
		change := strings.Replace(q.FormatWithSigma(d.B-d.A, d.Sigma), "°C", "K", 1)
		if !strings.HasPrefix(change, "-") {
			change = "+" + change
		}
		group.Rows = append(group.Rows, Row{label(d.Name, d.Leg), d.a.Cell(), d.b.Cell(), change})
	}
	return slices.DeleteFunc(groups, func(g Group) bool { return len(g.Rows) == 0 })
}

// Notes explain the marks, and name what only one source gave.
func (r *Result) Notes() (notes []string) {
	for _, d := range r.Differences {
		for _, word := range slices.Concat(d.a.Words(), d.b.Words()) {
			if note := measure.FlawLegend[word] + "."; !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	for n, side := range r.Sides() {
		var names []string
		for _, m := range side.OnlyMeasured {
			names = append(names, label(m.Name, m.Leg))
		}
		if len(names) > 0 {
			notes = append(notes, fmt.Sprintf("Measured only in %c: %s.", 'A'+n, strings.Join(names, "; ")))
		}
	}
	return notes
}

// Sides are A and B.
func (r *Result) Sides() []*Side { return []*Side{&r.A, &r.B} }

// Text is the comparison for a terminal.
func (r *Result) Text() string {
	const lineWidth = 80
	var text strings.Builder
	paragraph := func(lead, body string) {
		text.WriteString(lead + strings.ReplaceAll(ansi.Wordwrap(body, lineWidth-len(lead), ""), "\n", "\n"+strings.Repeat(" ", len(lead))) + "\n")
	}
	for n, side := range r.Sides() {
		fmt.Fprintf(&text, "%c: %s: %s. %s.\n", 'A'+n, side.Source, side.Extent, side.Summary)
	}
	text.WriteString("\n")
	paragraph("", r.Summary()+".")
	for _, warning := range r.Warnings {
		paragraph("Warning: ", warning)
	}
	for n, side := range r.Sides() {
		if len(side.OnlyFindings) > 0 {
			fmt.Fprintf(&text, "\nFound only in %c:\n", 'A'+n)
		}
		for _, f := range side.OnlyFindings {
			paragraph("  - ", strings.TrimSuffix(strings.ToUpper(f.Severity)+": "+f.Title+" ("+f.Where()+")", " ()"))
		}
	}
	for _, group := range r.Groups() {
		fmt.Fprintf(&text, "\n%s:\n", group.Heading)
		columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		for _, row := range append([]Row{{"", "A", "B", "B - A"}}, group.Rows...) {
			fmt.Fprintf(columns, "  %s\t%s\t%s\t%s\n", row.Label, row.A, row.B, row.Change)
		}
		_ = columns.Flush() // into memory
	}
	for n, note := range r.Notes() {
		if n == 0 {
			text.WriteString("\n")
		}
		paragraph("", note)
	}
	return text.String()
}
