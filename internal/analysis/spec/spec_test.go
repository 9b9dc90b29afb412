package spec

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// version1 stands for the specs that users have. It is never made anew.
func version1() string { return string(must(os.ReadFile("../../../testdata/formats/spec-v1.toml"))) }

func quantity(name string) measure.Quantity {
	q, _ := measure.Named(name)
	return q
}

func TestVersion1IsReadHoweverItWasSaved(t *testing.T) {
	want := &Spec{Name: "Antrieb 7, Endprüfung", Allow: []string{"uncalibrated", "lost"}, Guard: 2, Limits: []Limit{
		{quantity("io_rms_a"), []int{0}, new(95.0), new(105.5)}, {quantity("io_thd"), nil, nil, new(0.05)},
		{quantity("f_out_hz"), nil, new(49.5), nil}, {quantity("dead_time_s"), []int{1, 2}, new(1.5e-6), new(3e-6)},
	}}
	text := version1()
	for name, saved := range map[string]string{
		"as it is":     text,
		"marked, CRLF": "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":           strings.ReplaceAll(text, "\n", "\r"),
		"UTF-16":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
		"Windows-1252": must(charmap.Windows1252.NewEncoder().String(text)),
		"typed":        strings.NewReplacer("105.5", "105,5 A", "0.05", "5 %", "min =", "Min =", "io_rms_a", "IO_RMS_A", "3e-6", "3u").Replace(text),
	} {
		got, err := Parse([]byte(saved))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got.SHA256 = ""; !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %s", name, must(json.Marshal(got)))
		}
	}
}

func TestAMistakeIsRefusedByNameAndLine(t *testing.T) {
	const first = "version = 1\n[[limit]]\nmeasurement = \"duty\"\nmax = 1\n[[limit]]\n"
	for text, want := range map[string]string{
		first + "measurement = \"io_rsm_a\"\nmax = 1":          `line 6: unknown measurement "io_rsm_a"; did you mean io_rms_a?`,
		first + "measurement = \"p_w\"\nmax = 1\nmin = 2":      "line 8: min 2 of p_w is above its max 1",
		first + "measurement = \"p_w\"\nmx = 1":                `line 7: unknown key "mx"; did you mean max?`,
		first + "measurement = \"p_w\"":                        "line 5: the limit on p_w has neither min nor max",
		first + "max = 1":                                      "line 5: this limit names no measurement",
		first + "measurement = \"p_w\"\nmax = nan":             "line 7: max cannot be NaN",
		first + "measurement = \"p_w\"\nmax = 5 A":             `line 7: "5 A" is in A, but W is needed`,
		first + "measurement = \"p_w\"\nmax = 5 %":             "but W is needed",
		first + "measurement = \"p_w\"\nmax = 1,500":           "ambiguous",
		first + "measurement = \"p_w\"\nmax = 1\nleg = 0.5":    "line 8: leg must be a whole number",
		first + "measurement = \"p_w\"\nmax = 1\nleg = -1":     "line 8: leg cannot be -1",
		first + "measurement = \"p_w\"\nmax = 1\nleg = []":     "line 8: leg is an empty list",
		first + "measurement = \"v_bus_v\"\nmax = 1\nleg = 0":  "line 8: leg does not go with v_bus_v",
		first + "measurement = \"p_w\"\nmax = 1\nguard = 2":    "line 8: guard holds for the whole spec",
		"version = 2\nnew_key = 1":                             "line 1: version is 2, but this gatescope reads only up to version 1",
		"version = 1\nallow = [\"uncalibrate\"]":               `line 2: unknown finding "uncalibrate"; did you mean uncalibrated?`,
		"version = 1\nguard = -1":                              "line 2: guard cannot be -1",
		"version = 1\n[[limits]]\nmeasurement = \"p_w\"":       `line 2: unknown key "limits"; did you mean limit?`,
		"version = 1\nlimit = 3":                               "line 2: a limit starts with a line [[limit]]",
		"# nothing\n":                                          "it is empty",
		"time,serial\n1,2":                                     "line 1: this is not TOML",
		strings.Repeat("[[limit]]\n", maxLimits+1):             "must be a list of 0 to 1000",
		"name = " + strings.Repeat("[", 100_000):               "nested",
		"version = 1\n" + strings.Repeat("# padding\n", 2<<17): "over the limit",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200q: got %v, want %q", text, err, want)
		}
	}
}

func TestAPercentageWrittenAsAFractionIsWarnedOf(t *testing.T) {
	s := must(Parse([]byte("[[limit]]\nmeasurement = \"io_thd\"\nmax = 5")))
	if want := `line 3: io_thd is a fraction, so max = 5 means 500 %; for 5 % write "5 %"`; len(s.Warnings) != 1 || s.Warnings[0] != want {
		t.Errorf("got %q", s.Warnings)
	}
}

// unit has 100 ± 1 A on leg 0, 90 ± 1 A on leg 1, a Tj on leg 0 alone, and nothing wrong.
func unit() *check.Result {
	r := &check.Result{Judged: []check.Judged{{Topic: "Sensors"}}}
	r.Measurements = []measure.Measurement{
		{Name: measure.IORMS, Leg: new(0), Value: 100, Sigma: 1}, {Name: measure.IORMS, Leg: new(1), Value: 90, Sigma: 1},
		{Name: measure.FOut, Value: 50, Sigma: 0.01}, {Name: measure.TjMax, Leg: new(0), Value: 80, Sigma: 2},
	}
	r.Omissions = []measure.Omission{{Name: measure.TjMax, Leg: new(1), Why: "no Vce(on)"}}
	return r
}

func TestVerdicts(t *testing.T) {
	const rms, tj = "\n[[limit]]\nmeasurement = \"io_rms_a\"\n", "\n[[limit]]\nmeasurement = \"tj_max_c\"\nmax = 100\n"
	find := func(id check.ID) func(*check.Result) {
		return func(r *check.Result) { r.Findings = []check.Finding{{ID: id, Title: "Wrong"}} }
	}
	clip := func(r *check.Result) { r.Measurements[0].Clipped = true }
	loseTj := func(r *check.Result) { r.Measurements[3].Lost = true }
	deaden := func(r *check.Result) {
		find(check.DeadSensor)(r)
		r.Measurements[0].Suspect = true
	}
	empty := func(r *check.Result) { *r = check.Result{} }
	lapse := func(r *check.Result) { r.Unjudged = []check.Unjudged{{Topic: "Sensors", Why: "gone", AtS: new(1.0)}} }
	for _, c := range []struct {
		spec   string
		change func(*check.Result)
		want   Verdict
		words  string
	}{
		{rms + "min = 90\nmax = 100", nil, Pass, "2 of 2 limits met"},
		{rms + "min = 95", nil, Fail, "io_rms_a (leg 1): below the minimum"},
		{rms + "leg = 0\nmin = 95\nmax = 103", nil, Pass, "+3 A"},
		{"guard = 3" + rms + "leg = 0\nmax = 103", nil, Pass, "+0 A"},
		{"guard = 3.5" + rms + "leg = 0\nmax = 103", nil, Fail, "-500 mA"},
		{rms + "leg = [0, 1, 2]\nmin = 0", nil, NotTested, "io_rms_a (leg 2): the source has no such leg"},
		{rms + "max = 1\nleg = 0" + strings.Replace(tj, "100", "1\nleg = 0", 1), nil, Fail, "io_rms_a and tj_max_c (leg 0): above the maximum"},
		{tj, nil, NotTested, "tj_max_c (leg 1): no Vce(on)"},
		{rms + "max = 50" + tj, nil, Fail, "1 of 4 limits met, 2 failed, 1 not tested"},
		{rms + "min = 0", empty, NotTested, "nothing to measure it by"},
		{rms + "min = 0", find(check.Trip), Fail, "Wrong (trip)"},
		{rms + "min = 0", find(check.Uncalibrated), Fail, "Wrong (uncalibrated)"},
		{`allow = "uncalibrated"` + rms + "min = 0", find(check.Uncalibrated), Pass, "Allowed by the spec: uncalibrated"},
		{rms + "min = 0", clip, NotTested, "io_rms_a (leg 0): measured from clipped data"},
		{rms + "max = 95", clip, Fail, "above the maximum"},
		{`allow = "clipped_sensor"` + rms + "min = 0", clip, Pass, "Allowed by the spec: clipped"},
		{`allow = "lost"` + rms + "min = 0", clip, NotTested, "clipped"},
		{rms + "min = 0", loseTj, NotTested, `does not allow "lost" data, in tj_max_c`},
		{`allow = "lost"` + rms + "min = 0", loseTj, Pass, "lost"},
		{`allow = "dead_sensor"` + rms + "min = 0", deaden, NotTested, "io_rms_a (leg 0): measured from suspect data"},
		{`allow = "dead_sensor"` + rms + "min = 0\nleg = 1", deaden, Pass, "dead_sensor"},
		{`allow = ["dead_sensor", "suspect"]` + rms + "min = 0", deaden, Pass, "dead_sensor, suspect"},
		{"version = 1", nil, Pass, "no limits"},
		{"version = 1", empty, NotTested, "nothing could be judged"},
		{"version = 1", lapse, NotTested, "part of the time"},
	} {
		r := unit()
		if c.change != nil {
			c.change(r)
		}
		if o := must(Parse([]byte(c.spec))).Judge(r); o.Verdict != c.want || !strings.Contains(o.Text(), c.words) {
			t.Errorf("%q: want %s and %q, got\n%s", c.spec, c.want, c.words, o.Text())
		}
	}
}

func TestADraftPassesItsUnitAndFailsOneBeyondTheTolerance(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q := rapid.SampledFrom(measure.Quantities).Draw(t, "quantity")
		m := measure.Measurement{Name: q.Name, Value: rapid.Float64Range(-10, 10).Draw(t, "digits") * math.Pow10(rapid.IntRange(-9, 6).Draw(t, "power"))}
		if math.Abs(m.Value) < 1e-30 {
			m.Value = 0
		}
		m.Sigma, m.Uncalibrated = math.Abs(m.Value)*rapid.Float64Range(0, 0.1).Draw(t, "sigma"), rapid.Bool().Draw(t, "uncalibrated")
		if q.PerLeg {
			m.Leg = new(rapid.IntRange(0, 2).Draw(t, "leg"))
		}
		good := &check.Result{Board: `"a\b" ü`, Set: measure.Set{Measurements: []measure.Measurement{m}}}
		tolerance, base := rapid.Float64Range(0.001, 1).Draw(t, "tolerance"), &Spec{Guard: float64(rapid.IntRange(0, 3).Draw(t, "guard"))}
		text, _, err := base.Draft(good, tolerance, time.Now())
		if err != nil {
			t.Fatal(err)
		}
		s := must(Parse(text))
		if o := s.Judge(good); o.Verdict != Pass || !strings.Contains(string(text), fmt.Sprintf("Tolerance: %.4g %%", 100*tolerance)) {
			t.Fatalf("%s\n%s", text, o.Text())
		}
		least := map[string]float64{"°C": leastKelvin, "": leastFraction}[q.Unit]
		good.Measurements[0].Value += 1.02*(max(tolerance*math.Abs(m.Value), least)+base.Guard*m.Sigma) + 1e-40
		if o := s.Judge(good); o.Verdict != Fail {
			t.Fatalf("%s\n%s", text, o.Text())
		}
	})
}

func TestNoDraftIsMadeFromAFaultyOrSilentUnit(t *testing.T) {
	faulty := unit()
	faulty.Findings = []check.Finding{{ID: check.PhaseDC}}
	for want, r := range map[string]*check.Result{"this one has phase_dc": faulty, "nothing could be measured": {}} {
		if _, _, err := new(Spec).Draft(r, 0.1, time.Now()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(version1()))
	f.Add([]byte("limit = [{measurement = 'duty', min = '5%'}]\nallow = 'trip'"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := Parse(data)
		if err != nil {
			return
		}
		if o := s.Judge(&check.Result{}); o.Verdict != NotTested {
			t.Errorf("a unit with no data gets %s", o.Verdict)
		}
		o := s.Judge(unit())
		if _, err := json.Marshal(o); err != nil || strings.ContainsRune(o.Text(), '\x1b') {
			t.Errorf("%v: %q", err, o.Text())
		}
	})
}
