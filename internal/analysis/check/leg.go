package check

import (
	"math"

	"gatescope/internal/engine"
	"gatescope/protocol"
)

const (
	loadedShare       = 0.05 // of the rated current
	loadedV, blockedV = 1.1, 5.0
)

// currentRoles are the sensors that the estimators read a current from.
var currentRoles = protocol.CollectorCurrent.Roles()

// legWatch cuts one leg's time into windows, and asks its rules about each.
type legWatch struct {
	*engine.Leg
	engine   *engine.Engine
	roles    map[string]*channelWatch // with a bus voltage that another leg declares
	channels []*channelWatch          // its own
	gate     *gateWatch               // nil without a gate signal
	judges   []trackedJudge

	window                 window
	spacingS, lastPeriodS  float64 // spacingS is 0 until two periods have come
	periods, loadedPeriods int64
}

type trackedJudge struct {
	judge judge
	track *track
}

func (w *Watch) newLegWatch(leg *engine.Leg) *legWatch {
	l := &legWatch{Leg: leg, engine: w.Engine, roles: map[string]*channelWatch{}, lastPeriodS: math.NaN()}
	l.window.span, l.window.status = span{math.NaN(), math.NaN()}, leg.Status()
	if before := w.legs[leg.Number]; before != nil {
		l.periods, l.loadedPeriods = before.periods, before.loadedPeriods
	}
	for role, c := range leg.Roles {
		l.roles[role] = w.channels[c]
	}
	for _, c := range w.Engine.Channels {
		if c.Leg == leg.Number {
			l.channels = append(l.channels, w.channels[c])
		}
	}
	l.gate = newGateWatch(l)
	for n := range w.tracker.rules {
		l.start(w.tracker, &w.tracker.rules[n])
	}
	return l
}

// start starts a rule's judges: for the leg, and for each of its channels.
func (l *legWatch) start(t *tracker, r *rule) {
	add := func(j judge, s subject) {
		if j != nil {
			k := t.track(r, s)
			if k.confirm = r.confirm; l.reduced() {
				k.confirm = max(r.confirm, r.confirmRows)
			}
			l.judges = append(l.judges, trackedJudge{j, k})
		}
	}
	if r.leg != nil && l.Pace != nil {
		add(r.leg(l), subject{id: r.id, leg: l.Number})
	}
	if r.channel == nil {
		return
	}
	for _, c := range l.channels {
		s := subject{id: r.id, leg: l.Number, channel: c.Name, role: c.Role}
		if c.Role == "" {
			s.leg = wholeBoard
		}
		add(r.channel(l, c), s)
	}
}

// always gives one answer for every window, as on a leg that lacks the signals for a rule.
func always(a answer) judge { return func(*window) answer { return a } }

func (l *legWatch) reduced() bool { return l.window.status.Reduced }

// blockRows is how many of a channel's samples are summed up together: few enough to tell the windows apart.
func (l *legWatch) blockRows(intervalS float64) int {
	const least, most = 16, 4096
	if rows := l.spacingS / intervalS / 2; rows > least && l.spacingS < maxWindowS {
		return int(min(rows, most))
	}
	if rows := maxWindowS / intervalS / 2; rows < least {
		return max(1, int(rows))
	}
	return least
}

// takesAtOnce holds if rows belong to the open window, and need not wait in a queue.
func (l *legWatch) takesAtOnce(timeS []float64, blockRows int) bool {
	return len(timeS) <= blockRows && timeS[0] < l.window.toS || l.spacingS > 0 && timeS[len(timeS)-1] < l.window.toS
}

// absorb moves the samples before a time into the window.
func (l *legWatch) absorb(toS float64) {
	for _, c := range l.channels {
		c.queue.drain(toS, c.window.merge)
	}
	if l.gate != nil {
		l.gate.queue.drain(toS, l.window.gate.merge)
	}
}

func (l *legWatch) nextQueuedS() float64 {
	nextS := math.Inf(1)
	for _, c := range l.channels {
		nextS = min(nextS, c.queue.nextS())
	}
	return nextS
}

func largest(values ...float64) (most float64) {
	for _, v := range values {
		if v = math.Abs(v); v > most {
			most = v
		}
	}
	return most
}
