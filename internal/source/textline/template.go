package textline

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"gatescope/internal/text/clock"
	"gatescope/internal/text/number"
)

const (
	maxTemplates = 32
	maxSentences = 1024
)

// cache spares the parsing of a line that differs from an earlier one only in its numbers. Firmware has few
// print statements, and runs them again and again. It is emptied whenever such a line would be read otherwise.
type cache struct {
	templates []*template
	next      int                 // the template to try first
	sentences map[string]sentence // log lines, by their outline
	outline   []byte
	disabled  bool
}

func (c *cache) clear() {
	c.templates, c.next = nil, 0
	clear(c.sentences)
}

// sentence is a line of log text.
type sentence struct {
	header                   *header // if its words could name columns
	cells                    int
	isHeading, isSureHeading bool
}

// template is a row with its numbers taken out.
type template struct {
	// A clock time, if it gives the row's time, comes before any number.
	beforeClock string
	clockBytes  int
	hasFraction bool

	slots        []slot
	after        string // the text after the last number
	line         Line
	shape        *shape
	mark         byte
	markers      []*number.Markers // for each of the line's Fields
	form         form
	logged       bool
	hintUnit     number.Unit
	ending       ending
	endsInNumber bool
	hasChecksum  bool // which follows all of the above
}

// slot is the place of one number.
type slot struct {
	before string
	cell
	digits int  // the length of its number in the first line
	field  int  // its index in the line's Fields, or -1
	isTime bool // it gives the line's time
}

// keepTemplate is called with a row that has just been emitted as line.
func (p *Parser) keepTemplate(r *row, s *shape, line Line) {
	text, mark := r.whole, byte('.')
	if r.commas {
		mark = ','
	}
	if len(p.cache.templates) == maxTemplates || p.cache.disabled || text == "" || r.isErrorCode() || r.form.isBare() && !p.framing.IsPlain() {
		return
	}
	t := &template{line: line, shape: s, mark: mark, form: r.form, logged: r.logged, hintUnit: r.hintUnit, ending: p.last, endsInNumber: !r.cells[len(r.cells)-1].isWord}
	t.line.Fields, t.line.NewHeader, t.hasChecksum = slices.Clone(line.Fields), false, p.unframed
	for _, field := range line.Fields {
		t.markers = append(t.markers, p.names[signal{field.Name, field.Leg}])
	}
	cells := r.cells
	if r.time.Form != clock.None {
		var isFirst bool
		if t.beforeClock, text, isFirst = strings.Cut(text, r.clockText); !isFirst || strings.ContainsAny(t.beforeClock, "0123456789") {
			return
		}
		t.clockBytes, t.hasFraction = len(r.clockText), r.time.HasFraction
	} else if line.Clock == Stamp {
		cells = append([]cell{r.stamp}, cells...)
	}
	for _, c := range cells {
		if c.isWord {
			continue
		}
		before, rest := cutBeforeNumber(text)
		value, length := number.Leading(rest, mark)
		if length == 0 || !strings.HasPrefix(c.text, strings.Replace(rest[:length], ",", ".", 1)) || c.scale.apply(value) != c.Value {
			return
		}
		field := slices.IndexFunc(line.Fields, func(f Field) bool { return f.Name == c.Name && f.Leg == c.Leg })
		t.slots, text = append(t.slots, slot{before, c, length, field, line.Clock != NoClock && t.clockBytes == 0 && c.Name == r.timeFrom}), rest[length:]
	}
	if _, rest := cutBeforeNumber(text); rest == "" {
		t.after, p.cache.templates = text, append(p.cache.templates, t)
	}
}

// cutBeforeNumber finds the first number that is no part of a name.
func cutBeforeNumber(text string) (before, rest string) {
	for at := range len(text) {
		if at > 0 && !strings.Contains(blanks+gaps+":=([", text[at-1:at]) {
			continue
		}
		if _, length := number.Leading(text[at:], '.'); length > 0 {
			return text[:at], text[at:]
		}
	}
	return text, ""
}

// fill is [template.fill] with a look at the checksum. While lines have one, each must have its vote on the framing.
func (p *Parser) fill(t *template, text []byte) bool {
	if !t.hasChecksum {
		return !p.framing.ExpectsChecksum() && t.fill(text, &p.calendar)
	}
	star := bytes.LastIndexByte(text, '*')
	if star < 0 || !t.fill(text[:star], &p.calendar) {
		return false
	}
	framing := p.framing
	voted := framing.Observe(text)
	if content, damaged := framing.Strip(text); damaged || !bytes.Equal(content, text[:star]) || voted && !framing.IsPlain() {
		return false
	}
	p.framing = framing
	return true
}

// fill reads a line's numbers into the template, if it fits.
func (t *template) fill(text []byte, c *calendar) bool {
	start := len(t.beforeClock) + t.clockBytes
	if len(text) < start || string(text[:len(t.beforeClock)]) != t.beforeClock || !t.fillNumbers(text[start:]) {
		return false
	}
	for n, markers := range t.markers {
		if !markers.Accept(t.line.Fields[n].Value) {
			return false
		}
	}
	if t.clockBytes > 0 {
		at, ok := c.parser.Parse(string(text[len(t.beforeClock):start]))
		if !ok || at.Form != clock.Full || at.HasFraction != t.hasFraction {
			return false
		}
		t.line.TimeS = c.seconds(at)
	}
	return true
}

func (t *template) fillNumbers(text []byte) bool {
	for n := range t.slots {
		s := &t.slots[n]
		if len(text) < len(s.before) || string(text[:len(s.before)]) != s.before {
			return false
		}
		text = text[len(s.before):]
		value, length := number.Leading(text, t.mark)
		if length == 0 || math.IsInf(value, 0) || text[0] < '0' && length > 1 && text[1] == ' ' {
			return false
		}
		value, text = s.scale.apply(value), text[length:]
		if s.field >= 0 {
			t.line.Fields[s.field].Value = value
		}
		if s.isTime && t.line.Clock == Hint {
			t.line.TimeS = t.hintUnit.Apply(value)
		} else if s.isTime {
			t.line.TimeS = value
		}
		if n == len(t.slots)-1 && t.endsInNumber {
			t.ending.lastValueBytes = length + len(s.text) - s.digits
		}
	}
	return string(text) == t.after
}

// readCached emits a line of a kind that has come before, and reports whether it was one.
func (p *Parser) readCached(text []byte, emit func(Line)) bool {
	c := &p.cache
	if p.held != nil || p.batch.names != nil {
		return false
	}
	for range c.templates {
		t := c.templates[c.next]
		if c.next++; c.next == len(c.templates) {
			c.next = 0
		}
		if (!t.form.isBare() || !p.candidate.spans(t.ending.fields)) && p.fill(t, text) {
			p.row.form, p.row.logged = t.form, t.logged
			p.noteRow(t.shape, t.ending)
			emit(t.line)
			return true
		}
	}
	s, known := c.sentences[string(c.outlineOf(text))]
	if !known || s.header == nil && p.candidate.spans(s.cells) {
		return false
	}
	p.noteSentence(s, string(text), emit)
	return true
}

// outlineOf keeps no more of a number than whether it has one digit, two or more.
func (c *cache) outlineOf(text []byte) []byte {
	outline, digits := c.outline[:0], 0
	for _, b := range text {
		if b-'0' > 9 {
			outline, digits = append(outline, b), 0
		} else if digits++; digits <= 3 {
			outline = append(outline, '0')
		}
	}
	c.outline = outline
	return outline
}

// dependsOnDigits reports whether other digits could make a row of a line, as of one with a damaged clock time.
func dependsOnDigits(text string) bool {
	for at := 1; at+1 < len(text); at++ {
		if isDigit(text[at-1]) && strings.IndexByte(":,*xXbB", text[at]) >= 0 && text[at+1] != ' ' {
			return true
		}
	}
	return false
}

// keepSentence is called with a line that can never be a row.
func (c *cache) keepSentence(text, content string, s sentence) {
	if c.disabled || s.header != nil && strings.ContainsAny(content, "0123456789") {
		return
	}
	if c.sentences == nil || len(c.sentences) == maxSentences {
		c.sentences = map[string]sentence{}
	}
	c.sentences[string(c.outlineOf([]byte(text)))] = s
}
