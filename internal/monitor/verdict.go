package monitor

import (
	"maps"
	"slices"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/spec"
	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// tester follows what `check --spec` would say of the stream since its start, or since the last Recheck.
type tester struct {
	spec *spec.Spec
	// trips has the first on each leg. A check that goes on does not list them among its findings.
	trips   map[int]*engine.Trip
	fromS   float64 // NaN for the stream's start
	outcome *spec.Outcome
	shown   *snapshot.Verdict
}

// Test has the bench pass or fail the unit. Call it before Run.
func (l *Live) Test(s *spec.Spec) { l.view.Load().test(s, l.notices) }

// Test has the bench pass or fail the whole recording, wherever the replay stands. Call it before Run.
func (r *Replay) Test(s *spec.Spec) {
	r.limits = s
	r.index().test(s, r.notices)
}

// Outcome is the newest verdict of Test.
func (l *Live) Outcome() *spec.Outcome { return l.view.Load().outcome() }

// Outcome is the newest verdict of Test.
func (r *Replay) Outcome() *spec.Outcome { return r.index().outcome() }

func (v *view) test(s *spec.Spec, notices *Notices) {
	for _, warning := range s.Warnings {
		notices.Warn("spec " + s.File + ": " + warning)
	}
	t := &tester{spec: s, trips: map[int]*engine.Trip{}, fromS: nan}
	v.change(func() {
		v.engine.Observe(engine.Observer{Trip: func(trip *engine.Trip) {
			if t.trips[trip.Leg] == nil {
				t.trips[trip.Leg] = trip
			}
		}})
		v.findings.tester = t
		v.findings.test(check.Result{})
	})
}

func (v *view) outcome() *spec.Outcome {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.findings.tester.outcome
}

// forgetTrips is for the next unit. They go on counting while the board is latched.
func (f *findings) forgetTrips() {
	if f == nil || f.tester == nil || f.final {
		return
	}
	e := f.watch.Engine
	if !slices.ContainsFunc(e.Legs, func(leg *engine.Leg) bool { return e.Latched(leg.Number) }) {
		clear(f.tester.trips)
	}
}

// test judges a result whose findings have been taken.
func (f *findings) test(result check.Result) {
	t, e := f.tester, f.watch.Engine
	if t == nil {
		return
	}
	result.Findings = slices.DeleteFunc(slices.Clone(result.Findings), func(found check.Finding) bool {
		return found.ID == check.Trip || slices.ContainsFunc(f.present, func(k *finding) bool { return k.id == found.ID && k.dismissed() })
	})
	for _, leg := range slices.Backward(slices.Sorted(maps.Keys(t.trips))) {
		found := check.Finding{ID: check.Trip, Title: check.Explain(t.trips[leg]).Name}
		if leg != protocol.AllLegs {
			found.Leg = &leg
		}
		result.Findings = slices.Insert(result.Findings, 0, found)
	}
	t.outcome = t.spec.Judge(&result)
	if !f.source.Live && !f.final {
		t.outcome = &spec.Outcome{Spec: t.spec.Name}
		t.outcome.Withhold("The file has not been read to its end")
	}
	t.shown = shownVerdict(t.outcome)
	if !known(t.fromS) {
		t.fromS = e.StartS
	}
	if !f.source.Live {
		t.shown.Stretch = "over the whole file"
	} else if known(e.NowS - t.fromS) {
		t.shown.Stretch = "over " + number.Roughly(e.NowS-t.fromS)
	}
}

func (f *findings) verdict() *snapshot.Verdict {
	if f.tester == nil {
		return nil
	}
	return f.tester.shown
}

func shownVerdict(o *spec.Outcome) *snapshot.Verdict {
	shown := &snapshot.Verdict{
		Spec: o.Spec, Word: o.Verdict.Word(), Passed: o.Verdict == spec.Pass, Failed: o.Verdict == spec.Fail,
		Tally: o.Tally(), Objections: o.Objections(), Allowed: o.Allowed,
	}
	for _, r := range o.Results {
		row := r.Row()
		shown.Limits = append(shown.Limits, snapshot.Limit{
			Measurement: r.Measurement, Leg: row.Leg, Limits: row.Limits, Value: row.Value, Sigma: row.Sigma, Margin: row.Margin,
			Word: r.Verdict.Word(), Passed: r.Verdict == spec.Pass, Failed: r.Verdict == spec.Fail,
		})
	}
	return shown
}
