package spec

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/charmbracelet/x/ansi"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
)

// Word is the verdict for people, such as "NOT TESTED".
func (v Verdict) Word() string { return strings.ToUpper(strings.ReplaceAll(string(v), "_", " ")) }

// Row is a Result as the terminal, the screen and the report show it.
type Row struct {
	Title, Leg, Limits, Value, Sigma, Margin string
}

// Row has a dash for each figure that is not known.
func (r Result) Row() Row {
	q, _ := measure.Named(r.Measurement)
	row := Row{Title: q.Title, Value: "-", Sigma: "-", Margin: "-"}
	if r.Leg != nil {
		row.Leg = fmt.Sprint(*r.Leg)
	}
	switch {
	case r.Min == nil:
		row.Limits = "max " + format(q, *r.Max)
	case r.Max == nil:
		row.Limits = "min " + format(q, *r.Min)
	default:
		low, high := format(q, *r.Min), format(q, *r.Max)
		_, unit, _ := strings.Cut(high, " ")
		row.Limits = strings.TrimSuffix(low, " "+unit) + " to " + high
	}
	if r.Value != nil {
		row.Value, row.Sigma, row.Margin = q.Format(*r.Value), "±"+difference(q, *r.Sigma, 2), difference(q, *r.Margin, 3)
		if *r.Margin >= 0 {
			row.Margin = "+" + row.Margin
		}
	}
	return row
}

// format has up to four digits, of a fraction too, since a limit or a margin may be a very small one.
func format(q measure.Quantity, value float64) string {
	if q.Unit == "" {
		q.Unit, value = "%", 100*value
	}
	figure, unit, _ := strings.Cut(number.Format(value, q.Unit), " ")
	if strings.Contains(figure, ".") && !strings.Contains(figure, "e") {
		figure = strings.TrimSuffix(strings.TrimRight(figure, "0"), ".")
	}
	return strings.TrimSpace(figure + " " + unit)
}

// difference writes one between two values, to a few digits.
func difference(q measure.Quantity, value float64, digits int) string {
	if q.Unit == "°C" {
		q.Unit = "K"
	}
	return format(q, dsp.Round(value, digits))
}

func findingName(f check.Finding) string { return onLeg(string(f.ID), f.Leg) }

func onLeg(name string, leg *int) string {
	if leg == nil {
		return name
	}
	return fmt.Sprintf("%s, leg %d", name, *leg)
}

func fewOf(names []string) string {
	const most = 3
	switch last := len(names) - 1; {
	case last == 0:
		return names[0]
	case last < most:
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
}

// Tally is such as "4 of 6 limits met, 1 failed, 1 not tested".
func (o *Outcome) Tally() string {
	if len(o.Results) == 0 {
		return "no limits"
	}
	count := map[Verdict]int{}
	for _, r := range o.Results {
		count[r.Verdict]++
	}
	text := fmt.Sprintf("%d of %s met", count[Pass], number.Count(len(o.Results), "limit"))
	if count[Fail] > 0 {
		text += fmt.Sprintf(", %d failed", count[Fail])
	}
	if count[NotTested] > 0 {
		text += fmt.Sprintf(", %d not tested", count[NotTested])
	}
	return text
}

// Objections lists all that stands against a pass: failed limits, other reasons, and limits not tested.
// Limits with the same objection share an entry.
func (o *Outcome) Objections() []string {
	return append(append(o.Explain(Fail), o.Reasons...), o.Explain(NotTested)...)
}

// Explain says why limits have a verdict other than Pass, as in "io_thd (legs 0 and 1): above the maximum".
func (o *Outcome) Explain(verdict Verdict) (lines []string) {
	type cause struct{ name, why string }
	var causes []cause
	legs := map[cause][]int{}
	for _, r := range o.Results {
		if r.Verdict != verdict {
			continue
		}
		c := cause{r.Measurement, r.Why}
		if _, seen := legs[c]; !seen {
			causes, legs[c] = append(causes, c), nil
		}
		if r.Leg != nil {
			legs[c] = append(legs[c], *r.Leg)
		}
	}
	var endings []string
	names := map[string][]string{}
	for _, c := range causes {
		ending := check.Judged{Legs: legs[c]}.String() + ": " + c.why
		endings, names[ending] = withName(endings, ending), append(names[ending], c.name)
	}
	for _, ending := range endings {
		lines = append(lines, fewOf(names[ending])+ending)
	}
	return lines
}

func (o *Outcome) table(gap int) string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, gap, ' ', 0)
	for n, r := range o.Results {
		if n == 0 {
			fmt.Fprintln(table, "Measurement\tLeg\tLimits\tValue\tSigma\tMargin\tResult")
		}
		row, word := r.Row(), "pass"
		if r.Verdict != Pass {
			word = r.Verdict.Word()
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\n", r.Measurement, row.Leg, row.Limits, row.Value, row.Sigma, row.Margin, word)
	}
	_ = table.Flush()
	return text.String()
}

// Text is the outcome for a terminal. Its last line is the verdict.
func (o *Outcome) Text() string {
	const lineWidth = 80
	var text strings.Builder
	fmt.Fprintf(&text, "Spec: %s\n", o.Spec)
	table := o.table(2)
	if slices.ContainsFunc(strings.Split(table, "\n"), func(line string) bool { return ansi.StringWidth(line) > lineWidth }) {
		table = o.table(1)
	}
	text.WriteString(table)
	if o.Guard > 0 && len(o.Results) > 0 {
		fmt.Fprintf(&text, "Margins are what is left after a guard of %g σ.\n", o.Guard)
	}
	if len(o.Allowed) > 0 {
		fmt.Fprintf(&text, "Allowed by the spec: %s.\n", strings.Join(o.Allowed, ", "))
	}
	if o.Verdict != Pass {
		text.WriteString("\nWhy it does not pass:\n")
	}
	for _, objection := range o.Objections() {
		fmt.Fprintf(&text, "  - %s.\n", strings.ReplaceAll(ansi.Wordwrap(objection, lineWidth-5, ""), "\n", "\n    "))
	}
	fmt.Fprintf(&text, "\nVerdict: %s (%s).\n", o.Verdict.Word(), o.Tally())
	return text.String()
}
