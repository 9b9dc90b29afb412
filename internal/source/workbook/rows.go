package workbook

import (
	"bytes"
	"encoding/xml"
	"strconv"
)

// Kind is what a cell holds.
type Kind int

// The kinds of cell.
const (
	Number Kind = iota // With a decimal point. TRUE and FALSE are 1 and 0.
	Moment             // As 2024-03-05 12:00:00.25, or either half of that.
	Text
	Failed       // A formula's error, such as #DIV/0!.
	Uncalculated // A formula that was saved without its value.
)

// Cell is a cell that is not empty. A formula is its stored value. Row and Column count from 1.
type Cell struct {
	Row, Column int
	Kind        Kind
	Text        []byte
}

// Cells reads a sheet from left to right and from top to bottom.
type Cells struct {
	// Cell is valid until the next call of Next.
	Cell Cell

	book *Book
	part *part
}

// Cells starts to read a sheet.
func (b *Book) Cells(sheet Sheet) (*Cells, error) {
	p, err := b.open(sheet.part, maxUnpackedBytes)
	return &Cells{book: b, part: p}, err
}

// Err tells why Next found no more cells. It is nil at the end of the sheet.
func (c *Cells) Err() error { return c.part.err }

// Next moves to the next cell, if there is one.
func (c *Cells) Next() bool {
	for c.part.nextTag() {
		switch tag := c.part.tag; {
		case tag.Name.Local == "row" && c.part.depth == 3:
			row := c.Cell.Row + 1
			if stated := attribute(tag, "r"); stated != "" {
				row, _ = strconv.Atoi(stated)
			}
			if row <= c.Cell.Row || row > maxRows {
				c.part.err = errDamaged
			}
			c.Cell.Row, c.Cell.Column = row, 0
		case tag.Name.Local == "c" && c.part.depth == 4 && c.readCell(tag):
			return c.part.err == nil
		}
	}
	return false
}

// columnOf returns the column of a reference such as AB12, or 0.
func columnOf(reference string) (column int) {
	const mostLetters = 3
	for at := 0; at < min(len(reference), mostLetters) && reference[at] >= 'A' && reference[at] <= 'Z'; at++ {
		column = 26*column + int(reference[at]-'A') + 1
	}
	return column
}

// readCell reports whether the cell holds anything.
func (c *Cells) readCell(tag xml.StartElement) bool {
	cell, column := &c.Cell, columnOf(attribute(tag, "r"))
	if column != 0 && column <= cell.Column || cell.Row == 0 {
		c.part.err = errDamaged
	}
	cell.Column = max(column, cell.Column+1)
	text, hasFormula := c.part.content(cell.Text[:0])
	cell.Text, cell.Kind = text, Text
	switch kind := attribute(tag, "t"); {
	case len(text) == 0:
		cell.Kind = Uncalculated
		return hasFormula && kind != "str"
	case kind == "s":
		index, err := strconv.Atoi(string(bytes.TrimSpace(text)))
		if err != nil {
			index = -1
		}
		if cell.Text, err = c.book.appendString(text[:0], index); err != nil {
			c.part.err = err
		}
	case kind == "e":
		cell.Kind = Failed
	case kind == "d":
		cell.Kind = Moment
	case kind == "b":
		cell.Kind = Number
	case kind == "n" || kind == "":
		c.readNumber(attribute(tag, "s"))
	}
	return len(bytes.TrimSpace(cell.Text)) > 0
}

func (c *Cells) readNumber(style string) {
	cell, index := &c.Cell, 0
	if cell.Kind = Number; style != "" {
		index, _ = strconv.Atoi(style)
	}
	if index < 0 || index >= len(c.book.formats) || c.book.formats[index] == (format{}) {
		return
	}
	if days, err := strconv.ParseFloat(string(cell.Text), 64); err == nil {
		if text, ok := c.book.appendMoment(cell.Text[:0], days, c.book.formats[index]); ok {
			cell.Text, cell.Kind = text, Moment
		}
	}
}
