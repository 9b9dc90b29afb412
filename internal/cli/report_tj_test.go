//go:build unix

package cli_test

import (
	"encoding/json"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestTheReportGivesTheHighestOfABoardsOwnTj(t *testing.T) {
	user := clitest.NewUser(t)
	page := user.Run("report", saveSource(t, user, "tj.csv", "t,tj\n0,60\n1,97.5\n2,80\n3,41\n"), "-o", "-")
	if !strings.Contains(page, "highest 97.5") {
		t.Error("the plot of Tj does not name 97.5 °C as the highest")
	}
}

func TestARoughFirstEstimateIsNotTheHighestTj(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	putFile(t, u.Path("wire.bin"), simulated(t, "inverter").Advance(nil, 0.15))
	var result struct {
		Measurements []struct {
			Name  string
			Sigma float64
		}
	}
	_ = json.Unmarshal([]byte(u.Try("check", "wire.bin", "--json").Stdout), &result)
	legs := 0
	for _, m := range result.Measurements {
		if m.Name == "tj_max_c" && m.Sigma < 6 {
			legs++
		}
	}
	if legs != 3 {
		t.Errorf("want a sure tj_max_c on three legs, got %+v", result.Measurements)
	}
}
