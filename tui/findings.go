package tui

import (
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/snapshot"
)

// drawFinding takes the rows for the worst finding. Its next step shows if the charts can spare the room.
func (m *monitor) drawFinding(a *area) {
	findings := m.snap.Findings
	if len(findings) == 0 || a.h < 5 {
		return
	}
	worst, row := findings[0], indented(a.cutTop(1))
	_, hasWaveform := m.findingToShow()
	row.line(0, append(m.findingLine(worst),
		part{when(len(findings) > 1, fmt.Sprintf("+%d more", len(findings)-1)), caution, 2},
		part{when(hasWaveform, "w waveform"), faint, 3},
		part{"enter details", faint, 3},
	))
	m.onClick(row, func(int) { m.showFinding() })

	const chartsNeed = 24
	advice := a.paragraph(worst.Next, plain, a.w-1)
	if len(m.snap.Channels) == 0 { // There is nothing to chart.
		advice = append(a.paragraph(worst.Evidence, plain, a.w-1), advice...)
	} else if a.h-len(advice) < chartsNeed {
		return
	}
	indented(a.cutTop(min(len(advice), a.h/2))).lines(advice)
}

func (s *shared) findingLine(finding snapshot.Event) line {
	word, textStyle := part{" CHECK ", cautionBar, 0}, plain
	if finding.Severity == snapshot.Alarm {
		word, textStyle = part{" FAULT ", alarmBar, 0}, strong
	}
	named := finding.Leg < 0 || len(s.snap.Legs) < 2 || strings.Contains(finding.Text+" ", legName(finding.Leg)+" ")
	return line{word, {when(!named, legName(finding.Leg)), textStyle, 1}, {finding.Text, textStyle, 0}}
}

func (s *shared) showFinding() {
	if len(s.snap.Findings) > 0 {
		s.views[eventsView].(*eventList).choose(s.snap.Findings[0])
		s.open(eventsView)
	}
}

// findingHeading names the finding whose evidence is on show. A file that opens here must not hide a fault either.
func (w *waveform) findingHeading() line {
	findings, lateS := w.snap.Findings, w.window.FromS-w.finding.AtS
	switch {
	case w.finding.Signal != "":
		late := part{when(lateS > 0, round(lateS, "s")+" after it began:"), caution, 0}
		at := part{"at " + timelineText(w.finding.AtS+w.ownOffsetS, w.cellS()), plain, 2}
		return append(slices.Insert(w.findingLine(w.finding), 1, late), at)
	case w.snap.Replay != nil && w.snap.Replay.Capture && len(findings) > 0 && findings[0].Severity == snapshot.Alarm:
		return append(w.findingLine(findings[0]), part{"details in view 3", faint, 3})
	}
	return nil
}
