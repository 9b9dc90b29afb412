package tui

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/tui/internal/chart"
)

// beforeShares are the parts of the window that may lie before the trigger.
var beforeShares = []float64{0.1, 0.25, 0.5, 0.75, 0.9}

// changeTrigger starts to wait anew. Unless the trigger is automatic, the span stays as it is from
// here on, or the trigger would start again whenever the switching frequency changed.
func (w *waveform) changeTrigger(change func(t *snapshot.Trigger)) {
	change(&w.trigger)
	w.auto = w.auto && w.trigger.Kind == snapshot.FreeRun
	if !w.auto {
		w.spanS = w.waveSpan()
	}
	w.triggerS, w.armed = nan, snapshot.Trigger{Leg: -1}
	w.release()
	w.unfreeze()
	w.arm()
}

// arm tells the bench of the trigger, if that has changed.
func (w *waveform) arm() {
	wanted := snapshot.Trigger{}
	if w.trigger.Kind != snapshot.FreeRun {
		wanted = w.trigger
		wanted.Leg, wanted.BeforeS, wanted.AfterS = w.leg().Number, w.beforeShare*w.spanS, (1-w.beforeShare)*w.spanS
		wanted.AllLegs = !w.oneLeg && len(w.snap.Legs) > 1
	}
	if wanted != w.armed {
		if wanted.Leg != w.armed.Leg {
			w.triggerS = nan
		}
		w.armed = wanted
		w.bench.Arm(wanted)
	}
}

// sweepKey is all that the automatic trigger's answer depends on.
type sweepKey struct {
	picture pictureKey
	falling bool
	afterS  float64
}

// findEdge is the automatic trigger. Its answer is kept for as long as the charts stand still.
func (w *waveform) findEdge() {
	key := func() sweepKey {
		return sweepKey{w.pictureKey(snapshot.Window{}), w.trigger.Falling, (1 - w.beforeShare) * cmp.Or(w.spanS, w.fittedSpanS)}
	}
	// The span follows from the first answer, and the edge from the span.
	for range 2 {
		if wanted := key(); wanted != w.sweptFor {
			w.sweptFor, w.sweep = wanted, w.bench.AutoTrigger(w.leg().Number, wanted.falling, w.newestOfAllLegsS(), wanted.afterS)
			w.fitSpan()
		}
	}
}

// nextTriggerKind goes from automatic through gate, level, trip and free run.
func (w *waveform) nextTriggerKind() {
	w.changeTrigger(func(t *snapshot.Trigger) {
		if t.Kind == snapshot.FreeRun && !w.auto {
			w.auto, w.spanS = true, 0
			return
		}
		w.auto, t.Single = false, false
		t.Kind = (t.Kind + 1) % (snapshot.OnTrip + 1)
		if t.Kind == snapshot.OnLevel {
			trace := w.levelTrace()
			t.Trace, t.Level = trace.Name, middleLevel(trace)
		}
	})
}

func (w *waveform) singleShot() {
	w.changeTrigger(func(t *snapshot.Trigger) {
		// While a single shot is still awaited, the key goes back to the normal mode.
		t.Single = !t.Single || w.snap.Frozen
		t.Kind = max(t.Kind, snapshot.OnGate)
	})
	if replay := w.snap.Replay; replay != nil {
		if replay.AtEnd {
			w.player().Seek(0)
		}
		w.player().Play(replay.Speed, false)
	}
}

func (w *waveform) nextBeforeShare() {
	w.beforeShare = beforeShares[(slices.Index(beforeShares, w.beforeShare)+1)%len(beforeShares)]
}

// levelTrace is the selected trace, or the current in place of the power, which the bench does not watch.
func (w *waveform) levelTrace() snapshot.Trace {
	if w.overlay && w.current == w.power.Name {
		return w.ofKind(snapshot.CurrentTrace)
	}
	trace := w.trace(w.current)
	w.selectLeg(trace.Leg) // The trigger watches that one.
	return trace
}

// middleLevel is a round value halfway up a trace.
func middleLevel(trace snapshot.Trace) float64 {
	data := chart.NoExtent.WithBands(trace.Bands)
	if data.Empty() {
		return 0
	}
	step := number.RoundUp(max(data.Size()/20, 1e-9))
	return math.Round((data.Low+data.High)/2/step) * step
}

func (w *waveform) askLevel() {
	trace := w.levelTrace()
	level := middleLevel(trace)
	if w.trigger.Kind == snapshot.OnLevel && w.trigger.Trace == trace.Name {
		level = w.trigger.Level
	}
	w.prompt = &prompt{
		label: join("Level of", trace.Name, when(trace.Unit != "", "in "+trace.Unit)) + ":",
		entry: newEntry(strconv.FormatFloat(level, 'g', 6, 64)),
		submit: func(text string) error {
			level, err := number.ParseIn(text, trace.Unit)
			if err == nil {
				w.changeTrigger(func(t *snapshot.Trigger) { t.Kind, t.Trace, t.Level = snapshot.OnLevel, trace.Name, level })
			}
			return err
		},
	}
}

func (w *waveform) triggerParts() line {
	t, edge, mode := w.trigger, "rising", "normal"
	if t.Falling {
		edge = "falling"
	}
	if t.Single {
		mode = "single"
	}
	source := "gate " + edge
	switch {
	case t.Kind == snapshot.OnGate:
	case t.Kind == snapshot.OnLevel:
		source = join(t.Trace, edge, round(t.Level, w.trace(t.Trace).Unit))
	case t.Kind == snapshot.OnTrip:
		source = "trip"
	case !w.auto:
		return line{{"free run", plain, 4}}
	case w.sweep.Whole || w.held && w.zeroName != triggerName:
		return nil
	case !known(w.triggerS):
		return line{{"free run", plain, 4}, {when(w.sweep.Switches, "no gate edge"), caution, 1}}
	default:
		mode = "auto"
	}
	if w.showsAllLegs() && t.Kind != snapshot.OnTrip {
		source = join(legName(w.leg().Number), source)
	}
	state := part{"waiting", cautionBar, 0}
	if known(w.triggerS) {
		state = part{"triggered", good, 0}
		// An old picture must not pass for the present.
		if ageS := w.snap.NowS - w.triggerS - w.shownSpanS(); ageS >= 2 && ageS < 1e9 && !w.held {
			state = part{fmt.Sprintf("held %.0f s", ageS), caution, 0}
		}
	}
	return line{
		{"on " + source, plain, 1}, state, {mode, plain, 2},
		{fmt.Sprintf("pre-trigger %.0f %%", 100*w.beforeShare), plain, 7},
	}
}
