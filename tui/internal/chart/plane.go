package chart

import "github.com/NimbleMarkets/ntcharts/v2/canvas"

// Plane is a square of dots around zero, with one scale both ways. A cell is twice as high as wide.
type Plane struct{ Dots }

// NewPlane returns an empty square that reaches to ±radius.
func NewPlane(rows int, radius float64) Plane {
	return Plane{NewDots(2*rows, Axis{Extent: Extent{-radius, radius}, rows: rows})}
}

func (p Plane) dot(x, y float64) canvas.Point {
	return canvas.Point{X: p.axis.Place(x, p.axis.rows*DotRows), Y: p.axis.DotRow(y)}
}

// Point sets a dot.
func (p Plane) Point(x, y float64) { p.Set(p.dot(x, y)) }

// Cell gives the column and the row in which a point lies.
func (p Plane) Cell(x, y float64) (column, row int) {
	dot := p.dot(x, y)
	return dot.X / DotColumns, dot.Y / DotRows
}
