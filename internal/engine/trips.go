package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gatescope/estimate"
	"gatescope/protocol"
)

const (
	// Signs of one kind of fault on one leg are one event while they follow each other within
	// mergeS, or within mergePeriods on a slow source.
	mergeS       = 0.1
	mergePeriods = 2.5
	// maxTrips bounds the list. Past it the oldest half but the very first are dropped.
	maxTrips = 10000
	// recentTrips is how far back a report is matched: two kinds of fault on each leg.
	recentTrips = 2 * protocol.MaxLegs
)

// The current faults, from the least to the most telling name for an event.
var currentFaults = []string{
	string(estimate.Overcurrent), protocol.CauseDesaturation.String(), string(estimate.ShootThrough),
	string(estimate.SoftShort), string(estimate.HardShort),
}

// Trip is one fault, however many periods showed it and whether the host or the board reported it.
type Trip struct {
	ID         int64
	AtS, LastS float64 // on the timeline
	OwnS       float64 // AtS in the source's own time
	Wall       time.Time
	Leg        int
	Cause      string
	Onset      estimate.Onset // of the first short that the event held
	BoardCause string         // what the board called it; empty if only the host saw it
	PeakA      float64
	OverRange  bool // PeakA is only a lower bound
	TjC        float64
	// SwitchedAfter is set once the leg has turned on again since the fault was first seen.
	SwitchedAfter bool

	cleared bool
}

// Source is "board" if the board reported the trip, and "host" if not.
func (t *Trip) Source() string {
	if t.BoardCause != "" {
		return "board"
	}
	return "host"
}

// Outcome says what became of a fault that only the host saw, which nothing has shut down. It is empty for the board's own trip.
func (t *Trip) Outcome() string {
	switch {
	case t.BoardCause != "":
		return ""
	case t.SwitchedAfter:
		return "over limit, still switching"
	}
	return "over limit, no shutdown reported"
}

var causeWords = strings.NewReplacer("over_", "over-", "shoot_", "shoot-", "_", " ")

// String is such as "soft short, ≥ 2900 A".
func (t *Trip) String() string {
	text := causeWords.Replace(t.Cause)
	if t.HasOwnName() && t.Cause == t.BoardCause {
		text = t.Cause
	}
	if t.Onset == estimate.UnderLoad {
		text += " under load"
	}
	switch {
	case t.Cause == string(estimate.OverTemperature) && !math.IsNaN(t.TjC):
		text += fmt.Sprintf(", %.0f °C", t.TjC)
	case !slices.Contains(currentFaults, t.Cause) || math.IsNaN(t.PeakA):
	case t.OverRange:
		text += fmt.Sprintf(", ≥ %.0f A", math.Floor(t.PeakA))
	default:
		text += fmt.Sprintf(", %.0f A", t.PeakA)
	}
	if t.BoardCause != "" {
		text += " (board)"
	}
	return text
}

// Event is the trip as it stands now.
func (t *Trip) Event() Event {
	return Event{ID: t.ID, Kind: TripEvent, Severity: Alarm, AtS: t.AtS, Wall: t.Wall, Leg: t.Leg, Text: t.String()}
}

// Latched reports whether the board has said that a leg's latch is set.
func (e *Engine) Latched(leg int) bool {
	return e.latched[leg] != 0 || e.latched[protocol.AllLegs] != 0
}

func (e *Engine) recentTrips() []*Trip { return e.Trips[max(0, len(e.Trips)-recentTrips):] }

// noteTrip adds a report to the event that it belongs to, or starts one.
func (e *Engine) noteTrip(report Trip) *Trip {
	withinS := mergeS
	if leg := e.Leg(report.Leg); leg != nil && leg.reduced && leg.spacingS > 0 {
		withinS = max(mergeS, mergePeriods*min(leg.spacingS, leg.Pace.IntervalS))
	}
	candidates := slices.Backward(e.recentTrips())
	if report.Cause == flagCause {
		candidates = slices.All(e.recentTrips()) // The board has tripped on the fault that came first.
	}
	for _, t := range candidates {
		sameKind := t.Cause == report.Cause || t.Cause == flagCause || report.Cause == flagCause ||
			slices.Contains(currentFaults, t.Cause) && slices.Contains(currentFaults, report.Cause)
		if t.Leg == report.Leg && sameKind && report.AtS > t.AtS-withinS && (report.AtS <= t.LastS || !t.cleared && report.AtS < t.LastS+withinS) {
			t.merge(report)
			return t
		}
	}
	if len(e.Trips) >= maxTrips {
		e.Trips = slices.Delete(e.Trips, 1, maxTrips/2)
	}
	e.lastEventID++
	t := new(report)
	t.ID, t.LastS, t.OwnS, t.Wall = e.lastEventID, t.AtS, e.Timeline.Own(t.AtS), e.Wall(t.AtS)
	e.Trips = append(e.Trips, t)
	tell(e, onTrip, t)
	return t
}

func (t *Trip) merge(report Trip) {
	if report.AtS < t.AtS {
		t.AtS, t.OwnS = report.AtS, t.OwnS+report.AtS-t.AtS
	}
	t.LastS = max(t.LastS, report.AtS)
	if t.Cause == flagCause || slices.Index(currentFaults, report.Cause) > slices.Index(currentFaults, t.Cause) {
		t.Cause = report.Cause
	}
	t.BoardCause, t.Onset = cmp.Or(t.BoardCause, report.BoardCause), cmp.Or(t.Onset, report.Onset)
	if report.PeakA >= t.PeakA || math.IsNaN(t.PeakA) {
		t.PeakA, t.OverRange = report.PeakA, report.OverRange
	}
	if report.TjC > t.TjC || math.IsNaN(t.TjC) {
		t.TjC = report.TjC
	}
}

func (e *Engine) takeHostTrip(leg *Leg, trip estimate.Trip) {
	if e.Trending.IntervalS > 0 {
		return // The trends hold the trips, as they were seen in all the samples.
	}
	e.noteTrip(Trip{
		AtS: trip.AtS, Leg: leg.Number, Cause: string(trip.Cause), Onset: trip.Onset, PeakA: trip.PeakA, OverRange: trip.OverRange, TjC: trip.TjC,
	})
}

func (e *Engine) takeTrip(frame protocol.Trip) {
	number, atS := int(frame.Leg), e.atTicks(frame.Ticks)
	if !frame.Latched {
		e.clearLatch(number, atS)
		return
	}
	// A board may repeat its TRIP for as long as the latch is set. Once a period has begun since, its clearing was missed.
	leg := e.Leg(number)
	resumed := leg != nil && !leg.reduced && leg.last.StartS > e.latchedAtS[frame.Leg]+mergeS
	if cause, latched := e.latched[number]; latched && cause == frame.Cause && !resumed {
		return
	}
	// A stamp of 0 says that the latch was set when the board started.
	before := e.latchedBeforeReset[number]
	if delete(e.latchedBeforeReset, number); frame.Ticks == 0 && before == frame.Cause {
		e.latched[number], e.latchedAtS[frame.Leg] = frame.Cause, atS
		e.event(LogEvent, Warning, atS, fmt.Sprintf("leg %d is still latched from before the reset", number))
		return
	}
	e.latch(number, frame.Cause, frame.Cause.String(), atS)
}

// latch takes a trip that the board reports.
func (e *Engine) latch(number int, code protocol.Cause, cause string, atS float64) {
	e.latched[number], e.latchedAtS[number] = code, atS
	e.noteTrip(Trip{AtS: atS, Leg: number, Cause: cause, BoardCause: cause, PeakA: math.NaN(), TjC: math.NaN()})
	leg := e.Leg(number)
	if leg == nil {
		return
	}
	// If the trip's period has been delivered without it, the next one carries it.
	unmarked := leg.last.Trip == ""
	if leg.last.StartS <= atS {
		e.markPeriod(leg, &leg.last)
	}
	if unmarked && (leg.last.Trip != "" || atS < leg.last.StartS) {
		leg.lateTrip = estimate.Cause(cause)
	}
}

func (e *Engine) clearLatch(number int, atS float64) {
	text := fmt.Sprintf("the board cleared its latch on leg %d", number)
	if delete(e.latched, number); number == protocol.AllLegs {
		clear(e.latched)
		text = "the board cleared its latches"
	}
	for _, t := range e.recentTrips() {
		if !t.cleared && t.BoardCause != "" && (t.Leg == number || number == protocol.AllLegs) {
			t.cleared, t.LastS = true, max(t.LastS, min(atS, t.LastS+mergeS))
		}
	}
	e.event(CommandEvent, Info, atS, text)
}

// markPeriod gives a period the board's trip that fell within it, and that trip the period's readings.
func (e *Engine) markPeriod(leg *Leg, p *estimate.Period) {
	for _, t := range e.recentTrips() {
		if t.Leg == leg.Number && p.StartS > t.AtS && p.OnS > 0 {
			t.SwitchedAfter = true
		}
		if t.Leg != leg.Number && t.Leg != protocol.AllLegs || t.BoardCause == "" || t.AtS < p.StartS {
			continue
		}
		lengthS := p.LengthS
		if leg.reduced && leg.Pace.IntervalS > 0 {
			lengthS = leg.Pace.IntervalS
		}
		if t.AtS >= p.StartS+lengthS || t.AtS > p.StartS+max(mergeS, leg.Pace.IntervalS) {
			continue
		}
		if p.Trip == "" {
			p.Trip = estimate.Cause(t.Cause)
		}
		if math.IsNaN(t.TjC) {
			t.TjC = p.Tj.C
		}
		if math.IsNaN(t.PeakA) {
			// The samples may have missed the very peak that the board's comparator saw.
			t.PeakA, t.OverRange = math.Abs(p.IOffA), !math.IsNaN(p.IOffA)
		}
	}
}
