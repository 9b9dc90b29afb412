package monitor

import (
	"slices"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/protocol"
)

const (
	judgeEvery = 500 * time.Millisecond
	// firstSamplesWait is how long a board may take to start, before having no samples is a finding.
	firstSamplesWait = 2500 * time.Millisecond
	// firstFindingID keeps the findings' IDs apart from those of the engine's events.
	firstFindingID = 1 << 40
)

// findings follows what `check` would say of the stream so far.
type findings struct {
	watch  *check.Watch
	source check.Source
	locate func(*snapshot.Event, check.Finding) // its evidence

	measured *snapshot.Measured

	startedAt, judgedAt time.Time
	final               bool
	all                 map[findingKey]*finding
	present             []*finding      // in the last judgement, worst first
	keptOnsets          map[int]float64 // the times around which samples have been copied, by Onset.Number
	tester              *tester         // nil without a spec
}

// findingKey tells a finding from the others, and stays the same while its evidence grows.
type findingKey struct {
	id       check.ID
	leg      int
	channel  string
	polarity string
	nth      int
}

type finding struct {
	findingKey
	event       snapshot.Event
	sensorFault bool // and one that lasts
	// A finding is confirmed by a second judgement. The first may rest on a single period.
	confirmed bool
	// count is how often something has happened on the link, and dismissedCount what it was at the last Recheck.
	count, dismissedCount float64
}

// judge does nothing if it was called only a moment ago.
func (v *view) judge(now time.Time) {
	v.mu.Lock()
	defer v.mu.Unlock()
	f := v.findings
	if f.startedAt.IsZero() {
		f.startedAt = now
	}
	v.keepEvidence()
	starting := !known(v.engine.NowS) && now.Sub(f.startedAt) < firstSamplesWait
	if !f.final && !starting && now.Sub(f.judgedAt) >= judgeEvery {
		f.judgedAt = now
		f.take(f.watch.JudgeSoFar(f.source))
	}
}

// end takes the last word on a source that has ended.
func (f *findings) end() {
	if f != nil {
		f.final = true
		f.take(f.watch.Judge(f.source))
	}
}

func (f *findings) take(result check.Result) {
	before, e := f.present, f.watch.Engine
	f.present = nil
	f.measure(&result)
	for _, found := range result.Findings {
		if found.ID == check.Trip { // Trips are events of their own.
			continue
		}
		key := findingKey{id: found.ID, leg: -1, channel: found.Channel, polarity: found.Polarity}
		if found.Leg != nil {
			key.leg = *found.Leg
		}
		for slices.Contains(f.present, f.all[key]) {
			key.nth++
		}
		if f.all[key] == nil {
			f.all[key] = &finding{findingKey: key, event: snapshot.Event{ID: firstFindingID + int64(len(f.all)), Kind: engine.FindingEvent, Leg: key.leg}}
		}
		kept := f.all[key]
		kept.describe(found, e.StartS)
		if found.AtS != nil {
			f.locate(&kept.event, found)
		}
		kept.event.Wall = e.Wall(kept.event.AtS)
		kept.sensorFault = found.UntilS == nil && slices.ContainsFunc(result.SensorFaults(key.leg), func(other check.Finding) bool { return other.ID == found.ID })
		kept.confirmed = kept.confirmed || f.final || slices.Contains(before, kept)
		f.present = append(f.present, kept)
	}
	f.test(result)
}

// headline says if a fault has ended. It stands all the same, until the user has it checked again.
func headline(f check.Finding) string {
	if f.UntilS == nil {
		return f.Title
	}
	return f.Title + " (ended at " + check.Moment(*f.UntilS) + ")"
}

func (k *finding) describe(found check.Finding, startS float64) {
	k.event.Text, k.event.Evidence, k.event.Next, k.event.Severity = headline(found), found.Evidence, found.Next, snapshot.Alarm
	if found.Severity == "warning" {
		k.event.Severity = snapshot.Warning
	}
	switch {
	case found.AtS != nil:
		k.event.AtS = *found.AtS
	case known(startS):
		k.event.AtS = startS
	}
	if found.ID == check.BoardReset || found.ID == check.LinkLost || found.ID == check.LinkErrors {
		k.count = found.Figures["count"] + found.Figures["lost_frames"] + found.Figures["damaged"]
	}
}

func (k *finding) dismissed() bool { return k.count != 0 && k.count == k.dismissedCount }

// standing returns copies of the findings that hold, and had shown by a time.
func (f *findings) standing(untilS float64) (standing []finding) {
	for _, k := range f.present {
		if k.confirmed && k.event.AtS <= untilS && !k.dismissed() {
			standing = append(standing, *k)
		}
	}
	return standing
}

// events also lists the findings that no longer hold.
func (f *findings) events() (events []snapshot.Event) {
	if f == nil {
		return nil
	}
	for _, k := range f.all {
		event := k.event
		if !slices.Contains(f.present, k) {
			event.Severity, event.Text = snapshot.Info, "No longer seen: "+event.Text
		}
		if k.confirmed {
			events = append(events, event)
		}
	}
	return events
}

func (f *findings) forget() {
	if f == nil || f.final {
		return
	}
	if f.watch.Forget(); f.tester != nil {
		f.tester.fromS = f.watch.Engine.NowS
	}
	for _, k := range f.present {
		k.dismissedCount = k.count
	}
	f.take(f.watch.JudgeSoFar(f.source))
}

// describeFindings adds findings to a snapshot, and marks the readings that they bear on.
func (v *view) describeFindings(s *snapshot.Snapshot, standing []finding) {
	for _, k := range standing {
		s.Findings = append(s.Findings, k.event)
		if (k.id == check.PhaseImbalance || k.id == check.OpenSwitch || k.id == check.OpenPhase) && s.Phases != nil {
			s.Phases.Unbalanced = true
		}
		at := slices.IndexFunc(s.Legs, func(leg snapshot.Leg) bool { return leg.Number == k.leg })
		// A clipped reading is already shown as a bound.
		if at >= 0 && k.sensorFault && k.id != check.ClippedSensor && v.legs[k.leg] != nil {
			v.markSuspects(&s.Legs[at], k.channel)
		}
	}
}

// markSuspects takes the name of a faulty channel, or none if the current sensors disagree.
func (v *view) markSuspects(s *snapshot.Leg, channel string) {
	leg := v.engine.Leg(s.Number)
	isFaulty := func(roles ...string) bool {
		return slices.ContainsFunc(roles, func(role string) bool { return leg.Roles[role] != nil && leg.Roles[role].Name == channel })
	}
	s.IC.Suspect = s.IC.Suspect || channel == "" || isFaulty(protocol.RoleGate, leg.Status().IC.Name)
	s.IO.Suspect = s.IO.Suspect || channel == "" || isFaulty(protocol.RoleGate, v.legs[s.Number].sensor.Name)
	s.Tj.Suspect = s.Tj.Suspect || s.IO.Suspect || isFaulty(protocol.RoleTCase) || isFaulty(protocol.OnStateVoltage.Roles()...)
}
