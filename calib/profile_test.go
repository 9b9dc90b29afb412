package calib_test

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"gatescope/calib"
	"gatescope/estimate"
	"gatescope/protocol"
)

var nominal = protocol.Nominal{
	RatedA: 1500, RatedV: 3300, TjMaxC: 150, ReOhm: 28.5e-6, LeH: 4.3e-9, ReAlpha: 0.003, KelvinGain: 121, KelvinTauS: 150e-6,
	CoilVPerA: 5e-4, CoilTauS: 1e-6, FosterR: []float64{0.008}, FosterTau: []float64{0.1}, ESwJ: 2.4, ESwRefV: 1800,
}

func version1(t testing.TB) []byte { return must(os.ReadFile("testdata/profile-v1.toml"))(t) }

func TestNoProfileGivesNominalValues(t *testing.T) {
	var none *calib.Profile
	got := none.Params(1, nominal)
	if got.Kelvin.ReOhm != nominal.ReOhm || got.Kelvin.Calibrated || got.Coil.Calibrated || got.Coil.RelSigma < 0.15 || got.Surface != nil {
		t.Errorf("%+v", got)
	}
	if got.Limits != (estimate.Limits{TripA: 3000, WarnA: 2550, TripC: 150, WarnC: 135}) || got.Switching.OnJ[0] != 1.2 || got.Switching.CurrentA[0] != 1500 {
		t.Errorf("%+v, %+v", got.Limits, got.Switching)
	}
	if got := none.Params(0, protocol.Nominal{}); got.Limits != (estimate.Limits{}) || got.Kelvin.ReOhm != 0 {
		t.Errorf("with no HELLO either: %+v", got)
	}
}

func TestVersion1(t *testing.T) {
	p := must(calib.Parse(version1(t)))(t)
	got := p.Params(0, nominal)
	if got.Kelvin.ReOhm != 2.56e-5 || !got.Kelvin.Calibrated || got.Coil.ZeroV != 0.004 || got.Limits.TripA != 2500 || got.Thermal.TauS[1] != 0.3 || got.Switching.OffJ[1] != 1.1 {
		t.Errorf("%+v", got)
	}
	if errorV, _ := miss(got.Surface, calib.Point{CurrentA: 600, VceV: 1.3875, TjC: 75}); errorV > 1e-9 {
		t.Errorf("the surface is %g V off", errorV)
	}
	if !bytes.Equal(p.Marshal(), version1(t)) {
		t.Errorf("written back as:\n%s", p.Marshal())
	}
	if p.Mismatch("A-0001") != "" || !strings.Contains(p.Mismatch("B-7"), "A-0001") {
		t.Error("only another board's profile gives a warning")
	}
}

func TestUncalibratedLegBorrows(t *testing.T) {
	p := must(calib.Parse(version1(t)))(t)
	own, borrowed := p.Params(0, nominal).Coil, p.Params(2, nominal).Coil
	if borrowed.VPerA != own.VPerA || borrowed.Calibrated || borrowed.RelSigma < 10*own.RelSigma || borrowed.ZeroV != 0 {
		t.Errorf("leg 0 has %+v, leg 2 %+v", own, borrowed)
	}
	rows := p.Show(nominal, 2)
	says(t, []string{rows[slices.IndexFunc(rows, func(r calib.Row) bool { return r.Name == "Coil gain" })].Source}, "borrowed from leg 0")
}

func TestProfilesAsPeopleSaveThem(t *testing.T) {
	clean := string(version1(t))
	want := must(calib.Parse(version1(t)))(t).Params(0, nominal)
	for name, text := range map[string]string{
		"BOM and CRLF":  "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":            strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16":        must(utf.UTF16(utf.BigEndian, utf.UseBOM).NewEncoder().String(clean))(t),
		"Windows-1252":  must(charmap.Windows1252.NewEncoder().String(clean))(t),
		"upper case":    strings.ToUpper(clean),
		"decimal comma": strings.Replace(clean, "2.56e-05", `"2,56e-5"`, 1),
	} {
		if p, err := calib.Parse([]byte(text)); err != nil || !reflect.DeepEqual(p.Params(0, nominal), want) {
			t.Errorf("%s: other values, or %v", name, err)
		}
	}
	for _, written := range []string{"2.5e-5", `"2,5e-5"`, "2,5e-5", "25u # measured", "25 µΩ", `{value = "25 uOhm"}`} {
		within(t, written, must(calib.Parse([]byte("[leg.1]\nre_ohm = "+written+"\n")))(t).Params(1, nominal).Kelvin.ReOhm, 25e-6, 0)
	}
}

func TestBadProfilesNameTheLine(t *testing.T) {
	for text, words := range map[string]string{
		"\n[leg.0]\nre_ohms = 1e-5":                       `line 3: unknown key "re_ohms"; did you mean re_ohm?`,
		"\nre_ohm = nan":                                  "line 2: re_ohm cannot be NaN",
		"[leg.0]\n\nre_ohm = 28.5":                        "line 3: leg.0.re_ohm cannot be 28.5",
		"le_h = { value = 4e-9, sigma = -1 }":             "line 1: le_h.sigma",
		"future = 1\nversion = 4":                         "line 2: version is 4",
		"\n[leg.12]\n":                                    `line 2: unknown key "12"`,
		"trip_a = 1\nTRIP_A = 2":                          "given twice",
		"trip_a = 1\ntrip_a = 2":                          "line 2",
		"trip_a = 2,500":                                  "ambiguous",
		"trip_a = 25 V":                                   "A is needed",
		"\n\nt_s,ic\n0,1":                                 "line 3: this is not TOML",
		"[vce]\ntj_c = [25, 25]\nrows = [[1, 1, 1, 0]]":   "line 2: vce.tj_c must rise",
		"[vce]\ntj_c = [25, 75]\nrows = [[1, 1,5, 1, 0]]": "line 3: vce.rows, row 1, needs 4 numbers",
		"[foster]\nr_k_per_w = [1]\ntau_s = [1, 2]":       "line 3",
		"a = " + strings.Repeat("[", 100_000):             "nested",
		strings.Repeat("a.", 100_000) + "a = 1":           "nested",
		strings.Repeat("#", 2<<20):                        "limit",
		"\x00\x01\x02\x03\xff":                            "binary",
	} {
		if _, err := calib.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%.40q gives %v, want %q", text, err, words)
		}
	}
}

func TestFitsChangeOnlyTheirOwnPartInAnyOrder(t *testing.T) {
	captures, points := coldAndHot(t)[:1], loadPoints(t)
	steps := []func(*calib.Profile) (*calib.Result, error){
		func(p *calib.Profile) (*calib.Result, error) {
			return calib.FitCurrent(p, captures, calib.CurrentOptions{})
		},
		func(p *calib.Profile) (*calib.Result, error) {
			return calib.FitTj(p, calib.AllLegs, points, "", "table")
		},
		func(p *calib.Profile) (*calib.Result, error) {
			return calib.Set(p, 0, nominal, "test", map[string]calib.Entry{"trip_a": {Value: 2000}})
		},
	}
	var outcomes []estimate.Params
	for range 2 {
		var p *calib.Profile
		for _, step := range steps {
			before := p.Marshal()
			result := must(step(p))(t)
			if !bytes.Equal(before, p.Marshal()) || len(result.Changes) == 0 {
				t.Fatal("a fit changed the profile that it was given, or lists no change")
			}
			p = result.Profile
		}
		outcomes = append(outcomes, p.Params(0, nominal), must(calib.Parse(p.Marshal()))(t).Params(0, nominal))
		slices.Reverse(steps)
	}
	for _, outcome := range outcomes {
		if !reflect.DeepEqual(outcome, outcomes[0]) {
			t.Fatalf("%+v differs from %+v", outcome, outcomes[0])
		}
	}
}

func TestSetRefusesWhatMakesNoSense(t *testing.T) {
	for words, entries := range map[string]map[string]calib.Entry{
		"after the trip": {"warn_a": {Value: 4000}}, "cannot be": {"trip_c": {Value: math.NaN()}}, "did you mean trip_a": {"trip": {Value: 1}},
	} {
		result, err := calib.Set(nil, 0, nominal, "test", entries)
		refused(t, result, err, words)
	}
}

func TestSaveKeepsTheOneBeforeAndSparesOtherFiles(t *testing.T) {
	path := calib.Path(t.TempDir(), "A-0001")
	if _, err := calib.Load(path); !errors.Is(err, fs.ErrNotExist) {
		t.Fatal(err)
	}
	first := must(calib.Parse(version1(t)))(t)
	second := first.WithSerial("B-2")
	if err := errors.Join(first.Save(path), second.Save(path), second.Save(path)); err != nil {
		t.Fatal(err)
	}
	if now, before := must(calib.Load(path))(t), must(calib.Load(path+".bak"))(t); now.Serial() != "B-2" || before.Serial() != "A-0001" {
		t.Errorf("the file is for %s, and the one before for %s", now.Serial(), before.Serial())
	}
	const notes = "current_a,vce_v,tj_c\n"
	if err := os.WriteFile(path, []byte(notes), 0o600); err != nil {
		t.Fatal(err)
	}
	if first.Save(path) == nil || string(must(os.ReadFile(path))(t)) != notes || first.Save(filepath.Dir(path)) == nil {
		t.Error("something other than a profile was replaced")
	}
	if entries := must(os.ReadDir(filepath.Dir(path)))(t); len(entries) != 2 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestSerialsStayTextAndGetFilesOfTheirOwn(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		serials := []string{"", "A-1", "a-1", "A/1", "A_1", "A-1-", "../../x", "CON", "\x1b[2J\"\\", strings.Repeat("A", 300), strings.Repeat("A", 301)}
		names := map[string]string{}
		for _, serial := range append(serials, rapid.SliceOf(rapid.String()).Draw(t, "serials")...) {
			path := calib.Path("config", serial)
			name := strings.ToLower(filepath.Base(path))
			if other, taken := names[name]; taken && other != serial || filepath.Dir(path) != filepath.Join("config", "gatescope", "profiles") || len(name) > 100 {
				t.Fatalf("%q is kept in %q", serial, path)
			}
			names[name] = serial
			p := must(calib.Parse((*calib.Profile)(nil).WithSerial(serial).Marshal()))(t)
			if p.Serial() != serial || strings.ContainsFunc(p.Mismatch("other"), unicode.IsControl) {
				t.Fatalf("%q comes back as %q", serial, p.Serial())
			}
		}
	})
}

// checkUsable holds a profile to giving finite numbers and harmless text.
func checkUsable(t *testing.T, p *calib.Profile) {
	for _, leg := range append(p.Legs(), 5) {
		if text := fmt.Sprint(p.Show(nominal, leg)); strings.ContainsFunc(text, unicode.IsControl) {
			t.Fatalf("%q", text)
		}
		if s := p.Params(leg, nominal).Surface; s != nil {
			if c := s.At(500); math.IsNaN(c.F+c.G+c.H+c.SigmaV) || math.IsInf(c.F+c.G+c.H+c.SigmaV, 0) {
				t.Fatalf("%+v", c)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(version1(f))
	f.Add([]byte("LEG.1.re_ohm = 28,5u\nleg.2 = {le_h = {value = 1e-9, date = '2026-01-02'}}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := calib.Parse(data)
		if err != nil {
			if strings.ContainsFunc(err.Error(), unicode.IsControl) {
				t.Fatalf("%q", err)
			}
			return
		}
		checkUsable(t, p)
		if again := must(calib.Parse(p.Marshal()))(t); !bytes.Equal(again.Marshal(), p.Marshal()) {
			t.Fatalf("%s\ncomes back as\n%s", p.Marshal(), again.Marshal())
		}
	})
}

func TestNoBreakSpacesAreBlanks(t *testing.T) {
	p := must(calib.Parse([]byte("version = 1\ntrip_a\u00a0= 2,5\u00a0kA\n")))(t)
	if got := p.Params(0, nominal).Limits.TripA; got != 2500 {
		t.Errorf("trips at %g A", got)
	}
}
