package textline

import (
	"slices"
	"strings"

	"gatescope/internal/text/vocab"
)

const (
	// maxShapes bounds the shapes that are remembered. Past it, those not yet accepted are forgotten.
	maxShapes = 1024
	// A boot loader prints a few lines of one shape that start with a hexadecimal number.
	leastRepeats, hexRepeats = 2, 8
	// So many rows running with another number of columns end the present header.
	misfitsToReplace = 3
)

// shape is what the lines of one print statement share.
type shape struct {
	form            form
	signals         []signal
	timed, hasPoint bool

	repeats, rows int
	// accepted is set once a loose line has come often enough, and regularLater once one that competes with the regular rows has.
	accepted, regularLater bool
	run, inRun             int // see [replies]
}

func (r *row) shapeKey() string {
	var key strings.Builder
	key.WriteString(r.tag + "|" + r.lead)
	if r.form.isBare() {
		key.WriteByte('#')
	}
	if r.spaced {
		key.WriteByte(' ')
	}
	for _, c := range r.cells {
		key.WriteString("|" + c.Name)
		if c.isWord && r.form == headed {
			key.WriteByte('"')
		}
	}
	return key.String()
}

func (p *Parser) shapeOf(r *row) *shape {
	key := r.shapeKey()
	s := p.shapes[key]
	if s == nil {
		s = p.newShape(key)
	}
	s.form, s.signals, s.timed, s.hasPoint = r.form, s.signals[:0], r.form == closed && r.clock == Stamp, false
	for _, c := range r.cells {
		if c.Name == timeName {
			s.timed = true
		} else {
			s.signals = append(s.signals, signal{c.Name, c.Leg})
		}
		s.hasPoint = s.hasPoint || !c.isWord && !r.commas && strings.Contains(c.text, ".")
	}
	return s
}

func (p *Parser) newShape(key string) *shape {
	if len(p.shapes) >= maxShapes {
		for key, s := range p.shapes {
			if !s.accepted && s.rows == 0 || len(p.shapes) > maxShapes/2 {
				delete(p.shapes, key)
			}
		}
	}
	p.shapes[key] = &shape{}
	return p.shapes[key]
}

// accepts reports whether a row's numbers are readings. A sentence holds numbers too, so in doubt
// a line is log text until its shape comes again.
func (p *Parser) accepts(r *row, s *shape) bool {
	if r.form == basic && r.tag == "" || r.form == headed && !slices.ContainsFunc(r.cells, func(c cell) bool { return c.isWord }) {
		return true
	}
	needed := leastRepeats
	if first := r.cells[0]; r.form == labelled && strings.HasPrefix(first.text, "0x") && !first.hasRole() {
		needed = hexRepeats
	}
	s.accepted = s.accepted || s.repeats >= needed || p.needsNoRepeat(r)
	return s.accepted
}

func (p *Parser) needsNoRepeat(r *row) bool {
	isTagged := r.tag+r.lead != "" && !vocab.Alarm.In(r.tag+" "+r.lead)
	switch r.form {
	case closed:
		return !isTagged || len(p.names) == 0
	case bare:
		return p.unframed && len(r.cells) > 1 && p.regular == nil
	case basic, labelled:
		return slices.ContainsFunc(r.cells, p.isKnown) && (!isTagged || len(p.names) == 0)
	}
	return false
}

func (r *row) isLogText() bool {
	return !slices.ContainsFunc(r.cells, cell.hasRole) && (r.isSentence() || r.stamped && startupTags[r.tag])
}

// isSentence tells "Overcurrent on leg 2" from "Temp 41" and "Case temp 41.5 C".
func (r *row) isSentence() bool {
	if len(r.cells) == 1 && r.form != closed && strings.Contains(r.cells[0].Name, " ") {
		if name := r.cells[0].Name; replyWords.Has(name[strings.LastIndexByte(name, ' ')+1:]) {
			return true
		}
	}
	if r.form != unmarked {
		return false
	}
	return r.words != "" && !isState(r.words) || slices.ContainsFunc(r.cells, func(c cell) bool {
		return strings.Contains(c.Name, " ") && c.Unit == "" && !strings.Contains(c.text, ".") || len(r.cells) == 1 && vocab.Alarm.In(c.Name) || narrativeWords.In(c.Name)
	})
}

// qualify keeps the numbers of "limits: ic=2500 tj=150" from passing for readings.
func (r *row) qualify() {
	tag := strings.TrimSpace(r.tag + " " + r.lead)
	words := vocab.Split(tag)
	// "adc" names a module as often as raw counts.
	if !slices.ContainsFunc(words, func(word string) bool { return qualifiers[word] && word != "adc" }) {
		return
	}
	for n, c := range r.cells {
		if c.hasRole() {
			r.cells[n].Name = strings.Join(words[max(0, len(words)-2):], " ") + " " + c.Name
		}
	}
}

// fitsColumns keeps a damaged row from shifting the columns: their number changes only once several
// rows agree on another, which also ends a header.
func (p *Parser) fitsColumns(r *row) bool {
	count := len(r.cells)
	if p.header == nil && (p.bareColumns == 0 || p.bareColumns == count) {
		p.bareColumns, p.misfits = count, 0
		return true
	}
	if count != p.misfitColumns {
		p.misfitColumns, p.misfits = count, 0
	}
	if p.misfits++; p.misfits < misfitsToReplace {
		return false
	}
	p.header, p.bareColumns, p.misfits, p.replaced = nil, count, 0, true
	p.cache.clear()
	return true
}

// Learn looks ahead at the bytes that will be fed next, so that the first line of each shape counts too.
func (p *Parser) Learn(head []byte) {
	ahead := Parser{Options: p.Options, Live: p.Live, flags: p.flags}
	ahead.Feed(head, func(Line) {})
	p.prepare()
	for key, s := range ahead.shapes {
		if s.accepted || s.regularLater {
			p.shapes[key] = &shape{accepted: s.accepted, regularLater: s.regularLater}
		}
	}
	p.framing, p.commaVotes = ahead.framing, ahead.commaVotes
}
