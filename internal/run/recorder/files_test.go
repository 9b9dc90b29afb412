package recorder

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"gatescope/record"
)

// rig is a Recorder in a directory of its own, fed with one entry of noise for each second.
type rig struct {
	*Recorder
	t      *testing.T
	dir    string
	second float64
	random *rand.Rand

	mu     sync.Mutex
	alarms []string
}

const rigEntryBytes = 16 << 10

func newRig(t *testing.T, options Options) *rig {
	r := &rig{t: t, dir: t.TempDir(), random: rand.New(rand.NewPCG(1, 2))}
	options.Dir, options.Patient = r.dir, true
	options.Announce = func(text string, isAlarm bool) {
		r.mu.Lock()
		defer r.mu.Unlock()
		if isAlarm {
			r.alarms = append(r.alarms, text)
		}
	}
	r.Recorder = New(options)
	return r
}

func (r *rig) start() {
	target, err := Create(filepath.Join(r.dir, "run.gsr"))
	if err != nil {
		r.t.Fatal(err)
	}
	r.Start(target)
}

func (r *rig) feed(seconds int) {
	for range seconds {
		timeS, noise := make([]float64, rigEntryBytes/8), make([]float64, rigEntryBytes/8)
		for row := range timeS {
			timeS[row], noise[row] = r.second, r.random.NormFloat64()
		}
		r.Add([]record.Entry{
			record.HostEntry(record.Columns{Name: "rig", Columns: []record.Column{{Name: "ic"}}}),
			record.ValuesEntry(nil, false, []uint8{0}, timeS, [][]float64{noise}),
		})
		r.Judged(r.second)
		r.Key()
		r.second++
	}
}

// seconds reads files in the order of their names. It fails on one that is not whole.
func (r *rig) seconds(pattern string) (seconds []float64, files int) {
	paths, _ := filepath.Glob(filepath.Join(r.dir, pattern))
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			r.t.Fatal(err)
		}
		defer file.Close()
		reader := record.NewEntryReader(file)
		reader.Warn = func(text string) { r.t.Errorf("%s: %s", path, text) }
		entry, err := reader.Read()
		for ; err == nil; entry, err = reader.Read() {
			if entry.Type == record.TypeValues {
				seconds = append(seconds, entry.Values.TimeS(0))
			}
		}
		if !errors.Is(err, io.EOF) {
			r.t.Fatal(err)
		}
	}
	return seconds, len(paths)
}

func count(from, to int) (seconds []float64) {
	for second := from; second < to; second++ {
		seconds = append(seconds, float64(second))
	}
	return seconds
}

func TestRotatedFilesHoldEverythingOnceAndInOrder(t *testing.T) {
	for name, options := range map[string]Options{"size": {RotateBytes: 300e3}, "time": {RotateS: 10}} {
		for _, inDir := range []bool{false, true} {
			r := newRig(t, options)
			if inDir {
				r.StartInDir()
			} else {
				r.start()
			}
			r.feed(60)
			err := r.Close()
			if seconds, files := r.seconds("*.gsr"); err != nil || files < 5 || !slices.Equal(seconds, count(0, 60)) {
				t.Errorf("by %s, in a directory %v: %d files hold %v; %v", name, inDir, files, seconds, err)
			}
		}
	}
}

func TestKeepSparesOnlyTheNewestAndTheProtected(t *testing.T) {
	r := newRig(t, Options{RotateS: 10, KeepBytes: 40 * rigEntryBytes})
	r.start()
	r.feed(26)
	r.Protect(25, 25)
	r.feed(100)
	err := r.Close()
	seconds, _ := r.seconds("*.gsr")
	if err != nil || !slices.Contains(seconds, 25) || !slices.Contains(seconds, 115) || slices.Contains(seconds, 5) || slices.Contains(seconds, 65) {
		t.Errorf("kept %v; %v", seconds, err)
	}
}

func TestKeepWaitsUntilAFileHasBeenJudged(t *testing.T) {
	r := newRig(t, Options{KeepBytes: 10})
	r.Judged(15)
	for n, name := range []string{"a", "b", "c", "d"} {
		path := filepath.Join(r.dir, name)
		if err := os.WriteFile(path, make([]byte, 10), 0o600); err != nil {
			t.Fatal(err)
		}
		info, _ := os.Lstat(path)
		r.keep(&file{path: path, info: info, span: span{10 * float64(n), 10 * float64(n+1)}})
	}
	if left, _ := os.ReadDir(r.dir); len(left) != 3 || left[0].Name() != "b" {
		t.Errorf("%v are left, with estimation only at 15 s", left)
	}
}

func TestTripFileStartsWithTheHistoryAndTheirNumberIsBounded(t *testing.T) {
	r := newRig(t, Options{History: true, TripFiles: 1})
	r.feed(50)
	r.Trip("rig")
	r.feed(2)
	r.Recorder.mu.Lock()
	r.endTripFile()
	r.Recorder.mu.Unlock()
	r.Trip("rig")
	err := r.Close()
	seconds, files := r.seconds("rig-*-trip.gsr")
	if err != nil || files != 1 || seconds[0] > 50-historyS || !slices.Equal(seconds, count(int(seconds[0]), 52)) || len(seconds) > 40 {
		t.Errorf("%d files hold %v; %v", files, seconds, err)
	}
	if len(r.alarms) != 1 || !strings.Contains(r.alarms[0], "no longer saved") {
		t.Errorf("the alarms are %q", r.alarms)
	}
}

func TestRecordingIsClosedWholeBeforeTheDiskIsFull(t *testing.T) {
	const diskBytes = 1 << 20
	r := newRig(t, Options{})
	path := filepath.Join(r.dir, "run.gsr")
	size := func() uint64 {
		info, _ := os.Stat(path)
		return uint64(info.Size())
	}
	r.free = func(string) (uint64, bool) { return diskBytes - size(), true }
	r.start()
	r.feed(100)
	err := r.Close()
	seconds, _ := r.seconds("run.gsr")
	if !errors.Is(err, errDiskNearlyFull) || size() > diskBytes-leastReserveBytes+100 || len(seconds) < 35 || !slices.Equal(seconds, count(0, len(seconds))) {
		t.Errorf("%d bytes hold %v; %v", size(), seconds, err)
	}
}

func TestOutlookGivesTheRateAndTheTimeLeft(t *testing.T) {
	status := Status{Active: true, BytesPerS: 2.1e6, DiskLeftS: 600}
	if got := status.Outlook(); got != "7.6 GB/h, disk full in 10 min" || !status.LowDisk() {
		t.Errorf("got %q", got)
	}
}

func TestStartOnAFullDiskLeavesNoFile(t *testing.T) {
	r := newRig(t, Options{KeepBytes: 1e6})
	r.free = func(string) (uint64, bool) { return 4096, true }
	r.StartInDir()
	r.feed(2)
	err := r.Close()
	if _, files := r.seconds("*"); files > 0 || !errors.Is(err, errDiskNearlyFull) {
		t.Errorf("%d files are left; %v", files, err)
	}
}
