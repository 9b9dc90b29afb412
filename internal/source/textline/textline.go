// Package textline reads the rows that firmware prints as text.
//
// A row is labelled values, as in "ic:24.0 vce_on:2.01" or "Case temp: 41 C", a JSON object, or bare
// numbers, which an earlier line of names may head. A logger's prefix may come first. Any other line
// is log text.
package textline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/clock"
	"gatescope/internal/text/framing"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/textfile"
	"gatescope/protocol"
)

// Limits on what a board can make a reader keep.
const (
	maxLineBytes  = 4096
	maxLogRunes   = 200
	maxPlainNames = 64  // Distinct plain signals,
	maxNames      = 192 // and with roles, so that chatter cannot crowd the roles out.
)

// Field is one named value. Name is a role or the name of a plain signal.
type Field = rows.Field

// Clock says how far a row's time can be trusted.
type Clock uint8

// The kinds of time.
const (
	NoClock Clock = iota
	Hint          // coarse, or from a signal such as "millis": worse than the host's clock
	Stamp         // from a prefix or Teleplot's form; the lines of one row may differ a little
	Printed       // a `t` with no unit, which should be seconds
	Seconds       // a `t` with its unit
)

// Line is a row of Fields, or Log text that is safe to show, or GarbledBytes that are no text.
// Fields is valid only until the function that received it returns.
type Line struct {
	Fields []Field
	TimeS  float64
	Clock  Clock
	// NewHeader says that the columns before this row have ended.
	NewHeader bool

	Log          string
	GarbledBytes int
	// TooLong says that the rest of a line past the limit is left out.
	TooLong bool
	// Warning is for the user, about how the lines are being read.
	Warning string
}

// Options settle what the lines leave open.
type Options struct {
	DecimalComma bool
	DateOrder    string // as for [clock.Orders]
}

// Parser turns bytes of UTF-8, cut anywhere, into lines. The zero value reads a file.
type Parser struct {
	// Live says that the bytes may start, and end, in the middle of a line.
	Live bool
	Options

	flags []string

	partial     []byte
	excessBytes int // of this line, past the limit
	longLines   int
	lineNumber  int
	afterReturn bool
	started     bool // A line has ended, so the next one is whole.

	header, candidate      *header
	bareColumns            int // with no header
	misfits, misfitColumns int
	reconnected, replaced  bool

	row      row
	held     *row // A first row, until the next one shows that it was whole.
	tokens   []token
	shown    []Field
	last     ending
	calendar calendar
	cache    cache
	batch    pointBatch

	// What the lines so far show of their layout.
	framing    framing.Detector
	unframed   bool // This line has had its frame taken off.
	commaVotes int
	replies

	unfit, damaged textfile.Skipped
	warned         []string

	shapes     map[string]*shape
	lastWords  map[signal]string
	names      map[signal]*number.Markers
	plainNames int
}

type signal struct {
	name string
	leg  int
}

// ending is what a cut would change in a row.
type ending struct{ fields, lastValueBytes int }

// SetFlags names the signals whose words are to be read as a fault flag's, as those of `trip` are.
func (p *Parser) SetFlags(names []string) {
	p.flags = names
	p.cache.clear()
}

func (p *Parser) prepare() {
	if p.names == nil {
		p.names, p.shapes, p.lastWords = map[signal]*number.Markers{}, map[string]*shape{}, map[signal]string{}
		p.owners, p.calendar.order = map[signal]*shape{}, p.DateOrder
	}
}

// Flush ends the input. A last line with no ending counts as a row only in a file, and only if it is
// as full as the row before it: "ic:2" may be what is left of "ic:24.0".
func (p *Parser) Flush(emit func(Line)) {
	p.lineNumber++
	p.parse(string(p.partial), true, emit)
	p.Release(emit)
	p.Reset()
}

// Release emits the points that wait for those of other signals.
func (p *Parser) Release(emit func(Line)) { p.batch.flush(emit) }

// Reset prepares for bytes that do not continue the last ones, as after a reconnect. The header
// stays, since a board that was not reset will not print it again.
func (p *Parser) Reset() {
	p.partial, p.excessBytes, p.started, p.held, p.candidate = p.partial[:0], 0, false, nil, nil
	p.reconnected = true
	p.cache.clear()
}

// take emits a row, if it is one.
func (p *Parser) take(r *row, text string, unended bool, emit func(Line)) bool {
	r.qualify()
	if !isSound(r.cells) || !p.hasReading(r) {
		return false
	}
	mayBeHalf := p.Live && !p.started && (!p.unframed || !p.framing.Opens())
	if mayBeHalf && r.form.isBare() && !r.stamped && !unended {
		return true // "4.0 2.01" looks as whole as "24.0 2.01".
	}
	if r.isLogText() {
		return false
	}
	s := p.shapeOf(r)
	if p.isReply(r, s) || !p.accepts(r, s) || r.form == bare && !p.fitsColumns(r) {
		return false
	}
	end := ending{len(r.cells), len(r.cells[len(r.cells)-1].text)}
	isWhole := r.form == closed && strings.HasSuffix(text, "}")
	switch {
	case unended && !isWhole && (p.Live || end.fields < p.last.fields || end.lastValueBytes < p.last.lastValueBytes):
		emit(Line{Warning: "the last line may be cut short and is left out: " + logLine(text).Log})
	case mayBeHalf && !isWhole && !r.stamped && !r.cells[0].hasRole():
		p.held = new(*r)
		p.held.cells = slices.Clone(r.cells)
	default:
		if p.held != nil && slices.EqualFunc(p.held.cells, r.cells, cell.sameName) {
			p.emitRow(p.held, emit)
		}
		p.held = nil
		p.noteRow(s, end)
		if p.unframed {
			warning := p.framing.Warning()
			p.warnOnce(warning, warning, emit)
		}
		if r.form == paired && r.cells[0].Name == timeName && !strings.HasPrefix(text, timeName) {
			p.warnOnce("time", "the number that starts each line is taken as its time; if that is not in seconds, use --time-unit", emit)
		}
		line := p.emitRow(r, emit)
		p.tellWords(r, text, emit)
		if len(line.Fields) > 0 {
			p.keepTemplate(r, s, line)
		}
	}
	return true
}

func (r *row) hasNumber() bool {
	return slices.ContainsFunc(r.cells, func(c cell) bool { return !c.isWord && c.Name != timeName })
}

// hasReading refuses "note: fan is on", but not a word of a row that is printed a field a line.
func (p *Parser) hasReading(r *row) bool {
	if r.hasNumber() {
		return true
	}
	first := r.cells[0]
	if _, isFlag := p.wordValue(first, false); isFlag {
		return true
	}
	isOneWord := len(r.cells) == 1 && r.words == ""
	return isOneWord && (r.form == closed || stateNames[strings.ToLower(first.Name)] && isState(first.text))
}

func (p *Parser) emitRow(r *row, emit func(Line)) Line {
	line, amongNumbers := Line{Fields: p.shown[:0]}, r.hasNumber() || r.form == closed
	for _, c := range r.cells {
		isSignal := !c.isWord
		switch {
		case c.Name == timeName:
			r.timeS, r.clock, r.time, r.timeFrom, isSignal = c.Value, Printed, clock.Time{}, timeName, false
			if c.Unit != "" {
				r.clock = Seconds
			}
		case c.isWord && isClock(c.text):
			if r.clock == NoClock && r.readClock(c.text) && r.time.Date == (clock.Date{}) {
				r.clock = Hint // It may be any length of time.
			}
		case c.isWord:
			c.Value, isSignal = p.wordValue(c, amongNumbers)
			p.tellChange(c, emit)
		default:
			p.setWord(signal{c.Name, c.Leg}, "")
			r.readHint(c)
		}
		if isSignal && p.admit(c.Field, emit) {
			c.Value = p.names[signal{c.Name, c.Leg}].Read(c.Value)
			line.Fields = append(line.Fields, c.Field)
		}
	}
	if r.time.Form != clock.None {
		r.timeS = p.calendar.seconds(r.time)
	}
	if number.Finite(r.timeS) {
		line.TimeS, line.Clock = r.timeS, r.clock
	}
	if p.shown = line.Fields; len(line.Fields) > 0 {
		line.NewHeader, p.replaced = p.replaced, false
		emit(line)
	}
	return line
}

// admit reports whether the field's name is within the limits.
func (p *Parser) admit(field Field, emit func(Line)) bool {
	if p.names[signal{field.Name, field.Leg}] != nil {
		return true
	}
	isPlain := !isRole(field.Name)
	if len(p.names) == maxNames || isPlain && p.plainNames == maxPlainNames {
		p.warnOnce("names", fmt.Sprintf("too many different names: %s and further new ones are left out, as the limit is %d plain signals, and %d with roles",
			safetext.Line(field.Name), maxPlainNames, maxNames), emit)
		return false
	}
	if isPlain {
		p.plainNames++
	}
	p.cache.clear()
	p.names[signal{strings.Clone(field.Name), field.Leg}] = &number.Markers{Unit: cmp.Or(field.Unit, protocol.RoleNamed(field.Name).Unit)}
	return true
}
