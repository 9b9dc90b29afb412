package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"gatescope/internal/analysis/check"
	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/run/recorder"
	"gatescope/internal/text/number"
)

const (
	leastTrend, mostTrend = 10 * time.Millisecond, time.Hour
	// Without a rotation of its own, --keep cuts its size into keptFiles, each within these bounds.
	keptFiles                     = 10
	leastFileBytes, mostFileBytes = 200e3, 1e9
)

// storageFlags make a long run fit its disk.
type storageFlags struct {
	Trend time.Duration `help:"Store each interval's least, mean and greatest readings, such as for 1s, and samples only around trips and markers." placeholder:"TIME" group:"Recording"`
	Keep  string        `help:"Delete the oldest files beyond this size, such as 20GB: this run's and, with -o DIR, this board's from earlier starts. Never one with a trip or a marker." placeholder:"SIZE" group:"Recording"`
}

func (f *storageFlags) applyStorage(options *run.Options) error {
	if recorder.IsDir(options.Output) {
		options.Recorder.Dir = options.Output
	}
	if f.Trend != 0 && (f.Trend < leastTrend || f.Trend > mostTrend) {
		return fmt.Errorf("--trend %v must be from %v to 1h: 1s suits most runs", f.Trend, leastTrend)
	}
	options.TrendS, options.Findings = f.Trend.Seconds(), findingsOf
	if f.Keep == "" {
		return nil
	}
	keepBytes, err := number.ParseBytes(f.Keep)
	rec := &options.Recorder
	switch {
	case err != nil || keepBytes < 2*leastFileBytes:
		return fmt.Errorf("--keep %s is no size of 400kB or more: give one such as 20GB", f.Keep)
	case keepBytes < rec.RotateBytes:
		return errors.New("--keep is less than one file of --rotate-size: raise the one, or lower the other")
	case !rec.Rotates():
		rec.RotateBytes = min(max(keepBytes/keptFiles, leastFileBytes), mostFileBytes)
	}
	rec.KeepBytes = keepBytes
	return nil
}

// findingsOf checks a run as it goes, since its trend recording will lack the samples to do that later.
func findingsOf(e *engine.Engine) run.Findings {
	watch := check.Attach(e)
	return func() (key string, stored []byte) {
		result := watch.FromSamples()
		stored, _ = json.Marshal(result) // It holds no number that JSON lacks.
		return result.Key(), stored
	}
}
