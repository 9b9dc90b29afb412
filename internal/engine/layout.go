package engine

import (
	"bytes"
	"cmp"
	"math"
	"reflect"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/source/rows"
	"gatescope/protocol"
	"gatescope/record"
)

const maxNameRunes = 60

// Channel is one of the source's signals. Its texts are safe to print.
type Channel struct {
	Name, Unit string
	Role       string // empty for a plain signal
	Leg        int
	// From is the signal that the map reads this role from; nil for a channel as it came.
	From *Channel
	// Low and High are the ends of its range and Step one ADC step; zero if not known.
	Low, High, Step float64

	Samples, OverRange int64
	// Summarised is the part of those that trends told of.
	Summarised    struct{ Samples, OverRange int64 }
	Min, Max      float64 // NaN while no sample had a value; one over range counts as the range's end
	FirstS, LastS float64 // on the timeline
	OwnFirstS     float64 // in the source's own time
	OwnLastS      float64
	Last          float64 // ±Inf if over range
	IntervalS     float64 // from sample to sample, lately

	label     string
	derived   *derivation // nil unless a formula makes it
	wire      protocol.Channel
	signal    estimate.Signal
	feeds     []*Leg
	seen      bool
	framed    bool // its samples come in frames, at equal steps
	continued bool
	losses    int64
}

// Roles holds channels by their role.
type Roles map[string]*Channel

// Measure reports whether one of the channels measures a quantity.
func (r Roles) Measure(quantity protocol.Quantity) bool {
	return slices.ContainsFunc(quantity.Roles(), func(role string) bool { return r[role] != nil })
}

// Leg is one switch with its estimators.
type Leg struct {
	Number int
	Params estimate.Params
	// Roles holds the leg's channels. A bus voltage that another leg declares counts too.
	Roles Roles
	// Pace is the channel whose samples make the leg's rows; nil if it has nothing to estimate from.
	Pace *Channel

	checkedSamples int64 // of Pace, at the last CheckPending

	estimator *estimate.Leg
	reduced   bool
	last      estimate.Period
	held      heldRow
	lateTrip  estimate.Cause
	spacingS  float64          // between the last two periods
	summary   *record.LegTrend // the newest, which ends at summaryS
	summaryS  float64
}

// Status is the estimators' present state.
func (l *Leg) Status() estimate.Status {
	status := l.estimator.Status()
	if l.summary != nil && !(l.Pace.LastS > l.summaryS) {
		l.overlay(&status)
	}
	return status
}

// PendingS is the earliest time that a result still to come can have.
func (l *Leg) PendingS() float64 { return l.estimator.PendingS() }

// Leg returns a leg by its number, or nil.
func (e *Engine) Leg(number int) *Leg {
	for _, leg := range e.Legs {
		if leg.Number == number {
			return leg
		}
	}
	return nil
}

func (e *Engine) takeHello(hello protocol.Hello, payload []byte) {
	unexplained, reopened := e.unexplained, e.reopened
	e.unexplained, e.reopened = 0, false
	if bytes.Equal(payload, e.layout) {
		return
	}
	old, had := e.stated, e.HasHello
	if had && hello.Boot != old.Boot {
		e.breakAll()
		e.Counts.Resets++
		e.Counts.Backwards -= min(unexplained, 1)
		e.latchedBeforeReset, e.latched = e.latched, map[int]protocol.Cause{}
		clear(e.flagged[:])
		text := "the board was reset"
		if reopened {
			text += "; opening its port again may have done that"
		}
		e.event(LinkEvent, Warning, e.NowS, text)
	}
	same := had && hello.Serial == old.Serial && reflect.DeepEqual(hello.Channels, old.Channels) && reflect.DeepEqual(hello.Nominal, old.Nominal)
	if !same {
		e.breakAll()
	}
	inForce := e.Hello.Channels
	e.Hello, e.stated, e.HasHello, e.layout, e.Timeline.TickHz = hello, hello, true, bytes.Clone(payload), hello.TickHz
	if same {
		e.Hello.Serial, e.Hello.Channels = cmp.Or(hello.Serial, e.namedSerial), inForce
		return
	}
	e.Counts.Unknown += int64(len(hello.UnknownKeys))
	e.declaredChannels = nil
	for _, c := range hello.Channels {
		low, high := float64(c.Min)*c.Scale+c.Offset, float64(c.Max)*c.Scale+c.Offset
		e.declaredChannels = append(e.declaredChannels, Channel{
			Name: c.Role, Role: c.Role, Unit: c.Unit, Leg: c.Leg, Low: min(low, high), High: max(low, high), Step: math.Abs(c.Scale), wire: c,
		})
	}
	e.arrange()
}

func (e *Engine) takeColumns(declared record.Columns, payload []byte) {
	if bytes.Equal(payload, e.layout) {
		return
	}
	e.layout = bytes.Clone(payload)
	e.breakAll()
	e.stated = protocol.Hello{Board: declared.Name}
	e.Hello, e.HasHello, e.declaredChannels = e.stated, false, nil
	for id, c := range declared.Columns[:min(len(declared.Columns), record.MaxColumns)] {
		wire := protocol.Channel{ID: uint8(id), Role: cmp.Or(c.Role, c.Name), Leg: max(c.Leg, 0)}
		e.declaredChannels = append(e.declaredChannels, Channel{Name: c.Name, Role: c.Role, Unit: c.Unit, Leg: wire.Leg, Low: c.Low, High: c.High, wire: wire})
	}
	e.arrange()
}

// arrange puts the declared channels in force, with the map's roles. One that was there before keeps its totals.
func (e *Engine) arrange() {
	channels := e.withRoles(e.declaredChannels)
	e.Former = append(e.Former, e.Channels...)
	e.byID, e.Channels, e.mapped, e.Legs = [256]*Channel{}, channels, nil, nil
	e.Hello.Serial, e.Hello.Channels = cmp.Or(e.stated.Serial, e.namedSerial), nil
	for n, c := range channels {
		if c.From != nil {
			c.From = e.byID[c.From.wire.ID]
		}
		leg := e.Leg(c.Leg)
		if leg == nil {
			leg = &Leg{Number: c.Leg, Roles: Roles{}}
			e.Legs = append(e.Legs, leg)
		}
		if _, known := protocol.RoleUnit(c.Role); known && leg.Roles[c.Role] == nil {
			c.Unit = rows.UnitAs(c.Role, c.Unit)
		} else {
			c.Role = ""
		}
		c = e.carryOver(c)
		channels[n] = c
		e.byID[c.wire.ID] = c
		if c.Role != "" {
			leg.Roles[c.Role] = c
		}
		if c.From != nil || c.derived != nil {
			e.mapped = append(e.mapped, c)
		}
		described := c.wire
		described.Role, described.Leg = cmp.Or(c.Role, c.Name), c.Leg
		e.Hello.Channels = append(e.Hello.Channels, described)
	}
	e.Former = slices.DeleteFunc(e.Former, func(c *Channel) bool { return c.Samples == 0 })
	e.Former = e.Former[max(0, len(e.Former)-record.MaxColumns):]
	slices.SortFunc(e.Legs, func(a, b *Leg) int { return a.Number - b.Number })
	bus := slices.IndexFunc(channels, func(c *Channel) bool { return c.Role == protocol.RoleVBus })
	var estimators []*estimate.Leg
	for _, leg := range e.Legs {
		if leg.Roles[protocol.RoleVBus] == nil && bus >= 0 {
			leg.Roles[protocol.RoleVBus] = channels[bus]
		}
		e.equip(leg)
		estimators = append(estimators, leg.estimator)
	}
	for _, estimator := range estimators {
		estimator.Beside(estimators)
	}
	e.tellLayout()
}

// highestRatingC is the limit for a board's own Tj where none is known: few modules are rated higher.
const highestRatingC = 175

func (e *Engine) paramsOf(leg *Leg) estimate.Params {
	params := e.Profile.Params(leg.Number, e.Hello.Nominal)
	if params.Limits.TripC == 0 && leg.Roles[protocol.RoleTj] != nil {
		params.Limits.TripC = highestRatingC
	}
	return params
}

func (e *Engine) equip(leg *Leg) {
	var inputs []estimate.Input
	for role, c := range leg.Roles {
		signal, used := estimate.SignalOf(role)
		if !used {
			continue
		}
		c.signal, c.feeds = signal, append(c.feeds, leg)
		inputs = append(inputs, estimate.Input{Signal: signal, Low: c.Low, High: c.High, Step: c.Step, DelayS: c.wire.DelayS})
	}
	sink := estimate.Sink{
		Period:  func(period *estimate.Period) { e.takePeriod(leg, period) },
		Trip:    func(trip estimate.Trip) { e.takeHostTrip(leg, trip) },
		Current: e.currentSink(leg),
	}
	leg.Params = e.paramsOf(leg)
	leg.estimator, leg.last.StartS = estimate.NewLeg(inputs, leg.Params, sink), math.NaN()
	pace, found := leg.estimator.Pace()
	for _, c := range leg.Roles {
		if found && c.signal == pace && slices.Contains(c.feeds, leg) {
			leg.Pace = c
		}
	}
	leg.reduced = leg.estimator.Status().Reduced
}

func (e *Engine) takePeriod(leg *Leg, period *estimate.Period) {
	leg.held.release(&leg.last, period.StartS-leg.last.StartS)
	leg.spacingS, leg.last = period.StartS-leg.last.StartS, *period
	e.markPeriod(leg, &leg.last)
	leg.last.Trip, leg.lateTrip = cmp.Or(leg.last.Trip, leg.lateTrip), ""
	if len(e.Legs) >= 3 {
		e.Phases.Add(leg.Number, period)
	}
	e.tellPeriod(leg, &leg.last)
}
