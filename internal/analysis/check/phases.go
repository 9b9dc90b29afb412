package check

import (
	"math"
	"slices"

	"gatescope/estimate"
	"gatescope/internal/analysis/check/threephase"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
)

const (
	openTopic    = "Open switches and phases"
	balanceTopic = "Phase balance"
	sumTopic     = "Sum of the phase currents"

	// phaseWindowS is how often the tracker is told that nothing has changed.
	phaseWindowS = 0.1
	noWholeCycle = "legs 0, 1 and 2 did not carry a whole cycle of three-phase current, and then repeat it, without a gap"
)

// phaseRules says under which rule each of the detector's faults is reported.
var phaseRules = [threephase.Kinds]struct {
	id              ID
	topic, polarity string
}{
	threephase.OpenPositive:   {OpenSwitch, openTopic, "positive"},
	threephase.OpenNegative:   {OpenSwitch, openTopic, "negative"},
	threephase.OpenPhase:      {OpenPhase, openTopic, ""},
	threephase.DeadSensor:     {DeadSensor, sumTopic, ""},
	threephase.ReversedSensor: {ReversedSensor, sumTopic, ""},
	threephase.Shorted:        {PhaseDC, balanceTopic, ""},
	threephase.Direct:         {PhaseDC, balanceTopic, ""},
	threephase.Imbalance:      {PhaseImbalance, balanceTopic, ""},
}

// byItsChannel is an explainedBy: the fault of a sensor has been found from its own samples, too.
func byItsChannel(cause, effect subject) bool {
	return cause.id.isSensorFault() && cause.leg == effect.leg && cause.channel != ""
}

// phaseJudge gives the output currents of legs 0, 1 and 2 to the detector, and its verdicts to the tracker.
type phaseJudge struct {
	watch    *Watch
	aligner  threephase.Aligner
	detector threephase.Detector
	tracks   [threephase.Kinds][3]*track

	found      [threephase.Kinds][3]bool // as the tracker was last told
	reportedS  float64
	unreported bool   // a cycle has been judged since
	why        string // the reason why none has been
}

func newPhaseJudge(w *Watch) boardJudge {
	return &phaseJudge{watch: w, reportedS: math.Inf(-1), why: noWholeCycle}
}

func (j *phaseJudge) period(leg *engine.Leg, p *estimate.Period) {
	if j.tracks[0][0] == nil || leg.Number > 2 || !number.Finite(p.IoA) {
		return
	}
	atS := p.StartS
	if number.Finite(p.LengthS) {
		atS += p.LengthS / 2
	}
	for more := j.aligner.Add(leg.Number, atS, p.LengthS, p.IoA); more; more = j.aligner.Next() {
		switch j.detector.Add(j.aligner.AtS, &j.aligner.Amps) {
		case threephase.NoCycle:
		case threephase.Judged:
			j.unreported, j.why = true, noWholeCycle
			if j.hasChanged() || j.detector.Shape.EndS >= j.reportedS+phaseWindowS {
				j.report()
			}
		case threephase.TooSmall:
			j.why = "the currents are too small to tell from noise and offsets"
		case threephase.OneWay:
			j.why = "the three currents all have one sign, so they are not the phases of one load"
		}
	}
}

// advance follows the legs' calibration, and marks a time with no cycle as unknown.
func (j *phaseJudge) advance(nowS float64) {
	if len(j.watch.Engine.Legs) < 3 || nowS < j.reportedS+phaseWindowS+2*j.detector.Shape.LengthS || !j.configure() {
		return
	}
	j.report()
	for kind := range j.tracks {
		for _, k := range j.tracks[kind] {
			k.take(span{j.reportedS, nowS}, &answer{why: j.why})
		}
	}
	j.reportedS = nowS
}

func (j *phaseJudge) finish() {
	j.detector.Finish()
	j.unreported = j.unreported || j.hasChanged()
	j.report()
}

// configure says whether legs 0, 1 and 2 are there.
func (j *phaseJudge) configure() bool {
	d, t := &j.detector, j.watch.tracker
	d.FloorA, d.GainError = 0, 0
	for n := range 3 {
		leg := j.watch.Engine.Leg(n)
		if leg == nil {
			return false
		}
		if number.Finite(leg.Params.RatedA) {
			d.FloorA = max(d.FloorA, loadedShare*leg.Params.RatedA)
		}
		d.GainError = max(d.GainError, 2*scaleSigma(leg))
	}
	if j.tracks[0][0] != nil {
		return true
	}
	for kind, r := range phaseRules {
		at := slices.IndexFunc(t.rules, func(other rule) bool { return other.id == r.id && other.topic == r.topic })
		for leg := range 3 {
			j.tracks[kind][leg] = t.track(&t.rules[at], subject{id: r.id, leg: leg, polarity: r.polarity})
		}
	}
	return true
}

func (j *phaseJudge) hasChanged() bool {
	for kind := range j.found {
		for leg, told := range j.found[kind] {
			if j.detector.States[kind][leg].Found != told {
				return true
			}
		}
	}
	return false
}

func (j *phaseJudge) report() {
	if !j.unreported {
		return
	}
	s := &j.detector.Shape
	window := span{s.EndS - max(s.LengthS, min(phaseWindowS, s.EndS-j.reportedS)), s.EndS}
	for kind := range threephase.Kinds {
		for leg, k := range j.tracks[kind] {
			state := &j.detector.States[kind][leg]
			if j.found[kind][leg] && !state.Found && k.runCount > 0 {
				end := j.describe(kind, leg).during(state.SinceS, state.LastS)
				k.take(window, &end)
			}
			a := j.answer(kind, leg)
			k.take(window, &a)
			if kind == threephase.Direct && k.worst.size < j.detector.OffsetA() {
				k.episodes = nil // it showed at light load, and is small enough for an offset of sensors that read this much
			}
			j.found[kind][leg] = state.Found
		}
	}
	j.reportedS, j.unreported = s.EndS, false
	j.configure()
}

func (j *phaseJudge) answer(kind threephase.Kind, leg int) answer {
	d := &j.detector
	state := &d.States[kind][leg]
	switch {
	case kind == threephase.Shorted && !state.Found, kind == threephase.Direct && d.States[threephase.Shorted][leg].Found:
		return answer{} // the two share a track, and the other one answers
	case d.IsHidden(kind):
		return unknown("a shorted switch hides them")
	case state.Found:
		return j.describe(kind, leg).during(state.SinceS, state.LastS)
	case state.Shown || kind == threephase.Direct && d.States[threephase.Shorted][leg].Shown:
		return unknown("the currents were not steady for long enough")
	case kind == threephase.Imbalance && d.Limit() > threephase.ImbalanceLimit:
		return inOrderBut("with uncalibrated sensors only an imbalance above " + percent(d.Limit()) + " shows")
	case phaseRules[kind].topic == sumTopic && d.Shape.SumIsComputed():
		return inOrderBut("one current is computed from the other two, so their sum says nothing of the sensors")
	case phaseRules[kind].topic == sumTopic && !d.Shape.AddsUp():
		return unknown("they do not add up to zero, so a neutral wire or a leak carries current, or a sensor is wrong")
	}
	return inOrder()
}

// scaleSigma is that of a leg's best current sensor.
func scaleSigma(leg *engine.Leg) float64 {
	p, sigma := leg.Params, math.Inf(1)
	for n, s := range [...]float64{p.Direct.RelSigma, p.Kelvin.RelSigma, p.Kelvin.RelSigma, p.Coil.RelSigma} {
		if leg.Roles[currentRoles[n]] != nil && s > 0 {
			sigma = min(sigma, s)
		}
	}
	if !number.Finite(sigma) {
		return 0
	}
	return sigma
}

// skipPhases says why a source with too few legs is not judged.
func (w *Watch) skipPhases(r *Result) {
	switch e := w.Engine; {
	case len(e.Legs) == 2:
		r.skip(balanceTopic, wholeBoard, "it takes three legs; if these are two phases of three, add the third, as in --derive io.2=-ia-ib")
	case e.Leg(0) == nil || e.Leg(1) == nil || e.Leg(2) == nil:
		r.skip(balanceTopic, wholeBoard, "it takes three legs")
	}
}
