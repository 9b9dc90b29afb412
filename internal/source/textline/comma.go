package textline

import (
	"strings"

	"gatescope/internal/text/number"
)

// enoughCommaVotes settles that a source writes decimal commas.
const enoughCommaVotes = 2

// withDecimalPoints turns decimal commas into points. As in a table, no number may have a point, and
// each comma between digits must stand in a number. Since such commas could still be separators, the lines
// vote: "ic:10,5" speaks for decimals, as a role takes no list, and "1,05" or "61,5 A" settles it.
func (p *Parser) withDecimalPoints(text string) (converted string, changed bool) {
	if !strings.Contains(text, ",") {
		return text, false
	}
	points := []byte(text)
	for at := 1; at+1 < len(text); at++ {
		if text[at] == ',' && isDigit(text[at-1]) && isDigit(text[at+1]) {
			points[at] = '.'
		}
	}
	if converted = string(points); converted == text {
		return text, false
	}
	votes, mayBe := commaVotes(text, tokenise(converted, nil))
	if mayBe {
		p.commaVotes = min(p.commaVotes+votes, enoughCommaVotes)
	}
	if !mayBe || p.commaVotes < enoughCommaVotes && !p.DecimalComma {
		return text, false
	}
	return converted, true
}

// commaVotes judges a line by the tokens that it has if its commas mark decimals.
func commaVotes(text string, tokens []token) (votes int, mayBe bool) {
	hasOtherGaps := strings.ContainsAny(strings.TrimRight(text, "; \t"), ";\t")
	for n, t := range tokens {
		written := strings.ReplaceAll(t.text, ".", ",")
		hasMark := written != t.text
		switch {
		case !hasMark, t.kind != numberToken && strings.Contains(text, t.text):
			continue
		case t.kind != numberToken, !strings.Contains(text, written), n+1 < len(tokens) && tokens[n+1].kind == markToken:
			return 0, false
		}
		_, isSure := number.DecimalMark(written)
		isListed := n > 0 && tokens[n-1].kind == numberToken // with a blank, as in "61,5 1,84"
		switch _, fraction, _ := strings.Cut(written, ","); {
		case hasOtherGaps, isSure && (isUnit(t.unit) || isListed || len(fraction) == 2 && fraction[0] == '0' && isDigit(fraction[1])):
			votes += enoughCommaVotes
		case isSure && n > 1 && (isRole(strings.ToLower(tokens[n-2].text)) || tokens[n-2].text == timeName):
			votes++
		}
	}
	return votes, true
}

func isDigit(b byte) bool { return b-'0' <= 9 }
