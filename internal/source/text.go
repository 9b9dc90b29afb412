package source

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"time"

	"gatescope/internal/source/rows"
	"gatescope/internal/source/textline"
	"gatescope/protocol"
	"gatescope/record"
)

const (
	// A live source's last bytes are kept until they prove to be text lines.
	maxTextHeadBytes = 16 << 10
	// Readable text with no row in it is shown after this many ticks.
	textHeadTicks = 2
	// Lines that come in one read are spread over the time since the last read, up to this.
	maxSpread = 50 * time.Millisecond
	// The lines of one row may be stamped this far apart.
	stampSlackS = 0.0025
	// Teleplot's points wait for those of other signals through this many idle ticks.
	batchWaitTicks = 4
	// Lines wait for the unit of their time no longer than this, and no more of them.
	unitWaitTicks, maxHeldLines = 6, 20000
)

// textLines turns printed lines into rows.
type textLines struct {
	source     *streamSource
	out        *rows.Writer
	parser     textline.Parser
	recognised bool
	head       []byte
	learned    bool
	ticks      int // since the head began, or since lines began to be held

	idleTicks int

	unit timeUnit
	held []stampedLine

	stamp     time.Time
	stampStep time.Duration
}

// stampedLine is a line with the host's time of its arrival.
type stampedLine struct {
	textline.Line
	at time.Time
}

func newTextLines(s *streamSource, out *rows.Writer) *textLines {
	given := s.options.given
	t := &textLines{source: s, out: out, recognised: s.kind == Text}
	t.parser = textline.Parser{Live: s.live, Options: textline.Options{DecimalComma: given.Decimal() == ',', DateOrder: given.DateOrder}}
	t.unit.perSecond = cmp.Or(given.TimeUnitsPerS(), 1)
	t.doubtUnit()
	return t
}

// doubtUnit has the unit of `t` judged anew, unless the user has given it or the source has no pace.
func (t *textLines) doubtUnit() {
	t.unit = timeUnit{perSecond: t.unit.perSecond, settled: !t.source.Flowing() || t.source.options.given.TimeUnitsPerS() > 0}
}

func (t *textLines) feed(chunk []byte) {
	if t.recognised {
		t.parse(chunk)
		return
	}
	t.head = append(t.head, chunk...)
	isFull := len(t.head) > maxTextHeadBytes
	if bytes.ContainsAny(chunk, "\r\n") && textline.Recognise(t.head, true) || isFull && textline.IsReadable(t.head) {
		t.recognise()
	} else if isFull {
		t.head = append(t.head[:0], t.head[len(t.head)-maxTextHeadBytes/2:]...)
	}
}

func (t *textLines) recognise() {
	head := t.head
	t.recognised, t.head, t.ticks = true, nil, 0
	t.parse(head)
}

func (t *textLines) parse(chunk []byte) {
	if !t.learned {
		t.learned = true
		t.parser.SetFlags(t.source.options.flagNames())
		t.parser.Learn(chunk)
	}
	now := t.out.Now
	if earliest := now.Add(-maxSpread); t.stamp.Before(earliest) || t.stamp.After(now) {
		t.stamp = earliest
	}
	lines := max(1, bytes.Count(chunk, []byte{'\n'}), bytes.Count(chunk, []byte{'\r'}))
	t.stampStep = now.Sub(t.stamp) / time.Duration(lines)
	t.parser.Feed(chunk, t.line)

	perSecond := t.unit.perSecond
	judged, remark := t.unit.judge(now)
	t.out.Caution(remark)
	if t.unit.perSecond != perSecond {
		t.out.RestartClock()
	}
	if judged || len(t.held) > maxHeldLines {
		t.release()
	}
}

// tick handles time-outs.
func (t *textLines) tick(idle bool) {
	if len(t.head)+len(t.held) > 0 {
		t.ticks++
	}
	if t.idleTicks++; !idle {
		t.idleTicks = 0
	} else if t.idleTicks == batchWaitTicks {
		t.parser.Release(t.line)
	}
	switch {
	case !t.recognised && t.ticks >= textHeadTicks && textline.IsReadable(t.head):
		t.recognise()
	case len(t.held) > 0 && t.ticks >= unitWaitTicks:
		t.release()
	case idle:
		t.out.End()
	}
}

// cut ends the input. A half line gets no warning if the user stopped the source.
func (t *textLines) cut(stopped bool) {
	if !t.recognised && textline.IsReadable(t.head) {
		t.recognise()
	}
	if t.recognised && (!stopped || !t.hasRows()) {
		t.parser.Flush(t.line)
	}
	t.finish()
	for _, warning := range t.parser.Warnings() {
		t.out.Caution(warning)
	}
	t.parser.Reset()
	t.doubtUnit() // It may be other firmware next.
	t.head, t.ticks = nil, 0
}

func (t *textLines) finish() {
	t.parser.Release(t.line)
	t.release()
	t.out.End()
}

func (t *textLines) hasRows() bool { return t.out.HasRows() || len(t.held) > 0 }

func (t *textLines) line(line textline.Line) {
	t.stamp = t.stamp.Add(t.stampStep)
	if line.Clock == textline.Printed {
		t.unit.see(line.TimeS)
	}
	// A count of milliseconds has no decimals until it is a float, and then it is seldom small.
	const fewSeconds = 100
	mayBeCount := line.TimeS == math.Trunc(line.TimeS) || line.TimeS > fewSeconds
	inDoubt := line.Clock == textline.Printed && !t.unit.settled && !t.unit.waited && mayBeCount
	if inDoubt || len(t.held) > 0 {
		line.Fields = slices.Clone(line.Fields)
		t.held = append(t.held, stampedLine{line, t.stamp})
		t.unit.waited = true
		return
	}
	t.unit.waited = t.unit.waited || line.Clock == textline.Printed
	t.pass(stampedLine{line, t.stamp})
}

func (t *textLines) release() {
	for _, line := range t.held {
		t.pass(line)
	}
	t.held, t.ticks = nil, 0
}

func (t *textLines) pass(line stampedLine) {
	t.out.Caution(line.Warning)
	switch {
	case line.TooLong:
		t.out.Send(record.HostEntry(record.Loss{LongLines: 1}))
	case line.GarbledBytes > 0:
		t.out.Send(record.HostEntry(record.Loss{Damaged: 1, DamagedBytes: int64(line.GarbledBytes)}))
	case line.Log != "":
		t.out.Note(record.Printed, line.Log)
	case len(line.Fields) > 0:
		if line.NewHeader {
			t.out.NewColumns()
		}
		row := rows.Row{Fields: line.Fields, At: line.at, TimeS: line.TimeS, HasTime: line.Clock != textline.NoClock, Partial: len(line.Fields) == 1}
		switch line.Clock {
		case textline.Printed:
			row.TimeS /= t.unit.perSecond
		case textline.Hint:
			row.HasTime = !t.source.Flowing()
		case textline.Stamp:
			row.SlackS = stampSlackS
		}
		t.out.Add(row)
	}
}

// flagNames lists the signals that the map reads a trip from, so that their words become numbers.
func (o *Options) flagNames() (names []string) {
	for _, e := range o.Keeper.Roles() {
		if e.Role == protocol.RoleTrip {
			names = append(names, e.Target)
		}
	}
	return names
}
