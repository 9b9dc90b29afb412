package textline

import (
	"slices"
	"strings"
	"unicode/utf8"

	"gatescope/internal/text/number"
)

// latin1 has the two signs that firmware prints in that encoding.
var latin1 = strings.NewReplacer("\xb0", "°", "\xb5", "µ")

func (p *Parser) parse(text string, unended bool, emit func(Line)) {
	p.prepare()
	whole := text
	text = strings.Trim(text, " \t\x00\x1a\uFEFF")
	if isGarbled(text) {
		emit(Line{GarbledBytes: len(text) + p.excessBytes})
		return
	}
	if p.excessBytes > 0 {
		text, unended = p.readOverlong(text, emit), false
	}
	if !utf8.ValidString(text) {
		text = latin1.Replace(text)
	}
	content := text
	if strings.Contains(text, "\x1b") {
		content = strings.Trim(escapes().ReplaceAllString(text, ""), " \t")
	}
	if strings.Trim(content, separators+">") == "" {
		return
	}
	rows, content := p.read(content, emit)
	if len(rows) == 1 && !p.unframed {
		rows[0].whole = whole
	} else if len(rows) == 1 && strings.HasPrefix(whole, content+"*") {
		rows[0].whole = content
	}
	if p.takeAll(rows, text, unended, emit) {
		return
	}
	s := sentence{header: parseHeader(content), cells: len(words(text))}
	isText := rows == nil || len(rows[0].cells) == 0 || rows[0].isLogText()
	if isText && content != "" {
		s.isHeading, s.isSureHeading = isHeading(content)
	}
	if unended {
		s.header = nil
	}
	p.noteSentence(s, text, emit)
	switch {
	case !isText && rows[0].hasNumber() && (len(p.names) > 0 || !p.Live && slices.ContainsFunc(rows[0].cells, cell.hasRole)), len(p.names) > 0 && p.looksLikeRow(content):
		p.unfit.Add(p.lineNumber, []byte(text))
	case text == whole && (isText || !p.hasReading(&rows[0])) && !p.unframed && !dependsOnDigits(content) && !p.looksLikeRow(content):
		p.cache.keepSentence(text, content, s)
	}
}

func (p *Parser) noteSentence(s sentence, text string, emit func(Line)) {
	p.noteHeading(s.isHeading, s.isSureHeading)
	if !p.noteHeader(s.header) {
		emit(logLine(text))
	}
}

// looksLikeRow reports whether a line that could not be read is mostly numbers, or starts as a row does.
func (p *Parser) looksLikeRow(text string) bool {
	name, value, _ := strings.Cut(strings.Replace(text, "=", ":", 1), ":")
	field, _ := parseName(name)
	_, length := number.Leading(strings.TrimSpace(value), '.')
	return isMostlyNumbers(text) || length > 0 && (field.Name == timeName || p.isKnown(cell{Field: field}))
}

// read tries each form of row, from the strictest on. It also returns the line without its prefix and its frame.
func (p *Parser) read(text string, emit func(Line)) (rows []row, content string) {
	r := &p.row
	*r, p.unframed = row{cells: r.cells, spaced: strings.Contains(text, " :") || strings.Contains(text, " =")}, false
	if r.readBasic(strings.TrimLeft(text, "> \t")) {
		return []row{*r}, text
	}
	text = r.strip(text)
	if isTeleplotLog(text) {
		return nil, ""
	}
	content = p.unframe(strings.TrimLeft(text, "> \t"), emit)
	if content == "" {
		return nil, ""
	}
	r.logged = r.logged || r.stamped && p.unframed
	if (r.stamped || p.unframed) && r.readBasic(content) || r.readJSON(content) || p.readHeaded(r, content) {
		return []row{*r}, content
	}
	if rows = splitTeleplot(content, strings.HasPrefix(text, ">")); rows != nil {
		r.form = closed
		return rows, content
	}
	var withPoints string
	withPoints, r.commas = p.withDecimalPoints(content)
	p.tokens = tokenise(withPoints, p.tokens[:0])
	if r.commas && r.readBasic(withPoints) || r.readPairs(withPoints) || r.readLoose(p.tokens, p.names) {
		return []row{*r}, content
	}
	return nil, content
}

// unframe returns "" for a line with a wrong checksum.
func (p *Parser) unframe(text string, emit func(Line)) string {
	if p.framing.Observe([]byte(text)) && !p.framing.IsPlain() {
		p.cache.clear()
	}
	content, damaged := p.framing.Strip([]byte(text))
	if p.unframed = len(content) < len(text); damaged {
		p.damaged.Add(p.lineNumber, []byte(text))
		emit(Line{GarbledBytes: len(text)})
		return ""
	}
	return string(content)
}

// takeAll emits the rows of one line. Only Teleplot's form has several.
func (p *Parser) takeAll(rows []row, text string, unended bool, emit func(Line)) (taken bool) {
	if len(rows) == 0 {
		return false
	}
	if len(rows) == 1 && (p.batch.names == nil || rows[0].form != closed || rows[0].clock != Stamp) {
		return p.take(&rows[0], text, unended, func(line Line) {
			if line.Fields != nil {
				p.batch.flush(emit)
			}
			emit(line)
		})
	}
	p.batch.begin(signal{rows[0].cells[0].Name, rows[0].cells[0].Leg}, emit)
	for n := range rows {
		taken = p.take(&rows[n], text, unended, p.batch.gather(emit)) || taken
	}
	p.batch.end(emit)
	return taken
}
