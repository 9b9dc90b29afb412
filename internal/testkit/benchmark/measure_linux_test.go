package benchmark

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/analysis/measure"
	"gatescope/internal/engine"
	"gatescope/internal/testkit/clitest"
	"gatescope/internal/testkit/enginetest"
)

// phaseTable has three currents at 10 kHz. Each row is a period, so no source has more to measure for its size.
func phaseTable(seconds int, hertz float64) []byte {
	table := []byte("t_s,ia,ib,ic\n")
	for k := range seconds * 10_000 {
		angle, noise := 2*math.Pi*hertz*float64(k)/1e4+1, 0.3*math.Sin(float64(k)*float64(k))
		table = fmt.Appendf(table, "%.4f,%.3f,%.3f,%.3f\n", float64(k)/1e4, 100*math.Sin(angle)+noise, 100*math.Sin(angle-2.094)-noise, 100*math.Sin(angle+2.094))
	}
	return table
}

// leastCPU is the CPU time of the quickest of several passes over a file.
func leastCPU(b *testing.B, path string, attach func(*engine.Engine) (finish func())) float64 {
	now := func() float64 {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // It cannot fail for the caller itself.
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
	}
	var passes []float64
	for range 5 {
		e, startS := engine.New(engine.Observer{}), now()
		finish := attach(e)
		enginetest.Play(b, path, nil, e)
		e.End()
		finish()
		passes = append(passes, now()-startS)
	}
	return slices.Min(passes)
}

func BenchmarkMeasuring(b *testing.B) {
	u := clitest.NewUser(b)
	write := func(name string, data []byte) string {
		if err := os.WriteFile(u.Path(name), data, 0o600); err != nil {
			b.Fatal(err)
		}
		return u.Path(name)
	}
	for _, source := range [][2]string{
		{"the simulated inverter", write("inverter.bin", board(b, "inverter").Advance(nil, 0.5))},
		{"a table of three phases", write("phases.csv", phaseTable(10, 50))},
		{"a table of three direct currents", write("direct.csv", phaseTable(10, 0))},
	} {
		bare := leastCPU(b, source[1], func(*engine.Engine) func() { return func() {} })
		metered := leastCPU(b, source[1], func(e *engine.Engine) func() {
			m := measure.Attach(e)
			return func() { m.Total() }
		})
		checked := leastCPU(b, source[1], func(e *engine.Engine) func() {
			w := check.Attach(e)
			return func() { w.Judge(check.Source{}) }
		})
		share := (metered - bare) / (checked - (metered - bare))
		row("Measuring "+source[0], text("%.0f ms of CPU", 1e3*(metered-bare)), text("%.0f %% of the rest of `check`", 100*share), "15 %", share <= 0.15)
	}
	shortMB, longMB := heldMB(b, u.Path("phases.csv")), heldMB(b, write("long.csv", phaseTable(100, 50)))
	row("Memory that `check` holds after 100 s of three phases", text("%.1f MB", longMB), text("%.1f MB after 10 s", shortMB), "at most 1.2 ×", longMB <= 1.2*shortMB)
}

// heldMB is the heap that is freed with a check that has read a file.
func heldMB(b *testing.B, path string) float64 {
	var with, without runtime.MemStats
	w := check.NewWatch(engine.Observer{})
	enginetest.Play(b, path, nil, w.Engine)
	runtime.GC()
	runtime.GC() // The second empties the pools.
	runtime.ReadMemStats(&with)
	runtime.KeepAlive(w)
	runtime.GC()
	runtime.ReadMemStats(&without)
	return (float64(with.HeapAlloc) - float64(without.HeapAlloc)) / 1e6
}
