package recorder

import (
	"fmt"
	"math"
	"time"

	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// Status is the state of the file being written.
type Status struct {
	Active  bool
	Path    string
	Elapsed time.Duration
	Bytes   int64
	Failed  bool
	// PastKeep is set while files that --keep must leave take all its room.
	PastKeep bool

	BytesPerS float64 // zero until it is known
	// DiskLeftS is how long the disk lasts at that rate: zero if that is not known, and infinite if --keep sees to it.
	DiskLeftS float64
}

// Status describes the recording.
func (r *Recorder) Status() Status {
	r.mu.Lock()
	defer r.mu.Unlock()
	c := r.main.Load()
	if c.file == nil {
		return Status{}
	}
	active, bytes := c.active(), c.doneBytes+c.file.bytes
	s := Status{Active: active, Failed: !active, Path: safetext.Line(c.file.name()), Elapsed: time.Since(c.since), Bytes: bytes, BytesPerS: c.meter.rate(bytes)}
	s.PastKeep = r.keeper.exceeded.Load()
	leftBytes, known := c.file.roomLeft()
	switch keep := r.options.KeepBytes; {
	case !known || s.BytesPerS == 0:
	case keep > 0 && !s.PastKeep && keep-min(r.keeper.closedBytes.Load()+c.file.bytes, keep-r.options.RotateBytes) < leftBytes:
		s.DiskLeftS = math.Inf(1)
	default:
		s.DiskLeftS = max(float64(leftBytes)/s.BytesPerS, 1)
	}
	return s
}

// LowDisk reports whether it is time to warn that the disk will be full.
func (s Status) LowDisk() bool {
	const warnS = 15 * 60
	return s.Active && s.DiskLeftS > 0 && s.DiskLeftS < warnS
}

// Outlook is such as "2.1 MB/h, disk full in 40 days"; empty until the rate is known.
func (s Status) Outlook() string {
	if s.BytesPerS == 0 || !s.Active {
		return ""
	}
	text := number.Bytes(3600*s.BytesPerS) + "/h"
	if s.PastKeep {
		text += ", " + pastKeep
	}
	switch {
	case math.IsInf(s.DiskLeftS, 1):
		return text + ", within --keep"
	case s.DiskLeftS > 0:
		return fmt.Sprintf("%s, disk full in %s", text, number.Roughly(s.DiskLeftS))
	}
	return text
}
