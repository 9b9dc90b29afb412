package board

import (
	"strings"
	"unicode/utf8"
)

const maxLineBytes = 4096

// splitter cuts text into lines. After a CR it waits for the LF, since a board may lose what it is
// sent while it still sends; but only until the board has shown that it sends none.
type splitter struct {
	text             []byte
	tooLong          bool
	afterCR, onlyCRs bool
}

type lineFunc func(text string, isWhole bool)

func (s *splitter) split(chunk []byte, emit lineFunc) {
	for _, b := range chunk {
		if b != '\n' {
			s.endAtCR(emit)
		}
		switch {
		case b == '\n':
			s.onlyCRs = false
			s.endLine(emit)
		case b == '\r' && s.onlyCRs:
			s.endLine(emit)
		case b == '\r':
			s.afterCR = true
		case len(s.text) < maxLineBytes:
			s.text = append(s.text, b)
		default:
			s.tooLong = true
		}
	}
}

func (s *splitter) endAtCR(emit lineFunc) {
	if s.afterCR {
		s.onlyCRs = true
		s.endLine(emit)
	}
}

func (s *splitter) endLine(emit lineFunc) {
	text, isWhole := strings.TrimSpace(string(s.text)), !s.tooLong
	s.reset()
	emit(text, isWhole)
}

func (s *splitter) reset() { s.text, s.tooLong, s.afterCR = s.text[:0], false, false }

// isText allows tabs and colours, and a stray byte of another code page in a longer line.
func isText(line string) bool {
	odd := 0
	for _, c := range line {
		if c < ' ' && c != '\t' && c != '\x1b' {
			return false
		} else if c == utf8.RuneError {
			odd++
		}
	}
	return odd*10 <= len(line)
}
