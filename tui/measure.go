package tui

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

const measureView = "Measure"

// measurePage is the Measure view: the measurements, above the harmonics of one leg.
type measurePage struct {
	*shared
	scroller
}

func newMeasurePage(s *shared) view { return &measurePage{shared: s} }

func (m *measurePage) scrolled() *scroller { return &m.scroller }

func (m *measurePage) keys() []keyGroup { return nil }

func (m *measurePage) draw(a area) {
	a = a.padded()
	measured := m.snap.Measured
	if measured == nil || len(measured.Rows)+len(measured.ConverterRows)+len(measured.Omitted) == 0 {
		a.message("Nothing has been measured yet", faint)
		return
	}
	title, lines := "Measured, "+measured.Stretch, measuredLines(a, measured, m.leg().Number)
	if m.snap.Replay == nil && (!m.arriving() || m.leg().IO.Stale) {
		title = "STALE: measured when the last data came"
	}
	const leastChartRows, mostChartRows = 7, 18
	if orders := measured.Harmonics[m.leg().Number]; len(orders) >= 3 && a.h >= 2*leastChartRows {
		drawHarmonics(a.cutBottom(clamp(a.h-len(lines)-3, leastChartRows, mostChartRows)), m.leg().Number, orders)
	}
	m.drawPage(a, title, lines)
}

func measuredLines(a area, measured *snapshot.Measured, leg int) (lines []line) {
	var converter line
	for _, row := range measured.ConverterRows {
		converter = append(converter, part{text: row[0] + " " + row[1]})
	}
	lines = a.flow(converter, a.w)
	if len(measured.Rows) > 0 {
		lines = append(lines, a.table(legTable(a, measured, leg), a.w)...)
	}
	notes := line{{text: "± is one sigma", style: faint}}
	for _, note := range measured.Notes {
		notes = append(notes, part{text: note, style: faint})
	}
	lines = append(lines, a.flow(notes, a.w)...)
	if len(measured.Omitted) > 0 {
		lines = append(lines, line{{text: "Not measured", style: strong}})
	}
	for _, omitted := range measured.Omitted {
		lines = append(lines, a.hanging(part{text: "-", style: faint}, part{text: omitted, style: faint}, a.w)...)
	}
	return lines
}

// legTable has all the legs if they fit, if need be with no space around ±. Otherwise it has as many as
// fit, the chosen one among them.
func legTable(a area, measured *snapshot.Measured, chosen int) (rows [][]string) {
	rows = [][]string{{""}}
	for _, leg := range measured.Legs {
		rows[0] = append(rows[0], legName(leg))
	}
	for _, row := range measured.Rows {
		rows = append(rows, slices.Clone(row))
	}
	for tight := false; len(rows[0]) > 2; tight = true {
		if _, width := a.columnWidths(rows); width <= a.w {
			break
		}
		drop := len(rows[0]) - 1
		if rows[0][drop] == legName(chosen) {
			drop = 1
		}
		for n, row := range rows {
			for column := range row {
				row[column] = strings.Replace(row[column], " ± ", "±", 1)
			}
			if tight {
				rows[n] = slices.Delete(row, drop, drop+1)
			}
		}
	}
	if len(rows[0]) <= len(measured.Legs) {
		rows[0][0] = "tab: other legs"
	}
	return rows
}

// drawHarmonics has a bar for each order from 2 on, in per cent of the fundamental.
func drawHarmonics(a area, leg int, ordersA []float64) {
	percent := func(order int) float64 { return 100 * ordersA[order-1] / ordersA[0] }
	largest := slices.Index(ordersA[1:], slices.Max(ordersA[1:])) + 2
	if !known(percent(largest)) {
		return
	}
	a.cutTop(1).line(0, line{
		{"Harmonics, " + legName(leg), strong, 0}, {"in % of " + quantity(ordersA[0], "A"), plain, 1},
		{fmt.Sprintf("largest: order %d, %.2f %%", largest, percent(largest)), plain, 2},
	})
	// A clean wave's noise must not fill the chart.
	top := number.RoundUp(max(1, percent(largest)))
	const axisWidth = 7
	axis := a.cutLeft(axisWidth)
	labels := a.cutBottom(1)
	for y := range a.h {
		axis.set(axisWidth-1, y, '│', faint)
	}
	axis.text(0, 0, fmt.Sprintf("%4g %%┤", top), faint)
	axis.text(0, a.h-1, "     0┤", faint)
	pitch, labelled := clamp(a.w/(len(ordersA)-1), 1, 6), -1
	for order := 2; order <= len(ordersA); order++ {
		x := (order - 2) * pitch
		halves := int(math.Round(percent(order) / top * float64(2*a.h)))
		for column := range max(1, pitch-1) {
			drawBar(a, x+column, halves, ink(leg))
		}
		if text := strconv.Itoa(order); x > labelled && (pitch > 2 || order%5 == 0 || order == 2) {
			labels.text(x, 0, text, faint)
			labelled = x + len(text)
		}
	}
}

func drawBar(a area, x, halves int, s style) {
	a.set(x, a.h-1, '▁', faint)
	for y := a.h - 1; halves > 0; y, halves = y-1, halves-2 {
		if a.set(x, y, '█', s); halves == 1 {
			a.set(x, y, '▄', s)
		}
	}
}
