package monitor

import (
	"slices"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
)

// A finding is shown with this many cycles or switching periods before and after its onset.
const evidenceBefore, evidenceAfter = 2, 3

// locateEvidence gives a finding's event the trace and the stretch that show it, if it is about a leg.
func (v *view) locateEvidence(event *snapshot.Event, f check.Finding) {
	const overshootS = 2e-6
	e := v.engine
	leg, hertz := e.Leg(event.Leg), f.Figures["f_out_hz"]
	if leg == nil {
		return
	}
	stepS := v.legs[leg.Number].lastPeriodS
	at := slices.IndexFunc(e.Channels, func(c *engine.Channel) bool { return c.Leg == leg.Number && c.Name == f.Channel })
	switch {
	case hertz > 0:
		event.Signal, event.AllLegs, stepS = seriesIO, true, 1/hertz
	case f.ID == check.TjMargin:
		event.Signal = seriesTj
	case at >= 0:
		event.Signal = signalOf(e.Channels[at])
		if f.ID == check.VoltageMargin && event.Signal == protocol.RoleVce {
			stepS = overshootS
		}
	default:
		event.Signal = seriesIC
	}
	// The stretch stays as it was first seen, since that is the one whose samples are kept.
	if stepS > 0 && !(event.FromS < event.AtS && event.AtS < event.ToS) {
		event.FromS, event.ToS = event.AtS-evidenceBefore*stepS, event.AtS+evidenceAfter*stepS
	}
}

// keepEvidence copies the samples of each new fault, before a fast board has pushed them out of memory.
func (v *view) keepEvidence() {
	if v.sampleBytes == 0 {
		return
	}
	for onset := range v.findings.watch.Onsets {
		if keptS, kept := v.findings.keptOnsets[onset.Number]; kept && keptS == onset.AtS {
			continue
		}
		f, event := onset.Finding(), snapshot.Event{AtS: onset.AtS, Leg: -1}
		if f.Leg != nil {
			event.Leg = *f.Leg
		}
		switch v.locateEvidence(&event, f); {
		case event.AllLegs && v.engine.NowS < event.ToS+maxCurrentLagS:
			continue
		case event.AllLegs:
			v.keepOutputs(event.FromS, event.ToS)
		case event.Signal != "":
			v.addExcerpt(engine.FindingEvent, excerpt{event.Leg: v.copyAround(event.Leg, onset.AtS, v.legs[event.Leg].samples)})
		}
		v.findings.keptOnsets[onset.Number] = onset.AtS
	}
}

// keepOutputs copies the legs' output currents, unless another symptom of the same fault has done so.
func (v *view) keepOutputs(fromS, toS float64) {
	for _, earlier := range v.excerpts[engine.FindingEvent] {
		if firstS, lastS := earlier[0].Find(seriesIO).Extent(fromS); len(earlier) > 1 && firstS <= fromS && lastS >= toS {
			return
		}
	}
	kept := excerpt{}
	for number, l := range v.legs {
		kept[number] = l.samples.Copy(fromS, toS, seriesIO)
	}
	v.addExcerpt(engine.FindingEvent, kept)
}
