package dpt

import (
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/text/number"
)

const textColumns = 80

// row is one figure as it is shown. kind is the edge that has it, or "" for both.
type row struct {
	label, kind string
	text        func(Edge) string
}

var rows = []row{
	{"bus", "", func(e Edge) string { return format(e.BusV, "V") }},
	{"current", "", func(e Edge) string { return format(e.CurrentA, "A") }},
	{"energy", "", func(e Edge) string { return format(e.EnergyJ, "J") }},
	{"td(on)", "on", delay},
	{"td(off)", "off", delay},
	{"rise time", "on", func(e Edge) string { return format(e.RiseS, "s") }},
	{"fall time", "off", func(e Edge) string { return format(e.FallS, "s") }},
	{"di/dt", "", func(e Edge) string { return formatSlope(e.DiDtAPerS, "A") }},
	{"dv/dt", "", func(e Edge) string { return formatSlope(e.DvDtVPerS, "V") }},
	{"overshoot", "off", func(e Edge) string { return format(e.OvershootV, "V") }},
	{"recovery peak", "on", func(e Edge) string { return format(e.RecoveryPeakA, "A") }},
	{"recovery charge", "on", func(e Edge) string { return format(e.RecoveryChargeC, "C") }},
	{"loop inductance", "", func(e Edge) string { return format(e.LoopH, "H") }},
}

func (r row) appliesTo(e Edge) bool { return (r.kind == "" || r.kind == e.Kind) && r.text(e) != "" }

func delay(e Edge) string {
	if !e.hasGate {
		return ""
	}
	return format(e.DelayS, "s")
}

func format(value *float64, unit string) string {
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

// Describe returns the edge as a few lines of at most 80 columns.
func (e Edge) Describe() []string {
	parts := []string{"turn-" + e.Kind + " at " + e.when()}
	for _, r := range rows {
		if r.appliesTo(e) {
			parts = append(parts, r.label+" "+r.text(e))
		}
	}
	lines := wrap(parts, "   ", "  ")
	for _, note := range e.Notes {
		lines = append(lines, wrap(append([]string{"  note:"}, strings.Fields(note)...), " ", "    ")...)
	}
	return lines
}

// Table returns the edges side by side, four at a time within 80 columns, with their notes below.
func Table(edges []Edge) string {
	var blocks []string
	first := 1
	for group := range slices.Chunk(edges, 4) {
		blocks = append(blocks, strings.Join(tableOf(group, first), "\n")+"\n")
		first += len(group)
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
			if numbers[note] == nil {
				notes = append(notes, note)
			}
			numbers[note] = append(numbers[note], fmt.Sprint(first+n))
		}
	}
	for _, note := range notes {
		lines = append(lines, wrap(strings.Fields("edge "+strings.Join(numbers[note], ", ")+": "+note), " ", "  ")...)
	}
	return lines
}

// wrap joins parts with gap, and starts an indented line where they would pass textColumns.
func wrap(parts []string, gap, indent string) []string {
	lines := []string{parts[0]}
	for _, part := range parts[1:] {
		if joined := lines[len(lines)-1] + gap + part; len([]rune(joined)) <= textColumns {
			lines[len(lines)-1] = joined
		} else {
			lines = append(lines, indent+part)
		}
	}
	return lines
}
