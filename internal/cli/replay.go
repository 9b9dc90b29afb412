package cli

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"gatescope/internal/engine"
	"gatescope/internal/monitor"
	"gatescope/internal/profiles"
	"gatescope/internal/run"
	"gatescope/internal/run/recorder"
	"gatescope/internal/source"
	"gatescope/internal/source/rows"
)

// maxTableSamples is how much of a table the Waveform view holds at once.
const maxTableSamples = 60_000_000

// openReplay closes the source when the replay is done with it. The replay can open it again with other roles.
func (a *app) openReplay(src source.Source, names []string, saveAs string, options source.Options, notices *monitor.Notices) (*monitor.Replay, error) {
	file, err := a.replayFile(src, saveAs, options)
	if err != nil {
		return nil, err
	}
	replay, err := monitor.NewReplay(src.Name(), file, notices)
	if err != nil {
		file.Release()
		return nil, err
	}
	if !slices.Contains(names, "-") {
		replay.Reopen = func(roles rows.Map) (monitor.File, error) {
			again := options
			again.Table.Map, again.Progress = roles.String(), func(int64, int64) {}
			again.Keeper = &profiles.Keeper{Store: options.Keeper.Store, Serial: options.Keeper.Serial}
			src, err := source.Open(a.ctx, names, again)
			if err != nil {
				return monitor.File{}, err
			}
			return a.replayFile(src, "", again)
		}
	}
	return replay, nil
}

// replayFile first stores any other kind of file as a recording, which is what can be sought in: under
// the name saveAs, or as a temporary file.
func (a *app) replayFile(src source.Source, saveAs string, options source.Options) (file monitor.File, err error) {
	file.Roles, _ = rows.Parse(options.Table.Map) // Opening the source has checked it.
	if stored, ok := src.(source.Stored); ok && saveAs == "" {
		file.Source, file.Release = stored, stored.Close
		return file, nil
	}
	path, remove, err := a.storeAsRecording(src, saveAs)
	if table := source.CaptureOf(src); table != nil {
		file.TableSamples = min(table.TimeS.Len()*(len(table.Columns)+4)*11/10, maxTableSamples)
	}
	if src.Close(); err != nil {
		return file, err
	}
	debug.FreeOSMemory()
	stored, err := source.Open(a.ctx, []string{path}, source.Options{Warn: options.Warn})
	// Where an open file can be removed, not even a crash leaves it behind.
	if remove(); err != nil {
		return file, err
	}
	file.Source, file.Release = stored.(source.Stored), func() {
		stored.Close()
		remove()
	}
	return file, nil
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
