package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"

	"gatescope/internal/analysis/dpt"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

//go:embed sweep.html
var sweepTemplate string

type sweepRow struct{ Source, Leg, Edge, Bus, Current, Temperature, Energy, Notes string }

// WriteSweep writes a page of the edges of several sources.
func WriteSweep(out io.Writer, tests []dpt.Test, limits dpt.Limits, about About) error {
	cell := func(value *float64, unit string) string {
		if value == nil {
			return "?"
		}
		return number.Format(*value, unit)
	}
	var rows []sweepRow
	all := dpt.Rows(tests)
	for _, r := range all[:min(len(all), maxPlottedEdges)] {
		rows = append(rows, sweepRow{r.Source, fmt.Sprint(r.Leg), "turn-" + r.Kind, cell(r.BusV, "V"), cell(r.CurrentA, "A"),
			cell(r.TempC, "°C"), cell(r.EnergyJ, "J"), strings.Join(r.Notes, ". ")})
	}
	layout, err := template.New("page").Funcs(template.FuncMap{"quoted": quoted, "line": safetext.Line, "lines": safetext.Lines}).Parse(pageTemplate + switchingTemplate + sweepTemplate)
	if err != nil {
		return err
	}
	about.Title = cmp.Or(about.Title, "Double-pulse sweep")
	return layout.ExecuteTemplate(out, "sweep", struct {
		About
		Style    template.CSS
		Sections []switchingSection
		Rows     []sweepRow
		Edges    int
	}{about, template.CSS(pageStyle + switchingStyle), switchingSections(tests, limits), rows, len(all)})
}
