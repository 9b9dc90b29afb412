package table

import (
	"bytes"
	"fmt"
	"strings"

	"gatescope/internal/text/number"
)

// dialect is how a file writes its cells. A decimal of 0 means that no mark has been seen yet.
type dialect struct{ separator, decimal byte }

var separators = []byte{',', '\t', ';', '|', ' '}

// split appends the cells of text to cells, without their padding and quotes. It stops after
// maxColumns+1 cells.
func (d dialect) split(text []byte, cells [][]byte) [][]byte {
	for d.separator == ',' && len(text) > 0 && text[len(text)-1] == ';' {
		text = text[:len(text)-1] // Left by a spreadsheet that took each line for one cell.
	}
	for more := true; more && len(cells) <= maxColumns; {
		start := 0
		for start < len(text) && (text[start] == ' ' || text[start] == '\t' && d.separator != '\t') {
			start++
		}
		if d.separator == ' ' && start == len(text) {
			break
		}
		end := start + quotedLength(text[start:])
		for end < len(text) && text[end] != d.separator && (d.separator != ' ' || text[end] != '\t') {
			end++
		}
		if d.separator == ' ' && halfFollows(text[end:]) {
			end += len(" PM")
		}
		cells = append(cells, unwrap(text[start:end]))
		more = end < len(text)
		text = text[min(end+1, len(text)):]
	}
	return cells
}

// halfFollows reports whether text starts with the AM or PM of the clock time before it.
func halfFollows(text []byte) bool {
	return len(text) > 3 && text[2] == 'M' && (text[1] == 'A' || text[1] == 'P') && text[3] <= ' '
}

// quotedLength returns the length of the quoted string that text starts with, or 0.
func quotedLength(text []byte) int {
	if len(text) == 0 || text[0] != '"' {
		return 0
	}
	for at := 1; at < len(text); at++ {
		if text[at] == '"' {
			if at++; at == len(text) || text[at] != '"' {
				return at
			}
		}
	}
	return 0
}

func unwrap(cell []byte) []byte {
	cell = bytes.TrimSpace(cell)
	if len(cell) >= 2 && cell[0] == '"' && cell[len(cell)-1] == '"' {
		return bytes.TrimSpace(cell[1 : len(cell)-1])
	}
	return cell
}

// cells is split for the head, where convenience matters more than speed. Between blanks, a unit in
// brackets belongs to the word before it.
func (d dialect) cells(text []byte) []string {
	var cells []string
	for _, cell := range d.split(text, nil) {
		if d.separator == ' ' && len(cells) > 0 && isBracketed(string(cell)) && !isBracketed(cells[len(cells)-1]) {
			cells[len(cells)-1] += " " + string(cell)
		} else {
			cells = append(cells, string(cell))
		}
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func isBracketed(cell string) bool {
	return strings.HasPrefix(cell, "(") || strings.HasPrefix(cell, "[")
}

// findSeparator returns the separator under which most of the head's characters fall into numbers and times.
func findSeparator(head []line, decimal byte) byte {
	const sampleLines = 200
	sample := head[max(len(head)-sampleLines, 0):]
	best, bestScore := separators[0], 0
	if decimal == ',' {
		best = ';'
	}
	for _, separator := range separators {
		score := 0
		for _, l := range sample {
			cells := dialect{separator: separator}.split(l.text, nil)
			if len(cells) < 2 && separator != ',' || l.text[0] == '#' && separator == ' ' || separator == decimal && !bytes.ContainsRune(l.text, '"') {
				continue
			}
			score += rowScore(cells, separator)
		}
		if separator == ' ' {
			score -= score / 5 // Blanks also cut numbers out of titles and dates.
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best
}

// rowScore counts the characters in numbers and times, unless the line has no number or is a sentence.
func rowScore(cells [][]byte, separator byte) (score int) {
	counts := map[byte]int{}
	for _, cell := range cells {
		kind := kindOf(string(cell))
		counts[kind]++
		if kind == numberCell || kind == clockCell {
			score += len(cell)
		}
	}
	if counts[numberCell] == 0 || separator == ' ' && counts[textCell] > counts[numberCell]+counts[clockCell] {
		return 0
	}
	return score
}

var markNames = map[byte]string{'.': "point", ',': "comma"}

// markVotes gathers what the numbers of a block say about its decimal mark.
type markVotes struct {
	sure, doubtful markSeen
}

type markSeen struct {
	mark byte
	line int
	cell string
}

const nameTheMark = "say which mark is for decimals, with --decimal point or --decimal comma"

// markOf is [number.DecimalMark] for a cell, which has none unless it is a number.
func markOf(cell string) (mark byte, isSure bool) {
	if mark, isSure = number.DecimalMark(cell); mark == 0 || kindOf(cell) != numberCell {
		return 0, false
	}
	return mark, isSure
}

func (v *markVotes) add(cell string, lineNumber int) {
	if v.sure.mark != 0 {
		return
	}
	mark, isSure := markOf(cell)
	if seen := (markSeen{mark, lineNumber, cell}); isSure {
		v.sure = seen
	} else if v.doubtful.mark == 0 {
		v.doubtful = seen
	}
}

// settle sets the decimal mark. Where every number looks like 1,500 or 1.500, only the mark that
// goes with the separator is believed: a comma with semicolons, a point with any other.
func (d *dialect) settle(votes markVotes) error {
	switch seen := votes.doubtful; {
	case d.decimal != 0:
	case votes.sure.mark != 0:
		d.decimal = votes.sure.mark
	case seen.mark == 0 || (seen.mark == ',') == (d.separator == ';'):
		d.decimal = seen.mark
	default:
		return fmt.Errorf("line %d: the %s in %s may mark decimals or thousands; %s", seen.line, markNames[seen.mark], quote(seen.cell), nameTheMark)
	}
	return nil
}
