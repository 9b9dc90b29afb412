package textline

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gatescope/internal/text/number"
	"gatescope/protocol"
)

const (
	separators   = " \t,;"
	timeName     = "t"
	maxNameBytes = 32
	maxLeg       = 254
)

// form is the way in which a row is written.
type form uint8

const (
	basic    form = iota // ic:24.0 vce_on:2.01
	closed               // JSON and Teleplot's, which no sentence looks like
	labelled             // Phase current: 61.5 A, state=RUN
	unmarked             // ic 61.5 vce_on 1.84
	paired               // 12:00:00,ic,61.5,vce_on,1.84
	bare                 // 758 600 41
	headed               // bare, under a header
)

func (f form) isBare() bool { return f == bare || f == headed }

// cell is a field as it was written.
type cell struct {
	Field
	text   string
	isWord bool
	scale  scale // from the number as it was written to Value
}

// scale takes the prefix off a unit, and then converts it to a role's. The zero value changes nothing.
type scale struct {
	unit           number.Unit
	factor, offset float64
}

func (s *scale) apply(value float64) float64 {
	if s.unit.Exponent != 0 {
		value = s.unit.Apply(value)
	}
	if s.factor != 0 {
		value = value*s.factor + s.offset
	}
	return value
}

// row is a line on its way to becoming a [Line].
type row struct {
	prefix
	whole          string // the line as it came, up to any checksum, if it holds only this row
	spaced, commas bool   // A blank comes before the marks; the decimal marks were commas.
	form           form
	cells          []cell
	lead           string // the words before the first value's label
	words          string // those after it
}

// readBasic reads the protocol's own form: names and decimal numbers, and nothing else.
func (r *row) readBasic(text string) bool {
	r.form, r.cells = basic, r.cells[:0]
	for text != "" {
		mark := strings.IndexAny(text, ":=")
		if mark < 0 || len(r.cells) > maxNames {
			return false
		}
		field, isName := parseName(strings.TrimRight(text[:mark], " "))
		text = strings.TrimLeft(text[mark+1:], " \t")
		end := strings.IndexAny(text, separators)
		if end < 0 {
			end = len(text)
		}
		var isNumber bool
		if field.Value, isNumber = number.Printed(text[:end]); !isNumber || !isName {
			return false
		}
		r.cells = append(r.cells, cell{Field: field, text: text[:end]})
		text = strings.TrimLeft(text[end:], separators+">")
	}
	return true
}

// isSound refuses a row with no signal, with a time that is no time, or with a name twice, which
// is two rows run together.
func isSound(cells []cell) bool {
	signals := 0
	for n, c := range cells {
		if slices.ContainsFunc(cells[:n], c.sameName) {
			return false
		}
		if c.Name != timeName {
			signals++
		} else if c.isWord || !number.Finite(c.Value) {
			return false
		}
	}
	return signals > 0 && len(cells) <= maxNames+1
}

func (c cell) sameName(other cell) bool { return c.Name == other.Name && c.Leg == other.Leg }

func (c cell) hasRole() bool { return isRole(c.Name) }

// parseName reads "name" or "name.leg". Roles may be in any case. A capital T is not time: it is
// more often a temperature.
func parseName(text string) (Field, bool) {
	field := Field{Name: text}
	if dot := strings.LastIndexByte(text, '.'); dot >= 0 {
		if leg, err := strconv.ParseUint(text[dot+1:], 10, 8); err == nil && leg <= maxLeg {
			field = Field{Name: text[:dot], Leg: int(leg)}
		}
	}
	for at, r := range field.Name {
		if !unicode.IsLetter(r) && r != '_' && (at == 0 || !unicode.IsDigit(r) && r != '.' && r != '-') {
			return field, false
		}
	}
	if lower := strings.ToLower(field.Name); lower == "t_s" {
		field.Name, field.Unit = timeName, "s"
	} else if isRole(lower) {
		field.Name = lower
	}
	return field, field.Name != "" && len(field.Name) <= maxNameBytes && (field.Name != timeName || field.Leg == 0)
}

func isRole(name string) bool {
	_, known := protocol.RoleUnit(name)
	return known
}
