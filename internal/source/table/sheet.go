package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/source/workbook"
	"gatescope/internal/text/number"
	"gatescope/internal/text/textfile"
)

// openSheet returns a workbook's sheet as text: a line for each row, with tabs between its cells.
func (f *file) openSheet() (io.Reader, error) {
	content := f.content()
	sizeBytes := content.Size()
	if err := f.store.Err(); err != nil {
		return nil, err
	}
	var archive io.ReaderAt = content
	if f.whole != nil {
		archive = meteredFile{content, f.meter}
	}
	book, err := workbook.Open(archive, sizeBytes, f.store)
	if err != nil {
		return nil, err
	}
	sheet, err := chooseSheet(book, f.settings.sheet)
	if err != nil {
		return nil, err
	}
	cells, err := book.Cells(sheet)
	if err != nil {
		return nil, err
	}
	mark := f.settings.dialect.decimal
	if mark == 0 {
		mark = typedMark(cells)
		cells, err = book.Cells(sheet)
	}
	return &sheetText{file: f, cells: cells, row: 1, column: 1, decimal: cmp.Or(mark, '.'), isMarkKnown: mark != 0}, err
}

// typedMark returns the decimal mark of the numbers that the head holds as text, or 0. Stored numbers have none.
func typedMark(cells *workbook.Cells) (mark byte) {
	for cells.Next() && cells.Cell.Row <= headLines && mark != ',' {
		if seen, isSure := markOf(string(cells.Cell.Text)); isSure && cells.Cell.Kind == workbook.Text {
			mark = seen
		}
	}
	return mark
}

// chooseSheet returns the sheet with a name or a number, or else the only visible one that has cells.
func chooseSheet(book *workbook.Book, wanted string) (workbook.Sheet, error) {
	if at := slices.IndexFunc(book.Sheets, func(s workbook.Sheet) bool { return strings.EqualFold(s.Name, wanted) }); at >= 0 && wanted != "" {
		return book.Sheets[at], nil
	}
	if place, err := strconv.Atoi(wanted); err == nil && place >= 1 && place <= len(book.Sheets) {
		return book.Sheets[place-1], nil
	}
	var only workbook.Sheet
	var all, filled []string
	for _, sheet := range book.Sheets {
		if all = append(all, quote(sheet.Name)); sheet.Hidden || wanted != "" {
			continue
		}
		if cells, err := book.Cells(sheet); err != nil || cells.Next() || cells.Err() != nil {
			only, filled = sheet, append(filled, quote(sheet.Name))
		}
	}
	switch {
	case wanted != "":
		return only, fmt.Errorf("--sheet: there is no sheet %s; found %s", quote(wanted), list(all))
	case len(filled) > 1:
		return only, fmt.Errorf("this workbook has several sheets (%s); choose one with --sheet NAME", list(filled))
	case len(filled) == 0:
		return only, errors.New("no visible sheet of this workbook has any cells; name a hidden one with --sheet")
	}
	return only, nil
}

// sheetText writes the cells as a CSV would have them, so that line numbers are the sheet's row numbers.
type sheetText struct {
	file               *file
	cells              *workbook.Cells
	text               bytes.Buffer
	row, column, width int
	decimal            byte
	hasValues          bool // Some cell is not text.
	isMarkKnown        bool
	failed, unsaved    textfile.Skipped // The text of each is a cell's name.
	err                error
}

// dialect leaves the separator open for a sheet of one column, whose cells may each hold a whole line of a CSV.
func (s *sheetText) dialect() dialect {
	if s.width == 1 && !s.hasValues {
		return s.file.settings.dialect
	}
	return dialect{'\t', s.decimal}
}

func cellName(cell workbook.Cell) string {
	name := strconv.Itoa(cell.Row)
	for column := cell.Column; column > 0; column = (column - 1) / 26 {
		name = string(rune('A'+(column-1)%26)) + name
	}
	return name
}

func (s *sheetText) Read(into []byte) (int, error) {
	for s.text.Len() < len(into) && s.err == nil {
		if s.cells.Next() {
			s.err = s.write(s.cells.Cell)
		} else {
			s.finish()
		}
	}
	if s.text.Len() == 0 {
		return 0, s.err
	}
	return s.text.Read(into)
}

func (s *sheetText) finish() {
	s.endRow()
	s.err = cmp.Or(s.cells.Err(), io.EOF)
	if s.failed.Count > 0 {
		s.file.warn("a formula's error is taken as no value in %s, from %s on", number.Count(s.failed.Count, "cell"), s.failed.FirstText)
	}
	if s.unsaved.Count > 0 {
		s.file.warn("no value is stored for %s, from %s on; open the workbook in a spreadsheet and save it again",
			number.Count(s.unsaved.Count, "formula"), s.unsaved.FirstText)
	}
}

// endRow fills the row up, since a short one in a CSV could lack any of its cells.
func (s *sheetText) endRow() {
	s.width = max(s.width, s.column)
	s.moveTo(s.width)
	s.text.WriteByte('\n')
	s.row, s.column = s.row+1, 1
}

func (s *sheetText) moveTo(column int) {
	for ; s.column < column; s.column++ {
		s.text.WriteByte('\t')
	}
}

func (s *sheetText) write(cell workbook.Cell) error {
	if cell.Column > maxColumns {
		return fmt.Errorf("row %d has more than %d columns; a table has one row a sample", cell.Row, maxColumns)
	}
	if s.row < cell.Row {
		s.endRow()
	}
	for ; s.row < cell.Row; s.row++ {
		s.text.WriteByte('\n')
	}
	s.moveTo(cell.Column)
	s.hasValues = s.hasValues || cell.Kind != workbook.Text
	switch cell.Kind {
	case workbook.Failed:
		s.failed.Add(cell.Row, []byte(cellName(cell)))
		cell.Text = []byte("nan")
	case workbook.Uncalculated:
		s.unsaved.Add(cell.Row, []byte(cellName(cell)))
		cell.Text = []byte("nan")
	case workbook.Number:
		replaceBytes(cell.Text, ".", s.decimal)
	case workbook.Text:
		if s.isDoubtful(cell.Text) {
			return fmt.Errorf("cell %s: the comma in the text %s may mark decimals or thousands; %s", cellName(cell), quote(string(cell.Text)), nameTheMark)
		}
	}
	replaceBytes(cell.Text, "\t\r\n", ' ')
	replaceBytes(cell.Text, `"`, '\'')
	s.text.Write(cell.Text)
	return nil
}

// isDoubtful is true of a text such as 1,500 where nothing has shown what the comma marks.
func (s *sheetText) isDoubtful(text []byte) bool {
	if s.isMarkKnown || bytes.IndexByte(text, ',') < 0 {
		return false
	}
	mark, isSure := markOf(string(text))
	return mark == ',' && !isSure
}

func replaceBytes(text []byte, old string, with byte) {
	for at, b := range text {
		if b <= '.' && strings.IndexByte(old, b) >= 0 {
			text[at] = with
		}
	}
}

// meteredFile reports the progress through a file that is not read from start to end.
type meteredFile struct {
	file  io.ReaderAt
	meter *meter
}

func (m meteredFile) ReadAt(into []byte, at int64) (int, error) {
	n, err := m.file.ReadAt(into, at)
	m.meter.count(int(min(int64(n), m.meter.total-m.meter.done)), false)
	return n, err
}
