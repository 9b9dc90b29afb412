package table

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"gatescope/internal/text/number"
)

type testPoint struct{ CurrentA, VceV, TjC float64 }

// readPoints returns the points by temperature and current, and the warnings.
func readPoints(text string) (points []testPoint, warnings string, err error) {
	points, all, err := ReadPoints[testPoint](Input{Reader: strings.NewReader(text)}, Options{})
	slices.SortFunc(points, func(a, b testPoint) int { return int(1e4*(a.TjC-b.TjC) + a.CurrentA - b.CurrentA) })
	return points, strings.Join(all, "\n"), err
}

var spellings = []string{
	"current_a,vce_v,tj_c\n50,1.625,25\n1200,2.5,125\n",
	"\uFEFFModule 7, bench 2\n\nTj \xb0C;Current (A);Vce [mV];Remark\r\n25;50;1625;first\r\n;;;\r\n125;1200;2500;\r\n",
	"sep=;\nIC_A;VCE(SAT);T\n50;1,625;25\n1.200;2,5;125\n",
	"Ic\tVce(sat)\tPlate\nkA\tV\t°C\n0.05\t1.625\t25\n# warm now\n1.2\t2.5\t125",
	"Ic\tVce(sat)\tTemp\nkA\tV\t°F\n0.05\t1.625\t77\n1.2\t2.5\t257",
	"\"current_a\",\"vce_v\",\"tj_c\"\n\"50\",\"1,625\",\"25\"\n\"1200\",\"2,50\",\"125\"\n",
	"n,I (A),Vce(on) / V,Tj in degC\n1,50 A,1625 mV,25 °C\n2,1.2 kA,2.5 V,125 °C\n",
	"I (A),V (mV),T\n-,-,-\n50,1625,25\n1200,2500,125\n",
	"\"Ic\n(A)\";\"Vce\n(V)\";Tj\n50;1.625;25\n1200;2.500;125\n",
	"Ic,25 °C,125 °C\n-,-,-\n50,1.625,\n1200,,2.5\n",
	"# current vce tj\n50 1.625 25\n1200 2.5 125\n",
	"t (s),Vge (V),Tc (°C),Prąd (A),Napięcie (V),Złącze (°C)\n0,15,20,50,1.625,25\n1,15,20,1200,2.5,125\n",
	"Tj = 25 °C\nIc (A),Vce (V)\n50,1.625\n\nTj = 125 °C\nIc (A),Vce (V)\n1200,2.5\n",
	"Ic (A),Vce (V)\n25 °C,\n50,1.625\n125 °C,\n1200,2.5\n",
	"Ic (A),25 °C,125 °C\n50,1.625,\n1200,,2.5\n",
}

func TestPointsHoweverTheyAreSaved(t *testing.T) {
	for _, text := range spellings {
		points, warnings, err := readPoints(text)
		if err != nil || fmt.Sprint(points) != "[{50 1.625 25} {1200 2.5 125}]" || warnings != "" {
			t.Errorf("%q gives %v, %v, %v", text, points, warnings, err)
		}
	}
}

const wideRows, tracedRows = "50,1.5,1.25\n900,2.5,3.5\n", "1.5,50,1.25,50\n2.5,900,3.5,900\n"

// grids hold the same four points, and give the warning beside them.
var grids = map[string]string{
	"Ic (A),-40 °C,125 °C\n" + wideRows:                                                           "",
	"Ic (A),-40,125\n" + wideRows:                                                                 "",
	"Ic (A) \\ Tj (°C),-40,125\n" + wideRows:                                                      "",
	"Ic,Vce_-40C,Vce_125C\n" + wideRows:                                                           "",
	"Ic,Tj=-40,Tj=125\nA,V,V\n" + wideRows:                                                        "",
	"Ic,Vce (-40°C),Vce (125°C)\n" + wideRows:                                                     "",
	"Ic,\"Tvj = -40 °C, Vge = 15 V\",\"Tvj = 125 °C, Vge = 15 V\"\n" + wideRows:                   "",
	"Rated 1500 A,3300 V\n电流(A),-40℃,125℃\n" + wideRows:                                           "",
	"Ic;Vce @ -40 °C [mV];Vce @ 125 °C [mV];Eon @ 125 °C [mJ]\n50;1500;1250;7\n900;2500;3500;8\n": "",
	",Vce (mV),\nIc (A),-40 °C,125 °C\n50,1500,1250\n900,2500,3500\n":                             "",
	"Tj (°C),50 A,0.9 kA\n-40,1.5,2.5\n125,1.25,3.5\n":                                            "",
	"Tj,50,900\n-40,1.5,2.5\n125,1.25,3.5\n":                                                      "",
	"Vce (V),Ic at -40 °C,Ic at 125 °C\n1.25,,50\n1.5,50,\n2.5,900,\n3.5,,900\n":                  "",
	"Vce -40C,Ic -40C,Vce 125C,Ic 125C\n" + tracedRows:                                            "",
	"-40 °C,,125 °C,\nVce (V),Ic (A),Vce (V),Ic (A)\n" + tracedRows:                               "",
	"Tj=-40C,,Tj=125C,\nX,Y,X,Y\n" + tracedRows:                                                   "X is taken as volts",
	"-40degC,,125degC,\nX,Y,X,Y\n50,1.5,50,1.25\n900,2.5,900,3.5\n":                               "X is taken as amperes",
	"x,-40C,125C\n1.25,,50\n1.5,50,\n2.5,900,\n3.5,,900\n":                                        "X is taken as volts",
	"Tj,Ic,Vce\n-40,50,1.5\n,900,2.5\n125,50,1.25\n,900,3.5\n":                                    `"Tj" is taken to repeat`,
	"Ic,Tj,Vce\n50,-40,1.5\n,125,1.25\n900,-40,2.5\n,125,3.5\n":                                   `"Ic" is taken to repeat`,
	"i,v,t\n50,1.5,-40\n900,2.5,-40\n70,1.6,\n50,1.25,125\n900,3.5,125\n":                         "line 4",
}

func TestWideTracedAndMergedTables(t *testing.T) {
	for text, warning := range grids {
		points, warnings, err := readPoints(text)
		if err != nil || fmt.Sprint(points) != "[{50 1.5 -40} {900 2.5 -40} {50 1.25 125} {900 3.5 125}]" ||
			!strings.Contains(warnings, warning) || (warnings == "") != (warning == "") {
			t.Errorf("%q gives %v, %v, %v", text, points, warnings, err)
		}
	}
}

func TestBadPointsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"current_a,vce_v\n1,2\n":                       `titled tj_c (found "current_a", "vce_v")`,
		"Ic (A),Vge (V),Tc (°C)\n1,2,3\n":              "titled vce_v or tj_c",
		"1,2,3\n":                                      "such as current_a,vce_v,tj_c",
		"i,v,t\n":                                      "no complete row",
		"i,v,t\n1O,2,3\n":                              `line 2: "1O" in column "i"`,
		"i,v,t\n16,1,733,36\n":                         "line 2 has more numbers",
		"i;v;t\n1.500;2;25\n":                          "--decimal",
		"i (V),v,t\n1,2,3\n":                           "A is needed",
		"i,vce (V),vce (mV),t\n1,2,2000,25\n":          "rename one",
		"t,i,v\n,1,2\n25,2,3\n,3,4\n":                  "most rows lack a number",
		",25 °C,125 °C\n1,2,3\n":                       "first column has no title",
		"Ic,25C 15V,25C 11V,125C 15V\n1,2,3,4\n":       "delete one",
		"25C,,75C\nX,Y,X,Y\n1,2,3,4\nTj=125C,,Tj=150C": "line 4 starts another table",
	} {
		if points, _, err := readPoints(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, %v; want %q", text, points, err, want)
		}
	}
}

func checkHarmless(t *testing.T, text string) {
	t.Helper()
	if strings.ContainsFunc(text, unicode.IsControl) {
		t.Errorf("control characters in %q", text)
	}
}

func FuzzReadPoints(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for text := range grids {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		points, _, err := readPoints(text)
		if err != nil {
			checkHarmless(t, err.Error())
		}
		for _, p := range points {
			if !number.Finite(p.CurrentA) || !number.Finite(p.VceV) || !number.Finite(p.TjC) {
				t.Errorf("got %v", p)
			}
		}
	})
}
