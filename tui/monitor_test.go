package tui

import (
	"math"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/snapshot"
)

func TestMonitorHasAllFourReadingsAtEverySize(t *testing.T) {
	for _, size := range [][2]int{{40, 12}, {80, 24}, {120, 40}, {200, 60}} {
		s := newScreen(t, 1, size[0], size[1])
		s.shows("iC 1042 A peak", "iO 987 A mean", "Tj 93.4 ± 0.8 °C", "Trip OK", "live", "now", "? help q quit")
		if big := strings.Contains(s.text(), "█"); big != (size[0] >= 80) {
			t.Errorf("big digits at %v: %v\n%s", size, big, s.text())
		}
	}
}

func TestDoubtfulReadingsSaySo(t *testing.T) {
	for _, width := range []int{40, 80} {
		s := newScreen(t, 1, width, 24)
		s.change(func(snap *snapshot.Snapshot) {
			leg := &snap.Legs[0]
			leg.IC = snapshot.Reading{Value: 2900, AtLeast: true, Source: "Kelvin, uncalibrated"}
			leg.IO = snapshot.Reading{Value: -512, Stale: true, AtLeast: true}
			leg.Tj = snapshot.Reading{Value: nan}
			snap.Board.Simulated = true
		})
		s.shows("≥ 2900 A peak", "uncalibrated", "≤ -512 A mean stale", "Tj --", "SIMULATED")
	}
}

func TestTripStatusIsOKOnlyWhileWatched(t *testing.T) {
	for want, edit := range map[string]func(*snapshot.Leg){
		"not watched":            func(leg *snapshot.Leg) { leg.Watched = false },
		"when last measured":     func(leg *snapshot.Leg) { leg.IC.Stale, leg.IO.Stale, leg.Tj.Stale = true, true, true },
		"LATCHED":                func(leg *snapshot.Leg) { leg.Latched = true },
		"WARNING near the limit": func(leg *snapshot.Leg) { leg.Warning = "near the limit" },
	} {
		s := newScreen(t, 1, 80, 24)
		s.change(func(snap *snapshot.Snapshot) { edit(&snap.Legs[0]) })
		s.shows(want)
		s.lacks("OK")
	}
}

func TestEmptyChartSaysWhy(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.change(func(snap *snapshot.Snapshot) {
		snap.StartS, snap.NowS = nan, nan
		snap.Legs[0].Tj = snapshot.Reading{Value: nan, Why: "No Vce(on) fit: press c"}
	})
	s.shows("No Vce(on) fit: press c")
}

func TestSpanFitsTheDataUntilChosen(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.shows("span 10 s")
	s.change(func(snap *snapshot.Snapshot) { snap.StartS, snap.NowS, snap.Link.State = -3e-6, 5e-6, snapshot.Ended })
	if got := s.monitor().window(50); got.FromS != -3e-6 || got.ToS != 5e-6 {
		t.Errorf("the window of an 8 µs capture is %+v", got)
	}
	s.change(func(snap *snapshot.Snapshot) { snap.NowS = 100 })
	s.keys(strings.Repeat("- ", 12))
	s.shows("span 1 h", "−20 min")
	s.keys(strings.Repeat("+ ", 30))
	s.shows("span 1 ms")
	s.keys("f")
	s.shows("span 10 s")
}

func TestWindowMovesByWholeCells(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	before := s.monitor().window(50)
	s.change(func(snap *snapshot.Snapshot) { snap.NowS += 0.53 })
	after := s.monitor().window(50)
	if cells := (after.FromS - before.FromS) / 0.2; math.Abs(cells-3) > 1e-9 {
		t.Errorf("the window moved by %g cells, want 3", cells)
	}
}

func TestLegsTogetherAndAlone(t *testing.T) {
	s := newScreen(t, 3, 80, 24)
	s.change(func(snap *snapshot.Snapshot) {
		snap.Phases = &snapshot.Phases{FundamentalHz: 50, RMSA: [3]float64{701, 702, 650}, ImbalancePercent: 5.1}
	})
	s.shows("all 3 legs", "leg 0: 1042 A leg 1: 1043 A leg 2: 1044 A", "iO RMS leg 0: 701 A", "imbalance 5.1 %")
	s.keys("tab tab")
	s.shows("leg 1 of 3", "iC 1043 A peak")
	s.keys("tab tab")
	s.shows("all 3 legs")
}

func TestPlainChannelsAreCharted(t *testing.T) {
	s := newScreen(t, 0, 40, 12)
	s.change(func(snap *snapshot.Snapshot) {
		for _, name := range []string{"CH1", "CH2", "CH3", "CH4"} {
			snap.Channels = append(snap.Channels, snapshot.Channel{Name: name, Unit: "V", Plain: true, Value: 2.5})
		}
	})
	s.shows("CH1 2.50 V", "of 4")
	s.lacks("Trip")
	s.keys("down down down")
	s.shows("CH4 2.50 V")
}

func TestNoticeIsWholeAt80Columns(t *testing.T) {
	const text = "The board sends bytes that make no frames, which is what a wrong baud rate looks like. " +
		"Check the firmware's rate and start again with --baud 921600; if it is right, check the ground wire."
	s := newScreen(t, 1, 80, 24)
	s.change(func(snap *snapshot.Snapshot) {
		snap.Notices = []snapshot.Notice{{Severity: snapshot.Warning, Text: text}}
	})
	s.shows("Warning: "+text, "Trip OK")
	s.send(tea.WindowSizeMsg{Width: 40, Height: 12})
	s.shows("5: more", "iC", "Trip OK")
	s.keys("5")
	s.shows(text)
}

func TestMarkerKeepsTheTimeOfTheKey(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.keys("m")
	s.change(func(snap *snapshot.Snapshot) { snap.NowS = 25 })
	s.keys("q r space 1 enter m x esc")
	s.requested("Mark 20 qr 1")
}

func TestAcknowledgeLeavesATripThatWasNotYetShown(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.fake.Trip(19, "soft short, ≥ 2900 A")
	s.refresh()
	s.shows("TRIP soft short, ≥ 2900 A", "a acknowledge")
	s.fake.Trip(19.5, "hard short")
	s.keys("a")
	s.requested("Acknowledge 1")
}

func TestChartsAreNotFetchedWhileNothingArrives(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	before := s.fake.Fetches()
	s.refresh()
	s.refresh()
	if extra := s.fake.Fetches() - before; extra != 0 {
		t.Errorf("%d fetches with no new data", extra)
	}
}

func TestBoardViewAndHelp(t *testing.T) {
	s := newScreen(t, 1, 80, 100)
	s.change(func(snap *snapshot.Snapshot) { snap.Link.Damaged = 7 })
	s.keys("5")
	s.shows("GD-3300 A-0001", "7 damaged", "coil0 0 1.250 V", "thermal path: in order. +3.0 % ± 1.0 %; a finding comes at 20.0 %")
	s.keys("?")
	for _, group := range s.keyMap {
		for _, b := range group.bindings {
			s.shows(b.help)
		}
	}
}

func TestReplayKeys(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.change(func(snap *snapshot.Snapshot) { snap.Replay = &snapshot.Replay{PositionS: 90, DurationS: 500, Speed: 1} })
	s.shows("playing ×1", "01:30 / 08:20")
	s.keys("> > < space ] [ n N 0")
	s.shows("paused ×2")
	s.requested("Play 2 false", "Play 5 false", "Play 2 false", "Play 2 true", "Seek 100", "Seek 80", "SeekEvent true", "SeekEvent false", "Seek 0")
}

func TestPacerHoldsItsRateAndKeepsReadingsMoving(t *testing.T) {
	for _, c := range []struct {
		slow                   bool
		frameBytes, limitBytes int64
	}{{false, 9000, 15000}, {true, 3000, 700}} {
		var written, readings int64
		p, now := newPacer(c.slow, func() int64 { return written }), time.Unix(1e9, 0)
		const seconds = 120
		for range seconds * time.Second / busyTick {
			now = now.Add(busyTick)
			switch p.next(now) {
			case refreshAll:
				written, readings = written+c.frameBytes, readings+1
			case refreshReadings:
				written, readings = written+150, readings+1
			}
		}
		if rate := written / seconds; rate > c.limitBytes || rate < c.limitBytes*3/4 || readings < seconds {
			t.Errorf("slow %v: %d B/s, and %d readings in %d s", c.slow, rate, readings, seconds)
		}
	}
}

func TestChannelsTakeTheRoomOfReadingsWithoutASensor(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	absent := snapshot.Reading{Value: nan, Why: "No sensor.", Absent: true}
	s.change(func(snap *snapshot.Snapshot) {
		snap.Channels = []snapshot.Channel{{Name: "v_bus", Unit: "V", Value: 600}, {Name: "CH2", Mapped: true}, {Name: "rpm", Plain: true, Value: 1500}}
		snap.Legs[0].Tj = absent
	})
	s.shows("iC 1042 A peak", "rpm 1500")
	s.lacks("No sensor")
	s.change(func(snap *snapshot.Snapshot) {
		snap.Legs[0].IC, snap.Legs[0].IO, snap.Channels[0].Charted = absent, absent, true
	})
	s.shows("v_bus 600 V", "rpm 1500")
	s.lacks("No sensor")
	s.lacks("CH2")
}
