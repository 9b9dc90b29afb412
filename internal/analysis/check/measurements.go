package check

import (
	"slices"
	"strings"

	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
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

// measurementsText has three legs side by side, which fit a line.
func (r *Result) measurementsText() (text string) {
	const abreast = 3
	table := r.Table()
	if len(table.Rows) > 0 {
		text = "\nMeasured, with one standard uncertainty:\n"
	}
	for from := 0; len(table.Rows) > 0 && from < max(1, len(table.Legs)); from += abreast {
		var rows [][]string
		if legs := table.Legs[from:min(from+abreast, len(table.Legs))]; len(r.Legs()) > 1 && len(legs) > 0 {
			rows = [][]string{{"  "}}
			for _, leg := range legs {
				rows[0] = append(rows[0], plain.Legs(leg))
			}
		}
		for _, perLeg := range []bool{true, false} {
			for _, row := range table.Rows {
				if row.PerLeg == perLeg && from < len(row.Cells) {
					rows = append(rows, []string{strings.TrimRight("  "+row.Name+"\t"+strings.Join(row.Cells[from:min(from+abreast, len(row.Cells))], "\t"), "\t")})
				}
			}
		}
		text += plain.Table(2, rows)
	}
	if len(table.Notes) > 0 {
		text += plain.Paragraph("  ", strings.Join(table.Notes, ". ")+".")
	}
	if len(r.Legs()) > 0 {
		text += plain.Section("Not measured", table.Omitted)
	}
	return text
}
