package estimate

import "math"

// An integrator drifts, so each edge is measured from a rest beside it, in which the switch blocks and its
// current is zero. A rest ends at its first jump, as a Shewhart control chart finds it: the first row that is
// further from the running level than noise explains. The exceptions come from the diode, which conducts a
// dead time longer than the gate at each end. rest_test.go has a case for each.

// quiet is the end of the stretch in which the current stands still: rows, up to its first jump.
func (s *sensor) quiet(b *buffer, rows span) span {
	still, _ := s.untilJump(b, rows)
	return quietEnd(b, still)
}

// untilJump also returns the row at which the jump stood out, or the end of rows.
func (s *sensor) untilJump(b *buffer, rows span) (still span, jump int) {
	if rows.size() <= 0 {
		return span{}, rows.to
	}
	jumpA, level := s.jumpA(), s.amps[rows.from]
	slowS, slowJumpAPerS := s.slowestStepS(), jumpNoises/2*s.noiseV()*math.Abs(s.areaAPerVS)
	timeS, lastS := rows.of(b.timeS), b.timeS[rows.from]
	for k, amps := range rows.of(s.amps) {
		allowedA, weight := jumpA, 0.25
		if timeS[k]-lastS > slowS {
			// A slow sample's noise is integrated for its whole step, and stays in the level.
			allowedA, weight = jumpA+slowJumpAPerS*(timeS[k]-lastS), 1
		}
		lastS = timeS[k]
		if math.Abs(amps-level) > allowedA {
			// The jump began before it stood out.
			jump = rows.from + k
			return span{rows.from, min(jump, b.rowAt(b.timeS[jump]-jumpLeadS))}, jump
		}
		level += weight * (amps - level)
	}
	return rows, rows.to
}

func quietEnd(b *buffer, still span) span {
	if still.size() <= 0 {
		return span{}
	}
	return span{max(still.from, b.rowAt(b.timeS[still.to-1]-quietS)), still.to}
}

// quietBefore is the rest before a turn-on. The exception is a small negative current, which enters the
// diode with no visible jump: the dead time is used only if the current is plainly positive.
func (s *sensor) quietBefore(b *buffer, p *pulse) span {
	rest, beforeDeadTime := s.quiet(b, p.before), span{p.before.from, b.rowAt(p.onS - deadS)}
	if rest.to <= beforeDeadTime.to || beforeDeadTime.size() <= 0 || p.ramp.size() <= 0 {
		return rest
	}
	if s.amps[p.ramp.from]-mean(rest.of(s.amps)) < s.edgeA() {
		return s.quiet(b, beforeDeadTime)
	}
	return rest
}

// quietAfter is the rest after a turn-off. A positive current never enters the diode, so the last rows serve,
// in which its tail has died furthest.
func (s *sensor) quietAfter(b *buffer, p *pulse) span {
	if p.after.size() > 0 && p.longRest && s.endA(p)-s.amps[p.after.to-1] > s.edgeA() {
		return quietEnd(b, p.after)
	}
	return quietEnd(b, s.highestStill(b, p))
}

// highestStill serves a current that may be negative. The diode then conducts on for a dead time, and may start
// again a dead time before the next turn-on, so the highest of the still stretches is the zero. The exception
// is the diode's recovery peak, which is higher but does not last.
func (s *sensor) highestStill(b *buffer, p *pulse) span {
	lasts := func(rows span) bool { return rows.size() > 0 && b.timeS[rows.to-1]-b.timeS[rows.from] >= minQuietS }
	highest, jump := s.untilJump(b, p.after)
	for jump < p.after.to {
		var still span
		still, jump = s.untilJump(b, span{jump, p.after.to})
		if !lasts(still) {
			continue
		}
		levelA := mean(still.of(s.amps))
		wasRecovery := !lasts(highest) && s.amps[p.on.to-1] < levelA-s.jumpA()
		if wasRecovery || levelA > mean(highest.of(s.amps)) {
			highest = still
		}
	}
	return highest
}
