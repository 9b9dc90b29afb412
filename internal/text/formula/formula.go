// Package formula evaluates the expressions of a PLECS thermal description, such as
//
//	E*(i>0)*lookup('Eon', Rg, T)/lookup('Eon', 5.1, T)
//
// They have numbers, variables, + - * / ^, comparisons that give 0 or 1, && || !, c ? a : b, some
// functions, and lookup of a table by its name.
package formula

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// MaxLength in bytes also bounds the nesting.
const MaxLength = 4096

// Scope gives the names in a formula their values.
type Scope interface {
	Variable(name string) (float64, error)
	Lookup(table string, at []Argument) (float64, error)
}

// Argument is a value at which a table is read.
type Argument struct {
	Value    float64
	Variable string // if the argument holds just one variable, as in i or abs(i)
}

var tokenPattern = regexp.MustCompile(`(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z_]\w*|'[^']*'|"[^"]*"|[<>=!~]=|&&|\|\||\S`)

// Formula is an expression, cut into tokens.
type Formula []string

// Parse refuses only a text that is too long. [Formula.Value] finds any other fault.
func Parse(text string) (Formula, error) {
	if len(text) > MaxLength {
		return nil, fmt.Errorf("it is longer than %d characters", MaxLength)
	}
	return tokenPattern.FindAllString(text, -1), nil
}

// Value evaluates the formula.
func (f Formula) Value(scope Scope) (float64, error) {
	e := evaluation{rest: f, scope: scope}
	value := e.conditional()
	if len(e.rest) > 0 {
		e.unexpected()
	}
	return value, e.err
}

// evaluation computes while it descends the grammar. Its first error empties rest, which ends every loop.
type evaluation struct {
	rest      Formula
	scope     Scope
	variables []string // in the order of their use
	err       error
}

func (e *evaluation) fail(err error) {
	if e.err == nil && err != nil {
		e.err, e.rest = err, nil
	}
}

func (e *evaluation) unexpected() {
	if len(e.rest) == 0 {
		e.fail(errors.New("it ends too early"))
		return
	}
	e.fail(fmt.Errorf("%.20q is not understood", e.rest[0]))
}

func (e *evaluation) next() string {
	if len(e.rest) == 0 {
		return ""
	}
	return e.rest[0]
}

func (e *evaluation) take(token string) bool {
	if e.next() != token || token == "" {
		return false
	}
	e.rest = e.rest[1:]
	return true
}

func (e *evaluation) expect(token string) {
	if !e.take(token) {
		e.unexpected()
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

type operator struct {
	precedence int
	apply      func(a, b float64) float64
}

// signPrecedence lies between a product's and a power's, so that -2^2 is -4.
const signPrecedence = 6

var operators = map[string]operator{
	"||": {1, func(a, b float64) float64 { return truth(a != 0 || b != 0) }},
	"&&": {2, func(a, b float64) float64 { return truth(a != 0 && b != 0) }},
	"==": {3, func(a, b float64) float64 { return truth(a == b) }},
	"!=": {3, func(a, b float64) float64 { return truth(a != b) }},
	"~=": {3, func(a, b float64) float64 { return truth(a != b) }},
	"<":  {3, func(a, b float64) float64 { return truth(a < b) }},
	"<=": {3, func(a, b float64) float64 { return truth(a <= b) }},
	">":  {3, func(a, b float64) float64 { return truth(a > b) }},
	">=": {3, func(a, b float64) float64 { return truth(a >= b) }},
	"+":  {4, func(a, b float64) float64 { return a + b }},
	"-":  {4, func(a, b float64) float64 { return a - b }},
	"*":  {5, func(a, b float64) float64 { return a * b }},
	"/":  {5, func(a, b float64) float64 { return a / b }},
	"^":  {7, math.Pow},
}

var (
	functionsOfOne = map[string]func(float64) float64{
		"abs": math.Abs, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "sqrt": math.Sqrt, "tanh": math.Tanh,
		"sgn": func(x float64) float64 { return truth(x > 0) - truth(x < 0) },
	}
	functionsOfTwo = map[string]func(a, b float64) float64{"max": math.Max, "min": math.Min, "pow": math.Pow}
)

func (e *evaluation) conditional() float64 {
	condition := e.binary(0)
	if !e.take("?") {
		return condition
	}
	ifTrue := e.conditional()
	e.expect(":")
	ifFalse := e.conditional()
	if condition != 0 {
		return ifTrue
	}
	return ifFalse
}

// binary takes the operators that bind more tightly than a precedence.
func (e *evaluation) binary(precedence int) float64 {
	value := e.operand()
	for {
		op, found := operators[e.next()]
		if !found || op.precedence <= precedence {
			return value
		}
		e.take(e.next())
		value = op.apply(value, e.binary(op.precedence))
	}
}

func (e *evaluation) operand() float64 {
	token := e.next()
	switch {
	case e.take("-"):
		return -e.binary(signPrecedence)
	case e.take("+"):
		return e.binary(signPrecedence)
	case e.take("!"), e.take("~"):
		return truth(e.binary(signPrecedence) == 0)
	case e.take("("):
		value := e.conditional()
		e.expect(")")
		return value
	case token != "" && strings.ContainsRune("0123456789.", rune(token[0])):
		value, err := strconv.ParseFloat(token, 64)
		if err == nil {
			e.take(token)
			return value
		}
	case token != "" && (token[0] == '_' || token[0]|0x20 >= 'a' && token[0]|0x20 <= 'z'):
		e.take(token)
		if e.take("(") {
			return e.call(token)
		}
		value, err := e.scope.Variable(token)
		e.fail(err)
		e.variables = append(e.variables, token)
		return value
	}
	e.unexpected()
	return math.NaN()
}

func (e *evaluation) call(name string) float64 {
	table := ""
	if name == "lookup" {
		table = strings.Trim(e.next(), `'"`)
		e.take(e.next())
		e.expect(",")
	}
	at := e.arguments()
	switch {
	case e.err != nil:
	case name == "lookup":
		value, err := e.scope.Lookup(table, at)
		e.fail(err)
		return value
	case len(at) == 1 && functionsOfOne[name] != nil:
		return functionsOfOne[name](at[0].Value)
	case len(at) == 2 && functionsOfTwo[name] != nil:
		return functionsOfTwo[name](at[0].Value, at[1].Value)
	default:
		e.fail(fmt.Errorf("the function %.20q with %d arguments is not known", name, len(at)))
	}
	return math.NaN()
}

func (e *evaluation) arguments() (at []Argument) {
	for more := true; more; more = e.take(",") {
		before := len(e.variables)
		argument := Argument{Value: e.conditional()}
		if used := slices.Compact(slices.Clone(e.variables[before:])); len(used) == 1 {
			argument.Variable = used[0]
		}
		at = append(at, argument)
	}
	e.expect(")")
	return at
}
