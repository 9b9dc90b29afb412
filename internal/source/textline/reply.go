package textline

import (
	"slices"
	"strings"

	"gatescope/internal/text/vocab"
	"gatescope/protocol"
)

// Between its rows a board answers commands, and lists its settings and its stored faults. Such a line may look
// like a row. It is told from one by the rows around it.
const (
	// A shape is regular once it has given so many rows, or one with a time. As many lines of it in a row show that the board has changed over to it.
	regularRows = 3
	// A line that competes with the regular rows is accepted once it has come so often.
	competingRepeats = 8
	maxListLines     = 64
)

// replies is what the parser knows of the regular rows.
type replies struct {
	rowShapes int               // how many have given a row
	regular   *shape            // the last one to give a row
	owners    map[signal]*shape // the first regular shape that had each signal
	// listLines counts down the lines that may belong to the list under a heading.
	listLines int
	// run counts the headings and the regular rows. A shape's lines with the same count have had neither between them.
	run int
}

// noteRow is called for each row that is emitted.
func (p *Parser) noteRow(s *shape, end ending) {
	if p.last = end; s.form.isBare() {
		p.misfits, p.candidate = 0, nil
	}
	if s.hasPoint && p.commaVotes < enoughCommaVotes {
		p.commaVotes = 0
	}
	if s.rows == 0 {
		p.rowShapes++
	}
	needed := regularRows
	if s.timed {
		needed = 1
	}
	if s.rows++; s.rows < needed {
		return
	}
	p.regular, p.listLines = s, 0
	if p.run++; s.rows > needed {
		return
	}
	for _, name := range s.signals {
		if p.owners[name] == nil {
			p.owners[name] = s
		}
	}
}

// isHeading reports whether log text opens a list of values that are no readings, as "Stored fault 1 of 2" does.
// It is sure of that if it is so even before any regular row.
func isHeading(text string) (is, isSure bool) {
	lists, alarms := listWords.In(text), vocab.Alarm.In(text)
	return lists || alarms && (strings.ContainsAny(text[len(text)-1:], ":=-*") || strings.Contains(text, "#")), lists && alarms
}

func (p *Parser) noteHeading(is, isSure bool) {
	if isSure || is && p.regular != nil {
		p.listLines = maxListLines
		p.run++
	}
}

// isReply reports whether a row that would be accepted by itself is kept from being so by the rows around it.
// A fault flag always counts.
func (p *Parser) isReply(r *row, s *shape) bool {
	if s.rows > 0 || slices.ContainsFunc(r.cells, p.isFlag) {
		s.repeats++
		return false
	}
	if s.run != p.run {
		s.run, s.inRun = p.run, 0
	}
	if s.inRun++; s.inRun < regularRows && p.listLines > 0 && !s.timed {
		p.listLines--
		return true
	}
	needed := 0
	switch {
	case p.regular == nil, s.inRun >= regularRows, vocab.Alarm.In(r.tag + " " + r.lead):
	case p.competes(s), r.isErrorCode(), r.isAcknowledged():
		needed = competingRepeats
	case !s.timed && !s.form.isBare() && !slices.ContainsFunc(r.cells, p.isKnown):
		needed = leastRepeats
	}
	s.repeats++
	s.regularLater = s.regularLater || needed > 0 && s.repeats >= needed
	return !s.regularLater && s.repeats < needed
}

// isAcknowledged reports whether a line starts as "OK duty=0.95" does.
func (r *row) isAcknowledged() bool {
	words := vocab.Split(r.lead + " " + r.cells[0].Name)
	return len(words) > 1 && (words[0] == "ok" || words[0] == "ack")
}

// competes reports whether a line has numbers with no names among rows that have them, or brings a regular
// row's signal without that row's time or its first signal.
func (p *Parser) competes(s *shape) bool {
	if s.form.isBare() {
		return s.form == bare && !p.regular.form.isBare()
	}
	return slices.ContainsFunc(s.signals, func(name signal) bool {
		owner := p.owners[name]
		return owner != nil && !s.timed && (owner.timed || !slices.Contains(s.signals, owner.signals[0]))
	})
}

func (p *Parser) isFlag(c cell) bool {
	return c.Name == protocol.RoleTrip || slices.ContainsFunc(p.flags, func(name string) bool { return strings.EqualFold(name, c.Name) })
}

func (p *Parser) isKnown(c cell) bool { return c.hasRole() || p.names[signal{c.Name, c.Leg}] != nil }
