package monitor

import (
	"bytes"
	"encoding/csv"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gatescope/estimate"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/sim"
	"gatescope/internal/snapshot"
	"gatescope/internal/source/table"
	"gatescope/protocol"
	"gatescope/record"
)

func benchOf(v *view) *bench {
	b := &bench{notices: &Notices{}, fetched: func(int) *trace.Store { return nil }}
	b.view.Store(v)
	return b
}

// simulatedBench has seen a simulated board for a while.
func simulatedBench(t testing.TB, scenario string, seconds float64, change ...func(*sim.Config)) (b *bench, nowS float64) {
	config, err := sim.Scenario(scenario)
	if err != nil {
		t.Fatal(err)
	}
	for _, edit := range change {
		edit(&config)
	}
	v := newView(liveSampleBytes)
	new(protocol.Decoder).Feed(sim.New(config).Advance(nil, seconds), func(frame protocol.Frame) { v.Entry(record.Parse(frame)) })
	return benchOf(v), v.engine.NowS
}

func traceNamed(wave snapshot.Wave, name string) snapshot.Trace {
	return wave.Traces[slices.IndexFunc(wave.Traces, func(t snapshot.Trace) bool { return t.Name == name })]
}

func TestAutoTriggerFramesWhatEachBoardSends(t *testing.T) {
	for scenario, want := range map[string]struct {
		seconds, leastS, mostS float64
		main                   string
	}{
		"fast":        {0.02, 1.5e-3, 2e-3, "iC gate vce"},
		"mcu":         {0.02, 1.5e-3, 2e-3, "iC gate vce"},
		"mcu-edges":   {0.02, 8e-6, 10e-6, "iC gate vce"},
		"coil-only":   {0.02, 1.5e-3, 2e-3, "iC gate vce_on"},
		"bursts":      {0.15, 1.5e-3, 2e-3, "iC gate vce"},
		"pulses-cold": {0.7, 500e-6, 800e-6, "iC gate vce"},
	} {
		b, nowS := simulatedBench(t, scenario, want.seconds)
		sweep := b.AutoTrigger(0, false, nowS, want.mostS)
		if !(sweep.SpanS >= want.leastS && sweep.SpanS <= want.mostS) {
			t.Errorf("%s: %+v, want a span from %g to %g s", scenario, sweep, want.leastS, want.mostS)
			continue
		}
		wave := b.Wave(0, snapshot.Window{FromS: sweep.EdgeS - 1e-6, ToS: sweep.EdgeS + 1e-6, Columns: 8})
		if gate := traceNamed(wave, "gate").Bands; gate[0].Max != 0 || gate[7].Min != 1 {
			t.Errorf("%s: the gate is %v around the trigger", scenario, gate)
		}
		var main []string
		for _, trace := range wave.Traces {
			if trace.Main {
				main = append(main, trace.Name)
			}
		}
		if got := strings.Join(main, " "); got != want.main {
			t.Errorf("%s opens with %s, want %s", scenario, got, want.main)
		}
	}
}

func TestAutoTriggerGivesUpWithNoEdge(t *testing.T) {
	for scenario, switches := range map[string]bool{"reduced": false, "pulses": true, "silent": false} {
		b, nowS := simulatedBench(t, scenario, 0.05)
		if sweep := b.AutoTrigger(0, false, nowS, 1e-3); known(sweep.EdgeS) || sweep.Switches != switches {
			t.Errorf("%s: %+v", scenario, sweep)
		}
	}
	b, nowS := simulatedBench(t, "hard-short", 2.2, func(c *sim.Config) { c.Fault.AtS = 0.01 })
	if sweep := b.AutoTrigger(0, false, nowS, 1e-3); known(sweep.EdgeS) {
		t.Errorf("2 s after its last pulse, a latched board is triggered at %g s", sweep.EdgeS)
	}
}

// pulseBench has one pulse of 100 µs at 100 A. Vce and iC change places within 1 µs at each edge.
func pulseBench(vceOn func(onUS float64) float64, more ...record.Column) *bench {
	columns := append([]record.Column{
		{Name: "gate", Role: "gate"}, {Name: "CH1", Role: "vce"}, {Name: "CH2", Role: "ic"}, {Name: "vce_on", Role: "vce_on", High: 7},
	}, more...)
	var timeS []float64
	ids, values := make([]uint8, len(columns)), make([][]float64, len(columns))
	for n := range 2000 {
		us := float64(n) / 10
		on := min(max(us-50, 0), 1) * min(max(151-us, 0), 1)
		row := []float64{0, 600 * (1 - on), 100 * on, math.Inf(1), 1, 2}
		if us >= 50 && us < 150 {
			row[0], row[3] = 1, vceOn(us-50)
		}
		timeS = append(timeS, us*1e-6)
		for id := range columns {
			ids[id], values[id] = uint8(id), append(values[id], row[id])
		}
	}
	v := newView(1 << 22)
	v.Entry(record.HostEntry(record.Columns{Name: "../=rig\x1b", Columns: columns}))
	v.Entry(record.ValuesEntry(nil, false, ids, timeS, values))
	v.End()
	return benchOf(v)
}

var wholePulse = snapshot.Window{ToS: 199.9e-6, Columns: 20}

// clampedAgainAt is a vce_on that is over range for the first microseconds of a pulse, and again from some later time on.
func clampedAgainAt(againUS float64) func(float64) float64 {
	return func(onUS float64) float64 {
		if onUS < 3 || onUS >= againUS {
			return math.Inf(1)
		}
		return 2
	}
}

func TestVceOnIsClippedOnlyWhileTheSwitchShouldConduct(t *testing.T) {
	if got := traceNamed(pulseBench(clampedAgainAt(999)).Wave(0, wholePulse), "vce_on"); got.Clipped || !got.Clamped {
		t.Errorf("a healthy clamp: %+v", got)
	}
	if got := traceNamed(pulseBench(clampedAgainAt(80)).Wave(0, wholePulse), "vce_on"); !got.Clipped || got.Clamped {
		t.Errorf("desaturation: %+v", got)
	}
}

func TestPowerIsTheProductOfSamplesAndNotOfColumns(t *testing.T) {
	peakW := 0.0
	for _, band := range pulseBench(clampedAgainAt(999)).Power(0, wholePulse).Bands {
		peakW = max(peakW, band.Max)
	}
	if want := 300.0 * 50; math.Abs(peakW-want) > 1 {
		t.Errorf("the peak is %g W, want %g", peakW, want)
	}
}

func TestStoredSamplesOutlastTheMemory(t *testing.T) {
	v := newView(1 << 16)
	b, window := benchOf(v), snapshot.Window{FromS: 10, ToS: 20, Columns: 1}
	v.Entry(currentColumn)
	var stored snapshot.Stored
	for second := range 20000 {
		if v.Entry(storedRows(float64(second), float64(second))); second == 30 {
			stored = b.Store(0, window)
		}
	}
	if got := stored.Wave(window).Traces[0].Bands[0]; got != (snapshot.Band{Min: 10, Max: 20}) {
		t.Errorf("the stored current is %v", got)
	}
}

func TestSavedWindowIsReadBackAndKeepsTextAsText(t *testing.T) {
	b := pulseBench(clampedAgainAt(999), record.Column{Name: "=cmd|x;@y,+z", Unit: "V"}, record.Column{Name: "leg"})
	window := snapshot.Window{FromS: 40e-6, ToS: 60e-6}
	var file bytes.Buffer
	rows, err := b.copySamples(0, window).writeCSV(&file, window, estimate.Sensor{Name: protocol.RoleKelvin})
	if err != nil || rows != 201 {
		t.Fatalf("%d rows: %v", rows, err)
	}
	header, _ := csv.NewReader(bytes.NewReader(file.Bytes())).Read()
	if !slices.Contains(header, "'=cmd x @y +z (V)") || header[len(header)-1] != "calibrated" {
		t.Errorf("the header is %q", header)
	}
	capture, err := table.Load([]table.Input{{Name: "wave.csv", Reader: &file}}, table.Options{})
	if err != nil {
		t.Fatal(err)
	}
	read := map[string][]float64{}
	for _, column := range capture.Columns {
		if column.Leg == 0 {
			read[column.Role] = column.Values.Load()
		}
	}
	if capture.TimeS.Len() != rows || len(read["vce"]) != rows || math.Abs(capture.TimeS.At(105)-50.5e-6) > 1e-15 {
		t.Fatalf("read back %+v from\n%q", slices.Collect(maps.Keys(read)), header)
	}
	if read["vce"][105] != 300 || read["ic"][105] != 50 || read["gate"][105] != 1 || !math.IsInf(read["vce_on"][0], 1) {
		t.Errorf("in the edge it has %v V and %v A, and vce_on starts at %v", read["vce"][105], read["ic"][105], read["vce_on"][0])
	}
}

func TestSavingOverwritesNothingAndLeavesNoEmptyFile(t *testing.T) {
	t.Chdir(t.TempDir())
	b := pulseBench(clampedAgainAt(999))
	stem := b.waveFileStem(0)
	if !strings.HasPrefix(stem, "rig-") {
		t.Errorf("the file is named %q", stem)
	}
	if err := os.WriteFile(stem+".csv", []byte("precious"), 0o600); err != nil {
		t.Fatal(err)
	}
	samples := b.copySamples(0, wholePulse)
	if path, rows, err := samples.save(stem, wholePulse, estimate.Sensor{}); path != stem+"_002.csv" || rows != 2000 || err != nil {
		t.Errorf("saved %d rows in %s: %v", rows, path, err)
	}
	_, _, errEmpty := samples.save(stem, snapshot.Window{FromS: 5, ToS: 6}, estimate.Sensor{})
	_, _, errNowhere := samples.save(filepath.Join("gone", stem), wholePulse, estimate.Sensor{})
	old, _ := os.ReadFile(stem + ".csv")
	if files, _ := os.ReadDir("."); string(old) != "precious" || len(files) != 2 || errEmpty == nil || errNowhere == nil {
		t.Errorf("the old file holds %.20q, beside %v; the errors are %v and %v", old, files, errEmpty, errNowhere)
	}
}

// BenchmarkTriggeredPicture is the bench's part of one frame on the fast board, beside that of a free run.
func BenchmarkTriggeredPicture(b *testing.B) {
	fast, nowS := simulatedBench(b, "fast", 0.1)
	picture := func(fromS float64) { fast.Wave(0, snapshot.Window{FromS: fromS, ToS: fromS + 2e-3, Columns: 300}) }
	b.Run("free run", func(b *testing.B) {
		for b.Loop() {
			picture(nowS - 2e-3)
		}
	})
	b.Run("auto", func(b *testing.B) {
		for b.Loop() {
			picture(fast.AutoTrigger(0, false, nowS, 1.8e-3).EdgeS - 0.2e-3)
		}
	})
}
