// Package framing finds what firmware puts around each line of numbers: a sign or a letter at either end, and
// a checksum. One line cannot show whether the M of "40.00M" is a prefix, so the lines vote.
package framing

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"gatescope/internal/text/number"
)

const (
	openers = "$@!*<[(/:#"
	closers = "$@!*>])/;#&~"
	// maxVotes is how many lines it takes to unseat a frame, and to trust a checksum.
	maxVotes = 3
)

type frame struct{ open, close string }

// Detector follows the frame of a source's lines. The zero value has seen none.
type Detector struct {
	frame
	votes, sumVotes int
	// Lines with a checksum, by whether it is one that we can work out and is right.
	verified, unverified int
}

// Observe lets a line vote, and reports whether it had a vote on the frame.
func (d *Detector) Observe(line []byte) (voted bool) {
	line, sum := cutChecksum(bytes.TrimSpace(line))
	switch {
	case sum != nil && isChecksum(line, sum):
		d.verified, d.sumVotes = d.verified+1, maxVotes
	case sum != nil:
		d.unverified, d.sumVotes = d.unverified+1, min(d.sumVotes+1, maxVotes)
	case bytes.ContainsAny(line, "0123456789"):
		d.sumVotes = max(d.sumVotes-1, 0)
	}
	switch found, votes := frameOf(line); {
	case !votes:
		return false
	case found == d.frame:
		d.votes = min(d.votes+1, maxVotes)
	case d.votes > 1:
		d.votes--
	default:
		d.frame, d.votes = found, 1
	}
	return true
}

// IsPlain reports whether the last lines of numbers agree that there is no frame.
func (d *Detector) IsPlain() bool { return d.frame == frame{} && d.votes == maxVotes }

// ExpectsChecksum reports whether one of the last lines of numbers had a checksum.
func (d *Detector) ExpectsChecksum() bool { return d.sumVotes > 0 }

// Opens reports whether the lines start with a sign, so that one which has it is whole.
func (d *Detector) Opens() bool { return d.open != "" }

// Strip returns a line without its frame and its checksum. It is damaged if that is wrong where most are right.
func (d *Detector) Strip(line []byte) (content []byte, damaged bool) {
	content, sum := line, []byte(nil)
	if d.sumVotes > 1 || d.sumVotes > 0 && bytes.HasPrefix(line, []byte{'$'}) {
		content, sum = cutChecksum(bytes.TrimRight(line, " "))
	}
	damaged = sum != nil && d.verified >= maxVotes*max(d.unverified, 1) && !isChecksum(content, sum)
	if d.frame == (frame{}) {
		return content, damaged
	}
	inner, opens := bytes.CutPrefix(bytes.TrimLeft(content, " "), []byte(d.open))
	inner, closes := bytes.CutSuffix(inner, []byte(d.close))
	isWord := len(inner) == 0 || isLetters(d.open) && !startsNumber(inner) || isLetters(d.close) && !isDigit(inner[len(inner)-1])
	if opens && closes && !isWord {
		return inner, damaged
	}
	return content, damaged
}

// Warning is "" unless the frame could also be a part of the last number.
func (d *Detector) Warning() string {
	if !isLetters(d.close) || d.open != "" {
		return ""
	}
	return fmt.Sprintf("the %s that ends each line is taken as the line's end; if it is a prefix, write the unit after it, as in 1.5MHz", d.close)
}

// frameOf also reports whether the line is one of numbers, which has a vote.
func frameOf(line []byte) (f frame, votes bool) {
	inner := bytes.TrimLeft(line, openers)
	if len(inner) == len(line) && len(line) > 1 && isLetters(string(line[:1])) && startsNumber(line[1:]) {
		inner = line[1:]
	}
	f.open = string(line[:len(line)-len(inner)])
	end := len(bytes.TrimRight(inner, closers))
	if end == len(inner) && end > 1 && isLetters(string(inner[end-1:])) && isDigit(inner[end-2]) {
		end--
	}
	inner, f.close = inner[:end], string(inner[end:])
	if len(bytes.Trim(inner, "0123456789.,;+-eE \t|:/")) > 0 || !bytes.ContainsAny(inner, "0123456789") {
		return f, f == frame{close: "M"} && bytes.ContainsAny(inner, ":=")
	}
	_, isUnit := number.MeasuredUnit(f.close)
	switch firstNumber, _, _ := bytes.Cut(bytes.ReplaceAll(inner, []byte{';'}, []byte{','}), []byte{','}); {
	case f.close == ";" && bytes.ContainsRune(inner, ';'): // an empty last cell
		f.close = ""
	case isLetters(f.open) && f.close == "" && !bytes.ContainsAny(firstNumber, ". \t"): // a name, as in "T1,25.3"
		f.open = ""
	case f.open == "" && isLetters(f.close) && (isUnit || strings.Contains("kmunpZ", f.close)):
		f.close = ""
	}
	return f, true
}

func isDigit(b byte) bool { return b-'0' <= 9 }

func isLetters(text string) bool { return text != "" && text[0]|0x20-'a' < 26 }

func startsNumber(text []byte) bool {
	text = bytes.TrimLeft(text, "+- ")
	return len(text) > 0 && isDigit(text[0])
}

// cutChecksum finds the digits after a last star, as NMEA and G-code write them.
func cutChecksum(line []byte) (content, sum []byte) {
	const mostDigits = 5
	content = bytes.TrimRight(line, "0123456789ABCDEFabcdef")
	digits := len(line) - len(content)
	if digits == 0 || digits > mostDigits || !bytes.HasSuffix(content, []byte{'*'}) || !bytes.ContainsAny(content, "0123456789") {
		return line, nil
	}
	return content[:len(content)-1], line[len(content):]
}

// isChecksum accepts the XOR or the sum of the bytes, with or without a leading $, in decimal or hexadecimal.
func isChecksum(content, sum []byte) bool {
	var xor, total byte
	for _, b := range content {
		xor, total = xor^b, total+b
	}
	for _, base := range []int{10, 16} {
		written, err := strconv.ParseUint(string(sum), base, 8)
		if b := byte(written); err == nil && (b == xor || b == total || content[0] == '$' && (b == xor^'$' || b == total-'$')) {
			return true
		}
	}
	return false
}
