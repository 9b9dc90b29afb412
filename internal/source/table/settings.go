package table

import (
	"fmt"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/clock"
	"gatescope/internal/text/number"
)

// settings are Options, checked and parsed. A zero field was not given.
type settings struct {
	dialect    dialect
	encoding   string
	sheet      string
	variable   string
	timeColumn string
	timeUnit   *timeUnit
	dateOrder  string
	intervalS  float64
	scale      float64
	mappings   rows.Map
}

var (
	separatorNames = map[string]byte{
		"": 0, "comma": ',', ",": ',', "semicolon": ';', ";": ';', "tab": '\t', "\t": '\t', `\t`: '\t',
		"space": ' ', " ": ' ', "bar": '|', "|": '|',
	}
	decimalNames = map[string]byte{"": 0, "point": '.', "dot": '.', ".": '.', "comma": ',', ",": ','}
)

func (o Options) parse() (s settings, err error) {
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
	s.dateOrder = strings.ToLower(o.DateOrder)
	if len(clock.Orders(s.dateOrder)) == 0 {
		return s, fmt.Errorf("--date-order %s is none of dmy, mdy and ymd", quote(o.DateOrder))
	}
	if o.SampleInterval != "" {
		if s.intervalS, err = number.ParseIn(o.SampleInterval, "s"); err != nil {
			return s, fmt.Errorf("--sample-interval: %w", err)
		}
		if s.intervalS <= 0 {
			return s, fmt.Errorf("--sample-interval %s must be above zero", quote(o.SampleInterval))
		}
	}
	if o.Scale != "" {
		if s.scale, err = parseFactor(o.Scale); err != nil {
			return s, fmt.Errorf("--scale: %w", err)
		}
	}
	s.mappings, err = rows.ParseFlags(o.Map, o.Derive)
	return s, err
}

// LineSettings are the options that also hold for printed lines. A zero field was not given.
type LineSettings struct {
	IntervalS, TimeUnitsPerS float64
	DecimalComma             bool
	DateOrder                string
}

// ForLines checks the options, and returns those that hold for printed lines.
func (o Options) ForLines() (LineSettings, error) {
	s, err := o.parse()
	lines := LineSettings{IntervalS: s.intervalS, DecimalComma: s.dialect.decimal == ',', DateOrder: s.dateOrder}
	if s.timeUnit != nil {
		lines.TimeUnitsPerS = 1 / s.timeUnit.toSeconds(1)
	}
	return lines, err
}

func parseFactor(text string) (float64, error) {
	factor, err := number.Parse(text)
	if err == nil && factor == 0 {
		return 0, fmt.Errorf("a factor of %s would erase the signal", quote(text))
	}
	return factor, err
}
