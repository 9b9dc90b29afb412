package board

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"gatescope/internal/source/rows"
	"gatescope/internal/source/textline"
	"gatescope/internal/text/number"
)

// lineReader reads the replies of a board that answers in text: bare numbers in the order of the file's
// names, or without names any labelled values.
type lineReader struct {
	out     *Decoder
	request []byte
	splitter

	fields  []rows.Field
	at      time.Time
	surplus bool
	echoed  bool // the board has been seen to echo

	parser    textline.Parser
	lastWidth int // of a labelled reply
}

func (r *lineReader) ask(int) []byte {
	r.end()
	return r.request
}

func (r *lineReader) feed(chunk []byte) { r.split(chunk, r.line) }

func (r *lineReader) pause() {
	r.endAtCR(r.line)
	if r.out.board.signals == nil && len(r.fields) > 0 && len(r.fields) < r.lastWidth {
		r.pass()
	} else if !r.out.polls() && len(r.fields) == len(r.out.board.signals) {
		r.restart()
	}
}

func (r *lineReader) end() {
	r.pause()
	r.restart()
	r.reset()
}

// restart starts the count of numbers anew. In a dump, only now is it known that none was too many.
func (r *lineReader) restart() {
	if !r.out.polls() && !r.surplus && len(r.fields) > 0 && (r.out.board.signals == nil || len(r.fields) == len(r.out.board.signals)) {
		r.out.reply(r.fields, r.at)
	}
	r.fields, r.surplus = r.fields[:0], false
}

func (r *lineReader) line(text string, isWhole bool) {
	request := strings.TrimSpace(string(r.request))
	if last := r.request[len(r.request)-1]; last != '\n' && last != '\r' && !isNumber(request) && text != request {
		text = strings.TrimPrefix(text, request) // Its echo has no line of its own.
	}
	switch {
	case text == "":
	case !isWhole || !isText(text):
		r.restart()
		r.out.damage(len(text))
	case r.out.showsAll():
		r.out.log(text)
	case r.isEcho(text, request):
		r.restart()
		r.echoed = true
	case r.out.board.signals == nil:
		r.takeLabelled(text)
	case !r.takeNumbers(text):
		r.restart()
		r.out.log(text)
	}
}

func (r *lineReader) isEcho(text, request string) bool {
	return strings.TrimLeft(text, "> ") == request && (len(r.fields) == 0 || !isNumber(request)) || strings.Trim(text, flushByte) == ""
}

func isNumber(text string) bool {
	_, ok := number.Printed(text)
	return ok
}

// takeNumbers reports whether the line holds nothing but numbers.
func (r *lineReader) takeNumbers(text string) bool {
	var values []float64
	for word := range strings.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune(" \t,;", c) }) {
		value, ok := number.Printed(word)
		if !ok {
			return false
		}
		values = append(values, value)
	}
	signals := r.out.board.signals
	if len(values) == 0 || len(values) > 1 && len(values) != len(signals) && !r.out.polls() && !r.echoed {
		return false // In a dump with no echo, a short line would shift all that follow.
	}
	if r.surplus || len(r.fields)+len(values) > len(signals) {
		r.surplus = true
		r.out.withdraw()
		r.out.damage(len(text))
		r.out.caution(fmt.Sprintf("a reply had more numbers than the board file's %s, so it gave no values", number.Count(len(signals), "name")))
		return true
	}
	for _, value := range values {
		r.fields = append(r.fields, signals[len(r.fields)].field(value))
	}
	if r.at = r.out.writer.Now; len(r.fields) == len(signals) {
		r.pass()
	}
	return true
}

func (r *lineReader) takeLabelled(text string) {
	line := []byte(text + "\n")
	r.parser.Learn(line)
	r.parser.Feed(line, func(line textline.Line) {
		if line.Log != "" {
			r.out.log(line.Log)
		}
		for _, field := range line.Fields {
			r.addLabelled(field)
		}
		if len(line.Fields) > 0 && (line.Clock == textline.Printed || line.Clock == textline.Seconds) {
			r.addLabelled(rows.Field{Name: timeName, Value: line.TimeS})
		}
	})
	if r.at = r.out.writer.Now; r.out.polls() && len(r.fields) >= max(r.lastWidth, 1) {
		r.pass()
	}
}

func (r *lineReader) addLabelled(field rows.Field) {
	if slices.ContainsFunc(r.fields, sameSignal(field)) {
		r.restart() // The next reply has begun.
	}
	if len(r.fields) < maxSignals {
		r.fields = append(r.fields, field)
	}
}

// pass hands on a reply that is whole so far.
func (r *lineReader) pass() {
	switch {
	case r.out.polls():
		r.lastWidth = len(r.fields)
		r.out.reply(r.fields, r.at)
	case !r.echoed:
		r.restart()
	}
}
