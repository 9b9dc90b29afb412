package formula

import (
	"errors"
	"math"
	"strings"
	"testing"
)

// scope has x = 3, and one table that sums the arguments that hold x.
type scope struct{}

func (scope) Variable(name string) (float64, error) {
	if name != "x" {
		return 0, errors.New("no " + name)
	}
	return 3, nil
}

func (scope) Lookup(table string, at []Argument) (sum float64, err error) {
	if table != "sum(a, b)" {
		return 0, errors.New("no " + table)
	}
	for _, argument := range at {
		sum += argument.Value * truth(argument.Variable == "x")
	}
	return sum, nil
}

func value(text string) (float64, error) {
	f, err := Parse(text)
	if err != nil {
		return 0, err
	}
	return f.Value(scope{})
}

func TestValues(t *testing.T) {
	for text, want := range map[string]float64{
		"1 + 2*x": 7, "(1+2)*x": 9, "8/2/2 - 1 - 1": 0, "-2^2": -4, "2^-1*4": 2, "1.5e-1*2E1 + .5": 3.5,
		"(x==0)*5 + (x!=0)*7": 7, "x>2 && x<=2 || !0": 1, "x>5 ? 1 : x>2 ? 2 : 3": 2,
		"max(abs(-x), sqrt(16))": 4, "lookup('sum(a, b)', abs(x), 100, 2*x)": 9,
	} {
		if got, err := value(text); got != want || err != nil {
			t.Errorf("%s gives %g, %v; want %g", text, got, err, want)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"": "ends too early", "(1+": "ends too early", "1 2": `"2"`, "2 # 3": `"#"`, "Rg*2": "no Rg", "erf(1)": `"erf"`,
		"lookup('Eon', 1)": "no Eon", "max(1)": "1 arguments", strings.Repeat("(", MaxLength+1): "longer than",
	} {
		if _, err := value(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s gives %v, want %s", text, err, want)
		}
	}
}

func FuzzBracketsChangeNothing(f *testing.F) {
	f.Add("-x^2*(x>0)+lookup('sum(a, b)', x, 1)")
	f.Fuzz(func(t *testing.T, text string) {
		plain, err := value(text)
		bracketed, _ := value("(" + text + ")")
		if err == nil && len(text)+2 <= MaxLength && plain != bracketed && !math.IsNaN(plain) {
			t.Errorf("%q gives %g, and in brackets %g", text, plain, bracketed)
		}
	})
}
