package cli_test

import (
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"testing"

	"gatescope/internal/testkit/clitest"
)

// drive is a table of ten cycles of three sine currents at 50 Hz.
func drive(rmsA float64) []byte {
	table := []byte("time,ia,ib,ic\n")
	for n := range 2000 {
		atS := float64(n) * 1e-4
		table = fmt.Appendf(table, "%.4f", atS)
		for phase := range 3 {
			table = fmt.Appendf(table, ",%.3f", rmsA*math.Sqrt2*math.Sin(2*math.Pi*(50*atS-float64(phase)/3)))
		}
		table = append(table, '\n')
	}
	return table
}

const rmsSpec = "version = 1\nname = \"End of line\"\n[[limit]]\nmeasurement = \"io_rms_a\"\nmin = 95\nmax = 104\n"

func userWithUnits(t *testing.T) *clitest.User {
	u := clitest.NewUser(t)
	for name, data := range map[string][]byte{
		"good.csv": drive(100), "weak.csv": drive(90), "idle.csv": drive(0), "rms.toml": []byte(rmsSpec),
		"tj.toml": []byte(rmsSpec + "[[limit]]\nmeasurement = \"tj_max_c\"\nmax = 125\n"), "none.toml": []byte("version = 1"),
		"plain.csv": []byte("time,fan\n0,1\n1,2\n2,3\n"),
	} {
		saveForCheck(t, u, name, data)
	}
	return u
}

func TestOnlyAPassExitsWithZero(t *testing.T) {
	t.Parallel()
	u := userWithUnits(t)
	for _, c := range []struct {
		source, spec, verdict string
		status, results       int
		margin                float64
	}{
		{"good.csv", "rms.toml", "pass", 0, 3, 4}, {"weak.csv", "rms.toml", "fail", 1, 3, -5},
		{"good.csv", "tj.toml", "not_tested", 1, 6, 4}, {"plain.csv", "none.toml", "not_tested", 1, 0, 0},
		{"idle.csv", "none.toml", "not_tested", 1, 0, 0},
	} {
		var got struct {
			Verdict  string
			Findings []any
			Results  []struct{ Margin float64 }
		}
		run := u.Try("check", c.source, "--spec", c.spec, "--json")
		if err := json.Unmarshal([]byte(run.Stdout), &got); err != nil || run.Status != c.status || got.Verdict != c.verdict || got.Findings == nil ||
			len(got.Results) != c.results || c.results > 0 && math.Abs(got.Results[0].Margin-c.margin) > 0.2 {
			t.Errorf("%+v: status %d, %+v, %v %s", c, run.Status, got, err, run.Stderr)
		}
		if run := u.Try("report", c.source, "--spec", c.spec, "-o", "-"); run.Status != c.status || !strings.Contains(run.Stdout, `"verdict `+c.verdict) {
			t.Errorf("%+v: the report's status is %d", c, run.Status)
		}
	}
	if text := u.Run("check", "good.csv", "--json"); strings.Contains(text, "verdict") {
		t.Error("there is a verdict without a spec")
	}
}

func TestWhatCannotBeUsedIsRefusedBeforeTheTest(t *testing.T) {
	t.Parallel()
	u := userWithUnits(t)
	for words, flags := range map[string][]string{
		"there is no spec":      {"--spec", "absent.toml"},
		"--spec is empty":       {"--spec", ""},
		"good.csv: line 1":      {"--spec", "good.csv"},
		"no results file":       {"--results", "good.csv"},
		"cannot be made":        {"--results", "nowhere/results.csv"},
		"need a file":           {"--results", "-"},
		"never overwritten":     {"--write-spec", "rms.toml"},
		"no percentage":         {"--write-spec", "new.toml", "--tolerance", "0.05"},
		"goes with --write-spe": {"--tolerance", "5%"},
	} {
		if run := u.Try(append([]string{"check", "absent.bin"}, flags...)...); run.Status != 2 || !strings.Contains(run.Stderr, words) {
			t.Errorf("%q: %+v", flags, run)
		}
	}
	if files, _ := os.ReadDir(u.Dir); len(files) != 7 || readReport(t, u.Path("rms.toml")) != rmsSpec {
		t.Errorf("the folder now holds %v", files)
	}
}

func TestFromAGoodUnitToResultsFromSeveralProcesses(t *testing.T) {
	t.Parallel()
	u := userWithUnits(t)
	u.Run("check", "good.csv", "--write-spec", "first.toml", "--tolerance", "5%")
	sources, verdicts := []string{"plain.csv", "good.csv", "weak.csv"}, []string{"not_tested", "pass", "fail"}
	const units = 9
	var all sync.WaitGroup
	for n := range units {
		all.Go(func() {
			u.Try("check", sources[n%3], "--spec", "first.toml", "--results", "results.csv", "--unit", fmt.Sprint("=", n, "+1"))
		})
	}
	all.Wait()
	rows, err := csv.NewReader(strings.NewReader(readReport(t, u.Path("results.csv")))).ReadAll()
	if err != nil || len(rows) != 1+units {
		t.Fatalf("%v: %q", err, rows)
	}
	for _, row := range rows[1:] {
		cells, n, rmsA := map[string]string{}, -1, 0.0
		for at, text := range row {
			cells[rows[0][at]] = text
		}
		_, _ = fmt.Sscanf(cells["serial"], "'=%d+1", &n)
		_, _ = fmt.Sscan(cells["io_rms_a.2"], &rmsA)
		if n < 0 || cells["verdict"] != verdicts[n%3] || math.Abs(rmsA-[]float64{0, 100, 90}[n%3]) > 0.2 {
			t.Errorf("%q", cells)
		}
	}
}

func TestTheFirstPageHasWhatASignatureNeeds(t *testing.T) {
	t.Parallel()
	u := userWithUnits(t)
	digest := fmt.Sprintf("<code>%x</code>", sha256.Sum256(drive(100)))
	page := u.Run("report", "good.csv", "--spec", "rms.toml", "-o", "-", "--unit", `</style>"7`, "--operator", "Shift B", "--title", "After <repair>",
		"--note", "New fan, new paste", "--note", "<script>")
	first, _, _ := strings.Cut(page, `<section id="findings">`)
	wantParts(t, first, "<h1>After &lt;repair&gt;</h1>", "<dd>&lt;/style&gt;&#34;7</dd>", "<dd>Shift B</dd>", "End of line (rms.toml", "<b>PASS</b>",
		"Output current, RMS", `"leg">2<`, "95 to 104 A", ">&#43;4 A<", "New fan, new paste", "&lt;script&gt;", "Checked and in order", "Not judged",
		"<dt>Calibration</dt><dd>no profile", digest, "Signature")
	if strings.Count(page, "</style>") != 1 || strings.Contains(page, "<script") {
		t.Error("the user's text has become markup")
	}
	command := u.Command("report", "-", "-o", "-")
	command.Stdin = strings.NewReader(string(drive(100)))
	if piped, err := command.Output(); err != nil || !strings.Contains(string(piped), "<dd>"+digest) {
		t.Errorf("a pipe has not the digest of its bytes: %v", err)
	}
}
