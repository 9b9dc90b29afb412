package tui

import (
	"fmt"
	"math"
	"strings"

	"gatescope/internal/snapshot"
)

// boardPage is the Board view.
type boardPage struct {
	*shared
	scroller
}

func newBoardPage(s *shared) view { return &boardPage{shared: s} }

func (b *boardPage) keys() []keyGroup    { return nil }
func (b *boardPage) scrolled() *scroller { return &b.scroller }

func (b *boardPage) draw(a area) {
	a = a.padded()
	var lines []line
	section := func(title string, body []line) {
		if len(body) > 0 {
			lines = append(append(lines, nil, line{{text: title, style: strong}}), body...)
		}
	}
	for _, notice := range b.snap.Notices {
		lines = append(lines, a.paragraph(noticeText(notice), severityStyle(notice.Severity), a.w)...)
	}
	for _, finding := range b.snap.Findings {
		lines = append(lines, a.hanging(part{text: "Finding:", style: severityStyle(finding.Severity)}, part{text: finding.Text}, a.w)...)
	}
	lines = append(lines, identityLines(a, b.snap)...)
	section("Link", linkLines(a, b.snap.Link))
	if len(b.snap.Channels) > 0 {
		lines = append(append(lines, nil), a.table(channelTable(b.snap.Channels), a.w)...)
	}
	for _, leg := range b.snap.Legs {
		section(fmt.Sprint("Leg ", leg.Number), legLines(a, leg, b.snap.Replay == nil))
	}
	title := join(b.snap.Board.Name, b.snap.Board.Serial, when(b.snap.Board.Simulated, "(simulated)"))
	if title == "" {
		title = "The source has not named itself"
	}
	b.drawPage(a, title, lines)
}

// facts lists pairs of a name and its text, and leaves out those with no text.
func facts(a area, pairs ...[2]string) (lines []line) {
	const nameWidth = 11
	for _, pair := range pairs {
		if pair[1] != "" {
			lines = append(lines, a.hanging(part{text: a.pad(pair[0], nameWidth)}, part{text: pair[1]}, a.w)...)
		}
	}
	return lines
}

func identityLines(a area, snap snapshot.Snapshot) []line {
	board, recording := snap.Board, snap.Recording
	file := "off"
	if recording.Active || recording.Failed {
		file = join(when(recording.Failed, "FAILED:"), recording.Path+",", clockText(recording.Elapsed)+",", bytesText(float64(recording.Bytes)))
		file += when(recording.Outlook != "", "; "+recording.Outlook)
	}
	return facts(a,
		[2]string{"firmware", board.Firmware},
		[2]string{"boot", when(board.Boot > 0, fmt.Sprint(board.Boot))},
		[2]string{"clock", when(board.TickHz > 0, round(board.TickHz, "Hz"))},
		[2]string{"commands", strings.Join(board.Commands, ", ")},
		[2]string{"calibration", board.Profile},
		[2]string{"recording", file},
	)
}

func linkLines(a area, link snapshot.Link) []line {
	fault := func(count int64, name string) part {
		if count > 0 {
			return part{text: fmt.Sprint(count, " ", name), style: caution}
		}
		return part{text: "0 " + name}
	}
	return append(
		a.flow(line{{text: join(link.Source, link.Joined)}, linkPart(link), {text: bytesText(link.BytesPerS) + "/s"}, {text: fmt.Sprint(link.Frames, " frames")}}, a.w),
		a.flow(line{
			fault(link.Lost, "lost"), fault(link.Damaged, "damaged"), fault(link.Malformed, "malformed"),
			fault(link.Unknown, "unknown"), fault(link.Skipped, "skipped"),
			fault(link.Reconnects, "reconnects"), fault(link.Resets, "resets"), timeoutsPart(link), {text: replyText(link)},
		}, a.w)...)
}

func channelTable(channels []snapshot.Channel) [][]string {
	rows := [][]string{{"Channel", "leg", "value", "min", "max", "samples", ""}}
	for _, c := range channels {
		rows = append(rows, []string{
			c.Name, when(c.Leg >= 0, fmt.Sprint(c.Leg)),
			// A fixed width keeps the columns still while the value changes.
			fmt.Sprintf("%-10s", precise(c.Value, c.Unit)), precise(c.Min, c.Unit), precise(c.Max, c.Unit), fmt.Sprint(c.Samples),
			join(when(c.Clamped, "at its clamp, as when off"), when(c.OverRange && !c.Clamped, "OVER RANGE"), when(c.Stale, "stale"), when(c.Plain, "no role"), when(c.Mapped, "mapped")),
		})
	}
	return rows
}

func legLines(a area, leg snapshot.Leg, live bool) []line {
	var pairs [][2]string
	for _, g := range gauges {
		reading := g.reading(leg)
		text := reading.Why
		if known(reading.Value) {
			text = join(g.text(leg), g.kind, when(reading.Stale, "stale"), when(reading.Suspect, suspectWords), when(reading.Source != "", "("+reading.Source+")"))
		}
		pairs = append(pairs, [2]string{g.name, text})
	}
	limits := func(trip, warn float64, unit string) string {
		return when(trip > 0, labelled("trip at", trip, unit)+when(warn > 0, labelled(", warning at", warn, unit)))
	}
	pairs = append(pairs,
		[2]string{"loss", join(labelled("IGBT", leg.LossW, "W"), labelled("diode", leg.DiodeLossW, "W"))},
		[2]string{"iC limit", limits(leg.TripA, leg.WarnA, "A")},
		[2]string{"Tj limit", limits(leg.TripC, leg.WarnC, "°C")},
		[2]string{"latch", when(leg.Latched, "SET"+when(live, "; press b to clear it"))},
	)
	for _, indicator := range leg.Health {
		pairs = append(pairs, [2]string{"health", indicator.Name + ": " + indicatorText(indicator)})
	}
	return facts(a, pairs...)
}

func indicatorText(indicator snapshot.Indicator) string {
	if !known(indicator.Percent) {
		return join(unknown, indicator.Why)
	}
	verdict := "in order"
	switch size := math.Abs(indicator.Percent); {
	case indicator.Exceeded:
		verdict = "EXCEEDED"
	case size+2*indicator.SigmaPercent > indicator.LimitPercent:
		verdict = "too uncertain to judge yet"
	}
	return verdict + ". " + join(percentText(indicator.Percent), labelled("±", indicator.SigmaPercent, "%")) +
		labelled("; a finding comes at", indicator.LimitPercent, "%")
}
