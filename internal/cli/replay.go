package cli

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"gatescope/internal/engine"
	"gatescope/internal/monitor"
	"gatescope/internal/run"
	"gatescope/internal/run/recorder"
	"gatescope/internal/source"
)

// maxTableSamples is how much of a table the Waveform view holds at once.
const maxTableSamples = 60_000_000

// openReplay first stores any other kind of file as a recording, which is what can be sought in: under
// the name saveAs, or as a temporary file that release removes.
func (a *app) openReplay(src source.Source, saveAs string, options source.Options, notices *monitor.Notices) (replay *monitor.Replay, release func(), err error) {
	if stored, ok := src.(source.Stored); ok && saveAs == "" {
		replay, err = monitor.NewReplay(src.Name(), stored, notices, 0)
		return replay, func() {}, err
	}
	path, remove, err := a.storeAsRecording(src, saveAs)
	if err != nil {
		return nil, nil, err
	}
	samples := 0
	if table := source.CaptureOf(src); table != nil {
		samples = min(table.TimeS.Len()*(len(table.Columns)+4)*11/10, maxTableSamples)
	}
	src.Close()
	debug.FreeOSMemory()
	stored, err := source.Open(a.ctx, []string{path}, source.Options{Warn: options.Warn})
	// Where an open file can be removed, not even a crash leaves it behind.
	if remove(); err != nil {
		return nil, nil, err
	}
	release = func() {
		stored.Close()
		remove()
	}
	if replay, err = monitor.NewReplay(src.Name(), stored.(source.Stored), notices, samples); err != nil {
		release()
	}
	return replay, release, err
}

func (a *app) storeAsRecording(src source.Source, path string) (stored string, remove func(), err error) {
	var target recorder.Target
	if remove = func() {}; path != "" {
		if target, err = recorder.Create(path); err != nil {
			return "", nil, err
		}
	} else {
		file, err := os.CreateTemp("", "gatescope-*.gsr")
		if err != nil {
			return "", nil, fmt.Errorf("%w: set TMPDIR to a directory that you can write to", err)
		}
		path, target, remove = file.Name(), recorder.Opened(file), func() { _ = os.Remove(file.Name()) }
	}
	rec, eng := recorder.New(recorder.Options{Patient: true, Announce: func(string, bool) {}}), engine.New(engine.Observer{})
	rec.Start(target)
	err = errors.Join(run.New(src, eng, rec).Run(a.ctx), rec.Close(), a.ctx.Err())
	if err == nil {
		err = nothingUnderstood(src, eng)
	}
	if err != nil {
		remove()
	}
	return path, remove, err
}
