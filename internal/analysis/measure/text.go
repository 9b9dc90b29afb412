package measure

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/analysis/group"
	"gatescope/internal/text/number"
)

// Format writes a value with its unit, and a fraction in per cent.
func (q Quantity) Format(value float64) string {
	if q.Unit == "" {
		return strconv.FormatFloat(100*value, 'f', 2, 64) + " %"
	}
	return number.Format(value, q.Unit)
}

// FormatWithSigma is such as "99.8 ± 1.2 A". The sigma has two digits, and the value ends where it does.
func (q Quantity) FormatWithSigma(value, sigma float64) string {
	scale, unit := 1.0, q.Unit
	switch size := max(math.Abs(value), sigma); {
	case unit == "":
		scale, unit = 100, "%"
	case unit != "°C" && size > 0:
		step := min(max(int(math.Floor(math.Log10(size)/3)), -3), 2)
		scale, unit = math.Pow10(-3*step), []string{"n", "µ", "m", "", "k", "M"}[step+3]+unit
	}
	const mostDecimals = 4
	decimals := 0
	for decimals < mostDecimals && sigma*scale*math.Pow10(decimals) < 9.5 {
		decimals++
	}
	grain := math.Pow10(-decimals)
	// Adding zero drops the sign of a rounded −0.
	return fmt.Sprintf("%.*f ± %.*f %s", decimals, math.Round(value*scale/grain)*grain+0, decimals, max(sigma*scale, grain), unit)
}

// Clone shares no measurement with the original.
func (s *Set) Clone() Set {
	return Set{slices.Clone(s.Measurements), slices.Clone(s.Omissions), slices.Clone(s.Spectra)}
}

var flawLegend = map[string]string{
	"lost": "L: samples were lost", "clipped": "C: a sensor was over range", "uncalibrated": "U: uncalibrated", "suspect": "S: a sensor is faulty",
}

// Legend explains each of the marks of a [Measurement.Cell].
func (f Flaws) Legend() (notes []string) {
	for _, word := range f.Words() {
		notes = append(notes, flawLegend[word])
	}
	return notes
}

// Cell is a measurement as a table shows it, with a letter for each flaw.
func (m *Measurement) Cell() string {
	q, _ := Named(m.Name)
	marks := ""
	for _, note := range m.Legend() {
		marks += note[:1]
	}
	return strings.TrimSpace(q.FormatWithSigma(m.Value, m.Sigma) + " " + marks)
}

// Row is one quantity with a cell for each leg, which is empty if that has none. The whole converter's has one cell.
type Row struct {
	Quantity
	Cells []string
}

// Table is a Set laid out for reading.
type Table struct {
	Legs []int // those with a measurement
	Rows []Row
	// Notes explain the marks, and how far the harmonics reach.
	Notes []string
	// Omitted says what is left out and why, a line for each reason.
	Omitted []string
}

// Table lays the Set out.
func (s *Set) Table() Table {
	t := Table{Omitted: s.reasons()}
	for _, m := range s.Measurements {
		if m.Leg != nil {
			t.Legs = group.Add(t.Legs, *m.Leg)
		}
		t.Notes = group.Add(t.Notes, m.Legend()...)
	}
	slices.Sort(t.Legs)
	for _, q := range Quantities {
		row, legs := Row{Quantity: q}, t.Legs
		if !q.PerLeg {
			legs = []int{WholeConverter}
		}
		row.Cells = make([]string, len(legs))
		for n, leg := range legs {
			if m, _ := s.Find(q.Name, leg); m != nil {
				row.Cells[n] = m.Cell()
			}
		}
		if strings.Join(row.Cells, "") != "" {
			t.Rows = append(t.Rows, row)
		}
	}
	if len(s.Spectra) > 0 {
		if orders := len(slices.MinFunc(s.Spectra, func(a, b Spectrum) int { return len(a.RMSA) - len(b.RMSA) }).RMSA); orders >= 3 {
			t.Notes = append(t.Notes, fmt.Sprintf("THD covers orders 2 to %d", orders))
		}
	}
	return t
}

// reasons groups the omissions. A quantity names its legs only if it is not left out for all of them.
func (s *Set) reasons() (lines []string) {
	all := len(s.Legs())
	for why, omissions := range group.By(s.Omissions, func(o Omission) string { return o.Why }) {
		var names []string
		for name, ofName := range group.By(omissions, func(o Omission) string { return o.Name }) {
			var legs []string
			for _, o := range ofName {
				legs = append(legs, strconv.Itoa(LegNumber(o.Leg)))
			}
			if ofName[0].Leg != nil && len(legs) != all {
				name += " (leg " + strings.Join(legs, ", ") + ")"
			}
			names = append(names, name)
		}
		lines = append(lines, strings.Join(names, ", ")+": "+why)
	}
	return lines
}
