package monitor

import (
	"fmt"
	"math"
	"sync"

	"gatescope/internal/analysis/check"
	"gatescope/internal/monitor/trace"
	"gatescope/internal/source"
	"gatescope/internal/source/rows"
	"gatescope/record"
)

const (
	// A seek starts this many blocks early, to pass a key block and to fill the charts. That is at most
	// 10 MB of samples, and half a minute of a slow board.
	seekLeadBlocks = 150
	// Samples that start more than pauseS later are not read ahead.
	pauseS = 0.25
)

// recording is a file, of which only the part in use is ever in memory.
type recording struct {
	source       source.Stored
	bytes        int64
	startS, endS float64
	whole        bool  // it is always read from its start
	sampleBytes  int   // the Waveform view's memory
	index        *view // see index.go
	roles        rows.Map
	release      func()
	shown        chan struct{} // is closed by markShown, once the screen has a view of it
	markShown    func()
}

// File is a recording that is a regular file, ready for a replay.
type File struct {
	Source source.Stored
	// TableSamples is above 0 if it was made from a table with that many, which is one picture: it opens at its
	// end, with all of them in memory.
	TableSamples int
	Roles        rows.Map // those that the user gave
	Release      func()   // if set, it is called once the file is no longer read
}

func openRecording(name string, file File) (*recording, error) {
	src := file.Source
	info, err := src.File().Stat()
	if err != nil {
		return nil, err
	}
	f := &recording{
		source: src, bytes: info.Size(), whole: file.TableSamples > 0, sampleBytes: max(replaySampleBytes, file.TableSamples*trace.SampleBytes),
		index: newCheckedView(0, check.Source{Name: name}), roles: file.Roles, release: file.Release, shown: make(chan struct{}),
	}
	f.markShown = sync.OnceFunc(func() { close(f.shown) })
	// A trend's first interval is stored after any samples that fall in it, and may start before them.
	isTrend, firstTrendS := false, math.Inf(1)
	first, err := f.follow(0, func(c *record.Context, entry *record.Entry) bool {
		isTrend = isTrend || entry.Type == record.TypeTrending
		if fromS, _, ok := c.Span(entry); ok && entry.Type == record.TypeTrend {
			firstTrendS = fromS
			return true
		}
		return c.Started && !isTrend
	})
	if err != nil {
		return nil, err
	}
	if !first.Started {
		return nil, fmt.Errorf("%s holds no samples: `gatescope check` on it says why", src.Name())
	}
	last, err := f.follow(f.offsetBefore(math.Inf(1), seekLeadBlocks/3), func(*record.Context, *record.Entry) bool { return false })
	_, end, _ := record.Search(src.File(), f.bytes, func(record.Header) bool { return true })
	f.startS, f.endS = min(first.StartS, firstTrendS), max(first.NowS, end.AtS)
	if last.Started {
		f.endS = max(f.endS, last.NowS)
	}
	return f, err
}

// follow reads from an offset to the end, or until it has seen enough.
func (f *recording) follow(offset int64, enough func(*record.Context, *record.Entry) bool) (*record.Context, error) {
	context := &record.Context{}
	return context, f.source.CursorAt(offset).Feed(func(entry *record.Entry) bool {
		context.Follow(*entry)
		return !enough(context, entry)
	})
}

func (f *recording) offsetBefore(atS float64, leadBlocks uint64) int64 {
	_, first, _ := record.Search(f.source.File(), f.bytes, func(record.Header) bool { return false })
	_, at, _ := record.Search(f.source.File(), f.bytes, func(h record.Header) bool { return h.AtS <= atS })
	// Many blocks start at the same time if they hold no samples. The lead counts from the last that did.
	_, at, _ = record.Search(f.source.File(), f.bytes, func(h record.Header) bool { return h.AtS < at.AtS })
	if at.Index <= first.Index+leadBlocks {
		return 0
	}
	offset, _, _ := record.Search(f.source.File(), f.bytes, func(h record.Header) bool { return h.Index < at.Index-leadBlocks })
	return offset
}

// reader reads a recording into a view, entry by entry.
type reader struct {
	*source.Cursor
	view      *view
	fromStart bool
	err       error
}

func (f *recording) readerBefore(atS float64, v *view) *reader {
	var offset int64
	if !f.whole {
		offset = f.offsetBefore(atS, seekLeadBlocks)
	}
	return &reader{view: v, Cursor: f.source.CursorAt(offset), fromStart: offset == 0}
}

// feedUntil feeds the view until its samples reach a time, or pause at it, and reports whether they did.
// It asks stop after each block.
func (r *reader) feedUntil(atS float64, stop func() bool) (reached bool) {
	if r.Ended {
		return true
	}
	// Only this goroutine changes the engine's time, so it needs no lock to read it.
	e, offset, stopped := r.view.engine, r.Offset, false
	r.err = r.Feed(func(entry *record.Entry) bool {
		if e.NowS >= atS {
			return false
		}
		if r.Offset != offset {
			if offset, stopped = r.Offset, stop(); stopped {
				return false
			}
		}
		if !math.IsNaN(e.NowS) && startOf(entry, &e.Timeline) > atS+pauseS {
			// As on the bench, a silence of two turns brings out the fault in an unfinished pulse.
			r.view.CheckPending()
			r.view.CheckPending()
			return false
		}
		r.view.Entry(*entry)
		return true
	})
	if r.Ended {
		r.view.End()
	}
	return !stopped
}

// startOf is the time of an entry's first sample, or of the epoch that it starts. It is NaN for any other.
func startOf(entry *record.Entry, timeline *record.Timeline) float64 {
	if epoch, ok := entry.Value.(record.Epoch); ok {
		return epoch.AtS
	}
	if fromS, _, ok := timeline.Span(entry); ok {
		return fromS
	}
	return nan
}
