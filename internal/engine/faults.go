package engine

import (
	"math"
	"slices"

	"gatescope/internal/text/safetext"
	"gatescope/protocol"
	"gatescope/record"
)

// takeFault takes a controller's own fault, which counts as the first leg's. The source has already
// made one entry of each fault, so it never joins an earlier trip of the board's.
func (e *Engine) takeFault(fault record.Fault) {
	if fault.Cause != "" {
		for _, t := range e.recentTrips() {
			t.cleared = t.cleared || t.BoardCause != ""
		}
		e.latch(0, protocol.CauseExternal, causeName(fault.Cause), fault.AtS)
	}
	if delete(e.latched, 0); fault.Present {
		e.latched[0] = protocol.CauseExternal
	}
}

// causeName keeps a stored cause fit for a terminal.
func causeName(stored string) string { return safetext.Short(stored, maxNameRunes) }

// HasOwnName reports whether the board's cause is a name from a board file, which is shown as it is written.
func (t *Trip) HasOwnName() bool {
	return t.BoardCause != "" && t.BoardCause != flagCause && !slices.Contains(protocolCauses, t.BoardCause)
}

var protocolCauses = func() (names []string) {
	for code := range math.MaxUint8 + 1 {
		names = append(names, protocol.Cause(code).String())
	}
	return names
}()
