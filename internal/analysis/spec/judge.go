package spec

import (
	"fmt"
	"math"
	"slices"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/group"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
)

// Verdict is the result for a unit, or for one limit. Scripts rely on it.
type Verdict string

// The verdicts.
const (
	Pass      Verdict = "pass"
	Fail      Verdict = "fail"
	NotTested Verdict = "not_tested"
)

// The words for flawed data, as measure.Flaws has them.
const (
	lost         = "lost"
	clipped      = "clipped"
	uncalibrated = string(check.Uncalibrated)
	// suspect comes with a finding, which decides for the unit. To allow that is not to trust the sensor's values.
	suspect = "suspect"
)

// flawFindings are the findings that come with each flaw. To allow one is to allow its flaw.
var flawFindings = map[string][]check.ID{
	lost:    {check.LinkErrors, check.LinkLost, check.RecordingDamaged, check.BoardReset, check.Silent},
	clipped: {check.ClippedSensor},
}

// Result is one limit on one leg.
type Result struct {
	Measurement string   `json:"measurement"`
	Leg         *int     `json:"leg"`
	Min         *float64 `json:"min"`
	Max         *float64 `json:"max"`
	Value       *float64 `json:"value"` // nil, like Sigma and Margin, if it could not be measured
	Sigma       *float64 `json:"sigma"`
	// Margin is min(value − min, max − value) − guard·sigma. The limit is met if it is not negative.
	Margin  *float64 `json:"margin"`
	Verdict Verdict  `json:"verdict"`
	Why     string   `json:"why,omitempty"` // unless it passed
}

// Outcome is a unit's verdict, with what led to it. Its texts are safe to print.
type Outcome struct {
	Spec    string   `json:"spec"`
	Guard   float64  `json:"guard"`
	Verdict Verdict  `json:"verdict"`
	Results []Result `json:"results"`
	// Reasons are those against a pass, apart from the limits.
	Reasons []string `json:"reasons"`
	// Allowed lists the findings and flaws that the unit has, and that the spec allows.
	Allowed []string `json:"allowed"`
}

// Judge gives the verdict on a check.
func (s *Spec) Judge(r *check.Result) *Outcome {
	o := &Outcome{Spec: s.Name, Guard: s.Guard, Verdict: Pass, Results: []Result{}, Reasons: []string{}, Allowed: []string{}}
	for _, l := range s.Limits {
		for _, leg := range l.legsIn(&r.Set) {
			result := s.test(l, leg, &r.Set)
			o.Results = append(o.Results, result)
			o.lower(result.Verdict)
		}
	}
	for _, f := range r.Findings {
		if id := string(f.ID); slices.Contains(s.Allow, id) {
			o.Allowed = group.Add(o.Allowed, id)
		} else {
			o.lower(Fail)
			o.Reasons = append(o.Reasons, fmt.Sprintf("%s (%s)", f.Title, plain.OnLeg(id, f.Leg)))
		}
	}
	s.judgeData(o, r)
	switch {
	case len(s.Limits) > 0:
	case len(r.Judged) == 0:
		o.Withhold("The spec has no limits, and nothing could be judged")
	case r.Lapsed():
		o.Withhold("The spec has no limits, and part of the time could not be judged")
	}
	return o
}

// Interrupted is the reason to withhold a pass from a test that did not run for its whole time.
const Interrupted = "The test was interrupted"

// Withhold keeps a unit from passing. One that has failed stays failed.
func (o *Outcome) Withhold(reason string) {
	o.lower(NotTested)
	o.Reasons = append(o.Reasons, reason)
}

func (o *Outcome) lower(to Verdict) {
	if to != Pass && o.Verdict != Fail {
		o.Verdict = to
	}
}

// judgeData looks at the whole stretch, since a fault may hide in data on which the spec has no limit.
func (s *Spec) judgeData(o *Outcome, r *check.Result) {
	flawed := flawedNames(&r.Set)
	for _, flaw := range []string{lost, clipped, uncalibrated} {
		where := ""
		if names := flawed[flaw]; len(names) > 0 {
			where = ", in " + fewOf(names)
		} else if flaw != lost || len(r.Measurements) > 0 || !r.Skipped() {
			continue
		}
		if s.allows(flaw) {
			o.Allowed = group.Add(o.Allowed, flaw)
		} else {
			o.Withhold(fmt.Sprintf("The spec does not allow %q data%s", flaw, where))
		}
	}
	if len(flawed[suspect]) > 0 && s.allows(suspect) {
		o.Allowed = append(o.Allowed, suspect)
	}
}

// flawedNames lists the measurements that have each flaw.
func flawedNames(set *measure.Set) map[string][]string {
	flawed := map[string][]string{}
	for _, m := range set.Measurements {
		for _, flaw := range m.Words() {
			flawed[flaw] = group.Add(flawed[flaw], m.Name)
		}
	}
	return flawed
}

func (s *Spec) allows(flaw string) bool {
	return slices.ContainsFunc(s.Allow, func(name string) bool { return name == flaw || slices.Contains(flawFindings[flaw], check.ID(name)) })
}

// legsIn is never empty, so that a limit on a source with no legs still has a result.
func (l Limit) legsIn(set *measure.Set) []int {
	if l.Legs != nil {
		return l.Legs
	}
	if legs := set.Legs(); l.PerLeg && len(legs) > 0 {
		return legs
	}
	return []int{measure.WholeConverter}
}

// test follows ISO 14253-1: the guard band shrinks the limits by the value's uncertainty.
func (s *Spec) test(l Limit, leg int, set *measure.Set) Result {
	r := Result{Measurement: l.Name, Min: l.Min, Max: l.Max, Verdict: NotTested}
	m, why := set.Find(l.Name, leg)
	if leg != measure.WholeConverter {
		r.Leg = &leg
	} else if len(set.Legs()) == 0 && (l.PerLeg || len(set.Omissions) == 0) {
		why = "the source has nothing to measure it by"
	}
	if m == nil {
		r.Why = why
		return r
	}
	inside, side := math.Inf(1), ""
	if l.Min != nil {
		inside, side = m.Value-*l.Min, "below the minimum"
	}
	if l.Max != nil && *l.Max-m.Value < inside {
		inside, side = *l.Max-m.Value, "above the maximum"
	}
	margin := inside - s.Guard*m.Sigma
	r.Value, r.Sigma, r.Margin = new(m.Value), new(m.Sigma), &margin
	switch flaws := slices.DeleteFunc(m.Words(), s.allows); {
	case !(inside >= 0):
		r.Verdict, r.Why = Fail, side
	case !(margin >= 0):
		r.Verdict, r.Why = Fail, fmt.Sprintf("closer to its limit than the guard of %g σ", s.Guard)
	case len(flaws) > 0:
		r.Why = "measured from " + fewOf(flaws) + " data"
	default:
		r.Verdict = Pass
	}
	return r
}
