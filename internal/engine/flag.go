package engine

import (
	"math"

	"gatescope/protocol"
)

// flagCause names a trip of which the board says only that there is one.
const flagCause = "fault"

// flagChanges reports whether a value of a channel of the role trip sets or clears its leg's flag.
func (e *Engine) flagChanges(c *Channel, value float64) bool {
	// A scaled code of 0 may miss zero by a rounding.
	return !math.IsNaN(value) && math.Abs(value) > c.Step/2 != e.flagged[c.Leg]
}

// afterFlagChange is the row after the next one in which a flag changes, or else the number of rows.
func (e *Engine) afterFlagChange(s *Samples, from int) int {
	to := len(s.TimeS)
	for n, c := range s.Channels {
		for row := from; c.Role == protocol.RoleTrip && row < to; row++ {
			if e.flagChanges(c, s.Values[n][row]) {
				to = row + 1
			}
		}
	}
	return to
}

// takeTripFlags holds a leg latched while its channel of the role trip is not zero.
func (e *Engine) takeTripFlags(s *Samples, row int) {
	for n, c := range s.Channels {
		if c.Role != protocol.RoleTrip || !e.flagChanges(c, s.Values[n][row]) {
			continue
		}
		if e.flagged[c.Leg] = !e.flagged[c.Leg]; e.flagged[c.Leg] && !e.Latched(c.Leg) {
			e.latch(c.Leg, protocol.CauseExternal, flagCause, s.TimeS[row])
		} else if !e.flagged[c.Leg] && e.latched[c.Leg] != 0 {
			e.clearLatch(c.Leg, s.TimeS[row])
		}
	}
}
