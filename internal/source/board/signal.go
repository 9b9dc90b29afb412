package board

import (
	"math"
	"strconv"

	"gatescope/internal/source/rows"
	"gatescope/internal/text/clock"
	"gatescope/internal/text/number"
	"gatescope/protocol"
)

// timeName is the signal that holds the board's own clock.
const timeName = "t"

var typeNames = []string{"u8", "i8", "u16", "i16", "u32", "i32", "f32", "f64"}

// codingOf takes one of typeNames.
func codingOf(typeName string, bigEndian bool) number.Coding {
	bits, _ := strconv.Atoi(typeName[1:])
	kinds := map[byte]number.Kind{'u': number.Unsigned, 'i': number.Signed, 'f': number.Float}
	return number.Coding{Kind: kinds[typeName[0]], Bytes: bits / 8, Big: bigEndian}
}

// signal is one value of a reply: raw · scale + offset, in its role's unit or in a unit with no prefix.
type signal struct {
	rows.Field
	number.Coding
	scale, offset float64
	// divisor is 1/scale if that is whole. Dividing makes 123 tenths the very number 12.3.
	divisor float64

	at           int // in bytes, or a register's address
	function     byte
	lowWordFirst bool
}

// newSignal names a signal as a printed line would: a role's name in a unit that does not fit the role is a plain signal.
func newSignal(name, unit string, scale, offset float64) signal {
	written, _ := number.MeasuredUnit(unit)
	s := signal{Field: rows.Field{Name: name, Unit: written.Symbol}, scale: written.Apply(scale), offset: written.Apply(offset)}
	role, leg, isRole := rows.RoleNamed(name)
	factor, shift, fits := rows.Convert(s.Unit, role)
	switch {
	case isRole && fits && leg < protocol.MaxLegs:
		s.Field, s.scale, s.offset = rows.Field{Name: role, Leg: leg}, s.scale*factor, s.offset*factor+shift
	case isRole && !fits, name == timeName && unit != "" && s.Unit != "s":
		s.Name += " (" + s.Unit + ")"
	}
	if whole := math.Round(1 / s.scale); whole > 1 && math.Abs(whole*s.scale-1) < 1e-15 {
		s.divisor = whole
	}
	return s
}

func (s *signal) key() string { return rows.WithLeg(s.Name, s.Leg) }

func (s *signal) field(raw float64) rows.Field {
	field := s.Field
	if s.divisor != 0 {
		field.Value = raw/s.divisor + s.offset
	} else {
		field.Value = raw*s.scale + s.offset
	}
	return field
}

// counterClock carries a time on past the overflow of the integer that holds it.
type counterClock struct {
	rollover       clock.Rollover
	spanS, offsetS float64
}

func newCounterClock(signals []signal) (c counterClock) {
	for _, s := range signals {
		if s.Name == timeName && s.Kind != number.Float && s.Bytes > 0 && s.scale > 0 {
			c.spanS, c.offsetS = math.Ldexp(s.scale, 8*s.Bytes), s.offset
		}
	}
	return c
}

// unwrap takes a fall by most of the span for an overflow. A smaller one is a reset.
func (c *counterClock) unwrap(ownS float64) float64 {
	return c.offsetS + c.rollover.Next(ownS-c.offsetS, c.spanS, c.spanS/4)
}
