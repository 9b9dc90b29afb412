package cli_test

import (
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
