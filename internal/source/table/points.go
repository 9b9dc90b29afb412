package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gatescope/internal/source/rows"
	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
	"gatescope/internal/text/textfile"
)

// maxPoints is the most that a surface is fitted to. Reading stops there.
const maxPoints = 20_000

// quantity is one of the three that make a point.
type quantity int

const (
	current quantity = iota
	voltage
	temperature
	noQuantity
)

type point [noQuantity]float64

// Point is the shape of a type that holds an on-state voltage at a current and a junction temperature.
type Point interface {
	~struct{ CurrentA, VceV, TjC float64 }
}

// ReadPoints reads a table of Vce(on) over current and junction temperature. Every value is finite.
func ReadPoints[P Point](in Input, options Options) (points []P, warnings []string, err error) {
	settings, err := options.Parse()
	if err != nil {
		return nil, nil, err
	}
	f := newFile(in, settings, &meter{report: options.Progress, total: in.SizeBytes}, &series.Store{})
	defer f.store.Close()
	if err := f.openText(); err != nil {
		return nil, nil, inFile(in, err)
	}
	found, err := f.readPoints()
	if err != nil {
		return nil, nil, inFile(in, f.explain(err))
	}
	for _, p := range found {
		points = append(points, P{CurrentA: p[current], VceV: p[voltage], TjC: p[temperature]})
	}
	return points, f.warnings, nil
}

// pointReader reads the rows below the titles.
type pointReader struct {
	file       *file
	layout     layout
	places     []int
	points     []point
	incomplete textfile.Skipped
}

func (f *file) readPoints() ([]point, error) {
	layout, err := f.findLayout()
	if err != nil {
		return nil, err
	}
	r := pointReader{file: f, layout: layout, places: layout.places()}
	if err := r.settleDecimal(); err != nil {
		return nil, err
	}
	r.findMergedCells()
	for l := range f.linesFrom(layout.first) {
		if err := r.readLine(l); err != nil {
			return nil, err
		}
		if len(r.points) > maxPoints {
			return nil, fmt.Errorf("it has more than %d points, too many for a calibration table; average those taken at one current and temperature", maxPoints)
		}
	}
	switch {
	case f.readError() != nil:
		return nil, f.readError()
	case r.points == nil:
		return nil, errors.New("found the titles but no complete row of numbers below them")
	case r.incomplete.Count > len(r.points):
		return nil, fmt.Errorf("most rows lack a number, as line %d (\"%s\") does; fill them in, or delete them", r.incomplete.FirstNumber, r.incomplete.FirstText)
	}
	f.warnOfSkipped(r.incomplete, "a number is missing")
	if layout.guessed {
		r.checkAxes()
	}
	return r.points, nil
}

// settleDecimal knows that no on-state voltage is thousands of volts.
func (r *pointReader) settleDecimal() error {
	var votes, inVolts markVotes
	for _, l := range r.file.head[r.layout.first:] {
		cells := r.file.dialect.cells(l.text)
		for _, place := range r.places {
			votes.add(cellAt(cells, place), l.number)
		}
		for _, c := range r.layout.curves {
			if c[voltage].unit() == (number.Unit{Symbol: "V"}) {
				inVolts.add(cellAt(cells, c[voltage].place), l.number)
			}
		}
	}
	votes.sure = cmp.Or(votes.sure, inVolts.doubtful)
	return r.file.dialect.settle(votes)
}

// findMergedCells finds a temperature or a current that is written once for each group of rows.
func (r *pointReader) findMergedCells() {
	if len(r.layout.curves) > 1 {
		return
	}
	curve := &r.layout.curves[0]
	var filled, empty [noQuantity]int
	for _, l := range r.file.head[r.layout.first:] {
		cells := r.file.dialect.cells(l.text)
		if !hasNumber(cells, r.places) {
			continue
		}
		for _, q := range []quantity{current, temperature} {
			if curve[q].isFixed || cellAt(cells, curve[q].place) != "" {
				filled[q]++
			} else if filled[q] > 0 {
				empty[q]++
			} else {
				return // The first row has none, so the groups' values stand elsewhere than at their tops.
			}
		}
	}
	for _, q := range []quantity{current, temperature} {
		if filled[q] > 1 && empty[q] >= filled[q] {
			curve[q].isMerged = true
			r.file.warn("an empty cell in column %s is taken to repeat the one above it", quote(curve[q].whole))
		}
	}
}

func (r *pointReader) readLine(l line) error {
	cells := r.file.dialect.cells(l.text)
	if len(cells) == 0 || strings.HasPrefix(cells[0], "#") && !strings.ContainsRune(shapeOf(cells), numberCell) && !namesTemperature(cells) {
		return nil
	}
	if source := &r.layout.curves[0][temperature]; source.isFixed && len(r.layout.curves) == 1 {
		if fixed, isCaption := r.file.caption(cells); isCaption {
			*source = fixed
			return nil
		}
	}
	if strings.HasPrefix(cells[0], "#") && slices.Contains(r.places, 0) || !hasNumber(cells, r.places) {
		if r.layout.curves[0][temperature].isFixed && namesTemperature(cells) {
			return fmt.Errorf("line %d starts another table; save each as a file of its own, and name them all", l.number)
		}
		if !slices.Equal(cells, r.layout.titles) {
			r.incomplete.Add(l.number, l.text)
		}
		return nil
	}
	if strings.ContainsRune(shapeOf(cells[min(r.layout.width, len(cells)):]), numberCell) {
		return fmt.Errorf("line %d has more numbers than there are titles (%d); if commas are its decimal marks, save it with semicolons between the columns",
			l.number, r.layout.width)
	}
	return r.readRow(l, cells)
}

// readRow takes a point from each curve. Curves side by side may be of different lengths.
func (r *pointReader) readRow(l line, cells []string) error {
	before, lacking := len(r.points), false
	for n := range r.layout.curves {
		var p point
		own, missing := 0, 0
		for q := range noQuantity {
			source := &r.layout.curves[n][q]
			value, err := r.value(l, cellAt(cells, source.place), source, q)
			if err != nil {
				return err
			}
			if !number.Finite(value) {
				missing++
			} else if !source.isFixed && !source.isShared {
				own++
			}
			p[q] = value
		}
		if missing == 0 {
			r.points = append(r.points, p)
		}
		lacking = lacking || missing > 0 && own > 0
	}
	if lacking || len(r.points) == before {
		r.incomplete.Add(l.number, l.text)
	}
	return nil
}

func (r *pointReader) value(l line, text string, s *source, q quantity) (float64, error) {
	if s.isFixed || s.isMerged && text == "" {
		return s.value, nil
	}
	cell, d := []byte(text), &r.file.dialect
	value, isNumber := d.number(cell)
	if !isNumber {
		return 0, d.notANumber(l, s.whole, cell)
	}
	unit := s.unit()
	if _, symbol, _ := d.numberWithUnit(text); symbol != "" {
		unit = number.Unit{Symbol: symbol}
	}
	factor, offset, fits := rows.Convert(unit.Symbol, quantities[q].role)
	if !fits {
		return 0, fmt.Errorf("line %d: column %s is in %s, but %s is needed; correct the unit", l.number, quote(s.whole), quote(unit.Symbol), quantities[q].unit)
	}
	s.value = unit.Apply(value)*factor + offset
	return s.value, nil
}

// checkAxes is for curves titled X and Y. A datasheet has volts along X, but no on-state voltage is high.
func (r *pointReader) checkAxes() {
	const highestOnStateV = 30
	var most point
	for _, p := range r.points {
		most[current], most[voltage] = max(most[current], p[current]), max(most[voltage], p[voltage])
	}
	x, y := "volts", "amperes"
	if most[voltage] > highestOnStateV && most[current] <= highestOnStateV {
		x, y = y, x
		for n, p := range r.points {
			r.points[n][current], r.points[n][voltage] = p[voltage], p[current]
		}
	}
	r.file.warn("X is taken as %s and Y as %s; if they are not, title them as in Vce (mV) and Ic (kA)", x, y)
}

func hasNumber(cells []string, places []int) bool {
	return slices.ContainsFunc(places, func(place int) bool { return kindOf(cellAt(cells, place)) == numberCell })
}
