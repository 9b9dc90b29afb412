package dpt

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/text/number"
)

// row is one figure as it is shown. kind is the edge that has it, or "" for both.
type row struct {
	label, kind string
	text        func(Edge) string
}

var rows = []row{
	{"bus", "", func(e Edge) string { return Format(e.BusV, "V") }},
	{"current", "", func(e Edge) string { return Format(e.CurrentA, "A") }},
	{"energy", "", func(e Edge) string { return Format(e.EnergyJ, "J") }},
	{"td(on)", "on", delay},
	{"td(off)", "off", delay},
	{"rise time", "on", func(e Edge) string { return Format(e.RiseS, "s") }},
	{"fall time", "off", func(e Edge) string { return Format(e.FallS, "s") }},
	{"di/dt", "", func(e Edge) string { return formatSlope(e.DiDtAPerS, "A") }},
	{"dv/dt", "", func(e Edge) string { return formatSlope(e.DvDtVPerS, "V") }},
	{"overshoot", "off", func(e Edge) string { return Format(e.OvershootV, "V") }},
	{"recovery peak", "on", func(e Edge) string { return Format(e.RecoveryPeakA, "A") }},
	{"recovery charge", "on", func(e Edge) string { return Format(e.RecoveryChargeC, "C") }},
	{"loop inductance", "", func(e Edge) string { return Format(e.LoopH, "H") }},
}

func (r row) appliesTo(e Edge) bool { return (r.kind == "" || r.kind == e.Kind) && r.text(e) != "" }

func delay(e Edge) string {
	if !e.hasGate {
		return ""
	}
	return Format(e.DelayS, "s")
}

// Format writes a figure of an edge, or ? for one that is not known.
func Format(value *float64, unit string) string {
	if value == nil {
		return "?"
	}
	return number.Format(*value, unit)
}

// formatSlope writes a slope for each microsecond, as datasheets do.
func formatSlope(perS *float64, unit string) string {
	if perS == nil {
		return "?"
	}
	return number.Format(*perS/1e6, unit+"/µs")
}

// when keeps edges that are microseconds apart distinct, however late in a recording they come.
func (e Edge) when() string {
	if e.TimeS > -1e-3 && e.TimeS < 1e-3 {
		return number.Format(e.TimeS, "s")
	}
	return fmt.Sprintf("%.6f s", e.TimeS)
}

// Table returns the edges side by side, four at a time within 80 columns, with their notes below.
func Table(edges []Edge) string {
	var blocks []string
	for four := range slices.Chunk(edges, 4) {
		blocks = append(blocks, strings.Join(tableOf(four, 1+4*len(blocks)), "\n")+"\n")
	}
	return strings.Join(blocks, "\n")
}

func tableOf(edges []Edge, first int) []string {
	var lines []string
	addLine := func(label string, cell func(n int, e Edge) string) {
		line := fmt.Sprintf("%-15s", label)
		for n, e := range edges {
			line += fmt.Sprintf(" %14s", cell(n, e)) // Four edges then fit the monitor at 80 columns.
		}
		if line = strings.TrimRight(line, " "); line != label {
			lines = append(lines, line)
		}
	}
	addLine("edge", func(n int, e Edge) string { return fmt.Sprintf("%d turn-%s", first+n, e.Kind) })
	addLine("time", func(_ int, e Edge) string { return e.when() })
	for _, r := range rows {
		addLine(r.label, func(_ int, e Edge) string {
			if !r.appliesTo(e) {
				return ""
			}
			return r.text(e)
		})
	}
	return append(lines, notesOf(edges, first)...)
}

// notesOf gives each note once, with the edges that have it.
func notesOf(edges []Edge, first int) (lines []string) {
	var notes []string
	numbers := map[string][]string{}
	for n, e := range edges {
		for _, note := range e.Notes {
			notes, numbers[note] = group.Add(notes, note), append(numbers[note], fmt.Sprint(first+n))
		}
	}
	for _, note := range notes {
		// plain.Paragraph would also break a line within "turn-on".
		line := "edge " + strings.Join(numbers[note], ", ") + ":"
		for word := range strings.FieldsSeq(note) {
			if utf8.RuneCountInString(line+" "+word) > plain.Width {
				lines, line = append(lines, line), " "
			}
			line += " " + word
		}
		lines = append(lines, line)
	}
	return lines
}
