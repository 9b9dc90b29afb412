package recorder

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestFileGoesToTheFirstPlaceWithRoom(t *testing.T) {
	missing, a, b := filepath.Join(t.TempDir(), "missing"), t.TempDir(), t.TempDir()
	for _, c := range []struct {
		freeA, freeB uint64
		want         string
	}{{ampleBytes, 1 << 40, a}, {0, ampleBytes, b}, {1000, 2000, b}, {0, 0, a}} {
		out, err := createInFirst([]string{missing, a, b}, func(dir string) (uint64, bool) {
			bytes, known := map[string]uint64{a: c.freeA, b: c.freeB}[dir]
			return bytes, known
		}, "trip")
		if err != nil || filepath.Dir(out.Name()) != c.want {
			t.Fatalf("%+v gave %v, %v", c, out, err)
		}
		out.Close()
	}
	if _, known := freeBytes(missing); known {
		t.Error("a directory that does not exist has room")
	}
}

func TestLateFailureOfOneRecordingLeavesTheNextAlone(t *testing.T) {
	fail, alarms := make(chan struct{}), make(chan string, 1)
	r := New(Options{History: true, Announce: func(text string, isAlarm bool) {
		if isAlarm {
			alarms <- text
		}
	}})
	r.Start(func() (*os.File, error) {
		<-fail
		return nil, errors.New("the share is gone")
	})
	r.Toggle()
	next, _ := Create(filepath.Join(t.TempDir(), "next.gsr"))
	r.Start(next)
	close(fail)
	if alarm := <-alarms; alarm != "the share is gone" || !r.Status().Active {
		t.Errorf("after %q the next recording is %+v", alarm, r.Status())
	}
	if err := r.Close(); err != nil {
		t.Error(err)
	}
	if r.Toggle(); r.Status().Active {
		t.Error("a recording began after the end, and would never be closed")
	}
}
