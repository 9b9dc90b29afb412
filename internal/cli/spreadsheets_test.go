package cli_test

import (
	"bytes"
	"testing"

	"gatescope/internal/testkit/clitest"
)

// The same made-up log, as openpyxl and SciPy save it.
func TestAWorkbookAndAMATLABFileFromAFileOrAPipe(t *testing.T) {
	const want = "9 over 2: ic -2.5 41.125 A, vce_on 1.2 2 V"
	u := clitest.NewUser(t)
	for _, name := range []string{"bench-log.xlsx", "bench-log.mat"} {
		path := clitest.Testdata("inputs/" + name)
		wantParts(t, channelsOf(t, u.Run("info", "--json", path)), want)
		command := u.Command("info", "--json", "-")
		command.Stdin = bytes.NewReader(fileBytes(t, path))
		printed, err := command.Output()
		if err != nil {
			t.Fatal(err)
		}
		wantParts(t, channelsOf(t, string(printed)), want)
	}
}
