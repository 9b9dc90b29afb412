package textline

import (
	"strings"

	"gatescope/internal/text/lazyregexp"
	"gatescope/internal/text/number"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	wordToken
	numberToken
	markToken // a colon or an equals sign
	gapToken  // a comma or the like
)

type token struct {
	kind  tokenKind
	text  string
	tight bool // no blank comes before it
	value float64
	unit  string
}

const (
	blanks = " \"'`{}<>"
	gaps   = "\t,;|&"
)

var (
	// wrapping is what starts or ends a packet: Serial Studio's /* */, and NMEA's $.
	wrapping = lazyregexp.New(`^(?:/\*|[$#@!*]+)|(?:\*/|[$#!*]+)$`)
	// colonWord is a clock time or an address, whose colons are no marks.
	colonWord = lazyregexp.New(`^(?:[\d/T-]+:\d\d:\d\d(?:\.\d+)?Z?|(?:[0-9A-Fa-f]{2}:){3,}[0-9A-Fa-f]{2})`)

	// "I61.5,V600" is two readings, but "I1,V1" a header.
	gluedLine  = lazyregexp.New(`^(?:[A-Za-z_]+-?\d+(?:\.\d+)?[ \t,;]*){2,}$`)
	gluedPair  = lazyregexp.New(`([A-Za-z_]+)(-?\d)`)
	longNumber = lazyregexp.New(`\d\d\d|\d\d\.\d|\.\d\d`)
)

// tokenise cuts a line up. A number takes the unit that follows it.
func tokenise(text string, tokens []token) []token {
	text = wrapping().ReplaceAllString(text, "")
	if gluedLine().MatchString(text) && longNumber().MatchString(text) {
		text = gluedPair().ReplaceAllString(text, "$1=$2")
	}
	for text != "" {
		rest := strings.TrimLeft(text, blanks)
		if rest == "" {
			break
		}
		t := nextToken(rest)
		t.tight, text = !strings.Contains(text[:len(text)-len(rest)], " "), rest[len(t.text):]
		if t.kind == wordToken {
			t = classify(t)
		}
		last := len(tokens) - 1
		isLabel := strings.HasPrefix(strings.TrimLeft(text, blanks), ":") || strings.HasPrefix(strings.TrimLeft(text, blanks), "=")
		unit := strings.Trim(t.text, "()[].")
		switch {
		case t.kind == numberToken && isLabel && (last < 0 || tokens[last].kind != markToken) && namesValue(t, text, tokens):
			if t.kind = wordToken; t.unit == "" {
				t.text = "CH" + t.text
			}
		case last < 0:
		case t.kind == wordToken && tokens[last].kind == numberToken && tokens[last].unit == "" && isUnit(unit) && (!isLabel || last == 0):
			tokens[last].unit = unit
			continue
		case t.kind == numberToken && last > 0 && tokens[last-1].kind == markToken && strings.Contains("+-", tokens[last].text):
			if tokens[last].text == "-" { // A sign padded away from its digits.
				t.value = -t.value
			}
			tokens = tokens[:last]
		case t.kind == gapToken && tokens[last].kind == markToken && t.text == "\t":
			continue
		}
		tokens = append(tokens, t)
	}
	return tokens
}

// namesValue reports whether a number before a mark is a name: a supply rail's, as in "12V: 11.9", or a
// channel's, as in "1:10,2:20". In "1250ms: ic=5" it is a time, and in "Temp 1: 41" a part of the name.
func namesValue(t token, rest string, before []token) bool {
	rest = strings.TrimLeft(rest, blanks)[1:]
	if _, length := number.Leading(strings.TrimLeft(rest, blanks), '.'); length == 0 {
		return t.unit != "" && len(before) > 0
	}
	if t.unit != "" {
		return len(before) > 0 || unitOf(t.unit).Symbol != "s"
	}
	isChannel := len(t.text) <= 2 && isDigit(t.text[0]) && isDigit(t.text[len(t.text)-1])
	isClock := len(rest) > 1 && rest[0] == '0' && isDigit(rest[1]) || len(t.text) == 2 && t.text[0] == '0'
	return isChannel && !isClock && (len(before) == 0 || before[len(before)-1].kind != wordToken)
}

func nextToken(text string) token {
	switch {
	case text[0] == ':' || text[0] == '=':
		return token{kind: markToken, text: text[:1]}
	case strings.IndexByte(gaps, text[0]) >= 0:
		return token{kind: gapToken, text: text[:1]}
	}
	end := strings.IndexAny(text, blanks+gaps+":=")
	if end < 0 {
		return token{kind: wordToken, text: text}
	}
	if text[end] == ':' {
		end = max(end, len(colonWord().FindString(text)))
	}
	return token{kind: wordToken, text: text[:end]}
}

func classify(t token) token {
	digits := strings.TrimRight(strings.TrimLeft(t.text, "(["), ")]")
	value, unit, isNumber := parseNumber(strings.TrimSuffix(digits, "."))
	switch {
	case isNumber:
		t.kind, t.value, t.unit = numberToken, value, unit
	case digits == "" || digits == "/" || digits == "+":
		t.kind = gapToken
	}
	return t
}
