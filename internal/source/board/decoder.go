package board

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"gatescope/internal/source/link"
	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/record"
)

const (
	// A line that a board prints with every reply is logged again only after repeatAfter.
	repeatAfter = time.Minute
	// maxRemembered bounds the lines and cautions that are kept to know a repeat.
	maxRemembered = 64
)

// reader is one protocol's way from bytes to replies, which it hands to its Decoder.
type reader interface {
	// ask forgets what has come so far, and returns one of a poll's requests.
	ask(request int) []byte
	feed(chunk []byte)
	// pause says that no byte has come for a while, and end that none will.
	pause()
	end()
}

// Line is how a board is reached.
type Line struct {
	// Writer is nil for a dump or a pipe, which is not polled.
	Writer io.Writer
	IsTCP  bool
	// CharacterTime is how long one byte takes on a serial port.
	CharacterTime time.Duration
}

// Decoder is the [link.Decoder] of a board file.
type Decoder struct {
	board  *Board
	line   Line
	writer *rows.Writer
	reader reader
	poller *poller // nil if it only listens

	lastFedAt time.Time
	row       []rows.Field // of the poll under way
	rowAt     time.Time
	untimed   []rows.Field
	clock     counterClock

	joining      bool // nothing has been understood on this connection
	damagedBytes int
	told         map[string]time.Time
}

// Check refuses a board that cannot be read over that kind of link.
func (b *Board) Check(isTCP bool) error {
	if b.modbus.notForRTU != nil && !b.framesAsTCP(isTCP) {
		return fmt.Errorf("board file %s: %w", b.Name, b.modbus.notForRTU)
	}
	return nil
}

func (b *Board) framesAsTCP(isTCP bool) bool {
	return b.modbus.framing == "tcp" || b.modbus.framing == "" && isTCP
}

// NewDecoder returns a decoder for loop, which it also sets up for polling. It is not for a board that [Board.OnlyPrints].
func (b *Board) NewDecoder(loop *link.Link, line Line, writer *rows.Writer) *Decoder {
	d := &Decoder{board: b, line: line, writer: writer, clock: newCounterClock(b.signals), told: map[string]time.Time{}}
	var request []byte
	if b.poll != nil {
		request = b.poll.request
	}
	frames := frameReader{frameLayout: &b.frame, out: d, request: request}
	switch {
	case b.Protocol == Lines:
		d.reader = &lineReader{out: d, request: request}
	case b.Protocol == Modbus:
		d.reader = &modbusReader{modbusSettings: &b.modbus, out: d, isTCP: b.framesAsTCP(line.IsTCP), asked: unknownRead, exceptions: make([]byte, len(b.modbus.reads))}
	case b.frame.lengthBytes+b.frame.fixedBytes > 0:
		d.reader = &sizedFrames{frameReader: frames}
	default:
		d.reader = &delimitedFrames{frameReader: frames}
	}
	if b.poll != nil && line.Writer != nil {
		d.poller = newPoller(d, loop)
	}
	return d
}

func (d *Decoder) polls() bool { return d.poller != nil }

// Connect implements [link.Decoder].
func (d *Decoder) Connect(ctx context.Context) {
	if d.joining = true; d.polls() {
		d.poller.start(ctx)
	}
}

// Feed implements [link.Decoder].
func (d *Decoder) Feed(chunk []byte) {
	if !d.polls() || d.poller.heard(len(chunk)) {
		d.reader.feed(chunk)
	}
	d.lastFedAt = d.writer.Now
}

// Tick implements [link.Decoder].
func (d *Decoder) Tick(idle, _ bool) {
	if idle && !d.polls() {
		d.reader.pause()
	}
	if !d.joining || d.damagedBytes > maxPayloadBytes/4 {
		d.tellDamage()
	}
}

// Disconnect implements [link.Decoder]. A frame that the end has cut is no damage.
func (d *Decoder) Disconnect(bool) {
	if !d.joining {
		d.tellDamage()
	}
	d.reader.end()
	if d.polls() {
		d.poller.acceptReply()
	}
	if d.endRow(); d.joining {
		d.tellDamage()
	}
	d.damagedBytes = 0
}

// Cadence implements [link.Decoder].
func (d *Decoder) Cadence() link.Cadence {
	if d.writer.HasRows() {
		return link.OwnPace
	}
	return link.NoData
}

// reply takes a whole reply or frame, and does not keep the fields. An exception has none.
func (d *Decoder) reply(fields []rows.Field, at time.Time) {
	if d.polls() {
		d.poller.holdReply(fields, at)
	} else {
		d.emit(fields, at)
	}
}

// withdraw takes back the last reply, which what followed has shown to be damaged.
func (d *Decoder) withdraw() {
	if d.polls() {
		d.poller.hasReply = false
	}
}

func sameSignal(field rows.Field) func(rows.Field) bool {
	return func(other rows.Field) bool { return other.Name == field.Name && other.Leg == field.Leg }
}

// addToRow gathers the replies of one poll. A signal whose reply does not come stays empty.
func (d *Decoder) addToRow(fields []rows.Field, at time.Time) {
	if len(fields) == 0 {
		return
	}
	if d.rowAt = at; len(d.row) == 0 {
		for _, s := range d.board.signals {
			d.row = append(d.row, s.field(math.NaN()))
		}
	}
	for _, field := range fields {
		if n := slices.IndexFunc(d.row, sameSignal(field)); n >= 0 {
			d.row[n] = field
		} else {
			d.row = append(d.row, field)
		}
	}
}

func (d *Decoder) endRow() {
	if len(d.row) > 0 {
		d.emit(d.row, d.rowAt)
	}
	d.row = d.row[:0]
}

func (d *Decoder) emit(fields []rows.Field, at time.Time) {
	// The link may have opened in the middle of a frame.
	if d.joining && d.damagedBytes <= maxPayloadBytes/4 {
		d.damagedBytes = 0
	}
	d.joining = false
	d.tellDamage()
	row := rows.Row{Fields: fields, At: at}
	if n := slices.IndexFunc(fields, func(f rows.Field) bool { return f.Name == timeName }); n >= 0 {
		const maxS = 1e12
		if !(math.Abs(fields[n].Value) < maxS) || len(fields) == 1 {
			return
		}
		d.untimed = append(append(d.untimed[:0], fields[:n]...), fields[n+1:]...)
		row.Fields, row.TimeS, row.HasTime = d.untimed, d.clock.unwrap(fields[n].Value), true
	}
	d.writer.Add(row)
}

func (d *Decoder) damage(bytes int) { d.damagedBytes += bytes }

func (d *Decoder) tellDamage() {
	if d.damagedBytes > 0 {
		d.writer.Send(record.HostEntry(record.Loss{Damaged: 1, DamagedBytes: int64(d.damagedBytes)}))
		d.damagedBytes = 0
	}
}

// showsAll is true while the lines that come answer the console's.
func (d *Decoder) showsAll() bool { return d.polls() && d.poller.phase == conversing }

func (d *Decoder) isNewText(text string) bool {
	if last, found := d.told[text]; found && d.writer.Now.Sub(last) < repeatAfter {
		return false
	}
	if len(d.told) >= maxRemembered {
		clear(d.told)
	}
	d.told[text] = d.writer.Now
	return true
}

func (d *Decoder) log(text string) {
	if d.showsAll() || d.isNewText(text) {
		d.writer.Note(record.Printed, safetext.Line(text))
	}
}

// caution is a warning that may come with every reply.
func (d *Decoder) caution(text string) {
	if d.isNewText(text) {
		d.warn(text)
	}
}

func (d *Decoder) warn(text string) {
	d.writer.Note(record.Caution, text)
	if d.isNewText("warning: " + text) {
		d.writer.Warn(text)
	}
}

func (d *Decoder) warnOfNoReply() {
	d.warn(fmt.Sprintf("the board does not answer as the board file %s expects within %s: check the wiring, --baud and --parity",
		d.board.Name, number.Format(d.board.poll.timeout.Seconds(), "s")))
}
