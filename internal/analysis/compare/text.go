package compare

import (
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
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
		g := &groups[2]
		if !d.Comparable {
			g = &groups[1]
		} else if d.Significant {
			g = &groups[0]
		}
		q, _ := measure.Named(d.Name)
		change := strings.Replace(q.FormatWithSigma(d.B-d.A, d.Sigma), "°C", "K", 1)
		if !strings.HasPrefix(change, "-") {
			change = "+" + change
		}
		g.Rows = append(g.Rows, Row{plain.OnLeg(d.Name, d.Leg), d.a.Cell(), d.b.Cell(), change})
	}
	return slices.DeleteFunc(groups, func(g Group) bool { return len(g.Rows) == 0 })
}

// Notes explain the marks, and name what only one source gave.
func (r *Result) Notes() (notes []string) {
	for _, d := range r.Differences {
		for _, note := range slices.Concat(d.a.Legend(), d.b.Legend()) {
			notes = group.Add(notes, note+".")
		}
	}
	for n, side := range r.Sides() {
		var names []string
		for _, m := range side.OnlyMeasured {
			names = append(names, plain.OnLeg(m.Name, m.Leg))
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
func (r *Result) Text() (text string) {
	for n, side := range r.Sides() {
		text += fmt.Sprintf("%c: %s: %s. %s.\n", 'A'+n, side.Source, side.Extent, side.Summary)
	}
	text += "\n" + plain.Paragraph("", r.Summary()+".")
	for _, warning := range r.Warnings {
		text += plain.Paragraph("Warning: ", warning)
	}
	for n, side := range r.Sides() {
		if len(side.OnlyFindings) > 0 {
			text += fmt.Sprintf("\nFound only in %c:\n", 'A'+n)
		}
		for _, f := range side.OnlyFindings {
			text += plain.Paragraph("  - ", strings.ToUpper(f.Severity)+": "+f.Heading())
		}
	}
	for _, g := range r.Groups() {
		rows := [][]string{{"  ", "A", "B", "B - A"}}
		for _, row := range g.Rows {
			rows = append(rows, []string{"  " + row.Label, row.A, row.B, row.Change})
		}
		text += "\n" + g.Heading + ":\n" + plain.Table(2, rows)
	}
	for n, note := range r.Notes() {
		if n == 0 {
			text += "\n"
		}
		text += plain.Paragraph("", note)
	}
	return text
}
