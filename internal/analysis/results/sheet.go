package results

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"golang.org/x/text/encoding"

	"gatescope/internal/analysis/measure"
	"gatescope/internal/text/number"
	"gatescope/internal/text/textfile"
)

const (
	separators = ",;\t|"
	// titleRows may stand above the header.
	titleRows = 20
	byteMark  = "\uFEFF"
)

var errOtherFile = errors.New("it has no header with time, serial and verdict, so it is no results file and is left as it is; name another")

// sheet is a results file as it was found. Its text is UTF-8 for a file in UTF-16 or UTF-32. Any other
// keeps its own bytes, so that a wrong guess at its code page cannot change an earlier row.
type sheet struct {
	text     []byte
	bytes    int // of the file
	encoding encoding.Encoding
	isWide   bool
	isPadded bool // with zeros after its text, as a power cut can leave it

	separator, decimalMark byte
	lineEnd                string
	headerRow              int      // counted from 0
	columns                []string // in lower case; as many as the longest row has
	rows                   int      // below the header
	unfinished             string   // what the last row lacks to be ended
	cutRow                 int      // counted from 1; 0 if the last row is whole
}

// record is one row, without its line end.
type record struct {
	start, end int
	cells      [][]byte // as written, with their quotes; valid until the next record
	inQuotes   bool     // the text ends inside a quoted cell
}

// records splits text as RFC 4180 does, with any line end. Unlike encoding/csv it says where each row lies.
func records(text []byte, separator byte) iter.Seq2[int, record] {
	return func(yield func(int, record) bool) {
		var r record
		at := len(text) - len(bytes.TrimPrefix(text, []byte(byteMark)))
		for row := 0; at < len(text); row++ {
			r.start, r.cells = at, r.cells[:0]
			for more := true; more; at++ {
				r.end, r.inQuotes = endOfCell(text, at, separator)
				r.cells = append(r.cells, text[at:r.end])
				at, more = r.end, r.end < len(text) && text[r.end] == separator
			}
			if bytes.HasPrefix(text[r.end:], []byte("\r\n")) {
				at++
			}
			if !yield(row, r) {
				return
			}
		}
	}
}

func endOfCell(text []byte, start int, separator byte) (end int, inQuotes bool) {
	isQuoted := start < len(text) && text[start] == '"'
	for end = start; end < len(text); end++ {
		if b := text[end]; b == '"' && isQuoted {
			inQuotes = !inQuotes
		} else if !inQuotes && (b == separator || b == '\n' || b == '\r') {
			break
		}
	}
	return end, inQuotes
}

func unquoted(cell []byte) string { return string(bytes.Trim(cell, "\" \t\u00a0")) }

func parse(data []byte) (s *sheet, err error) {
	s = &sheet{text: data, bytes: len(data), encoding: textfile.EncodingOf(data), isWide: textfile.IsWide(data), separator: ',', decimalMark: '.', lineEnd: "\n"}
	if s.isWide {
		if s.text, err = s.encoding.NewDecoder().Bytes(data); err != nil {
			return nil, errOtherFile
		}
	}
	trimmed := bytes.TrimRight(s.text, "\x00")
	s.text, s.isPadded = trimmed, len(trimmed) < len(s.text)
	switch {
	case !s.isPadded && strings.HasPrefix(strings.Join(keyColumns, ","), string(bytes.TrimLeft(s.text, byteMark+"\r\n"))):
		s.headerRow = -1 // It is empty, or was cut within its first words.
	case !s.findHeader():
		return nil, errOtherFile
	default:
		s.readRows()
	}
	if int64(s.rows)*int64(len(s.columns)) > maxBytes {
		return nil, fmt.Errorf("%d rows of up to %d columns are over the limit of %d cells; move it away, and a new one is started", s.rows, len(s.columns), maxBytes)
	}
	return s, nil
}

func (s *sheet) findHeader() bool {
	for _, separator := range []byte(separators) {
		for row, r := range records(s.text, separator) {
			if row > titleRows || bytes.IndexByte(s.text[r.start:r.end], 0) >= 0 {
				break
			}
			var names []string
			for _, cell := range r.cells {
				names = append(names, strings.ToLower(unquoted(cell)))
			}
			if slices.ContainsFunc(keyColumns, func(key string) bool { return !slices.Contains(names, key) }) {
				continue
			}
			s.separator, s.headerRow, s.columns = separator, row, names
			if rest := s.text[r.end:]; bytes.HasPrefix(rest, []byte("\r\n")) {
				s.lineEnd = "\r\n"
			} else if len(rest) > 0 {
				s.lineEnd = string(rest[:1])
			}
			return true
		}
	}
	return false
}

// readRows finds the longest row, the decimal mark of the newest measurement, and how the file ends.
func (s *sheet) readRows() {
	var measured []int
	for n, column := range s.columns {
		name, _, _ := strings.Cut(column, ".")
		if _, found := measure.Named(name); found {
			measured = append(measured, n)
		}
	}
	if s.separator == ';' {
		s.decimalMark = ','
	}
	named, wasSure := len(s.columns), false
	for row, r := range records(s.text, s.separator) {
		if r.end == len(s.text) {
			s.noteUnfinished(row, r, named)
		}
		if row <= s.headerRow {
			continue
		}
		s.columns = append(s.columns, make([]string, max(0, len(r.cells)-len(s.columns)))...)
		s.rows++
		for _, n := range measured[:countBelow(measured, len(r.cells))] {
			if mark, isSure := number.DecimalMark(unquoted(r.cells[n])); mark != 0 && (isSure || !wasSure) {
				s.decimalMark, wasSure = mark, isSure
			}
		}
	}
}

func countBelow(rising []int, limit int) int {
	count, _ := slices.BinarySearch(rising, limit)
	return count
}

func (s *sheet) noteUnfinished(row int, last record, namedColumns int) {
	if s.unfinished = s.lineEnd; last.inQuotes {
		s.unfinished = `"` + s.lineEnd
	}
	if last.inQuotes || s.isPadded || len(last.cells) < namedColumns {
		s.cutRow = row + 1
	}
}

// add returns what to append for a row. If the header must grow it returns the whole file instead.
func (s *sheet) add(cells []cell) (data []byte, isWhole bool, err error) {
	var added []string
	for _, c := range cells {
		if !slices.Contains(s.columns, c.column) {
			s.columns, added = append(s.columns, c.column), append(added, c.column)
		}
	}
	row, err := s.line(cells)
	if err != nil {
		return nil, false, err
	}
	switch {
	case s.headerRow < 0:
		if data, isWhole = []byte(strings.Join(added, ",")+s.lineEnd), true; bytes.HasPrefix(s.text, []byte(byteMark)) {
			data = append([]byte(byteMark), data...)
		}
	case len(added) > 0 || s.isPadded:
		data, isWhole = s.widened(added), true
	default:
		data = []byte(s.unfinished)
	}
	if data = append(data, row...); s.isWide {
		data, err = s.encoding.NewEncoder().Bytes(data)
	}
	return data, isWhole, err
}

func (s *sheet) line(cells []cell) (line string, err error) {
	texts := make([]string, len(s.columns))
	for _, c := range cells {
		text, quoteFor := c.text, separators+`"`
		if c.isNumber {
			text, quoteFor = strings.Replace(text, ".", string(s.decimalMark), 1), string(s.separator)
		} else if !s.isWide {
			// A character that the code page lacks is written as &#NNN;, so nothing of a serial number is lost.
			if text, err = encoding.HTMLEscapeUnsupported(s.encoding.NewEncoder()).String(text); err != nil {
				return "", err
			}
		}
		if strings.ContainsAny(text, quoteFor) {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		texts[slices.Index(s.columns, c.column)] = text
	}
	return strings.Join(texts, string(s.separator)) + s.lineEnd, nil
}

// widened is the text with further columns, which are empty in the rows that it has.
func (s *sheet) widened(added []string) []byte {
	text, separator := append(slices.Clip(s.text), s.unfinished...), string(s.separator)
	wider, copied := make([]byte, 0, len(text)+len(text)/8), 0
	for row, r := range records(text, s.separator) {
		if row < s.headerRow || r.start == r.end {
			continue
		}
		missing := make([]string, len(s.columns)-len(r.cells))
		if row == s.headerRow {
			copy(missing[len(missing)-len(added):], added)
		}
		wider, copied = append(wider, text[copied:r.end]...), r.end
		for _, name := range missing {
			wider = append(append(wider, separator...), name...)
		}
	}
	return append(wider, text[copied:]...)
}
