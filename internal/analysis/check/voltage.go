package check

import (
	"fmt"
	"math"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// The bus needs room for the overshoot at turn-off, so it is warned of sooner than Vce's peak.
	peakWarnShare, busWarnShare = 0.9, 0.8
	// No diode lets a bus or Vce go this far below zero.
	reversedV = -20
	// busSamples are needed to tell a bus voltage from noise.
	busSamples = 8
	// noGlitchSamples in a row are no glitch.
	noGlitchSamples = 3
)

// deadBusV is too little for any bus of this converter.
func (c *channelWatch) deadBusV(l *legWatch) float64 {
	const mostV = 10 // whatever a glitch made of the greatest value
	return max(1, 0.005*l.Params.RatedV, min(0.01*c.Max, mostV))
}

// countLowBus lets a fault show that fills only a part of a window.
func (c *channelWatch) countLowBus(l *legWatch, s *stretch, values []float64) {
	deadV := c.deadBusV(l)
	if s.low >= deadV {
		return
	}
	for _, v := range values {
		if math.Abs(v) < deadV {
			s.dead++
		} else if v < reversedV {
			s.reversed++
		}
	}
}

// deadBus finds a bus that reads zero, or noise around it, while current is switched.
func deadBus(l *legWatch, c *channelWatch) judge {
	if l.Pace == nil || c.Role != protocol.RoleVBus {
		return nil
	}
	gathered, fromS := emptyStretch(), 0.0
	return func(w *window) answer {
		if !l.surelyLoaded() {
			gathered = emptyStretch()
			return w.whyNoLoad()
		}
		if gathered.rows == 0 {
			fromS = w.fromS
		}
		gathered.merge(&c.window)
		s := gathered
		mostV, scaleV := max(s.high, -s.low), max(l.Params.RatedV, c.High, c.Max)
		straddles, deadV := s.low < 0 && s.high > 0, c.deadBusV(l)
		deadPeriods := int(c.window.dead * int64(len(w.periods)) / max(1, c.window.samples))
		switch {
		case s.samples == 0:
			return unknown("v_bus had no value")
		// The load must last through the window, since a bus that is switched off takes it away.
		case deadPeriods >= windowPeriods && w.byCurrent == len(w.periods) && mostV > scaleV/10:
			gathered = emptyStretch()
			return fault(-1, func() Finding {
				return c.finding(DeadSensor, "It fell to "+number.Format(s.low, "V")+" while current was switched.", figures{"low": s.low})
			}).times(l.busCount(deadPeriods, c.window.dead))
		case s.overRange > 0, mostV >= deadV && s.samples >= busSamples && mostV > 5*s.noise(), mostV > scaleV/10 && s.low > scaleV/10 && s.low > -reversedV:
			gathered = emptyStretch()
			return inOrder()
		case mostV >= deadV && s.samples < busSamples:
			return unknown("v_bus had too few values under load")
		}
		gathered = emptyStretch()
		if mostV >= max(1, scaleV/10) && !straddles {
			return inOrder()
		}
		return fault(0, func() Finding {
			return c.finding(DeadSensor, fmt.Sprintf("It read no bus voltage, only %s to %s, while current was switched.",
				number.Format(s.low, "V"), number.Format(s.high, "V")), figures{"low": s.low, "high": s.high})
		}).during(fromS, math.NaN()).times(l.busCount(len(w.periods), s.samples))
	}
}

// busCount is how many periods a bus voltage's samples speak for. However slowly they come, a finding takes three.
func (l *legWatch) busCount(periods int, samples int64) int {
	toConfirm := periodsToConfirm
	if l.reduced() {
		toConfirm = rowsToConfirm
	}
	return int(min(int64(periods), samples*int64((toConfirm+noGlitchSamples-1)/noGlitchSamples)))
}

// surelyLoaded is stricter than loaded for rows with no rating, where an offset or noise would pass for a load.
func (l *legWatch) surelyLoaded() bool {
	w := &l.window
	if !w.loaded() || l.Params.RatedA > 0 || !l.reduced() || 2*w.byVoltage > len(w.periods) {
		return w.loaded()
	}
	s := &l.roles[l.Pace.Role].window
	return l.Pace.Unit == "A" && largest(s.low, s.high) > max(1, 6*s.noise())
}

func negativeVoltage(_ *legWatch, c *channelWatch) judge {
	if c.Role != protocol.RoleVce && c.Role != protocol.RoleVBus {
		return nil
	}
	return func(*window) answer {
		s := &c.window
		lowV, count := s.low, noGlitchSamples
		if s.overRange > s.overTop {
			lowV = min(lowV, c.Min)
		}
		if c.Role == protocol.RoleVBus {
			count = int(s.reversed + s.overRange - s.overTop)
		}
		switch {
		case s.samples == 0:
			return unknown("")
		case s.reversed >= rowsToConfirm && 4*s.reversed >= s.samples && -lowV > 5*s.noise():
		// Vce rings below zero at an edge, but by far less than it blocks.
		case lowV >= reversedV, s.high >= -lowV/4, s.overTop > 0, c.Role == protocol.RoleVce && -lowV < c.Max/2:
			return inOrder()
		}
		return fault(-lowV, func() Finding {
			return c.finding(ReversedSensor, fmt.Sprintf("It reads down to %s, which the switch's diode would not allow.", number.Format(lowV, "V")), figures{"low": lowV})
		}).times(count)
	}
}

func voltageMargin(l *legWatch, c *channelWatch) judge {
	share, name, next := peakWarnShare, "Vce", "Lower the bus voltage or the current, or slow the turn-off with a larger gate resistor. Then check the snubber and the busbar's joints."
	switch c.Role {
	case protocol.RoleVBus:
		share, name, next = busWarnShare, "The bus voltage", "Lower the bus voltage. If it rose by itself, check the braking chopper, its resistor and the supply."
	case protocol.RoleVce:
	default:
		return nil
	}
	limit := ""
	return func(*window) answer {
		s, ratedV := &c.window, l.Params.RatedV
		peakV, atS, reached := s.high, s.highS, "reached "
		if s.overTop > 0 {
			peakV, atS, reached = c.limited(c.Max), s.overRangeS, "reached at least "
		}
		switch {
		case ratedV <= 0:
			return unknown("no rated voltage is known: state rated_v in HELLO or the profile")
		case s.samples == 0:
			return unknown(c.Role + " had no value")
		case !(peakV > share*ratedV):
			if s.overTop > 0 {
				limit = c.Role + " went over range below the warning level"
			}
			return inOrderBut(limit)
		}
		a := fault(peakV, func() Finding {
			title := name + " is close to the module's rating"
			if peakV > ratedV {
				title = name + " passed the module's rating"
			}
			return Finding{
				Title: title, Next: next,
				Evidence: fmt.Sprintf("It %s%.0f V, which is %s of the rated %.0f V; the warning level is %.0f V.", reached, peakV, percent(peakV/ratedV), ratedV, share*ratedV),
				Figures:  figures{"peak_v": peakV, "peak_t_s": atS, "warn_v": share * ratedV, "rated_v": ratedV},
			}
		}).during(atS, atS)
		a.grave = peakV > ratedV
		return a
	}
}

func noVoltageSensor(l *legWatch) judge {
	if l.roles[protocol.RoleVce] != nil || l.roles[protocol.RoleVBus] != nil {
		return nil
	}
	return always(unknown("it takes vce or v_bus"))
}
