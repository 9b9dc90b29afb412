package check

import (
	"fmt"
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// minPeriodSamples are needed to tell a waveform from noise, or fewPeriodSamples if its size is known.
	minPeriodSamples, fewPeriodSamples = 40, 8
	// A channel is mute once it has sent nothing for this long, and for this many of its intervals.
	muteS, muteIntervals = 2.0, 10
	// No thermometer on a working module reads beyond these.
	minPlausibleC, maxPlausibleC = -60.0, 250.0
)

// switchedRoles must move whenever the switch turns a current on and off.
var switchedRoles = append([]string{protocol.RoleVceOn, protocol.RoleVce}, currentRoles...)

var sensorAdvice = map[ID]struct{ is, next string }{
	DeadSensor:     {"is dead", "With the bus discharged, check its plug, its cable and its amplifier's supply."},
	StuckSensor:    {"is stuck", "Check that the firmware still reads this ADC; then, with the bus discharged, its input for a short or an open lead."},
	ReversedSensor: {"is reversed", "With the bus discharged, turn it round or swap its leads. Or give its scale, or its --map factor, the other sign."},
	ClippedSensor:  {"clips", "Lower its gain or widen its range. Until then, what it reads there is only a bound."},
}

func (c *channelWatch) finding(id ID, evidence string, numbers figures) Finding {
	title := fmt.Sprintf("Channel %s %s", c.Name, sensorAdvice[id].is)
	if name := protocol.RoleNamed(c.Role).Sensor; name != "" {
		title = fmt.Sprintf("The %s (%s) %s", name, c.Name, sensorAdvice[id].is)
	}
	return Finding{Title: title, Evidence: evidence, Next: sensorAdvice[id].next, Figures: numbers}
}

// sensorExplains leaves each channel one finding at a time, and blames no sensor for a fault of the one it is compared with.
func sensorExplains(cause, effect subject) bool {
	order := [...]ID{StuckSensor, DeadSensor, ReversedSensor, ClippedSensor}
	switch rank := slices.Index(order[:], cause.id); {
	case rank < 0 || cause.leg != effect.leg:
		return false
	case cause.channel == effect.channel:
		return rank <= slices.Index(order[:], effect.id)
	case cause.role == protocol.RoleGate:
		return slices.Contains(switchedRoles, effect.role) && effect.id != DeadSensor
	}
	return cause.role == protocol.RoleVceOn && cause.id != ClippedSensor && effect.id == ReversedSensor && slices.Contains(currentRoles, effect.role)
}

// whyNoLoad is for a window that showed no load.
func (w *window) whyNoLoad() answer {
	if len(w.periods) == 0 {
		return unknown(idle)
	}
	return unknown("no whole pulse carried current, and nothing tells an unloaded converter from a dead sensor")
}

// whenSwitched runs a judge only on the windows in which a channel's waveform had to move.
func whenSwitched(l *legWatch, c *channelWatch, ask func() answer) judge {
	if l.Pace == nil || l.reduced() || !slices.Contains(switchedRoles, c.Role) {
		return nil
	}
	vceOn := l.roles[protocol.RoleVceOn]
	return func(w *window) answer {
		switch {
		// A voltage is evidence of a load only if its own sensor is alive.
		case !w.loaded() && (2*w.byVoltage <= len(w.periods) || vceOn == nil || vceOn.isFlat()):
			return w.whyNoLoad()
		case c.window.samples >= int64(len(w.periods))*fewPeriodSamples && !c.isFlat():
			return inOrder()
		case c.window.samples < int64(len(w.periods))*c.samplesToTellNoise(w):
			return unknown("too few samples in each period to tell a signal from noise")
		}
		return ask().times(len(w.periods))
	}
}

// samplesToTellNoise is small for a signal that holds a level while the switch is on, and has all but vanished.
// Few samples may miss the spikes of a di/dt sensor.
func (c *channelWatch) samplesToTellNoise(w *window) int64 {
	const vanishedShare = 0.05
	vanished := c.window.swing() < vanishedShare*(c.Max-c.Min)
	if vanished && (c.Role == protocol.RoleIC && w.byCurrent == 0 || c.Role == protocol.RoleVce || c.Role == protocol.RoleVceOn) {
		return fewPeriodSamples
	}
	return minPeriodSamples
}

func frozenWaveform(l *legWatch, c *channelWatch) judge {
	return whenSwitched(l, c, func() answer {
		s := c.window
		if s.swing() > 0 {
			return inOrder()
		}
		return fault(0, func() Finding {
			if s.overRange > 0 {
				return c.finding(StuckSensor, "It stayed at the end of its range while the switch turned current on and off, "+
					"as with an open lead or a range that is far too small.", nil)
			}
			return c.finding(StuckSensor, fmt.Sprintf("It read exactly %s, without even noise, while the switch turned current on and off.",
				number.Format(s.low, c.Unit)), figures{"value": s.low})
		})
	})
}

func flatWaveform(l *legWatch, c *channelWatch) judge {
	return whenSwitched(l, c, func() answer {
		s := c.window
		// A Vce(on) circuit may hold its last value while the switch blocks.
		if c.Role == protocol.RoleVceOn && s.low > minConductingV {
			return inOrder()
		}
		return fault(0, func() Finding {
			return c.finding(DeadSensor, fmt.Sprintf("It showed only noise, between %s and %s, while the switch turned current on and off.",
				number.Format(s.low, c.Unit), number.Format(s.high, c.Unit)), figures{"low": s.low, "high": s.high})
		})
	})
}

func implausibleTemperature(_ *legWatch, c *channelWatch) judge {
	if !c.isThermometer() {
		return nil
	}
	return func(*window) answer {
		lowC, highC := c.window.low, c.window.high
		if c.window.overRange > 0 {
			lowC, highC = min(lowC, c.Min), max(highC, c.Max)
		}
		switch {
		case c.window.samples == 0, math.IsNaN(lowC + highC): // over a range that is not known
			return unknown("")
		case lowC >= minPlausibleC && highC <= maxPlausibleC:
			return inOrder()
		}
		return fault(0, func() Finding {
			return c.finding(DeadSensor, fmt.Sprintf("It read from %.0f to %.0f °C, as an open or shorted sensor does.", c.Min, c.Max), figures{"low": c.Min, "high": c.Max})
		})
	}
}

// whileSilent runs a judge while a channel sends nothing though its leg's rows come. A bench may send those only during pulses.
// silentS is how long they have gone on without it.
func whileSilent(l *legWatch, c *channelWatch, ask func(silent span, silentS float64) answer) judge {
	if c.Role == "" || c.Role == protocol.RoleIRef || c.Role == protocol.RoleTRef || l.Pace == nil || l.Pace == c.Channel {
		return nil
	}
	pace, silentS, sinceS := l.roles[l.Pace.Role], 0.0, math.NaN()
	return func(w *window) answer {
		counts := &l.engine.Counts
		switch {
		case c.window.rows > 0:
			silentS, sinceS = 0, math.NaN()
			return inOrder()
		// Frames that could not be read are a finding of their own, and may have held it.
		case pace.window.rows == 0 || counts.Malformed+counts.Undeclared > 0:
			return unknown("")
		}
		if silentS += w.lengthS(); math.IsNaN(sinceS) {
			sinceS = w.fromS
		}
		return ask(span{sinceS, w.toS}, silentS)
	}
}

func neverSent(l *legWatch, c *channelWatch) judge {
	return whileSilent(l, c, func(silent span, silentS float64) answer {
		if c.Samples > 0 || silentS <= muteS {
			return unknown("")
		}
		return fault(0, func() Finding {
			return c.finding(DeadSensor, "It is declared, but sent no value in "+number.Format(silent.lengthS(), "s")+".", nil)
		}).during(silent.fromS, silent.toS)
	})
}

func fellSilent(l *legWatch, c *channelWatch) judge {
	return whileSilent(l, c, func(silent span, silentS float64) answer {
		if c.Samples < 2 || c.FirstS > silent.fromS || silentS <= max(muteS, muteIntervals*(c.LastS-c.FirstS)/float64(c.Samples-1)) {
			return unknown("")
		}
		return fault(silentS, func() Finding {
			return c.finding(DeadSensor, "It sent no value for "+number.Format(silent.lengthS(), "s")+", while the leg's other channels went on.", nil)
		}).during(silent.fromS, silent.toS)
	})
}

// sensorA is what one current sensor read in a period.
func sensorA(p *estimate.Period, role string) float64 {
	switch {
	case role == protocol.RoleCoil:
		return p.CoilA
	case role != protocol.RoleIC:
		return p.KelvinA
	case p.Sensor.Name == protocol.RoleIC:
		return p.VceOnAtA
	}
	return math.NaN()
}

// opposesVceOn compares a current's sign with that of Vce(on).
func opposesVceOn(l *legWatch, c *channelWatch) judge {
	if l.Pace == nil || !slices.Contains(currentRoles, c.Role) {
		return nil
	}
	if !l.hasVceOn() {
		return always(unknown("without vce_on, only a sensor that is reversed throughout shows"))
	}
	var total tally
	return func(w *window) answer {
		var t tally
		for n := range w.periods {
			p := &w.periods[n]
			if amps, volts := sensorA(p, c.Role), math.Abs(p.VceOnV); math.Abs(amps) > w.floorA && volts > minConductingV && volts < blockedV && p.Trip == "" {
				t.add(amps*p.VceOnV < 0, p.StartS)
			}
		}
		switch total.merge(t); {
		case len(w.periods) == 0:
			return unknown(idle)
		case t.chances == 0:
			return unknown("no period had both a load and a Vce(on) reading")
		case !t.persists():
			return inOrder()
		}
		return t.fault(func() Finding {
			return c.finding(ReversedSensor, fmt.Sprintf("Its current had the opposite sign to Vce(on) in %d of %s under load.",
				total.shown, number.Count(total.chances, "period")), figures{"periods": float64(total.shown)})
		})
	}
}

// fallsWhileOn uses the fact that a closed switch drives its current up. In an inverter a negative
// current does fall for part of each cycle, so only the whole of the source can tell.
func fallsWhileOn(l *legWatch, c *channelWatch) judge {
	if l.Pace == nil || !slices.Contains(currentRoles, c.Role) {
		return nil
	}
	leastPeriods := 2
	if len(l.engine.Legs) > 1 {
		leastPeriods = 400
	}
	var total tally
	hasVoltage := false
	return func(w *window) answer {
		for n := 0; n < len(w.periods) && !hasVoltage; n++ {
			p := &w.periods[n]
			volts := math.Abs(p.VceOnV)
			hasVoltage = volts > minConductingV && volts < blockedV && math.Abs(sensorA(p, c.Role)) > w.floorA
			if p.Sensor.Name == c.Role && p.Trip == "" && largest(p.IOnA, p.IOffA) > w.floorA && number.Finite(p.IOnA+p.IOffA) {
				total.add(p.IOffA < 0 && p.IOffA < p.IOnA, p.StartS)
			}
		}
		if hasVoltage || total.chances < leastPeriods || 10*total.shown < 9*total.chances {
			return inOrder()
		}
		return fault(0, func() Finding {
			return c.finding(ReversedSensor, fmt.Sprintf("In %d of %s its current was negative and fell while the switch was on, which must drive it up.",
				total.shown, number.Count(total.chances, "period")), figures{"periods": float64(total.shown)})
		}).during(total.fromS, math.NaN())
	}
}
