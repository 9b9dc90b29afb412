package check

import (
	"math"

	"gatescope/estimate"
	"gatescope/protocol"
)

const (
	// A window is as long as this many of a leg's periods, or of a reduced leg's rows, whether or not they come.
	windowPeriods, windowRows = 8, 48
	// maxWindowS keeps the monitor prompt. Only rows that are further apart make a window longer.
	maxWindowS = 1.0
	// A window waits this long at most for periods that the estimators still hold.
	maxPendingS = 0.25
)

// window is what a leg did in a stretch of time. Its channels' samples are in their own window fields.
type window struct {
	span
	periods []estimate.Period
	status  estimate.Status
	gate    gateCounts

	floorA float64 // the least current that is surely a load, and no noise
	// byCurrent and byVoltage count the periods whose current, or whose Vce(on), shows a load.
	byCurrent, byVoltage int
}

// judge answers for each window of a leg. It must not keep the window.
type judge func(*window) answer

// loaded holds if most periods carried current.
func (w *window) loaded() bool { return 2*w.byCurrent > len(w.periods) }

func (w *window) carries(p *estimate.Period) bool {
	return math.Abs(p.IoA) > w.floorA || peakA(p) > w.floorA || math.Abs(p.KelvinA) > w.floorA || math.Abs(p.CoilA) > w.floorA
}

func peakA(p *estimate.Period) float64 { return largest(p.IOnA, p.IOffA, p.IoA) }

func (l *legWatch) addPeriod(p *estimate.Period) {
	w := &l.window
	if p.StartS >= w.toS || len(w.periods) >= l.mostPeriods() {
		l.closeUpTo(p.StartS)
	}
	// Until the spacing is known, samples wait in small blocks and none is skimmed, which is slow.
	if l.spacingS == 0 && len(w.periods) == 1 && !w.status.Reduced && p.StartS > w.periods[0].StartS {
		l.spacingS = p.StartS - w.periods[0].StartS
		w.toS = min(w.toS, w.periods[0].StartS+l.rowsLengthS())
	}
	w.periods = append(w.periods, *p)
}

// mostPeriods ends the first window, and one in which the periods come faster than before.
func (l *legWatch) mostPeriods() int {
	if l.spacingS == 0 {
		return windowPeriods
	}
	return 2 * l.periodsInWindow()
}

func (l *legWatch) periodsInWindow() int {
	if l.window.status.Reduced {
		return windowRows
	}
	return windowPeriods
}

// advance closes the windows that the clock has passed, so that a leg which falls silent is still asked about.
func (l *legWatch) advance(nowS float64) {
	w := &l.window
	if math.IsNaN(w.fromS) {
		w.span = span{nowS, nowS + maxWindowS}
	}
	if nowS < w.toS {
		return
	}
	if l.Pace != nil {
		nowS = min(nowS, max(l.PendingS(), nowS-maxPendingS))
	}
	if nowS >= w.toS {
		l.closeUpTo(nowS)
	}
}

// closeUpTo ends the open window, and as many more as fit before a time.
func (l *legWatch) closeUpTo(atS float64) {
	w := &l.window
	// A window takes in the whole of its last period.
	l.closeWindow(min(atS, w.toS+2*l.spacingS))
	for w.toS <= atS {
		// A gap with no samples is one window, however long.
		l.closeWindow(max(w.toS, min(atS, l.nextQueuedS())))
	}
}

func (l *legWatch) closeWindow(toS float64) {
	w := &l.window
	w.toS = max(toS, w.fromS)
	l.absorb(w.toS)
	l.summariseWindow()
	for _, j := range l.judges {
		a := j.judge(w)
		j.track.take(w.span, &a)
	}
	lengthS := l.nextLengthS()
	// The least step keeps the clock going where a length is lost in rounding.
	w.span = span{w.toS, max(w.toS+lengthS, math.Nextafter(w.toS, math.Inf(1)))}
	w.periods, w.gate = w.periods[:0], gateCounts{}
	for _, c := range l.channels {
		c.window, c.wasOverRange = emptyStretch(), c.window.overRange > 0
	}
}

// nextLengthS follows the spacing of the periods, and doubles while there are none.
func (l *legWatch) nextLengthS() float64 {
	w := &l.window
	count := len(w.periods)
	if count == 0 {
		return max(min(2*w.lengthS(), maxWindowS), l.rowsLengthS())
	}
	firstS, lastS := w.periods[0].StartS, w.periods[count-1].StartS
	if count > 1 && lastS > firstS {
		l.spacingS = (lastS - firstS) / float64(count-1)
	} else if w.status.Reduced && lastS > l.lastPeriodS {
		l.spacingS = lastS - l.lastPeriodS
	}
	l.lastPeriodS = lastS
	return l.rowsLengthS()
}

func (l *legWatch) rowsLengthS() float64 {
	switch {
	case l.spacingS == 0:
		return maxWindowS
	case l.window.status.Reduced && l.spacingS > maxWindowS/2:
		return 1.5 * l.spacingS
	}
	return min((float64(l.periodsInWindow())-0.5)*l.spacingS, maxWindowS)
}

// flush judges what there is, without waiting for the window's end.
func (l *legWatch) flush(nowS float64) {
	if endS := math.Nextafter(nowS, math.Inf(1)); endS > l.window.fromS {
		if endS > l.window.toS+2*l.spacingS {
			l.closeUpTo(nowS)
		}
		l.closeWindow(endS)
	}
}

func (l *legWatch) summariseWindow() {
	w := &l.window
	w.status, w.byCurrent, w.byVoltage = l.Status(), 0, 0
	w.floorA = l.floorA()
	for n := range w.periods {
		p := &w.periods[n]
		if w.carries(p) {
			w.byCurrent++
		}
		if v := math.Abs(p.VceOnV); v > loadedV && v < blockedV {
			w.byVoltage++
		}
	}
	l.periods, l.loadedPeriods = l.periods+int64(len(w.periods)), l.loadedPeriods+int64(w.byCurrent)
}

func (l *legWatch) floorA() float64 {
	if l.Params.RatedA > 0 {
		return loadedShare * l.Params.RatedA
	}
	for _, role := range [...]string{protocol.RoleIC, protocol.RoleIO} {
		if c := l.roles[role]; c != nil {
			if !l.window.status.Reduced && c.isFlat() {
				return math.Inf(1)
			}
			return max(0.1*max(c.Max, -c.Min), 20*c.Step)
		}
	}
	if rangeA := math.Abs(l.window.status.RangeA); rangeA > 0 {
		return loadedShare * rangeA
	}
	return math.Inf(1)
}

// tally counts the periods in which a fault had a chance to show, and those in which it did.
type tally struct {
	chances, shown int
	run, longest   int // of those that showed in a row
	span               // from the first that showed to the last
}

func (t *tally) add(shows bool, atS float64) {
	if t.chances++; shows {
		if t.shown++; t.shown == 1 {
			t.fromS = atS
		}
		t.toS, t.run, t.longest = atS, t.run+1, max(t.longest, t.run+1)
	} else {
		t.run = 0
	}
}

func (t *tally) merge(other tally) { t.chances, t.shown = t.chances+other.chances, t.shown+other.shown }

// persists holds if it showed at three chances in four, or at many in a row: a fault may begin or end within a window.
func (t tally) persists() bool {
	return t.shown > 0 && 4*t.shown >= 3*t.chances || t.longest >= windowPeriods
}

func (t tally) fault(describe func() Finding) answer {
	return fault(0, describe).during(t.fromS, t.toS).times(t.shown)
}
