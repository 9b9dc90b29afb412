package check

import (
	"gatescope/estimate"
	"gatescope/internal/engine"
	"gatescope/protocol"
)

// Watch gathers evidence in one pass, in memory that does not grow with the source.
type Watch struct {
	// Engine is where the source's entries must go.
	Engine *engine.Engine

	link         linkWatch
	malformed    map[protocol.Type]*malformed
	legs         [protocol.MaxLegs]*legWatch
	channels     map[*engine.Channel]*channelWatch
	tracker      *tracker
	boardJudges  []boardJudge
	trips        int
	trendPeriods int64
}

// NewWatch returns a Watch with an Engine of its own, whose results also go to another observer.
func NewWatch(also engine.Observer) *Watch {
	w := Attach(engine.New(engine.Observer{}))
	w.Engine.Observe(also)
	return w
}

// Attach returns a Watch of an Engine that has had no entries yet.
func Attach(e *engine.Engine) *Watch {
	w := &Watch{Engine: e, link: newLinkWatch(), malformed: map[protocol.Type]*malformed{}}
	w.startRules()
	e.Observe(engine.Observer{
		Layout: w.layOut, Samples: w.takeSamples, Period: w.takePeriod, Trip: w.takeTrip, Event: w.takeEvent, Malformed: w.takeMalformed,
		Trend: w.takeTrend,
	})
	return w
}

func (w *Watch) startRules() {
	w.tracker, w.boardJudges = newTracker(rules), nil
	for _, r := range rules {
		if r.board != nil {
			w.boardJudges = append(w.boardJudges, r.board(w))
		}
	}
}

// layOut keeps what is known of the channels and legs that stay.
func (w *Watch) layOut() {
	old := w.channels
	w.channels = map[*engine.Channel]*channelWatch{}
	for _, c := range w.Engine.Channels {
		if w.channels[c] = old[c]; old[c] == nil {
			w.channels[c] = newChannelWatch(c)
		}
	}
	for _, leg := range w.Engine.Legs {
		if w.legs[leg.Number] == nil {
			w.legs[leg.Number] = &legWatch{}
		}
		l := w.legs[leg.Number]
		l.Leg, l.roles, l.hasNeighbours = leg, map[string]*channelWatch{}, len(w.Engine.Legs) > 1
		for role, c := range leg.Roles {
			l.roles[role] = w.channels[c]
		}
	}
}

func (w *Watch) takeSamples(s *engine.Samples) {
	w.link.follow(w.Engine.Counts, s.TimeS[0])
	for _, judge := range w.boardJudges {
		judge.advance(s.TimeS[0])
	}
	for n, c := range s.Channels {
		w.channels[c].add(s.TimeS, s.Values[n])
		if c.Role != protocol.RoleGate {
			continue
		}
		for other, vceOn := range s.Channels {
			if vceOn.Role == protocol.RoleVceOn && vceOn.Leg == c.Leg {
				w.legs[c.Leg].gate.add(s.Values[n], s.Values[other], vceOn.High)
			}
		}
	}
}

func (w *Watch) takePeriod(leg *engine.Leg, p *estimate.Period) {
	l := w.legs[leg.Number]
	l.add(p)
	for _, judge := range w.boardJudges {
		judge.period(leg, p)
	}
}

func (w *Watch) takeTrip(trip *engine.Trip) {
	w.trips++
	for number, l := range w.legs {
		if l != nil && (number == trip.Leg || trip.Leg == protocol.AllLegs) {
			l.forgiveClipping(trip.AtS)
		}
	}
}

func (w *Watch) takeEvent(event engine.Event) { w.link.note(w.Engine, event) }

// finish takes in the evidence that was waiting for more.
func (w *Watch) finish() {
	for _, leg := range w.Engine.Legs {
		w.legs[leg.Number].finish()
	}
	for _, judge := range w.boardJudges {
		judge.finish()
	}
}

// Forget drops the evidence on the sensors and the legs, as after a repair. The link's counts stay.
func (w *Watch) Forget() {
	clear(w.legs[:])
	w.channels = nil
	w.startRules()
	w.layOut()
}

func (w *Watch) judgeLegs(r *Result) {
	e, estimated := w.Engine, false
	for _, leg := range e.Legs {
		l := w.legs[leg.Number]
		r.Periods += l.periods
		w.judgeChannels(r, l)
		if leg.Pace == nil {
			continue
		}
		estimated = true
		l.judgeConduction(r)
		l.noteGlitches(r)
		l.judgeAgreement(r)
		l.judgeMargins(r, e.Trips)
		l.judgeAgeing(r)
	}
	if !estimated {
		var names []string
		for _, c := range e.Channels {
			names = append(names, shortName(c.Name))
		}
		r.skip("Sensors, currents and temperatures", wholeBoard,
			"no channel has a role to estimate from (found "+list(names)+"); give roles with --map vce=CH1,ic=CH3")
		return
	}
	w.tracker.report(r, span{e.StartS, e.NowS})
	w.judgeCalibration(r)
	w.skipPhases(r)
}
