package textline

import (
	"bytes"
	"errors"
	"slices"
	"strings"

	"gatescope/internal/source/table"
	"gatescope/internal/text/number"
	"gatescope/internal/text/textfile"
	"gatescope/internal/text/vocab"
)

// lineCounts counts the kinds of line in a source's first bytes.
type lineCounts struct {
	pairRows, headerRows, bareRows int
	numberLines                    int // Other lines that hold mostly numbers, as a table's do.
	wordRows                       int // Those of them that have labels, as in "Temp 41.5 C".
	logsBetween                    int // Log lines between rows under a header.
	hasRole, hasTime               bool
	repeats                        bool // A name comes again, as no key in an export's header does.
}

// IsReadable reports whether bytes end in printed text, so that the link's speed must be right.
func IsReadable(head []byte) bool {
	const fewest, most = 6, 256
	tail := string(head[max(0, len(head)-most):])
	// A wrong speed can turn a steady stream into a few printable signs over and over.
	return len(tail) >= fewest && 20*unreadableBytes(tail) < len(tail) && 5*len(vocab.Plain(tail)) >= len(tail) && strings.ContainsAny(tail, " \t\r\n,;:=")
}

// Recognise reports whether a source that starts with head holds text lines, rather than a table or
// noise. On a live link, false may only mean that no row has come yet. A file may be in any encoding
// that textfile reads, and is then fed to the [Parser] through that package.
func Recognise(head []byte, live bool) bool {
	if live {
		c := countLines(head, true)
		return c.hasRole || c.repeats
	}
	text := textfile.ToUTF8(head)
	c := countLines(text, false)
	if c.isLabelled() {
		// A binary stream may carry a row in a log frame; a text file has few zero bytes.
		return 100*bytes.Count(text, []byte{0}) <= len(text) || c.pairRows >= 3
	}
	if 2*c.wordRows > c.numberLines+c.headerRows && loadAsTable(text) != nil {
		return true
	}
	if c.headerRows == 0 || c.logsBetween == 0 && !c.hasRole {
		return false
	}
	if c.hasTime {
		return c.logsBetween > 0 && 2*c.numberLines < c.headerRows
	}
	return lacksTimeBase(text)
}

// IsLabelled reports whether most rows of a file name their values, so that no flag can make a table of it.
func IsLabelled(head []byte) bool { return countLines(textfile.ToUTF8(head), false).isLabelled() }

func (c lineCounts) isLabelled() bool {
	return c.pairRows > 0 && c.pairRows >= c.headerRows+c.numberLines && (c.hasRole || c.repeats)
}

// RecogniseFlowing is Recognise for a pipe that has paused. A board is behind it, unless it has
// brought a good piece of a table with its own times, as the slow copy of a file does.
func RecogniseFlowing(head []byte, mapped bool) bool {
	const pieceBytes = 4096
	c := countLines(head, true)
	if !c.hasRole && !c.repeats {
		return false
	}
	return len(head) < pieceBytes || c.pairRows > c.bareRows || !mapped && c.headerRows > 0 || lacksTimeBase(head)
}

func lacksTimeBase(text []byte) bool { return errors.Is(loadAsTable(text), table.ErrNoTimeBase) }

func loadAsTable(text []byte) error {
	whole := text[:bytes.LastIndexAny(text, "\r\n")+1]
	_, err := table.Load([]table.Input{{Reader: bytes.NewReader(whole)}}, table.Options{})
	return err
}

func countLines(text []byte, live bool) lineCounts {
	var c lineCounts
	p := Parser{Live: live}
	logs, fields := 0, 0
	p.Learn(text)
	count := func(line Line) {
		form := p.row.form
		isTableRow := !p.row.logged && (form == bare || form == headed && p.header != nil && p.header.labels ||
			form == unmarked && !slices.ContainsFunc(line.Fields, isRoleField))
		switch {
		case line.Fields == nil && line.Log == "":
		case line.Fields != nil && (isTableRow || form == paired && p.rowShapes == 1) && !live:
			c.numberLines++
			if form == unmarked {
				c.wordRows++
			}
			return
		case line.Fields == nil && isMostlyNumbers(line.Log):
			c.numberLines++
		case line.Fields == nil:
			logs += min(c.headerRows, 1)
		case form == bare && !p.row.logged:
			c.bareRows++
		case form != headed || p.row.logged:
			c.pairRows++
		default:
			c.headerRows++
			c.logsBetween, c.hasTime = logs, line.Clock >= Printed && !slices.ContainsFunc(p.header.cells, isTimeTitle)
		}
		fields += len(line.Fields)
		c.repeats = fields > len(p.names)
		c.hasRole = c.hasRole || slices.ContainsFunc(line.Fields, isRoleField)
	}
	p.Feed(text, count)
	if !live {
		p.Flush(count)
	}
	p.Release(count)
	return c
}

func isRoleField(f Field) bool { return isRole(f.Name) }

func isMostlyNumbers(text string) bool {
	balance := 0
	for _, word := range words(text) {
		if _, isNumber := number.Printed(strings.Trim(word, `"`)); isNumber {
			balance++
		} else {
			balance--
		}
	}
	return balance > 0
}
