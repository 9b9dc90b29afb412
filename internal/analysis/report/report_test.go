package report

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/sim"
	"gatescope/internal/source"
	"gatescope/internal/text/number"
	"gatescope/protocol"
	"gatescope/record"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// gather reads a file of these bytes, with the simulated board's calibration where it belongs.
func gather(t *testing.T, wire []byte) *Report {
	t.Helper()
	dir := t.TempDir()
	for _, name := range []string{"HOME", "XDG_CONFIG_HOME", "AppData"} {
		t.Setenv(name, dir)
	}
	path := filepath.Join(dir, "source")
	if err := os.WriteFile(path, wire, 0o600); err != nil {
		t.Fatal(err)
	}
	src := must(source.Open(context.Background(), []string{path}, source.Options{Profile: profiles.Store{}.Entry}))
	defer src.Close()
	r := New()
	if err := src.Run(context.Background(), r.Engine); err != nil {
		t.Fatal(err)
	}
	return r
}

var forbidden = regexp.MustCompile(`NaN|[+-]Inf|%!|ZgotmplZ|<script|<link|<img|src=|href=|url\(`)

func render(t rapid.TB, r *Report) string {
	t.Helper()
	r.Engine.End()
	var page bytes.Buffer
	must(r.Write(&page, About{Source: check.Source{Name: "test"}, Now: time.Unix(0, 0)}))
	if bad := forbidden.FindIndex(page.Bytes()); bad != nil {
		t.Errorf("the page holds %q", page.Bytes()[max(0, bad[0]-100):bad[1]])
	}
	return page.String()
}

func wireOf(scenario string, seconds float64) []byte {
	config := must(sim.Scenario(scenario))
	config.Fault.AtS = 0.02
	return sim.New(config).Advance(nil, seconds)
}

func has(t *testing.T, page string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(page, part) {
			t.Errorf("the page lacks %q", part)
		}
	}
}

func TestEveryScenarioGivesAPage(t *testing.T) {
	for _, scenario := range sim.Scenarios() {
		// A file of bare counts is a table with no time, and needs --sample-interval.
		if wire := wireOf(scenario.Name, 0.03); len(wire) > 0 && scenario.Name != "text-counts" {
			t.Run(scenario.Name, func(t *testing.T) { has(t, render(t, gather(t, wire)), "<h2>Findings</h2>", "</html>") })
		}
	}
}

func TestAHealthyChopper(t *testing.T) {
	config, trueLossW := must(sim.Scenario("chopper")), 0.0
	config.OnPeriod = func(p sim.Period) { trueLossW = p.LossW }
	r := gather(t, sim.New(config).Advance(nil, 0.05))
	page := render(t, r)
	if lossW := r.legs[0].whole.Mean(engine.Loss); !(math.Abs(lossW/trueLossW-1) < 0.03) {
		t.Errorf("the mean loss is %g W, for a true %g W", lossW, trueLossW)
	}
	if meanA := r.legs[0].whole.Mean(engine.IO); !(math.Abs(meanA-1000) < 7.5) {
		t.Errorf("the mean current is %g A", meanA)
	}
	has(t, page, "GD-3300 sim DEMO-0001", "No findings", "Collector current iC", "from the coil", "limit 150 °C", `class="spread" d="M`,
		"IGBT mean 2.", "iC close up", "Kelvin LE", "probe: simulated")
	if strings.Contains(page, "<mark>uncalibrated") || strings.Contains(page, `<path class="gap"`) {
		t.Error("a whole, calibrated run is shown with a doubt or a gap")
	}
}

func TestAnInverterShowsItsPhasesTogether(t *testing.T) {
	has(t, render(t, gather(t, wireOf("inverter", 0.08))), "<h2>Three phases</h2>", "50.0 Hz", "Output current, leg 2", "Value, leg 2", "</i>diode")
}

func TestDoubtsAreShown(t *testing.T) {
	has(t, render(t, gather(t, wireOf("uncalibrated", 0.02))), "Output current</b> <mark>uncalibrated")
	has(t, render(t, gather(t, wireOf("bursts", 0.3))), `<path class="gap"`)
	has(t, render(t, gather(t, wireOf("dead-sensor", 0.03))), "is dead. These plots may be wrong.")
	config := must(sim.Scenario("kelvin-only"))
	config.SensorFaults = []sim.SensorFault{{Kind: sim.Clipped, Role: protocol.RoleKelvin}}
	has(t, render(t, gather(t, sim.New(config).Advance(nil, 0.02))), "largest sample ≥", "<mark>clipped", `<path class="clipped"`)
}

func TestATripIsShownOnItsOwnTimeScale(t *testing.T) {
	for _, c := range []struct {
		scenario                     string
		seconds, leastS, mostS, peak float64
	}{
		{"hard-short", 0.1, 8e-6, 30e-6, 6500}, {"soft-short", 0.1, 20e-6, 100e-6, 3500},
		{"overcurrent", 0.1, 5e-3, 25e-3, 3100}, {"over-temperature", 1.7, 1, 8, 150},
	} {
		t.Run(c.scenario, func(t *testing.T) {
			r := gather(t, wireOf(c.scenario, c.seconds))
			has(t, render(t, r), "<h2>Trips</h2>")
			view := r.tripViews[0]
			if _, peak := view.plots[0].traces[0].extent(); peak < c.peak || view.lengthS() < c.leastS || view.lengthS() > c.mostS {
				t.Errorf("it spans %g s and reaches %g", view.lengthS(), peak)
			}
		})
	}
}

func TestManyTripsAndEventsAreCapped(t *testing.T) {
	r := gather(t, wireOf("reduced", 1))
	for n := range uint64(300) {
		for _, latched := range []bool{true, false} {
			trip := protocol.Trip{Ticks: n * sim.TickHz, Cause: protocol.CauseExternal, Latched: latched}
			r.Engine.Entry(record.Parse(protocol.Frame{Type: protocol.TypeTrip, Payload: trip.Append(nil)}))
		}
		r.Engine.Entry(record.HostEntry(record.Note{Kind: record.Marker, Text: fmt.Sprint("note ", n+1)}))
	}
	page := render(t, r)
	has(t, page, "There were 300 trips. The first 100 are listed, and the first 8 have their waveforms", "100 more are left out",
		">M1<", ">M300<", "note 300<", "no samples of this leg at that time")
	if len(page) > 500_000 {
		t.Errorf("the page has %d bytes", len(page))
	}
}

func TestTextStaysText(t *testing.T) {
	const hostile = "</style></svg><script>alert(1)</script>\x1b[2J\u202e{{.}}\"'`"
	hello := protocol.Hello{Protocol: 1, Board: hostile, Serial: hostile, Firmware: hostile, TickHz: 1000, Channels: []protocol.Channel{
		{ID: 0, Role: hostile, Unit: hostile, Scale: 1, Min: -100, Max: 100},
	}}
	samples := protocol.Samples{StepTicks: 1, Channels: []uint8{0}, Codes: []byte{1, 0, 9, 0}}
	wire := must(protocol.AppendFrame(nil, protocol.Frame{Type: protocol.TypeHello, Payload: must(hello.Append(nil))}))
	wire = must(protocol.AppendFrame(wire, protocol.Frame{Type: protocol.TypeSamples, Seq: 1, Payload: samples.Append(nil)}))
	wire = must(protocol.AppendFrame(wire, protocol.Frame{Type: protocol.TypeLog, Seq: 2, Payload: protocol.Log{Text: hostile}.Append(nil)}))
	r := gather(t, wire)
	r.Engine.Entry(record.HostEntry(record.Note{Kind: record.Marker, Text: hostile}))
	r.Engine.Entry(record.HostEntry(record.Profile{Problem: hostile}))
	page := render(t, r)
	if strings.ContainsAny(page, "\x1b\u202e") || strings.Count(page, "</style>") != 1 || strings.Count(page, "&lt;script&gt;") < 8 {
		t.Errorf("the text is not shown as text:\n%s", page)
	}
}

func TestAFileWithoutRolesShowsItsChannels(t *testing.T) {
	table := []byte("t_s,CH1 (V),CH2 (V)\n")
	for n := range 5000 {
		table = fmt.Appendf(table, "%g,%d,3\n", float64(n)*1e-6, n%7)
	}
	has(t, render(t, gather(t, table)), "<h2>Channels</h2>", "0 V to 6 V", "3 V throughout", "--map")
}

// Columns come and go, time jumps, and values are absurd.
func TestAnyRowsGiveAPage(t *testing.T) {
	roles := []string{"gate", "kelvin", "coil", "vce", "vce_on", "ic", "io", "t_case", "v_bus", "duty", "f_sw", "vce_avg", ""}
	values := []float64{0, 1, 2, -3, 1000, 5000, 1e-320, 1e30, 1.7e308, -1.7e308, math.NaN(), math.Inf(1), math.Inf(-1)}
	profile := profiles.Store{}.Entry(sim.DemoSerial)
	rapid.Check(t, func(rt *rapid.T) {
		r, atS := New(), 0.0
		r.Engine.Entry(record.HostEntry(profile))
		for range rapid.IntRange(1, 3).Draw(rt, "layouts") {
			var declared record.Columns
			var ids []uint8
			var columns [][]float64
			timeS := make([]float64, rapid.IntRange(1, 40).Draw(rt, "rows"))
			for row := range timeS {
				atS += rapid.SampledFrom([]float64{0, 1e-9, 1e-6, 1e-3, 1e9}).Draw(rt, "step")
				timeS[row] = atS
			}
			for id := range rapid.Uint8Range(1, 6).Draw(rt, "columns") {
				role := rapid.SampledFrom(roles).Draw(rt, "role")
				declared.Columns = append(declared.Columns, record.Column{Name: "c" + role, Role: role, Leg: rapid.IntRange(0, 2).Draw(rt, "leg")})
				ids, columns = append(ids, id), append(columns, rapid.SliceOfN(rapid.SampledFrom(values), len(timeS), len(timeS)).Draw(rt, "values"))
			}
			r.Engine.Entry(record.HostEntry(declared))
			r.Engine.Entry(record.ValuesEntry(nil, false, ids, timeS, columns))
			trip := protocol.Trip{Leg: rapid.SampledFrom([]uint8{0, 1, 40, 255}).Draw(rt, "tripped"), Cause: protocol.Cause(rapid.IntRange(1, 6).Draw(rt, "cause")), Latched: true}
			r.Engine.Entry(record.Parse(protocol.Frame{Type: protocol.TypeTrip, Payload: trip.Append(nil)}))
		}
		render(rt, r)
	})
}

func TestASeriesKeepsEverySpikeAndGap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(10, 20000).Draw(t, "size")
		spike, gap := rapid.IntRange(0, size-1).Draw(t, "spike"), rapid.IntRange(1, size-1).Draw(t, "gap")
		stepS := math.Pow(10, rapid.Float64Range(-10, 2).Draw(t, "decade"))
		var s series
		for n := range size {
			if n == gap {
				s.cut()
			}
			s.add(float64(n-7)*stepS, map[bool]float64{true: 9, false: 1}[n == spike])
		}
		gaps := 0
		for _, c := range s.cells {
			if c.gapBefore || c.gapWithin {
				gaps++
			}
			if holds := c.used && c.firstS <= float64(spike-7)*stepS && float64(spike-7)*stepS <= c.lastS; holds != (c.high == 9) {
				t.Fatalf("the spike is not in its place: %+v", c)
			}
		}
		if low, high := s.extent(); low != 1 || high != 9 || gaps != 1 || len(s.cells) != maxCells {
			t.Fatalf("%g to %g with %d gaps", low, high, gaps)
		}
		drawn := draw([]plot{{traces: []trace{{series: &s}}}}, span{-7 * stepS, float64(size-8) * stepS}, 0, nil)[0]
		top := math.Inf(1)
		for n, text := range strings.FieldsFunc(drawn.Shapes[len(drawn.Shapes)-1].Path, func(r rune) bool { return strings.ContainsRune("MLZ ", r) }) {
			if n%2 == 1 {
				top = min(top, must(strconv.ParseFloat(text, 64)))
			}
		}
		if top > plotTop+0.1*tallPlot {
			t.Fatalf("the spike is drawn only up to %g", top)
		}
	})
}

func TestAxesHaveRoundLabels(t *testing.T) {
	for want, a := range map[string]struct {
		low, high float64
		unit      string
	}{
		"−5 µs|0 µs|5 µs|10 µs": {-6e-6, 12e-6, "s"}, "0 A|1000 A|2000 A|3000 A": {-100, 3500, "A"}, "0.2|0.4|0.6": {0.1, 0.7, ""},
	} {
		var got []string
		for _, tick := range (axis{a.low, a.high, 0, 100}).ticks(number.RoundUp((a.high-a.low)/4), a.unit) {
			got = append(got, tick.Text)
		}
		if strings.Join(got, "|") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
