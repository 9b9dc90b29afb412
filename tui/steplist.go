package tui

import (
	"slices"

	"gatescope/internal/snapshot"
)

// pressInList moves the selection, or takes the selected step.
func (d *dialogue) pressInList(key string) (used bool) {
	last := len(d.page.List) - 1
	switch key {
	case "up":
		d.selection--
	case "down":
		d.selection++
	case "home", "pgup":
		d.selection = 0
	case "end", "pgdown":
		d.selection = last
	case snapshot.KeyEnter:
		d.choose(d.page.List[d.selection].Key)
	default:
		return false
	}
	d.selection = clamp(d.selection, 0, last)
	return true
}

// drawList gives its rows first to the steps, then to the page's news, and then to the selected step's detail.
func (v *dialogues) drawList(d *dialogue, a area) {
	const leastSteps = 3
	heading := a.cutTop(1).padded()
	a = a.padded()
	steps, width := d.page.List, min(a.w, widestText)
	// The wheel moves the selection, as the arrows do.
	d.selection, d.top = clamp(d.selection+d.top, 0, len(steps)-1), 0

	var news []line
	if d.page.Problem != "" {
		news = a.paragraph("Problem: "+d.page.Problem, bad, width)
	}
	for _, text := range d.page.Text {
		news = append(news, a.paragraph(text, plain, width)...)
	}
	a.cutTop(min(len(news), a.h-leastSteps)).lines(news)
	if a.h >= len(steps)+8 {
		a.cutTop(1)
	}
	headings := snapshot.Item{Name: "Step", Needs: "Needs", Status: "State"}
	if d.page.Headings.Name != "" {
		headings = d.page.Headings
	}
	columns := a.stepColumns(append([]snapshot.Item{headings}, steps...))
	if a.h > leastSteps+1 {
		a.cutTop(1).line(0, columns.row(a.look, headings, strong, strong))
	}
	rows := a.cutTop(len(steps))
	d.list.reveal(d.selection, rows.h)
	from, to := d.list.within(rows.h, len(steps))
	for n := from; n < to; n++ {
		row, nameStyle := rows.cutTop(1), plain
		if n == d.selection {
			nameStyle = selected
		} else if steps[n].State == snapshot.StepBlocked {
			nameStyle = faint
		}
		row.line(0, columns.row(a.look, steps[n], nameStyle, statusStyles[steps[n].State]))
		if !d.page.Danger {
			v.onClick(row, func(int) { d.choose(steps[n].Key) })
		}
	}
	d.list.drawHeading(heading, d.page.Title, strong)

	if a.h > 3 {
		a.cutTop(1)
	}
	for _, text := range steps[d.selection].Detail {
		detail := a.paragraphWithin(text, plain, width, a.h)
		a.cutTop(len(detail)).lines(detail)
	}
}

var statusStyles = map[snapshot.StepState]style{
	snapshot.StepDone: good, snapshot.StepNext: strong, snapshot.StepOptional: faint, snapshot.StepBlocked: faint,
}

// stepColumns are the widths of a list. A narrow window has no column of needs.
type stepColumns struct{ name, needs int }

func (a area) stepColumns(steps []snapshot.Item) (columns stepColumns) {
	widest := func(text func(snapshot.Item) string) int {
		return a.measure(text(slices.MaxFunc(steps, func(x, y snapshot.Item) int { return a.measure(text(x)) - a.measure(text(y)) })))
	}
	columns.name = widest(func(s snapshot.Item) string { return s.Name })
	columns.needs = widest(func(s snapshot.Item) string { return s.Needs })
	if a.measure("▸ k ")+columns.name+columns.needs+widest(func(s snapshot.Item) string { return s.Status })+2*gap > a.w {
		columns.needs = 0
	}
	return columns
}

func (columns stepColumns) row(l look, step snapshot.Item, nameStyle, statusStyle style) line {
	needsStyle := nameStyle
	if nameStyle == selected {
		needsStyle = plain
	}
	name := l.pad(when(step.State == snapshot.StepNext, "▸"), 2) + l.pad(step.Key, 2) + l.pad(step.Name, columns.name)
	return line{{name, nameStyle, 0}, {when(columns.needs > 0, l.pad(step.Needs, columns.needs)), needsStyle, 0}, {step.Status, statusStyle, 0}}
}
