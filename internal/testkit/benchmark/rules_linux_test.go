package benchmark

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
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

func estimationS(b *testing.B, path string, profile record.Profile, attach func(*engine.Engine) (finish func())) float64 {
	options := source.Options{Profile: func(string) record.Profile { return profile }}
	runtime.GC()
	startS := ownCPUS()
	src, err := source.Open(b.Context(), []string{path}, options)
	if err != nil {
		b.Fatal(err)
	}
	defer src.Close()
	e := engine.New(engine.Observer{})
	finish := attach(e)
	if err := src.Run(b.Context(), e); err != nil {
		b.Fatal(err)
	}
	e.End()
	finish()
	return ownCPUS() - startS
}

func withNothing(*engine.Engine) func() { return func() {} }

func withMeter(e *engine.Engine) func() {
	meter := measure.Attach(e)
	return func() { meter.Total() }
}

func withMeterAndRules(e *engine.Engine) func() {
	watch := check.Attach(e)
	return func() { watch.Judge(check.Source{}) }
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
			aloneS, meteredS, bothS := math.Inf(1), math.Inf(1), math.Inf(1)
			for range 15 {
				aloneS = min(aloneS, estimationS(b, path, profile, withNothing))
				meteredS = min(meteredS, estimationS(b, path, profile, withMeter))
				bothS = min(bothS, estimationS(b, path, profile, withMeterAndRules))
			}
			judgedS := aloneS + bothS - meteredS // The measurements have a budget of their own.
			row("Estimating a dump of `"+c.scenario+"` with the rules of `check`", text("%.0f ms of CPU", 1e3*judgedS),
				text("without them: %.0f ms (%.2f)", 1e3*aloneS, judgedS/aloneS), "at most 1.10", judgedS <= 1.1*aloneS)
		})
	}
}
