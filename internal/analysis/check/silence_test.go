package check_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/source"
	"gatescope/record"
)

const rated = "version = 1\nrated_a = 400\nrated_v = 1200\n"

// bench is a made-up table, with a fault that can be switched on for any stretch of it.
type bench struct {
	profile, header string
	stepS           float64
	// row gives the cells after the time. severity is 0 while all is well; noise is normal with a sigma of 1.
	row func(atS, severity float64, noise func() float64) []float64
}

func (b bench) watch(t *testing.T, lengthS, fromS, toS, severity float64) *check.Watch {
	t.Helper()
	text, random := []byte("time,"+b.header+"\n"), rand.New(rand.NewPCG(1, uint64(1e6*fromS)))
	for n := range int(math.Round(lengthS / b.stepS)) {
		atS, now := float64(n)*b.stepS, 0.0
		if atS >= fromS && atS < toS {
			now = severity
		}
		text = fmt.Appendf(text, "%.6f", atS)
		for _, cell := range b.row(atS+b.stepS/2, now, random.NormFloat64) {
			text = fmt.Appendf(text, ",%.5g", cell)
		}
		text = append(text, '\n')
	}
	path := filepath.Join(t.TempDir(), "bench.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	src := must(source.Open(t.Context(), []string{path}, with(record.Profile{TOML: b.profile})))
	defer src.Close()
	watch := check.NewWatch(engine.Observer{})
	if err := src.Run(t.Context(), watch.Engine); err != nil {
		t.Fatal(err)
	}
	watch.Engine.End()
	return watch
}

func (b bench) judge(t *testing.T, lengthS, fromS, toS, severity float64) check.Result {
	t.Helper()
	result := b.watch(t, lengthS, fromS, toS, severity).Judge(check.Source{})
	result.Findings = slices.DeleteFunc(result.Findings, func(f check.Finding) bool { return f.ID == check.Uncalibrated })
	return result
}

// The cells of a chopper's waveforms, and of a reduced leg's rows.
const gate, ic, vce, bus, vceOn = 0, 1, 2, 3, 2

// chopper switches 200 A at 1 kHz, with 50 samples in a period.
func chopper(profile string, columns int, spoil func(cells []float64, pulse int, severity float64, noise func() float64)) bench {
	return bench{profile, []string{2: "gate,ic", 4: "gate,ic,vce,v_bus"}[columns], 20e-6, func(atS, severity float64, noise func() float64) []float64 {
		pulse, phase := math.Modf(atS * 1e3)
		cells := []float64{0, 0.3 * noise(), 600 + noise(), 600 + noise()}
		if phase > 0.2 && phase < 0.7 {
			cells[gate], cells[ic], cells[vce] = 1, cells[ic]+190+20*phase, 2+noise()
		}
		if severity > 0 {
			spoil(cells, int(pulse), severity, noise)
		}
		return cells[:columns]
	}}
}

// reducedLeg sends 1000 rows a second of a load that swings between 100 and 300 A.
func reducedLeg(profile string, spoil func(cells []float64, severity float64, noise func() float64)) bench {
	return bench{profile, "tj,ic,vce_on,v_bus", 1e-3, func(atS, severity float64, noise func() float64) []float64 {
		amps := 200 + 100*math.Sin(60*atS)
		cells := []float64{90 + noise(), amps + noise(), 0.9 + 0.004*amps + 0.003*noise(), 600 + noise()}
		if severity > 0 {
			spoil(cells, severity, noise)
		}
		return cells
	}}
}

func losesPulses(cells []float64, pulse int, severity float64, noise func() float64) {
	if float64(pulse%4) < 4*severity {
		cells[ic], cells[vce] = 0.3*noise(), 600+noise()
	}
}

// threeChoppers lose pulses on leg 1, gate and all.
var threeChoppers = bench{rated, "gate.0,ic.0,gate.1,ic.1,gate.2,ic.2", 50e-6, func(atS, severity float64, noise func() float64) (cells []float64) {
	pulse, phase := math.Modf(atS * 1e3)
	for leg := range 3 {
		if phase > 0.2 && phase < 0.7 && (leg != 1 || float64(int(pulse)%8) >= 3+5*severity || severity == 0) {
			cells = append(cells, 1, 200+0.3*noise())
		} else {
			cells = append(cells, 0, 0.3*noise())
		}
	}
	return cells
}}

// faults each take a severity from 0.5 to 1.
var faults = map[string]struct {
	bench
	finding string
}{
	"bus falls to zero":    {chopper(rated, 4, func(c []float64, _ int, _ float64, _ func() float64) { c[bus] = 0 }), "dead_sensor:v_bus"},
	"bus reads noise":      {chopper("", 4, func(c []float64, _ int, s float64, noise func() float64) { c[bus] = 10 * s * noise() }), "dead_sensor:v_bus"},
	"bus reverses":         {chopper(rated, 4, func(c []float64, _ int, s float64, _ func() float64) { c[bus] *= -s }), "reversed_sensor:v_bus"},
	"bus rises":            {chopper(rated, 4, func(c []float64, _ int, s float64, _ func() float64) { c[bus] += 800 * s }), "voltage_margin:v_bus"},
	"vce overshoots":       {chopper(rated, 4, func(c []float64, _ int, s float64, _ func() float64) { c[vce] *= 1 + 2*s }), "voltage_margin:vce"},
	"gate sticks off":      {chopper(rated, 2, func(c []float64, _ int, _ float64, _ func() float64) { c[gate] = 0 }), "stuck_sensor:gate"},
	"gate sticks on":       {chopper("", 2, func(c []float64, _ int, _ float64, _ func() float64) { c[gate] = 1 }), "stuck_sensor:gate"},
	"pulses lost":          {chopper(rated, 4, losesPulses), "no_conduction"},
	"pulses lost, unrated": {chopper("", 4, losesPulses), "no_conduction"},
	"pulses lost, no vce": {chopper(rated, 2, func(c []float64, pulse int, s float64, noise func() float64) {
		losesPulses(c, pulse, 0.75*s, noise)
	}), "no_conduction"},
	"one leg stops":             {threeChoppers, "leg_stopped"},
	"rows lose their bus":       {reducedLeg("", func(c []float64, s float64, noise func() float64) { c[bus] = 10 * s * noise() }), "dead_sensor:v_bus"},
	"ic falls to noise":         {reducedLeg(rated, func(c []float64, s float64, noise func() float64) { c[ic] = 5 * s * noise() }), "dead_sensor:ic"},
	"unrated ic falls to noise": {reducedLeg("", func(c []float64, s float64, noise func() float64) { c[ic] = 5 * s * noise() }), "dead_sensor:ic"},
	"ic reverses":               {reducedLeg(rated, func(c []float64, _ float64, _ func() float64) { c[ic] *= -1 }), "reversed_sensor:ic"},
	"vce_on falls to zero":      {reducedLeg(rated, func(c []float64, _ float64, _ func() float64) { c[vceOn] = 0 }), "stuck_sensor:vce_on"},
	"tj near the one limit":     {reducedLeg("", func(c []float64, s float64, _ func() float64) { c[0] = 155 + 18*s }), "tj_margin"},
	"current near its trip":     {reducedLeg("version = 1\ntrip_a = 800\n", func(c []float64, s float64, _ func() float64) { c[ic] = 600 + 190*s + c[ic]/100 }), "current_margin"},
	"current past a warning":    {reducedLeg("version = 1\nwarn_a = 350\n", func(c []float64, s float64, _ func() float64) { c[ic] *= 1 + s }), "current_margin"},
}

// However bad a fault is, and however much healthy data lies before and after it, it is found with its time.
func TestAFaultIsFoundWhateverItsSeverityOnsetAndDuration(t *testing.T) {
	const slackS = 0.07
	for name, c := range faults {
		t.Run(name, func(t *testing.T) {
			want(t, c.judge(t, 0.1, 0, 0, 0))
			random := rand.New(rand.NewPCG(2, uint64(len(name))))
			for n, healthyS := range [][2]float64{{0.25, 0}, {0.1, 0.15}, {0.04, 0.2}} {
				fromS := healthyS[0] * (1 + random.Float64()/2)
				toS, severity := fromS+0.11+0.03*random.Float64(), []float64{1, 0.5 + random.Float64()/2, 0.55}[n]
				result := c.judge(t, toS+healthyS[1], fromS, toS, severity)
				want(t, result, c.finding)
				f, ends := result.Findings[0], healthyS[1] > 0
				if math.Abs(*f.AtS-fromS) > slackS || ends != (f.UntilS != nil) || ends && math.Abs(*f.UntilS-toS) > slackS {
					t.Errorf("it lasted from %.3f to %.3f s of %.3f s, and is told as %s", fromS, toS, result.SpanS, f.Where())
				}
			}
		})
	}
}

func TestAFaultFromTheFirstRow(t *testing.T) {
	for _, name := range []string{"bus reads noise", "gate sticks off", "pulses lost, unrated", "unrated ic falls to noise"} {
		t.Run(name, func(t *testing.T) { want(t, faults[name].judge(t, 0.15, 0, 1, 1), faults[name].finding) })
	}
}

func TestACurrentOverRangeHasNoMargin(t *testing.T) {
	b := bench{"version = 1\nrated_a = 400\nwarn_a = 350\n", "io", 1e-3, func(_, severity float64, _ func() float64) []float64 {
		return []float64{[]float64{340, math.Inf(1)}[int(severity)]}
	}}
	result := b.judge(t, 1, 0.5, 0.502, 1)
	want(t, result, "clipped_sensor:io")
	says(t, result, "Shorts and overcurrent (leg 0): a sensor is faulty")
}

func TestNothingJudgedIsNotCalledNoFindings(t *testing.T) {
	for _, header := range []string{"a,b", "gate,ic"} {
		idle := bench{"", header, 1e-3, func(_, _ float64, noise func() float64) []float64 { return []float64{0, noise()} }}
		if result := idle.judge(t, 0.5, 0, 0, 0); result.Summary() != "Nothing could be judged" || len(result.Unjudged) == 0 {
			t.Error(result.Text())
		}
	}
}

func TestWhatWasCheckedAndWhatLapsedIsSaid(t *testing.T) {
	b := reducedLeg(rated, func(c []float64, _ float64, _ func() float64) { c[bus] = math.NaN() })
	healthy := b.judge(t, 0.2, 0, 0, 0)
	says(t, healthy, "No findings.")
	says(t, healthy, "Checked and in order: Sensors (leg 0);")
	says(t, healthy, "Voltage margin (leg 0); Tj margin (leg 0)")
	lapsed := b.judge(t, 3, 0.5, 2, 1)
	says(t, lapsed, "Part of the time could not be judged")
	at := slices.IndexFunc(lapsed.Unjudged, func(u check.Unjudged) bool { return u.Topic == "Voltage margin" })
	if at < 0 || math.Abs(*lapsed.Unjudged[at].AtS-0.5) > 0.05 || math.Abs(*lapsed.Unjudged[at].UntilS-2) > 0.05 {
		t.Error(lapsed.Text())
	}
}

func TestAFaultThatReturnsHasEpisodes(t *testing.T) {
	b := reducedLeg(rated, nil)
	healthy := b.row
	b.row = func(atS, _ float64, noise func() float64) []float64 {
		cells := healthy(atS, 0, noise)
		if math.Mod(atS, 1.5) > 1.3 {
			cells[bus] = 1100
		}
		return cells
	}
	result := b.judge(t, 3.5, 0, 0, 0)
	want(t, result, "voltage_margin:v_bus")
	says(t, result, "It showed twice")
	if e := result.Findings[0].Episodes; len(e) != 2 || math.Abs(e[1].AtS-2.8) > 0.05 || math.Abs(*e[1].UntilS-3) > 0.05 {
		t.Errorf("episodes %+v", e)
	}
}

func TestASensorFaultHidesOnlyWhatItCanExplain(t *testing.T) {
	b := chopper(rated, 4, losesPulses)
	spoiled := b.row
	b.row = func(atS, severity float64, noise func() float64) []float64 {
		cells := spoiled(atS, severity, noise)
		if atS < 0.05 {
			cells[bus] = 0
		}
		return cells
	}
	want(t, b.judge(t, 0.25, 0.2, 1, 1), "dead_sensor:v_bus", "no_conduction")
}

func TestAChangeOfProfileKeepsTheEvidence(t *testing.T) {
	watch := faults["bus rises"].watch(t, 0.1, 0.02, 0.05, 1)
	watch.Engine.Entry(record.HostEntry(record.Profile{TOML: rated + "trip_a = 700\n", Map: map[string]string{"t_case": "ic*0.1"}}))
	want(t, watch.Judge(check.Source{}), "voltage_margin:v_bus")
}
