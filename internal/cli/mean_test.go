//go:build unix

package cli_test

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

// Each file has 0.2 s at 10 A and 0.2 s at 100 A. Between them f_sw changes, or the rate of the rows.
func TestScreenTrendAndReportWeighAMeanByTime(t *testing.T) {
	for _, name := range []string{"mean-f-sw.csv", "mean-row-rate.csv"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u, path := clitest.NewUser(t), clitest.Testdata("inputs/"+name)
			u.Open(path).Await(`55\.0 A`)

			u.Run("record", path, "--trend", "1s", "-o", "trend.gsr")
			rows, err := csv.NewReader(strings.NewReader(u.Run("export", "trend.gsr"))).ReadAll()
			if err != nil || len(rows) != 2 {
				t.Fatal(rows, err)
			}
			if meanA, _ := strconv.ParseFloat(rows[1][slices.Index(rows[0], "io_a")], 64); math.Abs(meanA-55) > 0.01 {
				t.Errorf("the trend has %v A", meanA)
			}

			for _, source := range []string{path, "trend.gsr"} {
				page := u.Path(strconv.Itoa(len(source)) + ".html")
				u.Run("report", source, "-o", page)
				html, _ := os.ReadFile(page)
				wantParts(t, string(html), "mean 55 A, RMS 71.1 A")
			}
		})
	}
}
