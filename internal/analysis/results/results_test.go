package results

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/spec"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unit(serial string, legs int) Row {
	r := &check.Result{}
	for leg := range legs {
		r.Measurements = append(r.Measurements, measure.Measurement{Name: measure.IORMS, Leg: &leg, Value: 100.25 + float64(leg)})
	}
	return Row{Time: time.Date(2026, 3, 1, 8, 0, 0, 0, time.UTC), Serial: serial, Result: r, Outcome: &spec.Outcome{Verdict: spec.Pass}}
}

// appendTo returns a file after a row was added to it, and the warnings.
func appendTo(t testing.TB, before string, row Row) (after, warnings string, err error) {
	path := filepath.Join(t.TempDir(), "results.csv")
	if err := os.WriteFile(path, []byte(before), 0o600); err != nil {
		t.Fatal(err)
	}
	err = Append(path, row, func(text string) { warnings += text })
	return string(must(os.ReadFile(path))), warnings, err
}

// In these tables, … stands for the columns after the verdict that hold text, and ~ for their empty cells.
func expand(text, separator string) string {
	return strings.NewReplacer("…", strings.ReplaceAll(",findings,failed,not_tested,spec,operator,board,source,flaws", ",", separator),
		"~", strings.Repeat(separator, 8), "NOW", "2026-03-01T08:00:00Z").Replace(text)
}

func TestARowFollowsTheFileAsItWasSaved(t *testing.T) {
	for name, c := range map[string]struct {
		separator, before, serial string
		legs                      int
		after                     string // or what is added, after a +
	}{
		"new":     {",", "", "=1+1", 1, "time,serial,verdict…,io_rms_a\nNOW,'=1+1,pass~,100.25\n"},
		"quoting": {",", "time,serial,verdict…,io_rms_a\n", "a;b,\"c\"\n", 1, "+NOW,\"a;b,\"\"c\"\"\",pass~,100.25\n"},
		"German, no last line end": {
			";", "\uFEFFtime;serial;verdict…;io_rms_a\r\n01.03.2026 07:00;7;fail~;99,5", "Ü1", 1, "+\r\nNOW;Ü1;pass~;100,25\r\n",
		},
		"Swiss":                {";", "time;serial;verdict…;io_rms_a\nx;7;fail~;99.5\n", "A", 1, "+NOW;A;pass~;100.25\n"},
		"quoted decimal comma": {",", "time,serial,verdict…,io_rms_a\nx,7,fail~,\"99,5\"\n", "A", 1, "+NOW,A,pass~,\"100,25\"\n"},
		"sorted, with own column and title": {
			"\t", "Line 2\r\r\"io_rms_a\"\t\"Remark\"\t\"Verdict\"\t\"SERIAL\"\t time…\r1\t\"two\nlines\"\tpass\t7\tx~\r", "A", 1, "+100.25\t\tpass\tA\tNOW~\r",
		},
		"Windows-1252": {";", "sep=;\ntime;serial;verdict…\nx;Pr\xfcf;pass~\n", "Ü电", 0, "+NOW;\"\xdc&#30005;\";pass~\n"},
		"fewer legs":   {",", "time,serial,verdict…,io_rms_a.1,io_rms_a\n", "A", 1, "+NOW,A,pass~,,100.25\n"},
		"more legs, and a remark with no heading": {
			",", "time,serial,verdict…,io_rms_a\nx,Pr\xfcf,pass~,1,remark\nx,8,pass~,2", "A", 2,
			"time,serial,verdict…,io_rms_a,,io_rms_a.1\nx,Pr\xfcf,pass~,1,remark,\nx,8,pass~,2,,\nNOW,A,pass~,100.25,,101.25\n",
		},
		"zeros after a power cut": {",", "time,serial,verdict…\nx,7,pass~\n\x00\x00\x00", "A", 0, "time,serial,verdict…\nx,7,pass~\nNOW,A,pass~\n"},
	} {
		before, want := expand(c.before, c.separator), expand(c.after, c.separator)
		if added, found := strings.CutPrefix(want, "+"); found {
			want = before + added
		}
		if got, warnings, err := appendTo(t, before, unit(c.serial, c.legs)); got != want || err != nil || warnings != "" {
			t.Errorf("%s: %v %s\n got %q\nwant %q", name, err, warnings, got, want)
		}
	}
}

func TestUTF16StaysUTF16(t *testing.T) {
	wide := func(text string) string {
		return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(expand(text, "\t")))
	}
	const before = "time\tserial\tverdict…\tio_rms_a\r\nx\t7\tpass~\t1,5\r\n"
	for legs, want := range map[int]string{
		1: before + "NOW\t电\tpass~\t100,25\r\n",
		2: "time\tserial\tverdict…\tio_rms_a\tio_rms_a.1\r\nx\t7\tpass~\t1,5\t\r\nNOW\t电\tpass~\t100,25\t101,25\r\n",
	} {
		if got, _, err := appendTo(t, wide(before), unit("电", legs)); got != wide(want) || err != nil {
			t.Errorf("%d legs: %v, %q", legs, err, got)
		}
	}
}

func TestTheNextRowIsWholeWhereverACrashCutTheFile(t *testing.T) {
	whole, _, _ := appendTo(t, "", unit(`a,"ü"`, 2))
	headerBytes := strings.Index(whole, "\n") + 1
	for cut := range len(whole) {
		got, warnings, err := appendTo(t, whole[:cut], unit("Ü2", 2))
		reader := csv.NewReader(strings.NewReader(got))
		reader.FieldsPerRecord = -1
		rows, readErr := reader.ReadAll()
		if err != nil || readErr != nil {
			t.Fatalf("cut at %d: %v, %v: %q", cut, err, readErr, got)
		}
		last := map[string]string{}
		for n, text := range rows[len(rows)-1] {
			last[rows[0][n]] = text
		}
		if last["serial"] != "Ü2" || last["verdict"] != "pass" || last["io_rms_a.1"] != "101.25" {
			t.Errorf("cut at %d: %q", cut, got)
		}
		if lacksCells := cut > headerBytes && cut <= strings.LastIndex(whole, ","); lacksCells != strings.Contains(warnings, "row 2 is cut short") {
			t.Errorf("cut at %d: warnings %q", cut, warnings)
		}
	}
}

func TestAnotherFileIsLeftAsItIs(t *testing.T) {
	for _, other := range []string{"time,ic\n0,1\n", "version = 1\n", "PK\x03\x04\x00time,serial,verdict\n", "\x00\x00\x00\x00", "serial,verdict\n", "time\n"} {
		if got, _, err := appendTo(t, other, unit("A", 1)); got != other || err == nil || !strings.Contains(err.Error(), "no results file") {
			t.Errorf("%q: %v, and it now holds %q", other, err, got)
		}
	}
}

func FuzzAppend(f *testing.F) {
	f.Add([]byte("time,serial,verdict\n1,\"2\n"))
	f.Add([]byte("title\r\nserial;time;verdict;io_rms_a\r\n1;2;3;4,5;6"))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := parse(data)
		if err != nil {
			return
		}
		after, isWhole, err := s.add(unit("UNIT-1", 2).cells())
		if err != nil {
			t.Fatal(err)
		}
		if !isWhole {
			after = append(bytes.Clone(data), after...)
		}
		again, err := parse(after)
		if err != nil {
			return // Added text can change the guess at an encoding, and a refusal loses nothing.
		}
		var last []string
		for _, r := range records(again.text, again.separator) {
			last = last[:0]
			for _, cell := range r.cells {
				last = append(last, unquoted(cell))
			}
		}
		for n, column := range again.columns {
			if column == "serial" && (n >= len(last) || last[n] != "UNIT-1") {
				t.Fatalf("the serial number is not in its column: %q", after)
			} else if column == "serial" {
				break
			}
		}
	})
}
