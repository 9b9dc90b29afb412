package source

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sort"
	"sync/atomic"
	"time"

	"gatescope/internal/source/table"
	"gatescope/internal/text/number"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// The frames of other legs may lag by up to laggingS.
	laggingS = 1
	// A seek starts warmUpS early, and earlier by what a board's clock may drift from the wall clock.
	warmUpS    = 10
	clockDrift = 1e-3
)

// Stretch is the part of a file to read. The zero value is all of it.
type Stretch struct {
	From, To Moment
	// NewLearner gives estimators that go through the samples before From, so that what they learn is not lost.
	NewLearner func() Learner
}

// Learner is the estimators, as far as a Stretch needs them.
type Learner interface {
	Entry(record.Entry)
	Memory() record.Entry
}

// stretchSource is a file of which only a stretch shows.
type stretchSource struct {
	Source
	stretch Stretch
	capture *table.Capture // the stretch of a table
}

func (s Stretch) apply(src Source) (Source, error) {
	switch {
	case !s.From.given() && !s.To.given():
		return src, nil
	case src.Live():
		src.Close()
		return nil, fmt.Errorf("--from and --to are for files, and %s is live: use --for", src.Name())
	}
	part := &stretchSource{Source: src, stretch: s}
	if whole := CaptureOf(src); whole != nil {
		return part, part.narrow(whole)
	}
	return part, nil
}

func (s *stretchSource) Run(ctx context.Context, sink Sink) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	c := &cutter{Sink: sink, stretch: s.stretch, learner: s.stretch.NewLearner(), stop: stop, from: unbounded(-1), to: unbounded(1)}
	var err error
	if stored, ok := s.Source.(Stored); ok && stored.file != nil {
		err = c.seekIn(ctx, stored)
	} else {
		err = s.Source.Run(ctx, c)
	}
	if err == nil && c.err == nil && !c.joined && c.placed && ctx.Err() == nil {
		c.err = errors.New("nothing lies between --from and --to: " + c.describeExtent())
	}
	if c.err != nil {
		return fmt.Errorf("%s: %w", s.Name(), c.err)
	}
	return err
}

// cutter passes on the entries of a stretch, after all that is needed to understand them.
type cutter struct {
	Sink
	stretch Stretch
	learner Learner
	stop    func()
	err     error

	context        record.Context
	clock          record.Clock
	startS         float64
	startWall      time.Time
	from, to       bound
	placed, joined bool

	limitS float64 // if above zero, the stretch is this much from the start, with its last instant
	// steps rises before and after each entry of rows that is passed on, so it is odd while the sink is busy.
	steps atomic.Int64
}

// RunFor is src.Run for a time, if that is above zero: by the clock on a live source, and by the
// samples' own times in a file or a pipe. It reports whether the time is what ended it.
func RunFor(ctx context.Context, src Source, sink Sink, limit time.Duration) (elapsed bool, err error) {
	if limit <= 0 {
		return false, src.Run(ctx, sink)
	}
	limited, stop := context.WithCancel(ctx)
	defer stop()
	if src.Live() {
		defer time.AfterFunc(limit, stop).Stop()
	} else {
		c := &cutter{Sink: sink, stop: stop, from: unbounded(-1), to: unbounded(1), joined: true, limitS: limit.Seconds()}
		if sink = c; !src.Finite() {
			go c.stopWhenIdle(limited, limit)
		}
	}
	err = src.Run(limited, sink)
	return limited.Err() != nil && ctx.Err() == nil, err
}

// stopWhenIdle ends a pipe whose own time may never reach the limit, since it is silent or sends
// garbage: once the limit has passed by the clock, a second without rows is enough.
func (c *cutter) stopWhenIdle(ctx context.Context, limit time.Duration) {
	const idle = time.Second
	last := int64(-1)
	for wait := limit - idle; ; wait = idle {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		steps := c.steps.Load()
		if steps == last && steps%2 == 0 {
			c.stop()
		}
		last = steps
	}
}

// seekIn reads as far as the first samples, and then on from shortly before the stretch.
func (c *cutter) seekIn(ctx context.Context, stored Stored) error {
	cursor := stored.CursorAt(0)
	err := stored.feed(ctx, cursor, c, func() bool { return c.placed })
	if err != nil || !c.placed {
		return err
	}
	_, last, _ := record.Search(stored.file, stored.sizeBytes, func(record.Header) bool { return true })
	fromS := min(c.from.atS, last.AtS)
	leadS := warmUpS + clockDrift*(fromS-c.startS)
	// A minute's worth of blocks holds a key block in every kind of recording.
	const keyS = 60
	offset, _, _ := record.Search(stored.file, stored.sizeBytes, func(h record.Header) bool { return h.AtS < fromS-leadS-keyS })
	if !c.joined && offset > cursor.Offset {
		cursor, c.learner = stored.CursorAt(offset), c.stretch.NewLearner()
	}
	return stored.feed(ctx, cursor, c, func() bool { return false })
}

func (c *cutter) Entry(entry record.Entry) {
	c.context.Follow(entry)
	if clock, ok := entry.Value.(record.Clock); ok {
		c.clock = clock
		c.followClock()
	}
	if !c.placed && c.context.Started {
		c.place()
	}
	firstS, lastS, hasRows := c.context.Span(&entry)
	switch {
	case c.err != nil || hasRows && firstS > c.to.atS+laggingS && c.joined:
		c.stop()
	case !hasRows:
		c.passOther(entry)
	case lastS >= c.from.atS && firstS < c.to.atS:
		c.passRows(entry)
	case !c.joined:
		c.learner.Entry(entry)
	}
}

// place finds the bounds on the timeline, once its start is known.
func (c *cutter) place() {
	c.placed, c.startS = true, c.context.StartS
	if c.limitS > 0 {
		const rounding = 1e-9
		c.to.atS = math.Nextafter(c.startS+c.limitS*(1+rounding), math.Inf(1))
	}
	if !c.clock.Wall.IsZero() {
		c.startWall = c.wallAt(c.startS)
	}
	place := func(m Moment, b *bound, after time.Time) {
		switch {
		case !m.given():
		case !m.isClock:
			b.atS = c.startS + m.afterS
		case c.startWall.IsZero():
			c.err = fmt.Errorf("it holds no clock times, so give %s as a time from its start, such as 12s", m.text)
		default:
			b.wall = m.wallFrom(after)
		}
		c.followClock()
	}
	place(c.stretch.From, &c.from, c.startWall)
	place(c.stretch.To, &c.to, c.wallAt(max(c.startS, c.from.atS)))
	if c.err == nil && c.to.atS <= c.from.atS {
		c.err = errors.New("--to must come after --from")
	}
}

func (c *cutter) wallAt(atS float64) time.Time {
	return c.clock.Wall.Add(time.Duration(min(atS-c.clock.AtS, 1e9) * float64(time.Second)))
}

func (c *cutter) followClock() {
	for _, b := range []*bound{&c.from, &c.to} {
		if !b.wall.IsZero() {
			b.atS = c.clock.AtS + b.wall.Sub(c.clock.Wall).Seconds()
		}
	}
}

func (c *cutter) describeExtent() string {
	text := "the file is " + number.Format(c.context.NowS-c.startS, "s") + " long"
	if !c.startWall.IsZero() {
		text += ", from " + c.startWall.Local().Format(time.DateTime) + " to " + c.wallAt(c.context.NowS).Local().Format(time.DateTime)
	}
	return text
}

func (c *cutter) join() {
	if c.joined {
		return
	}
	c.joined = true
	for _, entry := range c.context.Entries() {
		c.Sink.Entry(entry)
	}
	c.Sink.Entry(c.learner.Memory())
}

// passOther passes on an entry that has no rows, by its own time if it has one.
func (c *cutter) passOther(entry record.Entry) {
	atS := c.context.NowS
	switch value := entry.Value.(type) {
	case protocol.Trip:
		atS = c.context.AtTicks(value.Ticks)
	case protocol.Log:
		atS = c.context.AtTicks(value.Ticks)
	case record.Trend:
		atS = value.FromS
	case record.Note:
		if value.AtS != nil {
			atS = *value.AtS
		}
	case protocol.Hello, record.Columns, record.Epoch, record.Profile, record.Trending:
		if c.joined {
			atS = min(max(atS, c.from.atS), math.Nextafter(c.to.atS, math.Inf(-1)))
		}
	}
	switch {
	case c.placed && atS >= c.from.atS && atS < c.to.atS, c.joined && !c.placed:
		c.join()
		c.Sink.Entry(entry)
	case !c.joined:
		c.learner.Entry(entry)
	}
}

func (c *cutter) passRows(entry record.Entry) {
	c.steps.Add(1)
	defer c.steps.Add(1)
	if trend, ok := entry.Value.(record.Trend); ok {
		// An interval belongs where most of it lies.
		if middleS := (trend.FromS + trend.ToS) / 2; middleS >= c.from.atS && middleS < c.to.atS {
			c.join()
			c.Sink.Entry(entry)
		}
		return
	}
	rows := entry.Rows()
	firstFrom := func(atS float64) int {
		return sort.Search(rows, func(row int) bool { return c.context.RowS(&entry, row) >= atS })
	}
	from, to := firstFrom(c.from.atS), firstFrom(c.to.atS)
	if !c.joined && from > 0 {
		c.learner.Entry(entry.Cut(0, from))
	}
	if from < to {
		c.join()
		c.Sink.Entry(entry.Cut(from, to))
	}
}

// narrow finds the rows of a table that the stretch passes on.
func (s *stretchSource) narrow(whole *table.Capture) error {
	var passed extent
	if err := s.Run(context.Background(), &passed); err != nil {
		return err
	}
	rowNear := func(atS float64) int {
		return whole.TimeS.Search(func(ownS float64) bool { return passed.AtOwn(ownS) >= atS })
	}
	from, to := rowNear(passed.StartS), rowNear(math.Nextafter(passed.NowS, math.Inf(1)))
	s.capture = whole.Cut(from, to)
	return nil
}

// extent is a Sink that only follows the time.
type extent struct{ record.Context }

func (e *extent) Entry(entry record.Entry) { e.Follow(entry) }
func (*extent) Heard(int)                  {}
