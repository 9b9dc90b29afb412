package tui

import (
	"slices"
	"strings"

	"gatescope/internal/snapshot"
)

const limitsTitle = "Limits"

func verdictStyle(passed, failed bool) style {
	switch {
	case passed:
		return good
	case failed:
		return alarmBar
	}
	return cautionBar
}

// drawVerdict takes a row of every view while a spec is in force.
func (m *model) drawVerdict(a *area) {
	v := m.snap.Verdict
	if v == nil || a.h < 3 {
		return
	}
	row, first := a.cutTop(1).padded(), ""
	if len(v.Objections) > 0 {
		first = v.Objections[0]
	}
	const wordAndHint = 26
	row.line(0, line{
		{" " + v.Word + " ", verdictStyle(v.Passed, v.Failed), 0},
		{row.shorten(first, row.w-wordAndHint), strong, 1},
		{when(len(v.Limits) > 0 || v.Passed, v.Tally), plain, 3},
		{v.Stretch, plain, 4},
		{v.Spec, faint, 5},
		{when(!m.taken("L"), "L limits"), faint, 2},
	})
	m.onClick(row, func(int) { m.toggleLimits() })
}

func (m *model) toggleLimits() {
	if m.sheet != nil && m.sheet.title == limitsTitle {
		m.sheet = nil
		return
	}
	m.sheet = &sheet{title: limitsTitle, lines: func(a area) []line { return limitLines(a, m.snap.Verdict, m.snap.Replay == nil) }}
}

func limitLines(a area, v *snapshot.Verdict, live bool) []line {
	lines := a.paragraph(v.Spec+": "+join(v.Tally, v.Stretch)+"."+when(live, " Press k in view 1 to start afresh."), plain, a.w)
	if len(v.Allowed) > 0 {
		lines = append(lines, a.paragraph("Allowed by the spec: "+strings.Join(v.Allowed, ", ")+".", caution, a.w)...)
	}
	for _, objection := range v.Objections {
		lines = append(lines, a.hanging(part{text: "-"}, part{text: objection + ".", style: strong}, a.w)...)
	}
	if len(v.Limits) == 0 {
		return lines
	}
	rows := [][]string{{"Measurement", "Leg", "Limits", "Value", "Sigma", "Margin", "Result"}}
	for _, l := range v.Limits {
		rows = append(rows, []string{l.Measurement, l.Leg, l.Limits, l.Value, l.Sigma, l.Margin, l.Word})
	}
	if widthWithSigma := 90; a.w < widthWithSigma {
		for n, row := range rows {
			rows[n] = slices.Delete(row, 4, 5)
		}
	}
	table := a.table(rows, a.w)
	if len(table) == len(rows) { // or else it has been wrapped
		for n, l := range v.Limits {
			if cells := table[n+1]; !l.Passed {
				cells[len(cells)-1].style = verdictStyle(l.Passed, l.Failed)
			}
		}
	}
	return append(append(lines, nil), table...)
}
