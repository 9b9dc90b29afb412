package monitor

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gatescope/calib"
	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/sim"
	"gatescope/internal/snapshot"
	"gatescope/internal/testkit/enginetest"
	"gatescope/record"
)

// entriesOf is a scenario's stream under the simulated board's own calibration.
func entriesOf(t *testing.T, scenario string, seconds float64, change func(*sim.Config)) []record.Entry {
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	t.Setenv("HOME", t.TempDir())
	config, err := sim.Scenario(scenario)
	if err != nil {
		t.Fatal(err)
	}
	if change != nil {
		change(&config)
	}
	var profile *calib.Profile
	if config.Serial == sim.DemoSerial {
		if profile, err = calib.Parse([]byte(profiles.Store{}.Entry(sim.DemoSerial).TOML)); err != nil {
			t.Fatal(err)
		}
	}
	return enginetest.Entries(t, sim.New(config).Advance(nil, seconds), profile)
}

// watchedView is judged on a clock of its own, as the screen's ticks would.
type watchedView struct {
	*view
	clock time.Time
}

func newWatchedView() *watchedView {
	return &watchedView{newCheckedView(1<<20, check.Source{}), time.Unix(1e9, 0)}
}

// play judges a few times on the way, and does not end the stream.
func (w *watchedView) play(entries []record.Entry) (s snapshot.Snapshot) {
	for part := range slices.Chunk(entries, len(entries)/4+1) {
		for _, entry := range part {
			w.Entry(entry)
		}
		w.wait(judgeEvery)
	}
	w.wait(firstSamplesWait)
	w.wait(firstSamplesWait)
	w.wait(judgeEvery)
	w.describe(&s, false)
	w.describeFindings(&s, w.findings.standing(math.Inf(1)))
	return s
}

func (w *watchedView) wait(d time.Duration) {
	w.clock = w.clock.Add(d)
	w.judge(w.clock)
}

func reducedRoles(c *sim.Config) {
	for n := range c.Legs {
		c.Legs[n].Roles = strings.Fields("ic vce_on t_case v_bus duty f_sw")
	}
}

// faultScenarios gives the time that each needs, and words of the finding that must then stand.
var faultScenarios = map[string]struct {
	seconds float64
	change  func(*sim.Config)
	title   string
}{
	"link-errors": {0.2, nil, "loses or damages"}, "resets": {6, reducedRoles, "was reset"},
	"dead-sensor": {0.05, nil, "(coil) is dead"}, "stuck-sensor": {0.05, nil, "(vce_on) is stuck"},
	"clipped-sensor": {0.6, nil, "(kelvin) clips"}, "reversed-sensor": {0.05, nil, "(coil) is reversed"},
	"sensors-disagree": {0.05, nil, "disagree"}, "uncalibrated": {0.02, nil, "not calibrated"},
	"shorted-switch": {1.2, nil, "may be shorted"},
	"open-switch":    {0.15, func(c *sim.Config) { c.Fault.AtS = 0.05 }, "in leg 1 is open"},
	"imbalance":      {0.25, nil, "out of balance"}, "tj-margin": {0.1, nil, "temperature limit"},
	"voltage-margin": {0.03, nil, "the module's rating"},
	"current-margin": {0.32, nil, "close to its limit"}, "aged-solder": {5, reducedRoles, "thermal resistance"},
	"aged-bond-wires": {0.1, nil, "bond wires"}, "swapped-crc": {0.01, nil, "swapped"}, "no-hello": {0.01, nil, "no HELLO"},
	"invalid-hello": {0.01, nil, "HELLO is invalid"}, "undeclared-channel": {0.03, nil, "does not declare"},
	"ragged-payload": {0.01, nil, "whole number of rows"}, "malformed-frame": {0.03, nil, "malformed"},
	"no-samples": {0.01, nil, "no samples"}, "time-backwards": {1.5, reducedRoles, "backwards"}, "wrong-baud": {1, nil, "garbage"},
}

func TestEachFaultStandsAsAFindingAndIsAnEvent(t *testing.T) {
	for scenario, c := range faultScenarios {
		t.Run(scenario, func(t *testing.T) {
			s := newWatchedView().play(entriesOf(t, scenario, c.seconds, c.change))
			if len(s.Findings) != 1 || !strings.Contains(s.Findings[0].Text, c.title) {
				t.Fatalf("want %q, got %+v", c.title, s.Findings)
			}
			if worst := s.Findings[0]; worst.Evidence == "" || worst.Next == "" || !slices.Contains(s.Events, worst) {
				t.Errorf("%+v is not whole, or not among %+v", worst, s.Events)
			}
		})
	}
}

func TestSilenceIsAFindingOnlyAfterAWhile(t *testing.T) {
	w := newWatchedView()
	w.wait(judgeEvery)
	w.wait(judgeEvery)
	if early := w.findings.standing(0); len(early) > 0 {
		t.Errorf("at once it says %+v", early)
	}
	if s := w.play(nil); len(s.Findings) != 1 || !strings.Contains(s.Findings[0].Text, "silent") {
		t.Errorf("got %+v", s.Findings)
	}
}

// This holds for scenarios and findings that are added later, too.
func TestJudgingOnTheWayChangesNothingOfWhatCheckSays(t *testing.T) {
	for _, scenario := range sim.Scenarios() {
		if scenario.Name == "silent" || scenario.Name == "text-counts" { // Neither makes a file that can be opened as it is.
			continue
		}
		t.Run(scenario.Name, func(t *testing.T) {
			entries := entriesOf(t, scenario.Name, 0.04, nil)
			alone, w := check.NewWatch(engine.Observer{}), newWatchedView()
			for _, entry := range entries {
				alone.Engine.Entry(entry)
			}
			alone.Engine.End()
			w.play(entries)
			w.End()
			var got, want []string
			for _, f := range alone.Judge(check.Source{}).Findings {
				want = append(want, headline(f)+f.Evidence)
			}
			for _, f := range w.findings.standing(math.Inf(1)) {
				got = append(got, f.event.Text+f.event.Evidence)
			}
			if !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestHealthyBoardNeverHasAFinding(t *testing.T) {
	for scenario, seconds := range map[string]float64{"chopper": 0.08, "inverter": 0.08, "mcu": 0.3, "reduced": 5, "pulses-cold": 1.2, "bursts": 2} {
		s := newWatchedView().play(entriesOf(t, scenario, seconds, nil))
		if slices.ContainsFunc(s.Events, func(e snapshot.Event) bool { return e.Kind == engine.FindingEvent }) {
			t.Errorf("%s has %+v", scenario, s.Events)
		}
	}
}

func TestAFaultThatHasEndedStandsThroughAChangeOfProfile(t *testing.T) {
	entries, w := entriesOf(t, "current-margin", 0.4, reducedRoles), newWatchedView()
	if before := w.play(entries); len(before.Findings) != 1 {
		t.Fatalf("before the change it has %+v", before.Findings)
	}
	s := w.play([]record.Entry{record.HostEntry(record.Profile{TOML: profiles.Store{}.Entry(sim.DemoSerial).TOML + "\n# saved again\n"})})
	if len(s.Findings) != 1 || s.Findings[0].Severity != snapshot.Alarm || !strings.Contains(s.Findings[0].Text, "close to its limit (ended at 0.3") {
		t.Errorf("got %+v", s.Findings)
	}
}

func TestRecheckKeepsOnlyWhatStillHolds(t *testing.T) {
	entries, w := entriesOf(t, "stuck-sensor", 0.1, nil), newWatchedView()
	if leg := w.play(entries[:len(entries)/2]).Legs[0]; !leg.Tj.Suspect || leg.IC.Suspect || leg.IO.Suspect {
		t.Errorf("only Tj rests on Vce(on): %+v", leg)
	}
	w.findings.forget()
	s := w.play(nil)
	if len(s.Findings) != 0 || !slices.ContainsFunc(s.Events, func(e snapshot.Event) bool { return strings.HasPrefix(e.Text, "No longer seen") }) {
		t.Errorf("with no new evidence it has %+v and %+v", s.Findings, s.Events)
	}
	if s = w.play(entries[len(entries)/2:]); len(s.Findings) != 1 {
		t.Errorf("the sensor is still stuck, and it has %+v", s.Findings)
	}
}

func TestEachTripHasItsFaultItsNextStepAndARedStripWhileLatched(t *testing.T) {
	for scenario, longestS := range map[string]float64{"hard-short": 10e-6, "soft-short": 50e-6, "short-under-load": 80e-6, "overcurrent": 1e-3} {
		w := newWatchedView()
		s := w.play(entriesOf(t, scenario, 0.25, func(c *sim.Config) { c.Fault.AtS = 0.03 }))
		trip := s.Legs[0].LastTrip
		if trip == nil || trip.Next == "" || !(trip.FromS <= trip.AtS && trip.AtS <= trip.ToS && trip.ToS-trip.FromS < longestS) {
			t.Fatalf("%s gives %+v", scenario, trip)
		}
		strip := w.trend(0, snapshot.TrendTrip, snapshot.Window{FromS: 0, ToS: s.NowS, Columns: 25})
		if !s.Legs[0].Latched || strip[0].Max != 0 || strip[20].Max != 2 || strip[24].Max != 2 {
			t.Errorf("%s has the strip %v", scenario, strip)
		}
	}
}
