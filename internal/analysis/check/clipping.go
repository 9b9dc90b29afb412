package check

import (
	"fmt"
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// A full-range voltage may overshoot its range briefly.
	clippedShare = 0.01
	// clipsToConfirm samples in a row are no glitch.
	clipsToConfirm = 3
	// minOnS is long enough for Vce(on) to leave its clamp.
	minOnS = 20e-6
	// What happens this soon before or after a trip belongs to the trip.
	nearTripS = 0.5
)

// startsAndEndsAtATrip excuses the clipping or the overshoot that a short circuit brings with it.
func startsAndEndsAtATrip(e span, trips []*engine.Trip) bool {
	near := func(atS float64) bool {
		return slices.ContainsFunc(trips, func(t *engine.Trip) bool { return math.Abs(t.AtS-atS) <= nearTripS })
	}
	return near(e.fromS) && near(e.toS)
}

func (c *channelWatch) rangeText() string {
	if c.Low < c.High {
		return fmt.Sprintf("its range of %s to %s", number.Format(c.Low, c.Unit), number.Format(c.High, c.Unit))
	}
	return "its range"
}

// clippedPeriods counts the periods that the channel's clipping spoiled. A window without any is in order if it is testable.
func (c *channelWatch) clippedPeriods(l *legWatch, spoiled func(*window, *estimate.Period) bool, testable func(*window) bool) judge {
	var total tally
	return func(w *window) answer {
		var t tally
		for n := 0; n < len(w.periods) && c.nearOverRange(); n++ {
			t.add(spoiled(w, &w.periods[n]), w.periods[n].StartS)
		}
		switch total.merge(t); {
		case t.shown == 0 && testable(w):
			return inOrder()
		case t.shown == 0:
			return unknown("")
		}
		return t.fault(func() Finding {
			return c.finding(ClippedSensor, fmt.Sprintf("It left %s during conduction in %d of %s.", c.rangeText(), total.shown, number.Count(l.periods, "period")),
				figures{"periods": float64(total.shown)})
		})
	}
}

// clippedCurrent blames a spoiled period on the current sensors that were over range.
func clippedCurrent(l *legWatch, c *channelWatch) judge {
	if l.Pace == nil || !slices.Contains(currentRoles, c.Role) {
		return nil
	}
	return c.clippedPeriods(l, func(_ *window, p *estimate.Period) bool { return p.Clipped }, func(w *window) bool { return len(w.periods) > 0 })
}

// clippedVceOn looks at the readings, since the samples are rightly at the clamp while the switch blocks.
func clippedVceOn(l *legWatch, c *channelWatch) judge {
	if l.Pace == nil || c.Role != protocol.RoleVceOn {
		return nil
	}
	return c.clippedPeriods(l, func(w *window, p *estimate.Period) bool {
		return c.window.overRange > 0 && math.IsNaN(p.VceOnV) && !(p.OnS < minOnS) && !p.IgnoredGate && w.carries(p)
	}, func(w *window) bool { return w.byCurrent > 0 })
}

// clippedSamples counts samples over range, on the channels that the periods' readings do not cover.
func clippedSamples(l *legWatch, c *channelWatch) judge {
	// A state or a count may well use both ends of its range.
	if c.Role == protocol.RoleGate || c.Role == protocol.RoleDuty || c.Role == protocol.RoleVceOn || c.Role == "" && c.Step > 0 {
		return nil
	}
	isCurrent, isOutput := slices.Contains(currentRoles, c.Role), slices.Contains(protocol.OutputCurrent.Roles(), c.Role)
	var total int64
	return func(*window) answer {
		s := &c.window
		switch total += s.overRange; {
		case s.samples == 0:
			return unknown("")
		case s.overRange == 0, isCurrent && l.periods > 0:
			return inOrder()
		}
		count := int(s.overRange)
		if c.Step == 0 || isOutput {
			count = clipsToConfirm
		} else if float64(s.overRange) <= clippedShare*float64(s.samples) {
			return inOrder()
		}
		return fault(0, func() Finding {
			share := float64(total) / float64(max(1, c.Samples))
			return c.finding(ClippedSensor, fmt.Sprintf("%d of its %s (%s) lie beyond %s.", total, number.Count(c.Samples, "sample"), percent(share), c.rangeText()),
				figures{"samples": float64(total), "share": share})
		}).during(s.overRangeS, math.NaN()).times(count)
	}
}
