package check

import (
	"math"
	"slices"

	"gatescope/internal/text/number"
)

const (
	// A fault that returns within this time, or this many windows, goes on with its episode.
	rejoinS, rejoinWindows = 1.0, 4
	// Past maxEpisodes the last one grows, so that memory does not.
	maxEpisodes = 50
)

// tracker turns the rules' answers into episodes and coverage.
type tracker struct {
	rules  []rule
	tracks []*track
	pushed map[subject]*track
}

// track is the history of one rule's answers on one subject.
type track struct {
	subject
	rule    *rule
	confirm int // the rule's, for this kind of leg

	episodes []episode
	worst    answer
	// run is the faults since the last answer in order. Unknown answers do not end it.
	run      span
	runCount int
	runWorst answer
	short    shortRun // the longest that has ended

	inOrder     bool    // in any window
	limit       string  // of the newest answer in order
	inOrderToS  float64 // the end of that answer's window
	knownToS    float64 // the end of the newest window that was not unknown; NaN before the first
	windowS     float64 // the length of that window
	why         string  // of the unknown answers since
	unknownRuns int     // how many those are
	lapse       lapse   // the longest that has ended
}

// episode is a time in which a fault showed, with no long pause.
type episode struct {
	span
	pauseS float64 // the longest within it
}

// shortRun is a run of faults that was too short for a finding.
type shortRun struct {
	span
	count    int
	describe func() Finding
}

// lapse is a time in which a subject could not be judged, though it could before.
type lapse struct {
	span
	why string
}

func newTracker(rules []rule) *tracker { return &tracker{rules: rules, pushed: map[subject]*track{}} }

// track finds or starts a history. It outlasts a change of layout or of profile.
func (t *tracker) track(r *rule, s subject) *track {
	if at := slices.IndexFunc(t.tracks, func(k *track) bool { return k.rule == r && k.subject == s }); at >= 0 {
		return t.tracks[at]
	}
	k := &track{subject: s, rule: r, confirm: r.confirm, knownToS: math.NaN()}
	t.tracks = append(t.tracks, k)
	return k
}

// dropUnjudged forgets the subjects that never had an answer, since a new layout may lack them.
// The three phases stay: their judge outlasts the layout, and goes on answering to the same tracks.
func (t *tracker) dropUnjudged() {
	t.tracks = slices.DeleteFunc(t.tracks, func(k *track) bool { return !number.Finite(k.knownToS) && !k.rule.ofAllLegs })
	clear(t.pushed)
}

// take is for a rule that keeps its own windows. Time that it gives no answer for counts as unknown.
func (t *tracker) take(s subject, window span, a answer) {
	k := t.pushed[s]
	if k == nil {
		k = t.track(&t.rules[slices.IndexFunc(t.rules, func(r rule) bool { return r.id == s.id })], s)
		t.pushed[s] = k
	}
	k.take(window, &a)
}

func (k *track) take(window span, a *answer) {
	if a.verdict == isUnknown {
		if k.unknownRuns++; a.why != "" && (k.why == "" || number.Finite(k.knownToS) || a.why != idle) {
			k.why = a.why
		}
		return
	}
	if gap := (span{k.knownToS, window.fromS}); gap.lengthS() > k.lapse.lengthS() && k.isLapse(gap) && k.why != idle {
		k.lapse = lapse{gap, k.why}
	}
	k.knownToS, k.windowS, k.why, k.unknownRuns = window.toS, window.lengthS(), "", 0
	if a.verdict == isFaulty {
		k.takeFault(window, a)
		return
	}
	if k.runCount > 0 {
		k.short, _ = k.doubt()
	}
	k.inOrder, k.inOrderToS, k.limit, k.runCount = true, window.toS, a.why, 0
	if k.rule.learned {
		k.episodes = nil
	}
}

func (k *track) takeFault(shown span, a *answer) {
	if number.Finite(a.fromS) {
		shown.fromS = a.fromS
	}
	if number.Finite(a.toS) {
		shown.toS = a.toS
	}
	if k.runCount == 0 {
		k.run, k.runWorst = shown, *a
	} else if a.size > k.runWorst.size || k.rule.learned {
		k.runWorst = *a
	}
	wasConfirmed := k.runCount > 0 && k.runCount >= k.confirm
	k.run.toS, k.runCount = shown.toS, k.runCount+max(1, a.count)
	if k.runCount < k.confirm {
		return
	}
	if len(k.episodes) == 0 || k.runWorst.size > k.worst.size || k.rule.learned {
		k.worst = k.runWorst
	}
	if len(k.episodes) == 0 {
		k.episodes = append(k.episodes, episode{span: k.run})
		return
	}
	last := &k.episodes[len(k.episodes)-1]
	switch pauseS := k.run.fromS - last.toS; {
	case wasConfirmed:
		last.toS = k.run.toS
	case pauseS <= max(rejoinS, rejoinWindows*k.windowS):
		last.toS, last.pauseS = k.run.toS, max(last.pauseS, pauseS)
	case len(k.episodes) == maxEpisodes:
		last.toS = k.run.toS
	default:
		k.episodes = append(k.episodes, episode{span: k.run})
	}
}

// doubt gives the longest run of faults that was too short for a finding.
func (k *track) doubt() (shortRun, bool) {
	if k.runCount > k.short.count && k.runCount < k.confirm {
		return shortRun{k.run, k.runCount, k.runWorst.describe}, true
	}
	return k.short, k.short.count > 0
}

// lasts holds until the subject has been in order for longer than the fault ever paused.
func (k *track) lasts(e episode) bool {
	return !k.inOrder || k.inOrderToS-e.toS <= 1.5*e.pauseS
}

// A leg of an inverter rests for half of each cycle, so only a long gap is worth telling.
const lapseS, lapseWindows = 1.0, 6

func (k *track) isLapse(gap span) bool { return gap.lengthS() > max(lapseS, lapseWindows*k.windowS) }

// lapsed gives the lapse that goes on at the end of a source, with a NaN toS, or else the longest.
func (k *track) lapsed(source span) (lapse, bool) {
	gap := span{k.knownToS, source.toS}
	mostOfIt := gap.lengthS() > max(source.lengthS()/3, lapseWindows*k.windowS) && k.unknownRuns > 0
	if k.isLapse(gap) || mostOfIt {
		return lapse{span{k.knownToS, math.NaN()}, k.why}, true
	}
	return k.lapse, k.lapse.lengthS() > 0
}
