package cli

import (
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/run/recorder"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// stuckAfter is how long a terminal that does not read may hold up the end of a recording command.
const stuckAfter = time.Second

// waitingLines hold a storm of trips.
const waitingLines = 4096

// recordLog tells how a recording goes. A terminal that has stopped reading loses lines, and holds up nothing.
type recordLog struct {
	progress      *progress
	lines         chan string
	leftOut       atomic.Int64 // lines, not yet told of
	trips         int          // all of them, while the engine lists only so many
	rings         atomic.Bool
	closing, done chan struct{}

	// Any of these may be nil.
	stops  <-chan os.Signal
	lost   <-chan struct{}
	onLost func()

	toldDisk     time.Duration // into the recording
	warnedOfDisk bool
}

func newRecordLog(p *progress) *recordLog {
	return &recordLog{progress: p, lines: make(chan string, waitingLines), closing: make(chan struct{}), done: make(chan struct{})}
}

func (l *recordLog) say(text string, isWarning bool) {
	if isWarning {
		text = "warning: " + text
	}
	select {
	case l.lines <- safetext.Line(text):
	default:
		l.leftOut.Add(1)
	}
}

func (l *recordLog) observer() engine.Observer {
	return engine.Observer{
		Trip: func(t *engine.Trip) {
			l.trips++
			l.rings.Store(true)
			l.say(fmt.Sprintf("trip on leg %d at %.6f s: %v", t.Leg, t.OwnS, t), true)
		},
		Event: func(event engine.Event) {
			if event.Kind == engine.LinkEvent {
				l.say(event.Text, event.Severity > engine.Info)
			}
		},
	}
}

func (l *recordLog) print(src source.Source, held *run.Run) {
	defer close(l.done)
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	var advised string
	for {
		select {
		case line := <-l.lines:
			l.progress.println(line)
			if len(l.lines) == 0 {
				l.tellLeftOut()
			}
		case <-l.stops:
			l.say("not suspended, since the board's frames would be lost: Ctrl-C ends the recording, and --detach leaves one in the background", true)
		case <-l.lost:
			l.lost = nil
			l.onLost()
		case <-tick.C:
			if !src.Live() {
				continue
			}
			if l.rings.Swap(false) {
				l.progress.ring()
			}
			activity := held.Activity()
			state, advice := activity.Judge(0)
			if state == run.Silent && !activity.UnderstoodAt.IsZero() {
				advice = "" // The stream tells of that, and knows a slow board's pace.
			}
			if err := source.ObstacleOf(src); err != nil {
				advice = err.Error()
			}
			if advice != "" && advice != advised {
				l.say(advice, true)
				advised = advice
			}
			l.tellDisk(held.Recorder.Status(), state)
		case <-l.closing:
			for len(l.lines) > 0 {
				l.progress.println(<-l.lines)
			}
			l.tellLeftOut()
			return
		}
	}
}

func (l *recordLog) tellLeftOut() {
	if lines := l.leftOut.Swap(0); lines > 0 {
		l.progress.println("warning: this log left out " + number.Count(lines, "line") + " that came too fast; `gatescope info` on the recording lists its trips")
	}
}

// tellDisk keeps a line up to date on a terminal. A log gets one once the rate has settled, and then each hour.
func (l *recordLog) tellDisk(status recorder.Status, state run.LinkState) {
	const settled = 10 * time.Second
	text := strings.TrimSuffix(fmt.Sprintf("recording for %v: %.1f MB, %s, %s",
		status.Elapsed.Round(time.Second), float64(status.Bytes)/1e6, state, status.Outlook()), ", ")
	switch {
	case !status.Active:
	case status.LowDisk() && !l.warnedOfDisk:
		l.warnedOfDisk = true
		l.say("the disk is filling: "+status.Outlook()+". Make room, or record with --trend or --keep", true)
	case l.progress.terminal:
		l.progress.show("%s", text)
	case status.Elapsed >= settled && (l.toldDisk == 0 || status.Elapsed-l.toldDisk >= time.Hour):
		l.toldDisk = status.Elapsed
		l.say(text, false)
	}
}

func (l *recordLog) close() {
	close(l.closing)
	awaitTerminal(l.done)
}

func awaitTerminal(done <-chan struct{}) {
	select {
	case <-done:
	case <-time.After(stuckAfter):
	}
}

// sayIfAble prints lines on standard error, unless that has stopped reading.
func (a *app) sayIfAble(lines ...string) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		a.progress.clear()
		for _, line := range lines {
			a.progress.println(line)
		}
	}()
	awaitTerminal(done)
}
