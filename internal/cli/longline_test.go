package cli_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func TestALinePastTheLimitHidesNoTrip(t *testing.T) {
	for _, c := range []struct{ line, want string }{
		{"t:10 ic:900 trip:1 " + strings.Repeat("x", 5000), "fault"},
		{"t:10 ic:900 trip:1" + strings.Repeat(" pad:0", 900), "fault"},
		{"t:10 ic:900 " + strings.Repeat("x", 5000) + " trip:1", "too long"},
	} {
		u := clitest.NewUser(t)
		var lines []string
		for n := range 30 {
			lines = append(lines, fmt.Sprintf("t:%d ic:5 trip:0\n", n))
		}
		lines[10] = c.line + "\n"
		if err := os.WriteFile(u.Path("long.txt"), []byte(strings.Join(lines, "")), 0o600); err != nil {
			t.Fatal(err)
		}
		got := u.Try("check", "long.txt")
		if got.Status != 1 || !strings.Contains(got.Stdout, c.want) || !strings.Contains(got.Stdout, "too long") || !strings.Contains(got.Stderr, "longer than 4096 bytes") {
			t.Errorf("%.30s: got %+v", c.line, got)
		}
	}
}
