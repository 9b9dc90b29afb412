package report

import (
	"slices"
	"strings"

	"gatescope/calib"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/engine"
	"gatescope/protocol"
)

// legsPerTable fit side by side on paper.
const legsPerTable = 3

// calibrationTable has a column for each leg, and a group of rows for each origin.
type calibrationTable struct {
	Legs    []string
	Origins []*originGroup
}

type originGroup struct {
	Source, Date string
	Uncalibrated bool
	Rows         []*calibrationRow
}

// calibrationRow has an empty value for a leg that has it from elsewhere.
type calibrationRow struct {
	Name   string
	Values []calib.Row
}

func (r *Report) calibration() (tables []calibrationTable) {
	e := r.Engine
	estimated := slices.DeleteFunc(slices.Clone(e.Legs), func(leg *engine.Leg) bool { return leg.Pace == nil })
	for legs := range slices.Chunk(estimated, legsPerTable) {
		var t calibrationTable
		for column, leg := range legs {
			t.Legs = append(t.Legs, plain.Legs(leg.Number))
			hasVceOn := leg.Roles.Measure(protocol.OnStateVoltage)
			for _, row := range e.Profile.Show(e.Hello.Nominal, leg.Number) {
				if row.Value != "none" || hasVceOn {
					t.row(row, len(legs)).Values[column] = row
				}
			}
		}
		if len(t.Origins) > 0 {
			tables = append(tables, t)
		}
	}
	return tables
}

// row finds or makes the place of a value.
func (t *calibrationTable) row(value calib.Row, columns int) *calibrationRow {
	at := slices.IndexFunc(t.Origins, func(g *originGroup) bool { return g.Source == value.Source && g.Date == value.Date })
	if at < 0 {
		at = len(t.Origins)
		t.Origins = append(t.Origins, &originGroup{Source: value.Source, Date: value.Date, Uncalibrated: strings.Contains(value.Source, "uncalibrated")})
	}
	group := t.Origins[at]
	if at = slices.IndexFunc(group.Rows, func(r *calibrationRow) bool { return r.Name == value.Name }); at < 0 {
		at = len(group.Rows)
		group.Rows = append(group.Rows, &calibrationRow{value.Name, make([]calib.Row, columns)})
	}
	return group.Rows[at]
}
