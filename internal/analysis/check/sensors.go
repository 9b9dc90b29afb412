package check

import (
	"fmt"
	"math"
	"slices"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// A channel is mute once it has sent nothing for this long, and for this many of its intervals.
	muteS, muteIntervals = 2.0, 10
	// No thermometer on a working module reads beyond these.
	minPlausibleC, maxPlausibleC = -60.0, 250.0
	// A full-range voltage may overshoot its range briefly; a slow signal should not at all.
	clippedShare = 0.01
	// On a board with several legs, a negative current may fall for part of a cycle.
	minFallingPeriods = 400
)

func (c *channelWatch) title(is string) string {
	if name := protocol.RoleNamed(c.Role).Sensor; name != "" {
		return fmt.Sprintf("The %s (%s) %s", name, c.Name, is)
	}
	return fmt.Sprintf("Channel %s %s", c.Name, is)
}

// sensorTest is what one test makes of one channel: no ID if nothing is wrong.
type sensorTest struct {
	id       ID
	atS      float64
	evidence string
	figures  figures
}

var sensorAdvice = map[ID]struct{ is, next string }{
	DeadSensor:     {"is dead", "With the bus discharged, check its plug, its cable and its amplifier's supply."},
	StuckSensor:    {"is stuck", "Check that the firmware still reads this converter; then, with the bus discharged, its input for a short or an open lead."},
	ReversedSensor: {"is reversed", "With the bus discharged, turn it round or swap its leads. Or give its scale, or its --map factor, the other sign."},
	ClippedSensor:  {"clips", "Lower its gain or widen its range. Until then, what it reads there is only a bound."},
}

// judgeChannels gives each of a leg's channels at most one finding: the first that explains the others.
func (w *Watch) judgeChannels(r *Result, l *legWatch) {
	for _, channel := range w.Engine.Channels {
		if channel.Leg != l.Number {
			continue
		}
		c := w.channels[channel]
		tests := []func(*channelWatch) sensorTest{l.stuck, l.dead, l.reversed, l.clipped}
		if !r.has(RaggedPayload, MalformedFrame, UndeclaredChannel) {
			tests = slices.Insert(tests, 0, func(c *channelWatch) sensorTest { return l.mute(c, w.Engine.StartS, w.Engine.NowS) })
		}
		for _, test := range tests {
			if v := test(c); v.id != "" {
				advice := sensorAdvice[v.id]
				leg := l.Number
				if c.Role == "" {
					leg = wholeBoard
				}
				r.add(leg, v.atS, Finding{ID: v.id, Channel: c.Name, Title: c.title(advice.is), Evidence: v.evidence, Next: advice.next, Figures: v.figures})
				break
			}
		}
	}
	if why := l.whyUnjudged(); why != "" && len(r.SensorFaults(l.Number)) == 0 {
		r.skip("Sensors", l.Number, why)
	}
}

func (l *legWatch) whyUnjudged() string {
	sampled := slices.ContainsFunc(switchedRoles, func(role string) bool { return l.roles[role] != nil && l.roles[role].flat.chances > 0 })
	switch {
	case l.Pace == nil:
		return ""
	case l.periods == 0:
		return "the converter is idle, and a sensor shows its faults only while current is switched"
	case l.loadedPeriods == 0:
		return "no whole pulse carried current, and nothing tells an unloaded converter from a dead sensor"
	case l.rows.reduced && (l.roles[protocol.RoleIC] == nil || l.roles[protocol.RoleVceOn] == nil):
		return "without waveforms, it takes both ic and vce_on to check one against the other"
	case !l.rows.reduced && !sampled:
		return "too few loaded periods, or too few samples in each, to tell a signal from noise"
	}
	return ""
}

// mute finds a channel that is declared but sends nothing. A bench may well send its fast channels
// only during pulses, so they are compared with the leg's rows.
func (l *legWatch) mute(c *channelWatch, startS, nowS float64) sensorTest {
	if c.Role == "" || c.Role == protocol.RoleIRef || c.Role == protocol.RoleTRef || l.Pace == nil || l.Pace.Samples == 0 {
		return sensorTest{}
	}
	nowS = min(nowS, l.Pace.LastS)
	switch {
	case c.Samples == 0 && nowS-startS > muteS:
		return sensorTest{id: DeadSensor, atS: math.NaN(), evidence: "It is declared, but sent no value in " + number.Format(nowS-startS, "s") + "."}
	case c.Samples > 1 && nowS-c.LastS > max(muteS, muteIntervals*(c.LastS-c.FirstS)/float64(c.Samples-1)):
		return sensorTest{id: DeadSensor, atS: c.LastS, evidence: "It sent no value in the last " + number.Format(nowS-c.LastS, "s") + ", while the leg's other channels went on."}
	}
	return sensorTest{}
}

func (l *legWatch) stuck(c *channelWatch) sensorTest {
	stands := func(s *standstill, other, unit string) sensorTest {
		return sensorTest{StuckSensor, s.sinceS, fmt.Sprintf("It read exactly %s for %d rows, while %s moved from %s to %s.", number.Format(s.value, c.Unit),
			s.rows, other, number.Format(s.otherLow, unit), number.Format(s.otherHigh, unit)), figures{"value": s.value}}
	}
	switch {
	case c.Role == protocol.RoleGate && l.gate.stuck():
		return sensorTest{StuckSensor, c.FirstS, fmt.Sprintf("It never changed, while Vce(on) shows %s.", number.Count(l.gate.turnOns, "turn-on")), nil}
	case c.Role == protocol.RoleIC && l.rows.stuckCurrent.found:
		return stands(&l.rows.stuckCurrent, "Vce(on)", "V")
	case c.Role == protocol.RoleVceOn && l.rows.stuckVceOn.found:
		return stands(&l.rows.stuckVceOn, "the current", "A")
	case !c.frozen.confirmed(1, windowsToConfirm) || l.gate.stuck():
		return sensorTest{}
	case c.flatAt.overRange > 0:
		return sensorTest{StuckSensor, c.frozen.firstS, "It stayed at the end of its range while the switch turned current on and off, " +
			"as with an open lead or a range that is far too small.", nil}
	}
	return sensorTest{StuckSensor, c.frozen.firstS, fmt.Sprintf("It read exactly %s, without even noise, while the switch turned current on and off.",
		number.Format(c.flatAt.low, c.Unit)), figures{"value": c.flatAt.low}}
}

func (l *legWatch) dead(c *channelWatch) sensorTest {
	rows := func(s *symptom, reads, while string) sensorTest {
		return sensorTest{DeadSensor, s.firstS, fmt.Sprintf("It read %s in %d of the %d rows in which %s.", reads, s.shown, s.chances, while), figures{"rows": float64(s.shown)}}
	}
	// A Vce(on) circuit may hold its last value while the switch blocks.
	held := c.Role == protocol.RoleVceOn && c.flatAt.low > minConductingV
	switch {
	case c.flat.confirmed(1, windowsToConfirm) && !held:
		return sensorTest{DeadSensor, c.flat.firstS, fmt.Sprintf("It showed only noise, between %s and %s, while the switch turned current on and off.",
			number.Format(c.flatAt.low, c.Unit), number.Format(c.flatAt.high, c.Unit)), figures{"low": c.flatAt.low, "high": c.flatAt.high}}
	case c.Role == protocol.RoleIC && l.rows.noCurrent.confirmed(minSignalPeriods, periodsToConfirm):
		return rows(&l.rows.noCurrent, "no current", "Vce(on) shows a load")
	case c.Role == protocol.RoleVceOn && l.rows.noVoltage.confirmed(minSignalPeriods, periodsToConfirm):
		return rows(&l.rows.noVoltage, "no voltage", "current flowed")
	case c.Role == protocol.RoleVBus && l.noBus.nearlyAlways(1):
		return sensorTest{DeadSensor, l.noBus.firstS, "It read no bus voltage while current was switched.", nil}
	case c.isThermometer() && (c.Min < minPlausibleC || c.Max > maxPlausibleC):
		return sensorTest{DeadSensor, math.NaN(), fmt.Sprintf("It read from %.0f to %.0f °C, as an open or shorted sensor does.", c.Min, c.Max),
			figures{"low": c.Min, "high": c.Max}}
	}
	return sensorTest{}
}

func (l *legWatch) reversed(c *channelWatch) sensorTest {
	const minBusV = 20
	fallingPeriods := int64(2)
	if l.hasNeighbours {
		fallingPeriods = minFallingPeriods
	}
	switch {
	case c.Role == protocol.RoleGate && l.gate.inverted():
		return sensorTest{ReversedSensor, c.FirstS, "Vce(on) shows that the switch blocks while it reads on, and conducts while it reads off.", nil}
	case c.Role == protocol.RoleVceOn && l.gate.voltageReversed():
		return sensorTest{ReversedSensor, c.FirstS, "It rests at the bottom of its range while the switch blocks, and should rest at the top.", nil}
	case (c.Role == protocol.RoleVce || c.Role == protocol.RoleVBus) && c.Min < -minBusV && c.Max < -c.Min/4:
		return sensorTest{ReversedSensor, c.FirstS, fmt.Sprintf("It reads down to %s, which the switch's diode would not allow.", number.Format(c.Min, "V")), figures{"low": c.Min}}
	case l.gate.voltageReversed() || l.gate.inverted() || l.vceOnFailed():
	case c.reversed.confirmed(minSignalPeriods, 4*periodsToConfirm):
		return sensorTest{ReversedSensor, c.reversed.firstS, fmt.Sprintf("Its current had the opposite sign to Vce(on) in %d of %s under load.",
			c.reversed.shown, number.Count(c.reversed.chances, "period")), figures{"periods": float64(c.reversed.shown)}}
	case c.Role == l.fallingRole && c.reversed.chances == 0 && l.falling.nearlyAlways(fallingPeriods):
		return sensorTest{ReversedSensor, l.falling.firstS, fmt.Sprintf("In %d of %s its current was negative and fell while the switch was on, which must drive it up.",
			l.falling.shown, number.Count(l.falling.chances, "period")), figures{"periods": float64(l.falling.shown)}}
	}
	return sensorTest{}
}

func (l *legWatch) vceOnFailed() bool {
	c := l.roles[protocol.RoleVceOn]
	return c != nil && l.stuck(c).id != ""
}

func (l *legWatch) clipped(c *channelWatch) sensorTest {
	span := "its range"
	if c.Low < c.High {
		span = fmt.Sprintf("its range of %s to %s", number.Format(c.Low, c.Unit), number.Format(c.High, c.Unit))
	}
	periods := func(s *symptom) sensorTest {
		return sensorTest{ClippedSensor, s.firstS, fmt.Sprintf("It left %s during conduction in %d of %s.", span, s.shown, number.Count(l.periods, "period")),
			figures{"periods": float64(s.shown)}}
	}
	share := float64(c.overRange) / float64(max(1, c.Samples))
	switch {
	case c.clipped.shown > 0:
		return periods(&c.clipped)
	case c.Role == protocol.RoleVceOn:
		often := l.noVceOn.shown >= minSignalPeriods && 20*l.noVceOn.shown >= l.noVceOn.chances || l.noVceOn.longestRun >= periodsToConfirm
		if often && !l.gate.inverted() && !l.gate.stuck() {
			return periods(&l.noVceOn)
		}
	case slices.Contains(currentRoles, c.Role) && l.periods > 0:
	case l.lastTripS != nil && (c.Role == protocol.RoleIRef || c.Role == protocol.RoleVce || slices.Contains(currentRoles, c.Role)):
	// A state or a count may well use both ends of its range.
	case c.Role == protocol.RoleGate, c.Role == protocol.RoleDuty, c.Role == "" && c.Step > 0:
	case share > clippedShare || c.Step == 0 && c.overRange > 0:
		return sensorTest{ClippedSensor, c.overRangeS, fmt.Sprintf("%d of its %s (%s) lie beyond %s.", c.overRange, number.Count(c.Samples, "sample"), percent(share), span),
			figures{"samples": float64(c.overRange), "share": share}}
	}
	return sensorTest{}
}
