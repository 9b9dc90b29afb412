// Package formula evaluates the expressions of --derive and of a PLECS thermal description, such as
//
//	E*(i>0)*lookup('Eon', Rg, T)/lookup('Eon', 5.1, T)
//
// They have numbers, names, + - * / % ^, comparisons that give 0 or 1, && || !, c ? a : b, some
// functions, and lookup of a table by its name.
package formula

import (
	"cmp"
	"math"
)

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

// Name is a variable or a signal, with the character at which it first stands, from 1.
type Name struct {
	Text     string
	Position int
}

// Formula is a parsed expression.
type Formula struct {
	Names []Name
	root  node
}

type node struct {
	value       func(*evaluation) float64
	isCondition bool // it gives 0 or 1
}

type evaluation struct {
	values []float64 // for each of Names
	scope  Scope
	err    error
}

// Value evaluates the formula once. Both branches of a condition are evaluated, so the scope is always asked the same.
func (f *Formula) Value(scope Scope) (float64, error) {
	e := evaluation{values: make([]float64, len(f.Names)), scope: scope}
	for n, name := range f.Names {
		if e.values[n], e.err = scope.Variable(name.Text); e.err != nil {
			return math.NaN(), e.err
		}
	}
	value := f.root.value(&e)
	return value, e.err
}

// Fill evaluates a formula of [ParseSignals] for each row of terms, which has a column for each of Names.
//
// NaN is an empty value and ±Inf one over range. A row is empty if one of its terms is, or if it has
// no finite result, as after a division by zero. A term that is over range makes the result over range,
// or else empty, since it is not known; only a condition, such as CH1>5, still has its answer.
func (f *Formula) Fill(results []float64, terms [][]float64) {
	e := &evaluation{values: make([]float64, len(terms))}
	for row := range results {
		empty, overRange := false, false
		for n, term := range terms {
			e.values[n] = term[row]
			empty, overRange = empty || math.IsNaN(term[row]), overRange || math.IsInf(term[row], 0)
		}
		results[row] = f.root.value(e)
		if empty || math.IsInf(results[row], 0) != overRange && !f.root.isCondition {
			results[row] = math.NaN()
		}
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// comparing makes a comparison that has no answer if one side has no value.
func comparing(holds func(order int) bool) operator {
	return operator{comparisonPrecedence, func(a, b float64) float64 {
		if math.IsNaN(a) || math.IsNaN(b) {
			return math.NaN()
		}
		return truth(holds(cmp.Compare(a, b)))
	}}
}

// not is 1 for 0, 0 for any other number, and NaN for NaN.
func not(x float64) float64 { return 1 - math.Abs(sign(x)) }

func and(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return math.Abs(sign(a) * sign(b))
}

func sign(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return truth(x > 0) - truth(x < 0)
}

type operator struct {
	precedence int
	apply      func(a, b float64) float64
}

const (
	comparisonPrecedence = 3
	// signPrecedence lies between a product's and a power's, so that -2^2 is -4.
	signPrecedence = 6
)

var operators = map[string]operator{
	"||": {1, func(a, b float64) float64 { return not(and(not(a), not(b))) }},
	"&&": {2, and},
	"==": comparing(func(order int) bool { return order == 0 }),
	"!=": comparing(func(order int) bool { return order != 0 }),
	"~=": comparing(func(order int) bool { return order != 0 }),
	"<":  comparing(func(order int) bool { return order < 0 }),
	"<=": comparing(func(order int) bool { return order <= 0 }),
	">":  comparing(func(order int) bool { return order > 0 }),
	">=": comparing(func(order int) bool { return order >= 0 }),
	"+":  {4, func(a, b float64) float64 { return a + b }},
	"-":  {4, func(a, b float64) float64 { return a - b }},
	"*":  {5, func(a, b float64) float64 { return a * b }},
	"/":  {5, func(a, b float64) float64 { return a / b }},
	"%":  {5, math.Mod},
	"^":  {7, math.Pow},
}

var (
	functionsOfOne = map[string]func(float64) float64{
		"abs": math.Abs, "sgn": sign, "sign": sign, "floor": math.Floor, "ceil": math.Ceil, "round": math.Round,
		"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "ln": math.Log, "log10": math.Log10, "log2": math.Log2,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"int8": signed(8), "int16": signed(16), "int32": signed(32), "uint16": func(x float64) float64 { return lowBits(x, 16) },
	}
	functionsOfTwo = map[string]func(a, b float64) float64{
		"max": math.Max, "min": math.Min, "pow": math.Pow, "atan2": math.Atan2, "hypot": math.Hypot, "mod": math.Mod,
		"bit": func(x, n float64) float64 { return lowBits(math.Floor(x/math.Exp2(n)), 1) },
	}
)

// lowBits is the unsigned number in the lowest bits of x's whole part.
func lowBits(x float64, bits int) float64 {
	x, span := math.Trunc(x), math.Ldexp(1, bits)
	return x - span*math.Floor(x/span)
}

// signed reads the lowest bits as two's complement, as a cast does in C.
func signed(bits int) func(float64) float64 {
	half := math.Ldexp(1, bits-1)
	return func(x float64) float64 { return lowBits(math.Trunc(x)+half, bits) - half }
}
