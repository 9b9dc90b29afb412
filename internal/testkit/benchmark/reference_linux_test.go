package benchmark

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"syscall"
	"testing"

	"gatescope/calib"
	"gatescope/internal/testkit/calibtest"
	"gatescope/internal/testkit/clitest"
	"gatescope/protocol"
)

// writeReference is a board's wired probe as an 8-bit oscilloscope with one step of noise would save it.
func writeReference(path string, board calib.Capture, fromS, stepS float64, points int) error {
	const codeA = 12
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	fmt.Fprintf(out, `:WFMPRE:BYT_NR 1;BN_FMT RI;BYT_OR MSB;WFID "Ch1";XINCR %g;YMULT %d;YOFF -100;YUNIT "A";:CURVE #9%09d`, stepS, codeA, points)
	timeS, probeA, row := board.TimeS, board.Signals[protocol.RoleIRef], 1
	for n := range points {
		atS := fromS + float64(n)*stepS
		for row < len(timeS)-1 && timeS[row] < atS {
			row++
		}
		before, after := min(probeA[row-1], 2500), min(probeA[row], 2500)
		amps := before + (after-before)*min(max((atS-timeS[row-1])/(timeS[row]-timeS[row-1]), 0), 1)
		_ = out.WriteByte(byte(int8(math.Round(amps/codeA + random.NormFloat64() - 100))))
	}
	return errors.Join(out.Flush(), file.Close())
}

func BenchmarkAligningAReference(b *testing.B) {
	const points = 10_000_000
	u, source := clitest.NewUser(b), clitest.Capture("pulses-cold.bin")
	wire, err := os.ReadFile(source)
	if err != nil {
		b.Fatal(err)
	}
	var collector calibtest.Collector
	collector.Feed(wire)
	board := collector.Take()
	cost := func(expected string, args ...string) (peakMB, cpuS float64) {
		var cpusS []float64
		for range 3 {
			command := u.Command(args...)
			printed, err := command.CombinedOutput()
			if err != nil || !strings.Contains(string(printed), expected) {
				b.Fatalf("%v: %s", err, printed)
			}
			state := command.ProcessState
			peakMB = max(peakMB, float64(state.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6)
			cpusS = append(cpusS, (state.UserTime() + state.SystemTime()).Seconds())
		}
		return peakMB, median(cpusS)
	}
	for _, c := range []struct {
		name         string
		fromS, stepS float64
		found        string
	}{{"one shot", 3.9995, 200e-12, "holds 1 of"}, {"three shots", -0.1, 420e-9, "holds 3 of"}} {
		if err := writeReference(u.Path("scope.isf"), board, c.fromS, c.stepS, points); err != nil {
			b.Fatal(err)
		}
		_, infoS := cost("10000000", "info", "--json", "scope.isf")
		peakMB, cpuS := cost(c.found, "calibrate", "current", source, "--reference", "scope.isf", "--profile", "p.toml")
		row("`calibrate current --reference` on 10 million points of "+c.name, text("%.0f MB; %.2f s of CPU", peakMB, cpuS),
			text("`info` %.2f s (%.1f ×)", infoS, cpuS/infoS), "100 MB; 3 ×", peakMB <= 100 && cpuS <= 3*infoS)
	}
}
