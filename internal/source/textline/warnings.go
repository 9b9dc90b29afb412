package textline

import (
	"fmt"
	"slices"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
	"gatescope/internal/text/textfile"
)

func leftOut(lines textfile.Skipped, why string) string {
	if lines.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%s left out %s; the first is line %d (%q)", number.Count(lines.Count, "line"), why, lines.FirstNumber, lines.FirstText)
}

// Warnings says what has been left out or guessed since the last call.
func (p *Parser) Warnings() []string {
	warnings := []string{
		leftOut(p.unfit, "of the rows, and only logged, as a reply or a damaged row"),
		leftOut(p.damaged, "for a wrong checksum"),
		p.calendar.doubt,
	}
	p.unfit, p.damaged, p.calendar.doubt = textfile.Skipped{}, textfile.Skipped{}, ""
	var marked []string
	for name, markers := range p.names {
		if markers.Count() > 0 {
			marked = append(marked, markers.Warning(rows.WithLeg(name.name, name.leg)))
			markers.Forget()
		}
	}
	slices.Sort(marked)
	return append(slices.DeleteFunc(warnings, func(text string) bool { return text == "" }), marked...)
}

// warnOnce emits a warning, unless one on its topic has been given before.
func (p *Parser) warnOnce(topic, text string, emit func(Line)) {
	if text != "" && !slices.Contains(p.warned, topic) {
		p.warned = append(p.warned, topic)
		emit(Line{Warning: text})
	}
}
