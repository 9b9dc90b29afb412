package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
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
	return plain.Trimmed(value, q.Unit)
}

// difference writes one between two values, to a few digits.
func difference(q measure.Quantity, value float64, digits int) string {
	if q.Unit == "°C" {
		q.Unit = "K"
	}
	return format(q, dsp.Round(value, digits))
}

func fewOf(names []string) string {
	const most = 3
	if len(names) > most {
		names = append(names[:most-1:most-1], fmt.Sprint(len(names)-most+1, " more"))
	}
	return plain.And(names)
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
	var endings []string
	names := map[string][]string{}
	results := slices.DeleteFunc(slices.Clone(o.Results), func(r Result) bool { return r.Verdict != verdict })
	for _, alike := range group.By(results, func(r Result) [2]string { return [2]string{r.Measurement, r.Why} }) {
		var legs []int
		for _, r := range alike {
			if r.Leg != nil {
				legs = append(legs, *r.Leg)
			}
		}
		ending := check.Judged{Legs: legs}.String() + ": " + alike[0].Why
		endings, names[ending] = group.Add(endings, ending), append(names[ending], alike[0].Measurement)
	}
	for _, ending := range endings {
		lines = append(lines, fewOf(names[ending])+ending)
	}
	return lines
}

// table closes its columns up if a line would be too long.
func (o *Outcome) table() string {
	if len(o.Results) == 0 {
		return ""
	}
	rows := [][]string{{"Measurement", "Leg", "Limits", "Value", "Sigma", "Margin", "Result"}}
	for _, r := range o.Results {
		row, word := r.Row(), "pass"
		if r.Verdict != Pass {
			word = r.Verdict.Word()
		}
		rows = append(rows, []string{r.Measurement, row.Leg, row.Limits, row.Value, row.Sigma, row.Margin, word})
	}
	if table := plain.Table(2, rows); !slices.ContainsFunc(strings.Split(table, "\n"), func(line string) bool { return ansi.StringWidth(line) > plain.Width }) {
		return table
	}
	return plain.Table(1, rows)
}

// Text is the outcome for a terminal. Its last line is the verdict.
func (o *Outcome) Text() string {
	text := "Spec: " + o.Spec + "\n" + o.table()
	if o.Guard > 0 && len(o.Results) > 0 {
		text += fmt.Sprintf("Margins are what is left after a guard of %g σ.\n", o.Guard)
	}
	if len(o.Allowed) > 0 {
		text += "Allowed by the spec: " + strings.Join(o.Allowed, ", ") + ".\n"
	}
	text += plain.Section("Why it does not pass", o.Objections())
	return text + fmt.Sprintf("\nVerdict: %s (%s).\n", o.Verdict.Word(), o.Tally())
}
