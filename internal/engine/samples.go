package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gatescope/estimate"
	"gatescope/internal/dsp/simd"
	"gatescope/protocol"
	"gatescope/record"
)

// Samples is one entry's rows in SI units. NaN is a missing value and ±Inf one over range.
type Samples struct {
	TimeS    []float64
	Channels []*Channel
	Values   [][]float64 // for each of Channels
	AfterGap bool        // the first row does not continue these channels' last

	room       []float64
	rowNumbers []float64 // 0, 1, 2 and so on
}

func (s *Samples) prepare(rows, columns int) {
	s.room = slices.Grow(s.room[:0], rows*(columns+1))[:rows*(columns+1)]
	s.TimeS, s.Channels, s.Values = s.room[:rows], s.Channels[:0], s.Values[:0]
}

func (s *Samples) spaceEvenly(startS, stepS float64) {
	for row := len(s.rowNumbers); row < len(s.TimeS); row++ {
		s.rowNumbers = append(s.rowNumbers, float64(row))
	}
	floats.AddConst(startS, floats.ScaleTo(s.TimeS, stepS, s.rowNumbers[:len(s.TimeS)]))
}

func (s *Samples) addColumn(channel *Channel) []float64 {
	rows := len(s.TimeS)
	values := s.room[rows*(len(s.Values)+1):][:rows]
	s.Channels, s.Values = append(s.Channels, channel), append(s.Values, values)
	return values
}

// declared looks up a frame's channels, and counts the frame if one is not.
func (e *Engine) declared(ids []uint8, each func(column int, channel *Channel)) {
	whole := true
	for column, id := range ids {
		if channel := e.byID[id]; channel != nil && channel.From == nil && channel.derived == nil {
			each(column, channel)
		} else {
			whole, e.UndeclaredID = false, id
		}
	}
	if !whole {
		e.Counts.Undeclared++
	}
}

func (e *Engine) takeSamples(frame *protocol.Samples) {
	if frame.Rows() == 0 {
		return
	}
	if !e.HasHello {
		e.Counts.BeforeHello++
		return
	}
	s := &e.samples
	s.prepare(frame.Rows(), len(frame.Channels)+len(e.mapped))
	startS, stepS := e.Timeline.AtTicks(frame.StartTicks), float64(frame.StepTicks)/e.Timeline.TickHz
	s.spaceEvenly(startS, stepS)
	e.declared(frame.Channels, func(column int, c *Channel) {
		c.scale(simd.Column{Codes: frame.Codes[2*column:], StrideBytes: 2 * len(frame.Channels)}, s.addColumn(c))
	})
	if len(s.Channels) > 0 {
		s.AfterGap = e.isGap(s.Channels[0], startS, stepS, frame.Rows())
		e.deliver(stepS, true)
	}
}

// scale turns codes into values.
func (c *Channel) scale(codes simd.Column, values []float64) {
	least, most := codes.Scale(values, c.wire.Scale, c.wire.Offset)
	a, b := float64(least)*c.wire.Scale+c.wire.Offset, float64(most)*c.wire.Scale+c.wire.Offset
	c.widen(min(a, b), max(a, b))
	if least > c.wire.Min && most < c.wire.Max || c.isState() {
		return
	}
	low, high, over := c.Low, c.High, int64(0)
	for row, v := range values {
		if v >= high {
			values[row], over = math.Inf(1), over+1
		} else if v <= low {
			values[row], over = math.Inf(-1), over+1
		}
	}
	c.OverRange += over
}

// overRangeIn counts those among some of the channel's values.
func (c *Channel) overRangeIn(values []float64) (count int64) {
	if c.OverRange == 0 {
		return 0
	}
	for _, v := range values[simd.FirstOutside(values, -math.MaxFloat64, math.MaxFloat64):] {
		if math.IsInf(v, 0) {
			count++
		}
	}
	return count
}

func (c *Channel) widen(low, high float64) {
	if !(c.Min <= low) {
		c.Min = low
	}
	if !(c.Max >= high) {
		c.Max = high
	}
}

// isGap tells from the times alone whether samples are missing before a frame, since seq cannot say
// whose they were. After a loss it allows no slack.
func (e *Engine) isGap(c *Channel, startS, stepS float64, rows int) bool {
	allowedS := 1.5 * max(c.IntervalS, stepS)
	switch {
	case !c.continued:
		return true
	case rows == 1 && c.Samples == 1:
		return false
	case c.losses != e.losses:
		allowedS = 1.01 * c.IntervalS
	case rows == 1:
		allowedS *= 2
	}
	return startS-c.LastS > allowedS
}

func (e *Engine) takeValues(frame *record.Values) {
	s := &e.samples
	s.prepare(frame.Rows(), len(frame.Columns)+len(e.mapped))
	for row := range s.TimeS {
		s.TimeS[row] = e.Timeline.AtOwn(frame.TimeS(row))
	}
	e.declared(frame.Columns, func(column int, c *Channel) {
		values := s.addColumn(c)
		frame.Column(column, values)
		for _, v := range values {
			c.count(v)
		}
	})
	e.Counts.Rows += int64(frame.Rows())
	if len(s.Channels) > 0 {
		s.AfterGap = frame.AfterGap || !s.Channels[0].continued
		e.deliver((s.TimeS[len(s.TimeS)-1]-s.TimeS[0])/float64(max(1, len(s.TimeS)-1)), false)
	}
}

func (e *Engine) reach(firstS, lastS float64) {
	if !(e.StartS <= firstS) {
		e.StartS = firstS
	}
	if !(e.NowS >= lastS) {
		e.NowS = lastS
	}
}

// passGap tells a leg that its rows pause. Only a frame's seq can show that the board sent none meanwhile.
func (e *Engine) passGap(pace *Channel, untilS float64, framed bool) {
	leg := pace.feeds[0]
	nothingLost := framed && pace.continued && pace.losses == e.losses
	if !nothingLost || !leg.estimator.Gap(untilS) {
		e.breakLeg(leg)
	}
}

func (e *Engine) deliver(stepS float64, framed bool) {
	s := &e.samples
	firstS, lastS := s.TimeS[0], s.TimeS[len(s.TimeS)-1]
	e.reach(firstS, lastS)
	e.addMapped(s)
	defer e.deliverJoined(framed)
	for n, c := range s.Channels {
		if s.AfterGap && len(c.feeds) > 0 && c.feeds[0].Pace == c {
			e.passGap(c, firstS, framed)
		}
		// The step of a frame with one row says nothing.
		if c.IntervalS, c.framed = stepS, framed; len(s.TimeS) == 1 && c.continued {
			c.IntervalS = firstS - c.LastS
		}
		if !c.seen {
			c.FirstS, c.OwnFirstS, c.seen = firstS, e.Timeline.Own(firstS), true
		}
		c.Samples += int64(len(s.TimeS))
		c.LastS, c.OwnLastS, c.Last, c.continued, c.losses = lastS, e.Timeline.Own(lastS), s.Values[n][len(s.TimeS)-1], true, e.losses
	}
	tell(e, onSamples, s)
	// A trip flag is taken right after its own row, so that it marks that row's period or the next.
	for from, to := 0, 0; from < len(s.TimeS); from = to {
		to = e.afterFlagChange(s, from)
		e.feedLegs(s, from, to)
		e.takeTripFlags(s, to-1)
	}
}

func (e *Engine) feedLegs(s *Samples, from, to int) {
	for _, leg := range e.Legs {
		columns := e.inputColumns[:0]
		for n, c := range s.Channels {
			if slices.Contains(c.feeds, leg) {
				columns = append(columns, estimate.Column{Signal: c.signal, Values: s.Values[n][from:to]})
			}
		}
		if e.inputColumns = columns; len(columns) > 0 {
			leg.estimator.Feed(s.TimeS[from:to], columns)
		}
	}
}
