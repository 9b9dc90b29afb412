// Package series holds columns of numbers that may be too long for memory. A [Series] is read in pieces,
// from the file that it came from or from a [Store], and is changed by making another one from it.
package series

import (
	"iter"
	"slices"
	"sort"
)

// pieceRows is how many values are read or written at a time.
const pieceRows = 2048

// Series is a column of numbers, which never changes. Several goroutines may read it at once.
// Where its file cannot be read it gives NaN, and [Store.Err] tells why.
type Series struct {
	rows int
	read func(from int, into []float64)
}

// New makes a series whose values come from read, which is asked for no row past the end.
func New(rows int, read func(from int, into []float64)) Series { return Series{rows, read} }

// Of is a series of values that are in memory.
func Of(values []float64) Series {
	return New(len(values), func(from int, into []float64) { copy(into, values[from:]) })
}

// Generate makes a series whose values follow from their rows.
func Generate(rows int, valueAt func(row int) float64) Series {
	return New(rows, func(from int, into []float64) {
		for n := range into {
			into[n] = valueAt(from + n)
		}
	})
}

// Combine makes a series from the same rows of others, none of which is shorter.
func Combine(rows int, terms []Series, fill func(results []float64, terms [][]float64)) Series {
	return New(rows, func(from int, into []float64) {
		pieces := make([][]float64, len(terms))
		for n, term := range terms {
			pieces[n] = term.Cut(from, from+len(into)).Load()
		}
		fill(into, pieces)
	})
}

// Len is the number of rows.
func (s Series) Len() int { return s.rows }

// Read fills into with the values from a row on.
func (s Series) Read(from int, into []float64) {
	if from < 0 || from+len(into) > s.rows {
		panic("series: row out of range")
	}
	for len(into) > 0 {
		count := min(len(into), 4*pieceRows)
		s.read(from, into[:count])
		from, into = from+count, into[count:]
	}
}

// Load returns all the values, at 8 bytes each.
func (s Series) Load() []float64 {
	values := make([]float64, s.rows)
	s.Read(0, values)
	return values
}

// At reads one value. A [Cursor] is far quicker for many.
func (s Series) At(row int) float64 { return s.Cut(row, row+1).Load()[0] }

// Last is the value of the last row.
func (s Series) Last() float64 { return s.At(s.rows - 1) }

// Search returns the first row whose value satisfies a test that all later ones satisfy too, or else Len.
func (s Series) Search(satisfies func(float64) bool) int {
	return sort.Search(s.rows, func(row int) bool { return satisfies(s.At(row)) })
}

// Index returns the first row whose value satisfies a test, or -1.
func (s Series) Index(satisfies func(float64) bool) int {
	for from, piece := range s.Pieces() {
		if at := slices.IndexFunc(piece, satisfies); at >= 0 {
			return from + at
		}
	}
	return -1
}

// Cut is the rows from one up to, but without, another.
func (s Series) Cut(from, to int) Series {
	return New(to-from, func(at int, into []float64) { s.Read(from+at, into) })
}

// Edit is the series as it is once edit has changed each piece, which starts at the row from.
func (s Series) Edit(edit func(from int, piece []float64)) Series {
	return New(s.rows, func(from int, into []float64) {
		s.read(from, into)
		edit(from, into)
	})
}

// Map is a function of each value. It is called anew at each reading, so it must keep no state.
func (s Series) Map(change func(float64) float64) Series {
	return s.Edit(func(_ int, piece []float64) {
		for n, value := range piece {
			piece[n] = change(value)
		}
	})
}

// Pieces yields each piece with its first row. A piece is valid until the next.
func (s Series) Pieces() iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		buffer := make([]float64, min(s.rows, 4*pieceRows))
		for from := 0; from < s.rows; from += len(buffer) {
			piece := buffer[:min(len(buffer), s.rows-from)]
			if s.read(from, piece); !yield(from, piece) {
				return
			}
		}
	}
}

// All yields each row and its value.
func (s Series) All() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for from, piece := range s.Pieces() {
			for n, value := range piece {
				if !yield(from+n, value) {
					return
				}
			}
		}
	}
}

// Cursor reads rows that lie near each other, and mostly ahead, for one goroutine.
type Cursor struct {
	series Series
	from   int
	piece  []float64
}

// Cursor starts to read the series.
func (s Series) Cursor() *Cursor { return &Cursor{series: s} }

// At returns the value of a row.
func (c *Cursor) At(row int) float64 {
	if uint(row-c.from) >= uint(len(c.piece)) {
		c.move(row, row+1)
	}
	return c.piece[row-c.from]
}

// Rows returns the values from one row up to another. They are valid until the next call.
func (c *Cursor) Rows(from, to int) []float64 {
	if from < c.from || to > c.from+len(c.piece) {
		c.move(from, to)
	}
	return c.piece[from-c.from : to-c.from]
}

func (c *Cursor) move(from, to int) {
	const lookBackRows = 8
	c.from = max(from-lookBackRows, 0)
	rows := min(max(to-c.from, pieceRows), c.series.rows-c.from)
	c.piece = slices.Grow(c.piece[:0], rows)[:rows]
	c.series.Read(c.from, c.piece)
}
