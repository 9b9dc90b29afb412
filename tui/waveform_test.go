package tui

import (
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"github.com/NimbleMarkets/ntcharts/v2/canvas/runes"

	"gatescope/internal/snapshot"
	"gatescope/tui/internal/fakebench"
)

func (s *screen) showsWindow(fromS, toS float64) {
	s.t.Helper()
	if got := s.waveform().window; math.Abs(got.FromS-fromS) > 1e-9 || math.Abs(got.ToS-toS) > 1e-9 {
		s.t.Fatalf("the window is %+v, want %g to %g", got, fromS, toS)
	}
}

func TestPanFreezesAndSpaceFollowsAgain(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("2")
	s.shows("iC estimated", "gate", "ION 900 A")
	s.showsWindow(19.9989, 19.9999)
	s.keys("left")
	s.showsWindow(19.9988, 19.9998)
	s.shows("FROZEN")
	s.keys("+")
	s.showsWindow(19.9989, 19.9994)
	s.keys("space")
	s.showsWindow(19.99945, 19.99995)
	s.requested("Freeze true", "Freeze false")
}

func TestZoomEndsAtSingleSamples(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("2 space " + strings.Repeat("+ ", 20))
	s.shows("span 5 µs")
	if bullets := strings.Count(s.text(), "•"); bullets < 3*4 || bullets > 3*6 {
		t.Errorf("%d samples are marked on three traces of 5 µs:\n%s", bullets, s.text())
	}
}

func TestEventJumpAndCursors(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.fake.Trip(12.0001, "soft short")
	s.fake.Trip(15, "overcurrent")
	s.keys("3 down enter")
	s.shows("[2 Waveform]", "FROZEN", "trip")
	s.showsWindow(12.0001-25e-6, 12.0001+25e-6)
	s.keys("x")
	s.shows("Δt 16.00 µs", "A 946.0 A B 954.0 A Δ 8.000 A slope 500.0 mA/µs")
	s.keys("x right")
	s.shows("Δt 17.00 µs")
	s.keys("p")
	s.shows("Double pulse", "1.25 mJ")
	s.requested("Freeze true", "Pulses 0 12.000075 12.000125")
}

func TestWideTableScrollsSideways(t *testing.T) {
	s := newScreen(t, 1, 40, 12)
	s.keys("2 p")
	s.lacks("overshoot")
	s.keys("right right right right")
	s.shows("overshoot", "61 V")
}

func TestTriggers(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	armed := func(want snapshot.Trigger) {
		t.Helper()
		requests := s.fake.Requests()
		if s.waveform().armed != want || !strings.HasPrefix(requests[len(requests)-1], "Arm") {
			t.Fatalf("armed %+v, want %+v; requests %q", s.waveform().armed, want, requests)
		}
	}
	s.keys("2 t o o")
	armed(snapshot.Trigger{Kind: snapshot.OnGate, BeforeS: 0.0005, AfterS: 0.0005})
	s.shows("on gate rising waiting normal pre-trigger 50 %")
	s.change(func(snap *snapshot.Snapshot) { snap.TriggerS = 19.5 })
	s.showsWindow(19.4995, 19.5005)
	s.shows("triggered")
	s.change(func(snap *snapshot.Snapshot) { snap.NowS = 30 })
	s.shows("held 10 s")

	s.keys("l 5 V enter")
	s.shows("but A is needed")
	s.keys("backspace backspace 0 , 5 k enter e s")
	armed(snapshot.Trigger{Kind: snapshot.OnLevel, Trace: "iC", Level: 500, Falling: true, Single: true, BeforeS: 0.0005, AfterS: 0.0005})
	s.keys("t t")
	armed(snapshot.Trigger{})
}

func TestChoosingTraces(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("2 v space")
	s.shows("[ ] iC", "[x] gate")
	s.keys("enter")
	s.lacks("iC estimated")
	s.keys("v up up o enter")
	s.shows("iC")
	s.lacks("gate 0 to 1")
	s.requested()
}

func TestMouseZoomsAtThePointerAndDrags(t *testing.T) {
	s := newScreen(t, 1, 109, 24) // The traces are 100 cells wide.
	s.keys("2 - t t t t space")
	at := tea.Mouse{X: gutter + 24, Y: 10, Button: tea.MouseWheelUp}
	s.send(tea.MouseWheelMsg(at))
	s.showsWindow(19.998245, 19.999245)
	at.Button = tea.MouseLeft
	s.send(tea.MouseClickMsg(at))
	at.X += 10
	s.send(tea.MouseMotionMsg(at))
	s.send(tea.MouseReleaseMsg(at))
	s.showsWindow(19.998145, 19.999145)
	s.lacks("Δt")
	s.send(tea.MouseClickMsg(at))
	s.send(tea.MouseReleaseMsg(at))
	s.send(tea.MouseClickMsg{X: at.X + 20, Y: at.Y, Button: tea.MouseRight})
	s.shows("Δt 200.0 µs")
}

func TestEventAfterTheFreezeIsFrozenAnew(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("space")
	s.fake.Trip(25, "soft short")
	s.keys("3 enter")
	s.showsWindow(25-25e-6, 25+25e-6)
	s.requested("Freeze true", "Freeze false", "Freeze true")
}

func TestOpensTriggeredAndRunsFreeWithNoEdge(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("2")
	s.shows("span 1 ms on gate rising triggered auto", "v: 1 more trace")
	s.lacks("vce_on")
	s.change(func(snap *snapshot.Snapshot) { snap.Legs[0].SwitchingHz = nan })
	s.shows("free run no gate edge", "now")
	s.change(func(snap *snapshot.Snapshot) { snap.Legs[0].SwitchingHz = 2000 })
	s.refresh()
	s.change(func(snap *snapshot.Snapshot) { snap.NowS = 21 })
	s.showsWindow(20.9989, 20.9999)
	s.requested()
}

func TestClampedVceOnIsNotRed(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("2 v down down down space enter")
	s.shows("vce_on 2.00 V to 7.00 V clamped while off")
	if slices.ContainsFunc(s.canvas.cells, func(c cell) bool { return c.style == bad }) {
		t.Errorf("something is red:\n%s", s.text())
	}
}

func (s *screen) dots() (count int) {
	for _, c := range s.canvas.cells {
		if runes.IsBraillePattern(c.char) {
			count += bits.OnesCount(uint(c.char - runes.BrailleBlockOffset))
		}
	}
	return count
}

func TestLabelsAndCursorsHideNoDot(t *testing.T) {
	for width := 40; width <= 120; width += 7 {
		s := newScreen(t, 1, width, 24)
		s.keys("2 x")
		labelled := s.dots()
		s.shows("A", "B")
		s.bench = unmarkedBench{s.fake}
		s.keys("esc")
		if s.lacks("ION"); s.dots() != labelled {
			t.Fatalf("%d dots with labels and %d with none, at %d columns", labelled, s.dots(), width)
		}
	}
}

type unmarkedBench struct{ *fakebench.Bench }

func (b unmarkedBench) Wave(leg int, window snapshot.Window) snapshot.Wave {
	wave := b.Bench.Wave(leg, window)
	wave.Marks = nil
	return wave
}

func TestManualScale(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	hasRange := func(low, high float64) {
		t.Helper()
		if got := s.waveform().ranges["iC"]; got.Low != low || got.High != high {
			t.Fatalf("the range is %v, want %g to %g", got, low, high)
		}
	}
	s.keys("2 v o enter y 9 0 0 enter")
	s.shows("type the two ends")
	s.keys("space t o space 1 , 1 space k A enter")
	hasRange(900, 1100)
	s.shows("off scale", "1050 ┤")
	// The off-state's 0 A must not pass for 900 A.
	if bottom := strings.Split(s.text(), "\n")[21]; strings.Count(bottom, " ") < 50 {
		t.Errorf("the lowest row is %q", bottom)
	}
	s.keys("*")
	hasRange(950, 1050)
	s.send(tea.KeyPressMsg{Code: tea.KeyUp, Mod: tea.ModShift})
	hasRange(925, 1025)
	s.keys("/")
	hasRange(875, 1075)
	s.keys("y enter")
	s.lacks("off scale")
	s.shows("0 ┤")
}

func TestOverlayHasBothAxesAndThePower(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("2 i")
	s.shows("vce × iC 0 W to 2.05 kW", "│2000", "1000 ┤")
	s.keys("x")
	s.shows("vce × iC A 2.033 kW B 1.867 kW")
	s.keys("i")
	s.lacks("×")
}

func TestReferenceStaysWithTheTrigger(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("2")
	plainDots := s.dots()
	s.keys("k")
	s.shows("reference")
	before := s.text()
	s.change(func(snap *snapshot.Snapshot) { snap.NowS = 20.0005 })
	kept := s.waveform().reference.window
	if s.dots() < plainDots+40 || math.Abs(kept.FromS-19.9989) > 1e-9 {
		t.Errorf("the reference shows %+v:\n%s\nand was\n%s", kept, s.text(), before)
	}
	s.keys("k")
	s.lacks("reference")
}

func TestSavingFreezesWhatIsSaved(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("2 S")
	s.requested("Freeze true", "SaveWave 0 19.998900 19.999900")
}

func TestAFilesAxisHasItsOwnTimes(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.change(func(snap *snapshot.Snapshot) {
		snap.StartS, snap.NowS, snap.Replay, snap.Legs[0].SwitchingHz = -100e-6, 700e-6, &snapshot.Replay{AtEnd: true, Speed: 1}, nan
	})
	s.keys("2")
	s.shows("0 200 µs 400 µs 600 µs")
	s.keys("x")
	s.shows("A at 167 µs")
}
