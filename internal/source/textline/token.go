package textline

import (
	"regexp"
	"strings"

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
	// wrapping is what starts or ends a packet: Serial Studio's /* */, and NMEA's $ and checksum.
	wrapping = regexp.MustCompile(`^(?:/\*|[$#@!*]+)|(?:\*/|\*[0-9A-Fa-f]{2}|[$#!*]+)$`)
	// colonWord is a clock time or an address, whose colons are no marks.
	colonWord = regexp.MustCompile(`^(?:[\d/T-]+:\d\d:\d\d(?:\.\d+)?Z?|(?:[0-9A-Fa-f]{2}:){3,}[0-9A-Fa-f]{2})`)

	// "I61.5,V600" is two readings, but "I1,V1" a header.
	gluedLine  = regexp.MustCompile(`^(?:[A-Za-z_]+-?\d+(?:\.\d+)?[ \t,;]*){2,}$`)
	gluedPair  = regexp.MustCompile(`([A-Za-z_]+)(-?\d)`)
	longNumber = regexp.MustCompile(`\d\d\d|\d\d\.\d|\.\d\d`)
)

// hasDecimalCommas reports whether a line's commas mark decimals. As in a table, each must stand in a number,
// and no number may have a point. They could still be separators, unless the line has others, or they stand
// in values that make no list: one with a unit, or those of roles.
func hasDecimalCommas(text string) bool {
	commas, isSure, isSingle, before := 0, true, false, ""
	if !strings.Contains(text, ",") {
		return false
	}
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return r != ',' && strings.ContainsRune(blanks+gaps+":=", r) }) {
		mark, sure := number.DecimalMark(word)
		_, unit, isNumber := parseNumber(strings.Replace(word, ",", ".", 1))
		switch hasComma := strings.Contains(word, ","); {
		case hasComma && (!isNumber || word[0] == ',' || word[len(word)-1] == ','), isNumber && mark == '.':
			return false
		case hasComma:
			commas, isSure = commas+1, isSure && sure
			name := strings.ToLower(before)
			isSingle = isSingle || isUnit(unit) || commas > 1 && (isRole(name) || name == timeName)
		case strings.Contains(before, ",") && isUnit(word) && !strings.Contains(text, word+":") && !strings.Contains(text, word+"="):
			isSingle = true
		}
		before = word
	}
	return isSure && isSingle || strings.ContainsAny(strings.TrimRight(text, "; \t"), ";\t")
}

// tokenise cuts a line up. A number takes the unit that follows it.
func tokenise(text string, tokens []token) []token {
	text = wrapping.ReplaceAllString(text, "")
	if hasDecimalCommas(text) {
		text = strings.ReplaceAll(text, ",", ".")
	}
	if gluedLine.MatchString(text) && longNumber.MatchString(text) {
		text = gluedPair.ReplaceAllString(text, "$1=$2")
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
		case last < 0:
		case t.kind == wordToken && tokens[last].kind == numberToken && tokens[last].unit == "" && isUnit(unit) && (!isLabel || last == 0):
			tokens[last].unit = unit
			continue
		case t.kind == numberToken && last > 0 && tokens[last-1].kind == markToken && strings.Contains("+-", tokens[last].text):
			if tokens[last].text == "-" { // A sign padded away from its digits.
				t.value = -t.value
			}
			tokens = tokens[:last]
		case t.kind == numberToken && t.unit != "" && isLabel && tokens[last].kind != markToken:
			t.kind = wordToken // a supply rail, as in "12V: 11.9"
		case t.kind == gapToken && tokens[last].kind == markToken && t.text == "\t":
			continue
		}
		tokens = append(tokens, t)
	}
	return tokens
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
		end = max(end, len(colonWord.FindString(text)))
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
