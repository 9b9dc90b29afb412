package dpt

import (
	"encoding/csv"
	"io"
	"reflect"
	"strconv"
	"strings"

	"gatescope/internal/text/safetext"
)

// Row is an edge with where it is: one object of the JSON, and one row of the CSV.
type Row struct {
	Edge
	Leg    int    `json:"leg"`
	Source string `json:"source"`
}

// Rows lists the edges of some tests.
func Rows(tests []Test) (all []Row) {
	for _, test := range tests {
		for _, edge := range test.Edges {
			all = append(all, Row{edge, test.Leg, safetext.Line(test.Source)})
		}
	}
	return all
}

// WriteCSV has the JSON's keys as columns, with source and leg first. An unknown figure is an empty cell.
func WriteCSV(out io.Writer, all []Row) error {
	header := []string{"source", "leg"}
	var fields []int
	for field := range reflect.TypeFor[Edge]().Fields() {
		if key := field.Tag.Get("json"); key != "" && key != "-" {
			header, fields = append(header, key), append(fields, field.Index[0])
		}
	}
	records := [][]string{header}
	for _, r := range all {
		record := []string{safetext.Cell(r.Source), strconv.Itoa(r.Leg)}
		for _, n := range fields {
			record = append(record, cellOf(reflect.ValueOf(r.Edge).Field(n).Interface()))
		}
		records = append(records, record)
	}
	return csv.NewWriter(out).WriteAll(records)
}

func cellOf(value any) string {
	switch value := value.(type) {
	case string:
		return value
	case []string:
		return safetext.Cell(strings.Join(value, " | "))
	case float64:
		return strconv.FormatFloat(value, 'g', -1, 64)
	case *float64:
		if value != nil {
			return cellOf(*value)
		}
	}
	return ""
}

// HasEnergy reports whether the edge switched a forward current, and its energy is known.
func (e Edge) HasEnergy() bool {
	return e.EnergyJ != nil && e.CurrentA != nil && e.BusV != nil && *e.EnergyJ > 0 && *e.CurrentA > 0 && *e.BusV > 0
}
