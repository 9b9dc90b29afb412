package benchmark

import (
	"bufio"
	"os"
	"slices"
	"syscall"
	"testing"

	"gatescope/internal/sim"
	"gatescope/internal/testkit/clitest"
)

// reportMB is the peak memory of a report on so many seconds of a scenario's leg, twelve times over.
func reportMB(b *testing.B, scenario string, seconds float64) float64 {
	const legs, steps = 12, 1000
	u := clitest.NewUser(b)
	config, _ := sim.Scenario(scenario)
	if scenario == "chopper" { // As many channels as one HELLO holds.
		config.Legs[0].Roles = []string{"gate", "kelvin", "coil", "vce_on", "t_case"}
	}
	config.Legs = slices.Repeat(config.Legs[:1], legs)
	file, err := os.Create(u.Path("legs.bin"))
	if err != nil {
		b.Fatal(err)
	}
	var wire []byte
	out, board := bufio.NewWriter(file), sim.New(config)
	for range steps {
		wire = board.Advance(wire[:0], seconds/steps)
		_, _ = out.Write(wire)
	}
	if out.Flush() != nil || file.Close() != nil {
		b.Fatal("the disk is full")
	}
	command := u.Command("report", "legs.bin", "-o", "legs.html")
	if printed, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, printed)
	}
	return float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

func BenchmarkReportOnTwelveLegs(b *testing.B) {
	for _, c := range []struct {
		scenario string
		seconds  float64
	}{{"chopper", 0.2}, {"reduced", 5}} {
		short, long := reportMB(b, c.scenario, c.seconds), reportMB(b, c.scenario, 10*c.seconds)
		row(text("`report` on 12 legs of %s, %g s", c.scenario, 10*c.seconds), text("%.0f MB", long),
			text("a tenth of the length, %.0f MB (%.2f ×)", short, long/short), "1.1 ×", long <= 1.1*short)
	}
}
