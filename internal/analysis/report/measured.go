package report

import (
	"slices"
	"strconv"

	"gatescope/internal/analysis/measure"
	"gatescope/internal/analysis/plain"
	"gatescope/internal/dsp"
	"gatescope/internal/text/number"
)

// measuredSection is the table of measurements, and the harmonics.
type measuredSection struct {
	measure.Table
	Charts []chart
}

func measured(set *measure.Set) measuredSection {
	var bars []spectrumBars
	for _, s := range set.Spectra {
		if thd, _ := set.Find(measure.IOTHD, s.Leg); thd != nil {
			bars = append(bars, spectrumBars{plain.Legs(s.Leg), []string{"output", "current", "loss"}[s.Leg%3], s.RMSA})
		}
	}
	section := measuredSection{Table: set.Table()}
	for three := range slices.Chunk(bars, 3) {
		section.Charts = append(section.Charts, harmonicsChart(three))
	}
	return section
}

type spectrumBars struct {
	name, class string
	ordersA     []float64
}

// harmonicsChart stands the spectra's bars side by side, each in per cent of its own fundamental.
func harmonicsChart(spectra []spectrumBars) chart {
	c := newChart("Harmonics of the output current", "by order, in % of the fundamental", tallPlot)
	orders, topPercent := 3, 1.0
	for _, s := range spectra {
		orders, topPercent = max(orders, len(s.ordersA)), max(topPercent, 106*slices.Max(s.ordersA[1:])/s.ordersA[0])
	}
	x, y := axis{1.5, float64(orders) + 0.5, plotLeft, plotRight}, axis{0, topPercent, c.Bottom, c.Top}
	c.Values = y.ticks(number.RoundUp(topPercent/6), "%")
	for order := 2; order <= orders; order++ {
		if order%2 == 1 || orders <= dsp.MaxOrder/2 {
			c.Times = append(c.Times, tick{round(x.at(float64(order))), strconv.Itoa(order)})
		}
	}
	width := 0.8 / float64(len(spectra))
	for n, s := range spectra {
		var bars path
		for k, rmsA := range s.ordersA[1:] {
			left := float64(k+2) - 0.4 + float64(n)*width
			bars.box(x.at(left)+0.5, x.at(left+width)-0.5, y.at(100*rmsA/s.ordersA[0]), c.Bottom)
		}
		c.Shapes, c.Legend = append(c.Shapes, shape{Class: s.class, Path: string(bars)}), append(c.Legend, shape{Class: s.class, Name: s.name})
	}
	return c
}
