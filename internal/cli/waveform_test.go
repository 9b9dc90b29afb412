//go:build unix

package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestAFilesAxisHasThePulseTablesTimesAndItsWindowIsSaved(t *testing.T) {
	t.Parallel()
	u := clitest.NewUser(t)
	file := []byte("Time,CH1,CH2\n")
	for n := range 4001 {
		us := float64(n)/500 - 3
		on := min(max((us+2)*10, 0), 1) * min(max((2.1-us)*10, 0), 1)
		file = fmt.Appendf(file, "%.9f,%.2f,%.3f\n", us*1e-6, 400*(1-on), 20*on)
	}
	putFile(t, u.Path("scope.csv"), file)
	screen := openOnReadings(u, "scope.csv", "--map", "vce=CH1,ic=CH2")
	answerPage(screen, `iC  20.0 A peak`, "2")
	answerPage(screen, `-2 µs +-1 µs +0 +1 µs +2 µs`, "i")
	answerPage(screen, "vce × iC .* to 2.00 kW", "p")
	answerPage(screen, `time +-1.9\d+ µs +2.0\d+ µs`, "2S")
	saved := screen.Await(`Saved 4001 rows in (\S+)`)[1]

	want, got := u.Run("pulses", "scope.csv", "--map", "vce=CH1,ic=CH2"), u.Run("pulses", saved)
	_, want, _ = strings.Cut(want, "\n")
	if !strings.Contains(want, "turn-off") || !strings.HasSuffix(got, want) {
		t.Errorf("the saved window gives\n%s\nand the file itself\n%s", got, want)
	}
}
