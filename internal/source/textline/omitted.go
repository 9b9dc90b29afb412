package textline

import (
	"fmt"
	"slices"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/number"
	"gatescope/internal/text/safetext"
)

// omitted counts lines that are left out for one reason, so that one warning covers them all.
type omitted struct {
	count, firstNumber int
	firstText          string
}

func (o *omitted) add(lineNumber int, text string) {
	if o.count++; o.count == 1 {
		o.firstNumber, o.firstText = lineNumber, safetext.Short(text, 40)
	}
}

func (o *omitted) warning(why string) string {
	if o.count == 0 {
		return ""
	}
	return fmt.Sprintf("%s left out %s; the first is line %d (%q)", number.Count(o.count, "line"), why, o.firstNumber, o.firstText)
}

// Warnings says what has been left out or guessed since the last call.
func (p *Parser) Warnings() []string {
	warnings := []string{
		p.unfit.warning("of the rows, and only logged, as a reply or a damaged row"),
		p.damaged.warning("for a wrong checksum"),
		p.calendar.doubt,
	}
	p.unfit, p.damaged, p.calendar.doubt = omitted{}, omitted{}, ""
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

// warnOnce emits a warning, unless it has been given before.
func (p *Parser) warnOnce(text string, emit func(Line)) {
	if text != "" && !slices.Contains(p.warned, text) {
		p.warned = append(p.warned, text)
		emit(Line{Warning: text})
	}
}
