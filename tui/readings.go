package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/chart"
)

var (
	nan       = math.NaN()
	noReading = snapshot.Reading{Value: nan, Sigma: nan, Why: "No samples yet. Press 5 for the state of the link."}
	// noLeg stands in until the source has described itself.
	noLeg = snapshot.Leg{
		IC: noReading, IO: noReading, Tj: noReading,
		RippleA: nan, SwitchingHz: nan, Duty: nan, CaseC: nan, BusV: nan, VceOnV: nan, LossW: nan, DiodeLossW: nan,
		PeriodS: nan, CycleS: nan, PeakA: nan, RMSA: nan, TripA: nan, WarnA: nan, TripC: nan, WarnC: nan,
	}
)

const smallestTemperatureAxisK = 10

const emptySpan = "Nothing in this span. Press − for a longer one."

// gauge is a quantity that every leg has.
type gauge struct {
	name, unit string
	// kind is what the reading is, and cycleKind what it is while the current alternates.
	kind, cycleKind string
	draw            func(legTrends) drawing
	reading         func(snapshot.Leg) snapshot.Reading
	limits          func(snapshot.Leg) (limit, warn float64)
	details         func(snapshot.Leg) line
}

var gauges = [...]gauge{
	{
		name: "iC", unit: "A", kind: "peak", cycleKind: "peak", draw: legTrends.collectorCurrent,
		reading: collectorReading,
		limits:  func(leg snapshot.Leg) (float64, float64) { return leg.TripA, leg.WarnA },
		details: func(leg snapshot.Leg) line {
			return line{{labelled("bus", leg.BusV, "V"), plain, 4}, {when(leg.TripA > 0, labelled("limit", leg.TripA, "A")), plain, 5}}
		},
	},
	{
		name: "iO", unit: "A", kind: "mean", cycleKind: "RMS", draw: legTrends.outputCurrent,
		reading: func(leg snapshot.Leg) snapshot.Reading { return leg.IO },
		limits:  func(snapshot.Leg) (float64, float64) { return nan, nan },
		details: func(leg snapshot.Leg) line {
			return line{
				{labelled("ripple", leg.RippleA, "A"), plain, 5},
				{labelled("", leg.SwitchingHz, "Hz"), plain, 4},
				{when(known(leg.Duty), fmt.Sprintf("duty %.0f %%", 100*leg.Duty)), plain, 6},
			}
		},
	},
	{
		name: "Tj", unit: "°C", cycleKind: "mean", draw: legTrends.temperature,
		reading: func(leg snapshot.Leg) snapshot.Reading { return leg.Tj },
		limits:  func(leg snapshot.Leg) (float64, float64) { return leg.TripC, leg.WarnC },
		details: func(leg snapshot.Leg) line {
			return line{
				{swingText(leg), plain, 2},
				{labelled("case", leg.CaseC, "°C"), plain, 4},
				{labelled("loss", leg.LossW, "W"), plain, 4},
				{labelled("diode", leg.DiodeLossW, "W"), plain, 5},
				{labelled("Vce(on)", leg.VceOnV, "V"), plain, 6},
			}
		},
	},
}

// outputPeak takes the place of iC where only an alternating output current is measured.
var outputPeak = gauge{
	name: "iO", unit: "A", kind: "peak", cycleKind: "peak", draw: legTrends.outputWave,
	reading: func(leg snapshot.Leg) snapshot.Reading {
		if leg.IO.Value = leg.PeakA; leg.Cycle != nil {
			leg.IO.Value = leg.Cycle.PeakA
		}
		return leg.IO
	},
	limits:  func(leg snapshot.Leg) (float64, float64) { return leg.TripA, leg.WarnA },
	details: func(snapshot.Leg) line { return nil },
}

func (m *monitor) legPanels(legs []snapshot.Leg) (panels []panel) {
	legs, alternating := m.overCycles(legs)
	shown := gauges
	// It stays once a cycle has been seen, so that the charts keep their places when the drive stops.
	if lacks(legs, collectorReading) && slices.ContainsFunc(legs, func(leg snapshot.Leg) bool { return known(leg.CycleS) }) {
		shown[0] = outputPeak
	}
	for n, g := range shown {
		axis := join(g.name, g.kind)
		if alternating && (g.unit != "°C" || slices.ContainsFunc(legs, hasMeanTj)) {
			g.kind = g.cycleKind
		}
		if spanS := slices.MaxFunc(legs, byRMSSpan).RMSSpanS; g.kind == "RMS" && spanS >= 1 {
			g.kind += " over " + round(math.Round(spanS), "s")
		}
		// The leg with the largest reading speaks for all.
		top := slices.MaxFunc(legs, func(a, b snapshot.Leg) int {
			return cmp.Compare(math.Abs(g.reading(a).Value), math.Abs(g.reading(b).Value))
		})
		p := panel{
			name: g.name, axis: axis, unit: g.unit, smallestAxis: smallestTemperatureAxisK,
			why: cmp.Or(g.reading(top).Why, emptySpan), readout: g.readout(top, ink(n)),
			absent: lacks(legs, g.reading),
		}
		if g.name == shown[0].name && g.name == shown[1].name { // The big digits say which of the two they are.
			p.name, _, _ = strings.Cut(g.kind, " ")
		}
		if g.unit == "A" {
			p.fromZero, p.smallestAxis = true, top.LeastSpanA
		}
		p.limit, p.warn = g.limits(top)
		if !(p.limit > 0) {
			p.limit, p.warn = nan, nan
		}
		styles := []style{ink(n)}
		if len(legs) == 1 {
			p.title = g.title(top)
		} else {
			styles = m.compareLegs(&p, g, legs, top)
		}
		p.drawing = func(window snapshot.Window) drawing { return g.draw(legTrends{m.shared, legs, styles, window}) }
		panels = append(panels, p)
	}
	return panels
}

func hasMeanTj(leg snapshot.Leg) bool { return leg.Cycle != nil && known(leg.Cycle.TjMeanC) }

func byRMSSpan(a, b snapshot.Leg) int { return cmp.Compare(a.RMSSpanS, b.RMSSpanS) }

func collectorReading(leg snapshot.Leg) snapshot.Reading { return leg.IC }

func lacks(legs []snapshot.Leg, reading func(snapshot.Leg) snapshot.Reading) bool {
	return !slices.ContainsFunc(legs, func(leg snapshot.Leg) bool { return !reading(leg).Absent })
}

// overCycles replaces the readings that say little while the current alternates: its mean by its RMS
// value, and the newest Tj by its mean.
func (m *monitor) overCycles(legs []snapshot.Leg) (summed []snapshot.Leg, alternating bool) {
	const slowHz = 2 // Below it, the several cycles of the phases would lag by seconds.
	phases := m.snap.Phases
	if phases != nil && (len(legs) != len(phases.RMSA) || phases.FundamentalHz < slowHz) {
		phases = nil
	}
	if phases == nil && !slices.ContainsFunc(legs, func(leg snapshot.Leg) bool { return leg.Cycle != nil || leg.Reverses }) {
		return legs, false
	}
	summed = slices.Clone(legs)
	for n, leg := range legs {
		if summed[n].IO.Value = leg.RMSA; leg.Cycle != nil {
			summed[n].IO.Value = leg.Cycle.RMSA
		}
		if hasMeanTj(leg) {
			summed[n].Tj.Value = leg.Cycle.TjMeanC
		}
		if phases != nil { // It spans several cycles, and so is steadier.
			summed[n].IO.Value = phases.RMSA[n]
		}
	}
	return summed, true
}

func swingText(legs ...snapshot.Leg) string {
	swing := chart.NoExtent
	for _, leg := range legs {
		if leg.Cycle != nil {
			swing = swing.With(leg.Cycle.TjHighC - leg.Cycle.TjLowC)
		}
	}
	return labelled("swing", swing.High, "K")
}

// shortReason is the first sentence of why a reading is empty. The rest says what to do.
func shortReason(reading snapshot.Reading) string {
	reason, _, _ := strings.Cut(reading.Why, ". ")
	return strings.TrimSuffix(reason, ".")
}

func uncalibrated(reading snapshot.Reading) bool {
	return known(reading.Value) && strings.Contains(reading.Source, "uncalibrated")
}

func stale(reading snapshot.Reading) bool { return known(reading.Value) && reading.Stale }

const suspectWords = "sensor fault"

func suspect(reading snapshot.Reading) bool { return known(reading.Value) && reading.Suspect }

// style marks a reading that is old, clipped, in doubt or near a limit.
func (g gauge) style(leg snapshot.Leg, normal style) style {
	reading := g.reading(leg)
	limit, warn := g.limits(leg)
	if g.unit == "°C" && leg.Cycle != nil && leg.Cycle.TjHighC > reading.Value {
		reading.Value = leg.Cycle.TjHighC
	}
	switch {
	case !known(reading.Value) || reading.Stale:
		return faint
	case reading.AtLeast || limit > 0 && reading.Value >= limit:
		return bad
	case reading.Suspect || warn > 0 && reading.Value >= warn:
		return caution
	}
	return normal
}

// figure leaves out the decimals of a current where they could only be noise.
func (g gauge) figure(leg snapshot.Leg) (digits, unit string) {
	const leastWholeSpanA = 20
	value := g.reading(leg).Value
	if g.unit == "A" && leg.LeastSpanA >= leastWholeSpanA && math.Abs(value) < 100 {
		return fmt.Sprint(int(math.Round(value))), g.unit
	}
	return figure(value, g.unit)
}

func (g gauge) text(leg snapshot.Leg) string {
	if !known(g.reading(leg).Value) {
		return unknown
	}
	return join(bound(g.reading(leg)), join(g.figure(leg)))
}

func (g gauge) readout(leg snapshot.Leg, normal style) readout {
	reading := g.reading(leg)
	digits, unit := g.figure(leg)
	caption := join(when(stale(reading), "stale"), when(uncalibrated(reading), "uncalibrated"))
	if suspect(reading) {
		caption = suspectWords
	}
	return readout{bound(reading) + digits, unit, caption, g.style(leg, normal)}
}

func (g gauge) title(leg snapshot.Leg) line {
	reading := g.reading(leg)
	if !known(reading.Value) {
		return append(line{{g.name, strong, 0}, {unknown, strong, 0}, {shortReason(reading), plain, 1}}, g.details(leg)...)
	}
	value := g.text(leg)
	if g.unit == "°C" && known(reading.Sigma) && reading.Sigma > 0 {
		digits, _ := g.figure(leg)
		value = join(bound(reading), digits, "±", quantity(max(reading.Sigma, 0.1), g.unit))
	}
	title := line{
		{g.name, strong, 0},
		{join(value, g.kind), g.style(leg, strong), 0},
		{when(reading.Stale, "stale"), cautionBar, 0},
		{when(reading.Suspect, suspectWords), cautionBar, 0},
		{when(reading.AtLeast, "clipped"), bad, 2},
	}
	if uncalibrated(reading) {
		// The word is a part of its own, so that it outlasts the sensor's name in a narrow window.
		sensor := strings.Trim(strings.Replace(reading.Source, "uncalibrated", "", 1), ", ")
		title = append(title, part{sensor, plain, 3}, part{"uncalibrated", caution, 0})
	} else {
		title = append(title, part{reading.Source, plain, 3})
	}
	return append(title, g.details(leg)...)
}

// compareLegs gives a panel each leg's reading, and returns their colours.
func (m *monitor) compareLegs(p *panel, g gauge, legs []snapshot.Leg, top snapshot.Leg) (styles []style) {
	var values line
	var anyStale, anyUncalibrated, anySuspect bool
	for n, leg := range legs {
		reading := g.reading(leg)
		anyStale, anyUncalibrated = anyStale || stale(reading), anyUncalibrated || uncalibrated(reading)
		anySuspect = anySuspect || suspect(reading)
		text := join(legName(leg.Number)+":", g.text(leg))
		if m.width < 72 {
			digits, unit := g.figure(leg)
			text = bound(reading) + digits + when(unit != g.unit, unit)
		}
		values = append(values, part{text, g.style(leg, ink(n)), 0})
		styles = append(styles, ink(n))
		if leg.Number == top.Number {
			p.readout.style = g.style(leg, ink(n))
		}
	}
	name, uncalibratedWord := join(g.name, g.kind), "uncalibrated"
	if m.width < 72 {
		name, uncalibratedWord = join(g.name, when(strings.HasPrefix(g.kind, "RMS") || g.name == outputPeak.name && g.kind == outputPeak.kind, g.kind), g.unit), "uncal."
	}
	reading := g.reading(top)
	p.title = slices.Concat(line{{name, strong, 0}}, values, line{
		{when(anyStale, "stale"), cautionBar, 0},
		{when(anyUncalibrated, uncalibratedWord), caution, 0},
		{when(anySuspect, suspectWords), cautionBar, 1},
		{when(g.unit == "°C", swingText(legs...)), plain, 3},
		{when(!known(reading.Value), shortReason(reading)), plain, 1},
		{when(!anyUncalibrated && known(reading.Value), reading.Source), plain, 4},
	})
	if known(reading.Value) {
		p.readout.caption = cmp.Or(p.readout.caption, "highest:") + " " + legName(top.Number)
	}
	return styles
}

func (m *monitor) channelPanel(channel snapshot.Channel, n int) panel {
	const fewestSteps = 20 // of the converter, so that its last digit does not fill the chart
	digits, unit := figure(channel.Value, channel.Unit)
	s := ink(n)
	if channel.Stale {
		s = faint
	}
	title := cmp.Or(channel.Title, channel.Name)
	return panel{
		name: channel.Name, axis: channel.Name, why: emptySpan, limit: nan, warn: nan, smallestAxis: fewestSteps * channel.Step,
		fromZero: channel.Min == channel.Max,
		brief:    part{join(title, quantity(channel.Value, channel.Unit), when(channel.Stale, "stale"), when(channel.OverRange, "over range")), plain, 0},
		title: line{
			{title, strong, 0},
			{quantity(channel.Value, channel.Unit), strong, 0},
			{when(channel.Stale, "stale"), cautionBar, 0},
			{when(channel.OverRange, "over range"), bad, 0},
			{labelled("min", channel.Min, channel.Unit), plain, 2},
			{labelled("max", channel.Max, channel.Unit), plain, 2},
		},
		readout: readout{digits, unit, join(when(channel.Stale, "stale"), when(channel.OverRange, "over range")), s},
		drawing: func(window snapshot.Window) drawing {
			return drawing{curves: []curve{{m.trend(channel.Leg, snapshot.Quantity(channel.Name), window), ink(n)}}}
		},
	}
}
