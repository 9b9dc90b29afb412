package textline

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/safetext"
	"gatescope/internal/text/vocab"
)

// tellChange logs a field's word when it is new.
func (p *Parser) tellChange(c cell, emit func(Line)) {
	key := signal{c.Name, c.Leg}
	was, known := p.lastWords[key]
	if known && was == c.text || c.text == "" || !known && len(p.lastWords) >= maxNames {
		return
	}
	p.setWord(key, c.text)
	text := rows.WithLeg(c.Name, c.Leg) + ": " + c.text
	if known {
		text += " (was " + was + ")"
	}
	emit(logLine(text))
}

// tellWords logs a row whose free words are not those of the last one with the same first name. A row
// that speaks of a fault, as "Error code: 5" does, is logged whenever it changes.
func (p *Parser) tellWords(r *row, text string, emit func(Line)) {
	first, words := r.cells[0], r.words
	if r.tag+r.lead != "" && (vocab.Alarm.In(r.tag+" "+r.lead) || isState(r.lead)) {
		words = r.tag + r.lead + words
	}
	if r.isErrorCode() {
		words += first.text
	}
	key := signal{first.Name, -1 - first.Leg} // apart from that field's own word
	switch was, known := p.lastWords[key]; {
	case words == "":
		p.setWord(key, "")
	case words != was && (known || len(p.lastWords) < maxNames):
		p.setWord(key, words)
		emit(logLine(text))
	}
}

// setWord remembers what was last logged of a signal.
func (p *Parser) setWord(key signal, word string) {
	if p.lastWords[key] == word {
		return
	}
	p.cache.clear()
	if p.lastWords[key] = word; word == "" {
		delete(p.lastWords, key)
	}
}

func (r *row) isErrorCode() bool {
	first := r.cells[0]
	isCode := r.form == labelled || r.form == basic && !first.hasRole() && !strings.Contains(first.text, ".")
	return isCode && len(r.cells) == 1 && !first.isWord && vocab.Alarm.In(first.Name)
}

func logLine(text string) Line {
	if strings.Contains(text, "\x1b") {
		text = escapes().ReplaceAllStringFunc(text, func(escape string) string {
			if strings.HasSuffix(escape, "m") {
				return "" // a colour
			}
			return escape
		})
	}
	return Line{Log: safetext.Short(text, maxLogRunes)}
}

// unreadableBytes counts the bytes that are no part of printed text.
func unreadableBytes(text string) (count int) {
	for _, r := range text {
		if r == utf8.RuneError || unicode.IsControl(r) && !strings.ContainsRune("\t\r\n\x1b\b\a", r) {
			count++
		}
	}
	return count
}

// isGarbled tells noise, as from a wrong baud rate, from a line with a damaged byte or two.
func isGarbled(text string) bool { return 4*unreadableBytes(text) > len(text) }
