// Package textline reads the rows that firmware prints as text.
//
// A row is labelled values, as in "ic:24.0 vce_on:2.01" or "Case temp: 41 C", a JSON object, or bare
// numbers, which an earlier line of names may head. A logger's prefix may come first. Any other line
// is log text.
package textline

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/clock"
	"gatescope/internal/text/safetext"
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

// Parser turns bytes of UTF-8, cut anywhere, into lines. The zero value reads a file.
type Parser struct {
	// Live says that the bytes may start, and end, in the middle of a line.
	Live bool

	flags []string

	partial     []byte
	excessBytes int // of this line, past the limit
	longLines   int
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

	shapes      map[string]*shape
	lastWords   map[signal]string
	names       map[signal]bool
	plainNames  int
	toldOfNames bool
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
		p.names, p.shapes, p.lastWords = map[signal]bool{}, map[string]*shape{}, map[signal]string{}
	}
}

// Feed parses chunk and calls emit for each line that it completes.
func (p *Parser) Feed(chunk []byte, emit func(Line)) {
	for len(chunk) > 0 {
		end := lineEnd(chunk)
		if end < 0 {
			p.collect(chunk)
			return
		}
		text := chunk[:end]
		if len(p.partial) > 0 || end > maxLineBytes {
			p.collect(text)
			text = p.partial
		}
		if p.excessBytes > 0 || len(text) > 0 && !p.readCached(text, emit) {
			p.parse(string(text), false, emit)
		}
		p.partial, p.excessBytes, p.started = p.partial[:0], 0, true
		chunk = chunk[end+1:]
	}
}

func lineEnd(chunk []byte) int {
	for at, b := range chunk {
		if b <= '\r' && (b == '\n' || b == '\r') {
			return at
		}
	}
	return -1
}

func (p *Parser) collect(part []byte) {
	kept := min(maxLineBytes-len(p.partial), len(part))
	p.partial, p.excessBytes = append(p.partial, part[:kept]...), p.excessBytes+len(part)-kept
}

// readOverlong reports a line that passed the limit, and returns the whole fields that it starts with.
func (p *Parser) readOverlong(text string, emit func(Line)) string {
	line := Line{TooLong: true}
	if p.longLines++; p.longLines == 1 {
		line.Warning = fmt.Sprintf("a line is longer than %d bytes, so all but its first values is left out: %s", maxLineBytes, safetext.Short(text, 40))
	}
	emit(line)
	r, end := &row{}, 0
	for at := range len(text) {
		if strings.IndexByte(separators, text[at]) < 0 || !r.readBasic(new(prefix).strip(text[:at])) {
			continue
		}
		if len(r.cells) > 1 && !isSound(r.cells) {
			break
		}
		end = at
	}
	return text[:end]
}

// Flush ends the input. A last line with no ending counts as a row only in a file, and only if it is
// as full as the row before it: "ic:2" may be what is left of "ic:24.0".
func (p *Parser) Flush(emit func(Line)) {
	p.parse(string(p.partial), true, emit)
	p.Reset()
}

// Reset prepares for bytes that do not continue the last ones, as after a reconnect. The header
// stays, since a board that was not reset will not print it again.
func (p *Parser) Reset() {
	p.partial, p.excessBytes, p.started, p.held, p.candidate = p.partial[:0], 0, false, nil, nil
	p.reconnected = true
	p.cache.clear()
}

// latin1 has the two signs that firmware prints in that encoding.
var latin1 = strings.NewReplacer("\xb0", "°", "\xb5", "µ")

func (p *Parser) parse(text string, unended bool, emit func(Line)) {
	p.prepare()
	whole := text
	text = strings.Trim(text, " \t\x00\x1a\uFEFF")
	if isGarbled(text) {
		emit(Line{GarbledBytes: len(text) + p.excessBytes})
		return
	}
	if p.excessBytes > 0 {
		text, unended = p.readOverlong(text, emit), false
	}
	if !utf8.ValidString(text) {
		text = latin1.Replace(text)
	}
	content := text
	if strings.Contains(text, "\x1b") {
		content = strings.Trim(escapes.ReplaceAllString(text, ""), " \t")
	}
	if strings.Trim(content, separators+">") == "" {
		return
	}
	rows, content := p.read(content)
	taken := false
	for n := range rows {
		if len(rows) == 1 {
			rows[n].whole = whole
		}
		taken = p.take(&rows[n], text, unended, emit) || taken
	}
	if taken {
		return
	}
	h := parseHeader(content)
	if unended || !p.noteHeader(h) {
		emit(logLine(text))
	}
	if text == whole && (rows == nil || rows[0].isLogText() || len(rows[0].cells) == 0) {
		p.cache.keepSentence(text, h)
	}
}

// read tries each form of row, from the strictest on. It also returns the line without its prefix.
func (p *Parser) read(text string) (rows []row, content string) {
	r := &p.row
	*r = row{cells: r.cells}
	content = strings.TrimLeft(text, "> \t")
	if r.readBasic(content) {
		return []row{*r}, content
	}
	text = r.strip(text)
	content = strings.TrimLeft(text, "> \t")
	if r.stamped && r.readBasic(content) || r.readJSON(content) || p.readHeaded(r, content) {
		return []row{*r}, content
	}
	if rows = splitTeleplot(content, strings.HasPrefix(text, ">")); rows != nil {
		r.form = closed
		return rows, content
	}
	p.tokens = tokenise(content, p.tokens[:0])
	if r.readLoose(p.tokens, p.names) {
		return []row{*r}, content
	}
	return nil, content
}

// take emits a row, if it is one.
func (p *Parser) take(r *row, text string, unended bool, emit func(Line)) bool {
	r.qualify()
	if !isSound(r.cells) || !p.hasReading(r) {
		return false
	}
	mayBeHalf := p.Live && !p.started
	if mayBeHalf && r.form.isBare() && !r.stamped && !unended {
		return true // "4.0 2.01" looks as whole as "24.0 2.01".
	}
	isPlain := r.form == basic && r.tag == "" || r.form == headed && !slices.ContainsFunc(r.cells, func(c cell) bool { return c.isWord })
	if !isPlain && !p.believes(r) || r.form == bare && !p.fitsColumns(r) {
		return false
	}
	end := ending{len(r.cells), len(r.cells[len(r.cells)-1].text)}
	isWhole := r.form == closed && strings.HasSuffix(text, "}")
	switch {
	case unended && !isWhole && (p.Live || end.fields < p.last.fields || end.lastValueBytes < p.last.lastValueBytes):
		emit(logLine("the last line may be cut short and is left out: " + text))
	case mayBeHalf && !isWhole && !r.stamped && !r.cells[0].hasRole():
		p.held = new(*r)
		p.held.cells = slices.Clone(r.cells)
	default:
		if p.held != nil && slices.EqualFunc(p.held.cells, r.cells, cell.sameName) {
			p.emitRow(p.held, emit)
		}
		p.held = nil
		p.noteRow(r.form, end)
		line := p.emitRow(r, emit)
		p.tellWords(r, text, emit)
		if len(line.Fields) > 0 {
			p.keepTemplate(r, r.whole, line)
		}
	}
	return true
}

// noteRow is called for each row that is emitted.
func (p *Parser) noteRow(form form, end ending) {
	if p.last = end; form.isBare() {
		p.misfits, p.candidate = 0, nil
	}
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
			if r.clock == NoClock && r.readClock(c.text) {
				r.clock = Hint
			}
		case c.isWord:
			c.Value, isSignal = p.wordValue(c, amongNumbers)
			p.tellChange(c, emit)
		default:
			p.setWord(signal{c.Name, c.Leg}, "")
			r.readHint(c)
		}
		if isSignal && p.admit(c.Field, emit) {
			line.Fields = append(line.Fields, c.Field)
		}
	}
	if r.time.Form != clock.None {
		r.timeS = p.calendar.seconds(r.time)
	}
	if !math.IsNaN(r.timeS) && !math.IsInf(r.timeS, 0) {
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
	if p.names[signal{field.Name, field.Leg}] {
		return true
	}
	isPlain := !isRole(field.Name)
	if len(p.names) == maxNames || isPlain && p.plainNames == maxPlainNames {
		if !p.toldOfNames {
			p.toldOfNames = true
			emit(logLine("too many different names: " + field.Name + " and further new ones are left out"))
		}
		return false
	}
	if isPlain {
		p.plainNames++
	}
	p.cache.clear()
	p.names[signal{strings.Clone(field.Name), field.Leg}] = true
	return true
}
