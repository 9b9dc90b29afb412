package benchmark

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"gatescope/internal/testkit/clitest"
)

func BenchmarkInfoOnPrintedLines(b *testing.B) {
	const lines = 600_000
	u := clitest.NewUser(b)
	var rows, mixed []byte
	for n := range lines {
		line := text("t:%.3f ic:%.1f vce_on:%.3f t_case:%.1f\n", float64(n)/1000, 100+float64(n%211)/10, 1.8+float64(n%97)/1000, 40+float64(n%13)/10)
		rows, mixed = append(rows, line...), fmt.Appendf(mixed, "%sFan speed was set to %d percent by the controller\n", line, n%100)
	}
	for name, content := range map[string][]byte{"rows.txt": rows, "mixed.txt": mixed} {
		if err := os.WriteFile(u.Path(name), content, 0o600); err != nil {
			b.Fatal(err)
		}
	}
	usedS := func(command *exec.Cmd, want string) float64 {
		if printed, err := command.Output(); err != nil || !strings.Contains(string(printed), want) {
			b.Fatal(string(printed), err)
		}
		return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
	}
	var own, withText, awk []float64
	for range 5 {
		own = append(own, usedS(u.Command("info", "--json", "rows.txt"), text(`"rows": %d`, lines)))
		withText = append(withText, usedS(u.Command("info", "--json", "mixed.txt"), text(`"rows": %d`, lines)))
		awk = append(awk, usedS(peer(b, "awk", "-F[: ]", "{s += $2 + $4 + $6 + $8} END {print NR, s}", u.Path("rows.txt")), text("%d", lines)))
	}
	ratio, textRatio := median(own)/median(awk), median(withText)/median(own)
	row("`info` on 600,000 printed lines", text("%.2f s of CPU", median(own)), text("awk %.2f s (%.1f ×)", median(awk), ratio), "2 × awk", ratio <= 2)
	row("The same with a sentence after each", text("%.2f s of CPU", median(withText)), text("the rows alone (%.1f ×)", textRatio), "3 ×", textRatio <= 3)
}
