package formula

import (
	"errors"
	"math"
	"slices"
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

// row evaluates a formula over signals, whose values come in the order of their first use.
func row(text string, values ...float64) (float64, error) {
	f, err := ParseSignals(text)
	if err != nil {
		return 0, err
	}
	terms, result := make([][]float64, len(f.Names)), []float64{0}
	for n := range terms {
		terms[n] = []float64{values[n%len(values)]}
	}
	f.Fill(result, terms)
	return result[0], nil
}

func TestSignalsHaveTheNamesThatInstrumentsGive(t *testing.T) {
	f, err := ParseSignals(`v(c)-V(a,b) + Case temp 2*io.1 − ABS(Ia [A])/'12V' + "a-b" + Θ*pi + v(c)`)
	want := []Name{{"v(c)", 1}, {"V(a,b)", 6}, {"Case temp 2", 15}, {"io.1", 27}, {"Ia [A]", 38}, {"12V", 46}, {"a-b", 54}, {"Θ", 62}}
	if err != nil || !slices.Equal(f.Names, want) {
		t.Errorf("%+v, %v", f, err)
	}
}

func TestRowsOfSignals(t *testing.T) {
	nan, over := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		text       string
		a, b, want float64
	}{
		{"int16(a)", 65531, 0, -5}, {"int16(a)", 32767, 0, 32767}, {"int16(a)", 32768, 0, -32768}, {"int16(a)", -5, 0, -5},
		{"int32(a*65536+b)", 65535, 65534, -2}, {"uint16(a)", -1, 0, 65535}, {"bit(a,3)+2*bit(a,2)", 9, 0, 1}, {"a%b", 7, 4, 3},
		{"max(a,b,9)", 1, 2, 9}, {"a>0 && log(a)>1", -1, 0, 0},
		{"a>b", nan, 1, nan}, {"a?1:b", 1, nan, nan}, {"0*a", nan, 0, nan}, {"a/b", 1, 0, nan}, {"sqrt(a)>0", -1, 0, nan},
		{"-(a+b)", over, 1, -over}, {"a-b", over, over, nan}, {"1/a", over, 0, nan}, {"a>5", over, 0, 1},
	} {
		if got, err := row(c.text, c.a, c.b); err != nil || got != c.want && !(math.IsNaN(got) && math.IsNaN(c.want)) {
			t.Errorf("%s of %g and %g gives %g, %v; want %g", c.text, c.a, c.b, got, err, c.want)
		}
	}
}

func TestFaultsHaveTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"a+*b": `character 3, "*"`, "µ*0,5": `character 4, ","`, "(a+b": "character 5, it ends", "1+max(a)": `character 3, the function "max"`,
		"a=1": `character 2, "="`, "'a": "character 1", strings.Repeat("(", 65) + "a" + strings.Repeat(")", 65): "more than 64 deep",
		strings.Repeat("-", 1000) + "a": "deep", strings.Repeat("abs(", 100): "deep", strings.Repeat("a?a:", 100) + "a": "deep",
	} {
		if _, err := ParseSignals(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s gives %v, want %s", text, err, want)
		}
	}
}

func FuzzAnEmptyTermEmptiesTheResult(f *testing.F) {
	f.Add("v(c)>0 ? int16(Case temp) : 'a b'%2")
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := ParseSignals(text)
		if err != nil {
			return
		}
		if got, _ := row(text, math.NaN()); len(parsed.Names) > 0 && !math.IsNaN(got) {
			t.Errorf("%q gives %g from nothing", text, got)
		}
		if got, _ := row(text, 0, 1, -2); math.IsInf(got, 0) {
			t.Errorf("%q is over range, though no term is", text)
		}
	})
}

func FuzzBracketsChangeNothing(f *testing.F) {
	f.Add("-x^2*(x>0)+lookup('sum(a, b)', x, 1)")
	f.Fuzz(func(t *testing.T, text string) {
		plain, err := value(text)
		bracketed, limit := value("(" + text + ")")
		isPastLimit := limit != nil && (len(text)+2 > MaxLength || strings.Contains(limit.Error(), "nested"))
		if err == nil && !isPastLimit && plain != bracketed && !math.IsNaN(plain) {
			t.Errorf("%q gives %g, and in brackets %g", text, plain, bracketed)
		}
	})
}
