package tui

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"gatescope/internal/snapshot"
	"gatescope/internal/text/number"
	"gatescope/tui/internal/chart"
)

// The limits of a vertical range that the user sets.
const narrowestRange, widestRange = 1e-12, 1e12

func (w *waveform) axisOf(trace snapshot.Trace, data chart.Extent, rows int) chart.Axis {
	if fixed, manual := w.ranges[trace.Name]; manual {
		w.axes[trace.Name] = chart.NewAxis(fixed, rows)
		return w.axes[trace.Name]
	}
	// The noise on a steady signal does not fill its chart.
	data = data.AtLeast(0.05 * math.Abs(data.High))
	if trace.Kind == snapshot.CurrentTrace && w.leg().LeastSpanA > 0 {
		data = data.AtLeast(w.leg().LeastSpanA)
	}
	return w.axes.Steady(trace.Name, data, rows)
}

// inSight allows for the half dot by which an axis may miss its data.
func inSight(value float64, axis chart.Axis) bool {
	slack := axis.Size() / float64(2*max(axis.DotRow(axis.Low), 1)) * 1.001
	return value >= axis.Low-slack && value <= axis.High+slack
}

// visible leaves out what is off the scale, which would otherwise pass for a flat line at its edge.
func visible(bands []snapshot.Band, axis chart.Axis) []snapshot.Band {
	bands = slices.Clone(bands)
	for x, band := range bands {
		if !inSight(clamp(axis.Low, band.Min, band.Max), axis) {
			bands[x] = snapshot.Band{Min: nan, Max: nan}
		}
	}
	return bands
}

// verticalRange is that of the selected trace, or empty if it has not been drawn.
func (w *waveform) verticalRange() chart.Extent {
	if fixed, manual := w.ranges[w.current]; manual {
		return fixed
	}
	if axis, drawn := w.axes[w.current]; drawn {
		return axis.Extent
	}
	return chart.NoExtent
}

// setRange refuses a range that is too narrow for an axis' four digits.
func (w *waveform) setRange(r chart.Extent) bool {
	largest := max(math.Abs(r.Low), math.Abs(r.High))
	usable := r.Size() >= max(narrowestRange, largest*1e-3) && largest <= widestRange
	if usable {
		w.ranges[w.current] = r
	}
	return usable
}

// magnify keeps in its place the value at the cursor, or else zero, or else the middle.
func (w *waveform) magnify(larger bool) {
	r, factor := w.verticalRange(), 2.0
	if larger {
		factor = 0.5
	}
	anchor := (r.Low + r.High) / 2
	if r.Low <= 0 && r.High >= 0 {
		anchor = 0
	}
	if w.cursorsOn {
		value := w.atCursor(w.trace(w.current), w.cursor)
		if known(value) {
			anchor = value
		}
	}
	w.setRange(chart.Extent{Low: anchor + (r.Low-anchor)*factor, High: anchor + (r.High-anchor)*factor})
}

// shift moves the trace up for −1 and down for +1.
func (w *waveform) shift(sign int) {
	r := w.verticalRange()
	step := float64(sign) * r.Size() / 4
	w.setRange(chart.Extent{Low: r.Low + step, High: r.High + step})
}

func (w *waveform) askRange() {
	trace, text := w.trace(w.current), "auto"
	if data := extentOf(w.ofAllLegs(trace)); !data.Empty() && w.ranges[trace.Name] == (chart.Extent{}) {
		step := number.RoundUp(max(data.Size()/10, narrowestRange))
		rounded := func(value float64) string { return strconv.FormatFloat(value*step, 'g', 6, 64) }
		text = rounded(math.Floor(data.Low/step)) + " to " + rounded(math.Floor(data.High/step)+1)
	}
	w.prompt = &prompt{
		label:  join("Range of", trace.Name, when(trace.Unit != "", "in "+trace.Unit)) + ":",
		entry:  newEntry(text),
		submit: func(text string) error { return w.takeRange(trace, text) },
	}
}

// takeRange reads "900 to 1.1k", "900 1100" or "auto".
func (w *waveform) takeRange(trace snapshot.Trace, text string) error {
	text = strings.TrimSpace(text)
	if text == "" || strings.EqualFold(text, "auto") {
		delete(w.ranges, trace.Name)
		return nil
	}
	ends := strings.Split(text, " to ")
	if len(ends) == 1 {
		ends = strings.Fields(text)
	}
	if len(ends) != 2 {
		return errors.New("type the two ends, as in 0 to 1.5k, or auto")
	}
	low, errLow := number.ParseIn(ends[0], trace.Unit)
	high, errHigh := number.ParseIn(ends[1], trace.Unit)
	if errLow != nil || errHigh != nil {
		return cmp.Or(errLow, errHigh)
	}
	if !w.setRange(chart.Extent{Low: min(low, high), High: max(low, high)}) {
		return errors.New("the ends must differ by a thousandth or more, and lie within ±1e12")
	}
	return nil
}
