package tui

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"

	"gatescope/internal/engine"
	"gatescope/internal/snapshot"
	"gatescope/tui/internal/fakebench"
)

var update = flag.Bool("update", false, "write the golden screens anew")

// shapedBench draws trends from a formula of time.
type shapedBench struct {
	*fakebench.Bench
	value func(leg int, quantity snapshot.Quantity, atS float64) float64
}

func (b shapedBench) Trend(leg int, quantity snapshot.Quantity, window snapshot.Window) []snapshot.Band {
	const samplesInColumn = 101
	bands := make([]snapshot.Band, window.Columns)
	for n := range bands {
		bands[n] = snapshot.Band{Min: math.Inf(1), Max: math.Inf(-1)}
		for sample := range samplesInColumn {
			share := (float64(n) + float64(sample)/samplesInColumn) / float64(window.Columns)
			value := b.value(leg, quantity, window.FromS+share*(window.ToS-window.FromS))
			bands[n] = snapshot.Band{Min: min(bands[n].Min, value), Max: max(bands[n].Max, value)}
		}
	}
	return bands
}

var stuckSensor = snapshot.Event{
	ID: 9, Kind: engine.FindingEvent, Severity: snapshot.Alarm, AtS: 3, Text: "The Vce(on) sensor (vce_on) is stuck",
	Evidence: "It read exactly 1.750 V, without even noise.", Next: "Check that the firmware still reads this converter.",
}

func (s *screen) withFinding() {
	s.change(func(snap *snapshot.Snapshot) {
		snap.Findings = []snapshot.Event{stuckSensor, {ID: 10, Kind: engine.FindingEvent, Severity: snapshot.Warning, Leg: -1, Text: "The board is not calibrated"}}
		snap.Events = append(snap.Events, snap.Findings[1], stuckSensor)
		snap.Legs[0].Tj.Suspect = true
	})
}

// withPhases has three legs at 50 Hz, of which the second is weak.
func (s *screen) withPhases() {
	rmsA := [3]float64{760, 480, 680}
	s.bench = shapedBench{s.fake, func(leg int, quantity snapshot.Quantity, atS float64) float64 {
		sine, meanC := math.Sin(2*math.Pi*(50*atS-float64(leg)/3)), 40+rmsA[leg]/20
		switch quantity {
		case snapshot.TrendRMS:
			return rmsA[leg]
		case snapshot.TrendTjMean:
			return meanC
		case snapshot.TrendTj:
			return meanC + 4*sine
		case snapshot.TrendTrip:
			return 0
		}
		return math.Sqrt2 * rmsA[leg] * sine
	}}
	s.change(func(snap *snapshot.Snapshot) {
		snap.Phases = &snapshot.Phases{FundamentalHz: 50, RMSA: rmsA, FundamentalA: rmsA, ImbalancePercent: 25, Unbalanced: true}
		for n := range snap.Legs {
			meanC := 40 + rmsA[n]/20
			snap.Legs[n].IC.Value, snap.Legs[n].CycleS = math.Sqrt2*rmsA[n], 0.02
			snap.Legs[n].Cycle = &snapshot.Cycle{RMSA: rmsA[n], TjMeanC: meanC, TjLowC: meanC - 4, TjHighC: meanC + 4}
		}
	})
}

// withLatch has only noise since a short at tripS.
func (s *screen) withLatch(tripS float64) {
	s.bench = shapedBench{s.fake, func(_ int, quantity snapshot.Quantity, atS float64) float64 {
		values := map[snapshot.Quantity]float64{snapshot.TrendIC: 1000, snapshot.TrendIO: 990, snapshot.TrendTj: 80}
		if atS > tripS {
			values = map[snapshot.Quantity]float64{snapshot.TrendIC: 4 * math.Sin(1e4*atS), snapshot.TrendIO: nan, snapshot.TrendTj: 61, snapshot.TrendTrip: 2}
		}
		if quantity == snapshot.TrendIC && math.Abs(atS-tripS) < 0.002 {
			return 7000
		}
		return values[quantity]
	}}
	s.fake.Trip(tripS, "hard short, 7000 A")
	s.change(func(snap *snapshot.Snapshot) {
		leg := &snap.Legs[0]
		leg.Latched, leg.IC.Value, leg.Tj.Value = true, 4.42, 61
		leg.IO = snapshot.Reading{Value: nan, Why: "Not switching: the board has latched. Press b to clear it."}
		leg.RippleA, leg.SwitchingHz, leg.Duty, leg.LossW, leg.DiodeLossW, leg.VceOnV = nan, nan, nan, nan, nan, nan
	})
}

// styleMap gives each cell's style as a letter, so that a change of colour shows in a diff.
func (s *screen) styleMap() string {
	const letters = " .*#gyrYR123"
	var rows []string
	for y := range s.canvas.height {
		var row []byte
		for _, c := range s.canvas.cells[y*s.canvas.width : (y+1)*s.canvas.width] {
			row = append(row, letters[int(c.style)%len(letters)])
		}
		rows = append(rows, strings.TrimRight(string(row), " "))
	}
	return strings.Join(rows, "\n")
}

func TestGoldenScreens(t *testing.T) {
	for name, c := range map[string]struct {
		legs  int
		state func(*screen)
	}{
		"monitor":        {1, func(*screen) {}},
		"finding":        {1, (*screen).withFinding},
		"latched":        {1, func(s *screen) { s.withLatch(16.05) }},
		"phases-long":    {3, (*screen).withPhases},
		"phases-short":   {3, func(s *screen) { s.withPhases(); s.keys("+ + + + + + +") }},
		"waveform":       {1, func(s *screen) { s.keys("2") }},
		"overlay":        {1, func(s *screen) { s.keys("2 i") }},
		"cursors":        {1, func(s *screen) { s.keys("2 k y 4 0 0 space 1 1 0 0 enter x") }},
		"steps":          {1, func(s *screen) { s.calibrate("") }},
		"pulse-test":     {1, func(s *screen) { s.calibrate("enter tab 6 0 0 u enter") }},
		"events":         {1, func(s *screen) { s.withFinding(); s.keys("enter") }},
		"controller":     {1, (*screen).withController},
		"drive":          {3, (*screen).withBrokenDrive},
		"drive-evidence": {3, func(s *screen) { s.withBrokenDrive(); s.showEvidence() }},
		"scope":          {1, (*screen).withDoublePulse},
		"scope-edge":     {1, func(s *screen) { s.withDoublePulse(); s.keys("j j") }},
		"all-legs":       {3, func(s *screen) { s.keys("2 x") }},
		"board":          {1, func(s *screen) { s.withFinding(); s.keys("5") }},
		"measure":        {3, (*screen).withMeasurements},
		"replay": {1, func(s *screen) {
			s.change(func(snap *snapshot.Snapshot) {
				snap.Link.State, snap.Replay = snapshot.Replaying, &snapshot.Replay{PositionS: 20, DurationS: 90, Speed: 1, Paused: true}
			})
		}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScreen(t, c.legs, 80, 24)
			c.state(s)
			got := s.text() + "\n\n" + s.styleMap() + "\n\n"
			s.send(tea.WindowSizeMsg{Width: 160, Height: 48})
			got += s.text() + "\n"

			path := filepath.Join("testdata", name+".txt")
			if *update {
				if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			want, err := os.ReadFile(path)
			if err != nil || got != strings.ReplaceAll(string(want), "\r\n", "\n") {
				t.Errorf("the screen is not that of %s (%v). If that is meant, run with -update:\n%s", path, err, firstDifference(got, string(want)))
			}
		})
	}
}

func firstDifference(got, want string) string {
	wantRows := append(strings.Split(want, "\n"), "")
	for n, row := range strings.Split(got, "\n") {
		if wanted := wantRows[min(n, len(wantRows)-1)]; row != wanted {
			return fmt.Sprintf("row %d is\n%s\nand was\n%s", n+1, row, wanted)
		}
	}
	return "it is shorter"
}
