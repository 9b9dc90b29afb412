package tui

// hanging wraps text beside a label.
func (l look) hanging(label, text part, width int) (lines []line) {
	indent := l.measure(label.text)
	for _, row := range l.wrap(text.text, width-indent-gap) {
		lines = append(lines, line{label, {text: row, style: text.style}})
		label.text = l.pad("", indent)
	}
	return lines
}

// columnWidths also gives the width of the whole table, with its gaps.
func (l look) columnWidths(rows [][]string) (widths []int, total int) {
	for _, row := range rows {
		for n, text := range row {
			if n == len(widths) {
				widths = append(widths, 1)
			}
			widths[n] = max(widths[n], l.measure(text))
		}
	}
	for _, width := range widths {
		total += width + gap
	}
	return widths, total - gap
}

// table aligns rows under their header, the first row. It never cuts a cell: a table that is too
// wide wraps its last column or, failing that, becomes one paragraph for each row.
func (l look) table(rows [][]string, width int) (lines []line) {
	widths, total := l.columnWidths(rows)
	if len(widths) == 0 {
		return nil
	}
	last := len(widths) - 1
	lastRoom := width - total + widths[last]
	const narrowestWrapped = 16
	if lastRoom < min(widths[last], narrowestWrapped) {
		return l.records(rows, width)
	}
	for n, row := range rows {
		s := plain
		if n == 0 {
			s = strong
		}
		row = append(row[:len(row):len(row)], make([]string, len(widths)-len(row))...)
		for _, tail := range l.wrap(row[last], lastRoom) {
			var parts line
			for column, text := range row[:last] {
				parts = append(parts, part{text: l.pad(text, widths[column]), style: s})
			}
			lines = append(lines, append(parts, part{text: tail, style: s}))
			row = make([]string, len(widths))
		}
	}
	return lines
}

func (l look) records(rows [][]string, width int) (lines []line) {
	for _, row := range rows[1:] {
		var parts line
		for n, text := range row {
			switch {
			case n == 0:
				parts = append(parts, part{text: text, style: strong})
			case n < len(rows[0]) && rows[0][n] != "" && text != "":
				parts = append(parts, part{text: rows[0][n] + ": " + text})
			default:
				parts = append(parts, part{text: text})
			}
		}
		lines = append(lines, l.flow(parts, width)...)
	}
	return lines
}
