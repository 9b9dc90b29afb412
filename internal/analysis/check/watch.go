package check

import (
	"gatescope/estimate"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/engine"
	"gatescope/protocol"
)

// Watch gathers evidence in one pass, in memory that does not grow with the source.
type Watch struct {
	// Engine is where the source's entries must go.
	Engine *engine.Engine
	Meter  *measure.Meter

	link         linkWatch
	malformed    map[protocol.Type]*malformed
	legs         [protocol.MaxLegs]*legWatch
	watched      []*legWatch // those of the present layout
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
	w := &Watch{Engine: e, Meter: measure.Attach(e), link: newLinkWatch(), malformed: map[protocol.Type]*malformed{}}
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

// layOut starts the legs' windows afresh. What the tracker knows stays.
func (w *Watch) layOut() {
	w.flushLegs()
	w.tracker.dropUnjudged()
	w.channels, w.watched = map[*engine.Channel]*channelWatch{}, nil
	for _, c := range w.Engine.Channels {
		w.channels[c] = newChannelWatch(c)
	}
	for _, leg := range w.Engine.Legs {
		w.legs[leg.Number] = w.newLegWatch(leg)
		w.watched = append(w.watched, w.legs[leg.Number])
	}
}

func (w *Watch) flushLegs() {
	for _, l := range w.watched {
		l.flush(w.Engine.NowS)
	}
}

func (w *Watch) takeSamples(s *engine.Samples) {
	nowS := s.TimeS[0]
	w.link.follow(w.Engine.Counts, nowS)
	for _, judge := range w.boardJudges {
		judge.advance(nowS)
	}
	for _, l := range w.watched {
		l.advance(nowS)
	}
	for n, channel := range s.Channels {
		l := w.legs[channel.Leg]
		for _, c := range l.channels {
			if c.Channel != channel {
				continue
			}
			if c.add(l, s.TimeS, s.Values[n]); l.gate != nil && c == l.gate.gate {
				l.gate.add(l, s, s.Values[n])
			}
			break
		}
	}
}

func (w *Watch) takePeriod(leg *engine.Leg, p *estimate.Period) {
	w.legs[leg.Number].addPeriod(p)
	for _, judge := range w.boardJudges {
		judge.period(leg, p)
	}
}

func (w *Watch) takeTrip(*engine.Trip) { w.trips++ }

func (w *Watch) takeEvent(event engine.Event) { w.link.note(w.Engine, event) }

// finish takes in the evidence that was waiting for more.
func (w *Watch) finish() {
	w.flushLegs()
	for _, judge := range w.boardJudges {
		judge.finish()
	}
}

// Forget drops the evidence on the sensors and the legs, as after a repair. The link's counts stay.
func (w *Watch) Forget() {
	w.Meter.Reset()
	clear(w.legs[:])
	w.watched = nil
	w.channels = nil
	w.startRules()
	w.layOut()
}

func (w *Watch) judgeLegs(r *Result) {
	e, estimated := w.Engine, false
	for _, l := range w.watched {
		r.Periods += l.periods + int64(len(l.window.periods))
		if l.Pace != nil {
			estimated = true
			l.noteGlitches(r)
		}
	}
	w.tracker.report(r, span{e.StartS, e.NowS}, e.Trips)
	if !estimated {
		r.skip("Sensors, currents and temperatures", wholeBoard,
			"no channel has a role to estimate from (found "+plain.And(plain.ChannelNames(e.Channels))+"); give roles with --map vce=CH1,ic=CH3")
		return
	}
	w.judgeCalibration(r)
	w.skipPhases(r)
}
