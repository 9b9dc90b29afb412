package textline

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// header is a line of names. "gate driver ready" is one too, so a line is only a candidate until
// a row of numbers fits it, and its share of roles says how far it is trusted.
type header struct {
	cells     []cell
	separator string // "" for blanks.
	padded    bool   // A blank follows each separator.
	known     int    // How many of the names are roles or time.
	labels    bool   // A name has blanks or a unit in it.
	adjacent  bool   // No line has come since.
}

func (h *header) isSure() bool { return h != nil && 2*h.known > len(h.cells) }

func (h *header) spans(cells int) bool { return h != nil && len(h.cells) == cells }

// namesSignals tells "volts rpm" from "all is well".
func (h *header) namesSignals() bool {
	signals := 0
	for _, c := range h.cells {
		if c.hasRole() || c.Unit != "" || quantities.In(c.Name) || strings.ContainsAny(c.Name, "_0123456789") {
			signals++
		}
	}
	return 2*signals > len(h.cells) || signals > 0 && len(h.cells) == 2
}

func separatorOf(text string) string {
	for _, separator := range []string{";", "\t", ",", "|"} {
		if strings.Contains(text, separator) {
			return separator
		}
	}
	return ""
}

func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(separators+"|", r) })
}

// parseHeader returns nil for a line that holds anything but names.
func parseHeader(text string) *header {
	text = strings.Trim(text, "#| ")
	if names := words(text); strings.HasSuffix(text, ":") && len(names) > 1 && strings.Count(text, ":") == len(names) {
		text = strings.ReplaceAll(text, ":", "") // Arduino's plotter takes its labels so.
	}
	h := &header{separator: separatorOf(text)}
	h.padded = strings.Contains(text, h.separator+" ")
	var names []string
	if h.separator != "" {
		names = strings.Split(text, h.separator)
	} else {
		names = strings.Fields(strings.NewReplacer(" (", "(", " [", "[").Replace(text))
	}
	for _, name := range names {
		if name = strings.Trim(name, " \t\""); name == "" {
			continue
		}
		field, isLabel := parseLabel(name)
		_, isName := parseName(name)
		isProse := strings.ContainsAny(name, ":=!?,") || strings.Count(name, " ") >= maxLabelWords || unicode.IsDigit(rune(name[0]))
		if !isLabel || isProse || h.separator == "" && !isName && field.Unit == "" && !isRole(field.Name) || len(h.cells) > maxNames {
			return nil
		}
		if isRole(field.Name) || field.Name == timeName {
			h.known++
		}
		h.cells, h.labels = append(h.cells, cell{Field: field}), h.labels || !isName
	}
	if !isSound(h.cells) {
		return nil
	}
	return h
}

// noteHeader keeps a line of names as the candidate. It reports whether that is surely no log text.
func (p *Parser) noteHeader(h *header) bool {
	old := p.candidate
	if old != nil {
		old.adjacent = false
	}
	if old != nil && !old.isSure() && old.separator == "" {
		old, p.candidate = nil, nil // Mere words count only straight above their numbers.
	}
	// A lone word such as TRIP heads nothing among rows of another form.
	if h == nil || len(h.cells) == 1 && p.regular != nil && (!p.regular.form.isBare() || len(p.regular.signals) > 1) {
		return false
	}
	isProse := h.labels && h.known == 0 && !h.namesSignals()
	if old == nil || h.isSure() || h.known > old.known || !isProse && (h.separator != "" || h.namesSignals()) && !old.isSure() {
		p.candidate, h.adjacent = h, true
	}
	return h.isSure() && len(h.cells) > 1 && (p.regular == nil || p.regular.form.isBare())
}

// readHeaded reads a row of bare values under the header, or under the candidate, which then
// becomes the header.
func (p *Parser) readHeaded(r *row, text string) bool {
	fits := r.readUnder(p.header, text)
	if h := p.candidate; h != nil && p.mayReplace(h, text, fits) {
		if r.readUnder(h, text) {
			p.replaced = p.replaced || p.bareColumns > 0 || p.header != nil && !slices.EqualFunc(p.header.cells, h.cells, cell.sameName)
			p.header, p.bareColumns, fits = h, 0, true
			p.cache.clear()
		} else {
			fits = r.readUnder(p.header, text)
		}
	}
	if fits {
		p.candidate, p.misfits, p.reconnected = nil, 0, false
	}
	return fits
}

// mayReplace keeps log text that happens to fit a row from replacing a header. A header that
// stays although the columns have changed does more harm, as it gives their values false roles.
func (p *Parser) mayReplace(h *header, text string, fitsOld bool) bool {
	switch {
	case h.isSure():
		return true
	case h.separator != separatorOf(text):
		return false
	case p.header == nil && p.bareColumns == 0, h.namesSignals(), p.reconnected && (h.adjacent || h.separator != ""):
		return true
	}
	spacedAlike := h.padded == strings.Contains(text, h.separator+" ")
	return h.separator != "" && !h.labels && (!fitsOld || spacedAlike)
}

// isTimeTitle reports whether a header's name is like "Time (ms)".
func isTimeTitle(c cell) bool {
	return strings.EqualFold(c.Name, "time") && unitOf(c.Unit).Symbol == "s"
}

func (r *row) readUnder(h *header, text string) bool {
	if h == nil {
		return false
	}
	text = strings.Trim(text, "| ")
	values := words(text)
	if h.separator != "" && strings.Count(text, h.separator) == len(h.cells)-1 {
		values = strings.Split(text, h.separator) // This keeps empty cells and decimal commas.
	}
	if blanks := strings.Fields(text); h.separator == "" && len(values) > len(h.cells) && len(blanks) == len(h.cells) {
		values = blanks
	}
	if len(values) != len(h.cells) {
		return false
	}
	r.form, r.cells, r.lead, r.words = headed, r.cells[:0], "", ""
	hasNumber := false
	for n, value := range values {
		value = strings.Replace(strings.Trim(value, ` "`), ",", ".", 1)
		label := h.cells[n].Field
		if isTimeTitle(h.cells[n]) && !isClock(value) {
			label.Name = timeName
		}
		c := newCell(label, value)
		if value == "" {
			c = numberCell(h.cells[n].Field, value, math.NaN(), "")
		}
		if c.isWord && strings.ContainsAny(value, ":=") && !isClock(value) {
			return false
		}
		r.cells, hasNumber = append(r.cells, c), hasNumber || !c.isWord && value != ""
	}
	// In "fan 2", a word stands where a reading must. Mere words, such as "fan is on", head nothing but numbers.
	isProse := h.separator == "" && h.known == 0 && !h.namesSignals()
	return hasNumber && !slices.ContainsFunc(r.cells, func(c cell) bool {
		return c.isWord && (isProse || c.hasRole() || c.Name == timeName) && !isState(c.text) && !isMissing(c.text)
	})
}
