package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/engine"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/protocol"
)

// Judged is something that was checked and is in order.
type Judged struct {
	Topic string `json:"topic"`
	Legs  []int  `json:"legs,omitempty"`
}

// String is such as "Tj margin (leg 0)".
func (j Judged) String() string {
	if len(j.Legs) == 0 {
		return j.Topic
	}
	return fmt.Sprintf("%s (%s)", j.Topic, plain.Legs(j.Legs...))
}

// Unjudged is something that the source gave no means to judge.
type Unjudged struct {
	Topic string `json:"topic"`
	Legs  []int  `json:"legs,omitempty"`
	Why   string `json:"why"`
	// AtS is set if it could be judged before that time, and UntilS if it could again.
	AtS    *float64 `json:"t_s,omitempty"`
	UntilS *float64 `json:"until_s,omitempty"`
}

// String is such as "Tj margin (leg 0): …".
func (u Unjudged) String() string {
	when := ""
	if u.AtS != nil && u.UntilS != nil {
		when = fmt.Sprintf(", from %s to %s", Moment(*u.AtS), Moment(*u.UntilS))
	} else if u.AtS != nil {
		when = fmt.Sprintf(", from %s on", Moment(*u.AtS))
	}
	return Judged{u.Topic, u.Legs}.String() + when + ": " + u.Why
}

// skip notes what could not be judged. Legs with the same reason share a line.
func (r *Result) skip(topic string, leg int, why string) {
	at := slices.IndexFunc(r.Unjudged, func(u Unjudged) bool { return u.Topic == topic && u.Why == why && u.AtS == nil })
	if at < 0 {
		at, r.Unjudged = len(r.Unjudged), append(r.Unjudged, Unjudged{Topic: topic, Why: why})
	}
	r.Unjudged[at].Legs = withLeg(r.Unjudged[at].Legs, leg)
}

// pass notes what was checked and is in order.
func (r *Result) pass(topic string, leg int) {
	at := slices.IndexFunc(r.Judged, func(j Judged) bool { return j.Topic == topic })
	if at < 0 {
		at, r.Judged = len(r.Judged), append(r.Judged, Judged{Topic: topic})
	}
	r.Judged[at].Legs = withLeg(r.Judged[at].Legs, leg)
}

func withLeg(legs []int, leg int) []int {
	if at, found := slices.BinarySearch(legs, leg); !found && leg != wholeBoard {
		return slices.Insert(legs, at, leg)
	}
	return legs
}

// outcome is a track as it is reported.
type outcome struct {
	*track
	trips   []*engine.Trip // of its leg
	settled bool
	shown   []episode // those that no reported cause explains
}

type outcomes []*outcome

// report adds the findings and the coverage to a result. It changes nothing in the tracker.
func (t *tracker) report(r *Result, source span, trips []*engine.Trip) {
	all := make(outcomes, len(t.tracks))
	for n, k := range t.tracks {
		all[n] = &outcome{track: k}
		if k.rule.excused != nil {
			all[n].trips = slices.DeleteFunc(slices.Clone(trips), func(t *engine.Trip) bool { return !strikes(t, k.leg) })
		}
	}
	slices.SortStableFunc(all, func(a, b *outcome) int { return cmp.Compare(a.leg, b.leg) })
	for _, o := range all {
		all.settle(o)
	}
	var topics []string
	for n := range t.rules {
		rule := &t.rules[n]
		for _, o := range all {
			if o.rule == rule && len(o.shown) > 0 {
				o.report(r)
			}
		}
		if rule.topic != "" {
			topics = group.Add(topics, rule.topic)
		}
	}
	for _, topic := range topics {
		all.cover(r, topic, source)
	}
}

// settle drops the episodes that a cause explains. A cause is settled first, so only a reported one can hide anything.
func (all outcomes) settle(o *outcome) {
	if o.settled {
		return
	}
	o.settled = true
	if len(o.episodes) == 0 {
		return
	}
	causes := all.causesOf(o)
	o.shown = slices.DeleteFunc(slices.Clone(o.episodes), func(e episode) bool {
		return !o.worst.grave && o.isExcused(e.span) || slices.ContainsFunc(causes, func(cause *outcome) bool { return cause.explains(o, e) })
	})
}

func (o *outcome) isExcused(s span) bool { return len(o.trips) > 0 && o.rule.excused(s, o.trips) }

func (o *outcome) wasExcused() bool {
	return slices.ContainsFunc(o.episodes, func(e episode) bool { return o.isExcused(e.span) })
}

func strikes(t *engine.Trip, leg int) bool {
	return t.Leg == leg || t.Leg == protocol.AllLegs || leg == wholeBoard
}

func (all outcomes) causesOf(o *outcome) (causes outcomes) {
	for _, cause := range all {
		if cause != o && o.rule.explainedBy != nil && o.rule.explainedBy(cause.subject, o.subject) {
			if all.settle(cause); len(cause.shown) > 0 {
				causes = append(causes, cause)
			}
		}
	}
	return causes
}

// explains holds if an effect's episode lies within one of the cause's, give or take the time that each takes to show.
func (o *outcome) explains(effect *outcome, e episode) bool {
	const slackWindows = 8
	slackS := slackWindows * max(o.windowS, effect.windowS)
	return effect.rule.learned || slices.ContainsFunc(o.shown, func(c episode) bool {
		return c.fromS-slackS <= e.fromS && (e.toS <= c.toS+slackS || o.lasts(c) && c == o.shown[len(o.shown)-1])
	})
}

func (o *outcome) report(r *Result) {
	f := o.worst.describe()
	f.ID, f.Channel, f.Polarity = o.id, o.channel, o.polarity
	for n, e := range o.shown {
		f.Episodes = append(f.Episodes, Episode{AtS: e.fromS, UntilS: &e.toS})
		if n == len(o.shown)-1 && o.lasts(e) {
			f.Episodes[n].UntilS = nil
		}
	}
	if f.UntilS = f.Episodes[len(f.Episodes)-1].UntilS; len(f.Episodes) == maxEpisodes {
		f.Evidence += " It came and went at least " + number.Times(maxEpisodes) + "."
	} else if len(f.Episodes) > 1 {
		f.Evidence += " It showed " + number.Times(len(f.Episodes)) + "."
	}
	if o.rule.caveat && len(r.SensorFaults(o.leg)) > 0 {
		f.Evidence += faultySensorCaveat
	}
	r.add(o.leg, o.shown[0].fromS, f)
}

const faultySensorCaveat = " A sensor on this leg is faulty, so the figures may be wrong."

func (o *outcome) listedLeg() int {
	if o.rule.ofAllLegs {
		return wholeBoard
	}
	return o.leg
}

// cover lists a topic, leg by leg, as judged or not. Where it has a finding it is neither.
func (all outcomes) cover(r *Result, topic string, source span) {
	ofTopic := slices.DeleteFunc(slices.Clone(all), func(o *outcome) bool { return o.rule.topic != topic })
	for leg, members := range group.By(ofTopic, (*outcome).listedLeg) {
		own := outcomes(members)
		if slices.ContainsFunc(own, func(o *outcome) bool { return len(o.shown) > 0 || o.isExcused(source) || o.wasExcused() }) {
			continue
		}
		if own.reportDoubt(r, leg) {
			continue
		}
		if why := all.whyUnjudged(r, own); why != "" {
			r.skip(topic, leg, why)
			continue
		}
		r.pass(topic, leg)
		own.reportLapse(r, leg, source)
	}
}

// reportDoubt lists a symptom that was too brief for a finding, so that its topic is not called in order.
func (all outcomes) reportDoubt(r *Result, leg int) bool {
	for _, o := range all {
		if run, found := o.doubt(); found && len(r.SensorFaults(o.leg)) == 0 {
			why := safetext.Line(fmt.Sprintf("a symptom was too brief to be sure of: %q", run.describe().Title))
			r.Unjudged = append(r.Unjudged, Unjudged{Topic: o.rule.topic, Legs: withLeg(nil, leg), Why: why, AtS: &run.fromS, UntilS: &run.toS})
			return true
		}
	}
	return false
}

const noEvidence = "the source held nothing to judge it by"

func (all outcomes) whyUnjudged(r *Result, own outcomes) string {
	for _, o := range own {
		causes := all.causesOf(o)
		switch {
		case len(causes) > 0 && causes[0].id.isSensorFault(), o.rule.caveat && len(r.SensorFaults(o.leg)) > 0:
			return "a sensor is faulty"
		case len(causes) > 0:
			return "the finding " + string(causes[0].id) + " hides it"
		case !o.inOrder:
			return cmp.Or(o.why, noEvidence)
		case o.limit != "":
			return o.limit
		}
	}
	return ""
}

func (all outcomes) reportLapse(r *Result, leg int, source span) {
	for _, o := range all {
		if gap, found := o.lapsed(source); found && !o.rule.learned {
			u := Unjudged{Topic: o.rule.topic, Legs: withLeg(nil, leg), Why: cmp.Or(gap.why, noEvidence), AtS: &gap.fromS}
			if !math.IsNaN(gap.toS) {
				u.UntilS = &gap.toS
			}
			r.Unjudged = append(r.Unjudged, u)
			return
		}
	}
}
