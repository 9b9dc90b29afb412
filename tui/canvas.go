package tui

import "strings"

// rightHalf fills the second cell of a wide character.
const rightHalf rune = -1

type cell struct {
	char  rune
	style style
}

var blank = cell{char: ' '}

// canvas is the whole window.
type canvas struct {
	look
	width, height int
	cells         []cell
}

// clear empties the canvas at a new size, and returns all of it.
func (c *canvas) clear(width, height int) area {
	c.width, c.height = max(width, 0), max(height, 0)
	c.cells = c.cells[:0]
	for range c.width * c.height {
		c.cells = append(c.cells, blank)
	}
	return area{canvas: c, w: c.width, h: c.height}
}

// String gives the canvas as lines of styled text.
func (c *canvas) String() string {
	var out strings.Builder
	out.Grow(2 * len(c.cells))
	for y := range c.height {
		if y > 0 {
			out.WriteByte('\n')
		}
		c.writeRow(&out, c.cells[y*c.width:(y+1)*c.width])
	}
	return out.String()
}

func (c *canvas) writeRow(out *strings.Builder, row []cell) {
	for len(row) > 0 && row[len(row)-1] == blank {
		row = row[:len(row)-1]
	}
	current := plain
	for x := 0; x < len(row); x++ {
		char := row[x].char
		if row[x].style != current {
			out.WriteString(c.brackets(current).close)
			current = row[x].style
			out.WriteString(c.brackets(current).open)
		}
		switch wide := charWidth(char) == 2; {
		case c.ascii:
			char = asciiGlyph(char)
		case wide && x+1 < len(row) && row[x+1].char == rightHalf:
			x++
		case wide || char == rightHalf: // The other half was drawn over.
			char = ' '
		}
		out.WriteRune(char)
	}
	out.WriteString(c.brackets(current).close)
}

// area is a rectangle of the canvas, with coordinates of its own.
type area struct {
	*canvas
	x, y, w, h int
}

func (a area) empty() bool { return a.w == 0 || a.h == 0 }

// holds takes the window's coordinates, as the mouse gives them.
func (a area) holds(x, y int) bool {
	return x >= a.x && x < a.x+a.w && y >= a.y && y < a.y+a.h
}

// cutTop takes up to that many rows off the area and returns them; the other cuts do likewise.
func (a *area) cutTop(rows int) area {
	piece := *a
	piece.h = clamp(rows, 0, a.h)
	a.y, a.h = a.y+piece.h, a.h-piece.h
	return piece
}

func (a *area) cutBottom(rows int) area {
	rest := a.cutTop(a.h - max(rows, 0))
	piece := *a
	*a = rest
	return piece
}

func (a *area) cutLeft(columns int) area {
	piece := *a
	piece.w = clamp(columns, 0, a.w)
	a.x, a.w = a.x+piece.w, a.w-piece.w
	return piece
}

func (a *area) cutRight(columns int) area {
	rest := a.cutLeft(a.w - max(columns, 0))
	piece := *a
	*a = rest
	return piece
}

// padded leaves a blank column on each side.
func (a area) padded() area {
	a.cutLeft(1)
	a.cutRight(1)
	return a
}

// at returns a cell, or nil outside the area.
func (a area) at(x, y int) *cell {
	if x < 0 || x >= a.w || y < 0 || y >= a.h {
		return nil
	}
	return &a.cells[(a.y+y)*a.width+a.x+x]
}

func (a area) set(x, y int, char rune, s style) {
	if c := a.at(x, y); c != nil {
		*c = cell{char, s}
	}
}

// setBehind draws only where nothing is yet.
func (a area) setBehind(x, y int, char rune, s style) {
	if c := a.at(x, y); c != nil && c.char == ' ' {
		*c = cell{char, s}
	}
}

func (a area) fill(char rune, s style) {
	for y := range a.h {
		for x := range a.w {
			a.set(x, y, char, s)
		}
	}
}

// text writes from x on and returns where it ended. Text that is too long ends in an ellipsis, so
// that a number which was cut never passes for a whole one.
func (a area) text(x, y int, text string, s style) int {
	for _, char := range a.shorten(text, a.w-x) {
		a.set(x, y, char, s)
		if x++; charWidth(char) == 2 {
			a.set(x, y, rightHalf, s)
			x++
		}
	}
	return x
}

func (a area) textRight(y int, text string, s style) {
	a.text(max(a.w-a.measure(text), 0), y, text, s)
}

// message wraps text into the middle of the area.
func (a area) message(text string, s style) {
	rows := a.paragraphWithin(text, s, a.w, a.h)
	for n, row := range rows {
		a.text((a.w-a.lineWidth(row))/2, (a.h-len(rows))/2+n, row[0].text, s)
	}
}

func clamp[T int | float64](value, low, high T) T { return max(low, min(value, high)) }
