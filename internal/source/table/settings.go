package table

import (
	"fmt"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/clock"
	"gatescope/internal/text/number"
)

// Settings are Options, checked and parsed. A zero field was not given. Those that are exported also hold for printed lines.
type Settings struct {
	Map       rows.Map
	IntervalS float64
	DateOrder string

	dialect    dialect
	encoding   string
	sheet      string
	variable   string
	timeColumn string
	timeUnit   *timeUnit
	scale      float64
}

var (
	separatorNames = map[string]byte{
		"": 0, "comma": ',', ",": ',', "semicolon": ';', ";": ';', "tab": '\t', "\t": '\t', `\t`: '\t',
		"space": ' ', " ": ' ', "bar": '|', "|": '|',
	}
	decimalNames = map[string]byte{"": 0, "point": '.', "dot": '.', ".": '.', "comma": ',', ",": ','}
)

// Parse checks the options.
func (o Options) Parse() (s Settings, err error) {
	s.encoding, s.timeColumn, s.sheet, s.variable = o.Encoding, o.TimeColumn, o.Sheet, o.Variable
	var known bool
	if s.dialect.separator, known = separatorNames[strings.ToLower(o.Separator)]; !known {
		return s, fmt.Errorf("--separator %s is none of comma, semicolon, tab, space and bar", quote(o.Separator))
	}
	if s.dialect.decimal, known = decimalNames[strings.ToLower(o.Decimal)]; !known {
		return s, fmt.Errorf("--decimal %s is neither point nor comma", quote(o.Decimal))
	}
	if o.TimeUnit != "" {
		unit, known := parseTimeUnit(o.TimeUnit)
		if !known {
			return s, fmt.Errorf("--time-unit %s is none of days, h, min, s, ms, us, ns and ps", quote(o.TimeUnit))
		}
		s.timeUnit = &unit
	}
	s.DateOrder = strings.ToLower(o.DateOrder)
	if len(clock.Orders(s.DateOrder)) == 0 {
		return s, fmt.Errorf("--date-order %s is none of dmy, mdy and ymd", quote(o.DateOrder))
	}
	if o.SampleInterval != "" {
		if s.IntervalS, err = number.ParseIn(o.SampleInterval, "s"); err != nil {
			return s, fmt.Errorf("--sample-interval: %w", err)
		}
		if s.IntervalS <= 0 {
			return s, fmt.Errorf("--sample-interval %s must be above zero", quote(o.SampleInterval))
		}
	}
	if o.Scale != "" {
		if s.scale, err = rows.ParseFactor(o.Scale); err != nil {
			return s, fmt.Errorf("--scale: %w", err)
		}
	}
	s.Map, err = rows.ParseFlags(o.Map, o.Derive)
	return s, err
}

// Decimal is the decimal mark, or 0.
func (s Settings) Decimal() byte { return s.dialect.decimal }

// TimeUnitsPerS is how many of the --time-unit make a second, or 0.
func (s Settings) TimeUnitsPerS() float64 {
	if s.timeUnit == nil {
		return 0
	}
	return 1 / s.timeUnit.toSeconds(1)
}
