package textline

import (
	"fmt"
	"strings"

	"gatescope/internal/text/safetext"
)

// Feed parses chunk and calls emit for each line that it completes.
func (p *Parser) Feed(chunk []byte, emit func(Line)) {
	for len(chunk) > 0 {
		end := lineEnd(chunk)
		if end < 0 {
			p.collect(chunk)
			return
		}
		text := chunk[:end]
		if len(p.partial) > 0 || end > maxLineBytes {
			p.collect(text)
			text = p.partial
		}
		if len(text) > 0 || chunk[end] == '\r' || !p.afterReturn {
			p.lineNumber++
		}
		p.afterReturn = chunk[end] == '\r'
		if p.excessBytes > 0 || len(text) > 0 && !p.readCached(text, emit) {
			p.parse(string(text), false, emit)
		}
		p.partial, p.excessBytes, p.started = p.partial[:0], 0, true
		chunk = chunk[end+1:]
	}
}

func lineEnd(chunk []byte) int {
	for at, b := range chunk {
		if b <= '\r' && (b == '\n' || b == '\r') {
			return at
		}
	}
	return -1
}

func (p *Parser) collect(part []byte) {
	kept := min(maxLineBytes-len(p.partial), len(part))
	p.partial, p.excessBytes = append(p.partial, part[:kept]...), p.excessBytes+len(part)-kept
}

// readOverlong reports a line that passed the limit, and returns the whole fields that it starts with.
func (p *Parser) readOverlong(text string, emit func(Line)) string {
	line := Line{TooLong: true}
	if p.longLines++; p.longLines == 1 {
		line.Warning = fmt.Sprintf("a line is longer than %d bytes, so all but its first values is left out: %s", maxLineBytes, safetext.Short(text, 40))
	}
	emit(line)
	r, end := &row{}, 0
	for at := range len(text) {
		if strings.IndexByte(separators, text[at]) < 0 || !r.readBasic(new(prefix).strip(text[:at])) {
			continue
		}
		if len(r.cells) > 1 && !isSound(r.cells) {
			break
		}
		end = at
	}
	return text[:end]
}
