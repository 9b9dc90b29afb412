package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
)

// tripLine says OK only while something is being watched.
func (m *monitor) tripLine(legs []snapshot.Leg) line {
	var states line
	var last *snapshot.Event
	var unwatched []string
	measuring, doubtful := false, false
	for _, leg := range legs {
		name := when(len(legs) > 1, legName(leg.Number))
		switch {
		case leg.Latched && leg.Alarm != nil:
			states = append(states, part{join(name, "TRIPPED and latched"), alarmBar, 0})
		case leg.Latched:
			states = append(states, part{join(name, "LATCHED"), alarmBar, 0}, part{when(m.snap.Replay == nil, "b to clear"), plain, 2})
		case leg.Alarm != nil || leg.OverLimit:
			states = append(states, part{join(name, unlatchedText(leg)), alarmBar, 0})
		case leg.Warning != "":
			states = append(states, part{join(name, "WARNING", leg.Warning), cautionBar, 0})
		case !leg.Watched:
			unwatched = append(unwatched, name)
		}
		if leg.LastTrip != nil && (last == nil || leg.LastTrip.ID > last.ID) {
			last = leg.LastTrip
		}
		for _, g := range gauges {
			measuring = measuring || known(g.reading(leg).Value) && !g.reading(leg).Stale
			doubtful = doubtful || suspect(g.reading(leg))
		}
	}
	switch {
	case len(states) > 0:
	case len(unwatched) == len(legs) && m.snap.Link.ReadsFaults:
		states, unwatched = line{{"none reported by the controller", good, 0}}, nil
		if m.snap.Link.State != snapshot.Live {
			states = line{{unknown, strong, 0}, {"none in the controller's last reply", plain, 0}}
		}
	case len(unwatched) == len(legs):
		states, unwatched = line{{unknown, strong, 0}, {"not watched: no current or Tj with a limit", plain, 0}}, nil
	case !measuring:
		states = line{{unknown, strong, 0}, {"none when last measured", plain, 0}}
	case doubtful:
		states = line{{"none seen, but a sensor is faulty", caution, 0}}
	default:
		states = line{{"OK", good, 0}}
	}
	if len(unwatched) > 0 {
		states = append(states, part{join(join(unwatched...), "not watched"), caution, 1})
	}
	if last != nil {
		_, findingFirst := m.findingToShow()
		name := when(len(legs) > 1 && last.Leg >= 0, legName(last.Leg))
		states = append(states, part{join("last:", name, last.Text), plain, 3}, part{eventTime(*last), plain, 5}, part{when(!findingFirst, "w waveform"), faint, 4})
	}
	return append(line{{"Trip", strong, 0}}, states...)
}

// unlatchedText never says TRIPPED, which a technician may take for a converter that is off.
func unlatchedText(leg snapshot.Leg) string {
	switch {
	case leg.OverLimit:
		return "OVER LIMIT, " + shutdownText(leg)
	case leg.Alarm.HostOnly:
		return "WAS OVER LIMIT, " + shutdownText(leg)
	}
	return "LATCH CLEARED" + when(leg.Switching, ", switching again")
}

func shutdownText(leg snapshot.Leg) string {
	if leg.Switching {
		return "still switching"
	}
	return "no shutdown reported"
}

// alarmWords head the alarm bar and the window's title. The state is empty if the leg has shut down.
func (s *shared) alarmWords(trip snapshot.Event) (word, state string) {
	leg := noLeg
	if at := slices.IndexFunc(s.snap.Legs, func(leg snapshot.Leg) bool { return leg.Number == trip.Leg }); at >= 0 {
		leg = s.snap.Legs[at]
	}
	switch {
	case !trip.HostOnly:
		return "TRIP", when(leg.Switching && !leg.Latched, "switching again:")
	case leg.Latched:
		return "TRIP", ""
	}
	return "OVER LIMIT", shutdownText(leg) + ":"
}

// sideLines are what the monitor shows below its charts, within a number of rows.
func (m *monitor) sideLines(legs []snapshot.Leg, width, rows int) (lines []line) {
	if phases := m.snap.Phases; phases != nil {
		lines = append(lines, phasesLine(*phases))
	}
	if health := healthLine(legs); len(health) > 1 {
		if flowed := m.canvas.flow(health, width); rows >= 9 && len(flowed) <= 2 {
			lines = append(lines, flowed...)
		} else {
			lines = append(lines, health)
		}
	}
	if len(legs) > 1 && slices.ContainsFunc(legs, func(leg snapshot.Leg) bool { return known(leg.LossW) }) {
		losses := line{{"Loss", strong, 0}}
		for n, leg := range legs {
			losses = append(losses, part{legName(leg.Number) + ": " + quantity(leg.LossW, "W"), ink(n), 1})
			losses = append(losses, part{labelled("diode", leg.DiodeLossW, "W"), plain, 2})
		}
		if m.canvas.lineWidth(losses) > width { // One leg's diode would pass for that of all.
			losses = slices.DeleteFunc(losses, func(p part) bool { return p.rank == 2 })
		}
		lines = append(lines, losses)
	}
	for _, event := range slices.Backward(m.snap.Events) {
		if event.Kind == engine.LogEvent {
			lines = append(lines, line{{"Log", cmp.Or(severityStyle(event.Severity), strong), 0}, {eventTime(event), faint, 1}, {m.canvas.shorten(event.Text, width-15), plain, 0}})
			break
		}
	}
	return lines[:clamp(rows, 0, len(lines))]
}

func phasesLine(phases snapshot.Phases) line {
	fundamentals := ""
	for _, currentA := range phases.FundamentalA {
		fundamentals = join(fundamentals, quantity(currentA, "A"))
	}
	if phases.SumRMSA < 1e-4*slices.Max(phases.RMSA[:]) { // It is only the rounding of a file's digits.
		phases.SumRMSA = 0
	}
	imbalance := part{"imbalance " + quantity(phases.ImbalancePercent, "%"), plain, 0}
	if phases.Unbalanced {
		imbalance.style = cautionBar
	}
	return line{
		{"Phases", strong, 0},
		{quantity(phases.FundamentalHz, "Hz"), plain, 0},
		imbalance,
		{"sum " + quantity(phases.SumRMSA, "A") + " RMS", plain, 1},
		{"fundamental " + fundamentals, plain, 2},
	}
}

// healthLine has each indicator once, from the leg where it is worst.
func healthLine(legs []snapshot.Leg) line {
	type finding struct {
		snapshot.Indicator
		leg int
	}
	var worst []finding
	for _, leg := range legs {
		for _, indicator := range leg.Health {
			at := slices.IndexFunc(worst, func(f finding) bool { return f.Name == indicator.Name })
			if at < 0 {
				worst = append(worst, finding{indicator, leg.Number})
			} else if worse(indicator, worst[at].Indicator) {
				worst[at] = finding{indicator, leg.Number}
			}
		}
	}
	parts := line{{"Health", strong, 0}}
	for _, f := range worst {
		text := join(f.Name, percentText(f.Percent), when(len(legs) > 1 && known(f.Percent), "("+legName(f.leg)+")"))
		switch {
		case f.Exceeded:
			parts = slices.Insert(parts, 1, part{text + " EXCEEDED", caution, 0})
		case known(f.Percent):
			parts = append(parts, part{text, plain, 1})
		default:
			parts = append(parts, part{text, faint, 2})
		}
	}
	return parts
}

func worse(a, b snapshot.Indicator) bool {
	if a.Exceeded != b.Exceeded {
		return a.Exceeded
	}
	return !known(b.Percent) || a.Percent*a.Percent > b.Percent*b.Percent
}

func percentText(percent float64) string {
	if math.Abs(percent) < 0.05 {
		return "0.0 %"
	}
	return fmt.Sprint(when(known(percent) && percent >= 0, "+"), quantity(percent, "%"))
}
