package monitor

import (
	"time"

	"gatescope/internal/engine"
	"gatescope/internal/run"
	"gatescope/internal/snapshot"
	signals "gatescope/internal/source/rows"
)

// skippedTime is how long the screen goes on saying that samples were skipped.
const skippedTime = 10 * time.Second

// rateMeter gives the bytes a second.
type rateMeter struct {
	countedAt    time.Time
	countedBytes int64
	bytesPerS    float64
}

func (m *rateMeter) rate(a run.Activity) float64 {
	if m.countedAt.IsZero() {
		m.countedAt = a.OpenedAt
	}
	if elapsed := time.Since(m.countedAt); elapsed >= time.Second || m.countedBytes == 0 && elapsed >= time.Second/4 {
		m.bytesPerS = float64(a.Bytes-m.countedBytes) / elapsed.Seconds()
		m.countedAt, m.countedBytes = time.Now(), a.Bytes
	}
	return m.bytesPerS
}

// freshestS is how long the source's quickest channel may be silent.
func freshestS(e *engine.Engine) float64 {
	const maxS = 3600
	seconds := 1.0
	for n, c := range e.Channels {
		if n == 0 || freshS(c) < seconds {
			seconds = freshS(c)
		}
	}
	return min(seconds, maxS)
}

// judgeLink sets the link's state, and says what to do about it.
func judgeLink(link *snapshot.Link, a run.Activity, e *engine.Engine, fresh time.Duration) (notices []snapshot.Notice) {
	if time.Since(a.SkippedAt) < skippedTime {
		notices = append(notices, warning(
			"estimation cannot keep up, and has skipped %d frames. A recording still gets every frame: replay it to see the skipped ones", e.Counts.Skipped))
	}
	if poll := a.Poll; poll != nil {
		link.Polled, link.Replied, link.ReplyAge, link.Timeouts = true, !poll.RepliedAt.IsZero(), time.Since(poll.RepliedAt), poll.Timeouts
		var labels []string
		for _, c := range e.Channels {
			labels = append(labels, c.Label())
		}
		at := signals.Find(labels, poll.FaultSignal)
		link.ReadsFaults = at >= 0 && known(e.Channels[at].Last) && e.NowS-e.Channels[at].LastS <= freshS(e.Channels[at])
	}
	judged, advice := a.Judge(fresh)
	state := snapshot.LinkState(judged)
	switch {
	case e.LinkDown != "":
		state, advice = snapshot.Reconnecting, e.LinkDown+". Waiting for the same board to come back; a recording goes on"
	case state == snapshot.Garbled && e.Counts.SwappedCRC > e.Counts.Frames:
		advice = "the board's frames have their CRC bytes swapped: the firmware must send the CRC little endian"
	}
	if link.State, link.SilentFor = state, a.SilentFor(); advice != "" {
		notices = append(notices, warning("%s", advice))
	}
	return notices
}
