package report

import (
	"maps"
	"math"
	"slices"

	"gatescope/internal/analysis/check"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	// A finding's close-up spans this many cycles or periods before and after its time, or so many rows.
	evidenceBefore, evidenceAfter = 3, 5
	evidenceRows                  = 10
	// The findings are asked for once in so many batches of samples, which is well within a history.
	batchesPerAsk = 8
	// A worse peak replaces the one shown if it is this much larger.
	worseRatio = 1.005
)

// evidence keeps a close-up of each finding, cut out while the histories still hold its samples.
type evidence struct {
	views   map[int]*findingView // by the onset's number
	batches int
}

type findingView struct {
	finding check.Finding
	size    float64
	closeUp
}

// findingSection is a finding with the plots of its evidence.
type findingSection struct {
	check.Finding
	Charts []chart
}

// followFindings plans a close-up for each new finding, and cuts out those that are due, or all.
func (r *Report) followFindings(all bool) {
	e := &r.evidence
	if e.batches++; e.batches%batchesPerAsk != 0 && !all {
		return
	}
	for onset := range r.watch.Onsets {
		if v := e.views[onset.Number]; v == nil || onset.Size > worseRatio*v.size {
			e.views[onset.Number] = r.planView(onset)
		}
	}
	for _, v := range e.views {
		v.cutIfDue(all)
	}
}

func (r *Report) planView(onset check.Onset) *findingView {
	v := &findingView{finding: onset.Finding(), size: onset.Size}
	v.zeroS = onset.AtS
	if v.finding.Leg == nil || r.legs[*v.finding.Leg].Pace == nil {
		return v
	}
	l := r.legs[*v.finding.Leg]
	stepS := l.heaviest.lengthS
	switch c := l.channelOf(v.finding); {
	case v.isOfPhases():
		stepS = 1 / v.finding.Figures["f_out_hz"]
	case v.finding.ID == check.TjMargin:
		stepS = l.heatingS() / (evidenceBefore + evidenceAfter)
	case c != nil && c.Role == protocol.RoleVce && onset.Size > 0 && !l.Status().Reduced:
		stepS = max(edgeS/evidenceAfter, 4*c.IntervalS) // an overshoot, which whole periods would hide
	case c != nil && slices.Contains(slowRoles, c.Role):
		stepS = evidenceRows * c.IntervalS
	case l.Status().Reduced || stepS == 0:
		stepS = evidenceRows * l.Pace.IntervalS
	}
	v.span = span{v.zeroS - evidenceBefore*stepS, v.zeroS + evidenceAfter*stepS}
	hasPassed, slow := l.afterQuarter(), v.isOfPhases() || v.finding.ID == check.TjMargin
	// It waits a little longer than the span, since a period's results follow its samples.
	v.isDue = func() bool { return r.Engine.NowS > v.toS+v.lengthS()/8 || !slow && hasPassed() }
	v.cut = func() { r.cutOut(v, l) }
	return v
}

// slowRoles are sampled about once a period, or less often.
var slowRoles = []string{protocol.RoleVBus, protocol.RoleTCase}

func (v *findingView) isOfPhases() bool { return v.finding.Figures["f_out_hz"] > 0 }

func (l *legRecord) channelOf(f check.Finding) *channelRecord {
	for _, c := range l.roles {
		if f.Channel != "" && c.Name == f.Channel {
			return c
		}
	}
	return nil
}

func (r *Report) cutOut(v *findingView, l *legRecord) {
	f := v.finding
	switch c := l.channelOf(f); {
	case l.Pace == nil:
	case v.isOfPhases():
		v.span = l.phaseHistory(v.span).nearest(v.span)
		v.plots = []plot{r.phasesPlot("Output currents", v.span)}
	case f.ID == check.TjMargin:
		v.span = l.recentTj.nearest(v.span)
		v.plots = l.thermalPlots(v.span)[:1]
	case c != nil && c.recent.added > 0:
		v.span = c.recent.nearest(v.span)
		raw := c.rawPlot(c.recent.part(v.span))
		raw.low, raw.stacked, raw.limits = false, true, voltageLimits(f)
		v.plots = []plot{raw, l.loadPlot(v.span)}
	case c == nil:
		v.span = l.pace().nearest(v.span)
		v.plots = l.waveformPlots(v.span, f.ID != check.CurrentMargin)
	}
	v.plots = slices.DeleteFunc(v.plots, func(p plot) bool { return p.blank() })
	if len(v.plots) > 0 {
		v.plots[len(v.plots)-1].stacked = false
	}
}

func (l *legRecord) loadPlot(s span) plot {
	p := l.currentPlot(l.recentIC.part(s))
	if p.blank() {
		p = l.outputPlot(l.recentIO.part(s))
	}
	p.low = true
	return p
}

func voltageLimits(f check.Finding) []limit {
	if f.Figures["rated_v"] == 0 {
		return nil
	}
	return []limit{{f.Figures["rated_v"], "rating"}, {f.Figures["warn_v"], "warning"}}
}

// nearest is within, for the stretch of that length which is nearest to a span and still kept.
func (h *history) nearest(s span) span {
	if len(h.points) > 0 && h.at(0).atS > (s.fromS+s.toS)/2 {
		s = span{h.at(0).atS, h.at(0).atS + s.lengthS()}
	}
	return h.within(s)
}

// findingSections gives each finding that has a time its close-up, or else the overview in which that time lies.
// A trip has a section of its own.
func (r *Report) findingSections(findings []check.Finding) []findingSection {
	sections := make([]findingSection, len(findings))
	for n, f := range findings {
		if sections[n].Finding = f; f.AtS == nil || f.ID == check.Trip || !number.Finite(r.Engine.StartS) {
			continue
		}
		if v := r.viewOf(f); v != nil {
			v.plots[0].title += ", counted from " + check.Moment(v.zeroS)
			label := "onset"
			if v.size > 0 {
				label = "worst"
			} else if v.zeroS < v.fromS+v.lengthS()/6 && len(v.plots[0].limits) > 0 {
				label = "" // where the limits' names stand
			}
			sections[n].Charts = draw(v.plots, v.span, v.zeroS, []moment{{v.zeroS, "trip", label}})
		} else if p := r.overviewOf(f); p != nil && !p.blank() {
			sections[n].Charts = draw([]plot{*p}, span{r.Engine.StartS, r.Engine.NowS}, 0, []moment{{*f.AtS, "trip", "onset"}})
		}
	}
	return sections
}

func (r *Report) viewOf(f check.Finding) *findingView {
	for _, number := range slices.Sorted(maps.Keys(r.evidence.views)) {
		v := r.evidence.views[number]
		same := len(v.plots) > 0 && v.finding.ID == f.ID && v.finding.Channel == f.Channel && v.finding.Polarity == f.Polarity
		// An earlier episode may have been hidden by its cause.
		if same && f.Leg != nil && *f.Leg == *v.finding.Leg && (v.zeroS >= *f.AtS || math.Abs(v.zeroS-*f.AtS) < v.lengthS()) {
			return v
		}
	}
	return nil
}

func (r *Report) overviewOf(f check.Finding) *plot {
	if len(r.Engine.Legs) == 0 {
		return nil
	}
	l := r.legs[r.Engine.Legs[0].Number]
	if f.Leg != nil && *f.Leg < len(r.legs) && r.legs[*f.Leg] != nil {
		l = r.legs[*f.Leg]
	}
	p := l.outputPlot(&l.io)
	if c := l.channelOf(f); c != nil && !c.overview.empty() {
		p = c.rawPlot(&c.overview)
		p.low, p.limits = false, voltageLimits(f)
	} else if f.ID == check.TjMargin {
		p = l.tjPlot(&l.tj, &l.tjSpread, nil)
	}
	return &p
}
