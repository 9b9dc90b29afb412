package tui

import (
	"math"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	bench "gatescope/internal/monitor"
	"gatescope/internal/snapshot"
	"gatescope/internal/source"
	"gatescope/record"
)

// withTable puts a made-up table behind the screen, through the real estimators and the real replay.
func (s *screen) withTable(name string, columns []record.Column, rows int, stepS float64, row func(atS float64) []float64) {
	timeS, ids, values := make([]float64, rows), make([]uint8, len(columns)), make([][]float64, len(columns))
	for n := range timeS {
		timeS[n] = float64(n) * stepS
		for id, value := range row(timeS[n]) {
			ids[id], values[id] = uint8(id), append(values[id], value)
		}
	}
	var file []byte
	packer := record.Packer{Emit: func(_ record.Header, block []byte) error {
		file = append(file, block...)
		return nil
	}}
	_ = packer.Key()
	_, _ = packer.Add(record.HostEntry(record.Columns{Name: name, Columns: columns}))
	_, _ = packer.Add(record.ValuesEntry(nil, false, ids, timeS, values))
	_ = packer.Flush()
	end, _ := packer.End()
	path := filepath.Join(s.t.TempDir(), "made.gsr")
	if err := os.WriteFile(path, append(file, end...), 0o600); err != nil {
		s.t.Fatal(err)
	}
	src, err := source.Open(s.t.Context(), []string{path}, source.Options{})
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(src.Close)
	replay, err := bench.NewReplay(name, bench.File{Source: src.(source.Stored), TableSamples: 10 * rows * len(columns)}, &bench.Notices{})
	if err != nil {
		s.t.Fatal(err)
	}
	var running sync.WaitGroup
	running.Go(func() { _ = replay.Run(s.t.Context()) })
	s.t.Cleanup(running.Wait)
	s.bench = replay
	s.await("the end of the file", func() bool { return s.snap.Replay.AtEnd })
}

func (s *screen) await(what string, holds func() bool) {
	s.t.Helper()
	for start := time.Now(); ; time.Sleep(time.Millisecond) {
		s.send(doMsg(func() {}))
		if holds() {
			return
		} else if time.Since(start) > time.Minute {
			s.t.Fatalf("%s has not come:\n%s", what, s.text())
		}
	}
}

// withBrokenDrive has 100 A at its peaks and 50 Hz. From 60 ms on, leg 1 carries no positive current.
func (s *screen) withBrokenDrive() {
	columns := []record.Column{{Name: "ia", Role: "io"}, {Name: "ib", Role: "io", Leg: 1}, {Name: "ic", Role: "io", Leg: 2}}
	s.withTable("drive.csv", columns, 2000, 100e-6, func(atS float64) (amps []float64) {
		for leg := range 3 {
			amps = append(amps, 100*math.Sin(2*math.Pi*(50*atS-float64(leg)/3)))
		}
		amps[0] *= 1.02 // Else rounding would decide which leg is the highest.
		if lostA := amps[1]; atS > 0.06 && lostA > 0 {
			amps = []float64{amps[0] + lostA/2, 0, amps[2] + lostA/2}
		}
		return amps
	})
	s.await("the finding", func() bool { return len(s.snap.Findings) > 0 })
}

func (s *screen) showEvidence() {
	s.keys("w")
	s.await("the evidence", func() bool { return s.waveform().finding.Signal != "" })
}

// withDoublePulse switches 40 A and 600 V on at 1 and 5 µs, and off at 4 and 7 µs. At each edge the one
// rises in 100 ns, and then the other falls in 100 ns.
func (s *screen) withDoublePulse() {
	columns := []record.Column{{Name: "CH1", Role: "vce"}, {Name: "CH2", Role: "gate", Unit: "V"}, {Name: "CH3", Role: "ic"}}
	s.withTable("scope.csv", columns, 4500, 2e-9, func(atS float64) []float64 {
		pulses := func(onLagUS, offLagUS float64) (on float64) {
			ramp := func(fromUS float64) float64 { return clamp((atS*1e6-fromUS)/0.1, 0, 1) }
			return ramp(1+onLagUS) - ramp(4+offLagUS) + ramp(5+onLagUS) - ramp(7+offLagUS)
		}
		return []float64{600 * (1 - pulses(0.1, 0)), 23*pulses(-0.1, -0.1) - 8, 40 * pulses(0, 0.1)}
	})
}

// withController is polled, and has none of a gate driver's signals.
func (s *screen) withController() {
	channels := []snapshot.Channel{
		{Name: "i_motor", Unit: "A", Value: 40.3, Plain: true}, {Name: "i_in", Unit: "A", Value: 36.1, Plain: true},
		{Name: "temp_motor", Unit: "°C", Value: 46.7, Plain: true}, {Name: "modulation", Value: 0.895, Plain: true},
		{Name: "erpm", Value: 22250, Plain: true}, {Name: "fault", Plain: true}, {Name: "v_in", Mapped: true},
		{Name: "v_bus", Title: "v_in (v_bus)", Unit: "V", Value: 48.5, Charted: true},
	}
	values := map[snapshot.Quantity]float64{}
	for n, c := range channels {
		channels[n].Min, channels[n].Max, values[snapshot.Quantity(c.Name)] = 0.9*c.Value, 1.1*c.Value, c.Value
	}
	s.bench = shapedBench{s.fake, func(_ int, quantity snapshot.Quantity, atS float64) float64 {
		return values[quantity] * (1 + math.Sin(atS-20)/10)
	}}
	s.change(func(snap *snapshot.Snapshot) {
		absent := snapshot.Reading{Value: nan, Why: "No sensor.", Absent: true}
		snap.Legs[0] = noLeg
		snap.Legs[0].IC, snap.Legs[0].IO, snap.Legs[0].Tj, snap.Channels, snap.Board = absent, absent, absent, channels, snapshot.Board{Name: "vesc"}
		snap.Link.Polled, snap.Link.Replied, snap.Link.ReplyAge, snap.Link.ReadsFaults, snap.Link.BytesPerS = true, true, 100*time.Millisecond, true, 850
	})
}

func TestControllerShowsEachValueAndWhoWatches(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.withController()
	s.shows("v_in (v_bus) 48.5 V", "i_motor 40.3 A", "erpm 22250", "fault 0", "none reported by the controller")
	s.lacks("No sensor")
	s.change(func(snap *snapshot.Snapshot) { snap.Link.State = snapshot.Silent })
	s.lacks("none reported")
}

func TestBrokenDriveShowsItsRMSAndItsEvidence(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.withBrokenDrive()
	s.shows("[1 Monitor]", "leg 1: 50.0 A", "Phases 50.0 Hz", "w waveform") // Half waves have half their peak.
	s.lacks("Tj --")
	s.showEvidence()
	s.shows("[2 Waveform]", "all 3 legs", "switch of leg 1 is open", "Current vector")
	window, _ := s.waveform().vectorWindow()
	for _, v := range s.bench.Vector(window) {
		// A half disc: nothing points towards leg 1.
		if towardsA := (math.Sqrt(3)*v.BetaA - v.AlphaA) / 2; towardsA > 1 || math.Hypot(v.AlphaA, v.BetaA) > 102 {
			t.Fatalf("the vector reaches %+v", v)
		}
	}
	// Two cycles of half waves: the mean is −100 A/π, and I²t is (50 A)²·40 ms.
	s.keys("x")
	s.waveform().cursorsS = [2]float64{0.1103, 0.0703}
	s.refresh()
	s.shows("leg 1 iO mean -31.83 A RMS 50.00 A I²t 100 A²s")
}

func TestScopeFileOpensOnItsWaveformsAndWalksItsEdges(t *testing.T) {
	s := newScreen(t, 1, 80, 24)
	s.withDoublePulse()
	s.shows("[2 Waveform]", "CH2 (gate) -8.00 V to 15.0 V")
	// From 10 % of the rise to 2 % of the fall: 600 V · 40 A · 100 ns · (0.99 + 0.9996)/2.
	s.keys("j")
	s.shows("Eon 2.388 mJ", "A at 1.010 µs B at 1.198 µs", "energy 2.388 mJ")
	s.keys("j")
	s.shows("Eoff 2.388 mJ", "10 % of vce to 2 % of iC", "A at 4.010 µs")
	s.keys("j j j")
	s.shows("A at 7.010 µs", "no more edges")
	s.keys("J")
	s.shows("Eon", "A at 5.010 µs")
	s.keys("right")
	s.lacks("Eon")
	s.keys("1")
	s.refresh()
	s.shows("[1 Monitor]")
}

func TestTabGoesThroughTheLegsOfTheWaveformView(t *testing.T) {
	s := newScreen(t, 3, 80, 24)
	s.keys("2")
	s.shows("all 3 legs", "on leg 0 gate rising", "leg 2 │")
	s.keys("tab tab")
	s.shows("leg 1 of 3")
	s.keys("tab tab")
	s.shows("all 3 legs")
	s.fake.Trip(15, "overcurrent")
	s.refresh()
	s.keys("w")
	s.shows("leg 0 of 3")
	s.keys("1")
	s.shows("all 3 legs")
}
