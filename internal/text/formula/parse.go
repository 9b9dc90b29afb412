package formula

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gatescope/internal/text/lazyregexp"
)

// Limits past which a formula is refused: its length in bytes, and how deeply its parts may nest.
const (
	MaxLength = 4096
	MaxDepth  = 64
)

const (
	numberPattern = `(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`
	quotedPattern = `'[^']*'|"[^"]*"`
)

var (
	tokenPattern = lazyregexp.New(`^(?:` + numberPattern + `|[\pL_][\pL\pN_]*|` + quotedPattern + `|[<>=!~]=|&&|\|\||(?s:.))`)
	numberStart  = lazyregexp.New(`^` + numberPattern)
	wordStart    = lazyregexp.New(`^[\pL_]`)
	// signalPattern is a name such as CH1, io.2, Case temp, v(c), V(a,b) or Ia [A].
	signalPattern = lazyregexp.New(`^[\pL_][\pL\pN_.]*(?: +[\pL\pN_][\pL\pN_.]*)*(?: *(?:\([^()]*\)|\[[^\[\]]*\]))?`)
)

func isNumber(token string) bool { return numberStart().MatchString(token) }
func isWord(token string) bool   { return wordStart().MatchString(token) }

// Parse reads a formula whose names are single words. Its error gives the place of the fault.
func Parse(text string) (*Formula, error) { return parse(text, false) }

// ParseSignals reads a formula over signals, which has no lookup. A name may hold dots and spaces,
// and end in brackets unless it is a function's. Any other name is written in quotes.
func ParseSignals(text string) (*Formula, error) { return parse(text, true) }

func parse(text string, ofSignals bool) (*Formula, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("it is longer than %d characters", MaxLength)
	}
	p := parser{text: text, ofSignals: ofSignals}
	p.advance()
	root := p.conditional()
	if p.token != "" {
		p.unexpected()
	}
	if p.err != nil {
		return nil, p.err
	}
	return &Formula{p.names, root}, nil
}

// parser descends the grammar. Its first error empties token for good, which ends every loop.
type parser struct {
	text      string
	ofSignals bool
	token     string // empty at the end
	from, to  int    // its bytes
	depth     int
	names     []Name
	uses      []string // the names, in the order of their use
	err       error
}

func (p *parser) advance() {
	p.from = len(p.text) - len(strings.TrimLeft(p.text[p.to:], " \t\r\n\u00a0"))
	p.token = tokenPattern().FindString(p.text[p.from:])
	p.to = p.from + len(p.token)
	if p.token == "−" {
		p.token = "-"
	}
}

func (p *parser) position(offset int) int { return utf8.RuneCountInString(p.text[:offset]) + 1 }

func (p *parser) failAt(offset int, format string, values ...any) {
	if p.err == nil {
		p.err = fmt.Errorf("at character %d, %s", p.position(offset), fmt.Sprintf(format, values...))
	}
	p.token, p.to = "", len(p.text)
}

func (p *parser) unexpected() {
	if p.token == "" {
		p.failAt(len(p.text), "it ends too early")
		return
	}
	p.failAt(p.from, "%.20q is not understood", p.token)
}

func (p *parser) take(token string) bool {
	if p.token != token {
		return false
	}
	p.advance()
	return true
}

func (p *parser) expect(token string) {
	if !p.take(token) {
		p.unexpected()
	}
}

// nested parses a part that lies inside another.
func (p *parser) nested(part func() node) node {
	if p.depth++; p.depth > MaxDepth {
		p.failAt(p.from, "it is nested more than %d deep", MaxDepth)
	}
	defer func() { p.depth-- }()
	return part()
}

func (p *parser) conditional() node {
	condition := p.binary(0)
	if !p.take("?") {
		return condition
	}
	ifTrue := p.nested(p.conditional)
	p.expect(":")
	ifFalse := p.nested(p.conditional)
	return node{value: func(e *evaluation) float64 {
		holds, a, b := condition.value(e), ifTrue.value(e), ifFalse.value(e)
		switch {
		case math.IsNaN(holds):
			return holds
		case holds != 0:
			return a
		}
		return b
	}}
}

// binary takes the operators that bind more tightly than a precedence.
func (p *parser) binary(precedence int) node {
	left := p.operand()
	for {
		op, found := operators[p.token]
		if !found || op.precedence <= precedence {
			return left
		}
		p.advance()
		left = ofTwo(op.apply, left, p.binary(op.precedence))
		left.isCondition = op.precedence <= comparisonPrecedence
	}
}

func constant(x float64) node { return node{value: func(*evaluation) float64 { return x }} }

func ofOne(apply func(float64) float64, x node) node {
	return node{value: func(e *evaluation) float64 { return apply(x.value(e)) }}
}

func ofTwo(apply func(a, b float64) float64, a, b node) node {
	return node{value: func(e *evaluation) float64 { return apply(a.value(e), b.value(e)) }}
}

func (p *parser) operand() node {
	token, from := p.token, p.from
	signed := func() node { return p.binary(signPrecedence) }
	switch {
	case p.take("-"):
		return ofOne(func(x float64) float64 { return -x }, p.nested(signed))
	case p.take("+"):
		return p.nested(signed)
	case p.take("!"), p.take("~"):
		return node{ofOne(not, p.nested(signed)).value, true}
	case p.take("("):
		inner := p.nested(p.conditional)
		p.expect(")")
		return inner
	case isNumber(token):
		if value, err := strconv.ParseFloat(token, 64); err == nil {
			p.advance()
			return constant(value)
		}
	case p.ofSignals && len(token) > 2 && (token[0] == '\'' || token[0] == '"'):
		p.advance()
		return p.name(token[1:len(token)-1], from)
	case isWord(token):
		return p.word()
	}
	p.unexpected()
	return constant(math.NaN())
}

func (p *parser) word() node {
	word, from := p.token, p.from
	function := strings.ToLower(word)
	isKnown := functionsOfOne[function] != nil || functionsOfTwo[function] != nil
	p.advance()
	if (isKnown || !p.ofSignals) && p.take("(") {
		return p.call(function, from)
	}
	if p.ofSignals {
		word = signalPattern().FindString(p.text[from:])
		p.to = from + len(word)
		p.advance()
	}
	if word == "pi" {
		return constant(math.Pi)
	}
	return p.name(word, from)
}

func (p *parser) name(text string, from int) node {
	at := slices.IndexFunc(p.names, func(n Name) bool { return n.Text == text })
	if at < 0 {
		at, p.names = len(p.names), append(p.names, Name{text, p.position(from)})
	}
	p.uses = append(p.uses, text)
	return node{value: func(e *evaluation) float64 { return e.values[at] }}
}

func (p *parser) call(function string, from int) node {
	if function == "lookup" {
		return p.lookup()
	}
	at, _ := p.arguments()
	switch {
	case len(at) == 1 && functionsOfOne[function] != nil:
		return ofOne(functionsOfOne[function], at[0])
	case len(at) == 2 && functionsOfTwo[function] != nil:
		return ofTwo(functionsOfTwo[function], at[0], at[1])
	case len(at) > 2 && (function == "min" || function == "max"):
		for _, next := range at[1:] {
			at[0] = ofTwo(functionsOfTwo[function], at[0], next)
		}
		return at[0]
	}
	p.failAt(from, "the function %.20q with %d arguments is not known", function, len(at))
	return constant(math.NaN())
}

func (p *parser) lookup() node {
	table := strings.Trim(p.token, `'"`)
	p.advance()
	p.expect(",")
	parts, variables := p.arguments()
	return node{value: func(e *evaluation) float64 {
		at := make([]Argument, len(parts))
		for n, part := range parts {
			at[n] = Argument{part.value(e), variables[n]}
		}
		value, err := e.scope.Lookup(table, at)
		e.err = cmp.Or(e.err, err)
		return value
	}}
}

// arguments also gives each one's variable, if it holds just one.
func (p *parser) arguments() (at []node, variables []string) {
	for more := true; more; more = p.take(",") {
		before := len(p.uses)
		at, variables = append(at, p.nested(p.conditional)), append(variables, "")
		if used := slices.Compact(slices.Clone(p.uses[before:])); len(used) == 1 {
			variables[len(at)-1] = used[0]
		}
	}
	p.expect(")")
	return at, variables
}
