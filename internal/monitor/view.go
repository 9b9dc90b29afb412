// Package monitor is the bench behind the screen, for a live source and for a replay.
//
// A view is an engine with all that is kept of its results: trends, the newest samples and events.
// A live bench has one for the whole run. A replay makes a new one at each seek.
package monitor

import (
	"math"
	"sync"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/record"
)

var nan = math.NaN()

func known(x float64) bool { return number.Finite(x) }

// view is fed by one goroutine. It is locked for one entry at a time, so a reader never waits long.
type view struct {
	mu          sync.RWMutex
	engine      *engine.Engine
	revision    uint64
	sampleBytes int // the budget of all legs
	legs        map[int]*legView
	journal     map[engine.EventKind][]snapshot.Event // all but the trips, which the engine keeps
	findings    *findings                             // nil unless the view is checked
	ackedID     int64
	trigger     trigger
	frozen      *frozen
	excerpts    map[engine.EventKind][]excerpt
	listeners   []*listener
	unsampled   unsampled
}

// frozen is what the charts see while they stand still.
type frozen struct {
	startS, nowS float64
	legs         map[int]legCharts
}

func newView(sampleBytes int) *view {
	v := &view{sampleBytes: sampleBytes, legs: map[int]*legView{}, journal: map[engine.EventKind][]snapshot.Event{}, excerpts: map[engine.EventKind][]excerpt{}}
	v.unsampled.lastS = math.Inf(-1)
	v.engine = engine.New(engine.Observer{
		Layout: v.takeLayout, Samples: v.takeSamples, Current: v.takeCurrent, Period: v.takePeriod, Break: v.takeBreak,
		Trend: v.takeTrend, Event: v.takeEvent, Trip: v.takeTrip,
	})
	v.arm(snapshot.Trigger{})
	return v
}

// newCheckedView is a view that also looks for findings.
func newCheckedView(sampleBytes int, source check.Source) *view {
	v := newView(sampleBytes)
	v.findings = &findings{watch: check.Attach(v.engine), source: source, all: map[findingKey]*finding{}, keptOnsets: map[int]float64{}, locate: v.locateEvidence}
	if source.Live {
		v.findings.watch.Meter.KeepRecent()
	}
	return v
}

func (v *view) change(do func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	do()
	v.revision++
}

func (v *view) Entry(entry record.Entry) {
	v.change(func() {
		v.unsampled.take(&entry, v.engine)
		v.engine.Entry(entry)
		v.followLatches()
		v.completeTrigger(false)
	})
}

func (v *view) CheckPending() {
	v.mu.Lock()
	defer v.mu.Unlock()
	trips := len(v.engine.Trips)
	v.engine.CheckPending()
	if v.completeTrigger(v.engine.NowS == v.trigger.checkedS) || len(v.engine.Trips) != trips {
		v.revision++
	}
	v.trigger.checkedS = v.engine.NowS
}

func (v *view) End() {
	v.change(func() {
		v.engine.End()
		v.findings.end()
		v.completeTrigger(true)
	})
}

func (v *view) Memory() record.Entry {
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.engine.Memory()
}

func (v *view) Announce(kind engine.EventKind, severity engine.Severity, text string) {
	v.change(func() { v.engine.Announce(kind, severity, text) })
}

// freeze holds the charts as they are, with their right edge at nowS.
func (v *view) freeze(nowS float64) {
	v.frozen = &frozen{startS: v.engine.StartS, nowS: nowS, legs: map[int]legCharts{}}
	for number, leg := range v.legs {
		v.frozen.legs[number] = leg.clone()
		leg.samples.ReduceBudget(true)
	}
}

func (v *view) unfreeze() {
	v.frozen = nil
	for _, leg := range v.legs {
		leg.samples.ReduceBudget(false)
	}
}

// charts is a leg as the screen is to see it.
func (v *view) charts(leg int) legCharts {
	if v.frozen != nil {
		return v.frozen.legs[leg]
	}
	return v.movingCharts(leg)
}

func (v *view) movingCharts(leg int) legCharts {
	if live := v.legs[leg]; live != nil {
		return live.legCharts
	}
	return legCharts{}
}
