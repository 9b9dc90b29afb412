package report

import (
	"cmp"
	"io"

	"gatescope/internal/analysis/dpt"
)

// WriteSweep writes a page of the edges of several sources.
func WriteSweep(out io.Writer, tests []dpt.Test, limits dpt.Limits, about About) error {
	rows := dpt.Rows(tests)
	about.Title = cmp.Or(about.Title, "Double-pulse sweep")
	return writePage(out, "sweep", struct {
		About
		Sections []switchingSection
		Rows     []dpt.Row
		Edges    int
	}{about, switchingSections(tests, limits), rows[:min(len(rows), maxPlottedEdges)], len(rows)})
}
