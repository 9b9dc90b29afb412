// Package rows turns named values into entries: it puts them on the timeline, converts their units,
// and gives them roles, as in --map ic=CH1*0.25-128,t_case=Case temp.
package rows

import "strconv"

// Field is one named value of a row.
type Field struct {
	Name  string
	Leg   int
	Value float64
	Unit  string // of a plain signal, with no prefix
}

// ColumnName is the name of a signal that has only its place, from 0.
func ColumnName(place int) string { return "CH" + strconv.Itoa(place+1) }
