package number

import (
	"fmt"
	"math"
)

// leastMarker is larger than any reading.
const leastMarker = 1e30

// Unmark reads the huge numbers that stand for no reading. SCPI instruments write 9.9e37 for infinity and 9.91e37
// for no value. Keysight's oscilloscopes also write 99.999e36 for a hole, and 99.999e30 for a point clipped low.
func Unmark(value float64) float64 {
	switch size := math.Abs(value); {
	case !(size >= leastMarker):
		return value
	case size > 9.905e37 && size < 9.915e37, size == 99.999e36:
		return math.NaN()
	case size == 99.999e30:
		return math.Inf(-1)
	}
	return math.Copysign(math.Inf(1), value)
}

// Markers finds the numbers that an instrument writes in one signal in place of a reading: those of [Unmark],
// and a row of nines, such as -99999, that is ten times larger than any reading so far.
type Markers struct {
	Unit string

	peak               float64
	missing, overRange int
	first              float64
}

// Accept reports whether a number is a reading, and remembers its size if so.
func (m *Markers) Accept(value float64) bool {
	size := math.Abs(value)
	if size > m.peak && !math.IsInf(size, 0) {
		if size >= leastMarker || size >= 9999 && size > 10*m.peak && m.mayBeNines(value) {
			return false
		}
		m.peak = size
	}
	return true
}

func (m *Markers) mayBeNines(value float64) bool {
	size := math.Abs(value)
	isBounded := m.Unit == "°C" || m.Unit == "A" || m.Unit == "V"
	return size/math.Pow10(int(math.Log10(size))) > 9.9989 && (isBounded || m.peak > 0 && m.Unit != "Hz" && m.Unit != "s") &&
		(size > 99_000 || value < 0 || m.Unit == "°C")
}

// Read returns a reading as it is, and a marker as NaN for no value or ±Inf for over range.
func (m *Markers) Read(value float64) float64 {
	if m.Accept(value) {
		return value
	}
	if m.Count() == 0 {
		m.first = value
	}
	if math.IsNaN(Unmark(value)) {
		m.missing++
		return math.NaN()
	}
	m.overRange++
	return math.Copysign(math.Inf(1), Unmark(value))
}

// Count is how many markers Read has met.
func (m *Markers) Count() int { return m.missing + m.overRange }

// Forget starts that count again.
func (m *Markers) Forget() { m.missing, m.overRange = 0, 0 }

// Warning says what was made of the markers in the signal with this name.
func (m *Markers) Warning(name string) string {
	taken := Count(m.overRange, "value") + " over range"
	if m.overRange == 0 {
		taken = Count(m.missing, "value") + " missing"
	} else if m.missing > 0 {
		taken += fmt.Sprintf(" and %d missing", m.missing)
	}
	return fmt.Sprintf("%s has %s, marked by a number such as %g; the signal may have been clipped there, so its peak is a lower bound", name, taken, m.first)
}
