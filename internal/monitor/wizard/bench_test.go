package wizard

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode"

	"gatescope/calib"
	"gatescope/internal/analysis/calibrate"
	"gatescope/internal/sim"
	"gatescope/internal/snapshot"
	"gatescope/internal/testkit/calibtest"
	"gatescope/protocol"
)

// rig is a bench on a simulated board in virtual time, with a technician at the keys. The estimators
// are not part of it: a test states their means.
type rig struct {
	t         *testing.T
	board     *sim.Board
	hardware  sim.Hardware
	collector calibtest.Collector
	isDemo    bool
	isReplay  bool
	means     Means
	clock     time.Time
	dialogue  snapshot.Dialogue

	sent    []protocol.Command
	answer  chan error
	mute    error // if set, commands do not reach the board and get this answer
	hearing *listener

	mutex   sync.Mutex
	profile *calib.Profile
	saveErr error
}

func newRig(t *testing.T, scenario string, change func(*sim.Config)) *rig {
	config, err := sim.Scenario(scenario)
	if err != nil {
		t.Fatal(err)
	}
	nan := math.NaN()
	r := &rig{t: t, hardware: sim.Random(7), means: Means{calibrate.Steady{IoA: nan, CoilA: nan, KelvinA: nan}, nan, nan, sim.BusV, nan, false}}
	config.Legs[0].Hardware = r.hardware
	if change != nil {
		change(&config)
	}
	r.board = sim.New(config)
	r.collector.Row = func(timeS float64, on bool) bool { return r.hearing != nil && r.hearing.row(timeS, on) }
	r.advance()
	r.dialogue = NewCalibration(r, 0)
	r.dialogue.(*calibration).now = func() time.Time { return r.clock }
	return r
}

// advance runs the board for 5 ms and the wall clock for ten times that, to keep the tests short.
func (r *rig) advance() {
	r.clock = r.clock.Add(50 * time.Millisecond)
	r.collector.Feed(r.board.Advance(nil, 5e-3))
	for _, reply := range r.collector.Replies {
		if reply.Status == protocol.StatusDone {
			r.answer <- nil
		} else {
			r.answer <- fmt.Errorf("%v: %s", reply.Status, reply.Text)
		}
	}
	r.collector.Replies = nil
}

func (r *rig) Hello() (protocol.Hello, bool) {
	return r.collector.Hello, r.collector.Hello.Protocol != 0
}
func (r *rig) Live() bool      { return !r.isReplay }
func (r *rig) Means(int) Means { return r.means }

func (r *rig) Profile() *calib.Profile {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.profile
}

func (r *rig) Apply(p *calib.Profile) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.saveErr == nil {
		r.profile = p
	}
	return r.saveErr
}

func (r *rig) Send(command protocol.Command) <-chan error {
	r.sent, r.answer = append(r.sent, command), make(chan error, 1)
	if r.mute != nil {
		r.answer <- r.mute
	} else {
		wire, err := protocol.AppendFrame(nil, protocol.Frame{Type: protocol.TypeCommand, Payload: command.Append(nil)})
		if err != nil {
			r.t.Fatal(err)
		}
		r.board.Receive(wire)
	}
	return r.answer
}

func (r *rig) Demo() Demo {
	if !r.isDemo {
		return nil
	}
	return demo{r.board}
}

type demo struct{ *sim.Board }

func (d demo) Stop()        { d.Board.Stop(true) }
func (demo) LoadH() float64 { return sim.PulseInductorH }
func (d demo) ReleasePlate() {
	d.Board.ReleasePlate()
	d.Board.Stop(false)
}

type listener struct {
	rig            *rig
	quietS, lastOn float64
	on, done       bool
	pulses         int
}

func (r *rig) Listen(_ int, untilQuietS float64) Listener {
	r.collector.Take()
	r.hearing = &listener{rig: r, quietS: untilQuietS}
	return r.hearing
}

func (l *listener) row(timeS float64, on bool) bool {
	if l.on && !on {
		l.pulses++
	}
	if l.on = on; on {
		l.lastOn = timeS
	}
	l.done = l.done || l.quietS > 0 && l.pulses > 0 && timeS-l.lastOn > l.quietS
	return !l.done
}

func (l *listener) Capture() calib.Capture { return l.rig.collector.Take() }
func (l *listener) Pulses() int            { return l.pulses }
func (l *listener) Done() bool             { return l.done }
func (l *listener) Close()                 { l.rig.hearing = nil }

// page is the one on show, which must be harmless and fit the screen.
func (r *rig) page() snapshot.Page {
	r.t.Helper()
	page := r.dialogue.Page()
	if err := checkPage(page); err != nil {
		r.t.Fatalf("%v:\n%s", err, textOf(page))
	}
	return page
}

func textOf(page snapshot.Page) string {
	return fmt.Sprint(page.Title, page.Problem, page.Text, page.List, page.Table, page.Fields, page.Choices, page.Waiting)
}

func checkPage(page snapshot.Page) error {
	const width, height, leastPlotRows = 78, 20, 7
	rows := 1 + len(page.List) + len(page.Table) + len(page.Fields)
	var choices string
	for _, choice := range page.Choices {
		if len(page.Fields) > 0 && choice.Key != snapshot.KeyEnter && choice.Key != snapshot.KeyBack || page.Danger && choice.Key == snapshot.KeyEnter || choice.Key == "q" {
			return fmt.Errorf("this page may not offer %q", choice.Key)
		}
		if page.List != nil {
			continue
		}
		choices += "[" + choice.Key + "] " + choice.Label + "  "
	}
	for _, text := range append([]string{page.Problem, page.Waiting, choices}, page.Text...) {
		if text != "" {
			rows += 2 + len([]rune(text))/(width-6)
		}
	}
	if page.Plot != nil {
		rows += leastPlotRows
	}
	for _, row := range page.Table {
		if len([]rune(strings.Join(row, "  "))) > width {
			return errors.New("the table is too wide")
		}
	}
	switch {
	case rows > height:
		return fmt.Errorf("the page takes %d rows", rows)
	case strings.ContainsFunc(textOf(page), unicode.IsControl):
		return errors.New("the page has a control character")
	}
	return nil
}

// tap presses a key that the page offers. A field keeps its first text where texts has none.
func (r *rig) tap(key string, texts ...string) {
	r.t.Helper()
	page := r.page()
	if !slices.ContainsFunc(page.Choices, func(c snapshot.Choice) bool { return c.Key == key }) {
		r.t.Fatalf("no choice %q on %s", key, textOf(page))
	}
	for _, field := range page.Fields[len(texts):] {
		texts = append(texts, field.Initial)
	}
	r.dialogue.Choose(key, texts)
}

// press also waits for what follows.
func (r *rig) press(key string, texts ...string) *rig {
	r.t.Helper()
	r.tap(key, texts...)
	return r.wait()
}

func (r *rig) wait() *rig {
	r.t.Helper()
	for start := time.Now(); r.page().Waiting != ""; {
		if time.Since(start) > time.Minute {
			r.t.Fatalf("stuck on %s", textOf(r.page()))
		}
		if waiting := r.dialogue.Page().Waiting; waiting == "fitting" || waiting == "saving" {
			time.Sleep(time.Millisecond)
		} else {
			r.advance()
		}
	}
	return r
}

// pause lets the load's current die, as it would while someone reads a page.
func (r *rig) pause() *rig {
	for range 6 {
		r.advance()
	}
	return r
}

func (r *rig) sees(words string) *rig {
	r.t.Helper()
	if text := textOf(r.page()); !strings.Contains(text, words) {
		r.t.Fatalf("no %q on %s", words, text)
	}
	return r
}

func (r *rig) hasSent(count int) *rig {
	r.t.Helper()
	if len(r.sent) != count {
		r.t.Fatalf("sent %+v, want %d commands", r.sent, count)
	}
	return r
}

func (r *rig) near(name string, got, want, share float64) {
	r.t.Helper()
	if !(math.Abs(got/want-1) <= share) {
		r.t.Errorf("%s = %.5g, want %.5g within %.2g %%", name, got, want, 100*share)
	}
}
