package textline

import (
	"slices"
	"strings"
	"unicode"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
)

const maxLabelWords = 5

// looseReader finds labels and values among the words of a line in no fixed form.
type looseReader struct {
	*row
	tokens  []token
	known   map[signal]*number.Markers
	pending []string // words that may yet be a label
}

// readLoose reads any line that has numbers in it. Whether they are readings is for the caller to judge.
func (r *row) readLoose(tokens []token, known map[signal]*number.Markers) bool {
	r.cells, r.lead, r.words = r.cells[:0], "", ""
	l := looseReader{row: r, tokens: tokens, known: known}
	switch {
	case slices.ContainsFunc(tokens, func(t token) bool { return t.kind == markToken }):
		r.form = labelled
	case l.peek(0).kind == numberToken || l.peek(0).kind == gapToken:
		return l.readBare()
	default:
		r.form = unmarked
	}
	for len(l.tokens) > 0 {
		if !l.step() {
			return false
		}
	}
	l.setAside(len(l.pending))
	return true
}

func (l *looseReader) peek(n int) token {
	if n < len(l.tokens) {
		return l.tokens[n]
	}
	return token{}
}

func (l *looseReader) take() token {
	t := l.tokens[0]
	l.tokens = l.tokens[1:]
	return t
}

func (l *looseReader) readBare() bool {
	l.form = bare
	for _, t := range l.tokens {
		switch t.kind {
		case numberToken:
			l.cells = append(l.cells, numberCell(Field{Name: rows.ColumnName(len(l.cells))}, t.text, t.value, t.unit))
		case wordToken:
			l.pending = append(l.pending, t.text)
		}
	}
	isSentence := len(l.pending) > len(l.cells) || len(l.cells) == 1 && len(l.pending) == 1 && !isState(l.pending[0])
	l.setAside(len(l.pending))
	return !isSentence
}

func (l *looseReader) step() bool {
	switch t := l.peek(0); {
	case t.kind == wordToken, t.kind == numberToken && len(l.pending) > 0 && l.numberIsInLabel():
		l.pending = append(l.pending, l.take().text)
	case t.kind == markToken:
		l.take()
		return l.afterMark(t)
	case t.kind == numberToken && len(l.pending) > 0:
		if len(l.cells) == 0 {
			l.form = unmarked
		}
		return l.readNumbers()
	case t.kind == numberToken && len(l.cells) == 0: // a count or a time before the first label
		l.cells = append(l.cells, numberCell(Field{Name: rows.ColumnName(0)}, l.take().text, t.value, t.unit))
		if l.form = unmarked; l.peek(0).kind == markToken {
			l.take()
		}
	case t.kind == numberToken:
		l.pending = append(l.pending, l.take().text)
		l.setAside(1)
	default:
		if l.take(); l.form != unmarked || l.peek(0).kind != numberToken {
			l.setAside(len(l.pending))
		}
	}
	return true
}

// numberIsInLabel sees the 1 of "Temp 1: 41" and of "Phase 1 current: 3".
func (l *looseReader) numberIsInLabel() bool {
	if t := l.peek(0); len(t.text) > 2 && t.unit == "" || strings.Contains(t.text, ".") {
		return false
	}
	run := 1
	for l.peek(run).kind == wordToken {
		run++
	}
	return l.peek(run).kind == markToken && !isRole(strings.ToLower(l.peek(run-1).text))
}

// afterMark reads what follows "label:", which may be numbers, a word or the rest of a tagged line.
func (l *looseReader) afterMark(mark token) bool {
	run := 0
	for l.peek(run).kind == wordToken {
		run++
	}
	first, after := l.peek(0), l.peek(run).kind
	goesOn := after == markToken || after == numberToken
	switch {
	case len(l.pending) == 0:
		return first.kind != numberToken
	case first.kind == numberToken:
		return l.readNumbers()
	case run == 1 && after == markToken && unicode.IsDigit(rune(first.text[0])):
		return false // Lost bytes have run a value into the next name.
	case run == 0, goesOn && run == 1, goesOn && len(l.cells) == 0 && mark.text == ":" && !first.tight && !isState(first.text):
		l.setAside(len(l.pending))
		return true
	case goesOn || first.tight:
		run = 1
	}
	var words []string
	for range run {
		words = append(words, l.take().text)
	}
	label, isLabel := l.takeLabel()
	l.cells = append(l.cells, newCell(label, strings.Join(words, " ")))
	return isLabel
}

// readNumbers reads a label's number, or its list, which becomes "label.CH1" and so on.
func (l *looseReader) readNumbers() bool {
	label, isLabel := l.takeLabel()
	var list []token
	for l.peek(0).kind == numberToken {
		list = append(list, l.take())
		if l.peek(0).kind == gapToken && l.peek(1).kind == numberToken {
			l.take()
		}
	}
	// Lost bytes leave "ic:2vce:2.01" or "ic:2 .01".
	if !isLabel || l.peek(0).kind == markToken || len(list) > 1 && (isRole(label.Name) || label.Name == timeName) {
		return false
	}
	for n, t := range list {
		field := label
		if len(list) > 1 {
			field.Name += "." + rows.ColumnName(n)
		}
		l.cells = append(l.cells, numberCell(field, t.text, t.value, t.unit))
	}
	return true
}

// takeLabel takes the pending words that belong to the label, and sets the rest aside.
func (l *looseReader) takeLabel() (Field, bool) {
	last := len(l.pending) - 1
	start := last
	for start > 0 && last-start+1 < maxLabelWords && isLabelWord(l.pending[start-1]) {
		start--
	}
	if start < last && l.standsAlone(l.pending[last], l.pending[last-1], last-start) {
		start = last
	}
	l.setAside(start)
	text := strings.Join(l.pending, " ")
	l.pending = l.pending[:0]
	if len(text) > 1 && isDigit(text[1]) {
		return parseLabel(text) // a rail, such as -12V
	}
	return parseLabel(strings.TrimLeft(text, "-*#"))
}

func isLabelWord(word string) bool {
	return !strings.ContainsAny(word, "!?[]") && !strings.HasSuffix(word, "...") && !strings.HasSuffix(word, "()") &&
		strings.ContainsFunc(word, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
}

// standsAlone tells "OVERCURRENT vce_on" and "drv ic" from "max ic", "Fan duty" and "Phase B ic".
func (l *looseReader) standsAlone(name, before string, wordsBefore int) bool {
	field, isName := parseName(name)
	isRoleName := isRole(field.Name) || field.Name == timeName
	switch {
	case !isName || qualifiers[strings.ToLower(before)]:
		return false
	case isUpperCase(before) && !isUpperCase(name) && (isState(strings.ToLower(before)) || !ordinaryRoles[field.Name]):
		return isRoleName || l.known[signal{field.Name, field.Leg}] != nil
	}
	return isRoleName && !ordinaryRoles[field.Name] && wordsBefore == 1 && len(before) > 1 && field.Name == name
}

// setAside makes free words of the first n pending ones.
func (l *looseReader) setAside(n int) {
	free := &l.words
	if len(l.cells) == 0 {
		free = &l.lead
	}
	*free = strings.TrimSpace(*free + " " + strings.Join(l.pending[:n], " "))
	l.pending = l.pending[n:]
}

// readPairs reads names and values that take turns between separators, where a time is among them or before
// them: "Time,2026-03-14 10:00:00,ic,100.5" or "0.1,ic,100.5".
func (r *row) readPairs(text string) bool {
	separator := separatorOf(text)
	parts := strings.Split(strings.TrimSuffix(text, separator), separator)
	if separator == "" || len(parts) < 3 {
		return false
	}
	if len(parts)%2 == 1 {
		parts = slices.Insert(parts, 0, timeName)
	}
	r.form, r.cells, r.lead, r.words = paired, r.cells[:0], "", ""
	hasTime := false
	for pair := range slices.Chunk(parts, 2) {
		name, value := strings.Trim(pair[0], ` "`), strings.Trim(pair[1], ` "`)
		label, isLabel := parseLabel(name)
		c := newCell(label, strings.Replace(value, ",", ".", 1))
		if c.isWord && isClock(value) {
			c.Name, hasTime = "time", true
		}
		_, _, isNumber := parseNumber(name)
		if !isLabel || isNumber || strings.ContainsAny(name, ":=") || name != timeName && len(r.cells) == 1 && c.isWord {
			return false
		}
		r.cells, hasTime = append(r.cells, c), hasTime || c.Name == timeName && !c.isWord
	}
	return hasTime && r.hasNumber()
}
