package check

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"gatescope/internal/analysis/measure"
)

// MarkSuspects marks the measurements that a faulty sensor may have gone into. A clipped one has its own mark.
func (r *Result) MarkSuspects(set *measure.Set) {
	for n := range set.Measurements {
		m := &set.Measurements[n]
		m.Suspect = slices.ContainsFunc(r.Findings, func(f Finding) bool {
			sameLeg := f.Leg != nil && (m.Leg == nil || *m.Leg == *f.Leg)
			return sameLeg && f.ID.isSensorFault() && f.ID != ClippedSensor
		})
	}
}

// writeMeasurements has three legs side by side, which fit a line.
func (r *Result) writeMeasurements(text *strings.Builder, paragraph func(lead, body string)) {
	const abreast = 3
	table := r.Table()
	if len(table.Rows) > 0 {
		text.WriteString("\nMeasured, with one standard uncertainty:\n")
	}
	for from := 0; len(table.Rows) > 0 && from < max(1, len(table.Legs)); from += abreast {
		columns := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0)
		if legs := table.Legs[from:min(from+abreast, len(table.Legs))]; len(r.Legs()) > 1 && len(legs) > 0 {
			fmt.Fprint(columns, "  ")
			for _, leg := range legs {
				fmt.Fprintf(columns, "\tleg %d", leg)
			}
			fmt.Fprintln(columns)
		}
		for _, perLeg := range []bool{true, false} {
			for _, row := range table.Rows {
				if row.PerLeg == perLeg && from < len(row.Cells) {
					fmt.Fprintln(columns, strings.TrimRight("  "+row.Name+"\t"+strings.Join(row.Cells[from:min(from+abreast, len(row.Cells))], "\t"), "\t"))
				}
			}
		}
		_ = columns.Flush() // into memory
	}
	if len(table.Notes) > 0 {
		paragraph("  ", strings.Join(table.Notes, ". ")+".")
	}
	if len(r.Legs()) > 0 && len(table.Omitted) > 0 {
		text.WriteString("\nNot measured:\n")
		for _, line := range table.Omitted {
			paragraph("  - ", line+".")
		}
	}
}
