package check_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/sim"
	"gatescope/internal/source"
	"gatescope/internal/testkit/enginetest"
	"gatescope/protocol"
	"gatescope/record"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestMain(m *testing.M) {
	// The user's own profile for the simulated board must not stand in for the built-in one.
	for _, name := range []string{"HOME", "XDG_CONFIG_HOME", "AppData"} {
		_ = os.Setenv(name, filepath.Join(os.TempDir(), "gatescope-no-such-home"))
	}
	m.Run()
}

func demoProfile(string) record.Profile { return profiles.Store{}.Entry(sim.DemoSerial) }

func watched(t *testing.T, wire []byte, options source.Options) *check.Watch {
	t.Helper()
	src := must(source.Open(context.Background(), []string{enginetest.File(t, wire)}, options))
	defer src.Close()
	watch := check.NewWatch(engine.Observer{})
	if err := src.Run(context.Background(), watch.Engine); err != nil {
		t.Fatal(err)
	}
	watch.Engine.End()
	return watch
}

func with(profile record.Profile) source.Options {
	return source.Options{Profile: func(string) record.Profile { return profile }}
}

// judge checks a file of these bytes.
func judge(t *testing.T, wire []byte, options source.Options) check.Result {
	t.Helper()
	result := watched(t, wire, options).Judge(check.Source{Name: "test"})
	if text := string(must(json.Marshal(result))); strings.Contains(text, "NaN") || strings.Contains(text, "%!") {
		t.Errorf("a figure went wrong: %s", text)
	}
	return result
}

func wireOf(scenario string, seconds float64, changes ...func(*sim.Config)) []byte {
	config := must(sim.Scenario(scenario))
	for _, change := range changes {
		if change != nil {
			change(&config)
		}
	}
	return sim.New(config).Advance(nil, seconds)
}

func calibrated(t *testing.T, wire []byte) check.Result {
	t.Helper()
	return judge(t, wire, source.Options{Profile: demoProfile})
}

// want holds each finding as "id" or "id:channel or cause", in order.
func want(t *testing.T, result check.Result, findings ...string) {
	t.Helper()
	var got []string
	for _, f := range result.Findings {
		got = append(got, strings.TrimSuffix(string(f.ID)+":"+f.Channel+f.Cause, ":"))
		if f.Title == "" || f.Evidence == "" || f.Next == "" {
			t.Errorf("%+v lacks a title, evidence or next step", f)
		}
	}
	if !slices.Equal(got, findings) {
		t.Fatalf("want %q, got:\n%s", findings, result.Text())
	}
}

func says(t *testing.T, result check.Result, words string) {
	t.Helper()
	if text := strings.Join(strings.Fields(result.Text()), " "); !strings.Contains(text, words) {
		t.Errorf("want %q in:\n%s", words, result.Text())
	}
}

func roles(names string) func(*sim.Config) {
	return func(c *sim.Config) {
		for n := range c.Legs {
			c.Legs[n].Roles = strings.Fields(names)
		}
	}
}

const reducedRoles = "ic vce_on t_case v_bus duty f_sw"

func soon(c *sim.Config) { c.Fault.AtS = 0.03 }

func TestEachScenarioGivesItsFindingAlone(t *testing.T) {
	reduced := roles(reducedRoles)
	for _, c := range []struct {
		scenario string
		seconds  float64
		change   func(*sim.Config)
		finding  string
		figure   string
		value    float64 // within 15 %
	}{
		{"hard-short", 0.05, soon, "trip:hard_short", "peak_a", 7000},
		{"soft-short", 0.05, soon, "trip:soft_short", "peak_a", 3700},
		{"overcurrent", 0.08, soon, "trip:overcurrent", "peak_a", 3150},
		{"over-temperature", 3, reduced, "trip:over_temperature", "tj_c", 155},
		{"short-under-load", 0.05, soon, "trip:hard_short", "count", 1},
		{"open-gate", 0.07, soon, "no_conduction open_switch", "", 0},
		{"open-switch", 0.09, soon, "open_switch", "max_a", 1080},
		{"open-phase", 0.09, soon, "open_phase", "leg0_a", 660},
		{"shorted-switch", 0.2, soon, "phase_dc", "leg0_a", 650},
		{"shoot-through", 0.05, soon, "trip:shoot_through", "count", 1},
		{"phase-dc", 0.1, nil, "phase_dc", "leg0_a", 250},
		{"link-errors", 0.2, nil, "link_errors", "", 0},
		{"resets", 6, reduced, "board_reset", "count", 2},
		{"dead-sensor", 0.03, nil, "dead_sensor:coil", "", 0},
		{"stuck-sensor", 0.03, nil, "stuck_sensor:vce_on", "value", 1.75},
		{"clipped-sensor", 0.03, nil, "clipped_sensor:kelvin", "periods", 30},
		{"reversed-sensor", 0.03, nil, "reversed_sensor:coil", "periods", 30},
		{"sensors-disagree", 0.05, nil, "sensors_disagree", "difference", 0.25},
		{"imbalance", 0.1, nil, "phase_imbalance", "imbalance", 0.18},
		{"tj-margin", 0.1, nil, "tj_margin", "tj_c", 145},
		{"aged-solder", 5, reduced, "aged_thermal_path", "limit", 0.2},
		{"aged-bond-wires", 0.1, nil, "aged_bond_wires", "growth", 0.08},
		{"swapped-crc", 0.01, nil, "swapped_crc", "", 0},
		{"no-hello", 0.01, nil, "no_hello", "", 0},
		{"invalid-hello", 0.01, nil, "invalid_hello", "frames", 1},
		{"undeclared-channel", 0.03, nil, "undeclared_channel", "channel_id", 8},
		{"ragged-payload", 0.01, nil, "ragged_payload", "", 0},
		{"malformed-frame", 0.03, nil, "malformed_frame", "frames", 1},
		{"no-samples", 0.01, nil, "no_samples", "", 0},
		{"voltage-margin", 0.03, nil, "voltage_margin:vce", "peak_v", 3100},
		{"current-margin", 0.32, nil, "current_margin", "peak_a", 2650},
		{"time-backwards", 1.5, reduced, "time_backwards", "count", 2},
		{"wrong-baud", 1, nil, "garbage", "", 0},
	} {
		t.Run(c.scenario, func(t *testing.T) {
			result := calibrated(t, wireOf(c.scenario, c.seconds, c.change))
			want(t, result, strings.Fields(c.finding)...)
			if got := result.Findings[0].Figures[c.figure]; math.Abs(got-c.value) > 0.15*c.value {
				t.Errorf("%s is %g, want %g", c.figure, got, c.value)
			}
		})
	}
}

var healthy = map[string]float64{
	"chopper": 0.06, "inverter": 0.05, "kelvin-only": 0.06, "coil-only": 0.06, "uee": 0.06, "kelvin-reset": 0.06, "vce-avg": 0.1,
	"bursts": 3, "reduced": 10, "text": 15, "pulses": 0.15, "pulses-cold": 1.2, "pulses-hot": 1.2,
	"mcu": 0.06, "mcu-edges": 0.06, "light-load": 0.06,
}

func TestHealthyBoardsYieldNothing(t *testing.T) {
	for scenario, seconds := range healthy {
		t.Run(scenario, func(t *testing.T) {
			for seed := range uint64(3) {
				wire := wireOf(scenario, seconds, func(c *sim.Config) { c.Seed = seed + 1 })
				// A port is opened and closed in mid-frame.
				want(t, calibrated(t, append([]byte("boot\r\n\x00"), wire[:len(wire)-5]...)))
			}
		})
	}
}

func TestRandomBoardsLackOnlyTheirCalibration(t *testing.T) {
	for scenario, seconds := range healthy {
		t.Run(scenario, func(t *testing.T) {
			for seed := range uint64(2) {
				wire := wireOf(scenario, seconds, func(c *sim.Config) {
					for n := range c.Legs {
						c.Legs[n].Hardware = sim.Random(10*seed + uint64(n))
					}
				})
				want(t, judge(t, wire, source.Options{}), "uncalibrated")
			}
		})
	}
}

func TestRandomBoardsYieldNothingOnceCalibrated(t *testing.T) {
	for seed := range uint64(3) {
		random := func(c *sim.Config) {
			for n := range c.Legs {
				c.Legs[n].Hardware = sim.Random(100 + 10*seed + uint64(n))
			}
		}
		board := must(sim.Scenario("inverter"))
		random(&board)
		options := with(record.Profile{TOML: string(enginetest.SimProfile(t, board).Marshal())})
		for _, scenario := range []string{"chopper", "inverter", "kelvin-only", "bursts", "reduced"} {
			want(t, judge(t, wireOf(scenario, healthy[scenario], random), options))
		}
	}
}

func TestOnlyAGapAtTheOpeningOfAPortIsForgiven(t *testing.T) {
	frames := bytes.SplitAfter(wireOf("reduced", 1), []byte{0})
	without := func(from int) []byte { return bytes.Join(slices.Delete(slices.Clone(frames), from, from+20), nil) }
	early, late := watched(t, without(5), with(demoProfile(""))), watched(t, without(50), with(demoProfile("")))
	want(t, early.Judge(check.Source{Live: true}))
	says(t, early.Judge(check.Source{Live: true}), "20 frames went missing just as the port was opened")
	want(t, early.Judge(check.Source{}), "link_errors")
	want(t, late.Judge(check.Source{Live: true}), "link_errors")
}

func TestALostLinkIsNoLinkError(t *testing.T) {
	watch := watched(t, wireOf("reduced", 1), with(demoProfile("")))
	watch.Engine.Entry(record.HostEntry(record.Note{Kind: record.LinkLost, Text: "lost COM3"}))
	result := watch.Judge(check.Source{Live: true})
	want(t, result, "link_lost")
	says(t, result, "It went down once, and was down at the end. The first: lost COM3.")
}

func TestSensorFaultsOnEachKindOfBoard(t *testing.T) {
	ids := map[sim.SensorFaultKind]string{sim.Dead: "dead", sim.Stuck: "stuck", sim.Reversed: "reversed", sim.Clipped: "clipped"}
	all, noClipping := []sim.SensorFaultKind{sim.Dead, sim.Stuck, sim.Reversed, sim.Clipped}, []sim.SensorFaultKind{sim.Dead, sim.Stuck, sim.Reversed}
	for _, c := range []struct {
		scenario, roles, role string
		kinds                 []sim.SensorFaultKind
	}{
		{"chopper", "", "kelvin", all}, {"chopper", "", "coil", noClipping}, {"chopper", "", "vce_on", noClipping}, {"chopper", "", "vce", all},
		{"chopper", "", "gate", noClipping[:2]}, {"chopper", "", "v_bus", []sim.SensorFaultKind{sim.Dead, sim.Reversed}},
		{"inverter", "", "coil", noClipping}, {"inverter", "", "kelvin", all}, {"inverter", "", "vce_on", all},
		{"kelvin-only", "", "kelvin", all}, {"coil-only", "", "coil", noClipping}, {"uee", "", "uee", noClipping},
		{"chopper", "gate coil", "coil", noClipping[2:]}, {"chopper", "gate ic vce_on vce", "ic", all},
		{"reduced", "", "ic", all}, {"reduced", "", "vce_on", []sim.SensorFaultKind{sim.Dead, sim.Stuck, sim.Clipped}},
	} {
		for _, kind := range c.kinds {
			t.Run(fmt.Sprintf("%s %s %s %s", c.scenario, c.roles, ids[kind], c.role), func(t *testing.T) {
				seconds := map[bool]float64{true: 4, false: 0.04}[c.scenario == "reduced"]
				result := calibrated(t, wireOf(c.scenario, seconds, func(config *sim.Config) {
					if config.SensorFaults = []sim.SensorFault{{Kind: kind, Role: c.role}}; c.roles != "" {
						roles(c.roles)(config)
					}
				}))
				id := ids[kind]
				if c.role == "gate" {
					id = "stuck" // It has no noise to tell the two apart.
				}
				// A wrong reading may pass a limit. That is never kept quiet, but is put in doubt.
				result.Findings = slices.DeleteFunc(result.Findings, func(f check.Finding) bool {
					return f.ID == check.Trip && strings.Contains(f.Evidence, "A sensor on this leg is faulty")
				})
				want(t, result, id+"_sensor:"+c.role)
			})
		}
	}
}

// rewrite passes each frame of a wire through a function, which may drop it.
func rewrite(wire []byte, change func(*protocol.Frame) (keep bool)) (changed []byte) {
	var decoder protocol.Decoder
	seq := uint16(0)
	decoder.Feed(wire, func(frame protocol.Frame) {
		if frame.Payload = bytes.Clone(frame.Payload); change(&frame) {
			frame.Seq, seq = seq, seq+1
			changed = must(protocol.AppendFrame(changed, frame))
		}
	})
	return changed
}

// recode changes a channel's codes from a time on.
func recode(wire []byte, id uint8, fromS float64, change func(int16) int16) []byte {
	return rewrite(wire, func(frame *protocol.Frame) bool {
		samples, err := protocol.ParseSamples(frame.Payload)
		if column := slices.Index(samples.Channels, id); frame.Type == protocol.TypeSamples && err == nil && column >= 0 && float64(samples.StartTicks) >= fromS*sim.TickHz {
			for row := range samples.Rows() {
				at, code := 2*(row*len(samples.Channels)+column), change(samples.Code(row, column))
				samples.Codes[at], samples.Codes[at+1] = byte(code), byte(code>>8)
			}
		}
		return true
	})
}

func TestASensorThatFailsLaterIsFoundWithItsTime(t *testing.T) {
	const coil = 2
	result := calibrated(t, recode(wireOf("chopper", 0.2), coil, 0.15, func(int16) int16 { return 7 }))
	want(t, result, "stuck_sensor:coil")
	if f := result.Findings[0]; *f.Leg != 0 || *f.AtS < 0.14 || *f.AtS > 0.165 {
		t.Errorf("found on %s", f.Where())
	}
}

func TestAnInvertedGate(t *testing.T) {
	result := calibrated(t, recode(wireOf("chopper", 0.04), 0, 0, func(code int16) int16 { return 1 - code }))
	want(t, result, "reversed_sensor:gate")
}

func TestFramesThatAreMissingOrMalformed(t *testing.T) {
	wire := wireOf("reduced", 3)
	want(t, calibrated(t, rewrite(wire, func(f *protocol.Frame) bool { return f.Type != protocol.TypeSamples })), "no_samples")
	want(t, calibrated(t, rewrite(wire, func(f *protocol.Frame) bool {
		if f.Type == protocol.TypeLog {
			f.Payload = f.Payload[:3]
		}
		return true
	})), "malformed_frame")
	want(t, calibrated(t, rewrite(wireOf("ragged-payload", 0.01), func(f *protocol.Frame) bool {
		f.Payload = bytes.Replace(f.Payload, []byte(`"tick_hz"`), []byte(`tick_hz`), 1)
		return true
	})), "invalid_hello", "ragged_payload")
}

func TestProfiles(t *testing.T) {
	wire, demo := wireOf("chopper", 0.03), must(calib.Parse([]byte(demoProfile("").TOML)))
	want(t, judge(t, wireOf("uncalibrated", 0.03), source.Options{Profile: profiles.Store{}.Entry}), "uncalibrated")
	want(t, judge(t, wire, with(record.Profile{Problem: "line 2: no such key"})), "profile_unreadable")
	want(t, judge(t, wire, with(record.Profile{TOML: string(demo.WithSerial("B-7").Marshal())})), "profile_mismatch")
	wary := must(calib.Set(demo, calib.AllLegs, protocol.Nominal{}, "test", map[string]calib.Entry{"warn_a": {Value: 900}})).Profile
	want(t, judge(t, wire, with(record.Profile{TOML: string(wary.Marshal())})), "current_margin")
}

func TestWorstComesFirst(t *testing.T) {
	wire := wireOf("hard-short", 0.1, func(c *sim.Config) {
		c.Fault.AtS, c.LinkErrorRate, c.SensorFaults = 0.08, 0.02, []sim.SensorFault{{Kind: sim.Dead, Role: "coil"}}
	})
	result := judge(t, wire, source.Options{})
	want(t, result, "trip:hard_short", "dead_sensor:coil", "link_errors", "uncalibrated")
	says(t, result, "A sensor on this leg is faulty")
}

func TestWhatCannotBeJudgedIsSaid(t *testing.T) {
	says(t, calibrated(t, wireOf("pulses", 0.15)), "Sensors (leg 0): the converter is idle")
	says(t, calibrated(t, wireOf("coil-only", 0.03)), "Agreement of the sensors (leg 0): it takes both")
	says(t, calibrated(t, wireOf("inverter", 0.01)), "Phase balance: legs 0, 1 and 2 did not carry a whole cycle")
	says(t, calibrated(t, wireOf("chopper", 0.03)), "Ageing of the thermal path (leg 0): the load was too light or too brief")
	says(t, calibrated(t, wireOf("stuck-sensor", 0.03)), "Ageing of the bond wires (leg 0): a sensor is faulty")
}

func TestSteadyOrIdleTextIsNoFault(t *testing.T) {
	for _, row := range []string{"ic:1000 vce_on:1.9 t_case:60 v_bus:1800", "ic:0 vce_on:7 t_case:25 v_bus:0", "ic:0 vce_on:0 t_case:25 v_bus:0"} {
		var text []byte
		for n := range 200 {
			text = fmt.Appendf(text, "t:%d %s\n", n, row)
		}
		want(t, calibrated(t, text))
	}
}

func TestAThermometerThatReadsNonsenseOrStops(t *testing.T) {
	for _, later := range []string{"t_case:-273", ""} {
		text := []byte("t:0 ic:1000 vce_on:1.9 t_case:60\nt:1 ic:1000 vce_on:1.9 t_case:60\n")
		for n := 2; n < 50; n++ {
			text = fmt.Appendf(text, "t:%d ic:1000 vce_on:1.9 %s\n", n, later)
		}
		want(t, calibrated(t, text), "dead_sensor:t_case")
	}
}

func TestGlitchesAreCountedAndAreNoFinding(t *testing.T) {
	result := calibrated(t, wireOf("glitches", 0.1))
	want(t, result)
	if len(result.Notes) != 1 || result.Notes[0].Count < 20 {
		t.Fatalf("notes %+v", result.Notes)
	}
	says(t, result, "Glitches on leg 0")
	if notes := calibrated(t, wireOf("chopper", 0.1)).Notes; len(notes) > 0 {
		t.Errorf("a clean board gives %+v", notes)
	}
}

func TestADeadSensorOfAMicrocontroller(t *testing.T) {
	dead := must(sim.Scenario("dead-sensor")).SensorFaults
	want(t, calibrated(t, wireOf("mcu", 0.05, func(c *sim.Config) { c.SensorFaults = dead })), "dead_sensor:coil")
}
