package benchmark

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/profiles"
	"gatescope/internal/sim"
	"gatescope/internal/source"
	"gatescope/record"
)

func ownCPUS() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It fails only for a bad argument.
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

func estimationS(b *testing.B, path string, profile record.Profile, withRules bool) float64 {
	options := source.Options{Profile: func(string) record.Profile { return profile }}
	runtime.GC()
	startS := ownCPUS()
	src, err := source.Open(b.Context(), []string{path}, options)
	if err != nil {
		b.Fatal(err)
	}
	defer src.Close()
	e := engine.New(engine.Observer{})
	var watch *check.Watch
	if withRules {
		watch = check.Attach(e)
	}
	if err := src.Run(b.Context(), e); err != nil {
		b.Fatal(err)
	}
	if e.End(); withRules {
		watch.Judge(check.Source{})
	}
	return ownCPUS() - startS
}

// BenchmarkRules takes the best of several turns, since the difference is small beside a busy machine's scatter.
func BenchmarkRules(b *testing.B) {
	for _, c := range []struct {
		scenario string
		seconds  float64
	}{{"chopper", 1}, {"inverter", 0.3}, {"reduced", 40}} {
		b.Run(c.scenario, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "dump.bin")
			if err := os.WriteFile(path, board(b, c.scenario).Advance(nil, c.seconds), 0o600); err != nil {
				b.Fatal(err)
			}
			profile := profiles.Store{}.Entry(sim.DemoSerial)
			aloneS, judgedS := math.Inf(1), math.Inf(1)
			for range 15 {
				aloneS, judgedS = min(aloneS, estimationS(b, path, profile, false)), min(judgedS, estimationS(b, path, profile, true))
			}
			row("Estimating a dump of `"+c.scenario+"` with the rules of `check`", text("%.0f ms of CPU", 1e3*judgedS),
				text("without them: %.0f ms (%.2f)", 1e3*aloneS, judgedS/aloneS), "at most 1.10", judgedS <= 1.1*aloneS)
		})
	}
}
