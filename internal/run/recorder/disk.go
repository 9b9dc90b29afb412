package recorder

import (
	"errors"
	"path/filepath"
	"time"
)

const (
	// A recording leaves a twentieth of the room that it found, within these bounds, to trip files and the system.
	leastReserveBytes, mostReserveBytes = 256 << 10, 64 << 20
	// Other programs fill the disk too, so it is asked this often.
	askDiskEvery = time.Second
	// The rate is that of the last half minute to minute.
	rateWindow = 30 * time.Second
)

var errDiskNearlyFull = errors.New("the disk is nearly full")

// diskRoom follows how much a recording may still write. Only its file's goroutine calls allow.
type diskRoom struct {
	free         func(dir string) (bytes uint64, known bool)
	reserveBytes int64 // zero until the disk has first been asked
	askedAt      time.Time
	leftBytes    int64
	askBelow     int64
	known        bool
}

// allow reports whether a block fits.
func (d *diskRoom) allow(out *output, size int) bool {
	d.leftBytes -= int64(size)
	if time.Since(d.askedAt) >= askDiskEvery || d.known && d.leftBytes < d.askBelow {
		d.ask(out)
		d.leftBytes -= int64(size)
	}
	return !d.known || d.leftBytes >= 0
}

func (d *diskRoom) ask(out *output) {
	free, known := d.free(filepath.Dir(out.Name()))
	d.askedAt, d.known = time.Now(), known && out.own
	freeBytes := int64(min(free, 1<<62))
	if d.reserveBytes == 0 {
		d.reserveBytes = min(max(freeBytes/20, leastReserveBytes), mostReserveBytes)
	}
	d.leftBytes = freeBytes - d.reserveBytes
	d.askBelow = d.leftBytes / 2
}

// rateMeter gives the bytes a second by which a total grows.
type rateMeter struct{ older, newer rateMark }

type rateMark struct {
	at    time.Time
	bytes int64
}

func (m *rateMeter) rate(totalBytes int64) (bytesPerS float64) {
	now := rateMark{time.Now(), totalBytes}
	if m.older.at.IsZero() {
		m.older, m.newer = now, now
	}
	if now.at.Sub(m.newer.at) >= rateWindow {
		m.older, m.newer = m.newer, now
	}
	if elapsed := now.at.Sub(m.older.at); elapsed >= time.Second {
		return float64(totalBytes-m.older.bytes) / elapsed.Seconds()
	}
	return 0
}
