package tui

import (
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
)

func TestWorstFindingStandsAndLeadsToItsEvidence(t *testing.T) {
	for _, size := range [][2]int{{40, 12}, {80, 24}} {
		s := newScreen(t, 1, size[0], size[1])
		s.withFinding()
		s.shows("FAULT The Vce(on) sensor", "sensor fault")
		s.lacks("Trip OK")
		s.keys("k enter")
		s.shows("[3 Events]", "Next Check that the firmware")
		s.requested("Recheck")
	}
}

func TestNoiseDoesNotFillALatchedChart(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.withLatch(2)
	s.shows("iC 4 A peak", "iO -- Not switching: the board has latched", strings.Repeat("█", 40))
	if axis := s.monitor().axes["iC peak"]; axis.Size() < 75 {
		t.Errorf("the axis is %+v", axis)
	}
}

func TestSpikesShowBesideAChoppersLevel(t *testing.T) {
	for _, spikeA := range []float64{1900, -600} {
		s := newScreen(t, 1, 80, 24)
		s.bench = shapedBench{s.fake, func(_ int, _ snapshot.Quantity, atS float64) float64 {
			if math.Abs(atS-15.03) < 6e-4 {
				return spikeA
			}
			return 1000 * math.Round(math.Mod(atS*2000.3, 1))
		}}
		s.refresh()
		d := legTrends{&s.shared, s.snap.Legs, []style{plain}, s.monitor().window(46)}.collectorCurrent()
		if data := d.extent(); data.Low != min(spikeA, 0) || data.High != max(spikeA, 1000) {
			t.Errorf("with a spike of %v A the chart covers %+v", spikeA, data)
		}
		if first := d.curves[0].bands[0]; first != (snapshot.Band{Min: 1000, Max: 1000}) {
			t.Errorf("the level is drawn as %+v", first)
		}
	}
}

func TestLimitStandsBesideItsOwnValue(t *testing.T) {
	for height := 18; height < 60; height++ {
		for _, peakA := range []float64{2100, 2990, 4100, 7000} {
			s := newScreen(t, 1, 60, height)
			s.bench = shapedBench{s.fake, func(_ int, quantity snapshot.Quantity, atS float64) float64 {
				if quantity == snapshot.TrendIC && atS > 19 {
					return peakA
				}
				return 0
			}}
			s.change(func(*snapshot.Snapshot) {})
			if row := regexp.MustCompile(`(?m)^.*[┤│] limit 3000 A`).FindString(s.text()); !strings.Contains(row, " 3000 ┤") {
				t.Fatalf("the limit's row is %q:\n%s", row, s.text())
			}
		}
	}
}

func TestPlainChannelsBesideALegCanBeReached(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.change(func(snap *snapshot.Snapshot) {
		snap.Channels = append(snap.Channels, snapshot.Channel{Name: "fan", Unit: "Hz", Plain: true, Value: 42})
	})
	s.shows("↑↓ channels", "1–3 of 4")
	s.keys("down")
	s.shows("fan 42.0 Hz", "Trip OK")
}

func TestEachWayToATripShowsItsFault(t *testing.T) {
	trip := snapshot.Event{ID: 1, Kind: engine.TripEvent, AtS: 12.00001, FromS: 12, ToS: 12.00006, Text: "soft short"}
	saved := snapshot.Event{ID: 2, Kind: engine.FileEvent, AtS: 14, Text: "saved the trip"}
	for _, keys := range []string{"w", "3 enter"} {
		for _, replay := range []*snapshot.Replay{nil, {DurationS: 20, Paused: true}} {
			s := newScreen(t, 1, 80, 24)
			s.change(func(snap *snapshot.Snapshot) { snap.Events, snap.Replay = []snapshot.Event{trip, saved}, replay })
			s.keys(keys)
			if replay != nil {
				s.shows("[2 Waveform]")
				s.keys("1")
				s.change(func(snap *snapshot.Snapshot) {
					snap.Replay = &snapshot.Replay{DurationS: 20, Paused: true, Event: trip, Visits: 1}
				})
			}
			s.shows("[2 Waveform]")
			s.showsWindow(11.99998, 12.00008)
		}
	}
}

func TestTypedTimes(t *testing.T) {
	// The recording starts at 23:58:00 and runs past midnight.
	replay := snapshot.Replay{StartS: 1000, PositionS: 60, DurationS: 7200, Wall: time.Date(2026, 3, 1, 23, 59, 0, 0, time.Local)}
	for text, want := range map[string]float64{
		"1090": 90, " 1000250 ms": 0.25, "1002,5": 2.5, "18:10": 90, "1:00:01.5": 2601.5, "90": nan, "@1002.5": 2.5, "@23:58:10": 10, "@ 0:03": 300,
		"": nan, "soon": nan, "-5": nan, "9000": nan, "1:75": nan, "@12:00:00": nan, "@5": nan, "5 V": nan,
	} {
		got, err := parsePosition(text, replay)
		if (err == nil) != known(want) || err == nil && got != want {
			t.Errorf("%q gives %v and %v, want %v", text, got, err, want)
		}
	}
	s := newScreen(t, 1, 80, 24)
	s.change(func(snap *snapshot.Snapshot) { snap.Replay = &snapshot.Replay{DurationS: 500, Speed: 1} })
	s.keys("g 9 0 0 enter")
	s.shows("outside the recording, which runs from 00:00 to 08:20")
	s.keys("backspace enter")
	s.requested("Play 1 true", "Seek 90")
}

func FuzzParsePosition(f *testing.F) {
	f.Add("@23:58:10,5")
	f.Add("250 ms")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := parsePosition(text, snapshot.Replay{DurationS: 100, Wall: time.Unix(1e9, 0)})
		if err == nil && !(got >= -1 && got <= 101) {
			t.Errorf("%q gives %v", text, got)
		}
	})
}
