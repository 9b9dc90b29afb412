package monitor

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"gatescope/internal/snapshot"
	"gatescope/internal/source"
	"gatescope/record"
)

func pausedReplay(t *testing.T, path string) *Replay {
	src, err := source.Open(t.Context(), []string{path}, source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(src.Close)
	replay, err := NewReplay("replay", File{Source: src.(source.Stored)}, &Notices{})
	if err != nil {
		t.Fatal(err)
	}
	replay.Play(1, true)
	var running sync.WaitGroup
	running.Go(func() { _ = replay.Run(t.Context()) })
	t.Cleanup(running.Wait)
	return replay
}

// replayOf puts each entry in a block of its own.
func replayOf(t *testing.T, entries ...record.Entry) *Replay {
	var file []byte
	packer := record.Packer{Emit: func(_ record.Header, block []byte) error {
		file = append(file, block...)
		return nil
	}}
	for n, entry := range entries {
		if n%25 == 0 {
			_ = packer.Key()
		}
		_, _ = packer.Add(entry)
		_ = packer.Flush()
	}
	end, _ := packer.End()
	file = append(file, end...)
	path := filepath.Join(t.TempDir(), "made.gsr")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	return pausedReplay(t, path)
}

func settledAt(t *testing.T, replay *Replay, positionS float64) snapshot.Snapshot {
	t.Helper()
	before := replay.view.Load()
	replay.Seek(positionS)
	awaitSnapshot(t, replay, "the seek and the index", func(snapshot.Snapshot) bool {
		replay.mu.Lock()
		defer replay.mu.Unlock()
		return replay.indexed && replay.view.Load() != before
	})
	return replay.Snapshot()
}

var currentColumn = record.HostEntry(record.Columns{Columns: []record.Column{{Name: "ic", Role: "ic"}}})

// rows has the same current at each time.
func storedRows(amps float64, timeS ...float64) record.Entry {
	column := slices.Repeat([]float64{amps}, len(timeS))
	return record.ValuesEntry(nil, false, []uint8{0}, timeS, [][]float64{column})
}

func TestSeekIntoAPauseShowsTheShotBeforeIt(t *testing.T) {
	pause := slices.Repeat([]record.Entry{currentColumn}, 3*seekLeadBlocks)
	shot := func(amps, atS float64) []record.Entry {
		return []record.Entry{storedRows(amps, atS, atS+0.001, atS+0.002)}
	}
	replay := replayOf(t, slices.Concat(pause, shot(10, 0), pause, shot(20, 600), pause, shot(30, 1200), pause)...)
	awaitSnapshot(t, replay, "the start", func(s snapshot.Snapshot) bool { return len(s.Legs) > 0 })
	for positionS, want := range map[float64]snapshot.Reading{300: {Value: 10, Stale: true}, 600.02: {Value: 20}, 900: {Value: 20, Stale: true}, 1e9: {Value: 30}} {
		s := settledAt(t, replay, positionS)
		if len(s.Legs) != 1 || s.Legs[0].IC.Value != want.Value || s.Legs[0].IC.Stale != want.Stale {
			t.Errorf("at %v s the replay shows %+v, want %+v", positionS, s.Legs, want)
		}
	}
	settledAt(t, replay, 300)
	replay.Play(1000, false)
	awaitSnapshot(t, replay, "the end", func(s snapshot.Snapshot) bool { return s.Replay.AtEnd })
}

func TestMarkerIsListedOnceWhereverTheReplayStands(t *testing.T) {
	entries := []record.Entry{currentColumn}
	for second := range 1000 {
		if entries = append(entries, storedRows(10, float64(second))); second == 700 {
			entries = append(entries, record.HostEntry(record.Note{Kind: record.Marker, AtS: new(400.0), Text: "typed late"}))
		}
	}
	replay := replayOf(t, entries...)
	awaitSnapshot(t, replay, "the start", func(s snapshot.Snapshot) bool { return len(s.Legs) > 0 })
	for _, positionS := range []float64{0, 401, 701, 999} {
		if events := settledAt(t, replay, positionS).Events; len(events) != 1 || events[0].AtS != 400 {
			t.Errorf("at %v s the events are %+v", positionS, events)
		}
	}
}

func TestChartsReachBackPastASeek(t *testing.T) {
	entries := []record.Entry{record.HostEntry(record.Columns{Columns: []record.Column{{Name: "ic", Role: "ic"}}})}
	for n := range 4 * seekLeadBlocks {
		entries = append(entries, storedRows(float64(n), float64(n)))
	}
	replay := replayOf(t, entries...)
	s := settledAt(t, replay, 500)
	bands := replay.Trend(0, snapshot.TrendIC, snapshot.Window{FromS: 0, ToS: 500, Columns: 10})
	if s.StartS != 0 || bands[1] != (snapshot.Band{Min: 50, Max: 100}) || bands[9].Max != 500 {
		t.Errorf("the charts start at %v s and hold %v", s.StartS, bands)
	}
}
