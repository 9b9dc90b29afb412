package report

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gatescope/internal/analysis/plain"
	"gatescope/internal/analysis/thermal"
	"gatescope/internal/dsp/zth"
	"gatescope/internal/text/number"
)

const thermalPlot = 190.0 // its height

// thermalSection is Zth and its structure function.
type thermalSection struct {
	Title      string
	Text, Gaps []string
	Charts     []chart
	Terms      zth.Network
}

// thermalCurve is what the two charts show of one network.
type thermalCurve struct {
	name, class string
	zth         []zth.Point // of the network
	measured    []zth.Point
	structure   []zth.Stage
}

func curveOf(m *thermal.Measurement, name, class string) thermalCurve {
	return thermalCurve{name, class, m.Table(20), m.Points, m.Structure()}
}

// thermalSections show the source's own curve, or else each network that was measured for the profile.
func (r *Report) thermalSections(m *thermal.Measurement) (sections []thermalSection) {
	if m != nil {
		return []thermalSection{{
			Title: "Thermal impedance", Text: m.Summary(), Gaps: m.Gaps(), Terms: m.Network,
			Charts: thermalCharts([]thermalCurve{curveOf(m, "Foster network", "line1")}, nil),
		}}
	}
	for _, leg := range r.Engine.Legs {
		for _, stored := range r.Engine.Profile.Networks(leg.Number) {
			curve, to := thermalCurve{class: "line1"}, thermal.Case
			if stored.ToAmbient {
				to = thermal.Ambient
			}
			network := zth.NewNetwork(stored.RKPerW, stored.TauS)
			for _, timeS := range zth.LogTimes(slices.Min(stored.TauS)/10, 10*slices.Max(stored.TauS), 20) {
				curve.zth = append(curve.zth, zth.Point{TimeS: timeS, KPerW: network.At(timeS)})
			}
			curve.structure = network.Structure()
			sections = append(sections, thermalSection{
				Title: fmt.Sprintf("Thermal impedance, %s, junction to %s", plain.Legs(leg.Number), to),
				Text:  []string{fmt.Sprintf("Rth is %s. This is the profile's network (%s), and was not measured from this source.", thermal.WithSigma(network.Rth(), stored.SigmaKPerW), stored.Source)},
				Terms: network, Charts: thermalCharts([]thermalCurve{curve}, nil),
			})
		}
	}
	return sections
}

// WriteThermalComparison writes a page with two curves laid over each other.
func WriteThermalComparison(out io.Writer, c *thermal.Comparison, version string) error {
	curves := []thermalCurve{curveOf(c.A.Measurement, thermal.SideNames[0], "line1"), curveOf(c.B.Measurement, thermal.SideNames[1], "line2")}
	return writePage(out, "thermal comparison", struct {
		*thermal.Comparison
		Version string
		Section thermalSection
	}{c, version, thermalSection{Title: "Thermal impedance", Text: c.Summary, Gaps: c.Warnings, Charts: thermalCharts(curves, c.Parting)}})
}

func thermalCharts(curves []thermalCurve, parting *thermal.Parting) []chart {
	impedance, structure := zthChart(curves, parting), structureChart(curves, parting)
	for _, curve := range curves {
		if curve.name != "" {
			impedance.Legend = append(impedance.Legend, shape{Class: curve.class, Name: curve.name})
		}
	}
	if len(curves) > 1 {
		structure.Legend = impedance.Legend
	}
	return []chart{impedance, structure}
}

// zthChart has log axes, on which the die's first microseconds show as well as the heat sink's minutes.
func zthChart(curves []thermalCurve, parting *thermal.Parting) chart {
	const mostDecades = 4
	c := newChart("Zth", "over the time since the step", thermalPlot)
	var timesS, values []float64
	for _, curve := range curves {
		for _, p := range curve.zth {
			timesS, values = append(timesS, p.TimeS), append(values, p.KPerW)
		}
	}
	topKPerW := 1.3 * slices.Max(values)
	x := logAxis(slices.Min(timesS), slices.Max(timesS), plotLeft, plotRight)
	y := logAxis(max(slices.Min(values)/1.3, topKPerW*math.Pow(10, -mostDecades)), topKPerW, c.Bottom, c.Top)
	c.Times, c.Values = x.logTicks("s"), y.logTicks("K/W")
	at := func(timeS, kPerW float64) [2]float64 {
		return [2]float64{x.at(math.Log10(timeS)), y.at(math.Log10(max(kPerW, math.SmallestNonzeroFloat64)))}
	}
	for _, curve := range curves {
		var line, upper, lower [][2]float64
		for _, p := range curve.zth {
			line, upper, lower = append(line, at(p.TimeS, p.KPerW)), append(upper, at(p.TimeS, p.KPerW+p.SigmaKPerW)), append(lower, at(p.TimeS, p.KPerW-p.SigmaKPerW))
		}
		slices.Reverse(lower)
		var fit, spread, dots path
		fit.line('M', line)
		spread.line('M', append(upper, lower...))
		for _, p := range curve.measured {
			dot := at(p.TimeS, p.KPerW)
			dots.line('M', [][2]float64{dot, dot})
			c.Notes = "over the time since the step · dots are measured, the band is ± 1 σ"
		}
		c.Shapes = append(c.Shapes, shape{Class: curve.class + " band", Path: string(spread)}, shape{Class: curve.class + " dots", Path: string(dots)}, shape{Class: curve.class, Path: string(fit)})
	}
	if parting != nil && parting.Layer != "scale" {
		c.Marks = []timeMark{{round(x.at(math.Log10(parting.TimeS))), "marker", "they part"}}
	}
	return c
}

func structureChart(curves []thermalCurve, parting *thermal.Parting) chart {
	c := newChart("Structure function", "heat capacity over resistance, from the junction outwards; a flat stretch conducts badly", thermalPlot)
	var capacities []float64
	mostKPerW := 0.0
	for _, curve := range curves {
		for _, stage := range curve.structure {
			capacities, mostKPerW = append(capacities, stage.CJPerK), max(mostKPerW, stage.RKPerW)
		}
	}
	if !(mostKPerW > 0) {
		return chart{Title: c.Title, Empty: "no value: it needs the start of the curve"}
	}
	x, y := axis{0, 1.04 * mostKPerW, plotLeft, plotRight}, logAxis(slices.Min(capacities)/1.5, slices.Max(capacities), c.Bottom, c.Top)
	c.Times, c.Values = x.ticks(number.RoundUp(mostKPerW/8), "K/W"), y.logTicks("J/K")
	for _, curve := range curves {
		var points [][2]float64
		for _, stage := range curve.structure {
			points = append(points, [2]float64{x.at(stage.RKPerW), y.at(math.Log10(stage.CJPerK))})
		}
		var line path
		line.line('M', points)
		c.Shapes = append(c.Shapes, shape{Class: curve.class, Path: string(line)})
	}
	if parting != nil && parting.Layer != "scale" {
		c.Marks = []timeMark{{round(x.at(parting.KPerW)), "marker", "they part"}}
	}
	return c
}

// logAxis takes logarithms to the base of 10.
func logAxis(low, high, from, to float64) axis {
	return axis{math.Log10(low), math.Log10(max(high, 2*low)), from, to}
}

// logTicks labels powers of ten, and on a short axis their doubles and halves too.
func (a axis) logTicks(unit string) (ticks []tick) {
	const mostDecades, fewDecades = 10, 2
	factors := []float64{1}
	if a.high-a.low < fewDecades {
		factors = []float64{1, 2, 5}
	}
	for exponent := math.Floor(a.low); exponent <= a.high; exponent += math.Ceil((a.high - a.low) / mostDecades) {
		for _, factor := range factors {
			if at := exponent + math.Log10(factor); at >= a.low && at <= a.high {
				ticks = append(ticks, tick{round(a.at(at)), thermal.Rough(math.Pow(10, at), unit)})
			}
		}
	}
	return ticks
}
