package rows

import (
	"strings"
	"testing"
)

func TestTargets(t *testing.T) {
	names := []string{"CH1", "a*b", "Phase current", "leg.temp", "x.v", "y.v", "ia", "Ia"}
	for target, want := range map[string]Probe{
		"CH1*0.25-128":       {0, 0.25, -128, 0},
		"c1 * -2 + 4k":       {0, -2, 4000, 0},
		"1*1e-3":             {0, 1e-3, 0, 0},
		"1*1e-3-2e-1@5n":     {0, 1e-3, -0.2, 5e-9},
		"CH1*0,5+1,5":        {0, 0.5, 1.5, 0},
		"a*b*2m−1":           {1, 2e-3, -1, 0},
		"phase current (A)":  {Signal: 2},
		"temp":               {Signal: 3},
		"Ia":                 {Signal: 7},
		"v":                  {Signal: -1},
		"CH1*0":              {Signal: -1},
		"CH1*2+":             {Signal: -1},
		"CH1*2+3+4":          {Signal: -1},
		"Phase current-1000": {Signal: -1},
	} {
		got, err := Entry{Role: "ic", Target: target}.Resolve(func(name string) int { return Find(names, name) })
		if (err != nil) != (want.Signal < 0) || err == nil && got != want {
			t.Errorf("%s gives %+v, %v; want %+v", target, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"CH1": "not of the form", "CH1=ic": "not a role", "ic=a,IC=b": "twice", "ic.12=a": "0 to 11", "ic=": "names no signal", "ic=a*b": "not a number",
	} {
		m, err := Parse(text)
		if err == nil {
			err = m.Check()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}

func FuzzMapReadsBackAsWritten(f *testing.F) {
	f.Add("ic.1=V(a,b)*0,5-1; t_case = Case temp")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := Parse(text)
		if err != nil || m.Check() != nil {
			return
		}
		if again, err := Parse(m.String()); err == nil && len(again) != len(m) {
			t.Errorf("%q comes back as %q", m, again)
		}
	})
}
