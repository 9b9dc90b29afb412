package check

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"gatescope/internal/text/safetext"
	"gatescope/record"
)

// FromSamples is the part of a result that takes all the samples. A trend recording stores it, since it lacks them.
func (w *Watch) FromSamples() Result {
	var r Result
	if !math.IsNaN(w.Engine.StartS) {
		w.flushLegs()
		w.judgeProfile(&r)
		own := len(r.Findings)
		w.judgeSamples(&r)
		r.Findings = r.Findings[own:]
	}
	return r
}

// Key changes with what was found or left unjudged, and not with the figures.
func (r *Result) Key() string {
	var key strings.Builder
	for _, f := range r.Findings {
		f.AtS = nil
		fmt.Fprintln(&key, f.ID, f.Channel, f.Polarity, f.Where(), f.UntilS == nil)
	}
	for _, u := range r.Unjudged {
		fmt.Fprintln(&key, u.Topic, u.Legs, u.AtS == nil, u.UntilS == nil)
	}
	return key.String()
}

func (w *Watch) takeTrend(trend *record.Trend) {
	w.link.follow(w.Engine.Counts, trend.FromS)
	for _, leg := range trend.Legs {
		w.trendPeriods += leg.Periods
	}
}

func (w *Watch) judgeSamples(r *Result) {
	trending := w.Engine.Trending
	if trending.IntervalS <= 0 {
		w.judgeLegs(r)
		return
	}
	r.Periods = w.trendPeriods
	var stored Result
	if json.Unmarshal(trending.Check, &stored) != nil {
		r.skip("Sensors, currents and temperatures", wholeBoard, "this trend recording ends before they were first judged")
		return
	}
	for _, f := range stored.Findings {
		if f.ID.rank() >= 0 {
			f.Channel, f.Cause, f.Polarity = safetext.Line(f.Channel), safetext.Line(f.Cause), safetext.Line(f.Polarity)
			r.add(wholeBoard, math.NaN(), f)
		}
	}
	for _, u := range stored.Unjudged {
		u.Topic, u.Why = safetext.Line(u.Topic), safetext.Line(u.Why)
		r.Unjudged = append(r.Unjudged, u)
	}
	for _, j := range stored.Judged {
		r.Judged = append(r.Judged, Judged{safetext.Line(j.Topic), j.Legs})
	}
}
