package monitor

import (
	"sync"
	"sync/atomic"

	"gatescope/internal/engine"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/snapshot"
	"gatescope/internal/source"
	"gatescope/internal/text/safetext"
)

func short(text string) string { return safetext.Short(text, 60) }

// bench is what a live source and a replay share of [snapshot.Bench].
type bench struct {
	name    string
	source  source.Source
	notices *Notices
	view    atomic.Pointer[view]
	// fetched gives a leg's samples that were read again from a file. It may give nil.
	fetched func(leg int) *trace.Store

	reporter  Reporter
	reporting atomic.Bool
	reports   sync.WaitGroup
}

// read locks the present view for reading.
func (b *bench) read() (v *view, unlock func()) {
	v = b.view.Load()
	v.mu.RLock()
	return v, v.mu.RUnlock
}

func (b *bench) Trend(leg int, quantity snapshot.Quantity, window snapshot.Window) []snapshot.Band {
	v, unlock := b.read()
	defer unlock()
	return v.trend(leg, quantity, window)
}

// freeze puts the charts' right edge no later than edgeS.
func (b *bench) freeze(frozen bool, edgeS float64) {
	v := b.view.Load()
	v.change(func() {
		if !frozen {
			v.unfreeze()
		} else if v.frozen == nil {
			v.freeze(min(v.engine.NowS, edgeS))
		}
	})
}

func (b *bench) Arm(trigger snapshot.Trigger) {
	v := b.view.Load()
	v.change(func() { v.arm(trigger) })
}

func (b *bench) Keep(atS float64) {
	v := b.view.Load()
	v.change(func() { v.keepExcerpt(engine.MarkerEvent, atS, v.charts) })
}

func (b *bench) Recheck() {
	v := b.view.Load()
	v.change(func() {
		v.findings.forgetTrips()
		v.findings.forget()
	})
}

func (b *bench) Acknowledge(throughID int64) {
	v := b.view.Load()
	v.change(func() { v.ackedID = max(v.ackedID, throughID) })
	b.notices.dismissUpTo(snapshot.Alarm)
}
