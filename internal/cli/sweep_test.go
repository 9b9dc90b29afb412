package cli_test

import (
	"encoding/csv"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"gatescope/calib"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

func TestASweepIsListedPlottedAndFitted(t *testing.T) {
	u := clitest.NewUser(t)
	sweep := []string{clitest.Capture("pulses-cold.bin"), clitest.Capture("pulses-hot.bin")}
	with := func(args ...string) []string { return append(args, sweep...) }
	var objects []map[string]any
	records, err := csv.NewReader(strings.NewReader(u.Run(with("pulses", "--csv")...))).ReadAll()
	if err != nil || json.Unmarshal([]byte(u.Run(with("pulses", "--json")...)), &objects) != nil || len(records) != 37 || len(objects) != 36 {
		t.Fatalf("%d rows and %d objects; %v", len(records), len(objects), err)
	}
	if !slices.Equal(slices.Sorted(slices.Values(records[0])), slices.Sorted(maps.Keys(objects[0]))) || records[36][0] != sweep[1] || objects[35]["temperature_c"] != 120.0 {
		t.Errorf("the CSV has %q, and the JSON %v", records[0], objects[35])
	}

	for page, titles := range map[string][]string{
		u.Run(with("report", "-o", "-")...):  {"Eon against current", "Eoff against temperature", "Eon against bus voltage"},
		u.Run("report", "-o", "-", sweep[0]): {"Eon against current", "Eoff against bus voltage"},
	} {
		if slices.ContainsFunc(titles, func(title string) bool { return !strings.Contains(page, title) }) || strings.Count(page, " against ") < 2*len(titles) {
			t.Errorf("a report lacks one of %q", titles)
		}
	}

	if one := u.Try("calibrate", "switching", sweep[0], "--to", "1s", "--profile", "p.toml"); one.Status != 2 || !strings.Contains(one.Stderr, "one shot") {
		t.Errorf("one shot gives %+v", one)
	}
	u.Run(with("calibrate", "switching", "--profile", "p.toml")...)
	if again := u.Run(with("calibrate", "switching", "--profile", "p.toml")...); !strings.Contains(again, "No value has changed") {
		t.Errorf("a repeat gives:\n%s", again)
	}
	text, _ := os.ReadFile(u.Path("p.toml"))
	p, err := calib.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	scopeFiles(t, u, coldPulses, "shot", "vce", "i_ref")
	probed := pulseEdges(t, u, 6, "shot.csv", "--map=vce=CH1,ic=CH2")[3]
	_, offJ, _ := p.Params(0, protocol.Nominal{}).Switching.At(probed.CurrentA, probed.BusV, 25)
	wantWithin(t, "the fit's Eoff", offJ, probed.EnergyJ, 0.05)
}

func TestAReferenceFromAnOscilloscopeIsSavedOrRefused(t *testing.T) {
	u := clitest.NewUser(t)
	scopeFiles(t, u, coldPulses, "shot", "vce", "i_ref")
	command := []string{"calibrate", "current", clitest.Capture("pulses-cold.bin"), "--reference", "shot.csv", "--profile", "p.toml", "--map"}
	refused := u.Try(append(command, "i_ref=CH2*-1")...)
	if _, err := os.Stat(u.Path("p.toml")); err == nil || refused.Status != 2 || !strings.Contains(refused.Stderr, "reversed") {
		t.Errorf("a reversed probe gives %+v", refused)
	}
	if printed := u.Run(append(command, "i_ref=CH2")...); !strings.Contains(printed, "1 of the board's 3 shots") || !strings.Contains(printed, "Offset") {
		t.Errorf("it prints:\n%s", printed)
	}
	if again := u.Run(append(command, "i_ref=CH2")...); !strings.Contains(again, "No value has changed") {
		t.Errorf("a repeat gives:\n%s", again)
	}
}
