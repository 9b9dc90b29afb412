package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gatescope/internal/source/series"
	"gatescope/internal/text/number"
	"gatescope/internal/text/textfile"
)

// rowReader reads the rows of a block into its fields' values.
type rowReader struct {
	file           *file
	block          *block
	fields         []*field
	anchors        []*field // A line is a row if one of these has a value.
	width          int
	cells          [][]byte
	values         []float64
	skipped, short textfile.Skipped
	lastShort      int
	usualCells     int         // up to the last number
	ragged         map[int]int // How many rows running have had each too small number of cells.
}

func (f *file) readRows(b *block, fields []*field, width int) (rows int, err error) {
	r := rowReader{file: f, block: b, width: width}
	for _, c := range fields {
		if c.use != asCopy {
			r.fields = append(r.fields, c)
		}
		if c.use == asTime {
			r.anchors = append(r.anchors, c)
		}
	}
	if r.fields == nil {
		return 0, errNoSignal
	}
	if r.anchors == nil {
		r.anchors = r.fields
	}
	r.values = make([]float64, width)
	r.findRagged()
	writers := newWriters(f.store, len(r.fields))
	for l := range f.linesFrom(b.first) {
		isRow, err := r.parse(l)
		if l.open && rows > 0 && (err != nil || isRow && r.isCut()) {
			f.warn("the last line, %d, is cut short and is left out", l.number)
			break
		}
		if err != nil {
			return 0, err
		}
		if !isRow {
			continue
		}
		if rows++; rows > maxNumbers/len(r.fields) {
			return 0, fmt.Errorf("it holds more than %d numbers; export a shorter stretch or fewer channels", maxNumbers)
		}
		r.keep(rows-1, writers)
	}
	for n, c := range r.fields {
		c.values = writers[n].Series()
	}
	r.warn()
	return rows, f.readError()
}

// warn names what was left out.
func (r *rowReader) warn() {
	f := r.file
	f.warnOfSkipped(r.skipped, "not a row of the table")
	f.warnOfSkipped(r.short, "too few cells, and nothing says which are missing")
	f.warnOfSkipped(f.damaged, "wrong checksum")
	for _, c := range r.fields {
		if c.markers.Count() > 0 {
			f.warn("%s", c.markers.Warning("column "+quote(c.label())))
		}
	}
}

// keep adds the row just parsed to the writer of each field.
func (r *rowReader) keep(row int, writers []*series.Writer) {
	for n, c := range r.fields {
		if c.use != asIndex {
			writers[n].Add(r.values[c.place])
		}
		if c.clock != nil && c.place < len(r.cells) {
			c.clock.noteRow(row, r.cells[c.place])
		}
	}
}

// parse reads a line into r.values.
func (r *rowReader) parse(l line) (isRow bool, err error) {
	r.cells = r.file.dialect.split(l.text, r.cells[:0])
	if r.block.key == 1 && r.fields[0].place > 0 && r.block.shape[0] == emptyCell && len(r.cells) > 0 && kindOf(string(r.cells[0])) == textCell {
		r.skipped.Add(l.number, l.text) // A key and its values, in the header of LabVIEW's next segment.
		return false, nil
	}
	var bad *field
	for _, c := range r.fields {
		var isNumber bool
		if r.values[c.place], isNumber = r.value(c); !isNumber {
			r.values[c.place] = math.NaN()
			bad = c
		}
	}
	if !slices.ContainsFunc(r.anchors, func(c *field) bool { return !math.IsNaN(r.values[c.place]) }) {
		return r.parseOther(l, bad)
	}
	if !l.open && r.isShort() {
		r.short.Add(l.number, l.text)
		return false, nil
	}
	if bad != nil {
		return false, r.file.dialect.notANumber(l, bad.label(), r.cells[bad.place])
	}
	for _, cell := range r.cells[min(r.width, len(r.cells)):] {
		if len(cell) > 0 && kindOf(string(cell)) == numberCell {
			if r.file.isSheet { // No separator can have moved its cells.
				r.file.beside.Add(l.number, l.text)
				break
			}
			return false, fmt.Errorf("line %d has more numbers than the table has columns (%d); look for a stray separator or a decimal comma",
				l.number, r.width)
		}
	}
	return true, nil
}

// raggedRows is how many short rows running show that the file leaves empty cells off the ends of its rows.
const raggedRows = 3

// findRagged looks for that in the head, where a quarter of the rows show it too. A lone number is no such row.
func (r *rowReader) findRagged() {
	r.ragged, r.usualCells = map[int]int{}, strings.LastIndexAny(r.block.shape, string(numberCell)+string(clockCell))+1
	counts, run, last := map[int]int{}, 0, 0
	rows := r.block.cells[r.block.first:]
	for _, cells := range rows {
		if run++; len(cells) != last {
			run, last = 1, len(cells)
		}
		if counts[last]++; run >= raggedRows || counts[last] >= max(raggedRows, len(rows)/4) {
			r.ragged[last] = raggedRows
		}
	}
}

// isShort reports whether the row just parsed lacks a cell that could be any of them.
func (r *rowReader) isShort() bool {
	count := len(r.cells)
	if count >= r.usualCells {
		if r.lastShort > 0 && r.ragged[r.lastShort] < raggedRows {
			r.ragged[r.lastShort] = 0
		}
		r.lastShort = 0
		return false
	}
	r.lastShort = count
	r.ragged[count]++
	endsItsSignals := slices.ContainsFunc(r.anchors, func(c *field) bool { return c.use == asTime && c.place == count })
	return !endsItsSignals && (r.ragged[count] < raggedRows || count == r.block.key+1)
}

// parseOther deals with a line that has no time: an empty row, a repeated header or a footer.
func (r *rowReader) parseOther(l line, bad *field) (isRow bool, err error) {
	for _, c := range r.anchors {
		if c.place < len(r.cells) && kindOf(string(r.cells[c.place])) == numberCell && number.Finite(number.Unmark(valueOf(string(r.cells[c.place])))) {
			return false, r.file.dialect.notANumber(l, c.label(), r.cells[c.place])
		}
	}
	if !slices.ContainsFunc(r.cells, func(cell []byte) bool { return len(cell) > 0 }) {
		return false, nil
	}
	if bad == nil && r.anchors[0].use != asTime && shapeOf(r.file.dialect.cells(l.text)) == "" {
		return true, nil // Where rows count time, a row of NaN takes its turn.
	}
	r.skipped.Add(l.number, l.text)
	return false, nil
}

func (r *rowReader) value(c *field) (float64, bool) {
	switch {
	case c.place >= len(r.cells):
		return math.NaN(), true
	case c.hasHalfAt(c.place+1) && c.place+1 < len(r.cells):
		return c.clock.read(string(r.cells[c.place]), string(r.cells[c.place+1]))
	case c.clock != nil:
		return c.clock.read(string(r.cells[c.place]), "")
	}
	value, isNumber := c.read(r.cells[c.place], &r.file.dialect)
	if c.use == asSignal {
		return c.markers.Read(value), isNumber
	}
	if value = number.Unmark(value); c.use == asTime && math.IsInf(value, 0) {
		return math.NaN(), isNumber
	}
	return value, isNumber
}

// isCut reports whether the row just parsed lacks cells, or digits that all others have.
func (r *rowReader) isCut() bool {
	if len(r.cells) < len(r.block.shape) {
		return r.block.filled(len(r.block.shape) - 1)
	}
	last := r.fields[len(r.fields)-1]
	return last.place == len(r.cells)-1 && number.Finite(r.values[last.place]) &&
		fractionBytes(r.cells[last.place], r.file.dialect.decimal) < last.fraction
}
