// Package trace keeps signals for drawing, in bounded memory. A Trend keeps the range of one
// quantity for an hour, ever coarser with age. A Store keeps the newest samples themselves.
package trace

import (
	"math"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
)

// painter turns what it is given, in rising time, into a window's bands.
type painter struct {
	bands        []snapshot.Band
	fromS        float64
	columnsPerS  float64
	lastX, lastY float64 // the point that the next is joined to; lastY is NaN after a gap
}

func newPainter(window snapshot.Window) *painter {
	p := &painter{bands: make([]snapshot.Band, window.Columns), fromS: window.FromS, lastY: math.NaN()}
	p.columnsPerS = float64(window.Columns) / (window.ToS - window.FromS)
	for n := range p.bands {
		p.bands[n] = snapshot.Band{Min: math.NaN(), Max: math.NaN()}
	}
	return p
}

func (p *painter) x(atS float64) float64 { return (atS - p.fromS) * p.columnsPerS }

// column is −1 or len(bands) outside the window. Its right edge, give or take rounding, belongs to it.
func (p *painter) column(x float64) int {
	switch columns := float64(len(p.bands)); {
	case !(x >= -1e-6):
		return -1
	case x > columns+1e-6:
		return len(p.bands)
	default:
		return min(int(x), len(p.bands)-1)
	}
}

func (p *painter) widen(column int, y float64) {
	if uint(column) >= uint(len(p.bands)) {
		return
	}
	band := &p.bands[column]
	if !(band.Min <= y) {
		band.Min = y
	}
	if !(band.Max >= y) {
		band.Max = y
	}
}

// point draws a sample, and the line to it from the one before. NaN lifts the pen.
func (p *painter) point(atS, y float64) {
	x := p.x(atS)
	if column := p.column(x); !math.IsNaN(y) {
		p.widen(column, y)
		for edge := p.column(p.lastX) + 1; edge <= column && !math.IsNaN(p.lastY); edge++ {
			share := min(max((float64(edge)-p.lastX)/(x-p.lastX), 0), 1)
			p.widen(edge-1, p.lastY+share*(y-p.lastY))
			p.widen(edge, p.lastY+share*(y-p.lastY))
		}
	}
	p.lastX, p.lastY = x, y
}

// skim draws the finite samples that follow the last point within its column, and returns how many.
// In a wide window that is nearly all of them, and they need no lines.
func (p *painter) skim(timeS []float64, values []float32) (count int) {
	column := p.column(p.lastX)
	if uint(column) >= uint(len(p.bands)) || math.IsNaN(p.lastY) {
		return 0
	}
	endS := p.fromS + float64(column+1)/p.columnsPerS
	low, high := float32(math.Inf(1)), float32(math.Inf(-1))
	for ; count < len(timeS) && timeS[count] < endS; count++ {
		if v := values[count]; !(v >= low && v <= high) {
			if !number.Finite(float64(v)) {
				break
			}
			low, high = min(low, v), max(high, v)
		}
	}
	if count > 0 {
		p.widen(column, float64(low))
		p.widen(column, float64(high))
		p.lastX, p.lastY = p.x(timeS[count-1]), float64(values[count-1])
	}
	return count
}

// block draws a range of values that holds for a stretch of time.
func (p *painter) block(fromS, toS, low, high float64) {
	for column := p.column(p.x(fromS)); column <= p.column(p.x(toS)); column++ {
		p.widen(column, low)
		p.widen(column, high)
	}
}

// Rails are the ends of a signal's range, which stand in for samples over range.
type Rails struct{ Low, High float64 }

// Clamp gives NaN for a sample over range if the rails are not known.
func (r Rails) Clamp(value float64) float64 {
	switch {
	case !math.IsInf(value, 0):
		return value
	case !(r.Low < r.High):
		return math.NaN()
	case value > 0:
		return r.High
	}
	return r.Low
}

// narrow keeps a huge value from turning into "over range".
func narrow(value float64) float32 {
	if math.Abs(value) > math.MaxFloat32 && !math.IsInf(value, 0) {
		return float32(math.Copysign(math.MaxFloat32, value))
	}
	return float32(value)
}
